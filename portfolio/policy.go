package portfolio

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

// Policy says what to hold in each period of a MultiPeriod, or at each revision of a BuyAndHold,
// as an affine function of the wealth. It is immutable and safe for concurrent use.
type Policy struct {
	periods        []period
	plan           []period // in order
	holds          bool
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
	return append([]int{}, starts(p.plan)...)
}

// Holdings returns the money to put in each risky asset in period t, given the wealth at
// its start, before fees. The rest goes to the riskless asset. A nil dst is allocated.
//
// After a BuyAndHold's first revision, a period without one is ErrInvalid: what is held then
// follows from the prices, and not from the wealth.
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
	switch k, active := p.find(t); {
	case active:
		now = p.plan[k]
		floats.AddScaled(dst, p.aim/now.growth-now.riskless*wealth, now.direction)
	case p.holds && k > 0:
		return nil, errs.Invalid("t is %d, which has no revision: keep what was bought at %d", t, p.plan[k-1].start)
	}
	return dst, nil
}

// find returns the number of active periods before t, and whether t is one.
func (p *Policy) find(t int) (before int, active bool) {
	return slices.BinarySearchFunc(p.plan, t, func(a period, t int) int { return a.start - t })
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
	var held []float64
	for t, now := range p.periods {
		var err error
		if before, active := p.find(t); active || !p.holds || before == 0 {
			held, err = p.Holdings(nil, t, wealth)
		}
		if err = cmp.Or(err, input.Vector("a period of returns", returns[t], len(held))); err != nil {
			return 0, err
		}
		wealth = now.riskless*(wealth-floats.Sum(held)) + spd.Dot(held, returns[t])
		floats.Mul(held, returns[t])
	}
	return wealth - p.charges, nil
}
