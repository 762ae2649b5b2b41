package mplp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/big"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/activeset"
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

// searcher is the stepper of a problem with discrete choices.
type searcher interface {
	stepper
	// result returns the last step's bounds on the cost, and the mode of each step of its answer.
	result() (lower, upper float64, modes []int)
}

// Online prepares m to be solved at each step: it condenses and factorises it once. Of the
// options, it reads MaxIterations, MaxNodes, Tolerance and Exact. ctx is for the preparation alone.
func (m *MPC) Online(ctx context.Context, o *Options) (*Online, error) {
	p, err := m.plant()
	if err != nil {
		return nil, err
	}
	return p.online(ctx, p.Inputs, o)
}

// online returns a solver for the first variables of p.
func (p *plant) online(ctx context.Context, variables int, o *Options) (*Online, error) {
	settings, err := o.stepSettings(ctx)
	if err != nil {
		return nil, err
	}
	var s stepper
	if p.hybrid() {
		s, err = p.searcher(ctx, settings)
	} else {
		s, err = p.stepper(ctx, settings)
	}
	if err != nil {
		return nil, err
	}
	return &Online{stepper: s, dim: p.arguments(), inputs: variables, y: make([]float64, variables)}, nil
}

func (p *plant) stepper(ctx context.Context, s stepSettings) (*convexStepper, error) {
	t, err := condensed(&p.Model)
	if err != nil {
		return nil, err
	}
	c := &convex{task: t, stepSettings: s, unit: t.units()}
	return c.stepper(ctx, func() (source activeset.Source) {
		if source.Cost, source.Rows = p.Precise(ctx, reading(s.Exact)); t.Semidefinite {
			// The weights are exactly semidefinite, so only the arithmetic's own error is left.
			source.Flat = 0x1p20 * twofold.Epsilon
		}
		return source
	})
}

// reading returns how floats are read as rationals.
func reading(literal bool) func([]float64) []*big.Rat {
	if literal {
		return exact.Rats
	}
	return exact.Intended
}

// Online is [MPC.Online] for any parametric program. Its input is the first variables, as for
// [Solution.Controller].
func (p *Problem) Online(ctx context.Context, inputs int, o *Options) (*Online, error) {
	t, binary, err := p.relaxation()
	if err != nil {
		return nil, err
	}
	if inputs < 1 || inputs > len(t.C) {
		return nil, errs.Invalid("inputs is %d, want 1 to %d", inputs, len(t.C))
	}
	settings, err := o.stepSettings(ctx)
	if err != nil {
		return nil, err
	}
	online := &Online{dim: t.Rows.Cols - len(t.C), inputs: inputs, y: make([]float64, inputs)}
	c := &convex{task: t, stepSettings: settings, unit: t.units()}
	if len(binary) > 0 {
		online.stepper, err = newSearch(ctx, c, c.addBinaries(binary))
	} else {
		online.stepper, err = c.stepper(ctx, t.source)
	}
	if err != nil {
		return nil, err
	}
	return online, nil
}

// stepSettings is what an Online reads of the Options.
type stepSettings struct {
	partition.Settings
	maxIterations, maxNodes int
}

func (o *Options) stepSettings(ctx context.Context) (s stepSettings, err error) {
	if o != nil {
		s.maxIterations, s.maxNodes = o.MaxIterations, o.MaxNodes
	}
	s.Settings, err = o.settings(1, 1)
	s.Method, s.Progress = partition.Auto, nil
	return s, cmp.Or(err, input.Count("Options.MaxIterations", s.maxIterations), input.Count("Options.MaxNodes", s.maxNodes), input.Context(ctx))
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
// turns to exact arithmetic, or under a cap returns ErrNumerical.
//
// Modes and binary variables take a branch-and-bound search, which starts from the last answer and
// returns any of equal ones. If a cap stops it, its best input so far, if any, comes beside ErrLimit.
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
	err := s.stepper.step(context.Background(), s.y, theta)
	if err != nil && !s.found() {
		return nil, err
	}
	copy(dst, s.y)
	return dst, err
}

// found reports whether the last step was a search that has a feasible answer, finished or not.
func (s *Online) found() bool {
	_, upper := s.Bounds()
	return upper < inf
}

// ControlMode is Control for a plant with Modes. It also returns the mode to use, which for any
// other problem is 0.
func (s *Online) ControlMode(dst, theta []float64) (u []float64, mode int, err error) {
	if u, err = s.Control(dst, theta); u != nil {
		mode = s.mode()
	}
	return u, mode, err
}

// mode returns the first mode of the last answer.
func (s *Online) mode() int {
	if modes := s.modes(); len(modes) > 0 {
		return modes[0]
	}
	return 0
}

// modes returns the mode of each step in the last answer, or nil if there are no modes.
func (s *Online) modes() (modes []int) {
	if search, ok := s.stepper.(searcher); ok {
		_, _, modes = search.result()
	}
	return modes
}

// Bounds returns what the last search over modes or binary variables has shown: a lower bound on the
// optimal cost, and the cost of its answer, which is infinite if it has none. They are equal if it finished.
// For a problem that needs no search they are NaN.
func (s *Online) Bounds() (lower, upper float64) {
	if s.Dim() > 0 {
		if search, ok := s.stepper.(searcher); ok {
			lower, upper, _ = search.result()
			return lower, upper
		}
	}
	return math.NaN(), math.NaN()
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
