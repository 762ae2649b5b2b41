package cone

import (
	"math/big"

	"github.com/hedra-go/hedra/internal/hull"
)

// incremental finds the rays as the facets of the cone that the rows span, which has no line
// because there is no hidden equality.
func (r *reduced) incremental(s Settings) ([]Ray, error) {
	vectors, all := make([]float64, 0, len(r.rows)*r.dim), make([]int32, len(r.rows))
	var integers [][]big.Int
	for i, row := range r.rows {
		vectors, all[i] = append(vectors, row.Float...), int32(i)
		if r.problem.Tolerance == 0 {
			integers = append(integers, row.Integers())
		}
	}
	h := hull.New(r.dim, vectors, integers, r.first)
	// Triangulating a degenerate facet costs little in three dimensions, and ever more above.
	h.Impatient = s.Method == Auto && r.dim > 4
	if err := h.Insert(s.Context, all, s.Limit); err != nil {
		return nil, err
	}
	facets := h.Facets(r.problem.Tolerance)
	rays, bases := make([]Ray, len(facets)), make([][]int32, len(facets))
	u := newJudge(r.problem.Tolerance)
	for k, f := range facets {
		rays[k], bases[k] = Ray{Vector: FromFloats(f.Normal), Rows: f.Corners}, f.Basis
	}
	if err := r.solveExactly(s, rays, bases); err != nil {
		return nil, err
	}
	for k := range rays {
		// A redundant row need not be a corner.
		if ray := &rays[k]; ray.Rows[0] != 0 && u.sign(&r.rows[0], &ray.Vector) == 0 {
			ray.Rows = append([]int32{0}, ray.Rows...)
		}
	}
	return rays, nil
}
