package mplp

import (
	"cmp"
	"context"
	"fmt"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/activeset"
	"github.com/hedra-go/hedra/mplp/internal/condense"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Online is a controller that solves its problem at each step, for when the explicit law would be
// too large. It gives the inputs of that law, ties included. It is for one goroutine at a time.
type Online struct {
	stepper     stepper
	dim, inputs int
	y           []float64 // the first variables of the last optimiser
}

// stepper solves one problem for one θ after another.
type stepper interface {
	// step writes the first entries of the optimiser to y.
	step(ctx context.Context, y, theta []float64) error
	// iterations returns the work of the last step.
	iterations() int
	// reset forgets the earlier steps.
	reset()
}

// Online prepares m to be solved at each step: it condenses and factorises it once. Of the
// options, it reads MaxIterations, Tolerance and Exact. ctx is for the preparation alone.
func (m *MPC) Online(ctx context.Context, o *Options) (*Online, error) {
	p, err := m.plant()
	if err != nil {
		return nil, err
	}
	return p.online(ctx, p.Inputs, o)
}

// online returns a solver for the first variables of p.
func (p *plant) online(ctx context.Context, variables int, o *Options) (*Online, error) {
	s, err := modelStepper(ctx, &p.Model, o)
	if err != nil {
		return nil, err
	}
	return &Online{stepper: s, dim: p.Parameters(), inputs: variables, y: make([]float64, variables)}, nil
}

func modelStepper(ctx context.Context, m *condense.Model, o *Options) (stepper, error) {
	t, err := condensed(m)
	if err != nil {
		return nil, err
	}
	return t.stepper(ctx, o, func(literal bool) (s activeset.Source) {
		read := exact.Intended
		if literal {
			read = exact.Rats
		}
		if s.Cost, s.Rows = m.Precise(ctx, read); t.Semidefinite {
			// The weights are exactly semidefinite, so only the arithmetic's own error is left.
			s.Flat = 0x1p20 * twofold.Epsilon
		}
		return s
	})
}

// Online is [MPC.Online] for any parametric program. Its input is the first variables, as for
// [Solution.Controller].
func (p *Problem) Online(ctx context.Context, inputs int, o *Options) (*Online, error) {
	t, err := p.task()
	if err != nil {
		return nil, err
	}
	if inputs < 1 || inputs > len(t.C) {
		return nil, errs.Invalid("inputs is %d, want 1 to %d", inputs, len(t.C))
	}
	s, err := t.stepper(ctx, o, t.source)
	if err != nil {
		return nil, err
	}
	return &Online{stepper: s, dim: t.Rows.Cols - len(t.C), inputs: inputs, y: make([]float64, inputs)}, nil
}

// source returns a quadratic task as its floats have it.
func (t *task) source(bool) (s activeset.Source) {
	for j, c := range t.C {
		s.Cost = append(s.Cost, twofold.Of(append(t.Form.Row(j), c)))
	}
	for i, b := range t.B {
		s.Rows = append(s.Rows, twofold.Of(append(t.Rows.Row(i), b)))
	}
	if t.Semidefinite {
		s.Flat = tol.WeightRank
	}
	return s
}

// stepper returns the solver that suits t. source gives t in more than float64, if it is quadratic.
func (t *task) stepper(ctx context.Context, o *Options, source func(literal bool) activeset.Source) (stepper, error) {
	settings, limit, err := o.onlineSettings()
	if err = cmp.Or(err, input.Context(ctx)); err != nil {
		return nil, err
	}
	if t.Form.Rows == 0 || t.Linear {
		return newLinearStepper(t, settings, limit)
	}
	if err := input.Size("the factors of the cost", 2*float64(t.Rows.Cols), 4*float64(t.Rows.Cols)+2*float64(len(t.B))); err != nil {
		return nil, err
	}
	program, err := activeset.Prepare(ctx, source(settings.Exact))
	if err != nil {
		return nil, err
	}
	return newQuadraticStepper(t, program, settings, limit), nil
}

// onlineSettings checks o, and returns its cap on the iterations of a step too.
func (o *Options) onlineSettings() (s partition.Settings, limit int, err error) {
	if o != nil {
		limit = o.MaxIterations
	}
	s, err = o.settings(1, 1)
	s.Method, s.Progress = partition.Auto, nil
	return s, limit, cmp.Or(err, input.Count("Options.MaxIterations", limit))
}

var (
	errNoOnline   = errs.Invalid("the Online is nil or zero")
	errIterations = fmt.Errorf("%w: the step needs more than Options.MaxIterations; raise that, or call again to go on from here", ErrLimit)
)

// Control returns the input u_0 for θ, in dst, which is allocated if it is nil and must otherwise
// have the length of u. It starts from the active set of the last call.
//
// The error is ErrOutside if θ is infeasible, and ErrLimit if Options.MaxIterations are spent.
// Then dst is unchanged. Given a dst it allocates nothing, unless rounding defeats it. It then
// turns to exact arithmetic, or for a quadratic cost under a cap, returns ErrNumerical.
func (s *Online) Control(dst, theta []float64) ([]float64, error) {
	if s.Dim() == 0 {
		return nil, errNoOnline
	}
	if err := input.Vector("theta", theta, s.dim); err != nil {
		return nil, err
	}
	if dst == nil {
		dst = make([]float64, s.inputs)
	}
	if err := input.Length("dst", dst, s.inputs); err != nil {
		return nil, err
	}
	if err := s.stepper.step(context.Background(), s.y, theta); err != nil {
		return nil, err
	}
	copy(dst, s.y)
	return dst, nil
}

// Dim returns the length of θ.
func (s *Online) Dim() int {
	if s == nil {
		return 0
	}
	return s.dim
}

// NumInputs returns the length of u.
func (s *Online) NumInputs() int {
	if s == nil {
		return 0
	}
	return s.inputs
}

// Iterations returns the number that the last call of Control spent. Run a controller through its
// hardest cases, and set Options.MaxIterations above the greatest.
func (s *Online) Iterations() int {
	if s.Dim() == 0 {
		return 0
	}
	return s.stepper.iterations()
}

// Reset makes the next call of Control start from no active constraint.
func (s *Online) Reset() {
	if s.Dim() > 0 {
		s.stepper.reset()
	}
}
