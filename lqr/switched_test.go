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

func randomSwitched(rng *rand.Rand) (p *lqr.Switched, x0 []float64, mode int) {
	n, m := 1+rng.IntN(3), 1+rng.IntN(2)
	p = &lqr.Switched{QF: randomMode(rng, n, m).Q, Horizon: 1 + rng.IntN(6), SwitchCost: float64(rng.IntN(2)) * rng.Float64()}
	p.MaxSwitches = []int{0, 1, 2, 3, lqr.Unlimited}[rng.IntN(5)]
	for range 1 + rng.IntN(3) {
		p.Modes = append(p.Modes, randomMode(rng, n, m))
	}
	return p, gaussian(rng, 1, n, 2).RawRowView(0), rng.IntN(len(p.Modes))
}

func requireModes(t *testing.T, p *lqr.Switched, plan *lqr.Plan, want float64) {
	t.Helper()
	require.LessOrEqual(t, len(plan.Events), p.MaxSwitches)
	sum, size := p.SwitchCost*float64(len(plan.Events))+form(p.QF, plan.States[len(plan.Modes)]), 0.0
	for step, mode := range plan.Modes {
		o, x, u := p.Modes[mode], plan.States[step], plan.Controls[step]
		size = max(size, floats.Norm(x, 1))
		requireStep(t, o, x, u, plan.States[step+1], size)
		sum += form(o.Q, x) + form(o.R, u)
	}
	require.InDelta(t, want, plan.Cost, 1e-9*want)
	require.InDelta(t, want, sum, 1e-8*want)
}

func TestSwitchedAgainstEnumeration(t *testing.T) {
	seeds.Run(t, 120, func(t *testing.T, rng *rand.Rand) {
		p, x0, mode := randomSwitched(rng)
		want := bestModes(p, x0, mode, p.Horizon, p.MaxSwitches)
		for _, method := range switchedMethods {
			plan, err := p.Plan(t.Context(), x0, mode, &lqr.Options{Method: method})
			require.NoError(t, err)
			requireModes(t, p, plan, want)

			prefix := plan.Modes[:rng.IntN(p.Horizon+1)]
			bound, err := p.LowerBound(t.Context(), x0, mode, prefix, nil, nil)
			require.NoError(t, err)
			require.InEpsilon(t, want, bound, 1e-9)
			bound, err = p.LowerBound(t.Context(), x0, mode, prefix, rng.Perm(p.Horizon)[:1+rng.IntN(p.Horizon)], nil)
			require.NoError(t, err)
			require.LessOrEqual(t, bound, want*(1+1e-10))
		}
		policy, err := p.Policy(t.Context(), nil)
		require.NoError(t, err)
		at := lqr.Situation{Time: rng.IntN(p.Horizon), Budget: rng.IntN(min(p.MaxSwitches, 9) + 1), Mode: mode}
		want = bestModes(p, x0, mode, p.Horizon-at.Time, at.Budget)
		plan, err := policy.Simulate(at, x0)
		require.NoError(t, err)
		requireModes(t, p, plan, want)
		d, err := policy.Decide(at, x0)
		require.NoError(t, err)
		require.InEpsilon(t, want, d.Cost, 1e-9)
		require.Equal(t, plan.Controls[0], d.Control)
		requireIn(t, policy, at, plan.Modes[0], x0, true)
	})
}

func TestSwitchedIgnoresUnitsAndWorkers(t *testing.T) {
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		const n = 4
		p := &lqr.Switched{QF: gao.Scaled(n, 1), Horizon: 14, MaxSwitches: 6}
		unit, inverse := mat.NewDiagDense(n, nil), mat.NewDiagDense(n, nil)
		for i := range n {
			unit.SetDiag(i, math.Pow(10, 12*rng.Float64()-6))
			inverse.SetDiag(i, 1/unit.At(i, i))
		}
		q := *p
		q.QF = mul(inverse, inverse)
		for range 3 {
			o := randomMode(rng, n, 1)
			p.Modes = append(p.Modes, o)
			q.Modes = append(q.Modes, lqr.Mode{A: mul(unit, o.A, inverse), B: mul(unit, o.B), Q: mul(inverse, o.Q, inverse), R: o.R})
		}
		x0 := gaussian(rng, 1, n, 1)
		one, err := p.Plan(t.Context(), x0.RawRowView(0), 0, &lqr.Options{Workers: 1})
		require.NoError(t, err)
		many, err := p.Plan(t.Context(), x0.RawRowView(0), 0, &lqr.Options{Workers: 5})
		require.NoError(t, err)
		require.Equal(t, one, many)
		other, err := q.Plan(t.Context(), mul(x0, unit).RawRowView(0), 0, nil)
		require.NoError(t, err)
		require.InEpsilon(t, one.Cost, other.Cost, 1e-9)
	})
}

func TestInfiniteHorizon(t *testing.T) { seeds.Run(t, 40, infiniteHorizon) }

// With controls that are tuned to staying, the last state makes staying look best.
func TestInfiniteHorizonWeighsLeavingWithItsOwnControls(t *testing.T) {
	seeds.One(t, 737, infiniteHorizon)
	seeds.One(t, 2928, infiniteHorizon)
}

func infiniteHorizon(t *testing.T, rng *rand.Rand) {
	p, x0, mode := randomSwitched(rng)
	for i, o := range p.Modes {
		p.Modes[i].Q = add(o.Q, gao.Scaled(len(x0), 0.5))
	}
	plan, err := p.PlanInfinite(t.Context(), x0, mode, nil)
	require.NoError(t, err)
	last := p.Modes[plan.Modes[len(plan.Modes)-1]]
	steady, gain, err := lqr.DARE(last.A, last.B, last.Q, last.R)
	require.NoError(t, err)
	require.Equal(t, gain, plan.Gain)
	p.QF = steady
	requireModes(t, p, &plan.Plan, plan.Cost)

	// A finite horizon without terminal cost converges to it from below.
	p.QF, p.Horizon = nil, 400
	long, err := p.Plan(t.Context(), x0, mode, nil)
	require.NoError(t, err)
	require.InEpsilon(t, long.Cost, plan.Cost, 1e-7)
}

// The state turns slowly, and the other mode is of use only long after the first horizon.
func TestInfiniteHorizonFindsALateSwitch(t *testing.T) {
	sin, cos := math.Sincos(0.05)
	b, r := mat.NewDense(2, 1, nil), gao.Scaled(1, 1)
	p := &lqr.Switched{MaxSwitches: 1, SwitchCost: 0.1, Modes: []lqr.Mode{
		{A: mat.NewDense(2, 2, []float64{0.99 * cos, -0.99 * sin, 0.99 * sin, 0.99 * cos}), B: b, Q: gao.Scaled(2, 1), R: r},
		{A: gao.Scaled(2, 0), B: b, Q: mat.NewDiagDense(2, []float64{1e4, 1}), R: r},
	}}
	plan, err := p.PlanInfinite(t.Context(), []float64{1, 0}, 0, nil)
	require.NoError(t, err)
	require.Equal(t, []int{31}, plan.Events)
}

func TestGaoChapter3(t *testing.T) {
	for _, number := range []string{"3.1", "3.2", "3.4"} {
		example := corpus.Gao[struct {
			Modes   []struct{ A, B, Q, R corpus.Rows }
			QT      corpus.Rows
			T       int
			Mode    int `json:"initial_mode"`
			X0      []float64
			Price   float64       `json:"switch_cost"`
			Riccati []corpus.Rows `json:"want_riccati"`
			Best    int           `json:"want_best_s"`
			Want    []struct {
				Mode  int `json:"initial_mode"`
				X0    []float64
				S     int
				Cost  float64
				Modes []int
			}
		}](t, number)
		p := &lqr.Switched{QF: example.QT.Matrix(), Horizon: example.T}
		for _, o := range example.Modes {
			p.Modes = append(p.Modes, lqr.Mode{A: o.A.Matrix(), B: o.B.Matrix(), Q: o.Q.Matrix(), R: o.R.Matrix()})
		}
		for i, want := range example.Riccati {
			steady, _, err := lqr.DARE(p.Modes[i].A, p.Modes[i].B, p.Modes[i].Q, p.Modes[i].R)
			require.NoError(t, err)
			require.True(t, mat.EqualApprox(want.Matrix(), steady, 1e-10))
		}
		for _, want := range example.Want {
			if p.MaxSwitches = want.S; want.X0 == nil {
				want.X0, want.Mode = example.X0, example.Mode
			}
			for _, method := range switchedMethods {
				if o := (&lqr.Options{Method: method}); p.QF != nil {
					plan, err := p.Plan(t.Context(), want.X0, want.Mode, o)
					require.NoError(t, err)
					requireModes(t, p, plan, want.Cost)
					require.Equal(t, want.Modes, plan.Modes)
				} else if method != lqr.DynamicProgramming || want.S < 3 {
					// The listed plans switch only within 15 steps, so later switches can do a little better.
					plan, err := p.PlanInfinite(t.Context(), want.X0, want.Mode, o)
					require.NoError(t, err)
					require.LessOrEqual(t, plan.Cost, want.Cost*(1+1e-10))
					if want.S <= 4 {
						require.InEpsilon(t, want.Cost, plan.Cost, 1e-10)
						require.Equal(t, want.Modes, append(plan.Modes, slices.Repeat(plan.Modes[len(plan.Modes)-1:], example.T)...)[:example.T])
					}
				}
			}
		}
		if p.QF == nil {
			p.MaxSwitches, p.SwitchCost = lqr.Unlimited, example.Price
			plan, err := p.PlanInfinite(t.Context(), example.X0, example.Mode, nil)
			require.NoError(t, err)
			require.InEpsilon(t, example.Want[example.Best].Cost+example.Price*float64(example.Best), plan.Cost, 1e-10)
			require.Len(t, plan.Events, example.Best)
		}
	}
}

func TestPowerTrain(t *testing.T) {
	gears, b, q, r, final := gao.Gears()
	p := &lqr.Switched{QF: final, Horizon: 10, MaxSwitches: lqr.Unlimited, SwitchCost: 100}
	for _, a := range gears {
		p.Modes = append(p.Modes, lqr.Mode{A: a, B: b, Q: q, R: r})
	}
	plan, err := p.Plan(t.Context(), []float64{1, 50}, 2, nil)
	require.NoError(t, err)
	requireModes(t, p, plan, 7904773.903306615+300)
	p.Horizon = 100
	long, err := p.Plan(t.Context(), []float64{1, 50}, 2, nil)
	require.NoError(t, err)
	requireModes(t, p, long, long.Cost)
	forever, err := p.PlanInfinite(t.Context(), []float64{1, 50}, 2, nil)
	require.NoError(t, err)
	require.InEpsilon(t, forever.Cost, long.Cost, 1e-9)
}

func TestStoppedTree(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	p := &lqr.Switched{QF: gao.Scaled(8, 1), Horizon: 40, MaxSwitches: lqr.Unlimited}
	for range 4 {
		p.Modes = append(p.Modes, randomMode(rng, 8, 1))
	}
	plan, err := p.Plan(t.Context(), gaussian(rng, 1, 8, 1).RawRowView(0), 0, &lqr.Options{MaxNodes: 1})
	require.ErrorIs(t, err, lqr.ErrLimit)
	requireModes(t, p, plan, plan.Cost)
	require.Positive(t, plan.Gap)
	for _, mode := range []int{-1, 4} {
		_, err = p.Plan(t.Context(), make([]float64, 8), mode, nil)
		require.ErrorIs(t, err, lqr.ErrInvalid)
	}
}
