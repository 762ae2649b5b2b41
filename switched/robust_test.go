package switched

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func pentagonLP(t *testing.T, c []float64, matrices ...mat.Matrix) *RobustLP {
	return &RobustLP{C: c, Matrices: matrices, X: newH(t, []float64{1, 1, 1, 1, 1}, 1, 0, -1.5, 0, 0, 1, 0, -1, 1, 1)}
}

func exampleThreeSeven(t *testing.T) *RobustLP {
	return pentagonLP(t, []float64{0.5, 1}, scaled(0.254, square(-1, -1, -4, 0)), scaled(0.254, square(3, 3, -2, 1)))
}

func TestExamplesOfAhmadiAndGunluk(t *testing.T) {
	for name, c := range map[string]struct {
		problem      *RobustLP
		lower, upper []float64
		value        float64
		level        int
	}{
		"2.2": {
			&RobustLP{C: []float64{-1, 0}, Matrices: list(square(0.6, -0.4, 0.8, 0.5)), X: newH(t, []float64{1, 1, 1, 3}, -1, 0, 0, -1, 0, 1, 1, 1)},
			[]float64{-4, -1.875, -1.1491935483870968}, nil, -1.1491935483870968, 1,
		},
		"2.12": {
			pentagonLP(t, []float64{-0.5, -1}, rotation(0.8, math.Pi/6)),
			[]float64{-1, -0.9419872981077807}, []float64{-0.9105419622137003, -0.9419872981083944}, -0.9419872981077807, 1,
		},
		"3.7": {
			exampleThreeSeven(t),
			[]float64{-4.0 / 3, -0.9374453193350831, -0.8657054351145739, -0.8657054351145739, -0.8657054351145739, -0.861254821841569},
			[]float64{-0.7973249696756077, -0.8249083443372713, -0.8417494578094133}, -0.861254821841569, 2,
		},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := SolveRobustLP(t.Context(), c.problem, nil)
			require.NoError(t, err)
			require.InDelta(t, c.value, r.Value, 1e-12)
			require.Equal(t, c.level, r.Level)
			require.InDeltaSlice(t, c.lower, r.Lower[:len(c.lower)], 1e-12)
			require.InDeltaSlice(t, c.upper, r.Upper[:len(c.upper)], 1e-6)
			for steps, want := range c.upper {
				inner, err := InnerBound(t.Context(), c.problem, steps, nil)
				require.NoError(t, err)
				require.InDelta(t, want, inner.Value, 1e-6)
			}
			if name == "3.7" {
				require.Equal(t, 12, r.Set.NumInequalities())
			}
		})
	}
}

func TestRobustExamplesOfTheCorpus(t *testing.T) {
	corpus.RobustExamples(t, func(t *testing.T, c corpus.RobustExample) {
		p := &RobustLP{C: c.C, Matrices: c.G.Matrices(), X: newH(t, c.B, slices.Concat(c.A...)...)}
		r, err := SolveRobustLP(t.Context(), p, nil)
		require.NoError(t, err)
		require.InDelta(t, c.Want.Value, r.Value, 1e-12)
		require.Equal(t, max(c.L, 1), r.Level)
		for steps, want := range c.Want.Lower {
			require.InDelta(t, want, r.Lower[min(steps, r.Steps)], 1e-12)
		}
		for steps, want := range c.Want.Upper {
			require.InDelta(t, want, r.Upper[min(steps, r.Steps)], 1e-6)
			inner, err := InnerBound(t.Context(), p, steps, nil)
			require.NoError(t, err)
			require.InDelta(t, want, inner.Value, 1e-6)
		}
	})
}

func TestBoundsEncloseTheOptimum(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		n, m := 1+rng.IntN(3), 1+rng.IntN(2)
		s, c := stableSystem(t, rng, n, m, 0.6+0.3*rng.Float64()), uniform(rng, 1, n).RawRowView(0)
		if rng.IntN(2) == 0 {
			var unit *mat.DiagDense
			s, unit = disguised(t, rng, s)
			floats.Div(c, unit.RawBand().Data)
		}
		p := &RobustLP{C: c, Matrices: s.Matrices, X: s.X}
		r, err := SolveRobustLP(t.Context(), p, &Options{MaxInnerSteps: 2})
		require.NoError(t, err)
		requireSafe(t, s, r.X)
		require.True(t, slices.IsSorted(r.Lower))
		slack := -1e-5 * r.Value
		for k, upper := range r.Upper {
			require.GreaterOrEqual(t, upper, r.Value-1e-4*slack)
			require.LessOrEqual(t, upper, r.Upper[max(k-1, 0)]+1e-4*slack)
		}
		bound, err := StepBound(t.Context(), s, nil)
		require.NoError(t, err)
		require.LessOrEqual(t, r.Steps, bound)

		levels := []int{0, 1, 3}
		if m == 1 && bound > 3 && bound <= 1000 {
			levels = append(levels, bound)
		}
		last := 0.0
		for _, steps := range levels {
			fixed, err := InnerBound(t.Context(), p, steps, &Options{Inner: FixedInner})
			require.NoError(t, err)
			best, err := InnerBound(t.Context(), p, steps, &Options{Inner: OptimizedInner})
			require.NoError(t, err)
			requireSafe(t, s, fixed.X)
			requireSafe(t, s, best.X)
			require.LessOrEqual(t, best.Value, fixed.Value+slack)
			require.LessOrEqual(t, fixed.Value, last+slack)
			if last = fixed.Value; steps >= bound {
				require.InDelta(t, r.Value, fixed.Value, slack)
			}
		}
	})
}

// With G = I/2 in the unit square, M = 4I/3, α₁ = 4/3, α₂ = 8/3 and γ = 1/4, and the ellipsoid is the unit disc.
func TestTheoremTwoSevenByHand(t *testing.T) {
	s := &System{Matrices: list(square(0.5, 0, 0, 0.5)), X: cube(t, 2, 1)}
	e, err := InvariantEllipsoids(t.Context(), s, nil)
	require.NoError(t, err)
	require.InDelta(t, 0.25, e.Contraction, 1e-12)
	require.True(t, mat.EqualApprox(square(1, 0, 0, 1), e.Forms[0], 1e-12))
	steps, err := StepBound(t.Context(), s, nil)
	require.NoError(t, err)
	require.Equal(t, 1, steps)
	inner, err := InnerBound(t.Context(), &RobustLP{C: []float64{3, 4}, Matrices: s.Matrices, X: s.X}, 0, &Options{Inner: FixedInner})
	require.NoError(t, err)
	require.InDelta(t, -5, inner.Value, 1e-7)
}

// The pair of Ando and Shih has a common ellipsoid only up to a scale of 1/√2.
func TestTheLeastLevelIsFound(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for scale, level := range map[float64]int{0.7: 1, 0.72: 2, 0.99: 2} {
		s := &System{Matrices: list(square(scale, 0, scale, 0), square(0, scale, 0, -scale)), X: cube(t, 2, 3)}
		e, err := InvariantEllipsoids(t.Context(), s, nil)
		require.NoError(t, err)
		require.Equal(t, level, e.Level)
		height := func(x []float64) (top float64) {
			for _, h := range e.Forms {
				top = max(top, floats.Dot(x, step(h, x)))
			}
			return top
		}
		for range 200 {
			x := uniform(rng, 1, 2).RawRowView(0)
			require.LessOrEqual(t, floats.Norm(x, math.Inf(1)), 3*math.Sqrt(height(x))*(1+1e-12))
			for _, g := range s.Matrices {
				require.LessOrEqual(t, height(step(g, x)), e.Contraction*height(x)*(1+1e-12))
			}
		}
		_, err = InvariantEllipsoids(t.Context(), s, &Options{MaxEllipsoids: 1})
		if level > 1 {
			require.ErrorIs(t, err, ErrLimit)
		}
	}
}

func TestRobustVerdicts(t *testing.T) {
	half := list(square(0.5, 0, 0, 0.5))
	r, err := SolveRobustLP(t.Context(), &RobustLP{C: []float64{1, 0}, Matrices: half, X: box(t, []float64{1, 1}, []float64{9, 9})}, nil)
	require.ErrorIs(t, err, ErrInfeasible)
	require.Nil(t, r.X)
	require.Equal(t, []float64{1, 2, 4, 8, math.Inf(1)}, r.Lower)

	r, err = SolveRobustLP(t.Context(), &RobustLP{C: []float64{1, 0}, Matrices: half, X: box(t, nil, []float64{1, 1})}, nil)
	require.ErrorIs(t, err, ErrUnbounded)
	require.True(t, r.Invariant)

	// Under noise of 0.1, x ↦ −x/2 must start below 1.8 to stay above −1.
	r, err = SolveRobustLP(t.Context(), &RobustLP{[]float64{-1}, list(square(-0.5)), box(t, []float64{-1}, []float64{5}), cube(t, 1, 0.1)}, nil)
	require.NoError(t, err)
	require.InDelta(t, 1.8, r.X[0], 1e-12)

	p := exampleThreeSeven(t)
	r, err = SolveRobustLP(t.Context(), p, &Options{MaxSteps: 2})
	require.ErrorIs(t, err, ErrLimit)
	require.InDelta(t, -0.8417494578, r.Value, 1e-6)
	require.InDelta(t, -0.8657054351, r.Bound, 1e-9)
	require.InDelta(t, 0.8657054351/0.8417494578-1, r.Gap, 1e-5)
	var last Progress
	_, err = SolveRobustLP(t.Context(), p, &Options{MaxSteps: 2, Progress: func(now Progress) { last = now }})
	require.ErrorIs(t, err, ErrLimit)
	require.Equal(t, []float64{2, r.Value, r.Bound}, []float64{float64(last.Steps), last.Value, last.Bound})
	r, err = SolveRobustLP(t.Context(), p, &Options{Inner: NoInner})
	require.NoError(t, err)
	require.Zero(t, r.SDPs)
	for _, steps := range []int{40, math.MaxInt} {
		_, err = InnerBound(t.Context(), p, steps, nil)
		require.ErrorIs(t, err, ErrLimit)
	}
}

func TestLyapunov(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(7)
		g, q, unit := uniform(rng, n, n), uniform(rng, n, n), randomUnits(rng, n, float64(12*rng.IntN(2)))
		g.Scale((1-math.Pow(10, -5*rng.Float64()))/spectralRadius(t, g), g)
		q.Add(q, mat.DenseCopyOf(q.T()))
		m, err := Lyapunov(t.Context(), inUnits(list(g), unit)[0], fill(n, n, func(i, j int) float64 { return q.At(i, j) / unit[i] / unit[j] }))
		require.NoError(t, err)
		var system mat.Dense
		var want mat.VecDense
		system.Kronecker(g.T(), g.T())
		system.Sub(mat.NewDiagDense(n*n, slices.Repeat([]float64{1}, n*n)), &system)
		require.NoError(t, want.SolveVec(&system, mat.NewVecDense(n*n, q.RawMatrix().Data)))
		got := fill(n, n, func(i, j int) float64 { return m.At(i, j) * unit[i] * unit[j] })
		require.InDeltaSlice(t, want.RawVector().Data, got.RawMatrix().Data, 1e-6*mat.Norm(&want, 2))
	})
	_, err := Lyapunov(t.Context(), rotation(1, 1), square(1, 0, 0, 1))
	require.ErrorIs(t, err, ErrUnstable)
}
