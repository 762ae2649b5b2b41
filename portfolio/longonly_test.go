package portfolio_test

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/portfolio"
)

func randomMarket(t *testing.T, rng *rand.Rand, periods, n int) portfolio.Market {
	returns, common := gaussian(rng, periods, n), gaussian(rng, periods, 1)
	returns.Apply(func(i, j int, v float64) float64 { return 1.02 + 0.1*(v+float64(j%3)/2*common.At(i, 0)) }, returns)
	m, err := portfolio.Estimate(returns, 0)
	require.NoError(t, err)
	return m
}

// leastVariance solves the QP of every set of assets.
func leastVariance(t *testing.T, p *portfolio.LongOnly, mean float64) float64 {
	n, least := len(p.Mean), math.Inf(1)
	for set := uint(1); set < 1<<n; set++ {
		if bits.OnesCount(set) > p.MaxAssets {
			continue
		}
		var assets []int
		for i := range n {
			if set>>i&1 == 1 {
				assets = append(assets, i)
			}
		}
		q := &qp.Problem{C: make([]float64, len(assets)), Equalities: 1}
		add := func(row []float64, sign, limit float64) {
			for k, to := 0, q.AddRow(sign*limit); k < len(to); k++ {
				to[k] = sign * row[assets[k]]
			}
		}
		add(slices.Repeat([]float64{1}, n), 1, 1)
		if p.Constraints != nil {
			a, b := p.Constraints.Equalities()
			for i := range b {
				add(a.RawRowView(i), 1, b[i])
				q.Equalities++
			}
			a, b = p.Constraints.Inequalities()
			for i := range b {
				add(a.RawRowView(i), 1, b[i])
			}
		}
		add(p.Mean, -1, mean)
		for k, i := range assets {
			q.AddRow(-p.Lower[i])[k] = -1
			q.AddRow(p.Upper[i])[k] = 1
			for _, j := range assets {
				q.H = append(q.H, p.Covariance.At(i, j))
			}
		}
		if r, err := qp.SolveSemidefinite(t.Context(), q); err == nil {
			least = min(least, 2*r.Value)
		} else {
			require.ErrorIs(t, err, portfolio.ErrInfeasible)
		}
	}
	return least
}

func requireAllowed(t *testing.T, p *portfolio.LongOnly, mean float64, r *portfolio.Portfolio) {
	t.Helper()
	require.Zero(t, r.Gap)
	require.InDelta(t, 1, floats.Sum(r.Weights), 1e-9)
	require.GreaterOrEqual(t, r.Mean, mean-1e-9)
	require.LessOrEqual(t, len(r.Assets), p.MaxAssets)
	for _, i := range r.Assets {
		require.True(t, r.Weights[i] >= p.Lower[i] && (p.Upper == nil || r.Weights[i] <= p.Upper[i]))
	}
	if p.Constraints != nil {
		inside, err := p.Constraints.Contains(r.Weights, nil)
		require.NoError(t, err)
		require.True(t, inside)
	}
}

func TestLongOnlyAgainstEnumeration(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(10)
		p := &portfolio.LongOnly{Market: randomMarket(t, rng, []int{40, 40, 4}[rng.IntN(3)], n), MaxAssets: 1 + rng.IntN(min(n, 6))}
		if c := p.Covariance.(*mat.SymDense); rng.IntN(6) == 0 { // One asset is cash.
			for j := range n {
				c.SetSym(0, j, 0)
			}
		}
		lower, upper := float64(rng.IntN(3))*0.15, float64(rng.IntN(2))*0.7
		for range n {
			p.Lower, p.Upper = append(p.Lower, lower*rng.Float64()), append(p.Upper, 1-upper*rng.Float64())
		}
		if kind := rng.IntN(4); kind < 2 {
			var err error
			p.Constraints, err = polytope.NewH(gaussian(rng, 2, n), []float64{0.2, 0.1})
			require.NoError(t, err)
			if kind == 0 {
				p.Constraints, err = p.Constraints.WithEqualities(gaussian(rng, 1, n), []float64{0.1})
				require.NoError(t, err)
			}
		}
		means := floats.Span(make([]float64, 4), slices.Max(p.Mean), slices.Min(p.Mean)-0.01)
		frontier, err := p.Frontier(t.Context(), means, nil)
		if slices.Contains(frontier, nil) {
			require.ErrorIs(t, err, portfolio.ErrInfeasible)
		} else {
			require.NoError(t, err)
		}
		for i, mean := range means {
			want := leastVariance(t, p, mean)
			r, err := p.MinVariance(t.Context(), mean, nil)
			if math.IsInf(want, 1) {
				require.ErrorIs(t, err, portfolio.ErrInfeasible)
				require.Nil(t, frontier[i])
				continue
			}
			require.NoError(t, err)
			for _, r := range []*portfolio.Portfolio{r, frontier[i]} {
				requireAllowed(t, p, mean, r)
				require.InDelta(t, want, r.Variance, 1e-7*math.Abs(want)+1e-13)
			}
		}
	})
}

func TestLongOnlyIgnoresUnitsOrderAndWorkers(t *testing.T) {
	seeds.Run(t, 8, func(t *testing.T, rng *rand.Rand) {
		const n = 40
		p := &portfolio.LongOnly{Market: randomMarket(t, rng, 70, n), MaxAssets: 6, Lower: slices.Repeat([]float64{0.05}, n)}
		one, err := p.MinVariance(t.Context(), 1.025, &portfolio.Options{Workers: 1})
		if slices.Max(p.Mean) < 1.025 {
			require.ErrorIs(t, err, portfolio.ErrInfeasible)
			return
		}
		require.NoError(t, err)
		requireAllowed(t, p, 1.025, one)
		many, err := p.MinVariance(t.Context(), 1.025, &portfolio.Options{Workers: 4})
		require.NoError(t, err)
		require.Equal(t, one, many)

		order, mean, c := rng.Perm(n), make([]float64, n), mat.NewDense(n, n, nil)
		c.Apply(func(i, j int, _ float64) float64 {
			mean[i] = 1e-5 * (p.Mean[order[i]] - 1)
			return 1e-10 * p.Covariance.At(order[i], order[j])
		}, c)
		p.Market = portfolio.Market{Mean: mean, Covariance: c}
		other, err := p.MinVariance(t.Context(), 0.025e-5, nil)
		require.NoError(t, err)
		require.InEpsilon(t, one.Variance*1e-10, other.Variance, 1e-8)
	})
}

func TestORLibraryLongOnly(t *testing.T) {
	for _, m := range corpus.Markets(t) {
		p := &portfolio.LongOnly{Market: portfolio.Market{Mean: m.Mean, Covariance: m.Covariance}, MaxAssets: 10, Lower: slices.Repeat([]float64{0.01}, len(m.Mean))}
		top := slices.Max(m.Mean)
		means := []float64{0.6 * top, 0.8 * top, top}
		frontier, err := p.Frontier(t.Context(), means, nil)
		require.NoError(t, err)
		for i, r := range frontier {
			requireAllowed(t, p, means[i], r)
		}
		require.Equal(t, []int{floats.MaxIdx(m.Mean)}, frontier[2].Assets)
	}
}

func TestLongOnlyNamesTheCause(t *testing.T) {
	m := portfolio.Market{Mean: []float64{1, 2, 3}, Covariance: gao.Scaled(3, 1)}
	p := &portfolio.LongOnly{Market: m, MaxAssets: 2, Upper: []float64{0.6, 0.6, 0.6}}
	_, err := p.MinVariance(t.Context(), 2.7, nil)
	require.ErrorIs(t, err, portfolio.ErrInfeasible)
	require.ErrorContains(t, err, "mean 2.7")
	for p.MaxAssets = range 2 {
		_, err = p.MinVariance(t.Context(), math.Inf(-1), nil)
		require.ErrorIs(t, err, portfolio.ErrInfeasible)
		require.ErrorContains(t, err, "MaxAssets")
	}
	for _, p := range []*portfolio.LongOnly{
		nil, {}, {Market: m, MaxAssets: -1}, {Market: m, Lower: []float64{-1, 0, 0}}, {Market: m, Upper: []float64{1}}, {Market: m, Constraints: &polytope.H{}},
	} {
		_, err := p.MinVariance(t.Context(), 1, nil)
		require.ErrorIs(t, err, portfolio.ErrInvalid)
	}
}
