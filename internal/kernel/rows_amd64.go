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

// skipGainsAVX2 returns how many entries, in whole groups of four, FirstGain passes over.
//
//go:noescape
func skipGainsAVX2(a, b, d []float64, x, f, least, noise float64) int

func firstGain(a, b, d []float64, x, f, least, noise float64) (j int) {
	if vector {
		j = skipGainsAVX2(a, b, d, x, f, least, noise)
	}
	return j + firstGainGo(a[j:], b[j:], d[j:], x, f, least, noise)
}
