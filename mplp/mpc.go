package mplp

import (
	"context"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/mpqp"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/polytope"
)

// Norm is the norm in which an MPC problem measures its costs.
type Norm int

// The norms.
const (
	// OneNorm is the sum of the magnitudes.
	OneNorm Norm = iota
	// InfNorm is the greatest magnitude.
	InfNorm
	// Quadratic makes the terms u'·R·u and x'·Q·x.
	Quadratic
)

// MPC is the finite-horizon control problem, for the system x⁺ = Ax + Bu and a given
// state x_0, with N the horizon:
//
//	minimise    Σ ‖R·u_k‖ (k = 0..N-1) + Σ ‖Q·x_k‖ (k = 1..N-1) + ‖QF·x_N‖
//	subject to  u_0..u_{N-1} in U,  x_1..x_N in X,  x_N in XF.
//
// Under Quadratic the terms are u'·R·u and x'·Q·x. The state x_0 is not costed, and only
// X0 constrains it.
type MPC struct {
	// A is square. The weights Q, R and QF may have any number of rows, and may
	// be zero. A nil QF is Q. Under Quadratic they are symmetric, with R
	// positive definite and the others semidefinite.
	A, B, Q, R, QF mat.Matrix
	// Horizon is N, at least 1.
	Horizon int
	Norm    Norm
	// X, U and XF are the constraints. A nil set is none.
	X, U, XF *polytope.H
	// X0 limits the states x_0 that count as feasible. Nil is no limit.
	X0 *polytope.H
}

// Constraints returns the set of feasible (x_0, u_0, ..., u_{N-1}). It ignores the
// weights and the norm.
func (m *MPC) Constraints() (*polytope.H, error) {
	p, err := m.plant()
	if err != nil {
		return nil, err
	}
	rows, err := p.rounded()
	if err != nil {
		return nil, err
	}
	s := set{a: input.Matrix{Cols: p.states + p.horizon*p.inputs}}
	for _, equality := range [...]bool{false, true} {
		s.inequalities = len(s.b)
		for _, r := range rows {
			if r.equality == equality {
				s.a.Data, s.b = append(append(s.a.Data, r.state...), r.inputs...), append(s.b, r.bound)
			}
		}
	}
	return s.polytope()
}

// Problem returns m as a parametric program in θ = x_0 (Jones 2005, (10.5)). Its
// variables are u_0, ..., u_{N-1}, and then, unless the norm is Quadratic, bounds on
// the terms of the cost.
func (m *MPC) Problem() (*Problem, error) {
	_, program, err := m.task()
	if err != nil {
		return nil, err
	}
	rows, n := len(program.B), len(program.C)
	a, e := mat.NewDense(rows, n, nil), mat.NewDense(rows, program.Rows.Cols-n, nil)
	for i := range rows {
		a.SetRow(i, program.Rows.Row(i)[:n])
		for j, v := range program.Rows.Row(i)[n:] {
			e.Set(i, j, 0-v)
		}
	}
	p := &Problem{C: program.C, B: program.B, A: a, E: e}
	if form, end := program.Form.Dense(), program.Form.Cols; form != nil {
		p.H, p.F, p.Y = mat.DenseCopyOf(form.Slice(0, n, 0, n)), mat.DenseCopyOf(form.Slice(0, n, n, end)), mat.DenseCopyOf(form.Slice(n, end, n, end))
	}
	return p, nil
}

// Explicit solves m for every state. Where several input sequences are optimal, the
// law takes the lexicographically smallest, which keeps it continuous. Under
// Quadratic the methods are Auto and Basic.
//
// The error is ErrInfeasible if no state is feasible. With that or any other error
// the controller is nil; Solve on [MPC.Problem] gives the proof or the finished regions.
func (m *MPC) Explicit(ctx context.Context, o *Options) (*Controller, error) {
	p, t, err := m.task()
	if err != nil {
		return nil, err
	}
	s, err := t.solve(ctx, o)
	if err != nil {
		return nil, err
	}
	return &Controller{solution: *s, inputs: p.inputs}, nil
}

// task checks m and condenses it.
func (m *MPC) task() (*plant, *task, error) {
	var l layout
	p, err := m.plant()
	if err == nil {
		err = p.readCosts(m)
	}
	if err != nil {
		return nil, nil, err
	}
	rows, err := p.rounded()
	if err != nil {
		return nil, nil, err
	}
	terms := p.terms(rows)
	program := &partition.Program{C: append(make([]float64, p.horizon*p.inputs), slices.Repeat([]float64{1}, terms)...)}
	program.Rows.Cols = len(program.C) + p.states
	flat, bounds := lift(inFloats, p, rows, terms)
	for i, row := range flat {
		l.add(program, row, bounds[i], false)
	}
	l.own = l.total
	program.ExactRows = func(read func([]float64) []*big.Rat) [][]*big.Rat {
		in := inRationals
		in.convert = read
		flat, _ := lift(in, p, condense(in, p), terms)
		return flat
	}
	t := &task{Program: mpqp.Program{Program: program}, layout: l}
	if p.norm == Quadratic {
		err = p.setForm(t)
	}
	return p, t, err
}

// plant is a checked copy of an MPC problem.
type plant struct {
	a, b                    input.Matrix
	states, inputs, horizon int
	x, u, xf, x0            set
	q, r, qf                input.Matrix // the weights of a norm, without their zero rows
	stage, input, terminal  input.Matrix // Q, R and QF under Quadratic
	norm                    Norm
}

// plant checks and copies all of m but its costs.
func (m *MPC) plant() (p *plant, err error) {
	if m == nil {
		return nil, errs.Invalid("MPC is nil")
	}
	p = &plant{horizon: m.Horizon}
	p.states, _ = input.Dims(m.A)
	if p.a, err = input.Read("A", m.A, input.Any, p.states); err != nil {
		return nil, err
	}
	if p.b, err = input.Read("B", m.B, p.states, input.Any); err != nil {
		return nil, err
	}
	if p.inputs = p.b.Cols; p.horizon < 1 {
		return nil, errs.Invalid("Horizon is %d, want at least 1", p.horizon)
	}
	if p.x, err = readSet("X", m.X, p.states); err != nil {
		return nil, err
	}
	if p.u, err = readSet("U", m.U, p.inputs); err != nil {
		return nil, err
	}
	if p.x0, err = readSet("X0", m.X0, p.states); err != nil {
		return nil, err
	}
	p.xf, err = readSet("XF", m.XF, p.states)
	return p, err
}

func (p *plant) readCosts(m *MPC) (err error) {
	if p.norm = m.Norm; p.norm == Quadratic {
		return p.readQuadratic(m)
	}
	if p.norm != OneNorm && p.norm != InfNorm {
		return errs.Invalid("Norm is %d", m.Norm)
	}
	if p.q, err = readWeight("Q", m.Q, p.states); err != nil {
		return err
	}
	if p.r, err = readWeight("R", m.R, p.inputs); err != nil {
		return err
	}
	p.qf = p.q
	if rows, _ := input.Dims(m.QF); rows > 0 {
		p.qf, err = readWeight("QF", m.QF, p.states)
	}
	return err
}

func readWeight(name string, w mat.Matrix, cols int) (input.Matrix, error) {
	all, err := input.Read(name, w, input.Any, cols)
	kept := input.Matrix{Cols: cols}
	for i := range all.Rows {
		if slices.ContainsFunc(all.Row(i), func(v float64) bool { return v != 0 }) {
			kept.Rows, kept.Data = kept.Rows+1, append(kept.Data, all.Row(i)...)
		}
	}
	return kept, err
}
