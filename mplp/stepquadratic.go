package mplp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/activeset"
	"github.com/hedra-go/hedra/mplp/internal/locate"
	"github.com/hedra-go/hedra/mplp/internal/mpqp"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// quadraticStepper solves a quadratic task by an active-set method, and in exact arithmetic where
// that can't decide.
type quadraticStepper struct {
	*convex
	solver *activeset.Solver
	ctx    context.Context // of the present step
}

func newQuadraticStepper(c *convex, p *activeset.Program) *quadraticStepper {
	q := &quadraticStepper{convex: c, solver: activeset.NewSolver(p, c.Tolerance)}
	q.solver.Stop, q.solver.AnyOptimum = func() bool { return q.ctx.Err() != nil }, c.groups > 0
	return q
}

func (q *quadraticStepper) turn(group int, on bool) { q.solver.Switch(group, on) }

func (q *quadraticStepper) iterations() int { return q.solver.Iterations }
func (q *quadraticStepper) reset()          { q.solver.Reset() }

var errUndecided = errs.Numerical("rounding defeats this step; without Options.MaxIterations it would go on in exact arithmetic")

func (q *quadraticStepper) step(ctx context.Context, y, theta []float64) error {
	if q.Exact {
		return q.exactly(ctx, y, theta)
	}
	q.ctx = ctx
	switch outcome := q.solver.Solve(y, theta, cmp.Or(q.maxIterations, q.solver.DefaultLimit())); {
	case outcome == activeset.Optimal:
		return nil
	case outcome == activeset.Infeasible:
		return ErrOutside
	case ctx.Err() != nil:
		return ctx.Err()
	case outcome == activeset.Unbounded:
		// As in an explicit solution, a θ with no optimum counts as infeasible.
		return ErrOutside
	case q.maxIterations == 0:
		return q.exactly(ctx, y, theta)
	case outcome == activeset.Capped:
		return errIterations
	}
	return errUndecided
}

// exactly gives a θ that is infeasible by no more than the tolerance the optimiser for rows that are
// that much wider.
func (q *quadraticStepper) exactly(ctx context.Context, y, theta []float64) error {
	err := q.pinned(ctx, y, theta, 0)
	if (errors.Is(err, ErrInfeasible) || errors.Is(err, ErrNumerical)) && !q.Exact {
		err = q.pinned(ctx, y, theta, q.Tolerance)
	}
	if errors.Is(err, ErrInfeasible) || errors.Is(err, ErrUnbounded) {
		return ErrOutside
	}
	return err
}

// pinned solves the task as a parametric one whose domain is the point θ, which brings in exact
// arithmetic where it is needed.
func (q *quadraticStepper) pinned(ctx context.Context, y, theta []float64, allowance float64) error {
	t := q.task
	n, p := len(t.C), t.Program
	p.Program = &partition.Program{C: t.C, B: slices.Clone(t.B), Rows: t.Rows, ExactRows: t.ExactRows}
	p.Rows.Data = slices.Clone(p.Rows.Data)
	for i, b := range t.B {
		_, size := hrep.Dot(t.Rows.Row(i)[n:], theta)
		if p.B[i] += allowance * (size + math.Abs(b)); q.groups > 0 && !q.solver.On(q.group[i]) {
			clear(p.Rows.Row(i))
			p.B[i] = 1
		}
	}
	for j := range n {
		if _, size := hrep.Dot(t.Form.Row(j)[n:], theta); !input.Finite(size) || !input.AllFinite(p.B) {
			return errOverflow
		}
	}
	var l layout
	for j, value := range theta {
		row := make([]float64, p.Rows.Cols)
		row[n+j] = 1
		l.add(p.Program, row, value, true)
	}
	out, err := mpqp.Solve(ctx, &p, q.Settings)
	if err != nil {
		return err
	}
	for k := range y {
		y[k] = locate.Evaluate(out.Regions[0].Law[k*(len(theta)+1):], theta)
	}
	return nil
}
