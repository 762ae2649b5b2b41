//go:build !amd64 || purego

package kernel

func addRows(dst, a []float64, stride int, x []float64) { addRowsGo(dst, a, stride, x) }

func subOuter(a []float64, stride int, u, v []float64) { subOuterGo(a, stride, u, v) }

func firstGain(a, b, d []float64, x, f, least, noise float64) int {
	return firstGainGo(a, b, d, x, f, least, noise)
}
