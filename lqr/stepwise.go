package lqr

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sparseqp"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/lqr/internal/riccati"
)

// Stepwise is a Problem in which the control keeps its value from one step to the next, except at
// changes, which are rationed or have a price, or both (Gao 2009, §2.5).
type Stepwise struct {
	Problem Problem
	// Previous is the control before time 0, from which u_0 is a change like any other. If it is nil,
	// as in the thesis, u_0 is free and is no change.
	Previous []float64
	// MaxChanges is the most changes. Zero allows none: for a price alone, use Unlimited.
	MaxChanges int
	// ChangeCost is charged for each change.
	ChangeCost float64
}

// Plan returns the optimal plan from x0. Its Events are the times of the changes. A search that is
// stopped returns its best plan, if it has one, beside the error.
//
// The condensed methods solve a sparse QP in the changes. For the others the last control joins the
// state, and a change is a move that replaces it.
func (p *Stepwise) Plan(ctx context.Context, x0 []float64, o *Options) (*Plan, error) {
	if p == nil {
		return nil, errs.Invalid("the problem is nil")
	}
	plain, err := p.Problem.compile()
	if err != nil {
		return nil, err
	}
	n, m := plain.Stage(0, act).B.Dims()
	s, err := o.settings(ctx, n+m)
	err = cmp.Or(err, input.Vector("x0", x0, n), input.Bounds("Previous", p.Previous, m, 0),
		input.Count("MaxChanges", p.MaxChanges), input.NonnegativeScalar("ChangeCost", p.ChangeCost))
	if err != nil {
		return nil, err
	}
	c, start := p.withMemory(plain), make([]float64, n+m)
	copy(start, slices.Concat(x0, p.Previous))
	found, err := p.choose(ctx, s, plain, c, start)
	if found != nil && found.Sequence != nil && p.Previous == nil {
		found.Sequence[0] = idle // It is the same stage, without the charge.
	}
	plan, err := finish(ctx, c, found, start, 0, err)
	if plan == nil {
		return nil, err
	}
	last := p.Previous
	for t := range plan.Controls {
		if found.Sequence[t] == idle && last != nil {
			copy(plan.Controls[t], last)
		}
		last = plan.Controls[t]
	}
	for t, x := range plan.States {
		plan.States[t] = x[:n:n]
	}
	return plan, err
}

// choose finds the best times of the changes. c is plain with its memory, and starts from start.
func (p *Stepwise) choose(ctx context.Context, s settings, plain, c *riccati.Problem, start []float64) (*riccati.Found, error) {
	if s.Method != Auto && s.Method < Condensed || p.Previous == nil && c.Horizon == 1 {
		return s.choose(ctx, c, start, 0)
	}
	q, constant, err := condense(ctx, plain, start[:plain.States])
	if err == nil {
		constant = inChanges(q, constant, start[plain.States:])
		err = checkCondensed(q, constant)
	}
	if err != nil && s.givesUp(err) {
		return nil, err
	} else if err != nil {
		return s.choose(ctx, c, start, 0)
	}
	if p.Previous == nil {
		constant += q.FreeFirst()
	}
	best, now, err := s.searchCondensed(ctx, c, q, constant)
	if best.X == nil {
		return nil, err
	}
	sequence := append(make([]int, c.Horizon-q.Blocks()), sequenceOf(best.Support, q.Blocks())...)
	return &riccati.Found{Sequence: sequence, Cost: now.Cost, Bound: now.Bound, Nodes: now.Nodes, SDPs: now.SDPs, Fallbacks: now.Fallbacks}, err
}

// inChanges rewrites a quadratic in the controls as one in their changes, starting from previous.
// It returns the new constant.
func inChanges(q *sparseqp.Problem, constant float64, previous []float64) float64 {
	size, m := len(q.Linear), q.BlockSize
	// A change at one time adds to the control at that time and all later ones.
	for i := size - m - 1; i >= 0; i-- {
		floats.Add(q.D[i*size:][:size], q.D[(i+m)*size:][:size])
		q.Linear[i] += q.Linear[i+m]
	}
	for row := range slices.Chunk(q.D, size) {
		for j := size - m - 1; j >= 0; j-- {
			row[j] += row[j+m]
		}
	}
	spd.Symmetrize(q.D, size)
	for k, u := range previous {
		constant += u * (q.Linear[k] + u*q.D[k*size+k]/2)
		floats.AddScaled(q.Linear, u, q.D[k*size:][:size])
	}
	return constant
}

// withMemory returns the problem whose state is (x_t, u_{t−1}).
func (p *Stepwise) withMemory(plain *riccati.Problem) *riccati.Problem {
	n, m := plain.Stage(0, act).B.Dims()
	var none input.Matrix
	stages := make([][2]*riccati.Stage, plain.Horizon)
	for t := range stages {
		s := plain.Stage(t, act)
		forget, keep, inputs := input.NewMatrix(n+m, n+m), input.NewMatrix(n+m, n+m), input.NewMatrix(n+m, m)
		place(inputs, s.B, 0, 0)
		for k := range m {
			inputs.Row(n + k)[k] = 1
		}
		place(forget, s.A, 0, 0)
		place(keep, s.A, 0, 0)
		place(keep, inputs, 0, n)
		// A control that is kept is weighed as part of the next state.
		both := input.NewMatrix(s.Next.Rows+m, n+m)
		place(both, s.Next, 0, 0)
		place(both, s.R, s.Next.Rows, n)
		state := input.Matrix{Rows: s.Next.Rows, Cols: n + m, Data: both.Data[:s.Next.Rows*(n+m)]}
		stages[t] = [2]*riccati.Stage{idle: riccati.NewStage(keep, none, none, none, both), act: riccati.NewStage(forget, inputs, none, s.R, state)}
	}
	if p.Previous == nil {
		stages[0][idle] = stages[0][act]
	}
	return choices(stages, p.MaxChanges, p.ChangeCost)
}

// place copies a into dst, from the given row and column on.
func place(dst, a input.Matrix, row, col int) {
	for i := range a.Rows {
		copy(dst.Row(row + i)[col:], a.Row(i))
	}
}
