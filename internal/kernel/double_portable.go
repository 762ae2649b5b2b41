//go:build !amd64 || purego

package kernel

func subDoubles(dst, src []Four, factor Double, own, other float64) bool {
	return subDoublesGo(dst, src, factor, own, other)
}

func roundDoubles(dst []float64, src []Four) bool { return roundDoublesGo(dst, src) }
