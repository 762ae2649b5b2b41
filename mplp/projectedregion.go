package mplp

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/polytope"
)

// report adds a region, with the law of the optimal basis at a θ inside it.
func (s *epigraphs) report(region *polytope.H, theta []float64) error {
	if len(s.regions) == s.settings.MaxRegions {
		return s.settings.TooMany()
	}
	structure, err := polytope.NewStructure(s.ctx, region, &s.sets)
	if err != nil {
		return err
	}
	optimum, err := s.solveAt(theta, s.equal, s.cost)
	if err != nil {
		return s.failure(err)
	}
	n, d := s.a.Cols, s.e.Cols
	r := &Region{Polytope: structure.H(), Dual: optimum.Dual, CostGradient: make([]float64, d)}
	r.Neighbors = slices.Repeat([]int{Unexplored}, r.Polytope.NumInequalities())
	left, right, k := mat.NewDense(n, n, nil), mat.NewDense(n, d+1, nil), 0
	for i, status := range optimum.Basis.Rows {
		if status != lp.Basic {
			// Rows of one size give the elimination its pivots by their angles.
			scale := 1 / floats.Norm(s.a.Row(i), math.Inf(1))
			floats.ScaleTo(left.RawRowView(k), scale, s.a.Row(i))
			floats.ScaleTo(right.RawRowView(k), scale, append(slices.Clone(s.e.Row(i)), s.b[i]))
			r.Basis, k = append(r.Basis, i), k+1
		}
	}
	for j, status := range optimum.Basis.Variables {
		if status != lp.Basic {
			left.Set(k, j, 1)
			right.Set(k, d, optimum.X[j])
			k++
		}
	}
	var law mat.Dense
	if err := law.Solve(left, right); law.IsEmpty() || !input.AllFinite(law.RawMatrix().Data) || errors.Is(err, mat.Condition(math.Inf(1))) {
		return errs.Numerical("the basis of a region is singular")
	}
	r.Gain, r.Offset = mat.DenseCopyOf(law.Slice(0, n, 0, d)), mat.Col(nil, d, &law)
	for j, c := range s.cost {
		floats.AddScaled(r.CostGradient, c, r.Gain.RawRowView(j))
		r.CostOffset += c * r.Offset[j]
	}
	var middles [][]float64
	for _, generators := range structure.FacetGenerators() {
		middles = append(middles, s.middle(structure.V(), generators))
	}
	s.regions, s.middles = append(s.regions, r), append(s.middles, middles)
	if s.settings.Progress != nil {
		s.settings.Progress(partition.Stats{Regions: len(s.regions), Pivots: s.pivots})
	}
	return nil
}

// connect finds what lies across each facet: a region that holds its middle, or else a wall of the feasible set.
// If there is neither, the regions have a hole.
func (s *epigraphs) connect() error {
	d := s.e.Cols
	rows, bounds := make([]*mat.Dense, len(s.regions)), make([][]float64, len(s.regions))
	reach := slices.Clone(s.unit)
	for k, r := range s.regions {
		rows[k], bounds[k] = r.Polytope.Inequalities()
		for _, x := range s.middles[k] {
			for j := range reach {
				reach[j] = max(reach[j], math.Abs(x[j]))
			}
		}
	}
	// excess is how far x breaks a row, as a share of the size of its terms.
	excess := func(a []float64, b float64, x []float64) float64 {
		size := math.Abs(b) + 0x1p-1000
		for j, r := range reach {
			size += math.Abs(a[j]) * r
		}
		return (floats.Dot(a[:d], x) - b) / size
	}
	limit := max(s.sets.Tolerance, tol.Default) * 16
	walls, heights := s.feasible.Inequalities()
	for i, r := range s.regions {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		for f, x := range s.middles[i] {
			least := limit
			for k := range s.regions {
				var worst float64
				for row := 0; row < len(bounds[k]) && worst < least; row++ {
					worst = max(worst, excess(rows[k].RawRowView(row), bounds[k][row], x))
				}
				if worst < least && k != i {
					r.Neighbors[f], least = k, worst
				}
			}
			for row, b := range heights {
				if a := walls.RawRowView(row); a[d] == 0 && r.Neighbors[f] == Unexplored && excess(a, b, x) > -limit {
					r.Neighbors[f] = Boundary
				}
			}
			if r.Neighbors[f] == Unexplored {
				return errs.Numerical("a facet of region %d has no neighbour and is not on the boundary", i)
			}
		}
		r.Adjacent = adjacent(r.Neighbors)
	}
	return nil
}
