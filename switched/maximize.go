package switched

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
	"github.com/hedra-go/hedra/switched/internal/reach"
)

// Problem asks for the Steps matrices, each one of Matrices, that take X0 to the state
// with the greatest Objective.
type Problem struct {
	Matrices  []mat.Matrix
	X0        []float64
	Steps     int
	Objective Objective
}

// Objective is a convex function of the final state, made by [Norm], [Linear] or [Convex].
type Objective struct {
	kind objectiveKind
	of   reach.Objective
}

type objectiveKind int

const (
	normObjective objectiveKind = iota + 1
	linearObjective
	convexObjective
)

// Norm is the p-norm, for p from 1 to +Inf.
func Norm(p float64) Objective { return Objective{normObjective, reach.Objective{P: p}} }

// Linear is c·x. To minimise it, negate c.
func Linear(c []float64) Objective {
	return Objective{linearObjective, reach.Objective{C: slices.Clone(c)}}
}

// Convex is f, which must be convex: if it is not, the answer may not be the optimum.
// It is called on the caller's goroutine, and must not keep its argument.
func Convex(f func(x []float64) float64) Objective {
	return Objective{convexObjective, reach.Objective{F: f}}
}

func (o Objective) check(n int) error {
	switch {
	case o.kind == linearObjective:
		return input.Vector("Objective", o.of.C, n)
	case o.kind == normObjective && !(o.of.P >= 1):
		return errs.Invalid("Objective is Norm(%v), want at least 1", o.of.P)
	case o.kind != normObjective && o.of.F == nil:
		return errs.Invalid("Objective is not set")
	}
	return nil
}

// Result is the outcome of [Maximize].
type Result struct {
	// Sequence holds an index into Matrices for each step, the first step first.
	Sequence []int
	// X is the final state, and Value the objective there. Beyond the range of float64
	// they are infinite or zero.
	X     []float64
	Value float64
	// LogValue is the natural logarithm of |Value|, and is right even beyond that range.
	LogValue float64
	// Bound is an upper bound on the optimum, and Gap is (Bound − Value)/|Value|, also beyond that range.
	// With a nil error Sequence is optimal to the tolerance, and Gap is 0.
	Bound, Gap float64
	// LogBound is the natural logarithm of |Bound|.
	LogBound float64
	Stats
}

// Maximize finds the best sequence. The problem is NP-hard, so the time can be exponential in Steps.
//
// With ErrLimit or ctx's error, the result holds the best sequence so far, if there is one, and a bound.
// An objective that returns NaN gives ErrInvalid. One that returns an infinity gives ErrNumerical, as does
// a final state too large to hand to it. Norm and Linear have no such limit.
func Maximize(ctx context.Context, p *Problem, o *Options) (*Result, error) {
	problem, s, err := p.read(ctx, o)
	if err != nil {
		return nil, err
	}
	if err := p.Objective.check(problem.N); err != nil {
		return nil, err
	}
	problem.Objective = p.Objective.of
	opaque := p.Objective.kind == convexObjective
	strategy := reach.TreeAndHull
	switch {
	case s.Method == BranchAndBound && (opaque || s.Exact):
		return nil, errs.Invalid("Options.Method is BranchAndBound, which is for Norm and Linear without Options.Exact")
	case s.Method == BranchAndBound:
		strategy = reach.TreeOnly
	case s.Exact:
		strategy = reach.ExactHullOnly
	case s.Method == Hull || opaque:
		strategy = reach.HullOnly
	}
	job := s.reachJob(problem.N)
	answer, err := job.Maximize(ctx, problem, strategy)
	if err != nil && answer.Bound == (reach.Wide{}) && answer.Sequence == nil {
		return nil, err
	}
	r := &Result{
		Sequence: answer.Sequence, Value: answer.Value.Over(0), LogValue: answer.Value.Log(),
		Bound: answer.Bound.Over(0), LogBound: answer.Bound.Log(), Stats: reachStats(job),
	}
	r.Gap = bnb.Gap(-answer.Value.Frac, -answer.Bound.Over(answer.Value.Exp))
	for _, w := range answer.X {
		r.X = append(r.X, w.Over(0))
	}
	return r, err
}

// read checks all but the objective.
func (p *Problem) read(ctx context.Context, o *Options) (*reach.Problem, Options, error) {
	s, err := o.settings(ctx)
	if err != nil {
		return nil, s, err
	}
	if p == nil {
		return nil, s, errs.Invalid("the problem is nil")
	}
	f, err := matrixset.Read("Matrices", p.Matrices)
	if err != nil {
		return nil, s, err
	}
	err = cmp.Or(input.Vector("X0", p.X0, f.N), input.Count("Steps", p.Steps),
		input.Size("the trajectory", float64(p.Steps), float64((4+len(f.Matrices))*f.N+32)))
	return &reach.Problem{Family: f, X0: p.X0, Steps: p.Steps}, s, err
}

func (o Options) reachJob(n int) *reach.Job {
	job := &reach.Job{
		Workers: o.Workers, Tolerance: o.Tolerance, MaxNodes: cmp.Or(o.MaxNodes, math.MaxInt),
		MaxPoints: min(cmp.Or(o.MaxOutput, outputBytes/(80*n+64)), math.MaxInt32),
	}
	if o.Progress != nil {
		job.Progress = func(value, bound reach.Wide) { o.Progress(Progress{reachStats(job), value.Over(0), bound.Over(0)}) }
	}
	return job
}

func reachStats(j *reach.Job) Stats {
	return Stats{Nodes: j.Nodes, Products: j.Products, Vertices: j.Points, LPs: j.LPs, Pivots: j.Pivots, ExactFallbacks: j.ExactFallbacks}
}
