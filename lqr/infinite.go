package lqr

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/lqr/internal/riccati"
)

// The horizons that PlanInfinite tries, by doubling.
const firstHorizon, lastHorizon = 8, 1 << 13

// InfinitePlan is a plan for all time. After its steps the system stays in the last of
// Modes, under u = −Gain·x. Cost includes that tail, and Bound holds for every plan that
// drives the state to zero, however late it switches.
type InfinitePlan struct {
	Plan
	Gain *mat.Dense
}

// PlanInfinite returns the optimal plan from x0 over an infinite horizon (Gao 2009,
// Problem 3.3), where mode is the one in use before time 0. It ignores Horizon and QF.
// DARE must succeed for each mode.
//
// After T steps a plan either never switches again, and costs at least what DARE says,
// or does, and costs at least SwitchCost. The optimum with the smaller of those as its
// terminal cost is therefore a lower bound. T doubles until a plan meets that bound,
// which proves T long enough. If none has at T = 8192, the error is ErrLimit, beside the
// best plan.
func (p *Switched) PlanInfinite(ctx context.Context, x0 []float64, mode int, o *Options) (*InfinitePlan, error) {
	c, err := p.modes()
	if err != nil {
		return nil, err
	}
	s, err := start(ctx, c, x0, mode, o)
	if err != nil {
		return nil, err
	}
	gains, stay := make([]*mat.Dense, c.Choices), make([]*riccati.Form, c.Choices)
	for i, m := range p.Modes {
		var steady *mat.SymDense
		if steady, gains[i], err = DARE(m.A, m.B, m.Q, m.R); err != nil {
			return nil, fmt.Errorf("in Modes[%d]: %w", i, err)
		}
		root, _ := spd.Root(mat.DenseCopyOf(steady).RawMatrix().Data, c.States)
		stay[i] = riccati.NewForm(root, 0)
	}
	leave := riccati.NewForm(input.Matrix{Cols: c.States}, c.Price)
	c.Endless, c.Final = true, func(mode int, spare bool) []*riccati.Form {
		if spare && c.Choices > 1 {
			return []*riccati.Form{stay[mode], leave}
		}
		return []*riccati.Form{stay[mode]}
	}

	var best *InfinitePlan
	var work Stats
	bound, tolerance := 0.0, s.Tolerance
	s.Tolerance /= 2
	for c.Horizon = firstHorizon; c.Horizon <= lastHorizon; c.Horizon *= 2 {
		if s.MaxNodes > 0 {
			s.search.MaxNodes = max(s.MaxNodes-work.Nodes, 1)
		}
		found, err := s.choose(ctx, c, x0, mode)
		plan, err := finish(ctx, c, found, x0, mode, err)
		if plan == nil {
			return best, err
		}
		if best == nil || plan.Cost < best.Cost {
			best = &InfinitePlan{*plan, gains[plan.Modes[c.Horizon-1]]}
		}
		work = Stats{work.Nodes + found.Nodes, found.Forms, work.SDPs + found.SDPs, work.Fallbacks + found.Fallbacks}
		bound, best.Stats = max(bound, found.Bound), work
		// A relaxed optimum that ends by staying is a real plan, whatever rounding says.
		if err == nil {
			var stays bool
			if stays, err = endsByStaying(ctx, c, plan); stays {
				bound = plan.Cost
			}
		}
		if best.setBound(bound); err != nil || best.Gap <= tolerance {
			return best, err
		}
	}
	return best, errs.Limit("a horizon of %d steps does not prove the plan optimal", lastHorizon)
}

// endsByStaying reports whether the modes of a plan cost no less if they end in another
// switch. The controls then differ too, so the plan's own last state can't tell.
func endsByStaying(ctx context.Context, p *riccati.Problem, plan *Plan) (bool, error) {
	final := p.Final(plan.Modes[p.Horizon-1], len(plan.Events) < p.Budget)
	if len(final) == 1 {
		return true, nil
	}
	leaving, err := p.Sweep(ctx, plan.Modes, final[1].L)
	if err != nil {
		return false, err
	}
	return plan.Cost <= riccati.Value(leaving.ToGo[0], plan.States[0])+p.Price*float64(len(plan.Events)+1), nil
}
