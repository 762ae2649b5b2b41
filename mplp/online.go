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
	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp/internal/locate"
	"github.com/hedra-go/hedra/mplp/internal/mpqp"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Plan is a sequence of inputs, with the states that they lead to.
type Plan struct {
	// States has x_0 to x_T, and Controls u_0 to u_{T-1}.
	States, Controls [][]float64
	// Cost is the sum of the terms for all of them but x_0.
	Cost float64
}

// Solve solves m for the one state x, as an online controller does, and returns the plan
// over the horizon. It is the plan that [MPC.Explicit] has for x, ties included. The
// error is ErrOutside if x is infeasible. Of the options, it reads Tolerance and Exact.
func (m *MPC) Solve(ctx context.Context, x []float64, o *Options) (*Plan, error) {
	p, t, err := m.task()
	if err != nil {
		return nil, err
	}
	if err := input.Vector("x", x, p.states); err != nil {
		return nil, err
	}
	solver, err := newOnline(ctx, t, o)
	if err != nil {
		return nil, err
	}
	y, err := solver.solve(ctx, x)
	if err != nil {
		return nil, err
	}
	plan := &Plan{States: [][]float64{slices.Clone(x)}}
	for k := range p.horizon {
		if err := p.step(plan, y[k*p.inputs:][:p.inputs:p.inputs], nil, k == p.horizon-1); err != nil {
			return nil, err
		}
	}
	return plan, nil
}

// step extends a plan by an input, and a disturbance that may be nil.
func (p *plant) step(plan *Plan, u, disturbance []float64, terminal bool) error {
	x, next := plan.States[len(plan.States)-1], make([]float64, p.states)
	for i := range next {
		next[i] = floats.Dot(p.a.Row(i), x) + floats.Dot(p.b.Row(i), u) + input.OrZero(disturbance, i)
	}
	cost := p.term(p.r, p.input, u)
	if terminal {
		cost += p.term(p.qf, p.terminal, next)
	} else {
		cost += p.term(p.q, p.stage, next)
	}
	if !input.AllFinite(next) || !input.Finite(plan.Cost+cost) {
		return errs.Numerical("the state or its cost overflows float64 at step %d", len(plan.Controls))
	}
	plan.States, plan.Controls, plan.Cost = append(plan.States, next), append(plan.Controls, u), plan.Cost+cost
	return nil
}

// term returns the cost of v, under the weight of a norm or of a quadratic cost.
func (p *plant) term(weight, quadratic input.Matrix, v []float64) (cost float64) {
	if p.norm == Quadratic {
		return spd.Form(quadratic.Data, v)
	}
	for i := range weight.Rows {
		if size := math.Abs(floats.Dot(weight.Row(i), v)); p.norm == OneNorm {
			cost += size
		} else {
			cost = max(cost, size)
		}
	}
	return cost
}

// online solves the task of an MPC problem for one state after another.
type online struct {
	*task
	options partition.Settings
	// a and hessian are the parts of Rows and Form that belong to the variables.
	a, hessian input.Matrix
	// delicate says that floats won't do for the quadratic cost.
	delicate bool
}

func newOnline(ctx context.Context, t *task, o *Options) (*online, error) {
	n := len(t.C)
	options, err := o.settings(n, t.Rows.Cols-n)
	if err != nil {
		return nil, err
	}
	options.Progress = nil
	s := &online{task: t, options: options, a: corner(t.Rows, t.Rows.Rows, n)}
	if t.Form.Rows > 0 {
		s.hessian = corner(t.Form, n, n)
		s.delicate = options.Exact || !spd.Cholesky(slices.Clone(s.hessian.Data), n, 1/tol.RegionWeight, make([]float64, n))
	}
	return s, input.Context(ctx)
}

// corner returns a copy of the first rows and columns of m.
func corner(m input.Matrix, rows, cols int) input.Matrix {
	part := input.NewMatrix(rows, cols)
	for i := range rows {
		copy(part.Row(i), m.Row(i))
	}
	return part
}

// solve returns the optimiser. A state that is infeasible by no more than the tolerance
// gets the one for rows that are that much wider.
func (s *online) solve(ctx context.Context, x []float64) ([]float64, error) {
	y, err := s.within(ctx, x, 0)
	if (errors.Is(err, ErrInfeasible) || errors.Is(err, ErrNumerical)) && !s.options.Exact {
		y, err = s.within(ctx, x, s.options.Tolerance)
	}
	if errors.Is(err, ErrInfeasible) {
		return nil, ErrOutside
	}
	return y, err
}

func (s *online) within(ctx context.Context, x []float64, allowance float64) ([]float64, error) {
	n := len(s.C)
	widened, bounds, cost := slices.Clone(s.B), make([]float64, len(s.B)), slices.Clone(s.C)
	for i, b := range s.B {
		value, size := hrep.Dot(s.Rows.Row(i)[n:], x)
		widened[i] += allowance * (size + math.Abs(b))
		bounds[i] = widened[i] - value
	}
	for j := range s.hessian.Rows {
		cost[j] += floats.Dot(s.Form.Row(j)[n:], x)
	}
	switch {
	case !input.AllFinite(bounds) || !input.AllFinite(cost):
		return nil, errs.Numerical("the predictions from x overflow float64")
	case s.Form.Rows == 0:
		r, err := lp.Solve(ctx, &lp.Problem{C: cost, A: s.a, RowUpper: bounds},
			&lp.Options{Lexicographic: true, Tolerance: s.options.Tolerance, Exact: s.options.Exact})
		if err != nil {
			return nil, err
		}
		return r.X, nil
	case !s.delicate:
		r, err := qp.Solve(ctx, &qp.Problem{H: s.hessian.Data, C: cost, A: s.a.Data, B: bounds})
		if err == nil {
			return r.X, nil
		} else if !errors.Is(err, ErrNumerical) {
			return nil, err
		}
	}
	return s.pinned(ctx, x, widened)
}

// pinned solves a quadratic task as a parametric one whose domain is the point x, which
// brings in exact arithmetic where it is needed.
func (s *online) pinned(ctx context.Context, x, bounds []float64) ([]float64, error) {
	n, p := len(s.C), s.Program
	p.Program = &partition.Program{C: s.C, B: bounds, Rows: s.Rows, ExactRows: s.ExactRows}
	p.Rows.Data = slices.Clip(p.Rows.Data)
	var l layout
	for j, value := range x {
		row := make([]float64, p.Rows.Cols)
		row[n+j] = 1
		l.add(p.Program, row, value, true)
	}
	out, err := mpqp.Solve(ctx, &p, s.options)
	if err != nil {
		return nil, err
	}
	y := make([]float64, n)
	for k := range y {
		y[k] = locate.Evaluate(out.Regions[0].Law[k*(len(x)+1):], x)
	}
	return y, nil
}
