//go:build !purego

package kernel

//go:noescape
func subDoublesAVX2(dst, src []Four, factor Double, own, other float64, c *doubleConstants) bool

//go:noescape
func roundDoublesAVX2(dst []float64, src []Four, c *doubleConstants) bool

// doubleConstants has the constants of the assembly, each in four lanes.
type doubleConstants struct{ prime, inverse, denial, clearance, least, greatest [4]float64 }

func lanesOf(x float64) [4]float64 { return [4]float64{x, x, x, x} }

var inLanes = doubleConstants{
	prime: lanesOf(WidePrime), inverse: lanesOf(1.0 / WidePrime), denial: lanesOf(denial),
	clearance: lanesOf(clearance), least: lanesOf(leastDouble), greatest: lanesOf(greatestDouble),
}

func subDoubles(dst, src []Four, factor Double, own, other float64) bool {
	if vector {
		return subDoublesAVX2(dst, src, factor, own, other, &inLanes)
	}
	return subDoublesGo(dst, src, factor, own, other)
}

func roundDoubles(dst []float64, src []Four) bool {
	if vector {
		return roundDoublesAVX2(dst, src, &inLanes)
	}
	return roundDoublesGo(dst, src)
}
