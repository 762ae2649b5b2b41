package lqr

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/lqr/internal/riccati"
)

// Policy is the optimal feedback of a Sparse or a Switched problem, for every time,
// state, budget and mode. It is immutable and safe for concurrent use.
//
// Its cost-to-go is the least of some quadratic forms, and a query takes time linear
// in their number.
type Policy struct{ table *riccati.Table }

// Situation is what a decision depends on, besides the state.
type Situation struct {
	// Time is below the horizon.
	Time int
	// Budget is the number of moves or switches left, at most the problem's limit.
	Budget int
	// Mode is that of the step before. It is 0 for a Sparse problem.
	Mode int
}

// Decision is what a policy does in one step.
type Decision struct {
	// Event says that it makes a move, or switches.
	Event bool
	// Control is −Gain·x. Both are zero in a step without a move.
	Control []float64
	Gain    *mat.Dense
	// Cost is that of this step and all later ones, charges included.
	Cost float64
	// Next is the situation after the step. Its Mode is the one to use in this step.
	Next Situation
}

func newPolicy(ctx context.Context, p *riccati.Problem, o *Options) (*Policy, error) {
	s, err := o.settings(ctx, p.States)
	if err != nil {
		return nil, err
	}
	r := s.reduction()
	r.Every = true
	table, err := p.Tabulate(ctx, r)
	if err != nil {
		return nil, err
	}
	return &Policy{table}, nil
}

// Stats returns the work that building p took.
func (p *Policy) Stats() Stats {
	if p == nil || p.table == nil {
		return Stats{}
	}
	return Stats{Forms: p.table.Forms}
}

// forms returns the forms of a situation.
func (p *Policy) forms(at Situation) ([]*riccati.Form, error) {
	if p == nil || p.table == nil {
		return nil, errUnbuilt
	}
	b := p.table
	err := cmp.Or(checkRange("Time", at.Time, b.Horizon-1), checkRange("Budget", at.Budget, b.Budget), checkRange("Mode", at.Mode, b.Modes()-1))
	if err != nil {
		return nil, err
	}
	return b.Set(riccati.State(at)), nil
}

func (p *Policy) least(at Situation, x []float64) (*riccati.Form, float64, error) {
	forms, err := p.forms(at)
	if err == nil {
		err = input.Vector("x", x, p.table.States)
	}
	if err != nil {
		return nil, 0, err
	}
	return riccati.Least(forms, x)
}

// Decide returns the optimal decision in state x.
func (p *Policy) Decide(at Situation, x []float64) (Decision, error) {
	best, cost, err := p.least(at, x)
	if err != nil {
		return Decision{}, err
	}
	var work riccati.Work
	b := p.table
	gain := work.Gain(b.Stage(at.Time, best.Choice), best.Next.L)
	if gain.Rows == 0 {
		gain = input.NewMatrix(b.Stage(at.Time, act).B.Cols, b.States)
	}
	next, _ := b.After(riccati.State(at), best.Choice)
	next.Mode %= b.Modes()
	return Decision{b.Event(at.Mode, best.Choice), riccati.Apply(gain, x, -1), gain.Dense(), cost, Situation(next)}, nil
}

// Simulate returns the closed loop's trajectory from state x in a situation up to the
// horizon. The times in the plan count from the situation's.
func (p *Policy) Simulate(at Situation, x []float64) (*Plan, error) {
	best, _, err := p.least(at, x)
	if err != nil {
		return nil, err
	}
	rest := *p.table.Problem
	rest.Stage = func(t, choice int) *riccati.Stage { return p.table.Stage(at.Time+t, choice) }
	return follow(context.Background(), &rest, best.Sequence(), x, at.Mode)
}

// Region returns the states in which the policy makes a given choice (Gao 2009, (2.9)
// and (3.14)). The choice is the mode to use, or for a Sparse problem 1 to move and 0 not to.
func (p *Policy) Region(at Situation, choice int) (*Region, error) {
	forms, err := p.forms(at)
	if err == nil {
		err = checkRange("choice", choice, p.table.Choices-1)
	}
	if err != nil {
		return nil, err
	}
	return &Region{forms, choice, p.table.States}, nil
}

// Region is the set of states in which the least of some quadratic functions is at most
// the least of some others. Without charges it is a union of cones. It is immutable.
type Region struct {
	forms          []*riccati.Form
	choice, states int
}

// Quadratic is the function x'Px + Constant.
type Quadratic struct {
	P        *mat.SymDense
	Constant float64
}

// Quadratics returns the costs of the ways to go on that start with the region's choice,
// and of the others. The region is empty if own is, and everything if only rivals is.
func (r *Region) Quadratics() (own, rivals []Quadratic) {
	if r == nil {
		return nil, nil
	}
	for _, f := range r.forms {
		if q := (Quadratic{mat.NewSymDense(r.states, riccati.Square(f.L, r.states)), f.Constant}); f.Choice == r.choice {
			own = append(own, q)
		} else {
			rivals = append(rivals, q)
		}
	}
	return own, rivals
}

// Contains reports whether x is in the region, boundary included.
func (r *Region) Contains(x []float64) (bool, error) {
	if r == nil || r.forms == nil {
		return false, errUnbuilt
	}
	if err := input.Vector("x", x, r.states); err != nil {
		return false, err
	}
	_, least, err := riccati.Least(r.forms, x)
	own := math.Inf(1)
	for _, f := range r.forms {
		if f.Choice == r.choice {
			own = min(own, f.At(x))
		}
	}
	return err == nil && own <= least, err
}
