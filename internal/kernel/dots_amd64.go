//go:build !purego

package kernel

//go:noescape
func dotRowsAVX2(dst, a []float64, stride int, index []int32, x []float64)

func dotRows(dst, a []float64, stride int, index []int32, x []float64) {
	if vector {
		dotRowsAVX2(dst, a, stride, index, x)
		return
	}
	dotRowsGo(dst, a, stride, index, x)
}
