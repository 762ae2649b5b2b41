package switched

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/polytope"
)

// worstBreach returns the most by which a state of the set breaks a constraint within the given steps of any one
// matrix, as a share of the constraint's bound. It follows the rows in 300 bits, and solves exact programs.
func worstBreach(t *testing.T, s *System, set *polytope.H, steps, stride int) float64 {
	t.Helper()
	n, worst := set.Dim(), math.Inf(-1)
	a, b := set.Inequalities()
	solver, err := lp.NewSolver(&lp.Problem{C: make([]float64, n), A: a, RowUpper: b, Maximize: true}, &lp.Options{Exact: true})
	require.NoError(t, err)
	long := func(x float64) *big.Float { return new(big.Float).SetPrec(300).SetFloat64(x) }
	rows, bounds := s.X.Inequalities()
	for _, g := range s.Matrices {
		for i, bound := range bounds {
			row, cost := make([]*big.Float, n), make([]float64, n)
			for j := range row {
				row[j] = long(rows.At(i, j))
			}
			for k := range steps {
				next := make([]*big.Float, n)
				for j := range next {
					cost[j], _ = row[j].Float64()
					next[j] = long(0)
					for l, x := range row {
						next[j].Add(next[j], long(0).Mul(x, long(g.At(l, j))))
					}
				}
				if row = next; k%stride == 0 {
					require.NoError(t, solver.SetCost(cost))
					r, err := solver.Solve(t.Context())
					require.NoError(t, err)
					worst = max(worst, r.Value/bound-1)
				}
			}
		}
	}
	return worst
}

// sliver returns a system whose constraints are a box of width 1 and the given length, in turned coordinates.
// The long coordinates feed the short one just enough to push it out of the box by the given share.
func sliver(t *testing.T, rng *rand.Rand, n int, length, push float64) *System {
	g, q := mat.NewDense(n, n, nil), orthogonal(rng, n)
	var rows, bounds []float64
	for j := range n {
		g.Set(j, j, 0.5+0.1*float64(j))
		for _, sign := range []float64{1, -1} {
			rows, bounds = append(rows, mat.Col(nil, j, scaled(sign, q))...), append(bounds, math.Pow(length, float64(min(j, 1))))
		}
	}
	g.Set(0, 1, (0.5+push)/length)
	return &System{Matrices: list(times(q, g, q.T())), X: newH(t, bounds, rows...)}
}

func TestALongThinSetIsRightOrAnError(t *testing.T) {
	test := func(t *testing.T, rng *rand.Rand) {
		length := math.Pow(10, float64(4+rng.IntN(11)))
		s := sliver(t, rng, 2+rng.IntN(3), length, []float64{0.013, 1e-4, 2}[rng.IntN(3)])
		r, err := MaximalInvariantSet(t.Context(), s, nil)
		if err != nil {
			require.ErrorIs(t, err, ErrNumerical)
			require.Greater(t, length, 1e9)
			require.False(t, r.Invariant)
			return
		}
		require.InDelta(t, 0, worstBreach(t, s, r.Set, 20, 1), 2e-6, "length %g", length)
	}
	seeds.Run(t, 40, test)
	seeds.One(t, 41, test)  // a row closes the set at an angle below the tolerance
	seeds.One(t, 202, test) // the solver can't find a facet
	seeds.One(t, 234, test) // two rows cancel but for their rounding, which seems to imply a third
}

func TestAThinSetThatNothingCutsNeedsNoDigits(t *testing.T) {
	s := sliver(t, rand.New(rand.NewPCG(1, 2)), 3, 1e12, -0.1)
	r, err := MaximalInvariantSet(t.Context(), s, nil)
	require.NoError(t, err)
	require.Equal(t, 6, r.Set.NumInequalities())
}

func TestALargerToleranceAdmitsAThinnerSet(t *testing.T) {
	s := sliver(t, rand.New(rand.NewPCG(1, 2)), 3, 1e12, 0.1)
	_, err := MaximalInvariantSet(t.Context(), s, nil)
	require.ErrorIs(t, err, ErrNumerical)
	r, err := MaximalInvariantSet(t.Context(), s, &Options{Tolerance: 1e-6})
	require.NoError(t, err)
	require.Less(t, worstBreach(t, s, r.Set, 20, 1), 1e-3)
}

func TestOuterSetsAndOptimaOfAThinSet(t *testing.T) {
	s := sliver(t, rand.New(rand.NewPCG(1, 2)), 2, 1e9, 2)
	outer, err := OuterSet(t.Context(), s, 1, nil)
	require.NoError(t, err)
	require.Less(t, worstBreach(t, s, outer.Set, 2, 1), 1e-6)

	r, err := SolveRobustLP(t.Context(), &RobustLP{[]float64{1, 0}, s.Matrices, s.X, nil}, nil)
	require.NoError(t, err)
	a, b := s.X.Inequalities()
	for x, k := r.X, 0; k < 20; x, k = step(s.Matrices[0], x), k+1 {
		for i, y := range step(mat.NewDense(2, 2, a.RawMatrix().Data[:4]), x) {
			require.LessOrEqual(t, y, b[i]*(1+1e-5))
		}
	}
}

// Far from the origin, too, a row's terms are much greater than the set is wide.
func TestASmallSetFarAway(t *testing.T) {
	const far = 1 << 30
	g := rotation(0.9, 0.4)
	drift := step(g, []float64{far, far})
	drift[0], drift[1] = far-drift[0], far-drift[1]
	near, err := MaximalInvariantSet(t.Context(), &System{Matrices: list(g), X: cube(t, 2, 1)}, nil)
	require.NoError(t, err)
	w, err := polytope.NewV(mat.NewDense(1, 2, drift), nil, nil)
	require.NoError(t, err)
	r, err := MaximalInvariantSet(t.Context(), &System{list(g), box(t, []float64{far - 1, far - 1}, []float64{far + 1, far + 1}), w}, nil)
	require.NoError(t, err)
	require.Equal(t, near.Set.NumInequalities(), r.Set.NumInequalities())
}

// governor returns a second-order loop that follows a constant reference, its last coordinate. The
// output must stay within ±1, and the reference within ±(1 − margin).
func governor(t *testing.T, dt, damping, margin float64) *System {
	var g mat.Dense
	g.Exp(scaled(dt, square(0, 1, 0, -4, -4*damping, 4, 0, 0, 0)))
	g.SetRow(2, []float64{0, 0, 1})
	return &System{Matrices: list(&g), X: newH(t, []float64{1, 1, 1 - margin, 1 - margin}, 1, 0, 0, -1, 0, 0, 0, 0, 1, 0, 0, -1)}
}

func TestGovernorSetsEnd(t *testing.T) {
	for _, c := range []struct{ dt, damping, margin float64 }{{0.01, 3, 1e-3}, {0.02, 3, 1e-6}, {0.05, 1, 1e-7}, {0.1, 0.7, 1e-6}} {
		s := governor(t, c.dt, c.damping, c.margin)
		r, err := MaximalInvariantSet(t.Context(), s, nil)
		require.NoError(t, err, c)
		require.True(t, r.Invariant)
		require.InDelta(t, 0, worstBreach(t, s, r.Set, 3*r.Steps, 7), 1e-7, c)
	}
}

func TestGovernorSetsOfAnUncertainLoop(t *testing.T) {
	s := governor(t, 0.02, 3, 1e-4)
	s.Matrices = append(s.Matrices, governor(t, 0.02, 3.5, 0).Matrices...)
	r, err := MaximalInvariantSet(t.Context(), s, nil)
	require.NoError(t, err)
	require.InDelta(t, 0, worstBreach(t, s, r.Set, 3*r.Steps, 7), 1e-7)
}

func TestAGovernorWithoutAMarginNeverEnds(t *testing.T) {
	_, err := MaximalInvariantSet(t.Context(), governor(t, 0.05, 3, 0), nil)
	require.ErrorIs(t, err, ErrLimit)
	require.ErrorIs(t, err, ErrUnstable)
}

// The output drifts for more than the default of 1,000 steps, beside a coordinate that is constant.
func TestTheDefaultStepsRiseForAGovernor(t *testing.T) {
	s := &System{Matrices: list(square(0.999, 0, 0, 1)), X: box(t, []float64{-1, -1}, []float64{5, 1}), W: box(t, []float64{0.006, 0}, []float64{0.006, 0})}
	_, err := MaximalInvariantSet(t.Context(), s, nil) // every state drifts to 6, so the constraint is never slack
	require.ErrorIs(t, err, ErrLimit)

	s = &System{Matrices: list(square(0.9999*math.Cos(1e-3), 0.9999*math.Sin(1e-3), 0, -0.9999*math.Sin(1e-3), 0.9999*math.Cos(1e-3), 0, 0, 0, 1)), X: cube(t, 3, 1)}
	r, err := MaximalInvariantSet(t.Context(), s, nil)
	require.NoError(t, err)
	require.Greater(t, r.Steps, 1000)
}

// An output that can hardly tell the modes apart leaves a set that is unbounded at first, and then thin.
func TestABarelyObservableSetIsRightOrAnError(t *testing.T) {
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		n := 3 + rng.IntN(3)
		spacing := math.Pow(10, -(5+7*rng.Float64())/float64(n-1))
		g, q := mat.NewDense(n, n, nil), orthogonal(rng, n)
		for i := range n {
			if g.Set(i, i, 0.7); i > 0 {
				g.Set(i-1, i, spacing)
			}
		}
		output := mat.Col(nil, 0, q)
		s := &System{Matrices: list(times(q, g, q.T())), X: newH(t, []float64{1, 1}, append(output, mat.Col(nil, 0, scaled(-1, q))...)...)}
		r, err := MaximalInvariantSet(t.Context(), s, nil)
		if err != nil {
			require.ErrorIs(t, err, ErrNumerical)
			require.Less(t, math.Pow(spacing, float64(n-1)), 1e-8)
			return
		}
		require.InDelta(t, 0, worstBreach(t, s, r.Set, 60, 3), 2e-6)
	})
}

// Under a disturbance the origin is no witness, so a thin set must not be taken for empty, nor be broken.
func TestAThinSetUnderADisturbance(t *testing.T) {
	seeds.Run(t, 15, func(t *testing.T, rng *rand.Rand) {
		n, length := 2+rng.IntN(2), math.Pow(10, float64(5+rng.IntN(9)))
		s := sliver(t, rng, n, length, 0.013)
		s.W = cube(t, n, 0.01)
		r, err := MaximalInvariantSet(t.Context(), s, nil)
		if err != nil {
			require.ErrorIs(t, err, ErrNumerical)
			require.Greater(t, length, 1e9)
			return
		}
		a, b := r.Set.Inequalities()
		for i, bound := range b {
			require.Positive(t, bound)
			image, err := lp.Solve(t.Context(), &lp.Problem{C: step(s.Matrices[0].T(), a.RawRowView(i)), A: a, RowUpper: b, Maximize: true}, &lp.Options{Exact: true})
			require.NoError(t, err)
			require.LessOrEqual(t, image.Value+0.01*mat.Norm(a.RowView(i), 1), bound*(1+1e-5))
		}
	})
}

func TestASetThatCollapsesEndsEarly(t *testing.T) {
	turn := rotation(1, 0.4)
	r, err := MaximalInvariantSet(t.Context(), &System{Matrices: list(times(turn, square(-2, 0, 0, 0.5), turn.T())), X: cube(t, 2, 1)}, nil)
	require.ErrorIs(t, err, ErrLimit)
	require.ErrorIs(t, err, ErrUnstable)
	require.Less(t, r.Steps, 100)
}
