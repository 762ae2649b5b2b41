package portfolio

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// BuyAndHold is a MultiPeriod in which the number of units of each asset stays as it is between
// revisions, and a fee is charged only for a revision (Gao 2009, §4.5). The wealth is riskless until
// the first. The times of the revisions are chosen at the start, and the amounts then depend on the wealth.
type BuyAndHold struct {
	// Periods all have the same assets.
	Periods []Period
	Wealth  float64
	// MaxRevisions counts the first purchase too. Zero allows none: for a fee alone, use Unlimited.
	MaxRevisions int
	// Fee is taken from the final wealth for each revision.
	Fee float64
}

// Frontier computes the frontier, with the errors of MultiPeriod.Frontier.
//
// The time from one revision to the next is one period with compounded returns, so the frontier of
// given revisions is that of Theorem 4.8. Dynamic programming finds the best revisions of each number.
// With T periods and n assets the time grows as T²n³ + T²·MaxRevisions.
func (p *BuyAndHold) Frontier(ctx context.Context) (*Frontier, error) {
	if p == nil || len(p.Periods) == 0 {
		return nil, errs.Invalid("the problem is nil, or has no Periods")
	}
	err := cmp.Or(input.FiniteScalar("Wealth", p.Wealth), input.Count("MaxRevisions", p.MaxRevisions), input.NonnegativeScalar("Fee", p.Fee))
	if err != nil {
		return nil, err
	}
	spans, err := p.spans(ctx)
	if err != nil {
		return nil, err
	}
	horizon := len(p.Periods)
	whole := spans[0][horizon-1].riskless
	f := &Frontier{plans: [][]period{nil}, slope: []float64{0}, holds: true, safe: p.Wealth * whole, fee: p.Fee}
	for _, from := range spans {
		f.periods = append(f.periods, from[0])
	}
	// Entry t is for s revisions, of which the first is at t: the squared Sharpe ratio, and the spans.
	square, plans := make([]float64, horizon+1), make([][]period, horizon+1)
	for s := 1; s <= min(p.MaxRevisions, horizon); s++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for t := 0; t+s <= horizon; t++ {
			end := horizon
			if s > 1 {
				end = t + 1
				for e := t + 2; e+s-1 <= horizon; e++ {
					if chain(spans[t][e-t-1].sharpe, square[e]) > chain(spans[t][end-t-1].sharpe, square[end]) {
						end = e
					}
				}
			}
			span := spans[t][end-t-1]
			square[t], plans[t] = chain(span.sharpe, square[end]), append(slices.Clip(plans[end]), span)
		}
		first := floats.MaxIdx(square[:horizon-s+1])
		if square[first] == 0 {
			break
		}
		f.plans, f.slope = append(f.plans, plans[first]), append(f.slope, math.Sqrt(square[first]))
	}
	if err := checkOverflow(f.slope[len(f.slope)-1], f.safe, 1/whole); err != nil {
		return nil, err
	}
	return f, nil
}

// spans returns the best holding from each time t, for each length less 1.
func (p *BuyAndHold) spans(ctx context.Context) ([][]period, error) {
	horizon, n := len(p.Periods), len(p.Periods[0].Mean)
	covariances, growth := make([][]float64, horizon), make([]float64, horizon+1)
	growth[horizon] = 1
	for t, given := range slices.Backward(p.Periods) {
		name := fmt.Sprintf("Periods[%d]", t)
		c, err := given.check(name)
		if err = cmp.Or(err, input.Length(name+".Mean", given.Mean, n), input.Context(ctx)); err != nil {
			return nil, err
		}
		covariances[t], growth[t] = c.Data, growth[t+1]*given.Riskless
	}
	if err := input.Size("the table of holdings", float64(horizon)*float64(horizon), float64(n+8)); err != nil {
		return nil, err
	}
	spans := make([][]period, horizon)
	for t := range spans {
		sum, covariance := Period{Market{Mean: slices.Repeat([]float64{1}, n)}, 1}, make([]float64, n*n)
		for last := t; last < horizon; last++ {
			// The moments of a product of independent returns, in a form that does not cancel.
			next := p.Periods[last]
			for k, c := range covariances[last] {
				covariance[k] = covariance[k]*(c+next.Mean[k/n]*next.Mean[k%n]) + sum.Mean[k/n]*sum.Mean[k%n]*c
			}
			floats.Mul(sum.Mean, next.Mean)
			sum.Riskless *= next.Riskless
			if err := cmp.Or(ctx.Err(), checkOverflow(covariance...), checkOverflow(sum.Mean...), checkOverflow(sum.Riskless)); err != nil {
				return nil, err
			}
			span, err := sum.best(covariance, fmt.Sprintf("Periods[%d:%d]", t, last+1))
			if err != nil {
				return nil, err
			}
			span.start, span.growth = t, growth[last+1]
			spans[t] = append(spans[t], span)
		}
	}
	return spans, nil
}
