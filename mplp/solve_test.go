package mplp_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
)

var methods = []mplp.Method{mplp.Auto, mplp.Basic, mplp.FacetBased, mplp.PrimalDual, mplp.ReverseSearch}

func smallRows(rng *rand.Rand, rows, cols int) [][]float64 {
	all := make([][]float64, rows)
	for i := range all {
		for range cols {
			all[i] = append(all[i], float64((rng.IntN(5)-2)*min(rng.IntN(4), 1)))
		}
	}
	return all
}

// degenerateProblem has small integer data. Its feasible set may be empty, flat,
// unbounded or away from the origin, and its optimiser ambiguous or absent.
func degenerateProblem(rng *rand.Rand) *mplp.Problem {
	n, d, m := 1+rng.IntN(4), 1+rng.IntN(3), 1+rng.IntN(12)
	a, e := smallRows(rng, m, n), smallRows(rng, m, d)
	p := &mplp.Problem{C: make([]float64, n), B: make([]float64, m)}
	for i := range m {
		p.B[i] = float64(rng.IntN(5)*rng.IntN(2) - rng.IntN(12)/11)
		if k := rng.IntN(m); k < i && rng.IntN(8) == 0 {
			sign := float64(1 - 2*rng.IntN(2))
			floats.ScaleTo(a[i], sign, a[k])
			floats.ScaleTo(e[i], sign, e[k])
			p.B[i] = sign * p.B[k]
		}
		if rng.IntN(3) == 0 {
			floats.Sub(p.C, a[i])
		}
	}
	if rng.IntN(10) == 0 {
		p.C[0]++
	}
	p.A, p.E = matrix(a), matrix(e)
	if k := rng.IntN(8) - 4; k > 0 {
		p.AEq, p.EEq, p.BEq = matrix(smallRows(rng, k, n)), matrix(smallRows(rng, k, d)), smallRows(rng, 1, k)[0]
	}
	if rng.IntN(3) == 0 {
		p.Domain = jones.Cube(d, 3)
	}
	if p.Domain != nil && rng.IntN(4) == 0 {
		p.Domain, _ = p.Domain.WithEqualities(matrix(smallRows(rng, 1, d)), []float64{1})
	}
	return p
}

func requireFarkas(t *testing.T, p *mplp.Problem, s *mplp.Solution) {
	t.Helper()
	in, bIn := p.Domain.Inequalities()
	eq, bEq := p.Domain.Equalities()
	y, own := s.Farkas(), len(p.B)+len(p.BEq)
	require.Len(t, y, own+len(bIn)+len(bEq))
	require.GreaterOrEqual(t, slices.Min(slices.Concat(y[:len(p.B)], y[own:][:len(bIn)])), 0.0)
	require.Less(t, floats.Dot(y, slices.Concat(p.B, p.BEq, bIn, bEq)), -1e-9)
	onY, onTheta := make([]float64, len(p.C)), make([]float64, s.Dim())
	for i, row := range slices.Concat(rowsOf(p.A), rowsOf(p.AEq)) {
		floats.AddScaled(onY, y[i], row)
	}
	for i, row := range slices.Concat(rowsOf(p.E), rowsOf(p.EEq), rowsOf(in), rowsOf(eq)) {
		if i < own {
			floats.Scale(-1, row)
		}
		floats.AddScaled(onTheta, y[i], row)
	}
	require.Less(t, floats.Norm(slices.Concat(onY, onTheta), inf), 1e-9)
}

func TestDegenerateProblems(t *testing.T) {
	kinds := map[string]int{}
	seeds.Run(t, 500, func(t *testing.T, rng *rand.Rand) {
		p := degenerateProblem(rng)
		s, err := mplp.Solve(t.Context(), p, nil)
		switch {
		case errors.Is(err, mplp.ErrInfeasible):
			kinds["infeasible"]++
			requireFarkas(t, p, s)
			requireCover(t, rng, p, s, 5, 3)
			return
		case errors.Is(err, mplp.ErrUnbounded):
			kinds["unbounded"]++
			require.Negative(t, floats.Dot(p.C, s.Ray()))
			require.Less(t, slices.Max(affine(p.A, s.Ray(), make([]float64, len(p.B)))), 1e-9)
			require.Less(t, floats.Norm(affine(p.AEq, s.Ray(), make([]float64, len(p.BEq))), inf), 1e-9)
			require.ErrorIs(t, errorOf(s.Cost(make([]float64, s.Dim()))), mplp.ErrUnbounded)
			return
		}
		require.NoError(t, err)
		require.Zero(t, s.Stats().Restarts)
		requireComplex(t, p, s, 30)
		requireCover(t, rng, p, s, 8, 20)
		if regionsOf(t, s)[0].Polytope.NumEqualities() > 0 {
			kinds["flat"]++
		}
		if errorOf(s.Locate(make([]float64, s.Dim()))) != nil {
			kinds["off the origin"]++
		}

		for _, method := range methods[1:] {
			other, err := mplp.Solve(t.Context(), p, &mplp.Options{Method: method})
			require.NoError(t, err)
			require.Zero(t, other.Stats().Restarts)
			requireSameRegions(t, s, other)
		}
		exact, err := mplp.Solve(t.Context(), p, &mplp.Options{Exact: true, Method: methods[rng.IntN(len(methods))]})
		require.NoError(t, err)
		require.Equal(t, s.NumRegions(), exact.NumRegions())
		requireComplex(t, p, exact, 5)
	})
	require.Len(t, kinds, 4)
}

func TestSolutionSurvivesTransformations(t *testing.T) {
	seeds.Run(t, 500, func(t *testing.T, rng *rand.Rand) {
		p := degenerateProblem(rng)
		p.Domain, p.AEq, p.EEq, p.BEq = nil, nil, nil, nil
		want, verdict := mplp.Solve(t.Context(), p, nil)
		// (y, θ) becomes unit·(y, θ) - shift.
		n := len(p.C)
		unit, shift := seeds.Disguise(rng, n+want.Dim(), 8)
		q := &mplp.Problem{C: floats.MulTo(make([]float64, n), p.C, unit[:n])}
		var a, e [][]float64
		for _, i := range append(rng.Perm(len(p.B)), rng.IntN(len(p.B))) {
			row := slices.Concat(mat.Row(nil, i, p.A), mat.Row(nil, i, p.E))
			floats.Mul(row, unit)
			row = append(row, p.B[i]+floats.Dot(row[:n], shift[:n])-floats.Dot(row[n:], shift[n:]))
			floats.Scale(math.Pow(10, 16*rng.Float64()-8), row)
			a, e, q.B = append(a, row[:n]), append(e, row[n:len(unit)]), append(q.B, row[len(unit)])
		}
		q.A, q.E = matrix(a), matrix(e)
		got, err := mplp.Solve(t.Context(), q, nil)
		require.Equal(t, verdict, err)
		require.True(t, got.Stats().ExactFallbacks == 0 || shift[0] != 0, "units alone needed exact signs")
		for _, r := range regionsOf(t, want) {
			theta, _ := inner(t, r, -1)
			wanted, err := want.Cost(theta)
			require.NoError(t, err)
			floats.Add(theta, shift[n:])
			floats.Div(theta, unit[n:])
			cost, err := got.Cost(theta)
			if errors.Is(err, mplp.ErrOutside) && shift[0] != 0 && r.Polytope.NumEqualities() == len(theta) {
				return // rounding the shifted data has moved the one feasible parameter
			}
			require.NoError(t, err)
			require.InDelta(t, wanted, cost-floats.Dot(p.C, shift[:n]), 1e-9*(1+math.Abs(wanted))+1e-12*floats.Norm(shift, 1))
		}
	})
}

func fourStates(t *testing.T, horizon int) *mplp.Problem {
	t.Helper()
	p, err := jones.FourStates(horizon).Problem()
	require.NoError(t, err)
	return p
}

func TestWorkersAndMethodsAgree(t *testing.T) {
	p := fourStates(t, 3)
	var first *mplp.Solution
	crossings, tests := map[mplp.Method]int{}, map[mplp.Method]int{}
	for _, method := range methods {
		var stats []mplp.Stats
		for _, workers := range []int{1, 2, 8} {
			s, err := mplp.Solve(t.Context(), p, &mplp.Options{Method: method, Workers: workers})
			require.NoError(t, err)
			if first == nil {
				first = s
			}
			requireSameRegions(t, first, s)
			stats = append(stats, s.Stats())
		}
		require.Len(t, slices.Compact(stats), 1)
		crossings[method], tests[method] = stats[0].AdjacencyLPs, stats[0].RedundancyTests
	}
	var facets, boundary int
	for _, r := range regionsOf(t, first) {
		facets += len(r.Neighbors)
		boundary += len(slices.DeleteFunc(r.Neighbors, func(j int) bool { return j != mplp.Boundary }))
	}
	require.Equal(t, facets, crossings[mplp.Basic])
	require.Less(t, crossings[mplp.FacetBased]-boundary, first.NumRegions()*5/4)
	require.Less(t, tests[mplp.PrimalDual], tests[mplp.FacetBased]*2/3)
}

func TestStoppedSolveKeepsItsRegions(t *testing.T) {
	p := fourStates(t, 3)
	whole, err := mplp.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	for _, method := range methods {
		require.NoError(t, errorOf(mplp.Solve(t.Context(), p, &mplp.Options{Method: method, MaxRegions: whole.NumRegions()})))
		part, err := mplp.Solve(t.Context(), p, &mplp.Options{Method: method, MaxRegions: 100})
		require.ErrorIs(t, err, mplp.ErrLimit)
		require.Equal(t, 100, part.NumRegions())
		require.ErrorIs(t, errorOf(part.FeasibleSet(t.Context())), mplp.ErrLimit)
		found := 0
		for _, r := range regionsOf(t, whole) {
			theta, _ := inner(t, r, -1)
			if y, err := part.Optimizer(nil, theta); err == nil {
				requireClose(t, affine(r.Gain, theta, r.Offset), y, 1e-9)
				found++
			} else {
				require.ErrorIs(t, err, mplp.ErrLimit)
			}
		}
		require.Equal(t, 100, found)

		ctx, cancel := context.WithCancel(t.Context())
		part, err = mplp.Solve(ctx, p, &mplp.Options{Method: method, Progress: func(s mplp.Stats) {
			if s.Regions > 50 {
				cancel()
			}
		}})
		cancel()
		require.ErrorIs(t, err, context.Canceled)
		require.True(t, 50 < part.NumRegions() && part.NumRegions() < whole.NumRegions())
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestInvalidProblem(t *testing.T) {
	nan := math.NaN()
	for field, spoil := range map[string]func(*mplp.Problem, *mplp.Options){
		"C is empty":          func(p *mplp.Problem, _ *mplp.Options) { p.C = nil },
		"C[0]":                func(p *mplp.Problem, _ *mplp.Options) { p.C[0] = nan },
		"A is nil":            func(p *mplp.Problem, _ *mplp.Options) { p.A = (*mat.Dense)(nil) },
		"A has 2 columns":     func(p *mplp.Problem, _ *mplp.Options) { p.A = mat.NewDense(1, 2, nil) },
		"B has length 0":      func(p *mplp.Problem, _ *mplp.Options) { p.B = nil },
		"B[0]":                func(p *mplp.Problem, _ *mplp.Options) { p.B[0] = inf },
		"E is nil":            func(p *mplp.Problem, _ *mplp.Options) { p.E = nil },
		"E has 2 rows":        func(p *mplp.Problem, _ *mplp.Options) { p.E = mat.NewDense(2, 1, nil) },
		"E[0,0]":              func(p *mplp.Problem, _ *mplp.Options) { p.E = matrix([][]float64{{nan}}) },
		"AEq is nil":          func(p *mplp.Problem, _ *mplp.Options) { p.BEq = []float64{1} },
		"EEq has 1 rows":      func(p *mplp.Problem, _ *mplp.Options) { p.EEq = p.E },
		"Domain has dim":      func(p *mplp.Problem, _ *mplp.Options) { p.Domain = jones.Cube(2, 1) },
		"Options.Method":      func(_ *mplp.Problem, o *mplp.Options) { o.Method = -1 },
		"Options.Workers":     func(_ *mplp.Problem, o *mplp.Options) { o.Workers = -1 },
		"Options.MaxRegions":  func(_ *mplp.Problem, o *mplp.Options) { o.MaxRegions = -1 },
		"Options.Tolerance i": func(_ *mplp.Problem, o *mplp.Options) { o.Tolerance = 1 },
	} {
		one := matrix([][]float64{{1}})
		p, o := &mplp.Problem{C: []float64{-1}, A: one, E: one, B: []float64{1}}, new(mplp.Options)
		spoil(p, o)
		s, err := mplp.Solve(t.Context(), p, o)
		require.ErrorIs(t, err, mplp.ErrInvalid, field)
		require.ErrorContains(t, err, field)
		require.Nil(t, s)
	}
	require.ErrorIs(t, errorOf(mplp.Solve(t.Context(), nil, nil)), mplp.ErrInvalid)
	for _, s := range []*mplp.Solution{nil, {}} {
		require.ErrorIs(t, errorOf(s.Optimizer(nil, nil)), mplp.ErrInvalid)
		require.ErrorIs(t, errorOf(s.FeasibleSet(t.Context())), mplp.ErrInvalid)
		require.ErrorIs(t, errorOf(s.Region(0)), mplp.ErrInvalid)
		require.Nil(t, s.Farkas())
	}
}

func TestProblemWithoutRows(t *testing.T) {
	for _, domain := range []float64{1, inf} {
		s, err := mplp.Solve(t.Context(), &mplp.Problem{C: []float64{0}, Domain: jones.Cube(2, domain)}, nil)
		require.NoError(t, err)
		require.Equal(t, 1, s.NumRegions())
		y, err := s.Optimizer(nil, []float64{0.5, 1})
		require.NoError(t, err)
		require.Equal(t, []float64{0}, y)
	}
}
