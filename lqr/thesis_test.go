package lqr_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/portfolio"
)

func sparseOf(k gao.Type, seed int) (*lqr.Sparse, gao.System) {
	s := k.Instance(seed)
	return &lqr.Sparse{Problem: lqr.Problem{A: s.A, B: s.B, Q: []mat.Matrix{s.Q}, R: []mat.Matrix{s.R}, Horizon: k.T}, MaxMoves: k.S}, s
}

// Table 2.2 has the optimum, the scalar bound and the continuous bound for six sizes of problem. Its
// generator is not printed, so the instances are those of §5.3.1.
func TestScalarBoundIsAsTightAsTable22(t *testing.T) {
	const instances = 2
	var ours, theirs float64
	for _, row := range []struct {
		gao.Type
		optimum, scalar, continuous float64
	}{
		{gao.Type{N: 4, M: 1, T: 8, S: 2}, -11337, -13128, -13583},
		{gao.Type{N: 8, M: 1, T: 12, S: 4}, -32828, -36428, -37674},
		{gao.Type{N: 8, M: 3, T: 8, S: 2}, -33636, -38806, -39424},
		{gao.Type{N: 10, M: 2, T: 12, S: 3}, -48264, -56785, -57173},
		{gao.Type{N: 6, M: 1, T: 15, S: 4}, -41564, -44264, -44310},
		{gao.Type{N: 6, M: 1, T: 20, S: 4}, -60055, -63792, -64921},
	} {
		row.Alpha, theirs = 0.32, theirs+(row.scalar-row.continuous)/(row.optimum-row.continuous)/6
		for seed := range instances {
			p, s := sparseOf(row.Type, seed)
			best, err := p.Plan(t.Context(), s.X0, nil)
			require.NoError(t, err)
			near, err := p.ScalarBound(t.Context(), s.X0)
			require.NoError(t, err)
			p.MaxMoves = lqr.Unlimited
			free, err := p.Plan(t.Context(), s.X0, nil)
			require.NoError(t, err)
			require.LessOrEqual(t, near.Bound, best.Cost)
			require.GreaterOrEqual(t, near.Bound, free.Cost*(1-1e-9))
			ours += (near.Bound - free.Cost) / (best.Cost - free.Cost) / 6 / instances
		}
	}
	t.Logf("the bound closes %.1f%% of the continuous bound's gap, and the thesis's %.1f%%", 100*ours, 100*theirs)
	require.Greater(t, ours, theirs)
}

func TestThesisSearches(t *testing.T) {
	p, s := sparseOf(gao.Type{N: 8, M: 1, T: 14, S: 4, Alpha: 0.32}, 1)
	best, err := p.Plan(t.Context(), s.X0, nil)
	require.NoError(t, err)
	for _, method := range []lqr.Method{lqr.CondensedDiagonal, lqr.CondensedScalar} {
		plan, err := p.Plan(t.Context(), s.X0, &lqr.Options{Method: method})
		require.NoError(t, err)
		require.Equal(t, best.Events, plan.Events)
		require.Equal(t, method == lqr.CondensedDiagonal, plan.SDPs == 1)
		require.Zero(t, plan.Fallbacks)
	}
}

func TestStoppedSearchHasTheDiagonalBound(t *testing.T) {
	p, s := sparseOf(gao.Types[9], 1)
	d, linear, constant := s.Condense()
	diagonal, err := (&portfolio.SparseQP{D: d, Linear: linear, MaxNonzero: p.MaxMoves}).DiagonalBound(t.Context())
	require.NoError(t, err)
	plan, err := p.Plan(t.Context(), s.X0, &lqr.Options{Method: lqr.CondensedDiagonal, MaxNodes: 1})
	require.ErrorIs(t, err, lqr.ErrLimit)
	require.GreaterOrEqual(t, plan.Bound, (constant+diagonal)*(1-1e-6))
}

func TestFallbackToTheParallelSumIsReported(t *testing.T) {
	one, x0 := gao.Scaled(1, 1), []float64{1, 1}
	for weight, falls := range map[float64]bool{1: false, 1e-40: true} {
		p := &lqr.Switched{Horizon: 2, MaxSwitches: 2, Modes: []lqr.Mode{
			{A: gao.Scaled(2, 0), B: matrix(2, 1, 0), Q: matrix(2, 2, 0, 0, weight), R: one},
			{A: gao.Scaled(2, 0), B: matrix(2, 1, 0), Q: matrix(2, 1, 0, 0, 2), R: one},
		}}
		bound, stats, err := p.LowerBoundStats(t.Context(), x0, 0, nil, []int{0}, nil)
		require.NoError(t, err)
		require.Equal(t, falls, stats.Fallbacks > 0)
		// Problem (SP) gives the smaller of each weight, and the parallel sum 1/(1/2 + 1).
		require.InEpsilon(t, map[bool]float64{false: 2, true: 2.0 / 3}[falls], bound, 1e-5)
	}
}
