package examples_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/portfolio"
)

func fewMoves(t *testing.T) {
	k := gao.Types[7]
	s := k.Instance(0)
	p := &lqr.Sparse{Problem: lqr.Problem{A: s.A, B: s.B, Q: []mat.Matrix{s.Q}, R: []mat.Matrix{s.R}, Horizon: k.T}, MaxMoves: k.S}
	begin := time.Now()
	plan, err := p.Plan(t.Context(), s.X0, nil)
	require.NoError(t, err)
	say(t, "A random time-varying system of Gao (2009): %d states, %d steps, at most %d moves.", k.N, k.T, k.S)
	say(t, "The best times are %v, proven in %d nodes and %v.", plan.Events, plan.Nodes, time.Since(begin).Round(time.Millisecond))

	x, cost := s.X0, 0.0
	for step, u := range plan.Controls {
		x = addProduct(addProduct(make([]float64, k.N), s.A[step], x), s.B[step], u)
		cost += floats.Dot(u, u) + floats.Dot(x, x)/2
	}
	require.InEpsilon(t, plan.Cost, cost, 1e-9)
	thesis, err := p.Plan(t.Context(), s.X0, &lqr.Options{Method: lqr.CondensedBox})
	require.NoError(t, err)
	require.Equal(t, thesis.Events, plan.Events)
	say(t, "A replay costs the stated %.1f. The thesis's search finds the same plan in %d nodes.", cost, thesis.Nodes)

	gears, b, q, r, final := gao.Gears()
	train := &lqr.Switched{QF: final, Horizon: 100, MaxSwitches: lqr.Unlimited, SwitchCost: 100}
	for _, a := range gears {
		train.Modes = append(train.Modes, lqr.Mode{A: a, B: b, Q: q, R: r})
	}
	begin = time.Now()
	plan, err = train.Plan(t.Context(), []float64{1, 50}, 2, nil)
	require.NoError(t, err)
	require.Equal(t, []int{3, 0, 1, 1}, plan.Modes[:4])
	say(t, "Of the 4¹⁰⁰ gear sequences of its Example 3.2, the best shifts at %v. That took %v.", plan.Events, time.Since(begin).Round(10*time.Microsecond))
}

func sparsePortfolio(t *testing.T) {
	const weeks, assets = 260, 60
	rng, returns := rand.New(rand.NewPCG(1, 2)), mat.NewDense(weeks, assets, nil)
	for week := range weeks {
		market := 0.002 + 0.02*rng.NormFloat64()
		for i := range assets {
			returns.Set(week, i, (0.5+float64(i)/assets)*market+0.03*rng.NormFloat64())
		}
	}
	market, err := portfolio.Estimate(returns, portfolio.LedoitWolf)
	require.NoError(t, err)
	p := &portfolio.LongOnly{Market: market, MaxAssets: 6, Lower: slices.Repeat([]float64{0.05}, assets), Upper: slices.Repeat([]float64{0.3}, assets)}
	means := []float64{0, 0.003, 0.004, 0.005}
	begin := time.Now()
	frontier, err := p.Frontier(t.Context(), means, nil)
	require.NoError(t, err)
	say(t, "Five simulated years of %d assets. Hold at most 6, each at 5%% to 30%%, and sell none short.", assets)
	for i, r := range frontier {
		require.InDelta(t, 1, floats.Sum(r.Weights), 1e-9)
		require.GreaterOrEqual(t, r.Mean, means[i]-1e-12)
		require.LessOrEqual(t, len(r.Assets), 6)
		say(t, "A weekly mean of %.2f%% needs a deviation of %.2f%%, with assets %v.", 100*r.Mean, 100*math.Sqrt(r.Variance), r.Assets)
	}
	say(t, "Proving all four optimal took %v.", time.Since(begin).Round(time.Millisecond))

	_, err = p.MinVariance(t.Context(), 0.02, nil)
	require.ErrorIs(t, err, portfolio.ErrInfeasible)
	say(t, "A mean of 2%% is %v.", err)
}
