package mplp

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/condense"
)

// SimulateOptions adjusts a simulation. Nil and the zero value mean the defaults.
type SimulateOptions struct {
	// Control is the feedback, such as the method value of [Controller.Control]. It
	// is given θ, and a dst of the length of u. The default is that of [MPC.Online].
	Control func(dst, x []float64) ([]float64, error)
	// ControlMode replaces Control for a plant with Modes, and also picks the mode, as
	// [Controller.ControlMode] does. With Control, the first mode that may be used is.
	ControlMode func(dst, theta []float64) (u []float64, mode int, err error)
	// Disturbances has a row for each step, which is added to the next state, and which
	// the feedback is not told of. Nil is none.
	Disturbances mat.Matrix

	// References has a row for the r of each step, and D one for its d. The last row is
	// held to the end, so one row is a constant. Nil keeps the value at the start.
	References, D mat.Matrix
	// Plant, if not nil, returns the next state in place of the model.
	Plant func(x, u, d []float64) []float64
	// Observer, if not nil, is all that the feedback knows of x and d. A copy of it is
	// given the outputs, and the modes that ControlMode picks. Where such a mode may not be used at
	// the true state, the plant takes the first that may.
	Observer *Observer
}

// Simulate runs the system of m in closed loop for a number of steps. It starts from x, which
// is a whole θ, or the state alone if the rest is zero. The cost weighs every output after
// the first by Q, and counts the soft limits at every step. Control may come from another
// problem than m, to see how a law fares on a system that it was not built for.
//
// If the feedback fails, as it does with ErrOutside at an infeasible state, or ctx ends,
// the plan has the steps so far.
func (m *MPC) Simulate(ctx context.Context, x []float64, steps int, o *SimulateOptions) (*Plan, error) {
	l, err := m.newLoop(ctx, steps, o)
	if err != nil {
		return nil, err
	}
	theta := make([]float64, l.arguments())
	if copy(theta, x); len(x) == l.States {
		err = input.Vector("x", x, l.States)
	} else {
		err = input.Vector("x", x, len(theta))
	}
	if err != nil {
		return nil, err
	}
	if _, err := l.lastMode(theta); err != nil {
		return nil, err
	}
	_, r, d, _, _ := condense.Split(&l.Model, theta)
	copy(r, held(l.references, 0, r))
	copy(d, held(l.d, 0, d))
	s, dst := l.start(theta), make([]float64, l.Inputs)
	for k := range steps {
		if err := ctx.Err(); err != nil {
			return s.plan, err
		}
		if err := l.step(s, k, dst, theta); err != nil {
			return s.plan, fmt.Errorf("step %d: %w", k, err)
		}
	}
	return s.plan, nil
}

// loop is a checked closed loop.
type loop struct {
	*plant
	options                     SimulateOptions
	references, d, disturbances input.Matrix
	// picked is the mode that the feedback took at the last step.
	picked int
}

func (m *MPC) newLoop(ctx context.Context, steps int, o *SimulateOptions) (l *loop, err error) {
	l = new(loop)
	if o != nil {
		l.options = *o
	}
	if l.plant, err = m.plant(); err != nil {
		return nil, err
	}
	// Each step also takes four slice headers.
	err = cmp.Or(input.Count("steps", steps), input.Context(ctx), input.Size("the simulation", float64(steps), float64(l.Stage()+l.output.Rows+12)))
	if err == nil {
		err = l.readSignals(steps)
	}
	if err != nil {
		return nil, err
	}
	if l.options.Observer != nil {
		if l.options.Observer, err = l.options.Observer.cloneFor(l.plant); err != nil {
			return nil, err
		}
	}
	if l.options.Control != nil && l.options.ControlMode != nil {
		return nil, errs.Invalid("Control and ControlMode are both given")
	}
	if l.options.Control == nil && l.options.ControlMode == nil {
		online, err := l.online(ctx, l.Inputs, nil)
		if err != nil {
			return nil, err
		}
		l.options.ControlMode = func(dst, theta []float64) ([]float64, int, error) {
			err := online.stepper.step(ctx, dst, theta)
			return dst, online.mode(), err
		}
	}
	l.plant, err = m.endless(steps).plant()
	return l, err
}

// endless returns m with a horizon beyond the given step, and with its limits at every step.
func (m *MPC) endless(steps int) *MPC {
	long := *m
	long.Horizon, long.Blocks, long.ControlHorizon, long.YHorizon, long.Limits = steps+1, nil, 0, 0, slices.Clone(m.Limits)
	for i := range long.Limits {
		long.Limits[i].Steps = nil
	}
	return &long
}

func (l *loop) readSignals(steps int) (err error) {
	o := &l.options
	switch {
	case given(o.References) && l.References == 0:
		return errs.Invalid("References is given, but θ has r only with Track")
	case given(o.D) && l.Disturbances == 0:
		return errs.Invalid("D is given, but θ has d only with Bd or Dd")
	}
	if given(o.References) {
		l.references, err = input.Read("References", o.References, input.Any, l.References)
	}
	if given(o.D) && err == nil {
		l.d, err = input.Read("D", o.D, input.Any, l.Disturbances)
	}
	if l.disturbances.Rows = steps; given(o.Disturbances) && err == nil {
		l.disturbances, err = input.Read("Disturbances", o.Disturbances, steps, l.States)
	}
	return err
}

// held returns row k of a signal, or its last row, or if it has none, the present value.
func held(signal input.Matrix, k int, present []float64) []float64 {
	if signal.Rows == 0 {
		return present
	}
	return signal.Row(min(k, signal.Rows-1))
}

// step closes the loop once. dst and theta are buffers for the feedback.
func (l *loop) step(s *run, k int, dst, theta []float64) error {
	if copy(theta, s.stage); l.switchCost > 0 {
		theta[l.Parameters()] = float64(s.mode)
	}
	if o := l.options.Observer; o != nil {
		if k == 0 {
			copy(s.u, s.previous)
			l.picked = s.mode
		}
		// An observer of a linear plant may serve one with modes.
		told := l.picked
		if l.options.ControlMode == nil || len(o.modes) != len(l.modes) {
			told = -1
		}
		if _, err := o.observe(theta, s.plan.Outputs[k], s.r, s.u, told); err != nil {
			return err
		}
	}
	u, mode, err := l.control(dst, theta, s.x)
	if err != nil {
		return err
	}
	next := s.apply(u, mode)
	if l.options.Plant != nil {
		next = slices.Clone(l.options.Plant(slices.Clone(s.x), slices.Clone(s.u), slices.Clone(s.d)))
		if err := input.Vector("Plant's result", next, l.States); err != nil {
			return err
		}
	}
	for i, w := range l.disturbances.Row(k) {
		next[i] += w
	}
	return s.advance(next, held(l.references, k+1, s.r), held(l.d, k+1, s.d))
}

// control returns the feedback's input for θ, and the mode for that at the state x.
func (l *loop) control(dst, theta, x []float64) (u []float64, mode int, err error) {
	if l.options.ControlMode != nil {
		u, mode, err = l.options.ControlMode(dst, theta)
	} else {
		u, err = l.options.Control(dst, theta)
	}
	switch {
	case err != nil:
		return nil, 0, err
	case len(u) != l.Inputs || !input.AllFinite(u):
		return nil, 0, errs.Invalid("Control returned %v, want %d finite inputs", u, l.Inputs)
	case mode < 0 || mode >= max(len(l.modes), 1):
		return nil, 0, errs.Invalid("ControlMode returned the mode %d, but there are %d", mode, len(l.modes))
	}
	l.picked = mode
	if pair := slices.Concat(x, u); l.modes != nil && (l.options.ControlMode == nil || l.options.Observer != nil && l.miss(mode, pair) > tol.Default) {
		mode, err = l.firstMode(pair)
	}
	return u, mode, err
}
