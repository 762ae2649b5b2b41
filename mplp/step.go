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
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/activeset"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// convex is a task that is to be solved for one θ after another.
type convex struct {
	*task
	stepSettings
	// unit is a natural size for each entry of (y, θ). A row's tolerance is relative to that at least.
	unit []float64
	// group has a number up to groups for each row, if groups is positive. The rows of a group above zero
	// count only while that is turned on.
	group  []int
	groups int
}

// units returns, for each entry of (y, θ), the least change that by itself uses up the bound of a row, or zero.
func (t *task) units() []float64 {
	units := make([]float64, t.Rows.Cols)
	for i, b := range t.B {
		for j, a := range t.Rows.Row(i) {
			if unit := math.Abs(b / a); unit > 0 && input.Finite(unit) && (units[j] == 0 || unit < units[j]) {
				units[j] = unit
			}
		}
	}
	return units
}

// source returns a task as its floats have it.
func (t *task) source() (s activeset.Source) {
	for j, c := range t.C {
		row := append(make([]float64, t.Rows.Cols), c)
		if t.Form.Rows > 0 {
			copy(row, t.Form.Row(j))
		}
		s.Cost = append(s.Cost, twofold.Of(row))
	}
	for i, b := range t.B {
		s.Rows = append(s.Rows, twofold.Of(append(t.Rows.Row(i), b)))
	}
	if t.Semidefinite {
		s.Flat = tol.WeightRank
	}
	return s
}

// stepper returns the solver for c. source gives c in more than float64.
func (c *convex) stepper(ctx context.Context, source func() activeset.Source) (*convexStepper, error) {
	if err := input.Size("the factors of the problem", 2*float64(c.Rows.Cols), 4*float64(c.Rows.Cols)+2*float64(len(c.B))); err != nil {
		return nil, err
	}
	given := source()
	given.Unit, given.Group = c.unit, c.group
	program, err := activeset.Prepare(ctx, given)
	if err != nil {
		return nil, err
	}
	s := &convexStepper{convex: c, solver: activeset.NewSolver(program, c.Tolerance)}
	s.solver.Stop = func() bool { return s.ctx.Err() != nil }
	return s, nil
}

// convexStepper solves a convex task by an active-set method, and in exact arithmetic where
// that can't decide.
type convexStepper struct {
	*convex
	solver *activeset.Solver
	ctx    context.Context // of the present step
}

func (s *convexStepper) iterations() int { return s.solver.Iterations }
func (s *convexStepper) reset()          { s.solver.Reset() }

var (
	errUndecided = errs.Numerical("rounding defeats this step; without Options.MaxIterations it would go on in exact arithmetic")
	errOverflow  = errs.Numerical("the predictions from θ overflow float64")
)

func (s *convexStepper) step(ctx context.Context, y, theta []float64) error {
	if s.Exact {
		return s.exactly(ctx, y, theta)
	}
	s.ctx = ctx
	switch outcome := s.solver.Solve(y, theta, cmp.Or(s.maxIterations, s.solver.DefaultLimit())); {
	case outcome == activeset.Optimal:
		return nil
	case outcome == activeset.Infeasible:
		return ErrOutside
	case ctx.Err() != nil:
		return ctx.Err()
	case outcome == activeset.Unbounded:
		return s.unbounded()
	case s.maxIterations == 0:
		return s.exactly(ctx, y, theta)
	case outcome == activeset.Capped:
		return errIterations
	}
	return errUndecided
}

// exactly gives a θ that is infeasible by no more than the tolerance the optimiser for rows that are
// that much wider.
func (s *convexStepper) exactly(ctx context.Context, y, theta []float64) error {
	err := s.pinned(ctx, y, theta, 0)
	if (errors.Is(err, ErrInfeasible) || errors.Is(err, ErrNumerical)) && !s.Exact {
		err = s.pinned(ctx, y, theta, s.Tolerance)
	}
	switch {
	case errors.Is(err, ErrInfeasible):
		return ErrOutside
	case errors.Is(err, ErrUnbounded):
		return s.unbounded()
	}
	return err
}

// unbounded returns the error for a cost with no lower bound. Where that depends on θ, such a θ counts as
// infeasible, as in an explicit solution.
func (s *convexStepper) unbounded() error {
	if s.Form.Rows > 0 {
		return ErrOutside
	}
	return ErrUnbounded
}

// pinned solves the task as a parametric one whose domain is the point θ, which brings in exact
// arithmetic where it is needed.
func (s *convexStepper) pinned(ctx context.Context, y, theta []float64, allowance float64) error {
	t, n := s.clone(), len(s.C)
	t.B, t.Rows.Data = slices.Clone(t.B), slices.Clone(t.Rows.Data)
	finite := true
	for i, b := range s.B {
		_, size := hrep.Dot(t.Rows.Row(i)[n:], theta)
		if t.B[i] += allowance * (size + math.Abs(b)); s.groups > 0 && !s.solver.On(s.group[i]) {
			clear(t.Rows.Row(i))
			t.B[i] = 1
		}
		finite = finite && input.Finite(size)
	}
	for j := 0; j < n && t.Form.Rows > 0; j++ {
		_, size := hrep.Dot(t.Form.Row(j)[n:], theta)
		finite = finite && input.Finite(size)
	}
	if !finite {
		return errOverflow
	}
	for j, value := range theta {
		row := make([]float64, t.Rows.Cols)
		row[n+j] = 1
		t.layout.add(t.Program.Program, row, value, true)
	}
	out, err := t.partition(ctx, s.Settings)
	if err != nil {
		return err
	}
	for k := range y {
		y[k] = locate.Evaluate(out.Regions[0].Law[k*(len(theta)+1):], theta)
	}
	return nil
}
