package projection

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// FeasibleUnion is [FeasibleSet] for any problem, Modes and BinaryInputs included: it returns, merged, the arguments θ
// for which some inputs and modes are feasible. With a SwitchCost, θ ends with the number of the last mode, which
// may be anything within ½ of one.
//
// It steps back from the end of the horizon as [ControllableUnion] does, so its work follows the pieces of each step's
// set, and not the sequences of modes. A Horizon beyond Options.MaxSteps gives ErrLimit. The set is nil with any error.
func FeasibleUnion(ctx context.Context, m *mplp.MPC, o *Options) (*polytope.Union, error) {
	if !discrete(m) {
		return convexUnion(ctx, m, o)
	}
	h, linear, err := readHybridMPC(ctx, m, o)
	if err != nil {
		return nil, err
	}
	theta, err := linear.Theta(nil, nil, nil, nil, nil)
	if err != nil {
		return nil, err
	}
	set, err := h.merged(h.states+loads(m), wholeSpace(h.states+loads(m)))
	for k := m.Horizon - 1; k >= 0 && err == nil; k-- {
		if set, err = h.stageBefore(set, linear, k); err == nil {
			h.stepped()
		}
	}
	if err != nil {
		return nil, err
	}
	dim, last := len(theta), (*polytope.H)(nil)
	if m.SwitchCost > 0 {
		last, _ = polytope.Box([]float64{-0.5}, []float64{float64(len(m.Modes)) - 0.5}) // its bounds are finite
		dim++
	}
	pieces := set.Pieces()
	for i := range pieces {
		if pieces[i], err = h.asArguments(linear, pieces[i], len(theta)); err == nil && last != nil {
			pieces[i], err = pieces[i].Product(last)
		}
		if err != nil {
			return nil, err
		}
	}
	return h.merged(dim, pieces...)
}

// convexUnion is FeasibleUnion for a problem with no discrete choice.
func convexUnion(ctx context.Context, m *mplp.MPC, o *Options) (*polytope.Union, error) {
	set, err := FeasibleSet(ctx, m, o)
	if err != nil {
		return nil, err
	}
	if nothing, err := polytope.Empty(set.Dim()); err == nil && identical(set, nothing) {
		return polytope.NewUnion(set.Dim())
	}
	return polytope.NewUnion(set.Dim(), set)
}

// readHybridMPC checks m. It returns its modes, and the problem with only the first of those and no binary input.
func readHybridMPC(ctx context.Context, m *mplp.MPC, o *Options) (*hybrid, *mplp.MPC, error) {
	s, linear := &HybridSystem{Modes: m.Modes, X: m.X, U: m.U, BinaryInputs: m.BinaryInputs}, *m
	linear.Modes, linear.BinaryInputs = nil, nil
	switch {
	case len(m.Modes) == 0:
		s.Modes = []mplp.Mode{{A: m.A, B: m.B}}
	case given(m.A) || given(m.B):
		return nil, nil, errs.Invalid("Modes is given, so A and B must be nil")
	default:
		states, _ := input.Dims(m.Modes[0].A)
		err := checkMode("Modes[0].", m.Modes[0], states, max(columns(m.Modes[0].B), 1))
		if err = errors.Join(err, input.NonnegativeScalar("SwitchCost", m.SwitchCost)); err != nil {
			return nil, nil, err
		}
		linear.A, linear.B, linear.SwitchCost = m.Modes[0].A, m.Modes[0].B, 0
	}
	// Constraints checks all fields before it finds a horizon too long to condense.
	if _, err := linear.Constraints(); errors.Is(err, ErrInvalid) {
		return nil, nil, err
	}
	h, err := newHybrid(ctx, s, o)
	if err == nil && m.Horizon > h.MaxSteps {
		return nil, nil, errs.Limit("the Horizon has %d steps; raise Options.MaxSteps", m.Horizon)
	}
	return h, &linear, err
}

// stageBefore returns the feasible (x_k, d, u_{k-1}) of m, given those of the next step, as stepBack does for one mode.
func (h *hybrid) stageBefore(next *polytope.Union, m *mplp.MPC, k int) (*polytope.Union, error) {
	one := oneStep(m, k)
	if k > 0 {
		one.X0 = m.X // the step before would impose it, but pieces outside X need not be carried that far
	}
	var choices []choice
	var dim int
	for i := range h.modes {
		mode := &h.modes[i]
		stage, err := mode.stage(one)
		if err != nil {
			return nil, err
		}
		offset := make([]float64, next.Dim())
		copy(offset, mode.offset)
		if choices, err = h.addChoices(choices, choice{mode, stage, mode.transition(m, next.Dim(), stage.Dim()), offset}); err != nil {
			return nil, err
		}
		dim = stage.Dim() - h.b.Cols
	}
	return h.stepInto(next, choices, dim)
}

// stage returns the Constraints of a problem of one step under the dynamics of m. The offset enters as one more
// entry of d, which is then fixed at 1.
func (m *mode) stage(one *mplp.MPC) (*polytope.H, error) {
	count := loads(one)
	widened := func(a mat.Matrix, rows int) *mat.Dense {
		wide := mat.NewDense(rows, count+1, nil)
		put(wide, 0, 0, a)
		return wide
	}
	affine, bd := *one, widened(one.Bd, m.states)
	bd.SetCol(count, m.offset)
	affine.A, affine.B, affine.Bd, affine.Limits = m.a, m.b, bd, slices.Clone(one.Limits)
	if rows, _ := input.Dims(one.Dd); rows > 0 {
		affine.Dd = widened(one.Dd, rows)
	}
	for i, l := range one.Limits {
		affine.Limits[i].Disturbance = widened(l.Disturbance, len(l.Bound))
	}
	stage, err := affine.Constraints()
	if err != nil {
		return nil, err
	}
	return stage.Slice([]int{m.states + count}, []float64{1})
}
