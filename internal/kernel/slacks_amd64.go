//go:build !purego

package kernel

//go:noescape
func sweepAVX2(t *Slacks, s int)

//go:noescape
func blockingAVX2(t *Slacks, s int, sign, zero, slack float64) int

func sweep(t *Slacks, s int) {
	if vector {
		sweepAVX2(t, s)
		return
	}
	sweepGo(t, s)
}

func blocking(t *Slacks, s int, sign, zero, slack float64) int {
	if vector {
		return blockingAVX2(t, s, sign, zero, slack)
	}
	return blockingGo(t, s, sign, zero, slack)
}
