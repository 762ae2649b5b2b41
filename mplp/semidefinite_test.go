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

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp"
)

// giveSingularCost gives p an H of lower rank, and returns its root.
func giveSingularCost(rng *rand.Rand, p *mplp.Problem) *mat.Dense {
	n := len(p.C)
	root, h, f := mat.DenseCopyOf(matrix(smallRows(rng, 1+rng.IntN(max(n-1, 1)), n))), new(mat.Dense), new(mat.Dense)
	h.Mul(root.T(), root)
	switch rank, _ := root.Dims(); rng.IntN(3) {
	case 0:
		p.F = matrix(smallRows(rng, n, parameters(p)))
	case 1:
		f.Mul(root.T(), matrix(smallRows(rng, rank, parameters(p))))
		p.F = f
	}
	p.H = h
	return root
}

// flatPart returns the linear program at theta in which root·y is fixed at its value for
// the given y. If that y is optimal, the two programs have the same optimisers.
func flatPart(p *mplp.Problem, root mat.Matrix, theta, y []float64) *lp.Problem {
	rank, _ := root.Dims()
	fixed := append(affine(p.EEq, theta, p.BEq), affine(root, y, make([]float64, rank))...)
	flat := &lp.Problem{
		C: affine(p.F, theta, p.C), A: matrix(slices.Concat(rowsOf(p.A), rowsOf(p.AEq), rowsOf(root))),
		RowLower: append(slices.Repeat([]float64{-inf}, len(p.B)), fixed...), RowUpper: append(affine(p.E, theta, p.B), fixed...),
	}
	return flat
}

// onGrid rounds a point, so that sums of small multiples of its entries are exact.
func onGrid(x []float64) []float64 {
	for j := range x {
		x[j] = math.Round(x[j]*0x1p24) * 0x1p-24
	}
	return x
}

// requireLeast checks that the law gives an optimiser at theta, and the one that package lp picks.
func requireLeast(t *testing.T, p *mplp.Problem, root mat.Matrix, r *mplp.Region, theta []float64) {
	t.Helper()
	requireKKT(t, p, r, theta)
	y := affine(r.Gain, theta, r.Offset)
	flat := flatPart(p, root, theta, y)
	flat.C = affine(p.H, y, flat.C)
	for j, c := range flat.C {
		if math.Abs(c) < 1e-11 {
			flat.C[j] = 0
		}
	}
	// The optimisers are the points at which the rows with multipliers are tight.
	for i, dual := range affine(r.DualGain, theta, r.Dual)[:len(p.B)] {
		if dual < -1e-9 {
			flat.RowLower[i] = flat.RowUpper[i]
		}
	}
	clear(flat.C)
	for i, upper := range flat.RowUpper {
		flat.RowLower[i], flat.RowUpper[i] = flat.RowLower[i]-1e-11, upper+1e-11
	}
	want, err := lp.Solve(t.Context(), flat, &lp.Options{Lexicographic: true})
	require.NoError(t, err)
	requireClose(t, want.X, y, 1e-7)
}

// hasOptimum reports whether theta is feasible, and the cost falls along no ray.
func hasOptimum(t *testing.T, p *mplp.Problem, root mat.Matrix, theta []float64) bool {
	t.Helper()
	flat, own := flatPart(p, root, theta, make([]float64, len(p.C))), len(p.B)+len(p.BEq)
	cone := *flat
	cone.RowUpper = make([]float64, len(flat.RowUpper))
	cone.RowLower = append(slices.Repeat([]float64{-inf}, len(p.B)), cone.RowUpper[len(p.B):]...)
	_, falls := lp.Solve(t.Context(), &cone, nil)
	for i := own; i < len(flat.RowUpper); i++ {
		flat.RowLower[i], flat.RowUpper[i] = -inf, inf
	}
	flat.C = make([]float64, len(p.C))
	_, empty := lp.Solve(t.Context(), flat, nil)
	return falls == nil && empty == nil && excess(p.Domain, theta) == 0
}

func TestSemidefiniteCosts(t *testing.T) {
	kinds := map[string]int{}
	test := func(t *testing.T, rng *rand.Rand) {
		p := degenerateProblem(rng)
		root := giveSingularCost(rng, p)
		s, err := mplp.Solve(t.Context(), p, &mplp.Options{Exact: rng.IntN(8) == 0})
		switch {
		case errors.Is(err, mplp.ErrInfeasible):
			requireFarkas(t, p, s)
			return
		case errors.Is(err, mplp.ErrUnbounded):
			kinds["unbounded"]++
			require.Positive(t, floats.Norm(s.Ray(), inf))
			require.Less(t, slices.Max(affine(p.A, s.Ray(), make([]float64, len(p.B)))), 1e-9)
			require.Less(t, floats.Norm(affine(p.H, s.Ray(), make([]float64, len(p.C))), inf), 1e-9)
		default:
			kinds["solved"]++
			require.NoError(t, err)
			require.Zero(t, s.Stats().Restarts+s.Stats().ExactFallbacks)
			if p.Domain != nil {
				requireVolume(t, s)
			}
		}
		regions := regionsOf(t, s)
		for _, r := range regions {
			theta, radius := inner(t, r, -1)
			require.Greater(t, radius, 1e-7)
			requireLeast(t, p, root, r, theta)
		}
		for range 10 {
			theta := onGrid(randomMatrix(1, s.Dim(), func() float64 { return 2 * rng.NormFloat64() }).RawRowView(0))
			i, err := s.Locate(theta)
			if require.Equal(t, hasOptimum(t, p, root, theta), err == nil, "%v", theta); err == nil {
				requireLeast(t, p, root, regions[i], theta)
			}
		}
	}
	seeds.Run(t, 300, test)
	seeds.One(t, 1084, test) // an entry of y has no least value
	require.Len(t, kinds, 2)
}

// The cost |G·y - θ|² of a wide G is singular but for the rounding of G'G, which must
// not decide among the optimisers, in any arithmetic or units.
func TestRoundedSingularCost(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		n, d := 3+rng.IntN(2), 1+rng.IntN(2)
		g, h, f := randomMatrix(d, n, rng.NormFloat64), new(mat.Dense), new(mat.Dense)
		h.Mul(g.T(), g)
		f.Scale(-1, g.T())
		a, b := jones.Cube(n, 1).Inequalities()
		p := &mplp.Problem{C: affine(f, slices.Repeat([]float64{0.3}, d), make([]float64, n)), H: h, F: f, A: a, B: b, E: mat.NewDense(2*n, d, nil)}
		want, err := mplp.Solve(t.Context(), p, nil)
		require.NoError(t, err)
		exact, err := mplp.Solve(t.Context(), p, &mplp.Options{Exact: true})
		require.NoError(t, err)
		require.Equal(t, want.NumRegions(), exact.NumRegions())
		unit := randomMatrix(1, n+d, func() float64 { return math.Pow(10, 8*rng.Float64()-4) }).RawRowView(0)
		scaled, err := mplp.Solve(t.Context(), disguise(rng, p, unit, make([]float64, n+d), 1e5), nil)
		require.NoError(t, err)
		for _, r := range regionsOf(t, want) {
			theta, _ := inner(t, r, -1)
			requireLeast(t, p, g, r, theta)
			y, err := exact.Optimizer(nil, theta)
			require.NoError(t, err)
			requireClose(t, affine(r.Gain, theta, r.Offset), y, 1e-7)
			y, err = scaled.Optimizer(nil, floats.DivTo(make([]float64, d), theta, unit[n:]))
			require.NoError(t, err)
			floats.Mul(y, unit[:n])
			requireClose(t, affine(r.Gain, theta, r.Offset), y, 1e-7)
			for facet, j := range r.Neighbors {
				on, _ := inner(t, r, facet)
				other, err := want.Region(j)
				require.NoError(t, err)
				requireClose(t, affine(r.Gain, on, r.Offset), affine(other.Gain, on, other.Offset), 1e-7)
			}
		}
	})
}

func TestSemidefiniteCorpus(t *testing.T) {
	for _, name := range []string{"cvxpygen_power", "ppopt_octocopter"} {
		t.Run(name, func(t *testing.T) {
			c := pop.Read(t, "plants/"+name)
			s, err := mplp.Solve(t.Context(), c.Problem, nil)
			require.NoError(t, err)
			requireSamples(t, c, s)
		})
	}
}

func requireSamples(t *testing.T, c *pop.Case, s *mplp.Solution) {
	t.Helper()
	for _, sample := range c.Samples {
		y, err := s.Optimizer(nil, sample.Theta)
		if !sample.Feasible {
			require.ErrorIs(t, err, mplp.ErrOutside)
			continue
		}
		require.NoError(t, err)
		cost, err := s.Cost(sample.Theta)
		require.NoError(t, err)
		require.True(t, c.Matches(sample, y, cost), "got %v and %v, want %+v", y, cost, sample)
	}
}
