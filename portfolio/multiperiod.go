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
	"github.com/hedra-go/hedra/internal/spd"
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

// Frontier is the efficient frontier of a MultiPeriod's final wealth. It is immutable.
type Frontier struct {
	periods []period
	order   []int     // the periods, best first, as many as may be active
	slope   []float64 // by number of active periods: the mean gained per standard deviation
	safe    float64   // the final wealth without risk
	fee     float64
	owed    float64
}

type period struct {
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
	f, growth := &Frontier{periods: make([]period, len(p.Periods)), slope: []float64{0}, fee: p.Fee, owed: p.Owed}, 1.0
	for t, given := range slices.Backward(p.Periods) {
		if err := input.Context(ctx); err != nil {
			return nil, err
		}
		if f.periods[t], err = given.compile(fmt.Sprintf("Periods[%d]", t)); err != nil {
			return nil, err
		}
		f.periods[t].growth, growth = growth, growth*given.Riskless
		if f.periods[t].sharpe > 0 {
			f.order = append(f.order, t)
		}
	}
	slices.SortFunc(f.order, func(s, t int) int { return cmp.Or(cmp.Compare(f.periods[t].sharpe, f.periods[s].sharpe), s-t) })
	f.order, f.safe = f.order[:min(len(f.order), p.MaxActive)], p.Wealth*growth-p.Owed
	// θ is 1/(1 + sharpe), so ρ/(1 − ρ) is the product of the 1 + sharpe, less 1.
	square := 0.0
	for _, t := range f.order {
		square += f.periods[t].sharpe * (1 + square)
		f.slope = append(f.slope, math.Sqrt(square))
	}
	if err := checkOverflow(square, f.safe, 1/growth); err != nil {
		return nil, err
	}
	return f, nil
}

func (p Period) compile(name string) (period, error) {
	covariance, err := p.read(name + ".")
	if err == nil && !(p.Riskless > 0 && input.Finite(p.Riskless)) {
		err = errs.Invalid("%s.Riskless is %v, want a positive gross return", name, p.Riskless)
	}
	if err != nil {
		return period{}, err
	}
	excess := slices.Clone(p.Mean)
	floats.AddConst(-p.Riskless, excess)
	best := (&sparseqp.Problem{D: covariance.Data, Linear: excess, BlockSize: 1}).Unconstrained()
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

// Branch is the part of a frontier with one set of active periods, on which the mean
// after fees is Intercept + Slope·√variance.
type Branch struct {
	Active           []int
	Intercept, Slope float64
}

// Branches returns the best branch for each useful number of active periods, from 0 up.
// The frontier is their upper envelope.
func (f *Frontier) Branches() (all []Branch) {
	if f == nil {
		return nil
	}
	for s, slope := range f.slope {
		all = append(all, Branch{slices.Sorted(slices.Values(f.order[:s])), f.intercept(s), slope})
	}
	return all
}

func (f *Frontier) intercept(active int) float64 { return f.safe - f.fee*float64(active) }

var errUnbuilt = errs.Invalid("the receiver is nil or was not built by this package")

// MaxMean returns the policy of greatest mean among those with at most the given variance.
func (f *Frontier) MaxMean(variance float64) (*Policy, error) {
	if f == nil || f.slope == nil {
		return nil, errUnbuilt
	}
	if err := input.NonnegativeScalar("variance", variance); err != nil {
		return nil, err
	}
	best, deviation := 0, math.Sqrt(variance)
	for s, slope := range f.slope {
		if slope*deviation-f.fee*float64(s) > f.slope[best]*deviation-f.fee*float64(best) {
			best = s
		}
	}
	return f.policy(best, deviation)
}

// MinVariance returns the policy of least variance among those with at least the given
// mean. The error is ErrInfeasible if there is none.
func (f *Frontier) MinVariance(mean float64) (*Policy, error) {
	if f == nil || f.slope == nil {
		return nil, errUnbuilt
	}
	if err := input.FiniteScalar("mean", mean); err != nil {
		return nil, err
	}
	if mean <= f.safe {
		return f.policy(0, 0)
	}
	best, deviation := 0, math.Inf(1)
	for s, slope := range f.slope {
		if d := (mean - f.intercept(s)) / slope; d < deviation {
			best, deviation = s, d
		}
	}
	if best == 0 {
		return nil, fmt.Errorf("%w: the mean %v is above the riskless %v, and no period with an excess return may be active", ErrInfeasible, mean, f.safe)
	}
	return f.policy(best, deviation)
}

func (f *Frontier) policy(active int, deviation float64) (*Policy, error) {
	p := &Policy{periods: f.periods, active: slices.Sorted(slices.Values(f.order[:active])), mean: f.safe, charges: f.owed + f.fee*float64(active)}
	if slope := f.slope[active]; active > 0 {
		p.mean, p.variance = f.intercept(active)+slope*deviation, deviation*deviation
		p.aim = f.safe + f.owed + deviation*(slope+1/slope)
	}
	if err := checkOverflow(p.mean, p.variance, p.aim); err != nil {
		return nil, err
	}
	return p, nil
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

// Policy says what to hold in each period of a MultiPeriod, as an affine function of the
// wealth. It is immutable and safe for concurrent use.
type Policy struct {
	periods        []period
	active         []int
	aim            float64 // the final wealth, before fees, that the policy steers for
	mean, variance float64
	charges        float64
}

// Moments returns the mean and the variance of the final wealth, after fees.
func (p *Policy) Moments() (mean, variance float64) {
	if p == nil {
		return 0, 0
	}
	return p.mean, p.variance
}

// Active returns the active periods, in order.
func (p *Policy) Active() []int {
	if p == nil {
		return nil
	}
	return append([]int{}, p.active...)
}

// Holdings returns the money to put in each risky asset in period t, given the wealth at
// its start, before fees. The rest goes to the riskless asset. A nil dst is allocated.
func (p *Policy) Holdings(dst []float64, t int, wealth float64) ([]float64, error) {
	if p == nil || p.periods == nil {
		return nil, errUnbuilt
	}
	if t < 0 || t >= len(p.periods) {
		return nil, errs.Invalid("t is %d, want 0 to %d", t, len(p.periods)-1)
	}
	now := p.periods[t]
	if dst == nil {
		dst = make([]float64, len(now.direction))
	}
	if err := cmp.Or(input.FiniteScalar("wealth", wealth), input.Length("dst", dst, len(now.direction))); err != nil {
		return nil, err
	}
	clear(dst)
	if _, active := slices.BinarySearch(p.active, t); active {
		floats.AddScaled(dst, p.aim/now.growth-now.riskless*wealth, now.direction)
	}
	return dst, nil
}

// Simulate follows the policy from the given wealth through one outcome of the risky
// returns in each period, and returns the final wealth after fees.
func (p *Policy) Simulate(wealth float64, returns [][]float64) (float64, error) {
	if p == nil || p.periods == nil {
		return 0, errUnbuilt
	}
	if len(returns) != len(p.periods) {
		return 0, errs.Invalid("returns has %d periods, want %d", len(returns), len(p.periods))
	}
	for t, now := range p.periods {
		held, err := p.Holdings(nil, t, wealth)
		if err = cmp.Or(err, input.Vector("a period of returns", returns[t], len(held))); err != nil {
			return 0, err
		}
		wealth = now.riskless*(wealth-floats.Sum(held)) + spd.Dot(held, returns[t])
	}
	return wealth - p.charges, nil
}
