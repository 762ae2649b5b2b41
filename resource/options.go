package resource

import (
	"context"
	"errors"
	"fmt"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/resource/internal/convexalloc"
	"github.com/hedra-go/hedra/resource/internal/quadalloc"
)

// Errors, to be tested with errors.Is. Each is the same value in every package
// of the library that exports it.
var (
	// ErrInfeasible says that no point meets the bounds at a finite cost. The error
	// is an [*InfeasibleError].
	ErrInfeasible = errs.ErrInfeasible
	// ErrUnbounded says that the cost has no minimum within the range of the numbers.
	ErrUnbounded = errs.ErrUnbounded
	// ErrInvalid says that the input is malformed, or that a cost is NaN or not
	// convex. The message names the field and the index.
	ErrInvalid = errs.ErrInvalid
	// ErrLimit says that a sum or a matrix would be too large.
	ErrLimit = errs.ErrLimit
	// ErrNumerical says that an answer in floats overflowed or failed its check, or
	// that Options.Epsilon is out of reach.
	ErrNumerical = errs.ErrNumerical
)

// InfeasibleError names the first prefix that can't be met, given the bounds before it.
// It matches [ErrInfeasible].
type InfeasibleError struct {
	// Prefix is the index of the prefix's last variable: the period of a production
	// plan, or the stop of a route.
	Prefix int
	// Short is how far the greatest possible sum is below the prefix's lower bound,
	// and Excess how far the least possible sum is above its upper bound. At most
	// one of them is not zero.
	Short, Excess float64
	// Variable says that the fault is with that last variable alone: its upper bound
	// is Short below its lower, or its cost is nowhere finite.
	Variable bool
	// InfiniteCost says that the bounds can be met, but only where a cost is +Inf.
	InfiniteCost bool
}

// Error describes the conflict.
func (e *InfeasibleError) Error() string {
	if e == nil {
		return ErrInfeasible.Error()
	}
	subject, condition := "prefix", ""
	if e.Variable {
		subject = "variable"
	}
	if e.InfiniteCost {
		condition = " wherever the cost is finite"
	}
	switch {
	case e.Short > 0:
		return fmt.Sprintf("infeasible: %s %d falls short of its lower bound by %v%s", subject, e.Prefix, e.Short, condition)
	case e.Excess > 0:
		return fmt.Sprintf("infeasible: %s %d exceeds its upper bound by %v%s", subject, e.Prefix, e.Excess, condition)
	}
	return fmt.Sprintf("infeasible: %s %d has no value of finite cost", subject, e.Prefix)
}

// Unwrap returns ErrInfeasible.
func (e *InfeasibleError) Unwrap() error { return ErrInfeasible }

// exported replaces the solvers' form of an InfeasibleError.
func exported(err error) error {
	if err == nil {
		return nil
	}
	if c := (*quadalloc.Conflict)(nil); errors.As(err, &c) {
		return (*InfeasibleError)(c)
	}
	return err
}

// Method selects an algorithm. All reach the same cost, but may break ties differently.
// Below, n is the number of variables and B the total, counted from the lower bounds.
type Method int

// The methods.
const (
	// Auto is the fastest. It bisects on the variables' prices, and splits the problem
	// at every prefix that this shows to be tight. Its expected time is n times a
	// polynomial in log n and log B, and in practice near n log(B/n). With a cost on
	// the running total, it descends on piecewise-linear models of the costs, in some tens
	// of passes that each take time linear in n.
	Auto Method = iota
	// DCA drops the prefix bounds, makes the most violated one tight, and recurses
	// (Wu 2019, Algorithm 1). It can take time quadratic in n.
	DCA
	// SFA is the scaled flow-improving algorithm, in O(n log n log(B/n)) time
	// (Wu 2019, Algorithms 11 and 12). With a cost on the running total it can take
	// O(n² log(B/n)) (Algorithms 9 and 10), and only it and Auto apply.
	SFA
	// Hochbaum is the scaled greedy algorithm (Wu 2019, Algorithms 2 and 3). It is
	// for problems that bound no prefix but the total.
	Hochbaum
)

// Options adjusts a solve. Nil and the zero value mean the defaults.
type Options struct {
	Method Method

	// Epsilon is how far each real variable may be from a minimiser. The default is
	// 1e-9 of the largest variable, or the least that can be had if that is more. One
	// that can't be had gives ErrNumerical. It has no effect on integers, or on linear
	// and quadratic costs under Auto.
	Epsilon float64

	// Tolerance is the relative error that the values of a cost function are taken
	// to have, at most 0.01. The default is 1e-13. It decides only whether a slope
	// that falls is noise or ErrInvalid, so raise it for a cost that is itself
	// the result of an iteration. Noise from rounding inside the cost, as in log(1 + x/1e4),
	// is measured and allowed for.
	Tolerance float64

	// Progress, if not nil, is called now and then on the caller's goroutine,
	// except for continuous linear and quadratic costs under Auto.
	Progress func(Stats)
}

// Stats counts the work of a solve.
type Stats struct {
	// Calls counts the evaluations of costs and of marginal costs.
	Calls int
	// Subproblems counts the relaxations that DCA solved, or the runs of variables
	// that Auto swept.
	Subproblems int
	// Phases counts the scaling phases, of all subproblems.
	Phases int
}

// start checks ctx and o, and returns the state of a solve.
func (o *Options) start(ctx context.Context) (*convexalloc.Run, error) {
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	run := &convexalloc.Run{Tolerance: convexalloc.Convexity}
	if o == nil {
		return run, nil
	}
	if o.Method < Auto || o.Method > Hochbaum {
		return nil, errs.Invalid("Options.Method is %d", o.Method)
	}
	if err := input.NonnegativeScalar("Options.Epsilon", o.Epsilon); err != nil {
		return nil, err
	}
	if o.Tolerance != 0 {
		var err error
		if run.Tolerance, err = input.Tolerance(o.Tolerance); err != nil {
			return nil, err
		}
	}
	run.Method, run.Epsilon = convexalloc.Method(o.Method), o.Epsilon
	if progress := o.Progress; progress != nil {
		run.Progress = func(s convexalloc.Stats) { progress(Stats(s)) }
	}
	return run, nil
}
