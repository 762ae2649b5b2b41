package portfolio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/portfolio/internal/longonly"
)

// LongOnly is a portfolio of at most MaxAssets assets, whose weights are not negative and add up to 1.
type LongOnly struct {
	Market
	MaxAssets int
	// Lower and Upper bound the weight of each asset that is held, so a weight is zero
	// or between them. Nil means 0 and 1. To force an asset in, use Constraints.
	Lower, Upper []float64
	// Constraints, if not nil, is a set that the weights must lie in.
	Constraints *polytope.H
}

// compile checks and copies p. The last row is for the mean, and its limit is left to be set.
func (p *LongOnly) compile(ctx context.Context, o *Options) (*longonly.Problem, settings, error) {
	s, bad := o.settings(ctx)
	if p == nil {
		return nil, s, errNil
	}
	if s.Method == BoxSearch {
		bad = errs.Invalid("Options.Method is BoxSearch, which is not for LongOnly")
	}
	covariance, err := p.read("")
	n := covariance.Rows
	err = cmp.Or(err, bad, input.Count("MaxAssets", p.MaxAssets), input.Bounds("Lower", p.Lower, n, 0), input.Bounds("Upper", p.Upper, n, math.Inf(1)))
	if err != nil {
		return nil, s, err
	}
	q := &longonly.Problem{
		Covariance: covariance.Data, Budget: min(p.MaxAssets, n), Rows: input.Matrix{Cols: n},
		Lower: make([]float64, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n),
	}
	copy(q.Lower, p.Lower)
	copy(q.Upper, p.Upper)
	for i, lower := range q.Lower {
		if lower < 0 || lower > q.Upper[i] {
			return nil, s, errs.Invalid("Lower[%d] is %v and Upper[%d] is %v, want 0 ≤ Lower ≤ Upper", i, lower, i, q.Upper[i])
		}
		q.Upper[i] = min(q.Upper[i], 1)
	}
	add := func(a *mat.Dense, b []float64) {
		for i := range b {
			q.Rows.Data = append(q.Rows.Data, a.RawRowView(i)...)
		}
		q.Rows.Rows, q.Limits = q.Rows.Rows+len(b), append(q.Limits, b...)
	}
	if h := p.Constraints; h != nil {
		if h.Dim() != n {
			return nil, s, errs.Invalid("Constraints has dimension %d, want %d", h.Dim(), n)
		}
		add(h.Equalities())
		add(h.Inequalities())
		q.Equalities = h.NumEqualities()
	}
	add(mat.NewDense(1, n, floats.ScaleTo(make([]float64, n), -1, p.Mean)), []float64{0})
	return q, s, nil
}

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
	q, s, err := p.compile(ctx, o)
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
	search := longonly.Settings{Settings: s.search, Tolerance: s.Tolerance}
	if s.Progress != nil {
		search.Progress = func(r longonly.Result) { s.Progress(newProgress(r.Value, r.Bound, r.Nodes)) }
	}
	all := make([]*Portfolio, len(means))
	var last *Portfolio
	var stopped error
	for _, i := range order {
		if last != nil && last.Gap == 0 && last.Mean >= means[i] {
			all[i] = newPortfolio(slices.Clone(last.Weights), p.Mean, q.Covariance)
			all[i].Bound = last.Bound
			continue
		}
		q.Limits[len(q.Limits)-1] = -min(max(means[i], slices.Min(p.Mean)), math.MaxFloat64)
		r, err := longonly.Solve(ctx, q, search)
		if errors.Is(err, ErrInfeasible) {
			return all, cmp.Or(stopped, p.blame(ctx, q, search, means[i], last != nil))
		}
		if r.Weights != nil {
			last = newPortfolio(r.Weights, p.Mean, q.Covariance)
			last.Bound, last.Gap, last.Stats = newProgress(r.Value, r.Bound, r.Nodes).outcome()
			all[i], search.Hint = last, last.Assets
		}
		if err != nil && !errors.Is(err, ErrLimit) {
			return all, err
		}
		stopped = cmp.Or(stopped, err)
	}
	return all, stopped
}

// blame names the cause of infeasibility. Without the mean and the risk, a search ends at
// the first portfolio that it finds.
func (p *LongOnly) blame(ctx context.Context, q *longonly.Problem, search longonly.Settings, mean float64, feasible bool) error {
	if !feasible {
		plain := *q
		plain.Covariance, plain.Limits, search.Progress = make([]float64, len(q.Covariance)), q.Limits[:len(q.Limits)-1], nil
		if _, err := longonly.Solve(ctx, &plain, search); errors.Is(err, ErrInfeasible) {
			return fmt.Errorf("%w: no fully invested portfolio meets MaxAssets, Lower, Upper and Constraints", ErrInfeasible)
		}
	}
	return fmt.Errorf("%w: the mean %v is out of reach", ErrInfeasible, mean)
}
