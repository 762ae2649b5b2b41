package zonotope

import (
	"math/big"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
)

// Normals returns a normal of each hyperplane that rows of g span, which is one for each pair of opposite facets.
// The rows must span the space.
//
// A hyperplane is found once, from its first basis: that which takes each of its generators in turn unless the earlier ones span it.
func (s *Search) Normals(g input.Matrix) ([][]float64, error) {
	// The axes go through the contractions too, and so keep track of the way back.
	v, axes := newView(g), make([]big.Int, g.Cols*g.Cols)
	for j := range g.Cols {
		axes[j*g.Cols+j].SetInt64(1)
	}
	v.entries = append(v.entries, axes...)
	h := &hyperplanes{Search: s, count: g.Rows, views: make([]view, g.Cols), spares: make([]view, g.Cols), normal: make([]big.Int, g.Cols)}
	for _, factor := range h.factors(v) {
		if err := h.extend(factor, 0); err != nil {
			return nil, err
		}
	}
	return h.normals, s.Context.Err()
}

// factors returns, for each factor of a zonotope that is a product, the view along all the others. A facet of the product
// comes from a facet of one factor, and a search over all at once would try their combinations in vain.
func (h *hyperplanes) factors(given view) (factors []view) {
	// Generators become the axes, one after another. Two axes are then in one factor if some generator has both.
	v, taken := view{given.dim, make([]big.Int, len(given.entries)), given.divisor}, make([]bool, given.dim)
	for k := range v.entries {
		v.entries[k].Set(&given.entries[k])
	}
	group := make([]int, v.dim)
	for j := range group {
		group[j] = j
	}
	for e := 0; e < h.count && h.Context.Err() == nil; e++ {
		for j := range taken {
			if !taken[j] && v.vector(e)[j].Sign() != 0 {
				h.exchange(&v, e, j)
				taken[j] = true
				break
			}
		}
		for j, first := 0, v.lead(e); j < v.dim; j++ {
			if from, to := group[j], group[max(first, 0)]; from != to && v.vector(e)[j].Sign() != 0 {
				for k := range group {
					if group[k] == from {
						group[k] = to
					}
				}
			}
		}
	}
	for name := range group {
		factor := view{divisor: v.divisor}
		for k := 0; k < len(v.entries) && group[name] == name; k++ {
			if group[k%v.dim] == name {
				factor.entries = append(factor.entries, v.entries[k])
			}
		}
		if factor.dim = len(factor.entries) / v.len(); factor.dim == v.dim {
			return []view{given} // its integers are shorter
		} else if factor.dim > 0 {
			factors = append(factors, factor)
		}
	}
	h.Blurred = true // the new axes may hide it
	return factors
}

// exchange makes vector e the axis of a coordinate, in place.
func (s *Search) exchange(v *view, e, pivot int) {
	along := make([]big.Int, v.dim)
	for j := range along {
		along[j].Set(&v.vector(e)[j])
	}
	for i := range v.len() {
		for j := range along {
			if u := v.vector(i); j != pivot {
				s.minor(&s.a, u, along, j, pivot)
				u[j].QuoRem(&s.a, v.divisor, &s.rest)
			}
		}
	}
	v.divisor = &along[pivot]
}

type hyperplanes struct {
	*Search
	count         int    // of generators
	views, spares []view // by dimension
	normal        []big.Int
	normals       [][]float64
}

// extend finds the hyperplanes whose first basis goes on with generators from the given one on.
func (h *hyperplanes) extend(v view, from int) error {
	if v.dim == 1 {
		normal, _ := exact.Normalized(v.entries[h.count:])
		h.normals = append(h.normals, normal)
		return h.check(2*len(h.normals), "facets")
	}
	if v.dim == 2 {
		for _, class := range h.fan(v, h.count) {
			if e := class[0].number; e >= from {
				for j := range h.normal {
					h.minor(&h.normal[j], v.vector(h.count+j), v.vector(e), 0, 1)
				}
				normal, _ := exact.Normalized(h.normal)
				h.normals = append(h.normals, normal)
			}
		}
		return h.check(2*len(h.normals), "facets")
	}
	next := &h.views[v.dim-1]
	for e, last := from, h.lastStart(v); e <= last; e++ {
		if err := h.Context.Err(); err != nil {
			return err
		}
		if v.lead(e) < 0 {
			continue
		}
		if h.contract(next, v, e, h.count); !swallowsEarlier(v, *next, e) {
			if err := h.extend(*next, e+1); err != nil {
				return err
			}
		}
	}
	return nil
}

// swallowsEarlier reports whether the contraction along vector e has made an earlier one zero.
func swallowsEarlier(before, after view, e int) bool {
	for i := range e {
		if after.lead(i) < 0 && before.lead(i) >= 0 {
			return true
		}
	}
	return false
}

// lastStart returns the last generator from which on there are enough to span a hyperplane. Without this bound
// the search would visit every face of a cube.
func (h *hyperplanes) lastStart(v view) int {
	for e := h.count - 1; e >= 0 && h.Context.Err() == nil; e-- {
		if v.lead(e) < 0 {
			continue
		}
		if v.dim == 2 {
			return e
		}
		h.contract(&h.spares[v.dim-1], v, e, 0)
		v = h.spares[v.dim-1]
	}
	return -1
}
