package lqr

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/lqr/internal/riccati"
)

// Problem is to minimise
//
//	Σ u_t'R_t·u_t + x_{t+1}'Q_t·x_{t+1} for t from 0 to Horizon−1,
//
// where x_{t+1} = A_t·x_t + B_t·u_t. So Q[t] weighs the state after step t, and x_0,
// which no control can change, costs nothing.
type Problem struct {
	// Each of these has one matrix for each step, or one for all.
	A, B, Q, R []mat.Matrix
	// QF, if not nil, weighs the last state in place of the last Q.
	QF      mat.Matrix
	Horizon int
}

// The choices at each time of a Problem.
const (
	idle = iota
	act
)

// each reads a list of one matrix or of one for each step.
func each[T any](name string, list []mat.Matrix, horizon int, read func(string, mat.Matrix) (T, error)) ([]T, error) {
	if len(list) != 1 && len(list) != horizon {
		return nil, errs.Invalid("%s has %d matrices, want 1 or Horizon, %d", name, len(list), horizon)
	}
	all := make([]T, len(list))
	for t, a := range list {
		var err error
		if all[t], err = read(fmt.Sprintf("%s[%d]", name, t), a); err != nil {
			return nil, err
		}
	}
	return slices.Repeat(all, horizon/len(all)), nil
}

// compile checks and copies p. The result has no limit and no price.
func (p *Problem) compile() (*riccati.Problem, error) {
	if p == nil || len(p.A) == 0 || len(p.B) == 0 {
		return nil, errs.Invalid("the problem is nil, or has no A or no B")
	}
	n, _ := input.Dims(p.A[0])
	_, m := input.Dims(p.B[0])
	if n == 0 || m == 0 {
		return nil, errs.Invalid("A[0] or B[0] is nil or empty")
	}
	if err := checkHorizon(p.Horizon, n, m); err != nil {
		return nil, err
	}
	a, errA := each("A", p.A, p.Horizon, func(name string, a mat.Matrix) (input.Matrix, error) { return input.Read(name, a, n, n) })
	b, errB := each("B", p.B, p.Horizon, func(name string, b mat.Matrix) (input.Matrix, error) { return input.Read(name, b, n, m) })
	q, errQ := each("Q", p.Q, p.Horizon, func(name string, q mat.Matrix) (spd.Weight, error) { return spd.Read(name, q, n) })
	r, errR := each("R", p.R, p.Horizon, func(name string, r mat.Matrix) (spd.Weight, error) { return spd.ReadDefinite(name, r, m) })
	err := cmp.Or(errA, errB, errQ, errR)
	if err == nil && p.QF != nil {
		q[p.Horizon-1], err = spd.Read("QF", p.QF, n)
	}
	if err != nil {
		return nil, err
	}
	var none input.Matrix
	stages := make([][2]*riccati.Stage, p.Horizon)
	for t := range stages {
		stages[t] = [2]*riccati.Stage{
			idle: riccati.NewStage(a[t], none, none, none, q[t].Root),
			act:  riccati.NewStage(a[t], b[t], none, r[t].Root, q[t].Root),
		}
	}
	return choices(stages, Unlimited, 0), nil
}

// choices returns the problem of acting or not at each time, without a terminal cost.
func choices(stages [][2]*riccati.Stage, budget int, price float64) *riccati.Problem {
	n := stages[0][act].A.Rows
	final := []*riccati.Form{riccati.NewForm(input.Matrix{Cols: n}, 0)}
	return &riccati.Problem{
		Horizon: len(stages), States: n, Choices: 2, Budget: budget, Price: price,
		Stage: func(t, choice int) *riccati.Stage { return stages[t][choice] },
		Final: func(int, bool) []*riccati.Form { return final },
	}
}

// Regulator is the optimal feedback of a Problem. It is immutable.
type Regulator struct {
	p     *riccati.Problem
	sweep *riccati.Trajectory
}

// Regulator runs the Riccati recursion, in time linear in the horizon.
func (p *Problem) Regulator(ctx context.Context) (*Regulator, error) {
	c, err := p.compile()
	if err = cmp.Or(err, input.Context(ctx)); err != nil {
		return nil, err
	}
	sweep, err := c.Sweep(ctx, slices.Repeat([]int{act}, c.Horizon), input.Matrix{Cols: c.States})
	if err != nil {
		return nil, err
	}
	return &Regulator{c, sweep}, nil
}

var errUnbuilt = errs.Invalid("the receiver is nil or was not built by this package")

// checkTime accepts the times up to the horizon less before.
func (r *Regulator) checkTime(t, before int) error {
	if r == nil || r.p == nil {
		return errUnbuilt
	}
	return checkRange("t", t, r.p.Horizon-before)
}

// Gain returns the K of u_t = −Kx_t, for t below the horizon.
func (r *Regulator) Gain(t int) (*mat.Dense, error) {
	if err := r.checkTime(t, 1); err != nil {
		return nil, err
	}
	return r.sweep.Gains[t].Dense(), nil
}

// CostToGo returns the P for which x_t'Px_t is the cost of steps t and later. It is
// zero at the horizon.
func (r *Regulator) CostToGo(t int) (*mat.SymDense, error) {
	if err := r.checkTime(t, 0); err != nil {
		return nil, err
	}
	root := r.sweep.ToGo[t]
	if slices.ContainsFunc(root.Data, func(x float64) bool { return math.Abs(x) > riccati.Ceiling/2 }) {
		return nil, errs.Numerical("the cost-to-go at time %d overflows", t)
	}
	return mat.NewSymDense(root.Cols, riccati.Square(root, root.Cols)), nil
}

// Control returns the control at time t in state x. A nil dst is allocated.
func (r *Regulator) Control(dst []float64, t int, x []float64) ([]float64, error) {
	if err := r.checkTime(t, 1); err != nil {
		return nil, err
	}
	gain := r.sweep.Gains[t]
	if dst == nil {
		dst = make([]float64, gain.Rows)
	}
	if err := cmp.Or(input.Vector("x", x, gain.Cols), input.Length("dst", dst, gain.Rows)); err != nil {
		return nil, err
	}
	copy(dst, riccati.Apply(gain, x, -1))
	return dst, nil
}

// Simulate returns the closed loop's trajectory from x0.
func (r *Regulator) Simulate(x0 []float64) (*Plan, error) {
	if err := r.checkTime(0, 0); err != nil {
		return nil, err
	}
	if err := input.Vector("x0", x0, r.p.States); err != nil {
		return nil, err
	}
	return follow(context.Background(), r.p, slices.Repeat([]int{act}, r.p.Horizon), x0, 0)
}
