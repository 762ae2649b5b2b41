//go:build !amd64 || purego

package kernel

func sweep(t *Slacks, s int) { sweepGo(t, s) }

func blocking(t *Slacks, s int, sign, zero, slack float64) int {
	return blockingGo(t, s, sign, zero, slack)
}
