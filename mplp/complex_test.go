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

	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp"
)

var inf = math.Inf(1)

func rowsOf(m mat.Matrix) (rows [][]float64) {
	if dense, ok := m.(*mat.Dense); m == nil || ok && dense == nil {
		return nil
	}
	n, _ := m.Dims()
	for i := range n {
		rows = append(rows, mat.Row(nil, i, m))
	}
	return rows
}

func matrix(rows [][]float64) mat.Matrix {
	if len(rows) == 0 {
		return nil
	}
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// affine returns m·x + b. A nil m is zero.
func affine(m mat.Matrix, x, b []float64) []float64 {
	y := slices.Clone(b)
	for i, row := range rowsOf(m) {
		y[i] += floats.Dot(row, x)
	}
	return y
}

// direct solves p for one parameter.
func direct(t *testing.T, p *mplp.Problem, theta []float64) (*lp.Result, error) {
	t.Helper()
	if excess(p.Domain, theta) > 1e-13 {
		return nil, lp.ErrInfeasible
	}
	equal := affine(p.EEq, theta, p.BEq)
	lower, upper := append(slices.Repeat([]float64{-inf}, len(p.B)), equal...), append(affine(p.E, theta, p.B), equal...)
	// A parameter can be on a flat feasible set only to within rounding.
	floats.AddConst(-1e-13, lower)
	floats.AddConst(1e-13, upper)
	r, err := lp.Solve(t.Context(), &lp.Problem{
		C: p.C, A: matrix(slices.Concat(rowsOf(p.A), rowsOf(p.AEq))), RowLower: lower, RowUpper: upper,
	}, &lp.Options{Lexicographic: true})
	if err == nil {
		r.Value += 1e-13 * floats.Norm(r.Dual, 1) // what that room has gained
	}
	return r, err
}

func regionsOf(t *testing.T, s *mplp.Solution) []*mplp.Region {
	t.Helper()
	regions := make([]*mplp.Region, s.NumRegions())
	for i := range regions {
		var err error
		regions[i], err = s.Region(i)
		require.NoError(t, err)
	}
	return regions
}

// depth returns how far theta is inside r's inequalities.
func depth(r *mplp.Region, theta []float64) float64 {
	a, b := r.Polytope.Inequalities()
	least := inf
	for i := range b {
		least = min(least, b[i]-floats.Dot(a.RawRowView(i), theta))
	}
	return least
}

// inner returns a point well inside r, or inside its facet if that is not -1, and
// the distance to the other facets, capped at 1.
func inner(t testing.TB, r *mplp.Region, facet int) (theta []float64, margin float64) {
	t.Helper()
	a, upper := r.Polytope.Inequalities()
	aEq, bEq := r.Polytope.Equalities()
	d := r.Polytope.Dim()
	rows, lower := rowsOf(a), slices.Repeat([]float64{-inf}, len(upper))
	for i := range rows {
		if rows[i] = append(rows[i], 1); i == facet {
			rows[i][d], lower[i] = 0, upper[i]
		}
	}
	for _, row := range rowsOf(aEq) {
		rows = append(rows, append(row, 0))
	}
	p := &lp.Problem{
		C: append(make([]float64, d), -1), Upper: append(slices.Repeat([]float64{inf}, d), 1),
		A: matrix(rows), RowLower: append(lower, bEq...), RowUpper: append(upper, bEq...),
	}
	best, err := lp.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	// The solver's own tolerance is coarser than a sliver. Rounding has tilted parallel rows,
	// so the exact solve has to be kept from following them further than it must.
	if size := 1 + floats.Norm(best.X, inf); best.X[d] < 1e-6 && len(bEq) == 0 {
		for _, reach := range []float64{1e3 * size, inf} {
			p.Lower = append(slices.Repeat([]float64{-reach}, d), -inf)
			copy(p.Upper, slices.Repeat([]float64{reach}, d))
			if exact, err := lp.Solve(t.Context(), p, &lp.Options{Exact: true}); err == nil && exact.X[d] > best.X[d]+1e-15*size {
				best = exact
			}
			if best.X[d] > -1e-9 {
				break
			}
		}
	}
	return best.X[:d], best.X[d]
}

func requireClose(t *testing.T, want, got []float64, tolerance float64, context ...any) {
	t.Helper()
	require.InDeltaSlice(t, want, got, tolerance*(1+floats.Norm(want, inf)), context...)
}

// beats reports whether y is feasible, as cheap as a direct solve's optimiser, and clearly before
// it in lexicographic order. The rounded rows of an MPC problem can lose a tie that the plant has,
// and a direct solve that turns to exact arithmetic then misses the true least optimiser.
func beats(p *mplp.Problem, theta, y []float64, want *lp.Result, tolerance float64) bool {
	size := 1 + floats.Norm(want.X, inf)
	first := slices.IndexFunc(floats.SubTo(make([]float64, len(y)), y, want.X), func(v float64) bool { return math.Abs(v) > tolerance*size })
	if first < 0 || y[first] > want.X[first] || len(p.BEq) > 0 || floats.Dot(p.C, y) > want.Value+1e-12*size {
		return false
	}
	return floats.Max(affine(p.A, y, floats.ScaleTo(make([]float64, len(p.B)), -1, affine(p.E, theta, p.B)))) < 1e-12*size
}

// requireOptimizer compares y with a direct solve, but for lines of optimisers.
func requireOptimizer(t *testing.T, p *mplp.Problem, theta []float64, want *lp.Result, y []float64, tolerance float64) {
	t.Helper()
	if beats(p, theta, y, want, tolerance) {
		return
	}
	if !slices.Contains(want.Basis.Variables, lp.Free) {
		requireClose(t, want.X, y, tolerance)
		return
	}
	requireClose(t, affine(p.A, want.X, p.B), affine(p.A, y, p.B), tolerance)
	requireClose(t, affine(p.AEq, want.X, p.BEq), affine(p.AEq, y, p.BEq), tolerance)
}

// requireComplex checks up to count regions of s, whose sizes should be near 1,
// against their neighbours and against direct solves.
func requireComplex(t *testing.T, p *mplp.Problem, s *mplp.Solution, count int) {
	t.Helper()
	regions, rows := regionsOf(t, s), slices.Concat(rowsOf(p.A), rowsOf(p.AEq))
	for i := 0; i < len(regions); i += 1 + len(regions)/count {
		r := regions[i]
		center, radius := inner(t, r, -1)
		require.Greater(t, radius, -1e-12, "region %d is empty", i)
		gain := 1 + mat.Norm(r.Gain, inf)
		if radius > 1e-7+1e-11*floats.Norm(center, inf) {
			want, err := direct(t, p, center)
			require.NoError(t, err)
			requireOptimizer(t, p, center, want, affine(r.Gain, center, r.Offset), 1e-9*gain)
			requireClose(t, []float64{want.Value}, []float64{floats.Dot(r.CostGradient, center) + r.CostOffset}, 1e-9+1e-12*floats.Norm(r.Dual, 1))
			located, err := s.Locate(center)
			require.NoError(t, err)
			require.Equal(t, i, located)
		}

		sum := make([]float64, len(p.C))
		for k, y := range r.Dual {
			require.True(t, y == 0 || slices.Contains(r.Basis, k) && (y < 0 || k >= len(p.B)))
			floats.AddScaled(sum, y, rows[k])
		}
		requireClose(t, p.C, sum, 1e-9*(1+floats.Norm(r.Dual, inf)))

		normals, _ := r.Polytope.Inequalities()
		for f, j := range r.Neighbors {
			if j != mplp.Boundary {
				require.Len(t, slices.DeleteFunc(slices.Clone(regions[j].Neighbors), func(k int) bool { return k != i }), 1)
			}
			// Rounding has made one plane of the sides of such a sliver, so its rows no longer show where it ends.
			if gain > 1e15 {
				continue
			}
			theta, margin := inner(t, r, f)
			require.Greater(t, margin, -1e-9, "row %d of region %d is no facet", f, i)
			if j == mplp.Boundary {
				_, err := s.Locate(theta)
				require.NoError(t, err, "a point on the boundary is feasible")
				floats.AddScaled(theta, 1e-5*(1+floats.Norm(theta, 2)), normals.RawRowView(f))
				_, err = direct(t, p, theta)
				require.ErrorIs(t, err, lp.ErrInfeasible)
				_, err = s.Locate(theta)
				require.ErrorIs(t, err, mplp.ErrOutside)
				continue
			}
			other := regions[j]
			require.InDelta(t, 0, depth(other, theta), 1e-9*(1+floats.Norm(theta, inf)))
			requireClose(t, affine(r.Gain, theta, r.Offset), affine(other.Gain, theta, other.Offset),
				1e-10*(gain+mat.Norm(other.Gain, inf)), "from region %d to %d", i, j)
		}
	}
}

// requireCover checks s at random parameters, in a box of the given radius and at
// every scale below it, against direct solves and against every region.
func requireCover(t *testing.T, rng *rand.Rand, p *mplp.Problem, s *mplp.Solution, radius float64, count int) {
	t.Helper()
	regions := regionsOf(t, s)
	feasible, err := s.FeasibleSet(t.Context())
	require.NoError(t, err)
	for range count {
		theta, scale := make([]float64, s.Dim()), radius*math.Pow(0.01+rng.Float64(), 2)
		for j := range theta {
			theta[j] = scale * (2*rng.Float64() - 1)
		}
		want, verdict := direct(t, p, theta)
		inside, err := feasible.Contains(theta, nil)
		require.NoError(t, err)
		require.Equal(t, verdict == nil, inside)
		y, err := s.Optimizer(nil, theta)
		if errors.Is(verdict, lp.ErrInfeasible) {
			require.ErrorIs(t, err, mplp.ErrOutside)
			continue
		}
		require.NoError(t, err)
		requireOptimizer(t, p, theta, want, y, 1e-7)
		cost, err := s.Cost(theta)
		require.NoError(t, err)
		requireClose(t, []float64{want.Value}, []float64{cost}, 1e-9)

		located, err := s.Locate(theta)
		require.NoError(t, err)
		for i, r := range regions {
			if d := depth(r, theta); i == located && d < -1e-9*scale || i != located && d > 1e-9*scale {
				t.Fatalf("%v is located in region %d, and is %g inside region %d", theta, located, d, i)
			}
		}
	}
}

// requireSameRegions checks that two solutions are equal to the bit.
func requireSameRegions(t *testing.T, want, got *mplp.Solution) {
	t.Helper()
	require.Equal(t, want.NumRegions(), got.NumRegions())
	wanted := regionsOf(t, want)
	for i, r := range regionsOf(t, got) {
		require.Equal(t, wanted[i], r)
	}
}
