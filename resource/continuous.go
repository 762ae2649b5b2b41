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

// ContinuousProblem is a [Problem] in real variables. A single bound is left out with
// an infinity.
type ContinuousProblem struct {
	// Cost is convex in x. It may be +Inf towards either end of x's range.
	Cost func(i int, x float64) float64

	Lower, Upper             []float64
	PrefixLower, PrefixUpper []float64

	// Total, if not nil, bounds the sum of all variables, as the last prefix bounds do.
	Total *Interval[float64]

	// Marginal, if not nil, is the derivative of Cost, or any subgradient. Rounded
	// values place the minimum of a smooth cost to about ten digits, and to fewer if
	// the cost is large beside its changes. Marginal has no such limit.
	Marginal func(i int, x float64) float64

	// Linear and Quadratic are another way to give the costs, as
	// Linear[i]·x + Quadratic[i]·x², with Quadratic[i] ≥ 0. Either may be nil for
	// zeros. Cost must then be nil.
	Linear, Quadratic []float64

	// N is the number of variables. It may be left 0 if any slice is given.
	N int
}

// ContinuousResult is a solution of a [ContinuousProblem].
type ContinuousResult struct {
	// X is a minimiser, and Cost its cost. After an error they are nil and +Inf,
	// unless it is that Options.Epsilon is out of reach.
	X    []float64
	Cost float64

	// Epsilon bounds the distance of each variable from a minimiser, but for the
	// rounding of the costs. It is zero where no approximation was made.
	Epsilon float64

	Stats
}

// AllocateContinuous returns a minimiser of p, to within o.Epsilon. X meets the bounds
// of the variables exactly, and those of the prefixes to the rounding of a sum. Under
// [Auto], linear and quadratic costs are solved to rounding.
//
// An Epsilon under about 1e-16·n·Σ|x[i]| is out of reach. The error is then ErrNumerical,
// and the result has the best X that can be had, and its Epsilon.
//
// The result is nil if p or o is malformed. With other errors it holds the counters.
func AllocateContinuous(ctx context.Context, p *ContinuousProblem, o *Options) (*ContinuousResult, error) {
	run, err := o.start(ctx)
	if err != nil {
		return nil, err
	}
	b, err := p.bounds()
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(checkCosts(b.N, p.Cost != nil, p.Marginal != nil, p.Linear, p.Quadratic), checkHochbaum(run, &b)); err != nil {
		return nil, err
	}
	costs := convexalloc.RealCosts{Name: "Cost", DerivativeName: "Marginal", Value: p.Cost, Derivative: p.Marginal}
	if p.Cost == nil {
		costs.Value = func(i int, x float64) float64 {
			return (input.OrZero(p.Linear, i) + input.OrZero(p.Quadratic, i)*x) * x
		}
		costs.Derivative = func(i int, x float64) float64 { return input.OrZero(p.Linear, i) + 2*input.OrZero(p.Quadratic, i)*x }
		if run.Method == convexalloc.Auto {
			return solveQuadratic(ctx, p, &b, costs.Value)
		}
		if _, err := b.Check(); err == nil && b.Ray(p.Linear, p.Quadratic) != nil {
			return &ContinuousResult{Cost: math.Inf(1)}, b.Ray(p.Linear, p.Quadratic)
		}
	}
	return solveReals(ctx, run, &convexalloc.RealProblem{Bounds: b, Cost: costs})
}

func solveReals(ctx context.Context, run *convexalloc.Run, p *convexalloc.RealProblem) (*ContinuousResult, error) {
	s, err := run.SolveReal(ctx, p)
	if s.X == nil {
		s.Cost = math.Inf(1)
	}
	return &ContinuousResult{s.X, s.Cost, s.Epsilon, Stats(run.Stats)}, exported(err)
}

func solveQuadratic(ctx context.Context, p *ContinuousProblem, b *quadalloc.Bounds, value func(int, float64) float64) (*ContinuousResult, error) {
	var solver quadalloc.Solver
	x := make([]float64, b.N)
	err := solver.Solve(ctx, x, b, p.Linear, p.Quadratic)
	var cost convexalloc.Sum
	for i, v := range x {
		cost.Add(value(i, v))
	}
	if err == nil && !input.Finite(cost.Value()) {
		err = errs.Numerical("the sum of the costs overflows")
	}
	r := &ContinuousResult{X: x, Cost: cost.Value(), Stats: Stats{Subproblems: solver.Segments}}
	if err != nil {
		r.X, r.Cost = nil, math.Inf(1)
	}
	return r, exported(err)
}

// bounds checks p's bounds, and returns them without the costs.
func (p *ContinuousProblem) bounds() (quadalloc.Bounds, error) {
	if p == nil {
		return quadalloc.Bounds{}, errs.Invalid("the problem is nil")
	}
	n, err := count(p.N, len(p.Lower), len(p.Upper), len(p.PrefixLower), len(p.PrefixUpper), len(p.Linear), len(p.Quadratic))
	if err != nil {
		return quadalloc.Bounds{}, err
	}
	b := Bounds{p.Lower, p.Upper, p.PrefixLower, p.PrefixUpper, p.Total}
	return b.check(n)
}
