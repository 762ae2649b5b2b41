package hull

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Add is Append and Extend, for a caller that knows no simplex that the vector is outside. It
// reports false if there is none. Unlike Insert, it seldom looks at every simplex.
func (h *Hull) Add(vector []float64) bool {
	v := h.Append(vector)
	s := h.seenFrom(v)
	return s >= 0 && h.Extend(s, v) != nil
}

// seenFrom returns a simplex that a vector is outside, or -1. It walks to ever lower
// heights, each taken relative to that of an inner vector. That is the simplex method
// on the polar polytope, so only ties and rounding can strand it.
func (h *Hull) seenFrom(v int32) int32 {
	inner := h.matrix[:h.dim]
	clear(inner)
	for first := range int32(h.dim) {
		floats.Add(inner, h.vector(first))
	}
	for candidates, least := h.fresh, math.Inf(1); ; {
		next := int32(-1)
		for _, s := range candidates {
			height := h.height(s, v)
			if height < -h.simplices[s].doubt {
				return s
			}
			if height /= floats.Dot(h.normal(s), inner); height < least {
				next, least = s, height
			}
		}
		if next < 0 {
			break
		}
		candidates = h.neighborsOf(next)
	}
	for s := range int32(len(h.simplices)) {
		if !h.simplices[s].disposed && h.side(s, v) < 0 {
			return s
		}
	}
	return -1
}

// Inward reports whether a direction, of magnitude at most about 1, surely leads into
// the interior from the vector that Add has just inserted.
func (h *Hull) Inward(direction []float64) bool {
	for _, s := range h.fresh {
		if !(floats.Dot(h.normal(s), direction) > h.simplices[s].doubt) {
			return false
		}
	}
	return true
}

// Around reports whether one of the given vectors shares a simplex with the vector that
// Add has just inserted.
func (h *Hull) Around(vectors []int32) bool {
	for _, v := range vectors {
		if slices.ContainsFunc(h.fresh, func(s int32) bool { return slices.Contains(h.cornersOf(s), v) }) {
			return true
		}
	}
	return false
}
