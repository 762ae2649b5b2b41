package hull

import "github.com/hedra-go/hedra/internal/exact"

// The methods of this file are for a caller that finds its vectors one at a time, each
// beyond a simplex of its choice. The first simplices have the numbers below the dimension, and
// the number of a simplex that has gone is used again.

// Size returns the number of simplices.
func (h *Hull) Size() int { return len(h.simplices) - len(h.free) }

// Corners returns the corners of simplex s, sharing storage, or nil if it has gone.
func (h *Hull) Corners(s int32) []int32 {
	if h.simplices[s].disposed {
		return nil
	}
	return h.cornersOf(s)
}

// Normal returns the inward normal of simplex s in floats, sharing storage, and a bound on its
// relative error.
func (h *Hull) Normal(s int32) (normal []float64, doubt float64) {
	return h.normal(s), h.simplices[s].doubt / norm1(h.normal(s))
}

// TrueNormal returns the rounding of the exact inward normal of simplex s.
func (h *Hull) TrueNormal(s int32) []float64 {
	normal, _ := exact.Normalized(h.exactNormal(s))
	return normal
}

// Extend grows the hull around vector v if that is outside simplex s. It returns the new
// simplices, in storage that the next call reuses, and otherwise nil.
func (h *Hull) Extend(s, v int32) []int32 {
	if h.side(s, v) >= 0 {
		return nil
	}
	h.simplices[s].outside = v
	h.grow(s)
	return h.fresh
}

// Neighbors returns the simplices that share a ridge with s, sharing storage.
func (h *Hull) Neighbors(s int32) []int32 { return h.neighborsOf(s) }
