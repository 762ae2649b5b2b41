package mplp

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// SimulateOptions adjusts a simulation. Nil and the zero value mean the defaults.
type SimulateOptions struct {
	// Control is the feedback, such as the method value of [Controller.Control]. It
	// is given a dst of the length of u. The default is the first input of
	// [MPC.Solve] at each state.
	Control func(dst, x []float64) ([]float64, error)
	// Disturbances has a row for each step, which is added to the next state. Nil
	// is none.
	Disturbances mat.Matrix
}

// Simulate runs the system of m in closed loop from the state x, for a number of steps.
// The cost weighs every state after the first by Q. Control may come from another
// problem than m, to see how a law fares on a system that it was not built for.
//
// If the feedback fails, as it does with ErrOutside at an infeasible state, or ctx ends,
// the plan has the steps so far.
func (m *MPC) Simulate(ctx context.Context, x []float64, steps int, o *SimulateOptions) (*Plan, error) {
	var options SimulateOptions
	if o != nil {
		options = *o
	}
	p, control, err := m.feedback(ctx, options.Control)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(input.Vector("x", x, p.states), input.Count("steps", steps), input.Context(ctx)); err != nil {
		return nil, err
	}
	// Each step also takes two slice headers.
	if err := input.Size("the simulation", float64(steps), float64(p.states+p.inputs+6)); err != nil {
		return nil, err
	}
	disturbances := input.Matrix{Rows: steps}
	if given(options.Disturbances) {
		if disturbances, err = input.Read("Disturbances", options.Disturbances, steps, p.states); err != nil {
			return nil, err
		}
	}
	plan := &Plan{States: [][]float64{slices.Clone(x)}}
	state, dst := make([]float64, p.states), make([]float64, p.inputs)
	for k := range steps {
		if err := ctx.Err(); err != nil {
			return plan, err
		}
		copy(state, plan.States[k])
		u, err := control(dst, state)
		if err == nil && (len(u) != p.inputs || !input.AllFinite(u)) {
			err = errs.Invalid("Control returned %v, want %d finite inputs", u, p.inputs)
		}
		if err != nil {
			return plan, fmt.Errorf("step %d: %w", k, err)
		}
		if err := p.step(plan, slices.Clone(u), disturbances.Row(k), false); err != nil {
			return plan, err
		}
	}
	return plan, nil
}

// feedback checks m, and returns control or, if that is nil, the online controller.
func (m *MPC) feedback(ctx context.Context, control func(dst, x []float64) ([]float64, error)) (*plant, func(dst, x []float64) ([]float64, error), error) {
	if control != nil {
		p, err := m.plant()
		if err == nil {
			err = p.readCosts(m)
		}
		return p, control, err
	}
	p, t, err := m.task()
	if err != nil {
		return nil, nil, err
	}
	solver, err := newOnline(ctx, t, nil)
	return p, func(dst, x []float64) ([]float64, error) {
		y, err := solver.solve(ctx, x)
		copy(dst, y)
		return dst, err
	}, err
}
