package portfolio_test

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/portfolio"
)

// holdingSlope is treeSlope for units that are bought at the given revisions, and kept until the next.
func holdingSlope(t *testing.T, outcomes []*mat.Dense, p *portfolio.BuyAndHold, revisions uint) float64 {
	paths := 1 << (2 * len(outcomes))
	var gains []float64 // by holding and path
	for start := range outcomes {
		for holding := range int(revisions>>start&1) << (2*start + 1) {
			for path := range paths {
				risky, riskless := 1.0, 1.0
				for now := start; now == start || now < len(outcomes) && revisions>>now&1 == 0; now++ {
					risky, riskless = risky*outcomes[now].At(path>>(2*now)&3, holding%2), riskless*p.Periods[now].Riskless
				}
				if gains = append(gains, 0); path%(1<<(2*start)) == holding/2 {
					gains[len(gains)-1] = risky - riskless
				}
			}
		}
	}
	x := mat.NewDense(len(gains)/paths, paths, gains).T()
	var holdings, final mat.VecDense
	require.NoError(t, holdings.SolveVec(x, mat.NewVecDense(paths, slices.Repeat([]float64{1}, paths))))
	final.MulVec(x, &holdings)
	mean, deviation := stat.PopMeanStdDev(final.RawVector().Data, nil)
	return mean / deviation
}

func TestBuyAndHoldOnAScenarioTree(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		periods := 3 + rng.IntN(4)/3
		outcomes, multi := scenarios(t, rng, periods)
		p := &portfolio.BuyAndHold{Periods: multi.Periods, Wealth: 100, MaxRevisions: min(multi.MaxActive, 3), Fee: multi.Fee}
		frontier, err := p.Frontier(t.Context())
		require.NoError(t, err)
		branches, slopes := frontier.Branches(), make([]float64, p.MaxRevisions+1)
		for revisions := uint(1); revisions < 1<<periods; revisions++ {
			if s := bits.OnesCount(revisions); s <= p.MaxRevisions {
				slopes[s] = max(slopes[s], holdingSlope(t, outcomes, p, revisions))
			}
		}
		greatest := math.Inf(-1)
		for s, slope := range slopes {
			require.InDelta(t, slope, branches[s].Slope, 1e-7*slope)
			require.Len(t, branches[s].Active, s)
			greatest = max(greatest, branches[0].Intercept+5*slope-p.Fee*float64(s))
		}
		policy, err := frontier.MaxMean(25)
		require.NoError(t, err)
		finals := make([]float64, 1<<(2*periods))
		for path := range finals {
			var returns [][]float64
			for period, o := range outcomes {
				returns = append(returns, o.RawRowView(path>>(2*period)&3))
			}
			finals[path], err = policy.Simulate(100, returns)
			require.NoError(t, err)
		}
		mean, variance := stat.PopMeanVariance(finals, nil)
		wantMean, wantVariance := policy.Moments()
		require.InEpsilon(t, greatest, mean, 1e-7)
		require.InEpsilon(t, wantMean, mean, 1e-9)
		require.InDelta(t, wantVariance, variance, 1e-6)
		for now, active := 0, policy.Active(); now < periods; now++ {
			_, err := policy.Holdings(nil, now, 100)
			require.Equal(t, len(active) > 0 && now > active[0] && !slices.Contains(active, now), err != nil)
		}
	})
}
