package invariant

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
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
	o.Empty = o.Empty || errors.Is(err, lp.ErrInfeasible)
	return r, err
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
		c := make([]float64, n)
		c[j] = 1
		if lower[j], _, err = o.minimize(ctx, c); err != nil {
			return nil, nil, err
		}
		c[j] = -1
		if upper[j], _, err = o.minimize(ctx, c); err != nil {
			return nil, nil, err
		}
		upper[j] = -upper[j]
	}
	if !o.Empty && !input.AllFinite(slices.Concat(lower, upper)) {
		err = ErrUnboundedSet
	}
	return lower, upper, err
}

// measure renews extent, and fits the box of the quick test to the set.
func (o *Outer) measure(ctx context.Context) error {
	lower, upper, err := o.box(ctx)
	if err != nil && !errors.Is(err, ErrUnboundedSet) {
		return err
	}
	o.extent = make([]float64, len(lower))
	for j := range lower {
		o.extent[j] = max(-lower[j], upper[j])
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
