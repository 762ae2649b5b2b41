package projection

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// parametric is Algorithm 13.1 of Jones (2005). Package mplp has its parameters on the right, so it is given the dual
// of (13.5): the least s with Cx + Dy ≤ s. The cost in each region is then the row λ'C of a facet.
func (t *task) parametric(p standard.Polytope, attempt int) ([]standard.Plane, error) {
	m, k := p.A.Rows, p.A.Cols-p.Dim
	a, e := input.NewMatrix(m, 1+k), standard.Columns(p.A, standard.Range(0, p.Dim))
	for i := range m {
		a.Row(i)[0] = -1
		copy(a.Row(i)[1:], p.A.Row(i)[p.Dim:])
	}
	// Package mplp balances units by the entries that it sees. These are balanced already, and generic reflections of x and y
	// with a shear leave no small entry to suggest otherwise.
	reflect := func(v, mirror []float64) { floats.AddScaled(v, -2*floats.Dot(v, mirror), mirror) }
	acrossX, acrossY := standard.Direction(p.Dim, 4*attempt), standard.Direction(k, 4*attempt+1)
	slope, shear := standard.Direction(p.Dim, 4*attempt+2), standard.Direction(k, 4*attempt+3)
	for i := range m {
		reflect(e.Row(i), acrossX)
		reflect(a.Row(i)[1:], acrossY)
		floats.AddScaled(e.Row(i), floats.Dot(a.Row(i)[1:], shear), slope)
	}
	floats.Scale(-1, e.Data)
	cost, before := make([]float64, 1+k), t.job.Stats
	cost[0] = 1
	count := func(s mplp.Stats) { t.job.LPs, t.job.Pivots = before.LPs+s.AdjacencyLPs, before.Pivots+s.Pivots }
	solution, err := mplp.Solve(t.ctx, &mplp.Problem{C: cost, A: a, B: make([]float64, m), E: e}, &mplp.Options{
		Workers: t.Workers, MaxRegions: t.MaxOutput, Progress: func(s mplp.Stats) { count(s); t.report() },
	})
	if errors.Is(err, mplp.ErrInfeasible) || errors.Is(err, mplp.ErrUnbounded) {
		return nil, errUnbounded
	}
	if err != nil {
		return nil, err
	}
	count(solution.Stats())
	planes := make([]standard.Plane, solution.NumRegions())
	for i := range planes {
		r, err := solution.Region(i)
		if err = errors.Join(err, t.ctx.Err()); err != nil {
			return nil, err
		}
		// The regions are cones that fill the space, and none holds a line.
		if len(r.Neighbors) < p.Dim || r.Polytope.NumEqualities() > 0 || slices.Min(r.Neighbors) < 0 {
			return nil, errUnbounded
		}
		reflect(r.CostGradient, acrossX)
		planes[i].Normal = r.CostGradient
		for _, other := range r.Neighbors {
			planes[i].Near = append(planes[i].Near, int32(other))
		}
	}
	return planes, nil
}
