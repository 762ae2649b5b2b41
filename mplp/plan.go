package mplp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/condense"
)

// Plan is a sequence of inputs, with the states that they lead to.
type Plan struct {
	// States has x_0 to x_T, and Controls u_0 to u_{T-1}.
	States, Controls [][]float64
	// Cost is the sum of the terms for all of them but x_0, and that for Slack.
	Cost float64

	// Outputs has y_0 to y_T, and References, with Track, the r of each.
	Outputs, References [][]float64
	// Slack is ε, the most by which a soft limit is broken.
	Slack float64

	// Modes has the mode of each step, for a plant with Modes. Cost includes its switches.
	Modes []int
	// Bound, in a plan from [MPC.Solve], is a lower bound on the optimal cost. It is Cost unless a search was stopped.
	Bound float64
}

// Solve solves m for the one argument θ, which for a regulator is the state, and returns the
// plan over the horizon. It is the plan that [MPC.Explicit] has for θ, ties included. The
// error is ErrOutside if θ is infeasible. It reads the options that [MPC.Online] does,
// which is far faster for more than one θ.
//
// A search over modes or binary inputs that a cap or ctx stops returns its best plan beside the
// error. If it has found none, the plan has only a Bound and an infinite Cost.
func (m *MPC) Solve(ctx context.Context, x []float64, o *Options) (*Plan, error) {
	p, err := m.plant()
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(input.Vector("x", x, p.arguments()), p.CheckSize()); err != nil {
		return nil, err
	}
	s, err := p.online(ctx, p.Moves()*p.Inputs, o)
	if err != nil {
		return nil, err
	}
	stopped := s.stepper.step(ctx, s.y, x)
	lower, _ := s.Bounds()
	if stopped != nil && !s.found() {
		if p.hybrid() && (errors.Is(stopped, ErrLimit) || ctx.Err() != nil) {
			return &Plan{Cost: inf, Bound: lower}, stopped
		}
		return nil, stopped
	}
	plan, err := p.follow(x, s.y, s.modes())
	if err != nil {
		return nil, err
	}
	if plan.Bound = plan.Cost; stopped != nil {
		plan.Bound = min(lower, plan.Cost)
	}
	return plan, stopped
}

// follow returns the plan that the moves and the modes, which may be nil, lead to from θ.
func (p *plant) follow(theta, moves []float64, modes []int) (*Plan, error) {
	run := p.start(theta)
	for k := range p.Horizon {
		mode := 0
		if len(modes) > 0 {
			mode = modes[k]
		}
		if err := run.advance(run.apply(moves[p.Move(k)*p.Inputs:][:p.Inputs], mode), run.r, run.d); err != nil {
			return nil, err
		}
	}
	return run.plan, nil
}

// run records a plan step by step, and adds up its cost.
type run struct {
	*plant
	plan *Plan
	// stage is the present stage vector, and the others are its parts.
	stage                []float64
	x, r, d, previous, u []float64
	// terms is the cost so far without the slack's. Like slack, it includes the pending input.
	terms, slack float64
	// mode is that of the last input.
	mode int
}

func (p *plant) start(theta []float64) *run {
	s := &run{plant: p, plan: new(Plan), stage: slices.Concat(theta[:p.Parameters()], make([]float64, p.Inputs))}
	if p.switchCost > 0 {
		s.mode = int(math.Round(theta[p.Parameters()]))
	}
	s.x, s.r, s.d, s.previous, s.u = condense.Split(&p.Model, s.stage)
	s.charge(0, false)
	s.record()
	return s
}

// apply takes the input and the mode of the present step, and returns the model's next state.
func (s *run) apply(u []float64, mode int) []float64 {
	copy(s.u, u)
	if s.charge(len(s.plan.Controls), true); mode != s.mode {
		s.terms += s.switchCost
	}
	if s.mode = mode; s.modes != nil {
		return s.Next(&s.modes[mode].Dynamics, s.stage)
	}
	return s.Next(&s.Dynamics[0], s.stage)
}

// advance ends the present step with the next state, reference and disturbance.
func (s *run) advance(x, r, d []float64) error {
	copy(s.x, x)
	copy(s.r, r)
	copy(s.d, d)
	copy(s.previous, s.u)
	k := len(s.plan.Controls)
	if s.charge(k+1, false); !input.AllFinite(x) || !input.Finite(s.terms+s.SlackCost(s.slack)) {
		return errs.Numerical("the state or its cost overflows float64 at step %d", k)
	}
	if s.plan.Controls = append(s.plan.Controls, slices.Clone(s.u)); s.modes != nil {
		s.plan.Modes = append(s.plan.Modes, s.mode)
	}
	s.record()
	return nil
}

// charge counts the terms and soft limits of step k that involve its input, or those that don't.
func (s *run) charge(k int, onInput bool) {
	for i := range s.Parts {
		part := &s.Parts[i]
		if part.Kind == condense.Hard || !part.AppliesAt(k) || s.OnInput(part) != onInput {
			continue
		}
		if value := part.Value(s.stage); part.Kind == condense.Soft {
			s.slack = max(s.slack, value)
		} else {
			s.terms += value
		}
	}
}

func (s *run) record() {
	plan := s.plan
	plan.States, plan.Outputs = append(plan.States, slices.Clone(s.x)), append(plan.Outputs, condense.Apply(s.output, s.stage))
	if plan.Cost, plan.Slack = s.terms+s.SlackCost(s.slack), s.slack; s.References > 0 {
		plan.References = append(plan.References, slices.Clone(s.r))
	}
}
