package mplp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp/internal/condense"
)

// search returns the stepper that serves any plant with modes or binary inputs.
func (p *plant) search(ctx context.Context, settings stepSettings) (*search, error) {
	model := p.Model
	model.Lifted = p.modes != nil
	program, err := model.Program()
	if err != nil {
		return nil, err
	}
	n, rows := len(program.C), 0
	for _, mode := range p.modes {
		rows += 2*p.States + 2*len(mode.Bound)
	}
	if err := input.Size("the modes over the Horizon", float64(p.Horizon)*float64(rows)+float64(len(program.B)), float64(program.Rows.Cols)); err != nil {
		return nil, err
	}
	if err := p.addSharedRows(ctx, &model, program); err != nil {
		return nil, err
	}
	t, err := problemOf(program).task()
	if err != nil {
		return nil, err
	}
	c := &convex{task: t, stepSettings: settings}
	var choices []choice
	for k := 0; k < p.Horizon && model.Lifted; k++ {
		choices = append(choices, choice{variable: -1})
		for i := range p.modes {
			choices[k].options = append(choices[k].options, c.addOption(model.ModeRows(k, &p.modes[i], n)))
		}
	}
	steps := len(choices)
	choices = append(choices, c.addBinaries(p.binaryVariables())...)
	// The rows of the modes alone may give x_0 no size, and it has that of the other states.
	c.unit = t.units()
	for j := 0; j < p.States && model.Lifted; j++ {
		c.unit[n+j] = max(c.unit[n+j], c.unit[model.StateColumn(1)+j])
	}
	s, err := newSearch(ctx, c, choices)
	if err == nil {
		s.plant, s.steps = p, steps
	}
	return s, err
}

// addSharedRows gives the lifted program what holds whichever mode is chosen: each row of a mode's plant, widened by
// the most that the other modes can break it. So the steps that the search has yet to decide count in its bounds.
func (p *plant) addSharedRows(ctx context.Context, model *condense.Model, program *condense.Program) error {
	if len(p.modes) < 2 {
		return nil
	}
	// One step from a later state, which the limits of all steps bound, stands for each of them.
	step := model.AnyStep()
	limits, err := step.Program()
	if err != nil {
		return err
	}
	n, width := len(limits.C), limits.Rows.Cols
	solvers := make([]*lp.Solver, len(p.modes))
	for i := range p.modes {
		rows, _ := step.ModeRows(0, &p.modes[i], n)
		a, b := limits.Rows, slices.Clone(limits.B)
		a.Data = slices.Clone(a.Data)
		for _, row := range rows {
			a.Rows, a.Data, b = a.Rows+1, append(a.Data, row[:width]...), append(b, row[width])
		}
		if solvers[i], err = lp.NewSolver(&lp.Problem{C: make([]float64, width), A: a, RowUpper: b, Maximize: true}, nil); err != nil {
			return err
		}
	}
	var shared [][]float64
	for i := range p.modes {
		rows, where := step.ModeRows(0, &p.modes[i], n)
		widths := make([]float64, len(rows))
		for r := where; r < len(rows); r++ {
			if widths[r] = inf; slices.ContainsFunc(shared, func(other []float64) bool { return slices.Equal(other[:width], rows[r][:width]) }) {
				continue
			}
			if widths[r], err = breach(ctx, solvers, rows[r]); err != nil {
				return err
			}
			shared = append(shared, rows[r])
		}
		for k := 1; k < p.Horizon; k++ {
			rows, _ := model.ModeRows(k, &p.modes[i], len(program.C))
			for r := where; r < len(rows); r++ {
				if last := len(rows[r]) - 1; widths[r] < inf {
					program.Rows.Rows, program.Rows.Data = program.Rows.Rows+1, append(program.Rows.Data, rows[r][:last]...)
					program.B = append(program.B, rows[r][last]+widths[r])
				}
			}
		}
	}
	return nil
}

// breach returns the most by which a row, with its bound last, is broken in any of some polyhedra, rounded up.
func breach(ctx context.Context, solvers []*lp.Solver, row []float64) (most float64, err error) {
	last := len(row) - 1
	for _, solver := range solvers {
		if err := solver.SetCost(row[:last]); err != nil {
			return 0, err
		}
		r, err := solver.Solve(ctx)
		switch {
		case ctx.Err() != nil:
			return 0, ctx.Err()
		case errors.Is(err, ErrInfeasible):
			continue
		case err != nil:
			return inf, nil //nolint:nilerr // A row with no known bound is left out.
		}
		// A row that all modes meet must not be widened by rounding, nor one that they don't be too tight by it.
		_, size := hrep.Dot(row[:last], r.X)
		if excess := r.Value - row[last]; excess > tol.Rounding*size {
			most = max(most, excess+tol.Default*(size+math.Abs(row[last])))
		}
	}
	return most, nil
}
