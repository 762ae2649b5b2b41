package mplp

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/condense"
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

// MPC is the finite-horizon control problem for the plant
//
//	x⁺ = A·x + B·u + Bd·d,  y = C·x + Dd·d,
//
// with a reference r and a disturbance d that are constant over the horizon N:
//
//	minimise    Σ ‖R·u_k‖ + ‖RRate·(u_k − u_{k-1})‖ (k = 0..N-1)
//	          + Σ ‖Q·(y_k − r)‖ (k = 1..N-1) + ‖QF·(y_N − r)‖ + SoftWeight·ε
//	subject to  u_0..u_{N-1} in U,  x_1..x_N in X,  x_N in XF,  and the other limits below.
//
// Under Quadratic a term ‖W·v‖ is v'·W·v, and ε is squared. A regulator needs only A, B,
// Q, R and Horizon: a field left at zero adds nothing.
//
// The law's argument is θ = (x_0, r, d, u₋₁), which [MPC.Theta] packs. It has r only with
// Track, d only with Bd or Dd, and the last input u₋₁ only with RRate or URate. The state
// x_0 is not costed, and X and Y do not constrain it.
type MPC struct {
	// A is square. The weights Q, R and QF may have any number of rows, and may
	// be zero. A nil R is no weight, and a nil QF is Q. Under Quadratic the weights
	// are symmetric and positive semidefinite.
	A, B, Q, R, QF mat.Matrix
	// Horizon is N, at least 1.
	Horizon int
	Norm    Norm
	// X, U and XF are the constraints. A nil set is none.
	X, U, XF *polytope.H
	// X0 limits the states x_0 that count as feasible. Nil is no limit.
	X0 *polytope.H

	// A nil C is the identity, and a nil Bd or Dd is zero.
	C, Bd, Dd mat.Matrix
	// Track puts r in θ. Without it r is zero. R pulls the output off a reference that
	// takes some input to hold, so weigh the rate instead.
	Track bool

	// RRate weighs u_k − u_{k-1}, and URate limits it.
	RRate mat.Matrix
	URate *polytope.H
	// QuadraticInputs makes R and RRate the weights of squares, as under Quadratic, beside
	// a OneNorm or InfNorm on the outputs.
	QuadraticInputs bool

	// Blocks has the lengths of the runs of steps over which u is held. They add up to
	// Horizon. Each run is one move, and fewer moves make a smaller law.
	Blocks []int
	// ControlHorizon is short for Blocks: u may change in this many steps, and is then held.
	ControlHorizon int

	// Y limits the outputs y_1..y_N, or only the first YHorizon of them. SoftY makes it soft.
	Y        *polytope.H
	YHorizon int
	SoftY    bool
	// Limits has any further constraints.
	Limits []Limit
	// SoftWeight weighs the one slack ε ≥ 0 that all soft limits share. It must be
	// positive if there are any.
	SoftWeight float64

	// Domain limits θ. Nil is no limit.
	Domain *polytope.H

	// Modes is a piecewise-affine plant, in place of A and B. At each step the controller picks
	// one of the modes that may be used. A state in no mode is infeasible.
	Modes []Mode
	// SwitchCost is charged for each change of mode, one at step 0 included. If it is positive, θ
	// ends with one more entry, which Domain leaves out: the number of the mode used last.
	SwitchCost float64
	// BinaryInputs lists the entries of u that are 0 or 1.
	BinaryInputs []int
}

// Mode is the plant x⁺ = A·x + B·u + Offset, which may be used wherever (x, u) is in Where.
type Mode struct {
	A, B mat.Matrix
	// A nil Offset is zero, and a nil Where is everywhere.
	Offset []float64
	Where  *polytope.H
}

// Limit is the constraint
//
//	State·x_k + Input·u_k + Disturbance·d ≤ Bound (+ ε if Soft).
type Limit struct {
	// Each matrix has a row for each entry of Bound. A nil matrix is zero.
	State, Input, Disturbance mat.Matrix
	Bound                     []float64
	// Steps lists the k, from 0 to N, or to N-1 with an Input. If it is empty they are
	// 1..N, or 0..N-1 with an Input.
	Steps []int
	Soft  bool
}

// Theta packs the law's argument θ = (x, r, d, u₋₁) into dst, which is allocated if it is nil.
// A nil part is zero. Giving a part that θ does not have is an error. The entry for the
// last mode, if there is one, is left as it is.
func (m *MPC) Theta(dst, x, r, d, previous []float64) ([]float64, error) {
	shape, err := m.shape()
	if err != nil {
		return nil, err
	}
	if m.SwitchCost > 0 {
		if dst == nil {
			dst = make([]float64, shape.Parameters()+1)
		}
		if err := input.Length("dst", dst, shape.Parameters()+1); err != nil {
			return nil, err
		}
		if _, err := pack(&shape, dst[:len(dst)-1], x, r, d, previous); err != nil {
			return nil, err
		}
		return dst, nil
	}
	return pack(&shape, dst, x, r, d, previous)
}

// Constraints returns the set of feasible (θ, u_0, ..., u_{N-1}), with one input for each
// move if u is held. It ignores the weights, the norm and the soft limits. With Modes or
// BinaryInputs the set is not convex, and the error is ErrInvalid.
func (m *MPC) Constraints() (*polytope.H, error) {
	p, err := m.limits()
	if err != nil {
		return nil, err
	}
	if p.hybrid() {
		return nil, errNotConvex
	}
	program, equality, err := p.Constraints()
	if err != nil {
		return nil, err
	}
	s, moves := set{a: input.Matrix{Cols: program.Rows.Cols}}, len(program.C)
	for _, wanted := range [...]bool{false, true} {
		s.inequalities = len(s.b)
		for i, b := range program.B {
			if row := program.Rows.Row(i); equality[i] == wanted {
				s.a.Data, s.b = append(append(s.a.Data, row[moves:]...), row[:moves]...), append(s.b, b)
			}
		}
	}
	return s.polytope()
}

// Problem returns m as a parametric program in θ (Jones 2005, (10.5)). Its variables are
// the input of each move, then ε if a limit is soft, and then a bound on each norm in
// the cost. A problem with Modes has no such form, and gives ErrInvalid.
func (m *MPC) Problem() (*Problem, error) {
	p, err := m.plant()
	if err != nil {
		return nil, err
	}
	if len(m.Modes) > 0 {
		return nil, errConvexOnly
	}
	program, err := p.Program()
	if err != nil {
		return nil, err
	}
	problem := problemOf(program)
	problem.Binary = p.binaryVariables()
	return problem, nil
}

func problemOf(program *condense.Program) *Problem {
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
	return p
}

// Explicit solves m for every θ. Where several input sequences are optimal, the
// law takes the lexicographically smallest, which keeps it continuous. With squares
// in the cost the methods are Auto and Basic.
//
// With Modes or BinaryInputs the law may jump. Under a norm its regions don't overlap. With squares
// in the cost some may, and are compared at each θ.
//
// The error is ErrInfeasible if no θ is feasible. With that or any other error
// the controller is nil; Solve on [MPC.Problem] gives the proof or the finished regions.
func (m *MPC) Explicit(ctx context.Context, o *Options) (*Controller, error) {
	p, err := m.plant()
	if err != nil {
		return nil, err
	}
	s, err := p.solve(ctx, o)
	if err != nil {
		return nil, advised(err)
	}
	return &Controller{solution: *s, inputs: p.Inputs}, nil
}

// advised adds to the error of a design what its author can do about it.
func advised(err error) error {
	switch {
	case errors.Is(err, ErrInfeasible):
		return fmt.Errorf("%w: no state can meet the limits over the horizon; soften some, widen XF or Domain, or allow more moves", err)
	case errors.Is(err, ErrLimit):
		return fmt.Errorf("%w; for a smaller law lower ControlHorizon or narrow Domain, or use MPC.Online, which needs none", err)
	}
	return err
}

func (p *plant) solve(ctx context.Context, o *Options) (*Solution, error) {
	if p.hybrid() {
		return p.solveBackwards(ctx, o)
	}
	t, err := condensed(&p.Model)
	if err != nil {
		return nil, err
	}
	return t.solve(ctx, o)
}

// task checks m and condenses it.
func (m *MPC) task() (*task, error) {
	p, err := m.plant()
	if err != nil {
		return nil, err
	}
	if p.hybrid() {
		return nil, errConvexOnly
	}
	return condensed(&p.Model)
}

func condensed(m *condense.Model) (*task, error) {
	c, err := m.Program()
	if err != nil {
		return nil, err
	}
	program := &partition.Program{C: c.C, Rows: input.Matrix{Cols: c.Rows.Cols}, ExactRows: m.ExactRows}
	t := &task{Program: mpqp.Program{Program: program, Form: c.Form}}
	for i, b := range c.B {
		t.layout.add(program, c.Rows.Row(i), b, false)
	}
	if t.layout.own = t.layout.total; m.Quadratic() {
		t.ExactForm, t.Semidefinite = m.ExactForm, !m.Definite()
	}
	return t, nil
}
