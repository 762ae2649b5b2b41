package lqr_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lqr"
)

var (
	switchedMethods = []lqr.Method{lqr.Auto, lqr.DynamicProgramming, lqr.Tree, lqr.SemidefiniteTree}
	sparseMethods   = append(slices.Clone(switchedMethods), lqr.Condensed, lqr.CondensedBox, lqr.CondensedDiagonal, lqr.CondensedScalar)
)

func constant(o lqr.Mode, horizon int) lqr.Problem {
	return lqr.Problem{A: []mat.Matrix{o.A}, B: []mat.Matrix{o.B}, Q: []mat.Matrix{o.Q}, R: []mat.Matrix{o.R}, Horizon: horizon}
}

func randomSparse(rng *rand.Rand) (*lqr.Sparse, []float64) {
	n, m := 1+rng.IntN(4), 1+rng.IntN(2)
	p := &lqr.Sparse{Problem: lqr.Problem{Horizon: 1 + rng.IntN(7)}, MoveCost: float64(rng.IntN(2)) * rng.Float64()}
	p.MaxMoves = []int{0, 1, 2, 3, 4, lqr.Unlimited}[rng.IntN(6)]
	for range []int{1, p.Horizon}[rng.IntN(2)] {
		o := randomMode(rng, n, m)
		p.A, p.B, p.Q, p.R = append(p.A, o.A), append(p.B, o.B), append(p.Q, o.Q), append(p.R, o.R)
	}
	return p, gaussian(rng, 1, n, 1).RawRowView(0)
}

// requireMoves checks a plan's cost, dynamics and moves against the problem.
func requireMoves(t *testing.T, p *lqr.Sparse, plan *lqr.Plan, want float64) {
	t.Helper()
	require.LessOrEqual(t, len(plan.Events), p.MaxMoves)
	sum, size := p.MoveCost*float64(len(plan.Events)), 0.0
	for step, u := range plan.Controls {
		o := modeAt(&p.Problem, step)
		size = max(size, floats.Norm(plan.States[step], 1))
		requireStep(t, o, plan.States[step], u, plan.States[step+1], size)
		require.True(t, floats.Norm(u, 1) == 0 || slices.Contains(plan.Events, step))
		sum += form(o.R, u) + form(o.Q, plan.States[step+1])
	}
	require.InDelta(t, want, plan.Cost, 1e-8*want)
	require.InDelta(t, want, sum, 1e-6*want)
}

func TestSparseAgainstEnumeration(t *testing.T) {
	seeds.Run(t, 120, func(t *testing.T, rng *rand.Rand) {
		p, x0 := randomSparse(rng)
		zero := gao.Scaled(len(x0), 0)
		want := bestMoves(p, x0, 0, p.Horizon-1, p.MaxMoves, zero)
		for _, method := range sparseMethods {
			plan, err := p.Plan(t.Context(), x0, &lqr.Options{Method: method})
			if method >= lqr.Condensed && err != nil {
				require.ErrorContains(t, err, "grows too much")
				continue
			}
			require.NoError(t, err)
			requireMoves(t, p, plan, want)
		}
		if near, err := p.ScalarBound(t.Context(), x0); err != nil {
			require.ErrorContains(t, err, "grows too much")
		} else {
			requireMoves(t, p, near, near.Cost)
			require.LessOrEqual(t, near.Bound, want*(1+1e-8))
		}

		policy, err := p.Policy(t.Context(), nil)
		require.NoError(t, err)
		plan, err := policy.Simulate(lqr.Situation{Budget: p.MaxMoves}, x0)
		require.NoError(t, err)
		requireMoves(t, p, plan, want)
		at := lqr.Situation{Time: rng.IntN(p.Horizon), Budget: rng.IntN(min(p.MaxMoves, 9) + 1)}
		want = bestMoves(p, x0, at.Time, p.Horizon-1, at.Budget, zero)
		sum := 0.0
		for x := x0; at.Time < p.Horizon; {
			d, err := policy.Decide(at, x)
			require.NoError(t, err)
			require.InDelta(t, want, sum+d.Cost, 1e-8*want)
			choice := at.Budget - d.Next.Budget
			require.Equal(t, d.Event, choice == 1)
			requireIn(t, policy, at, choice, x, true)
			o := modeAt(&p.Problem, at.Time)
			x = add(mul(o.A, mat.NewDense(len(x), 1, x)), mul(o.B, mat.NewDense(len(d.Control), 1, d.Control))).RawMatrix().Data
			sum, at = sum+form(o.R, d.Control)+form(o.Q, x)+p.MoveCost*float64(choice), d.Next
		}
		require.InDelta(t, want, sum, 1e-8*want)
	})
}

func requireIn(t *testing.T, policy *lqr.Policy, at lqr.Situation, choice int, x []float64, want bool) {
	t.Helper()
	region, err := policy.Region(at, choice)
	require.NoError(t, err)
	inside, err := region.Contains(x)
	require.NoError(t, err)
	require.Equal(t, want, inside)
}

func TestUnstableOverALongHorizon(t *testing.T) {
	seeds.Run(t, 8, func(t *testing.T, rng *rand.Rand) {
		var inverse mat.Dense
		basis := gaussian(rng, 2, 2, 1)
		require.NoError(t, inverse.Inverse(basis))
		a := mul(basis, mat.NewDiagDense(2, []float64{2 + 2*rng.Float64(), []float64{0.9, -1.02, 1.5}[rng.IntN(3)]}), &inverse)
		o := lqr.Mode{A: a, B: gaussian(rng, 2, 1, 1), Q: gao.Scaled(2, 1), R: gao.Scaled(1, 1)}
		p, x0 := &lqr.Sparse{Problem: constant(o, 40), MaxMoves: 1 + rng.IntN(2)}, gaussian(rng, 2, 1, 1)
		final := gao.Scaled(2, 0)
		if rng.IntN(2) == 0 { // Only the last state counts.
			p.Q = append(slices.Repeat([]mat.Matrix{final}, 39), o.Q)
			o.Q, final = final, o.Q
		}
		want := preciseMoves([4]precise{exactly(o.A), exactly(o.B), exactly(o.Q), exactly(o.R)}, exactly(x0), 40, p.MaxMoves, exactly(final))
		for _, method := range switchedMethods {
			plan, err := p.Plan(t.Context(), x0.RawMatrix().Data, &lqr.Options{Method: method})
			require.NoError(t, err, method)
			requireMoves(t, p, plan, want)
		}
		_, err := p.Plan(t.Context(), x0.RawMatrix().Data, &lqr.Options{Method: lqr.Condensed})
		require.ErrorIs(t, err, lqr.ErrNumerical)
	})
}

// With enough moves to stop every unstable mode, a longer horizon adds almost nothing.
func TestLongerHorizonsConverge(t *testing.T) {
	a := mat.NewDense(3, 3, []float64{1.5, 1, 0, -0.4, 1.6, 0.3, 0.1, 0, 0.4})
	o := lqr.Mode{A: a, B: mat.NewDense(3, 1, []float64{0.2, 1, 0.5}), Q: gao.Scaled(3, 1), R: gao.Scaled(1, 1)}
	x0 := []float64{1, -2, 3}
	for _, p := range []*lqr.Sparse{{MaxMoves: 4}, {MaxMoves: lqr.Unlimited, MoveCost: 0.5}} {
		p.Problem = constant(o, 40)
		short, err := p.Plan(t.Context(), x0, nil)
		require.NoError(t, err)
		p.Horizon = 200
		long, err := p.Plan(t.Context(), x0, nil)
		require.NoError(t, err)
		requireMoves(t, p, long, short.Cost)
	}
}

// Left alone, this system's cost would leave the range of float64.
func TestGrowthBeyondTheFloatRange(t *testing.T) {
	a := mat.NewDense(2, 2, []float64{10, 1, 0.5, 0.5})
	o := lqr.Mode{A: a, B: mat.NewDense(2, 1, []float64{1, 0.3}), Q: gao.Scaled(2, 1), R: gao.Scaled(1, 1)}
	p, x0 := &lqr.Sparse{Problem: constant(o, 400), MaxMoves: 1}, mat.NewDense(2, 1, []float64{1, 2})
	want := preciseMoves([4]precise{exactly(o.A), exactly(o.B), exactly(o.Q), exactly(o.R)}, exactly(x0), 60, 1, exactly(gao.Scaled(2, 0)))
	plan, err := p.Plan(t.Context(), x0.RawMatrix().Data, nil)
	require.NoError(t, err)
	requireMoves(t, p, plan, want)
	p.MaxMoves = 0
	_, err = p.Plan(t.Context(), x0.RawMatrix().Data, nil)
	require.ErrorIs(t, err, lqr.ErrNumerical)
}

func TestScalarStateIsPolynomial(t *testing.T) {
	one := gao.Scaled(1, 1)
	p := &lqr.Sparse{Problem: constant(lqr.Mode{A: gao.Scaled(1, 1.05), B: one, Q: one, R: gao.Scaled(1, 50)}, 400), MaxMoves: 40}
	policy, err := p.Policy(t.Context(), nil)
	require.NoError(t, err)
	require.LessOrEqual(t, policy.Stats().Forms, 401*41)

	// The nearest scalar system to a scalar system is itself.
	p.Horizon, p.MaxMoves = 8, 3
	plan, err := p.Plan(t.Context(), []float64{2}, nil)
	require.NoError(t, err)
	near, err := p.ScalarBound(t.Context(), []float64{2})
	require.NoError(t, err)
	require.InEpsilon(t, plan.Cost, near.Bound, 1e-3)
	require.Equal(t, plan.Events, near.Events)
}

func TestGaoChapter2(t *testing.T) {
	for _, number := range []string{"2.1", "2.2"} {
		example := corpus.Gao[struct {
			A, B, Q1toT, R []corpus.Rows
			X0             []float64
			Setup          float64 `json:"setup_cost"`
			Best           int     `json:"want_best_s"`
			Want           []struct {
				S      int
				Cost   float64
				Active []int
			}
		}](t, number)
		p := &lqr.Sparse{Problem: lqr.Problem{Horizon: len(example.A)}}
		for i, a := range example.A {
			p.A, p.B = append(p.A, a.Matrix()), append(p.B, example.B[i].Matrix())
			p.Q, p.R = append(p.Q, example.Q1toT[i].Matrix()), append(p.R, example.R[i].Matrix())
		}
		for _, method := range sparseMethods {
			for _, want := range example.Want {
				p.MaxMoves, p.MoveCost = want.S, 0
				plan, err := p.Plan(t.Context(), example.X0, &lqr.Options{Method: method})
				require.NoError(t, err)
				requireMoves(t, p, plan, want.Cost)
				require.Equal(t, want.Active, plan.Events)
			}
			if example.Setup > 0 {
				p.MaxMoves, p.MoveCost = lqr.Unlimited, example.Setup
				plan, err := p.Plan(t.Context(), example.X0, &lqr.Options{Method: method})
				require.NoError(t, err)
				require.Equal(t, example.Want[example.Best].Active, plan.Events)
			}
		}
		p.MaxMoves, p.MoveCost = 2, 0
		near, err := p.ScalarBound(t.Context(), example.X0)
		require.NoError(t, err)
		regulator, err := p.Regulator(t.Context())
		require.NoError(t, err)
		free, err := regulator.Simulate(example.X0)
		require.NoError(t, err)
		require.Greater(t, near.Bound, free.Cost)
		if number == "2.1" { // The thesis prints this region as angles from 0.0036π to 0.8999π.
			policy, err := p.Policy(t.Context(), nil)
			require.NoError(t, err)
			for angle, want := range map[float64]bool{-0.01: false, 0.02: true, 0.89: true, 0.91: false} {
				requireIn(t, policy, lqr.Situation{Time: 2, Budget: 1}, 1, []float64{math.Cos(angle * math.Pi), math.Sin(angle * math.Pi)}, want)
			}
		}
	}
}

func TestThesisTypes(t *testing.T) {
	for _, k := range gao.Types[:5] {
		s := k.Instance(0)
		p := &lqr.Sparse{Problem: lqr.Problem{A: s.A, B: s.B, Q: []mat.Matrix{s.Q}, R: []mat.Matrix{s.R}, Horizon: k.T}, MaxMoves: k.S}
		want, err := p.Plan(t.Context(), s.X0, &lqr.Options{Method: lqr.CondensedBox})
		require.NoError(t, err)
		plan, err := p.Plan(t.Context(), s.X0, nil)
		require.NoError(t, err)
		requireMoves(t, p, plan, want.Cost)
		require.Less(t, plan.Nodes, want.Nodes)
	}
}

func TestSparseInput(t *testing.T) {
	one, x0 := gao.Scaled(1, 1), []float64{1}
	good := lqr.Mode{A: one, B: one, Q: one, R: one}
	for want, p := range map[string]*lqr.Sparse{
		"nil":                           nil,
		"no A":                          {},
		"Horizon":                       {Problem: constant(good, 0)},
		"MaxMoves":                      {Problem: constant(good, 2), MaxMoves: -1},
		"MoveCost":                      {Problem: constant(good, 2), MoveCost: math.NaN()},
		"Q[0] is not positive semi":     {Problem: constant(lqr.Mode{A: one, B: one, Q: gao.Scaled(1, -1), R: one}, 2)},
		"R[0] is not positive definite": {Problem: constant(lqr.Mode{A: one, B: one, Q: one, R: gao.Scaled(1, 0)}, 2)},
		"B[0] has 2 rows":               {Problem: constant(lqr.Mode{A: one, B: gao.Scaled(2, 1), Q: one, R: one}, 2)},
	} {
		_, err := p.Plan(t.Context(), x0, nil)
		require.ErrorIs(t, err, lqr.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
	p := &lqr.Sparse{Problem: constant(good, 3), MaxMoves: 1}
	policy, err := p.Policy(t.Context(), nil)
	require.NoError(t, err)
	for _, at := range []lqr.Situation{{Time: 3}, {Time: -1}, {Budget: 2}, {Budget: -1}, {Mode: 1}} {
		_, err := policy.Decide(at, x0)
		require.ErrorIs(t, err, lqr.ErrInvalid)
	}
	_, err = new(lqr.Policy).Decide(lqr.Situation{}, x0)
	require.ErrorIs(t, err, lqr.ErrInvalid)
	_, err = p.Policy(t.Context(), &lqr.Options{MaxForms: 3})
	require.ErrorIs(t, err, lqr.ErrLimit)
	p.Horizon = math.MaxInt
	_, err = p.Plan(t.Context(), x0, nil)
	require.ErrorIs(t, err, lqr.ErrLimit)
}
