package mplp

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// linearStepper solves a linear task by the simplex method, from the last basis.
type linearStepper struct {
	*task
	problem lp.Problem
	options lp.Options
	solver  lp.Solver
	loaded  bool // the solver has the problem
	pivots  int
}

func newLinearStepper(t *task, s partition.Settings, limit int) (*linearStepper, error) {
	l := &linearStepper{
		task:    t,
		problem: lp.Problem{C: slices.Clone(t.C), A: corner(t.Rows, t.Rows.Rows, len(t.C)), RowUpper: slices.Clone(t.B)},
		options: lp.Options{Engine: lp.DenseEngine, Lexicographic: true, Tolerance: s.Tolerance, Exact: s.Exact, MaxPivots: limit},
	}
	return l, l.solver.Reset(&l.problem, &l.options)
}

// corner returns a copy of the first rows and columns of m.
func corner(m input.Matrix, rows, cols int) input.Matrix {
	part := input.NewMatrix(rows, cols)
	for i := range rows {
		copy(part.Row(i), m.Row(i))
	}
	return part
}

func (l *linearStepper) iterations() int { return l.pivots }
func (l *linearStepper) reset()          { l.loaded = false }

var errOverflow = errs.Numerical("the predictions from θ overflow float64")

// step gives a θ that is infeasible by no more than the tolerance the optimiser for rows that are
// that much wider.
func (l *linearStepper) step(ctx context.Context, y, theta []float64) error {
	l.pivots = 0
	r, err := l.within(ctx, theta, 0)
	if (errors.Is(err, ErrInfeasible) || errors.Is(err, ErrNumerical)) && !l.options.Exact {
		r, err = l.within(ctx, theta, l.options.Tolerance)
	}
	switch {
	case errors.Is(err, ErrInfeasible), errors.Is(err, ErrUnbounded) && l.Form.Rows > 0:
		return ErrOutside
	case errors.Is(err, ErrLimit) && l.options.MaxPivots > 0:
		return errIterations
	case err == nil:
		copy(y, r.X)
	}
	return err
}

func (l *linearStepper) within(ctx context.Context, theta []float64, allowance float64) (*lp.Result, error) {
	n, p := len(l.C), &l.problem
	for i, b := range l.B {
		value, size := hrep.Dot(l.Rows.Row(i)[n:], theta)
		p.RowUpper[i] = b + allowance*(size+math.Abs(b)) - value
	}
	for j := 0; j < n && l.Form.Rows > 0; j++ {
		p.C[j] = l.C[j] + floats.Dot(l.Form.Row(j)[n:], theta)
	}
	if !input.AllFinite(p.RowUpper) || !input.AllFinite(p.C) {
		return nil, errOverflow
	}
	if err := l.load(); err != nil {
		return nil, err
	}
	r, err := l.solver.Solve(ctx)
	if r != nil {
		l.pivots += r.Pivots
	}
	return r, err
}

// load hands the present bounds and cost to the solver.
func (l *linearStepper) load() (err error) {
	if !l.loaded {
		err = l.solver.Reset(&l.problem, &l.options)
		l.loaded = err == nil
		return err
	}
	for i := 0; i < len(l.B) && err == nil; i++ {
		err = l.solver.SetRowBounds(i, -inf, l.problem.RowUpper[i])
	}
	if l.Form.Rows > 0 && err == nil {
		err = l.solver.SetCost(l.problem.C)
	}
	return err
}
