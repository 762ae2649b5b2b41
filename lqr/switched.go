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

// Mode is the system x⁺ = Ax + Bu, in which a step costs x'Qx + u'Ru.
type Mode struct{ A, B, Q, R mat.Matrix }

// stage checks and copies a mode with n states and m inputs.
func (o Mode) stage(prefix string, n, m int) (*riccati.Stage, error) {
	a, b, err := readPlant(prefix, o.A, o.B, n, m)
	if err != nil {
		return nil, err
	}
	q, errQ := spd.Read(prefix+"Q", o.Q, a.Rows)
	r, errR := spd.ReadDefinite(prefix+"R", o.R, b.Cols)
	if err := cmp.Or(errQ, errR); err != nil {
		return nil, err
	}
	return riccati.NewStage(a, b, q.Root, r.Root, input.Matrix{}), nil
}

// Switched is to choose a mode and a control for each step, so as to minimise the
// costs of the steps, x'QF·x at the horizon, and the charges for switching (Gao 2009,
// Problems 3.1 and 3.2). Unlike in Problem, x_0 is costed.
type Switched struct {
	// Modes all have the same numbers of states and of inputs.
	Modes []Mode
	// QF is nil for no terminal cost.
	QF      mat.Matrix
	Horizon int
	// MaxSwitches is the most changes of mode, one at time 0 included. Zero allows
	// none: for a charge alone, use Unlimited.
	MaxSwitches int
	// SwitchCost is charged for each switch.
	SwitchCost float64
}

// modes checks and copies all of p but its horizon and terminal cost.
func (p *Switched) modes() (*riccati.Problem, error) {
	if p == nil || len(p.Modes) == 0 {
		return nil, errs.Invalid("the problem is nil, or has no Modes")
	}
	stages, n, m := make([]*riccati.Stage, len(p.Modes)), input.Any, input.Any
	for i, mode := range p.Modes {
		var err error
		if stages[i], err = mode.stage(fmt.Sprintf("Modes[%d].", i), n, m); err != nil {
			return nil, err
		}
		n, m = stages[i].B.Dims()
	}
	return &riccati.Problem{
		States: n, Choices: len(stages), Switching: true, Budget: p.MaxSwitches, Price: p.SwitchCost,
		Stage: func(_, mode int) *riccati.Stage { return stages[mode] },
	}, cmp.Or(input.Count("MaxSwitches", p.MaxSwitches), input.NonnegativeScalar("SwitchCost", p.SwitchCost))
}

func (p *Switched) compile() (*riccati.Problem, error) {
	c, err := p.modes()
	if err != nil {
		return nil, err
	}
	qf := spd.Weight{Root: input.Matrix{Cols: c.States}}
	if p.QF != nil {
		qf, err = spd.Read("QF", p.QF, c.States)
	}
	if err = cmp.Or(err, checkHorizon(p.Horizon, c.States, c.Stage(0, 0).B.Cols)); err != nil {
		return nil, err
	}
	final := []*riccati.Form{riccati.NewForm(qf.Root, 0)}
	c.Horizon, c.Final = p.Horizon, func(int, bool) []*riccati.Form { return final }
	return c, nil
}

// start checks the arguments of a solve from one state and mode.
func start(ctx context.Context, p *riccati.Problem, x0 []float64, mode int, o *Options) (settings, error) {
	s, err := o.settings(ctx, p.States)
	if s.Method >= Condensed {
		err = errs.Invalid("Options.Method is %d, which is not for switched systems", s.Method)
	}
	return s, cmp.Or(err, input.Vector("x0", x0, p.States), checkRange("mode", mode, p.Choices-1))
}

// Policy returns the optimal feedback (Theorem 3.3). For a scalar state it takes time
// polynomial in the horizon. Otherwise it may end with ErrLimit.
func (p *Switched) Policy(ctx context.Context, o *Options) (*Policy, error) {
	c, err := p.compile()
	if err != nil {
		return nil, err
	}
	return newPolicy(ctx, c, o)
}

// Plan returns the optimal plan from x0, where mode is the one in use before time 0.
// A search that is stopped returns its best plan, if it has one, beside the error.
func (p *Switched) Plan(ctx context.Context, x0 []float64, mode int, o *Options) (*Plan, error) {
	c, err := p.compile()
	if err != nil {
		return nil, err
	}
	s, err := start(ctx, c, x0, mode, o)
	if err != nil {
		return nil, err
	}
	found, err := s.choose(ctx, c, x0, mode)
	return finish(ctx, c, found, x0, mode, err)
}

// LowerBound bounds the cost of the plans from x0 and mode whose first modes are prefix
// (Procedure 1). At each of the given times it replaces every set of the dynamic
// program by one quadratic below it, found by an SDP and checked. More times make it
// cheaper and weaker, and with none it is exact. It is +Inf if prefix has too many switches.
//
// Where an SDP fails, the set's parallel sum takes its place. LowerBoundStats reports that.
func (p *Switched) LowerBound(ctx context.Context, x0 []float64, mode int, prefix, times []int, o *Options) (float64, error) {
	bound, _, err := p.LowerBoundStats(ctx, x0, mode, prefix, times, o)
	return bound, err
}

// LowerBoundStats is LowerBound with the work that it took. The bound is that of Procedure 1 if
// Stats.Fallbacks is 0, and may otherwise be weaker.
func (p *Switched) LowerBoundStats(ctx context.Context, x0 []float64, mode int, prefix, times []int, o *Options) (float64, Stats, error) {
	c, err := p.compile()
	if err != nil {
		return 0, Stats{}, err
	}
	s, err := start(ctx, c, x0, mode, o)
	err = cmp.Or(err, checkRange("the length of prefix", len(prefix), c.Horizon))
	for _, choice := range prefix {
		err = cmp.Or(err, checkRange("a mode of prefix", choice, c.Choices-1))
	}
	for _, t := range times {
		err = cmp.Or(err, checkRange("one of times", t, c.Horizon))
	}
	if err != nil {
		return 0, Stats{}, err
	}
	var work riccati.Work
	arrival, state := c.Arrive(&work, x0, mode, prefix)
	if state.Budget < 0 {
		return math.Inf(1), Stats{}, nil
	}
	r := s.reduction()
	r.From, r.Collapse = len(prefix), func(t, _ int) bool { return slices.Contains(times, t) }
	table, err := c.Tabulate(ctx, r)
	if err != nil {
		return 0, Stats{}, err
	}
	bound := work.Total(arrival, table.Set(state))
	if math.IsInf(bound, 1) {
		return 0, Stats{}, errs.Numerical("the bound overflows")
	}
	return bound, Stats{Forms: table.Forms, SDPs: table.SDPs, Fallbacks: table.Fallbacks}, nil
}
