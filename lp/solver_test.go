package lp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
)

func TestWarmStartsFollowEdits(t *testing.T) {
	t.Run("dense", func(t *testing.T) { followEdits(t, lp.DenseEngine) })
	t.Run("sparse", func(t *testing.T) { followEdits(t, lp.SparseEngine) })
}

func followEdits(t *testing.T, engine lp.Engine) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		p := degenerateProblem(rng, 8, 5)
		n := len(p.C)
		p.Lower, p.Upper = slices.Repeat([]float64{-inf}, n), slices.Repeat([]float64{inf}, n)
		o := &lp.Options{Engine: engine, Method: methods[rng.IntN(3)], Lexicographic: rng.IntN(2) == 0, Exact: rng.IntN(5) == 0}
		s, err := lp.NewSolver(p, o)
		require.NoError(t, err)
		for range 60 {
			rows := rowsOf(p)
			c := constraint{a: smallVector(rng, n)}
			c.lower, c.upper = smallBounds(rng, 0)
			i, j := rng.IntN(max(len(rows), 1)), rng.IntN(n)
			switch edit := rng.IntN(8); {
			case edit == 0:
				p.C, err = c.a, s.SetCost(c.a)
			case edit == 1:
				p.Lower[j], p.Upper[j], err = c.lower, c.upper, s.SetBounds(j, c.lower, c.upper)
			case edit <= 3 || len(rows) == 0:
				rows, err = append(rows, c), s.AddRow(c.a, c.lower, c.upper)
			case edit == 4:
				rows[i].lower, rows[i].upper, err = c.lower, c.upper, s.SetRowBounds(i, c.lower, c.upper)
			case edit == 5:
				rows[i].a, err = c.a, s.SetRow(i, c.a)
			case edit == 6:
				rows, err = slices.Delete(rows, i, i+1), s.RemoveRow(i)
			default:
				junk := make([]lp.Status, n+len(rows))
				for k := range junk {
					junk[k] = lp.Status(rng.IntN(4))
				}
				err = s.SetBasis(lp.Basis{Variables: junk[:n], Rows: junk[n:]})
			}
			require.NoError(t, err)
			p = withRows(p, rows)
			require.Equal(t, len(rows), s.NumRows())
			if rng.IntN(3) == 0 {
				continue
			}
			r, err := s.Solve(t.Context())
			requireProof(t, p, r, err)
			require.Zero(t, r.ExactFallbacks)
			require.True(t, r.Engine == engine || o.Exact)
			if err == nil && o.Lexicographic {
				cold, err := lp.Solve(t.Context(), p, o)
				require.NoError(t, err)
				require.InDeltaSlice(t, cold.X, r.X, 1e-9)
				if r.Engine == lp.DenseEngine {
					require.Equal(t, cold.Basis, r.Basis)
				}
			}
		}
	})
}

func TestOptimalBasisNeedsNoPivots(t *testing.T) {
	p := denseProblem(rand.New(rand.NewPCG(3, 3)), 80, 8)
	cold, err := lp.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	s, err := lp.NewSolver(p, nil)
	require.NoError(t, err)
	require.NoError(t, s.SetBasis(cold.Basis))
	warm, err := s.Solve(t.Context())
	require.NoError(t, err)
	require.Zero(t, warm.Pivots)
	require.InDeltaSlice(t, cold.X, warm.X, 1e-12)
}

func TestWarmSolverAllocatesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	p := denseProblem(rng, 63, 6)
	for _, o := range []*lp.Options{nil, {Lexicographic: true, Method: lp.Dual}} {
		s, err := lp.NewSolver(p, o)
		require.NoError(t, err)
		ctx, v := t.Context(), make([]float64, 6)
		solveAfter := func(err error) {
			if _, solved := s.Solve(ctx); err != nil || solved != nil {
				t.Fatal(err, solved)
			}
		}
		round := func() {
			for j := range v {
				v[j] = rng.NormFloat64()
			}
			solveAfter(s.SetCost(v))
			solveAfter(s.SetRowBounds(rng.IntN(63), -inf, 0.1+rng.Float64()))
			solveAfter(s.AddRow(v, -0.01, inf))
			solveAfter(s.RemoveRow(63))
			solveAfter(s.Reset(p, o))
		}
		for range 20 {
			round()
		}
		require.Zero(t, testing.AllocsPerRun(200, round))
	}
}

func TestSolverRejectsBadEdits(t *testing.T) {
	s, err := lp.NewSolver(denseProblem(rand.New(rand.NewPCG(5, 5)), 20, 2), nil)
	require.NoError(t, err)
	var empty lp.Solver
	_, unset := empty.Solve(t.Context())
	for _, err := range []error{
		unset,
		empty.SetCost(nil),
		(*lp.Solver)(nil).Reset(nil, nil),
		s.SetCost([]float64{1}),
		s.SetBounds(2, 0, 1),
		s.SetBounds(0, math.NaN(), 1),
		s.SetRowBounds(-1, 0, 1),
		s.SetRow(0, []float64{inf, 0}),
		s.AddRow([]float64{1, 1}, 0, -inf),
		s.RemoveRow(20),
		s.SetBasis(lp.Basis{}),
		s.SetBasis(lp.Basis{Variables: []lp.Status{0, 7}, Rows: make([]lp.Status, 20)}),
	} {
		require.ErrorIs(t, err, lp.ErrInvalid)
	}
	_, err = s.Solve(t.Context())
	require.NoError(t, err)
}
