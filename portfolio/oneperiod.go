package portfolio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sparseqp"
)

// Unlimited is a number of assets or periods that is no limit.
const Unlimited = math.MaxInt

// OnePeriod is an investment in a riskless asset and in few risky ones, with borrowing
// and short sales (Gao 2009, §5.1.3). Returns are gross: 1.05 is a gain of 5%.
type OnePeriod struct {
	// Market describes the value of one unit of each asset at the end of the period.
	Market
	// Prices has the cost of one unit of each. Nil means 1, so that units are money.
	Prices []float64
	// Riskless is the return of the riskless asset.
	Riskless float64
	Wealth   float64
	// MaxAssets is the most risky assets. Zero allows none: for a cost alone, use Unlimited.
	MaxAssets int
	// AssetCost is taken from the final wealth for each risky asset held.
	AssetCost float64
}

// MinVariance returns the portfolio of least variance among those whose expected final
// wealth, after costs, is at least mean. By Theorem 5.4 the best assets of each number are
// those of a sparse QP, and one search finds the best number with them.
//
// The error is ErrInfeasible if the mean is out of reach, and ErrUnbounded if an arbitrage
// reaches any mean without risk.
func (p *OnePeriod) MinVariance(ctx context.Context, mean float64, o *Options) (*Portfolio, error) {
	if p == nil {
		return nil, errNil
	}
	covariance, err := p.read("")
	s, bad := o.settings(ctx)
	n, prices := covariance.Rows, p.Prices
	if prices == nil {
		prices = slices.Repeat([]float64{1}, n)
	}
	if err = cmp.Or(err, bad, input.Vector("Prices", prices, n), input.FiniteScalar("Riskless", p.Riskless), input.FiniteScalar("Wealth", p.Wealth),
		input.Count("MaxAssets", p.MaxAssets), input.NonnegativeScalar("AssetCost", p.AssetCost), input.FiniteScalar("mean", mean)); err != nil {
		return nil, err
	}
	build := func(weights []float64) *Portfolio {
		r := newPortfolio(weights, p.Mean, covariance.Data)
		r.Riskless, r.Objective = p.Wealth-floats.Dot(prices, weights), r.Variance
		r.Mean += p.Riskless*r.Riskless - p.AssetCost*float64(len(r.Assets))
		return r
	}
	shortfall := mean - p.Riskless*p.Wealth
	if shortfall <= 0 {
		return build(make([]float64, n)), nil
	}

	// With s assets whose QP has the value v, the variance is need(s)²/(−2v).
	need := func(s int) float64 { return shortfall + p.AssetCost*float64(s) }
	variance := func(s int, value float64) float64 { return need(s) / (2 * math.Abs(value)) * need(s) }
	q, most := &sparseqp.Problem{D: covariance.Data, Linear: make([]float64, n), BlockSize: 1}, min(p.MaxAssets, n)
	for i, price := range prices {
		q.Linear[i] = p.Riskless*price - p.Mean[i]
	}
	c := s.sparse(most, most)
	if p.AssetCost > 0 {
		c.Least = 0
		c.Rival = func(from int, value float64, to int) float64 { return value * math.Pow(need(to)/need(from), 2) }
	}
	summary := func(r *sparseqp.Result) (best sparseqp.Solution, now Progress) {
		least, bound := math.Inf(1), math.Inf(1)
		for budget := c.Least; budget <= most; budget++ {
			if v := variance(len(r.Best[budget].Support), r.Best[budget].Value); v < least {
				best, least = r.Best[budget], v
			}
			bound = min(bound, variance(budget, r.Bound[budget]))
		}
		return best, newProgress(least, bound, r.Nodes)
	}
	if s.Progress != nil {
		c.Progress = func(r *sparseqp.Result) {
			_, now := summary(r)
			s.Progress(now)
		}
	}
	r, err := sparseqp.Solve(ctx, q, c)
	if r == nil {
		return nil, err
	}
	if errors.Is(err, ErrUnbounded) {
		return nil, fmt.Errorf("%w: assets %v form an arbitrage", ErrUnbounded, r.Ray.Support)
	}
	best, now := summary(r)
	if best.X == nil {
		return nil, cmp.Or(err, fmt.Errorf("%w: the mean %v is above the riskless %v, and no asset with an excess return may be held",
			ErrInfeasible, mean, p.Riskless*p.Wealth))
	}
	floats.Scale(-need(len(best.Support))/floats.Dot(q.Linear, best.X), best.X)
	result := build(best.X)
	result.Bound, result.Gap, result.Stats = now.outcome()
	return result, cmp.Or(err, checkOverflow(result.Mean, result.Variance))
}
