package invariant

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
)

// Cost is C·x + ½|Root·x|². Root has no rows if the cost is linear.
type Cost struct {
	C    []float64
	Root input.Matrix
}

// parts returns C·x and |Root·x|².
func (c Cost) parts(x []float64) (linear, square float64) {
	for i := range c.Root.Rows {
		y := floats.Dot(c.Root.Row(i), x)
		square += y * y
	}
	return floats.Dot(c.C, x), square
}

// At returns the cost of x.
func (c Cost) At(x []float64) float64 {
	linear, square := c.parts(x)
	return linear + square/2
}

// inFrame returns the cost of z, where x = frame·z.
func (c Cost) inFrame(frame []float64) Cost {
	n := len(c.C)
	d := Cost{make([]float64, n), input.NewMatrix(c.Root.Rows, n)}
	multiply(d.C, c.C, frame)
	for i := range c.Root.Rows {
		multiply(d.Root.Row(i), c.Root.Row(i), frame)
	}
	return d
}

// Optimum returns the least cost on the set, and a point that attains it if it is finite. On a thin set the
// point meets each row to a share of the row's scale, and not only of its terms.
func (o *Outer) Optimum(ctx context.Context, c Cost) (float64, []float64, error) {
	thin := slices.ContainsFunc(o.rows, func(r Row) bool { return r.scale > 0 && o.terms(r.A) > fading*r.scale })
	if c.Root.Rows > 0 && !o.Empty {
		return o.minimizeQuadratic(ctx, c, thin)
	}
	value, x, err := o.minimize(ctx, c.C)
	if x == nil || !thin {
		return value, x, err
	}
	goal := Row{A: floats.ScaleTo(make([]float64, len(x)), -1, c.C)}
	first, err := o.maximize(ctx, goal.A)
	if err != nil {
		return 0, nil, err
	}
	if p, err := o.maximizePrecisely(ctx, goal, first); err == nil {
		return c.At(p.x), p.x, nil
	}
	return value, x, ctx.Err()
}

// minimizeQuadratic solves the quadratic program in coordinates that suit it, and checks the point in the caller's.
func (o *Outer) minimizeQuadratic(ctx context.Context, c Cost, thin bool) (float64, []float64, error) {
	n := o.system.N
	if falls, err := o.fallsForever(ctx, c); falls || err != nil {
		return math.Inf(-1), nil, err
	}
	var frame []float64
	if thin {
		frame = o.roundFrame()
	}
	if frame == nil {
		frame = o.unitFrame(c)
	}
	scaled := c.inFrame(frame)
	p := &qp.Problem{H: make([]float64, n*n), C: scaled.C}
	kernel.Product(p.H, scaled.Root.Data, scaled.Root.Data, n, scaled.Root.Rows, n, 1, n)
	spd.Symmetrize(p.H, n)
	for _, r := range o.rows {
		multiply(p.AddRow(r.B), r.A, frame)
	}
	r, err := qp.SolveSemidefinite(ctx, p)
	if errors.Is(err, errs.ErrInvalid) || errors.Is(err, errs.ErrInfeasible) { // the set has a point, and the cost is convex
		err = errs.Numerical("the quadratic program of step %d is too badly scaled", o.Level)
	}
	if err != nil {
		return 0, nil, err
	}
	x := make([]float64, n)
	spd.Mul(x, frame, r.X, n, n, 1)
	return c.At(x), x, o.checkOptimum(ctx, c, x)
}

// unitFrame returns units in which each coordinate changes the cost by about as much.
func (o *Outer) unitFrame(c Cost) []float64 {
	n := o.system.N
	curvature, level := make([]float64, n), 0.0
	for k, x := range c.Root.Data {
		curvature[k%n] += x * x
	}
	for j, q := range curvature {
		// The most that the linear term can gain along this coordinate alone.
		if gain := math.Abs(c.C[j]) * min(o.extent[j], math.Abs(c.C[j])/q); input.Finite(gain) {
			level = max(level, gain)
		}
	}
	if level == 0 {
		level = 1
	}
	frame := make([]float64, n*n)
	for j, q := range curvature {
		unit := min(math.Sqrt(level/q), level/math.Abs(c.C[j]))
		if !input.Finite(unit) {
			unit = o.extent[j]
		}
		if frame[j*n+j] = 1; input.Finite(unit) && unit > 0 {
			frame[j*n+j] = math.Exp2(math.Round(math.Log2(unit)))
		}
	}
	return frame
}

// fallsForever reports whether the set has a ray along which the cost is linear and falls.
// If it has none, the cost attains a least value (Frank and Wolfe 1956).
func (o *Outer) fallsForever(ctx context.Context, c Cost) (bool, error) {
	n := o.system.N
	if c.Root.Rows == n || input.AllFinite(o.extent) {
		return false, nil
	}
	a, _ := Matrix(o.rows, n)
	a.Rows, a.Data = a.Rows+c.Root.Rows, append(a.Data, c.Root.Data...)
	lower := append(slices.Repeat([]float64{math.Inf(-1)}, len(o.rows)), make([]float64, c.Root.Rows)...)
	o.job.LPs++
	_, err := lp.Solve(ctx, &lp.Problem{C: c.C, A: a, RowLower: lower, RowUpper: make([]float64, a.Rows)}, &lp.Options{Tolerance: o.job.Tolerance})
	if errors.Is(err, lp.ErrUnbounded) {
		return true, nil
	}
	return false, err
}

// checkOptimum checks that x meets the rows, and that the cost's tangent at x is least at x. The tangent
// lies below a convex cost, so that proves x optimal.
func (o *Outer) checkOptimum(ctx context.Context, c Cost, x []float64) error {
	n := len(x)
	descent, terms := floats.ScaleTo(make([]float64, n), -1, c.C), make([]float64, n)
	for i := range c.Root.Rows {
		y, size := hrep.Dot(c.Root.Row(i), x)
		for j, l := range c.Root.Row(i) {
			descent[j], terms[j] = descent[j]-l*y, terms[j]+math.Abs(l)*size
		}
	}
	r, err := o.maximize(ctx, descent)
	direction := make([]float64, n)
	switch {
	case errors.Is(err, lp.ErrUnbounded):
		direction = r.Ray
	case err != nil:
		return err
	default:
		floats.SubTo(direction, r.X, x)
	}
	_, curvature := c.parts(direction)
	allowed := tol.Rounding * curvature // x is rounded, and so is the tangent
	for j, d := range direction {
		allowed += o.faint() * (math.Abs(c.C[j]) + terms[j]) * (math.Abs(d) + math.Abs(x[j]))
	}
	if floats.Dot(descent, direction) > allowed {
		return errs.Numerical("the solution of the quadratic program of step %d is not optimal", o.Level)
	}
	for _, row := range o.rows {
		if value, size := hrep.Dot(row.A, x); value-row.B > o.faint()*o.unit(row, max(size, o.terms(row.A))) {
			return errs.Numerical("the solution of the quadratic program of step %d breaks a row", o.Level)
		}
	}
	return nil
}
