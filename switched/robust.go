package switched

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/switched/internal/invariant"
)

// RobustLP asks for the least C·x over the states that stay in X for ever.
// The other fields are those of [System].
type RobustLP struct {
	C        []float64
	Matrices []mat.Matrix
	X        *polytope.H
	W        polytope.Set
}

func (p *RobustLP) read(ctx context.Context, o *Options) (*model, error) {
	if p == nil {
		return nil, errs.Invalid("the problem is nil")
	}
	m, err := (&System{p.Matrices, p.X, p.W}).read(ctx, o)
	if err != nil {
		return nil, err
	}
	return m, input.Vector("C", p.C, m.N)
}

// RobustResult is the outcome of [SolveRobustLP] and [SolveRobustQP].
type RobustResult struct {
	// X stays in the constraints for ever, and Value is its cost. With a nil error X is optimal.
	// Otherwise it is the best such point known, or nil with a Value of +Inf.
	X     []float64
	Value float64
	// Bound is a lower bound on the optimum, and Gap is (Value − Bound)/|Value|. With a nil error Gap is 0.
	Bound, Gap float64
	// Lower and Upper enclose the optimum, with an entry for each level from 0 to Steps. Lower is the least
	// cost on that outer set, and Upper the cost of the best safe point so far.
	Lower, Upper []float64
	// Level is that of the ellipsoids behind Upper, as in EllipsoidResult, or 0 if there were none.
	Level int
	SetResult
}

// SolveRobustLP solves a linear program that is robust to dynamics (Ahmadi and Günlük 2018). It closes in on
// the optimum from below by the outer sets and from above by [InnerBound], until the outer set is invariant.
//
// The error is ErrInfeasible if that set is empty, and ErrUnbounded if the cost has no least value on it. The
// other errors are those of [MaximalInvariantSet], and the result beside them holds the bounds so far. There are no
// inner bounds under a disturbance, for unstable matrices, or unless the origin is inside the constraints.
func SolveRobustLP(ctx context.Context, p *RobustLP, o *Options) (*RobustResult, error) {
	m, err := p.read(ctx, o)
	if err != nil {
		return nil, err
	}
	return m.solveRobust(ctx, invariant.Cost{C: p.C})
}

func (m *model) solveRobust(ctx context.Context, cost invariant.Cost) (*RobustResult, error) {
	run := &robustRun{model: m, cost: cost, RobustResult: RobustResult{Value: math.Inf(1), Bound: math.Inf(-1)}}
	if m.Support == nil && m.HoldsOrigin(false) {
		run.X, run.Value = make([]float64, m.N), 0
	}
	set, err := m.iterate(ctx, m.MaxSteps, true, func(outer *invariant.Outer) error { return run.visit(ctx, outer) })
	if set == nil {
		return nil, err
	}
	r := &run.RobustResult
	if r.SetResult = *set; err == nil {
		r.X, r.Value = run.optimizer, r.Bound
		r.Upper[r.Steps] = r.Value
	}
	r.Gap = bnb.Gap(r.Value, r.Bound)
	switch {
	case err != nil:
		return r, err
	case math.IsInf(r.Value, 1):
		return r, fmt.Errorf("%w: every state leaves the constraints within %d steps", ErrInfeasible, r.Steps)
	case math.IsInf(r.Value, -1):
		return r, fmt.Errorf("%w: the cost has no least value on the invariant set", ErrUnbounded)
	}
	return r, nil
}

// maxLandings is the number of blocks in an inner bound beyond which it would take far longer than the outer sets.
const maxLandings = 128

type robustRun struct {
	*model
	RobustResult
	cost       invariant.Cost
	optimizer  []float64
	ellipsoids *invariant.Ellipsoids
	// before holds the rows of the last outer set.
	before []invariant.Row
}

// visit adds both bounds of a level.
func (r *robustRun) visit(ctx context.Context, outer *invariant.Outer) error {
	lower, x, err := outer.Optimum(ctx, r.cost)
	if err != nil {
		return err
	}
	lower = max(lower, r.Bound) // rounding must not undo a bound
	r.optimizer, r.Bound, r.Lower = x, lower, append(r.Lower, lower)
	err = r.tighten(ctx, outer, lower)
	r.Upper, r.before = append(r.Upper, r.Value), outer.Rows()
	if r.Progress != nil {
		r.Progress(Progress{r.stats(), r.Value, lower})
	}
	return err
}

// tighten looks for a better safe point. Not finding one is no error, since the outer sets go on without.
func (r *robustRun) tighten(ctx context.Context, outer *invariant.Outer, lower float64) error {
	level := outer.Level
	if level == 0 && r.Inner != NoInner && r.Support == nil {
		if e, err := outer.Ellipsoids(ctx, false); err == nil {
			r.ellipsoids, r.Level = e, e.Level
		}
	}
	e := r.ellipsoids
	if e == nil || level > r.MaxInnerSteps || e.Landings(level) > maxLandings || r.Value-lower < invariant.InnerGap*math.Abs(lower) {
		return ctx.Err()
	}
	x, _ := e.Minimize(ctx, r.cost, level, r.before, r.optimizes(e))
	if x != nil && r.cost.At(x) < r.Value {
		r.X, r.Value = x, r.cost.At(x)
	}
	return ctx.Err()
}

func (m *model) optimizes(e *invariant.Ellipsoids) bool {
	return m.Inner == OptimizedInner || m.Inner == AutoInner && e.Cheap()
}

// InnerResult is the outcome of [InnerBound].
type InnerResult struct {
	// X stays in the constraints for ever, and Value is C·X.
	X     []float64
	Value float64
	// Level is that of the ellipsoids, as in EllipsoidResult.
	Level int
	Stats
}

// InnerBound returns the best state that meets the constraints until, after the given number of steps, it is
// sure to be in an invariant intersection of ellipsoids. Options.Inner says which. Its cost is an upper bound on the
// optimum of p, and equals that once the steps are enough.
//
// The point comes from a semidefinite program, to about six digits, and is then moved until it passes a check of
// its safety. With ErrNumerical it is safe but may not be the best. The other errors are those of [InvariantEllipsoids].
func InnerBound(ctx context.Context, p *RobustLP, steps int, o *Options) (*InnerResult, error) {
	m, err := p.read(ctx, o)
	if err = cmp.Or(err, input.Count("steps", steps)); err != nil {
		return nil, err
	}
	if m.Inner == NoInner {
		return nil, errs.Invalid("Options.Inner is NoInner")
	}
	outer, e, err := m.ellipsoids(ctx)
	if err != nil {
		return nil, err
	}
	if steps > m.MaxSteps {
		return nil, errs.Limit("steps is %d, more than Options.MaxSteps = %d", steps, m.MaxSteps)
	}
	for fixed := false; !fixed && outer.Level < steps-1; {
		if fixed, err = outer.Advance(ctx); err != nil {
			return nil, err
		}
	}
	var rows []invariant.Row
	if steps > 0 {
		rows, m.steps = outer.Rows(), outer.Level
	}
	x, err := e.Minimize(ctx, invariant.Cost{C: p.C}, steps, rows, m.optimizes(e))
	if x == nil {
		return nil, err
	}
	return &InnerResult{X: x, Value: floats.Dot(p.C, x), Level: e.Level, Stats: m.stats()}, err
}
