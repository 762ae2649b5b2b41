package lqr

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/lqr/internal/riccati"
)

// Plan is a trajectory and the controls that produce it.
//
// Each state follows from the one before to rounding. Where the plan leaves an unstable
// system without control for long, a replay of Controls magnifies that rounding, as
// the real system magnifies any disturbance.
type Plan struct {
	// States has x_0 to x_T, and Controls u_0 to u_{T−1}, which for a Sparse problem are
	// zero between moves.
	States, Controls [][]float64
	// Modes has the mode of each step of a switched system, and is otherwise nil.
	Modes []int
	// Events lists the times of the moves, the changes or the switches.
	Events []int
	// Cost includes what is charged for the events.
	Cost float64
	// Bound is a lower bound on the optimal cost, and Gap is (Cost − Bound)/Cost.
	// With a nil error the plan is optimal to the tolerance, and Gap is at most that.
	Bound, Gap float64
	Stats
}

// follow returns the best plan with the given choices, as if it were optimal.
func follow(ctx context.Context, p *riccati.Problem, sequence []int, x0 []float64, mode int) (*Plan, error) {
	r, err := p.Follow(ctx, sequence, p.Final(sequence[len(sequence)-1], false)[0].L, x0)
	if err != nil {
		return nil, err
	}
	plan := &Plan{States: r.States, Controls: r.Controls, Events: []int{}}
	for t, choice := range sequence {
		if p.Event(mode, choice) {
			plan.Events = append(plan.Events, t)
		}
		if mode = choice; len(plan.Controls[t]) == 0 {
			plan.Controls[t] = make([]float64, p.Stage(t, act).B.Cols)
		}
	}
	if p.Switching {
		plan.Modes = slices.Clone(sequence)
	}
	plan.Cost = r.Cost + p.Price*float64(len(plan.Events))
	plan.Bound = plan.Cost
	return plan, nil
}

// finish turns the outcome of a search into a plan, which stands beside the error of a stopped one.
func finish(ctx context.Context, p *riccati.Problem, found *riccati.Found, x0 []float64, mode int, stopped error) (*Plan, error) {
	if found == nil || found.Sequence == nil {
		return nil, stopped
	}
	if stopped != nil {
		ctx = context.WithoutCancel(ctx)
	}
	plan, err := follow(ctx, p, found.Sequence, x0, mode)
	if err != nil {
		return nil, err
	}
	plan.Stats = stats(found)
	if stopped != nil {
		plan.setBound(found.Bound)
	} else if !p.Endless && math.Abs(plan.Cost-found.Cost) > riccati.CostCheck*plan.Cost+p.Noise(x0) {
		return nil, errs.Numerical("the search gives the plan a cost of %v, and the Riccati recursion %v", found.Cost, plan.Cost)
	}
	return plan, stopped
}

func (p *Plan) setBound(bound float64) {
	p.Bound = min(max(bound, 0), p.Cost)
	p.Gap = bnb.Gap(p.Cost, p.Bound)
}

func stats(f *riccati.Found) Stats { return Stats{f.Nodes, f.Forms, f.SDPs, f.Fallbacks} }

// choose finds the best sequence by dynamic programming or by a tree.
func (s settings) choose(ctx context.Context, p *riccati.Problem, x0 []float64, mode int) (*riccati.Found, error) {
	if s.Method == DynamicProgramming || s.Method == Auto && p.States == 1 {
		table, err := p.Tabulate(ctx, s.reduction())
		if err != nil {
			return nil, err
		}
		best, cost, err := riccati.Least(table.Set(riccati.State{Budget: p.Budget, Mode: mode}), x0)
		if err != nil {
			return nil, err
		}
		return &riccati.Found{Sequence: best.Sequence(), Cost: cost, Bound: cost, Forms: table.Forms}, nil
	}
	search := riccati.Search{
		Problem: p, Settings: s.search, X0: x0, Mode: mode,
		Semidefinite: s.Method == SemidefiniteTree, Tolerance: s.Tolerance, MaxForms: s.MaxForms,
	}
	if s.Progress != nil {
		search.Progress = func(f *riccati.Found) { s.Progress(Progress{stats(f), f.Cost, f.Bound}) }
	}
	return search.Run(ctx)
}
