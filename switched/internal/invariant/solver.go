package invariant

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/switched/internal/extremepoint"
)

// load gives the rows to the solver and to the quick test.
func (o *Outer) load() error {
	a, b := Matrix(o.rows, o.system.N)
	if o.quick = nil; o.center != nil {
		o.quick = extremepoint.NewRows(o.center, o.radius)
		for _, r := range o.rows {
			o.quick.Add(r.A, r.B)
		}
	}
	// The solver's errors must be smaller than any cut that counts.
	return o.solver.Reset(&lp.Problem{C: make([]float64, o.system.N), A: a, RowUpper: b, Maximize: true},
		&lp.Options{Engine: lp.DenseEngine, Tolerance: o.job.Tolerance / 16})
}

// maximize returns the solver's own result, and notes an empty set.
func (o *Outer) maximize(ctx context.Context, c []float64) (*lp.Result, error) {
	if err := o.solver.SetCost(c); err != nil {
		return nil, err
	}
	r, err := o.solver.Solve(ctx)
	if o.job.LPs++; r != nil {
		o.job.Pivots += r.Pivots
	}
	if errors.Is(err, lp.ErrInfeasible) {
		if !o.provesEmpty(r.Farkas) {
			return nil, errs.Numerical("at step %d the set is too thin to tell whether it is empty", o.Level)
		}
		o.Empty = true
	}
	return r, err
}

// provesEmpty checks the solver's certificate over the set's whole extent. The multiples of the rows that it adds up
// cancel only to a tolerance, and on a very long set what is left can outweigh their bounds.
func (o *Outer) provesEmpty(multipliers []float64) bool {
	a, b := Matrix(o.rows, o.system.N)
	rest := make([]float64, a.Cols)
	for j := range rest {
		rest[j] = twofold.PlusDot(0, multipliers, a.Data[j:], a.Cols)
	}
	return o.terms(rest) <= math.Abs(twofold.PlusDot(0, multipliers, b, 1))
}

// minimize returns the least c·x on the set, and a point that attains it if it is finite.
func (o *Outer) minimize(ctx context.Context, c []float64) (float64, []float64, error) {
	if o.Empty {
		return math.Inf(1), nil, nil
	}
	r, err := o.maximize(ctx, floats.ScaleTo(make([]float64, len(c)), -1, c))
	switch {
	case o.Empty:
		return math.Inf(1), nil, nil
	case errors.Is(err, lp.ErrUnbounded):
		return math.Inf(-1), nil, nil
	case err != nil:
		return 0, nil, err
	}
	return floats.Dot(c, r.X), slices.Clone(r.X), nil
}

// box returns the bounding box, and ErrUnboundedSet if that is infinite.
func (o *Outer) box(ctx context.Context) (lower, upper []float64, err error) {
	n := o.system.N
	lower, upper = make([]float64, n), make([]float64, n)
	for j := range n {
		if lower[j], err = o.reach(ctx, j, -1); err != nil {
			return nil, nil, err
		}
		lower[j] = -lower[j]
		if upper[j], err = o.reach(ctx, j, 1); err != nil {
			return nil, nil, err
		}
	}
	if !o.Empty && !input.AllFinite(slices.Concat(lower, upper)) {
		err = ErrUnboundedSet
	}
	return lower, upper, err
}

// reach returns the greatest sign·xⱼ on the set, or a bound on it.
//
// The solver's multipliers add the rows up to that cost, to a share of their terms. If those are far greater than
// the cost, as they are along a thin set, the solver can stop far short. The multipliers still give a bound,
// once what they leave over is charged over the set's extent.
func (o *Outer) reach(ctx context.Context, j int, sign float64) (float64, error) {
	if o.Empty {
		return math.Inf(-1), nil
	}
	c := make([]float64, o.system.N)
	c[j] = sign
	r, err := o.maximize(ctx, c)
	switch {
	case o.Empty:
		return math.Inf(-1), nil
	case errors.Is(err, lp.ErrUnbounded):
		return math.Inf(1), nil
	case err != nil:
		return 0, err
	}
	terms := 0.0
	for i, y := range r.Dual {
		terms += math.Abs(y * o.rows[i].A[j])
	}
	if terms*o.faint() < 1 {
		return sign * r.X[j], nil
	}
	a, b := Matrix(o.rows, len(c))
	bound := twofold.PlusDot(0, r.Dual, b, 1)
	for k, x := range r.X {
		if o.extent != nil && input.Finite(o.extent[k]) {
			x = o.extent[k]
		}
		bound += math.Abs(twofold.PlusDot(-c[k], r.Dual, a.Data[k:], len(c)) * x)
	}
	return max(bound, sign*r.X[j]), nil
}

// measure renews extent, and fits the box of the quick test to the set.
func (o *Outer) measure(ctx context.Context) error {
	lower, upper, err := o.box(ctx)
	if err != nil && !errors.Is(err, ErrUnboundedSet) {
		return err
	}
	if o.extent == nil {
		o.extent = slices.Repeat([]float64{math.Inf(1)}, o.system.N)
	}
	for j := range lower { // the set only shrinks, though the solver may take a very long one for unbounded
		o.extent[j] = min(o.extent[j], max(-lower[j], upper[j]))
	}
	o.center, o.radius = make([]float64, len(lower)), floats.SubTo(upper, upper, lower)
	for j, width := range o.radius {
		if !(width > tol.Max*math.Abs(lower[j]) && input.Finite(width)) {
			o.center = nil
			break
		}
		o.center[j] = lower[j] + width/2
	}
	return o.load()
}
