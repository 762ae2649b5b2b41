package portfolio_test

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/portfolio"
)

func TestOnePeriodAgainstEnumeration(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(9)
		p := &portfolio.OnePeriod{Market: randomMarket(t, rng, 20, n), Riskless: 1.01, Wealth: 100, MaxAssets: 1 + rng.IntN(n+1), AssetCost: float64(rng.IntN(3)) / 4}
		for range n {
			p.Prices = append(p.Prices, 1+0.01*rng.NormFloat64())
		}
		want := math.Inf(1)
		for set := uint(1); set < 1<<n; set++ {
			c, excess := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
			c.Apply(func(i, j int, _ float64) float64 {
				if (set>>i)&(set>>j)&1 == 1 {
					excess.SetVec(i, p.Mean[i]-1.01*p.Prices[i])
					return p.Covariance.At(i, j)
				}
				return gao.Scaled(n, 1).At(i, j)
			}, c)
			var x mat.VecDense
			require.NoError(t, x.SolveVec(c, excess))
			if s := bits.OnesCount(set); s <= p.MaxAssets {
				want = min(want, math.Pow(4+p.AssetCost*float64(s), 2)/mat.Dot(&x, excess))
			}
		}
		r, err := p.MinVariance(t.Context(), 105, &portfolio.Options{Method: methods[rng.IntN(2)]})
		require.NoError(t, err)
		require.InEpsilon(t, want, r.Variance, 1e-8)
		require.InEpsilon(t, 105, r.Mean, 1e-10)
		require.InDelta(t, 100, r.Riskless+floats.Dot(r.Weights, p.Prices), 1e-8)
		require.Zero(t, r.Gap)

		r, err = p.MinVariance(t.Context(), 100, nil)
		require.NoError(t, err)
		require.Empty(t, r.Assets)
		p.MaxAssets = 0
		_, err = p.MinVariance(t.Context(), 105, nil)
		require.ErrorIs(t, err, portfolio.ErrInfeasible)
	})
}

// scenarios returns equally likely outcomes of each period, and the problem that has their moments.
func scenarios(t *testing.T, rng *rand.Rand, periods int) ([]*mat.Dense, *portfolio.MultiPeriod) {
	var outcomes []*mat.Dense
	p := &portfolio.MultiPeriod{Wealth: 100, MaxActive: 1 + rng.IntN(periods), Fee: 2 * float64(rng.IntN(3)), Owed: rng.Float64()}
	for range periods {
		returns := gaussian(rng, 4, 2)
		returns.Apply(func(_, _ int, v float64) float64 { return 1.03 + v/10 }, returns)
		m, err := portfolio.Estimate(returns, 0)
		require.NoError(t, err)
		c := m.Covariance.(*mat.SymDense)
		c.ScaleSym(0.75, c)
		outcomes, p.Periods = append(outcomes, returns), append(p.Periods, portfolio.Period{Market: m, Riskless: 1 + 0.04*rng.Float64()})
	}
	return outcomes, p
}

// treeSlope returns the best mean per standard deviation over all holdings in the given periods that
// depend on the history in any way: a regression of 1 on the gains of each holding at each node.
func treeSlope(t *testing.T, outcomes []*mat.Dense, p *portfolio.MultiPeriod, active uint) float64 {
	paths := 1 << (2 * len(outcomes))
	var columns [][]float64
	for period, returns := range outcomes {
		for node := range int(active>>period&1) << (2 * period) {
			for asset := range 2 {
				gains := make([]float64, paths)
				for path := node; path < paths; path += 1 << (2 * period) {
					gains[path] = returns.At(path>>(2*period)&3, asset) - p.Periods[period].Riskless
				}
				columns = append(columns, gains)
			}
		}
	}
	x, ones := mat.NewDense(paths, len(columns), nil), make([]float64, paths)
	for j, c := range columns {
		x.SetCol(j, c)
	}
	floats.AddConst(1, ones)
	var holdings, gains mat.VecDense
	require.NoError(t, holdings.SolveVec(x, mat.NewVecDense(paths, ones)))
	gains.MulVec(x, &holdings)
	mean, deviation := stat.PopMeanStdDev(gains.RawVector().Data, nil)
	return mean / deviation
}

func TestMultiPeriodOnAScenarioTree(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		const periods = 3
		outcomes, p := scenarios(t, rng, periods)
		frontier, err := p.Frontier(t.Context())
		require.NoError(t, err)
		safe := frontier.Branches()[0].Intercept
		greatest, least := safe, math.Inf(1)
		for active := uint(1); active < 1<<periods; active++ {
			if s := bits.OnesCount(active); s <= p.MaxActive {
				slope, fees := treeSlope(t, outcomes, p, active), p.Fee*float64(s)
				greatest, least = max(greatest, safe+5*slope-fees), min(least, (7+fees)*(7+fees)/slope/slope)
			}
		}
		bold, err := frontier.MaxMean(25)
		require.NoError(t, err)
		mean, _ := bold.Moments()
		require.InEpsilon(t, greatest, mean, 1e-9)
		careful, err := frontier.MinVariance(safe + 7)
		require.NoError(t, err)
		_, variance := careful.Moments()
		require.InEpsilon(t, least, variance, 1e-7)

		for _, policy := range []*portfolio.Policy{bold, careful} {
			finals := make([]float64, 1<<(2*periods))
			for path := range finals {
				var returns [][]float64
				for period, o := range outcomes {
					returns = append(returns, o.RawRowView(path>>(2*period)&3))
				}
				finals[path], err = policy.Simulate(p.Wealth, returns)
				require.NoError(t, err)
			}
			mean, variance := policy.Moments()
			gotMean, gotVariance := stat.PopMeanVariance(finals, nil)
			require.InEpsilon(t, mean, gotMean, 1e-9)
			require.InDelta(t, variance, gotVariance, 1e-7*variance+1e-20)
		}
	})
}

func TestAdvance(t *testing.T) {
	_, p := scenarios(t, rand.New(rand.NewPCG(1, 1)), 3)
	p.MaxActive, p.Fee, p.Owed = 1, 2, 0
	next, err := p.Advance(90, true, p.Periods[0])
	require.NoError(t, err)
	require.Equal(t, &portfolio.MultiPeriod{Periods: []portfolio.Period{p.Periods[1], p.Periods[2], p.Periods[0]}, Wealth: 90, Fee: 2, Owed: 2}, next)
	_, err = next.Advance(90, true)
	require.ErrorIs(t, err, portfolio.ErrInvalid)
	frontier, err := next.Frontier(t.Context())
	require.NoError(t, err)
	_, err = frontier.MinVariance(200)
	require.ErrorIs(t, err, portfolio.ErrInfeasible)
	_, err = frontier.MaxMean(-1)
	require.ErrorIs(t, err, portfolio.ErrInvalid)
}

func TestArbitrage(t *testing.T) {
	m := portfolio.Market{Mean: []float64{1.1, 1.2}, Covariance: mat.NewDense(2, 2, []float64{1, 1, 1, 1})}
	_, err := (&portfolio.MultiPeriod{Periods: []portfolio.Period{{Market: m, Riskless: 1}}}).Frontier(t.Context())
	require.ErrorIs(t, err, portfolio.ErrUnbounded)
	_, err = (&portfolio.OnePeriod{Market: m, Riskless: 1, MaxAssets: 2}).MinVariance(t.Context(), 1, nil)
	require.ErrorIs(t, err, portfolio.ErrUnbounded)
}

func TestGao41(t *testing.T) {
	example := corpus.Gao[struct {
		Mean        corpus.Rows
		Cov         []corpus.Rows
		Riskfree    []float64
		Wealth, Fee float64
		Variance    float64 `json:"max_variance"`
		Want        struct {
			Theta  []float64
			Means  []float64 `json:"mean_before_fees_by_s"`
			Active []int
		}
	}](t, "4.1")
	p := &portfolio.MultiPeriod{Wealth: example.Wealth, MaxActive: portfolio.Unlimited, Fee: example.Fee}
	for i, mean := range example.Mean {
		p.Periods = append(p.Periods, portfolio.Period{Market: portfolio.Market{Mean: mean, Covariance: example.Cov[i].Matrix()}, Riskless: example.Riskfree[i]})
	}
	frontier, err := p.Frontier(t.Context())
	require.NoError(t, err)
	require.Len(t, frontier.Branches(), len(example.Want.Means))
	for s, b := range frontier.Branches() {
		require.InEpsilon(t, example.Want.Means[s], b.Intercept+p.Fee*float64(s)+b.Slope*math.Sqrt(example.Variance), 1e-10)
		theta := 1.0
		for _, period := range b.Active {
			theta *= example.Want.Theta[period]
		}
		require.InEpsilon(t, theta, 1/(1+b.Slope*b.Slope), 1e-10)
	}
	policy, err := frontier.MaxMean(example.Variance)
	require.NoError(t, err)
	require.Equal(t, example.Want.Active, policy.Active())
}

func TestEstimate(t *testing.T) {
	returns := mat.NewDense(4, 2, []float64{3, 2, -1, 2, 1, 3, 1, 1})
	// The centred rows are (±2, 0) and (0, ±1), so Ledoit and Wolf's share is 1.0625/1.125.
	for shrinkage, share := range map[float64]float64{0: 0, 0.5: 0.5, portfolio.LedoitWolf: 17.0 / 18} {
		m, err := portfolio.Estimate(returns, shrinkage)
		require.NoError(t, err)
		require.Equal(t, []float64{1, 2}, m.Mean)
		require.True(t, mat.EqualApprox(mat.NewDiagDense(2, []float64{8.0/3 - share, 2.0/3 + share}), m.Covariance, 1e-12))
	}
	_, err := portfolio.Estimate(returns, 2)
	require.ErrorIs(t, err, portfolio.ErrInvalid)
	_, err = portfolio.Estimate(returns.Slice(0, 1, 0, 2), 0)
	require.ErrorIs(t, err, portfolio.ErrInvalid)
}
