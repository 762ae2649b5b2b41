//go:build !purego

package kernel

//go:noescape
func subDoublesAVX2(dst, src []Four, factor Double, own, other float64) bool

//go:noescape
func roundDoublesAVX2(dst []float64, src []Four) bool

// lanesOf returns x in each of four lanes.
func lanesOf(x float64) [4]float64 { return [4]float64{x, x, x, x} }

// doubleConstants is read by the assembly.
var doubleConstants = [...][4]float64{
	lanesOf(WidePrime), lanesOf(1.0 / WidePrime), lanesOf(denial), lanesOf(clearance), lanesOf(leastDouble), lanesOf(greatestDouble),
}

func subDoubles(dst, src []Four, factor Double, own, other float64) bool {
	if vector {
		return subDoublesAVX2(dst, src, factor, own, other)
	}
	return subDoublesGo(dst, src, factor, own, other)
}

func roundDoubles(dst []float64, src []Four) bool {
	if vector {
		return roundDoublesAVX2(dst, src)
	}
	return roundDoublesGo(dst, src)
}
