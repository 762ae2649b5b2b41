//go:build !amd64 || purego

package kernel

func dotRows(dst, a []float64, stride int, index []int32, x []float64) {
	dotRowsGo(dst, a, stride, index, x)
}
