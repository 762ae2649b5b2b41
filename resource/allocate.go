package resource

import (
	"cmp"
	"context"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/resource/internal/convexalloc"
	"github.com/hedra-go/hedra/resource/internal/quadalloc"
)

// Problem is to minimise Σ Cost(i, x[i]) over integers with Lower ≤ x ≤ Upper and
// PrefixLower[i] ≤ x[0] + ... + x[i] ≤ PrefixUpper[i].
//
// A nil Lower is zero, and any other nil slice is no bound. A single bound is left out
// with math.MinInt64 or math.MaxInt64. The variables and their sums must stay within
// ±2^60, about 1e18.
type Problem struct {
	// Cost is convex in x. It may be +Inf towards either end of x's range.
	Cost func(i int, x int64) float64

	Lower, Upper             []int64
	PrefixLower, PrefixUpper []int64

	// Total, if not nil, bounds the sum of all variables, as the last prefix bounds do.
	Total *Interval[int64]

	// Marginal, if not nil, is Cost(i, x+1) - Cost(i, x), and is used in place of that
	// difference. Give it where Cost is so large that the difference loses its digits.
	// It is called only where x and x+1 are within the bounds.
	Marginal func(i int, x int64) float64

	// Linear and Quadratic are another way to give the costs, as
	// Linear[i]·x + Quadratic[i]·x², with Quadratic[i] ≥ 0. Either may be nil for
	// zeros. Cost must then be nil.
	Linear, Quadratic []float64

	// N is the number of variables. It may be left 0 if any slice is given.
	N int
}

// Result is a solution of a [Problem].
type Result struct {
	// X is a minimiser, and Cost its cost. After an error they are nil and +Inf.
	X    []int64
	Cost float64
	Stats
}

// Allocate returns a minimiser of p. X meets every bound exactly, and no move of a unit
// from one variable to another lowers the cost by more than its rounding.
//
// The result is nil if p or o is malformed. With other errors it holds the counters.
func Allocate(ctx context.Context, p *Problem, o *Options) (*Result, error) {
	run, err := o.start(ctx)
	if err != nil {
		return nil, err
	}
	q, err := p.bounds()
	if err != nil {
		return nil, err
	}
	if err := checkCosts(q.N, p.Cost != nil, p.Marginal != nil, p.Linear, p.Quadratic); err != nil {
		return nil, err
	}
	if run.Method == convexalloc.Hochbaum {
		if err := checkHochbaum(run, relax(q)); err != nil {
			return nil, err
		}
	}
	q.Cost = convexalloc.Costs{Name: "Cost", MarginalName: "Marginal", Value: p.Cost, Marginal: p.Marginal}
	if p.Cost == nil {
		q.Cost = polynomial(p.Linear, p.Quadratic)
		if isOpen(q) {
			// A ray proves more than a search can, but only of a feasible problem.
			if err := relax(q).Ray(p.Linear, p.Quadratic); err != nil {
				return &Result{Cost: math.Inf(1)}, exported(cmp.Or(q.Check(), err))
			}
		}
	}
	x, cost, err := solveIntegers(ctx, run, q)
	return &Result{x, cost, Stats(run.Stats)}, err
}

func solveIntegers(ctx context.Context, run *convexalloc.Run, p *convexalloc.Problem) (x []int64, cost float64, err error) {
	if x, err = run.Solve(ctx, p); err == nil {
		cost, err = run.Evaluate(p, x)
	}
	if err == nil && !input.Finite(cost) {
		err = errs.Numerical("the sum of the costs overflows")
	}
	if err != nil {
		return nil, math.Inf(1), exported(err)
	}
	return x, cost, nil
}

// bounds checks p's bounds, and returns them without the costs.
func (p *Problem) bounds() (*convexalloc.Problem, error) {
	if p == nil {
		return nil, errs.Invalid("the problem is nil")
	}
	n, err := count(p.N, len(p.Lower), len(p.Upper), len(p.PrefixLower), len(p.PrefixUpper), len(p.Linear), len(p.Quadratic))
	if err != nil {
		return nil, err
	}
	q := &convexalloc.Problem{
		N: n, Lower: p.Lower, Upper: p.Upper, PrefixLower: p.PrefixLower, PrefixUpper: p.PrefixUpper,
		TotalMin: math.MinInt64, TotalMax: math.MaxInt64,
	}
	if p.Total != nil {
		if q.TotalMin, q.TotalMax = p.Total.From, p.Total.To; q.TotalMin >= convexalloc.Reach || q.TotalMax <= -convexalloc.Reach {
			return nil, errs.Invalid("Total is %d to %d, beyond ±2^60", q.TotalMin, q.TotalMax)
		}
	}
	return q, cmp.Or(
		integerBounds("Lower", p.Lower, n, 1), integerBounds("Upper", p.Upper, n, -1),
		integerBounds("PrefixLower", p.PrefixLower, n, 1), integerBounds("PrefixUpper", p.PrefixUpper, n, -1))
}

// isOpen reports whether a variable lacks a bound.
func isOpen(p *convexalloc.Problem) bool {
	for i := range p.N {
		if lo, hi := p.Variable(i); lo == -convexalloc.Reach || hi == convexalloc.Reach {
			return true
		}
	}
	return false
}

// relax returns the bounds of p as real numbers.
func relax(p *convexalloc.Problem) *quadalloc.Bounds {
	bound := func(v int64) float64 {
		if v >= convexalloc.Reach || v <= -convexalloc.Reach {
			return math.Copysign(math.Inf(1), float64(v))
		}
		return float64(v)
	}
	bounds := func(v []int64) []float64 {
		if v == nil {
			return nil
		}
		all := make([]float64, len(v))
		for i := range v {
			all[i] = bound(v[i])
		}
		return all
	}
	return &quadalloc.Bounds{
		N: p.N, Lower: bounds(p.Lower), Upper: bounds(p.Upper), PrefixLower: bounds(p.PrefixLower), PrefixUpper: bounds(p.PrefixUpper),
		TotalMin: bound(p.TotalMin), TotalMax: bound(p.TotalMax),
	}
}

// polynomial returns costs whose marginals, and the inverses of those, are formulas.
func polynomial(linear, quadratic []float64) convexalloc.Costs {
	c := convexalloc.Costs{Name: "Cost", MarginalName: "Marginal"}
	if quadratic == nil {
		c.Value = func(i int, x int64) float64 { return linear[i] * float64(x) }
		c.Marginal, c.Linear = func(i int, _ int64) float64 { return linear[i] }, true
		return c
	}
	c.Value = func(i int, x int64) float64 { return (input.OrZero(linear, i) + quadratic[i]*float64(x)) * float64(x) }
	c.Marginal = func(i int, x int64) float64 { return input.OrZero(linear, i) + quadratic[i]*float64(2*x+1) }
	c.Inverse = func(i int, price float64) float64 { return ((price-input.OrZero(linear, i))/quadratic[i] - 1) / 2 }
	return c
}
