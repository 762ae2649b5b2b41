//go:build !amd64 || purego

package kernel

func addRows(dst, a []float64, stride int, x []float64) { addRowsGo(dst, a, stride, x) }

func subOuter(a []float64, stride int, u, v []float64) { subOuterGo(a, stride, u, v) }
