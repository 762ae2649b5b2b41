package quadalloc

import (
	"fmt"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
)

// Bounds is a feasible set. A nil Lower is zero, and other nil slices are no bound.
type Bounds struct {
	N                        int
	Lower, Upper             []float64
	PrefixLower, PrefixUpper []float64
	TotalMin, TotalMax       float64
}

// Variable returns the bounds of variable i.
func (b *Bounds) Variable(i int) (lo, hi float64) {
	hi = math.Inf(1)
	if b.Lower != nil {
		lo = b.Lower[i]
	}
	if b.Upper != nil {
		hi = b.Upper[i]
	}
	return lo, hi
}

// Prefix returns the bounds of the sum of variables 0 to i.
func (b *Bounds) Prefix(i int) (lo, hi float64) {
	lo, hi = math.Inf(-1), math.Inf(1)
	if b.PrefixLower != nil {
		lo = b.PrefixLower[i]
	}
	if b.PrefixUpper != nil {
		hi = b.PrefixUpper[i]
	}
	if i == b.N-1 {
		lo, hi = max(lo, b.TotalMin), min(hi, b.TotalMax)
	}
	return lo, hi
}

// Conflict is the error of an infeasible problem: the first index at which the
// bounds contradict each other. The public package documents the fields.
type Conflict struct {
	Prefix        int
	Short, Excess float64
	Variable      bool
	InfiniteCost  bool
}

func (c *Conflict) Error() string { return fmt.Sprintf("infeasible at index %d", c.Prefix) }

// Check returns a *Conflict unless some point meets the bounds to within the
// rounding of a running sum. It also returns the total of the gaps that it forgave.
func (b *Bounds) Check() (forgiven float64, err error) {
	var least, most, leastErr, mostErr float64
	for i := range b.N {
		lo, hi := b.Variable(i)
		if lo > hi {
			return 0, &Conflict{Prefix: i, Short: lo - hi, Variable: true}
		}
		least, most = least+lo, most+hi
		leastErr += tol.Epsilon*math.Abs(least) + tol.Epsilon*math.Abs(lo)
		mostErr += tol.Epsilon*math.Abs(most) + tol.Epsilon*math.Abs(hi)
		if least > math.MaxFloat64 || most < -math.MaxFloat64 {
			return 0, errs.Numerical("prefix %d overflows", i)
		}
		lo, hi = b.Prefix(i)
		if hi < most {
			most, mostErr = hi, 0
		}
		if gap := lo - most; gap > 0 {
			if gap > mostErr+tol.Rounding*math.Abs(lo) {
				return 0, &Conflict{Prefix: i, Short: gap}
			}
			forgiven, most = forgiven+gap, lo
		}
		if gap := least - hi; gap > 0 {
			if gap > leastErr+tol.Rounding*math.Abs(hi) {
				return 0, &Conflict{Prefix: i, Excess: gap}
			}
			forgiven, least = forgiven+gap, hi
		}
		if lo > least {
			least, leastErr = lo, 0
		}
	}
	return forgiven, nil
}

// verify checks the prefix sums of x, to the rounding of a sum of its entries.
func (b *Bounds) verify(x []float64, forgiven float64) error {
	var sum, size, worst float64
	at := 0
	for i, v := range x {
		sum, size = sum+v, size+math.Abs(v)
		lo, hi := b.Prefix(i)
		if lo-sum > worst || sum-hi > worst {
			worst, at = max(lo-sum, sum-hi), i
		}
	}
	if !(size <= math.MaxFloat64) {
		return errs.Numerical("the solution overflows")
	}
	if worst > forgiven+(tol.Rounding+4*tol.Epsilon*float64(len(x)))*size {
		return errs.Numerical("prefix %d misses its bound by %g", at, worst)
	}
	return nil
}

// Ray returns ErrUnbounded if the cost falls without end along a feasible
// direction. Every such direction is a sum of moves from one variable of linear cost
// to another, or to the outside, past no bound. A nil slice is zero.
func (b *Bounds) Ray(linear, quadratic []float64) error {
	inf := math.Inf(1)
	cheap, dear := inf, -inf // of the earlier variables that can rise, and fall, freely
	var rises, falls int
	for i := range b.N {
		if lo, hi := b.Variable(i); (lo == -inf || hi == inf) && input.OrZero(quadratic, i) == 0 {
			c := input.OrZero(linear, i)
			if lo == -inf && cheap < c {
				return exchange(rises, i)
			}
			if hi == inf && c < dear {
				return exchange(i, falls)
			}
			if hi == inf && c < cheap {
				cheap, rises = c, i
			}
			if lo == -inf && c > dear {
				dear, falls = c, i
			}
		}
		lo, hi := b.Prefix(i)
		if hi < inf {
			cheap = inf
		}
		if lo > -inf {
			dear = -inf
		}
	}
	if cheap < 0 {
		return fmt.Errorf("%w: the cost falls without end as x[%d] rises", errs.ErrUnbounded, rises)
	}
	if dear > 0 {
		return fmt.Errorf("%w: the cost falls without end as x[%d] falls", errs.ErrUnbounded, falls)
	}
	return nil
}

func exchange(rises, falls int) error {
	return fmt.Errorf("%w: the cost falls without end as x[%d] rises and x[%d] falls", errs.ErrUnbounded, rises, falls)
}
