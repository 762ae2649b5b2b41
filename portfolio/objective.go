package portfolio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/portfolio/internal/longonly"
)

// MinVariance returns the portfolio of least variance among those with at least the given
// mean, which may be -Inf. The error is ErrInfeasible if there is none, and says whether
// the mean or the constraints are at fault.
func (p *LongOnly) MinVariance(ctx context.Context, mean float64, o *Options) (*Portfolio, error) {
	all, err := p.Frontier(ctx, []float64{mean}, o)
	if all == nil {
		return nil, err
	}
	return all[0], err
}

// Frontier returns what MinVariance does for each of the given means, in their order. Each
// search starts from its neighbour's assets, and has Options.MaxNodes to itself.
//
// The frontier can have jumps, and several means can share a portfolio. If some means are
// out of reach their entries are nil, and the error is ErrInfeasible.
func (p *LongOnly) Frontier(ctx context.Context, means []float64, o *Options) ([]*Portfolio, error) {
	s, err := p.newSearch(ctx, o)
	if err != nil {
		return nil, err
	}
	order := make([]int, len(means))
	for i, mean := range means {
		if order[i] = i; math.IsNaN(mean) {
			return nil, errs.Invalid("mean %d is NaN", i)
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(means[i], means[j]) })
	all := make([]*Portfolio, len(means))
	var last *Portfolio
	var stopped error
	for _, i := range order {
		if last != nil && last.Gap == 0 && last.Mean >= means[i] {
			all[i] = s.portfolio(slices.Clone(last.Weights))
			all[i].Objective, all[i].Bound = last.Objective, last.Bound
			continue
		}
		s.problem.Target = means[i]
		all[i], err = s.solve(ctx)
		if errors.Is(err, ErrInfeasible) {
			return all, cmp.Or(stopped, s.blame(ctx, fmt.Sprintf("the mean %v is out of reach", means[i]), last != nil))
		}
		if all[i] != nil {
			last, s.Hint = all[i], all[i].Weights
		}
		if err != nil && !errors.Is(err, ErrLimit) {
			return all, err
		}
		stopped = cmp.Or(stopped, err)
	}
	return all, stopped
}

// MaxUtility returns the portfolio with the greatest mean − aversion/2·variance. An aversion of
// zero asks for the greatest mean. The error is ErrInfeasible if there is no portfolio.
func (p *LongOnly) MaxUtility(ctx context.Context, aversion float64, o *Options) (*Portfolio, error) {
	s, err := p.newSearch(ctx, o)
	if err = cmp.Or(err, input.NonnegativeScalar("aversion", aversion)); err != nil {
		return nil, err
	}
	s.problem.Goal, s.problem.Aversion = longonly.Utility, aversion
	best, err := s.solve(ctx)
	if errors.Is(err, ErrInfeasible) {
		err = errNoPortfolio
	}
	return best, err
}

// MaxSharpe returns the portfolio with the greatest (mean − riskless)/√variance. With a Benchmark,
// and its mean as riskless, that is the information ratio.
//
// The error is ErrInfeasible if no portfolio has a mean above riskless. It is ErrUnbounded, beside
// the portfolio, if one has that without risk.
func (p *LongOnly) MaxSharpe(ctx context.Context, riskless float64, o *Options) (*Portfolio, error) {
	s, err := p.newSearch(ctx, o)
	if err = cmp.Or(err, input.FiniteScalar("riskless", riskless)); err != nil {
		return nil, err
	}
	s.problem.Goal, s.problem.Riskless = longonly.Ratio, riskless
	best, err := s.solve(ctx)
	if errors.Is(err, ErrInfeasible) {
		return nil, s.blame(ctx, fmt.Sprintf("no portfolio has a mean above the riskless %v", riskless), false)
	}
	if best != nil && s.riskless(best) {
		best.Objective, best.Bound, best.Gap = math.Inf(1), math.Inf(1), 0
		return best, fmt.Errorf("%w: assets %v beat the riskless return without risk", ErrUnbounded, best.Assets)
	}
	return best, err
}

// A search is a LongOnly that has been checked, with the settings to solve it.
type search struct {
	longonly.Settings
	problem         *longonly.Problem
	tracks, trading bool
}

func (p *LongOnly) newSearch(ctx context.Context, o *Options) (*search, error) {
	c, bad := o.settings(ctx)
	if bad == nil && c.Method != Auto {
		bad = errs.Invalid("Options.Method is %d, which is not for LongOnly", c.Method)
	}
	q, err := p.compile()
	if err = cmp.Or(err, bad); err != nil {
		return nil, err
	}
	s := &search{longonly.Settings{Settings: c.search, Tolerance: c.Tolerance}, q, p.Benchmark != nil, p.Trading != nil}
	if c.Progress != nil {
		s.Progress = func(r longonly.Result) { c.Progress(s.progress(r)) }
	}
	return s, nil
}

// progress turns the values of the engine, which minimises, into those of the objective.
func (s *search) progress(r longonly.Result) Progress {
	p := newProgress(r.Value, r.Bound, r.Nodes)
	switch s.problem.Goal {
	case longonly.Utility:
		p.Value, p.Bound = -p.Value, -p.Bound
	case longonly.Ratio:
		if p.Value, p.Bound = 1/math.Sqrt(p.Value), 1/math.Sqrt(max(p.Bound, 0)); r.Weights == nil {
			p.Value = math.Inf(-1)
		}
	}
	return p
}

// solve returns the best portfolio found, or nil.
func (s *search) solve(ctx context.Context) (*Portfolio, error) {
	r, err := longonly.Solve(ctx, s.problem, s.Settings)
	if r.Weights == nil {
		return nil, err
	}
	best, now := s.portfolio(r.Weights), s.progress(r)
	best.Objective, best.Bound, best.Stats = now.Value, now.Bound, now.Stats
	if best.Gap = bnb.Gap(now.Value, now.Bound); s.problem.Goal != longonly.Variance {
		best.Gap = bnb.Gap(-now.Value, -now.Bound)
	}
	return best, cmp.Or(err, checkOverflow(best.Mean, best.Variance))
}

func (s *search) portfolio(weights []float64) *Portfolio {
	q := s.problem
	r := newPortfolio(weights, q.Mean, q.Covariance)
	if s.tracks {
		r.TrackingVariance = max(spd.Form(q.Covariance, floats.SubTo(make([]float64, len(weights)), weights, q.Benchmark)), 0)
	}
	if s.trading {
		for i, w := range weights {
			trade := w - q.Current[i]
			r.Turnover, r.Cost = r.Turnover+math.Abs(trade), r.Cost+q.BuyCost[i]*max(trade, 0)+q.SellCost[i]*max(-trade, 0)
		}
		r.Mean -= r.Cost
	}
	return r
}

// riskless reports whether the variance in the objective of r is zero but for rounding.
func (s *search) riskless(r *Portfolio) bool {
	q, typical := s.problem, 0.0
	for i := range q.Mean {
		typical += q.Covariance[i*len(q.Mean)+i] / float64(len(q.Mean))
	}
	variance, gross := r.Variance, floats.Norm(r.Weights, 1)
	if s.tracks {
		variance = r.TrackingVariance
	}
	return variance <= tol.Rounding*typical*gross*gross
}

var errNoPortfolio = fmt.Errorf("%w: no fully invested portfolio meets MaxAssets, Lower, Upper, Constraints and the other limits", ErrInfeasible)

// blame says that the mean is at fault, in the given words, unless the constraints alone are.
func (s *search) blame(ctx context.Context, mean string, feasible bool) error {
	plain := *s.problem
	if plain.Goal == longonly.Variance && math.IsInf(plain.Target, -1) {
		return errNoPortfolio
	}
	if plain.Goal, plain.Target = longonly.Variance, math.Inf(-1); !feasible {
		if _, err := longonly.Feasible(ctx, &plain, s.Settings.Settings); errors.Is(err, ErrInfeasible) {
			return errNoPortfolio
		}
	}
	return fmt.Errorf("%w: %s", ErrInfeasible, mean)
}
