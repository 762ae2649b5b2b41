package hull

import (
	"math"
	"math/big"

	"github.com/hedra-go/hedra/internal/exact"
)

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
	h.grow(s, v)
	return h.fresh
}

// Neighbors returns the simplices that share a ridge with s, sharing storage.
func (h *Hull) Neighbors(s int32) []int32 { return h.neighborsOf(s) }

// grid is the spacing of the entries that Start and Append keep. Their integers then take one word each.
const grid = 0x1p-52

// Stepwise is a Hull that reuses its storage. The zero value is ready for Start.
type Stepwise struct {
	Hull
	store []big.Int
	used  int
}

// Start is New for dim vectors, one after another, with entries of magnitude at most about 1. It rounds them to the grid.
func (h *Stepwise) Start(dim int, vectors []float64) {
	h.Hull = Hull{
		dim: dim, vectors: h.vectors[:0], integers: h.integers[:0], next: h.next[:0],
		corners: h.corners[:0], neighbors: h.neighbors[:0], normals: h.normals[:0], simplices: h.simplices[:0], free: h.free[:0],
		visible: h.visible, fresh: h.fresh, ridges: h.ridges, eliminator: h.eliminator,
	}
	clear(h.ridges)
	h.used = 0
	all := make([]int32, dim)
	for v := range all {
		all[v] = h.Append(vectors[v*dim:][:dim])
	}
	h.begin(all)
}

// Append is [Hull.Append] for a vector that it first rounds to the grid, in place.
func (h *Stepwise) Append(v []float64) int32 {
	if h.used+len(v) > len(h.store) {
		h.store, h.used = make([]big.Int, 2*len(h.store)+16*len(v)), 0
	}
	integers := h.store[h.used:][:len(v):len(v)]
	h.used += len(v)
	for j, x := range v {
		whole := math.Round(x / grid)
		v[j] = whole * grid
		integers[j].SetInt64(int64(whole))
	}
	number := h.Hull.Append(v)
	h.integers[number] = integers
	return number
}
