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
	"github.com/hedra-go/hedra/internal/sparseqp"
)

// Period is a market with a riskless asset. Returns are gross: 1.05 is a gain of 5%.
type Period struct {
	Market
	// Riskless is positive.
	Riskless float64
}

// MultiPeriod is an investment over periods with independent returns, with borrowing and
// short sales (Gao 2009, chapter 4). A period is active if it holds any risky asset. The
// active periods are chosen at the start, and the amounts then depend on the wealth.
type MultiPeriod struct {
	Periods []Period
	Wealth  float64
	// MaxActive is the most active periods. Zero allows none: for a fee alone, use Unlimited.
	MaxActive int
	// Fee is taken from the final wealth for each active period.
	Fee float64
	// Owed is also taken from the final wealth: the fees of periods gone by. See Advance.
	Owed float64
}

// A period is a span of time over which a holding is kept.
type period struct {
	start     int
	direction []float64 // E[PP']⁻¹E[P], for the excess return P
	sharpe    float64   // the best squared ratio of excess return to standard deviation
	riskless  float64
	growth    float64 // of the riskless asset over the later periods
}

// Frontier computes the frontier in closed form (Theorems 4.2 and 4.3). The error is
// ErrUnbounded if a period has an arbitrage, and ErrNumerical if it has one but for rounding.
func (p *MultiPeriod) Frontier(ctx context.Context) (*Frontier, error) {
	if p == nil || len(p.Periods) == 0 {
		return nil, errs.Invalid("the problem is nil, or has no Periods")
	}
	err := cmp.Or(input.FiniteScalar("Wealth", p.Wealth), input.Count("MaxActive", p.MaxActive), input.NonnegativeScalar("Fee", p.Fee), input.FiniteScalar("Owed", p.Owed))
	if err != nil {
		return nil, err
	}
	f, growth := &Frontier{periods: make([]period, len(p.Periods)), plans: [][]period{nil}, slope: []float64{0}, fee: p.Fee, owed: p.Owed}, 1.0
	var order []period
	for t, given := range slices.Backward(p.Periods) {
		if err := input.Context(ctx); err != nil {
			return nil, err
		}
		if f.periods[t], err = given.compile(fmt.Sprintf("Periods[%d]", t)); err != nil {
			return nil, err
		}
		f.periods[t].start, f.periods[t].growth, growth = t, growth, growth*given.Riskless
		if f.periods[t].sharpe > 0 {
			order = append(order, f.periods[t])
		}
	}
	slices.SortFunc(order, func(a, b period) int { return cmp.Or(cmp.Compare(b.sharpe, a.sharpe), a.start-b.start) })
	f.safe = p.Wealth*growth - p.Owed
	square := 0.0
	for s, next := range order[:min(len(order), p.MaxActive)] {
		square = chain(next.sharpe, square)
		f.plans, f.slope = append(f.plans, order[:s+1]), append(f.slope, math.Sqrt(square))
	}
	if err := checkOverflow(square, f.safe, 1/growth); err != nil {
		return nil, err
	}
	return f, nil
}

// chain returns the squared Sharpe ratio of two spans of time together. In the thesis's terms θ is
// 1/(1 + sharpe), so ρ/(1 − ρ) is the product of the 1 + sharpe, less 1.
func chain(first, second float64) float64 { return second + first*(1+second) }

// check returns a copy of the covariance.
func (p Period) check(name string) (input.Matrix, error) {
	covariance, err := p.read(name + ".")
	if err == nil && !(p.Riskless > 0 && input.Finite(p.Riskless)) {
		err = errs.Invalid("%s.Riskless is %v, want a positive gross return", name, p.Riskless)
	}
	return covariance, err
}

func (p Period) compile(name string) (period, error) {
	covariance, err := p.check(name)
	if err != nil {
		return period{}, err
	}
	return p.best(covariance.Data, name)
}

// best returns the best holding of p, given its covariance.
func (p Period) best(covariance []float64, name string) (period, error) {
	excess := slices.Clone(p.Mean)
	floats.AddConst(-p.Riskless, excess)
	best := (&sparseqp.Problem{D: covariance, Linear: excess, BlockSize: 1}).Unconstrained()
	if best.Ray {
		return period{}, fmt.Errorf("%w: assets %v of %s form an arbitrage", ErrUnbounded, best.Support, name)
	}
	if best.Least() < best.Value {
		return period{}, errs.Numerical("%s is so near to an arbitrage that rounding its covariance decides the answer", name)
	}
	sharpe := max(-2*best.Value, 0)
	floats.Scale(-1/(1+sharpe), best.X)
	return period{direction: best.X, sharpe: sharpe, riskless: p.Riskless}, nil
}

// Advance returns the problem that is left after the first period, for re-planning on a
// rolling horizon. wealth is that at the period's end, before fees. If the period was
// active it uses up one of MaxActive, and its fee is owed. The periods in more extend the horizon.
//
// The result has its own list of periods, in which forecasts may be replaced.
// They are checked by Frontier.
func (p *MultiPeriod) Advance(wealth float64, active bool, more ...Period) (*MultiPeriod, error) {
	if p == nil || len(p.Periods) == 0 {
		return nil, errs.Invalid("the problem is nil, or has no Periods")
	}
	if err := cmp.Or(input.FiniteScalar("wealth", wealth), input.NonnegativeScalar("Fee", p.Fee), input.FiniteScalar("Owed", p.Owed)); err != nil {
		return nil, err
	}
	next := *p
	if next.Periods, next.Wealth = slices.Concat(p.Periods[1:], more), wealth; active {
		if p.MaxActive < 1 {
			return nil, errs.Invalid("the period was active, but MaxActive is %d", p.MaxActive)
		}
		next.MaxActive, next.Owed = p.MaxActive-1, p.Owed+p.Fee
	}
	return &next, nil
}
