package cone

import (
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/hull"
)

// incremental finds the rays of an exact problem as the facets of the cone that the rows span, which
// has no line because there is no hidden equality.
func (r *reduced) incremental(s Settings) ([]Ray, error) {
	h, err := grow(s, r.rows, func(i int32) []big.Int { return r.rows[i].Integers() }, r.first, hull.UntilTies)
	if err != nil {
		return nil, err
	}
	facets, err := h.Facets(s.Context, 0)
	if err != nil {
		return nil, err
	}
	rays, bases := make([]Ray, len(facets)), make([][]int32, len(facets))
	for k, f := range facets {
		rays[k].Rows, bases[k] = f.Corners, f.Basis
	}
	return rays, r.solveExactly(s, rays, bases)
}

// Hull returns the rays of a cone that has neither lines nor equalities, with their rows decided exactly
// but their entries in floats. Row i of p is the rounding of a multiple of literal(i), which is called only
// where floats can't decide. The rows in first are a basis of the space. A ray is Clear if its products with
// its neighbours' other rows exceed p.Tolerance.
//
// Under Auto it may give up, as patience says, with hull.ErrDegenerate.
func Hull(p *Problem, s Settings, literal func(i int32) []big.Int, first []int32, patience hull.Patience) (*Generators, error) {
	if p.Dim > 3 && isPyramid(p, literal) {
		return pyramid(p, s, literal, first, patience)
	}
	h, err := grow(s, p.Rows, literal, first, patience)
	if err != nil {
		return nil, err
	}
	facets, err := h.Facets(s.Context, p.Tolerance)
	if err != nil {
		return nil, err
	}
	rays := make([]Ray, len(facets))
	for k, f := range facets {
		rays[k] = Ray{Vector: FromFloats(f.Normal), Rows: f.Corners, Clear: f.Bend > p.Tolerance}
	}
	return &Generators{Rays: SortRays(rays, len(p.Rows))}, nil
}

// isPyramid reports whether row 0 has only coordinate 0, and no other row has that. It is so for the
// cone over a set that is itself a cone.
func isPyramid(p *Problem, literal func(i int32) []big.Int) bool {
	if slices.ContainsFunc(p.Rows[1:], func(row Vector) bool { return row.Float[0] != 0 }) {
		return false
	}
	for i := range int32(len(p.Rows)) {
		for j, z := range literal(i) {
			if (i == 0) != (j == 0) && z.Sign() != 0 {
				return false
			}
		}
	}
	return true
}

// pyramid is Hull by way of the base, which saves a dimension, and the triangulation of a facet that has all the rows.
func pyramid(p *Problem, s Settings, literal func(i int32) []big.Int, first []int32, patience hull.Patience) (*Generators, error) {
	base, apex := &Problem{Dim: p.Dim - 1, Tolerance: p.Tolerance}, Ray{Vector: p.Rows[0]}
	for i, row := range p.Rows[1:] {
		base.Rows, apex.Rows = append(base.Rows, Vector{Float: row.Float[1:]}), append(apex.Rows, int32(i+1))
	}
	var basis []int32
	for _, i := range first {
		if i > 0 {
			basis = append(basis, i-1)
		}
	}
	g, err := Hull(base, s, func(i int32) []big.Int { return literal(i + 1)[1:] }, basis, patience)
	if err != nil {
		return nil, err
	}
	for k := range g.Rays {
		ray := &g.Rays[k]
		ray.Float, ray.Rows = append([]float64{0}, ray.Float...), append([]int32{-1}, ray.Rows...)
		for place := range ray.Rows {
			ray.Rows[place]++
		}
	}
	g.Rays = append(g.Rays, apex)
	return g, nil
}

// grow returns the hull of some rows.
func grow(s Settings, rows []Vector, literal func(i int32) []big.Int, first []int32, patience hull.Patience) (*hull.Hull, error) {
	dim := len(first)
	vectors, all := make([]float64, 0, len(rows)*dim), make([]int32, len(rows))
	for i, row := range rows {
		vectors, all[i] = append(vectors, row.Float...), int32(i)
	}
	h := hull.New(dim, vectors, literal, first)
	// Triangulating a degenerate facet costs little in three dimensions, and ever more above.
	if s.Method == Auto && dim > 4 {
		h.Patience = patience
	}
	return h, h.Insert(s.Context, all, s.Limit)
}
