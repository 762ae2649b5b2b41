package portfolio

import (
	"fmt"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// Frontier is the efficient frontier of the final wealth of a MultiPeriod or a BuyAndHold.
// It is immutable.
type Frontier struct {
	periods []period
	plans   [][]period // by number of active periods: the best of them, in any order
	holds   bool       // a holding is kept until the next active period
	slope   []float64  // by number of active periods: the mean gained per standard deviation
	safe    float64    // the final wealth without risk
	fee     float64
	owed    float64
}

// Branch is the part of a frontier with one set of active periods, on which the mean
// after fees is Intercept + Slope·√variance. The active periods of a BuyAndHold are its revisions.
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
		all = append(all, Branch{starts(f.plans[s]), f.intercept(s), slope})
	}
	return all
}

// starts returns the first times of some periods, in order.
func starts(plan []period) (times []int) {
	for _, p := range plan {
		times = append(times, p.start)
	}
	slices.Sort(times)
	return times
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
	plan := slices.SortedFunc(slices.Values(f.plans[active]), func(a, b period) int { return a.start - b.start })
	p := &Policy{periods: f.periods, plan: plan, holds: f.holds, mean: f.safe, charges: f.owed + f.fee*float64(active)}
	if slope := f.slope[active]; active > 0 {
		p.mean, p.variance = f.intercept(active)+slope*deviation, deviation*deviation
		p.aim = f.safe + f.owed + deviation*(slope+1/slope)
	}
	if err := checkOverflow(p.mean, p.variance, p.aim); err != nil {
		return nil, err
	}
	return p, nil
}
