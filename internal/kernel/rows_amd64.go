//go:build !purego

package kernel

//go:noescape
func addRowsAVX2(dst, a []float64, stride int, x []float64)

//go:noescape
func subOuterAVX2(a []float64, stride int, u, v []float64)

func addRows(dst, a []float64, stride int, x []float64) {
	if vector {
		addRowsAVX2(dst, a, stride, x)
		return
	}
	addRowsGo(dst, a, stride, x)
}

func subOuter(a []float64, stride int, u, v []float64) {
	if vector {
		subOuterAVX2(a, stride, u, v)
		return
	}
	subOuterGo(a, stride, u, v)
}
