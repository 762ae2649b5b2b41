package cone

import (
	"math"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/hull"
	"github.com/hedra-go/hedra/internal/tol"
)

// incremental finds the rays of an exact problem as the facets of the cone that the rows span, which
// has no line because there is no hidden equality.
func (r *reduced) incremental(s Settings) ([]Ray, error) {
	facets, err := facetsOf(s, r.rows, func(i int32) []big.Int { return r.rows[i].Integers() }, r.first, hull.UntilTies, 0, math.Inf(1))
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
	// The error in a plane's normal hardly moves it beside its facet, but that in a vertex moves the tip of a needle.
	accuracy := tol.Default
	if p.Planes {
		accuracy = min(accuracy, p.Tolerance)
	}
	facets, err := facetsOf(s, p.Rows, literal, first, patience, p.Tolerance, accuracy)
	if err != nil {
		return nil, err
	}
	// The rays are stored in their order, so that the passes over them don't wait for memory.
	places, starts := sortedPlaces(len(facets), len(p.Rows), func(k int32) []int32 { return facets[k].Corners }), make([]int, len(facets)+1)
	for k, place := range places {
		starts[place+1] = len(facets[k].Corners)
	}
	for place := range places {
		starts[place+1] += starts[place]
	}
	rays, entries, rows := make([]Ray, len(facets)), make([]float64, len(facets)*p.Dim), make([]int32, starts[len(facets)])
	isClear := make([]bool, len(facets))
	for k, place := range places {
		for j, a := range facets[k].Normal {
			entries[int(place)*p.Dim+j] = a
		}
		for j, i := range facets[k].Corners {
			rows[starts[place]+j] = i
		}
		isClear[place] = facets[k].Bend > p.Tolerance
	}
	for k := range rays {
		rays[k] = Ray{Vector: FromFloats(entries[k*p.Dim:][:p.Dim:p.Dim]), Rows: slices.Clip(rows[starts[k]:starts[k+1]]), Clear: isClear[k]}
	}
	return &Generators{Rays: rays}, nil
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
	base, apex := &Problem{Dim: p.Dim - 1, Tolerance: p.Tolerance, Planes: p.Planes}, Ray{Vector: p.Rows[0]}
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

// facetsOf returns the facets of the hull of some rows, as [hull.Hull.Facets] does. The hull gets the rows in spatial
// order, which keeps those that it reads together in the cache.
func facetsOf(s Settings, rows []Vector, literal func(i int32) []big.Int, first []int32, patience hull.Patience, slight, accuracy float64) ([]hull.Facet, error) {
	dim, order := len(first), spatialOrder(rows)
	vectors, all, start := make([]float64, 0, len(rows)*dim), make([]int32, len(rows)), make([]int32, dim)
	for v, i := range order {
		vectors, all[v] = append(vectors, rows[i].Float...), int32(v)
		if k := slices.Index(first, i); k >= 0 {
			start[k] = int32(v)
		}
	}
	h := hull.New(dim, vectors, func(v int32) []big.Int { return literal(order[v]) }, start)
	// Triangulating a degenerate facet costs little in three dimensions, and ever more above.
	if s.Method == Auto && dim > 4 {
		h.Patience = patience
	}
	if err := h.Insert(s.Context, all, s.Limit); err != nil {
		return nil, err
	}
	facets, err := h.Facets(s.Context, slight, accuracy)
	for _, f := range facets {
		for _, list := range [...][]int32{f.Basis, f.Corners} {
			for k, v := range list {
				list[k] = order[v]
			}
		}
		slices.Sort(f.Corners)
	}
	return facets, err
}

// spatialOrder returns row 0, and then the other rows by the interleaved leading bits of their entries (Morton's order).
// Equal rows keep their order.
func spatialOrder(rows []Vector) []int32 {
	keys := make([]uint64, len(rows))
	for i := 1; i < len(rows); i++ {
		var key uint64
		entries := rows[i].Float[1:min(len(rows[i].Float), 25)]
		for bit := range 24 / len(entries) {
			for _, x := range entries {
				key = key<<1 | uint64(int64((x+1)*float64(int(1)<<bit))&1)
			}
		}
		keys[i] = key<<32 | uint64(i)
	}
	slices.Sort(keys)
	order := make([]int32, len(rows))
	for v, key := range keys {
		order[v] = int32(key)
	}
	return order
}
