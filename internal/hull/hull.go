// Package hull builds convex hulls incrementally, for many points in few dimensions.
//
// It works on the cone that some vectors span, which must contain no line; a point x is the
// vector (1, x). The boundary is kept as simplices, each with its corners and its neighbours. To
// insert a vector, the simplices that it lies outside of are removed, and the vector is joined to
// the rim of the hole, which is called the horizon. Every orientation test is exact, with a float
// filter in front, so the structure never becomes inconsistent.
//
// Read hull.go first. orient.go has the tests, and facets.go joins the simplices of one plane.
// online.go and stepwise.go serve callers that find their vectors one at a time.
package hull

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/twofold"
)

// ErrDegenerate is the error of a Hull that has run out of Patience.
var ErrDegenerate = errors.New("hull: many points in one plane")

// Patience says when Insert gives up. Points in one plane cost a simplex for each piece of
// their triangulation, and in many dimensions other methods need far less.
type Patience int

// The degrees of patience.
const (
	Unlimited Patience = iota
	// UntilTies gives up once a fair share of the simplices have another vector in their plane.
	UntilTies
	// UntilDoubts also counts the vectors that floats can't tell from the plane.
	UntilDoubts
)

// Hull is the boundary of a cone as it grows.
type Hull struct {
	Patience Patience

	dim      int
	vectors  []float64   // one after another, of magnitude at most about 1
	integers [][]big.Int // positive multiples of the vectors; filled in when needed
	literal  func(v int32) []big.Int
	twofolds [][]twofold.Number // the same to 32 digits; filled in when needed
	next     []int32            // by vector: the next outside the same simplex, or -1

	// Simplex s has dim-1 corners. Across the ridge opposite each is a neighbour.
	// The corners are so ordered that their cofactors, the normal, point inwards.
	corners, neighbors []int32
	normals            []float64
	simplices          []simplex
	free               []int32
	round              int32

	exact []*exactNormal // by simplex, as far as needed; nil if nothing is known
	// made counts the simplices, doubted those that needed a sharp normal, and tied
	// those that had another vector in their plane.
	made, doubted, tied int

	visible, fresh []int32
	ridges         []ridge
	matrix         []float64
	fine           []twofold.Number
	order          []int
	rows           [][]big.Int
	eliminator     exact.Eliminator
}

type simplex struct {
	doubt    float64 // bounds the error of the normal times a vector
	depth    float64 // of the furthest vector outside
	outside  int32   // that vector, which heads the list of the others, or -1
	seen     int32   // the round in which it was last tested, negated if it was visible
	disposed bool
	sharp    bool // its normal is the rounding of the exact one
	tied     bool // it is counted in Hull.tied
}

// New returns the hull of dim independent vectors, given by their numbers. It keeps vectors. If
// literal is nil the floats are taken as they are. Otherwise each is the rounding of a multiple of
// the integers that literal returns. The dimension must be at least 3.
func New(dim int, vectors []float64, literal func(v int32) []big.Int, first []int32) *Hull {
	n := len(vectors) / dim
	h := &Hull{dim: dim, vectors: vectors, literal: literal, integers: make([][]big.Int, n), next: make([]int32, n)}
	h.begin(first)
	return h
}

// begin makes the boundary of the first vectors.
func (h *Hull) begin(first []int32) {
	dim := h.dim
	h.matrix, h.order = make([]float64, dim*dim), make([]int, dim)
	for opposite := range dim {
		s := h.allocate()
		corners, neighbors := h.cornersOf(s), h.neighborsOf(s)
		for k := range corners {
			other := (opposite + 1 + k) % dim
			corners[k], neighbors[k] = first[other], int32(other)
		}
		if h.measure(s); h.side(s, first[opposite]) < 0 {
			corners[0], corners[1], neighbors[0], neighbors[1] = corners[1], corners[0], neighbors[1], neighbors[0]
			h.measure(s)
		}
	}
}

// Append adds a vector, taken literally, and returns its number. It is not inserted.
func (h *Hull) Append(v []float64) int32 {
	h.vectors, h.integers, h.next = append(h.vectors, v...), append(h.integers, nil), append(h.next, -1)
	return int32(len(h.next) - 1)
}

// Insert grows the hull around the given vectors, always taking next the furthest one
// outside some simplex, as Quickhull does (Barber, Dobkin and Huhdanpaa 1996). It stops
// with ErrLimit if the boundary gets more than limit simplices.
func (h *Hull) Insert(ctx context.Context, vectors []int32, limit int) error {
	h.fresh = h.fresh[:0]
	for s := range h.simplices {
		if !h.simplices[s].disposed {
			h.fresh = append(h.fresh, int32(s))
		}
	}
	for i, v := range vectors {
		if h.assign(v); i%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	for waiting := slices.Clone(h.fresh); len(waiting) > 0; {
		// A part that is much finer than its neighbours joins them by great fans, which each insertion there rebuilds. So
		// the oldest simplex goes first, until each has few vectors left. Then the newest does, which is still in the cache.
		var s int32
		if last := len(waiting) - 1; 64*h.Size() < len(vectors) {
			s, waiting = waiting[0], waiting[1:]
		} else {
			s, waiting = waiting[last], waiting[:last]
		}
		if h.simplices[s].disposed || h.simplices[s].outside < 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if len(h.simplices)-len(h.free) > limit {
			return errs.Limit("the hull has more than %d simplices; raise Options.MaxOutput", limit)
		}
		if fair := 100 + h.made/8; h.Patience == UntilDoubts && h.doubted > fair || h.Patience == UntilTies && h.tied > fair {
			return ErrDegenerate
		}
		h.grow(s, h.furthest(s))
		for _, f := range h.fresh {
			if h.simplices[f].outside >= 0 {
				waiting = append(waiting, f)
			}
		}
	}
	return nil
}

func (h *Hull) vector(v int32) []float64    { return h.vectors[int(v)*h.dim:][:h.dim] }
func (h *Hull) normal(s int32) []float64    { return h.normals[int(s)*h.dim:][:h.dim] }
func (h *Hull) cornersOf(s int32) []int32   { return h.corners[int(s)*(h.dim-1):][:h.dim-1] }
func (h *Hull) neighborsOf(s int32) []int32 { return h.neighbors[int(s)*(h.dim-1):][:h.dim-1] }

func (h *Hull) allocate() (s int32) {
	if n := len(h.free); n > 0 {
		s, h.free = h.free[n-1], h.free[:n-1]
	} else {
		s, h.simplices = int32(len(h.simplices)), extend(h.simplices, 1)
		h.corners, h.neighbors, h.normals = extend(h.corners, h.dim-1), extend(h.neighbors, h.dim-1), extend(h.normals, h.dim)
	}
	h.simplices[s] = simplex{outside: -1}
	h.made++
	return s
}

// extend lengthens s by n, doubling its storage when that runs out.
func extend[T simplex | int32 | float64](s []T, n int) []T {
	if len(s)+n > cap(s) {
		s = slices.Grow(s, len(s)+n)
	}
	return s[:len(s)+n]
}

// assign files a vector under the first fresh simplex that it is outside, if any.
func (h *Hull) assign(v int32) {
	for _, s := range h.fresh {
		height, f := h.height(s, v), &h.simplices[s]
		if height > f.doubt || height >= -f.doubt && h.exactSide(s, v) >= 0 {
			continue
		}
		if f.outside < 0 || -height > f.depth {
			h.next[v], f.outside, f.depth = f.outside, v, -height
		} else {
			h.next[v], h.next[f.outside] = h.next[f.outside], v
		}
		return
	}
}

// furthest returns the furthest vector outside a simplex. Of equal vectors it returns the first.
func (h *Hull) furthest(s int32) int32 {
	best := h.simplices[s].outside
	for v := h.next[best]; v >= 0; v = h.next[v] {
		if v < best && slices.Equal(h.vector(v), h.vector(best)) {
			best = v
		}
	}
	return best
}

// grow replaces the simplices that apex is outside, of which start is one, by a cone from
// apex to their horizon.
func (h *Hull) grow(start, apex int32) {
	h.round++
	h.simplices[start].seen = -h.round
	h.visible, h.fresh = append(h.visible[:0], start), h.fresh[:0]
	for i := 0; i < len(h.visible); i++ {
		s := h.visible[i]
		for k := range h.dim - 1 {
			other := h.neighborsOf(s)[k]
			f := &h.simplices[other]
			if f.seen != h.round && f.seen != -h.round {
				if f.seen = h.round; h.side(other, apex) < 0 {
					f.seen, h.visible = -h.round, append(h.visible, other)
				}
			}
			if f.seen > 0 {
				// The apex takes the place of the corner, which keeps the orientation.
				made := h.allocate()
				copy(h.cornersOf(made), h.cornersOf(s))
				h.cornersOf(made)[k], h.neighborsOf(made)[k] = apex, other
				back := h.neighborsOf(other)
				far := slices.Index(back, s)
				back[far] = made
				h.measure(made)
				h.inherit(made, s, other, apex, h.cornersOf(other)[far])
				h.fresh = append(h.fresh, made)
			}
		}
	}
	h.link(apex)
	for _, s := range h.visible {
		for v := h.simplices[s].outside; v >= 0; {
			following := h.next[v]
			if v != apex {
				h.assign(v)
			}
			v = following
		}
		h.simplices[s].disposed, h.free = true, append(h.free, s)
	}
}

// ridge is an entry of the table that pairs the fresh simplices.
type ridge struct {
	key   uint64
	place int32 // in neighbors
	round int32
}

// link makes neighbours of the fresh simplices that share a ridge through the apex.
func (h *Hull) link(apex int32) {
	size := 64
	for size < 2*len(h.fresh)*h.dim {
		size *= 2
	}
	if len(h.ridges) < size {
		h.ridges = make([]ridge, size)
	}
	width := int32(h.dim - 1)
	for _, s := range h.fresh {
		var all uint64
		for _, v := range h.cornersOf(s) {
			all += Mix(v)
		}
		for k, v := range h.cornersOf(s) {
			if v == apex {
				continue
			}
			key, place := all-Mix(v), s*width+int32(k)
			slot := int(key>>32) & (size - 1)
			for h.ridges[slot].round == h.round && h.ridges[slot].key != key {
				slot = (slot + 1) & (size - 1)
			}
			if r := &h.ridges[slot]; r.round == h.round {
				h.neighbors[place], h.neighbors[r.place] = r.place/width, s
			} else {
				*r = ridge{key, place, h.round}
			}
		}
	}
}

// Mix returns 64 bits that are as good as random for each i. Their sum names a set.
func Mix(i int32) uint64 {
	x := (uint64(i) + 1) * 0x9e37_79b9_7f4a_7c15
	x = (x ^ x>>30) * 0xbf58_476d_1ce4_e5b9
	x = (x ^ x>>27) * 0x94d0_49bb_1331_11eb
	return x ^ x>>31
}

func norm1(v []float64) (sum float64) {
	for _, x := range v {
		sum += math.Abs(x)
	}
	return sum
}
