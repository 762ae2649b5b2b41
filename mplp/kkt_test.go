package mplp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

func form(m mat.Matrix, x []float64) float64 {
	return floats.Dot(x, affine(m, x, make([]float64, len(x))))
}

func objective(p *mplp.Problem, theta, y []float64) float64 {
	return floats.Dot(affine(p.F, theta, p.C), y) + form(p.H, y)/2 + form(p.Y, theta)/2
}

// optimum solves a problem with F or H for one parameter. It returns nil if there is
// no optimum.
func optimum(t *testing.T, p *mplp.Problem, theta []float64) []float64 {
	t.Helper()
	fixed := *p
	fixed.C = affine(p.F, theta, p.C)
	if p.H != nil {
		fixed.C = make([]float64, len(p.C))
	}
	for j, c := range fixed.C {
		if math.Abs(c) < 1e-13 {
			fixed.C[j] = 0
		}
	}
	r, err := direct(t, &fixed, theta)
	if errors.Is(err, lp.ErrInfeasible) || errors.Is(err, lp.ErrUnbounded) {
		return nil
	}
	require.NoError(t, err)
	if p.H == nil {
		return r.X
	}
	q := &qp.Problem{H: slices.Concat(rowsOf(p.H)...), C: affine(p.F, theta, p.C)}
	for i, row := range rowsOf(p.A) {
		copy(q.AddRow(affine(p.E, theta, p.B)[i]+1e-12), row)
	}
	for i, row := range rowsOf(p.AEq) {
		b := affine(p.EEq, theta, p.BEq)[i]
		copy(q.AddRow(b+1e-12), row)
		floats.ScaleTo(q.AddRow(1e-12-b), -1, row)
	}
	solved, err := qp.Solve(t.Context(), q)
	if errors.Is(err, lp.ErrInfeasible) {
		return nil
	}
	require.NoError(t, err)
	return solved.X
}

// requireKKT checks that a region's optimiser and multipliers prove each other at
// theta, and that its cost is theirs. It needs no other solver.
func requireKKT(t *testing.T, p *mplp.Problem, r *mplp.Region, theta []float64) {
	t.Helper()
	y, dual := affine(r.Gain, theta, r.Offset), affine(r.DualGain, theta, r.Dual)
	size := 1 + floats.Norm(theta, inf)
	ySize, dualSize := size*(1+mat.Norm(r.Gain, inf))+floats.Norm(y, inf), 1+floats.Norm(dual, inf)
	if r.DualGain != nil {
		dualSize += size * mat.Norm(r.DualGain, inf)
	}
	gradient := affine(p.H, y, affine(p.F, theta, p.C))
	gradientSize := ySize + dualSize + floats.Norm(gradient, inf)
	bounds := slices.Concat(affine(p.E, theta, p.B), affine(p.EEq, theta, p.BEq))
	for i, row := range slices.Concat(rowsOf(p.A), rowsOf(p.AEq)) {
		slack := bounds[i] - floats.Dot(row, y)
		if slack < -1e-9*ySize || slack > 1e-9*ySize && (i >= len(p.B) || slices.Contains(r.Basis, i)) {
			t.Fatalf("row %d has slack %g at %v", i, slack, theta)
		}
		if dual[i] != 0 && !slices.Contains(r.Basis, i) || i < len(p.B) && dual[i] > 1e-9*dualSize && !alwaysTight(t, p, i, theta) {
			t.Fatalf("row %d has multiplier %g at %v", i, dual[i], theta)
		}
		floats.AddScaled(gradient, -dual[i], row)
	}
	require.Less(t, floats.Norm(gradient, inf), 1e-9*gradientSize)
	cost := floats.Dot(r.CostGradient, theta) + r.CostOffset
	if r.CostHessian != nil {
		cost += form(r.CostHessian, theta) / 2
	}
	want := objective(p, theta, y)
	require.InDelta(t, want, cost, 1e-9*(math.Abs(want)+ySize*gradientSize))
}

// alwaysTight reports whether row i has no slack for any y that is feasible at theta.
func alwaysTight(t *testing.T, p *mplp.Problem, i int, theta []float64) bool {
	t.Helper()
	slackest := *p
	slackest.C = rowsOf(p.A)[i]
	r, err := direct(t, &slackest, theta)
	// Rounding may have put theta just outside.
	return errors.Is(err, lp.ErrInfeasible) || err == nil && affine(p.E, theta, p.B)[i]-r.Value < 1e-6
}

// requireOptimal checks the solution at theta against a direct solve. A parameter
// near the edge of the feasible set may get either verdict.
func requireOptimal(t *testing.T, p *mplp.Problem, s *mplp.Solution, theta []float64, nearEdge bool) {
	t.Helper()
	want := optimum(t, p, theta)
	y, err := s.Optimizer(nil, theta)
	if nearEdge && (want == nil || err != nil) {
		return
	} else if want == nil {
		require.ErrorIs(t, err, mplp.ErrOutside, "%v", theta)
		return
	}
	require.NoError(t, err, "%v", theta)
	i, err := s.Locate(theta)
	require.NoError(t, err)
	r, err := s.Region(i)
	require.NoError(t, err)
	requireKKT(t, p, r, theta)
	steep := 1 + mat.Norm(r.Gain, inf)
	if p.H != nil {
		requireClose(t, want, y, 1e-6*steep)
	}
	cost, err := s.Cost(theta)
	require.NoError(t, err)
	if r.DualGain != nil {
		steep += 1e-3 * mat.Norm(r.DualGain, inf)
	}
	requireClose(t, []float64{objective(p, theta, want)}, []float64{cost}, 1e-7*steep*(1+floats.Dot(theta, theta)))
}

// requireTiling checks up to count regions of a problem with F or H, whose sizes should
// be near 1: inside, on both sides of each facet, and at random parameters.
func requireTiling(t *testing.T, rng *rand.Rand, p *mplp.Problem, s *mplp.Solution, count int) {
	t.Helper()
	regions := regionsOf(t, s)
	for i := 0; i < len(regions); i += 1 + len(regions)/count {
		r := regions[i]
		center, radius := inner(t, r, -1)
		require.Greater(t, radius, -1e-9, "region %d is empty", i)
		if radius < 1e-6 || floats.Norm(center, inf) > 1e3 {
			continue
		}
		requireKKT(t, p, r, center)
		located, err := s.Locate(center)
		require.NoError(t, err)
		require.Equal(t, i, located)
		normals, _ := r.Polytope.Inequalities()
		for f, j := range r.Neighbors {
			theta, margin := inner(t, r, f)
			require.Greater(t, margin, -1e-9, "row %d of region %d is no facet", f, i)
			if margin < 1e-5 || floats.Norm(theta, inf) > 1e3 {
				continue
			}
			requireKKT(t, p, r, theta)
			if j != mplp.Boundary {
				nearest := -inf
				for _, k := range r.Adjacent {
					nearest = max(nearest, depth(regions[k], theta))
				}
				require.Greater(t, nearest, -1e-7, "no neighbour of region %d has a point of facet %d", i, f)
				require.Contains(t, regions[j].Adjacent, i)
			}
			// Along the line from the center, a point stays on a flat feasible set.
			step := floats.SubTo(make([]float64, len(theta)), theta, center)
			floats.Scale(1e-4*min(margin, radius)/floats.Norm(step, 2), step)
			clear := floats.Dot(step, normals.RawRowView(f)) > 1e-6*(1+floats.Norm(theta, inf))
			requireOptimal(t, p, s, floats.AddTo(make([]float64, len(theta)), theta, step), !clear)
			requireOptimal(t, p, s, floats.SubTo(make([]float64, len(theta)), theta, step), !clear)
		}
	}
	feasible, err := s.FeasibleSet(t.Context())
	require.NoError(t, err)
	for range count {
		theta := randomParameter(t, rng, regions, feasible)
		requireOptimal(t, p, s, theta, false)
		inside, err := feasible.Contains(theta, nil)
		require.NoError(t, err)
		located, err := s.Locate(theta)
		require.Equal(t, inside, err == nil)
		for i := 0; i < len(regions) && inside; i++ {
			require.False(t, i != located && depth(regions[i], theta) > 1e-8, "regions %d and %d overlap", i, located)
		}
	}
}

// randomParameter returns a point at a random scale, or on a flat feasible set, often
// one between the centers of two regions.
func randomParameter(t *testing.T, rng *rand.Rand, regions []*mplp.Region, feasible *polytope.H) []float64 {
	t.Helper()
	theta, scale := make([]float64, feasible.Dim()), 10*math.Pow(0.01+rng.Float64(), 2)
	if feasible.NumEqualities() > 0 && rng.IntN(4) > 0 {
		share := rng.Float64()
		for _, weight := range []float64{share, 1 - share} {
			center, _ := inner(t, regions[rng.IntN(len(regions))], -1)
			floats.AddScaled(theta, weight, center)
		}
		return theta
	}
	for j := range theta {
		theta[j] = scale * (2*rng.Float64() - 1)
	}
	return theta
}
