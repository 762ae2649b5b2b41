package reach

import (
	"context"
	"errors"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/switched/internal/extremepoint"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// Problem asks for the Steps matrices that take X0 to the greatest value of Objective.
type Problem struct {
	matrixset.Family
	X0        []float64
	Steps     int
	Objective Objective
}

// Job holds the settings of a computation, and counts its work.
type Job struct {
	Workers   int
	Tolerance float64
	// MaxNodes caps Nodes, and MaxPoints the states that Algorithm 1 holds at one step.
	MaxNodes, MaxPoints int
	// Progress, if not nil, is told now and then of the best value and the bound.
	Progress func(value, bound Wide)

	// Nodes counts the states formed and Products the matrices. Points is the most vertices at one step.
	Nodes, Products, Points int
	ExactFallbacks          int
	extremepoint.Work
}

// admit counts the states of one step of Algorithm 1.
func (j *Job) admit(states int) error {
	if states > j.MaxPoints {
		return errs.Limit("a step has %d states, more than Options.MaxOutput allows", states)
	}
	return j.count(states)
}

func (j *Job) count(nodes int) error {
	if j.Nodes >= j.MaxNodes {
		return errs.Limit("more than Options.MaxNodes = %d nodes", j.MaxNodes)
	}
	j.Nodes += nodes
	return nil
}

// Strategy says which algorithms take part.
type Strategy int

// The strategies. The last two need a norm or a linear objective.
const (
	HullOnly Strategy = iota
	ExactHullOnly
	TreeOnly
	TreeAndHull
)

// Answer is a sequence with its final state and value, and an upper bound on the optimum.
// Sequence is nil if there is none yet.
type Answer struct {
	Sequence     []int
	X            []Wide
	Value, Bound Wide
}

type search struct {
	*Job
	*Problem
	Answer
	bounds  *bounds
	stepper stepper
	hull    *Hull
	// withHull says that Algorithm 1 takes turns with the tree.
	withHull bool
	// mirror is the search of the transposed problem, or nil.
	mirror *search
	// meeting is the search from both ends, or nil if there is none, or no longer.
	meeting *meeting
}

func (j *Job) newSearch(p *Problem) *search {
	return &search{
		Job: j, Problem: p, stepper: j.newStepper(p), hull: j.NewHull(p),
		Answer: Answer{Value: Wide{Frac: math.Inf(-1)}, Bound: Wide{Frac: math.Inf(1)}},
	}
}

// blurred reports whether some state has come near to underflow.
func (s *search) blurred() bool {
	return s != nil && (s.stepper.blurred || s.hull.stepper.blurred || s.mirror.blurred())
}

// Maximize solves p. Beside an error it returns the best that it has.
func (j *Job) Maximize(ctx context.Context, p *Problem, strategy Strategy) (Answer, error) {
	searched := p
	if strategy == TreeOnly || strategy == TreeAndHull {
		searched = p.trimmed()
	}
	s := j.newSearch(searched)
	var err error
	switch {
	case p.Steps == 0:
		s.Sequence = []int{}
	case strategy == ExactHullOnly:
		err = s.maximizeExactly(ctx)
	case strategy == HullOnly || len(p.Matrices) == 1: // one sequence needs no bounds
		_, err = s.advanceHull(ctx, math.Inf(1))
	default:
		err = s.branchAndBound(ctx, strategy == TreeAndHull)
	}
	stopped := errors.Is(err, errs.ErrLimit) || err != nil && ctx.Err() != nil
	if err != nil && !stopped {
		return Answer{}, err
	}
	if s.Sequence == nil {
		s.Sequence = s.greedy()
	}
	if claimed := s.Value; s.Sequence != nil && (s.X == nil || err != nil) {
		s.X = replay(p.Family, p.X0, s.Sequence)
		state := single(s.X)
		var failed error
		if _, s.Value, failed = p.Objective.best(context.WithoutCancel(ctx), &state); failed != nil {
			return Answer{}, errors.Join(err, failed)
		}
		// The best state of a linear objective can be too small to be held beside the others.
		miss := claimed.plus(s.Value.times(-1)).abs()
		if err == nil && s.Objective.C != nil && s.blurred() && s.Value.abs().times(j.Tolerance).less(miss) {
			j.ExactFallbacks++
			return j.Maximize(ctx, p, ExactHullOnly)
		}
	}
	if s.Bound = larger(s.Bound, s.Value); err == nil {
		s.Bound = s.Value
	}
	return s.Answer, err
}

// greedy returns a sequence for a search that was stopped before it had one, or nil if even
// that would take long. It takes the largest next state at each step.
func (s *search) greedy() []int {
	if s.Steps*len(s.Matrices)*(s.N*s.N+64) > 1<<23 {
		return nil
	}
	sequence, x := make([]int, s.Steps), widen(s.X0)
	for k := range sequence {
		var next []Wide
		var top Wide
		for mode, a := range s.Matrices {
			y, size := apply(a, x), Wide{}
			for _, w := range y {
				size = size.plus(w.abs())
			}
			if next == nil || top.less(size) {
				sequence[k], next, top = mode, y, size
			}
		}
		x = next
	}
	return sequence
}

func (s *search) report() {
	if s.Progress != nil {
		s.Progress(s.Value, s.Bound)
	}
}

// cutoff is the value that a state must be able to exceed to be of interest.
func (s *search) cutoff() Wide {
	if s.Sequence == nil {
		return s.Value
	}
	return s.Value.plus(s.Value.abs().times(s.Tolerance))
}

// offer takes the best of some final states, if it beats the incumbent.
func (s *search) offer(ctx context.Context, final *States, history [][]int32) error {
	if final.X.Rows == 0 {
		return nil
	}
	i, value, err := s.Objective.best(ctx, final)
	if err == nil && s.Value.less(value) {
		s.Sequence, s.Value = Trace(history, final.Origins[i], len(s.Matrices)), value
	}
	return err
}

// planarCost is about the number of operations that Algorithm 1 spends on a state in the plane.
const planarCost = 400

// advanceHull goes on with Algorithm 1 until the next step would cost more than about the given number
// of operations in all. If there are bounds, it drops the states that cannot beat the incumbent.
func (s *search) advanceHull(ctx context.Context, budget float64) (done bool, err error) {
	h := s.hull
	for {
		left := s.Steps - len(h.history) - 1
		count := float64(h.Vertices.X.Rows * len(s.Matrices))
		cost := float64(s.N*s.N) * (count + 200)
		if s.N <= 2 {
			cost = planarCost
		}
		if budget -= count * cost; budget < 0 && left > 0 {
			return false, nil
		}
		children, err := h.expand(ctx, s.bounds, left, s.cutoff())
		if err != nil {
			return false, err
		}
		if left == 0 || children.X.Rows == 0 {
			return true, s.offer(ctx, children, h.history)
		}
		if err := h.filter(ctx); err != nil {
			return false, err
		}
		s.report()
	}
}
