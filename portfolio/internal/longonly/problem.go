// Package longonly finds the best fully invested portfolio with few assets: that of least
// variance, of greatest utility or of greatest Sharpe ratio. Short positions are bounded, and by
// default there are none.
//
// It is a branch and bound on whether each asset is held. A node is bounded in up to three ways,
// cheapest first: by counting what its places can carry (count.go), by the perspective relaxation
// (relax.go), and by the plain QP that ignores the limits on counts (plain.go). The plain QP also
// gives every candidate portfolio.
//
// Terms. A place is room for one more asset. The loss is minus the mean return after trading costs.
// A kinked function is convex and piecewise linear in each weight, with kinks at zero and at the
// current holding; the loss, the turnover and the short total are such. A leg is the range of a
// weight between two kinks, on which all those functions are linear.
//
// The Sharpe ratio is greatest where variance/m² is least, for the excess mean m > 0. A node then
// also has a range [a, b] of m, on which m² ≤ (a + b)m − ab. So it holds no ratio below c if
// variance − c((a + b)m − ab), which is convex, is nowhere negative. The search splits the range
// when that chord is what keeps a node open. The plain QP finds the ratio exactly, in scaled weights.
//
// Read problem.go first, then model.go and search.go.
package longonly

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
)

// Goal is what a search minimises. The variance is that of w − Benchmark.
type Goal int

// The goals.
const (
	// Variance is the variance.
	Variance Goal = iota
	// Utility is Aversion/2 times the variance, less the mean.
	Utility
	// Ratio is the variance over the square of the mean's excess over Riskless, which must be positive.
	Ratio
)

// Problem is to minimise a goal over the w that add up to 1, meet Rows·w ≤ Limits and the other
// limits, and have at most Budget nonzeros. Every vector has an entry for each asset.
type Problem struct {
	Goal               Goal
	Aversion, Riskless float64

	Covariance, Mean, Benchmark []float64
	// Target is the least mean, after costs.
	Target float64

	// A weight is zero, from Lower to Upper, or from −Short to −Lower. The short positions add up
	// to at most MaxShort, which is finite, as Short is.
	Lower, Upper, Short []float64
	MaxShort            float64

	// Each unit bought or sold, from Current, has a cost, and at most MaxTurnover are traded.
	Current, BuyCost, SellCost []float64
	MaxTurnover                float64

	Rows       input.Matrix
	Limits     []float64
	Equalities int // the first rows, which hold with equality

	Budget  int
	Sectors []Sector
}

// Sector limits the number of nonzero weights among some assets, listed in order. If Least is
// positive, so is the Lower of each.
type Sector struct {
	Assets      []int
	Least, Most int
}

// Solution is a portfolio and the value of the goal.
type Solution struct {
	Weights []float64
	Value   float64
}

// Result is the state of a search. Weights is nil until there is a portfolio.
type Result struct {
	Solution
	Bound float64
	Nodes int
}

// Settings adjusts a search.
type Settings struct {
	bnb.Settings
	Tolerance float64
	// Hint, if not nil, is a portfolio whose assets are tried first.
	Hint     []float64
	Progress func(Result)
}

// workBytes is the memory that the workers may take in all.
const workBytes = 200 << 20

var errInfeasible = fmt.Errorf("%w: no portfolio meets the constraints", errs.ErrInfeasible)

// Solve solves p. If it is stopped, the result beside the error is that so far.
func Solve(ctx context.Context, p *Problem, s Settings) (Result, error) {
	t, err := newTree(p, s)
	if err != nil {
		return Result{}, err
	}
	err = t.run(ctx, 1)
	if errors.Is(err, errs.ErrLimit) && t.best.Weights == nil {
		// The root has found no portfolio. Whether there is one is a much easier question.
		var first Result
		first, err = Feasible(ctx, p, s.Settings)
		if t.nodes += first.Nodes; err != nil {
			return t.result(), err
		}
		found, err := t.solvePlain(ctx, t.supportOf(first.Weights), first.Weights)
		if err != nil {
			return t.result(), err
		}
		if t.allows(found.Weights) {
			t.accept(found)
		}
	} else if err != nil && !errors.Is(err, errs.ErrLimit) {
		return t.result(), err
	}
	err = t.finish(ctx)
	return t.result(), err
}

// Feasible returns some portfolio that meets the constraints of p.
//
// It stops at the first, in a search for the least sum of squares. Under that goal assets differ
// only in their constraints, so many can replace each other, and the tree is small.
func Feasible(ctx context.Context, p *Problem, s bnb.Settings) (Result, error) {
	n, plain := len(p.Mean), *p
	plain.Goal, plain.Covariance, plain.Benchmark = Variance, make([]float64, n*n), make([]float64, n)
	for i := range n {
		plain.Covariance[i*n+i] = 1
	}
	if p.Goal == Ratio {
		plain.Target = max(p.Target, p.Riskless+faintExcess*(p.topMean()-p.Riskless))
	}
	t, err := newTree(&plain, Settings{Settings: s})
	if err != nil {
		return Result{}, err
	}
	// A sum of squares is at most the largest size times the sum of the sizes. So low a ceiling lets
	// the relaxation prove a node empty long before its prices have diverged.
	t.firstOnly, t.ceiling = true, 1.01*(slices.Max(t.reach)*(1+p.MaxShort)+slices.Max(t.short)*p.MaxShort)
	t.best.Value = t.ceiling
	err = t.finish(ctx)
	return t.result(), err
}

// A tree is a search that can be resumed.
type tree struct {
	*model
	Settings
	firstOnly bool
	workers   []worker
	best      Solution // without Weights, its value is the model's ceiling
	open      []bnb.Task[subtree]
	nodes     int
}

func newTree(p *Problem, s Settings) (*tree, error) {
	m, err := newModel(p)
	if err != nil {
		return nil, err
	}
	s.Workers = max(min(s.Workers, workBytes/(80*m.n*m.n)), 1)
	root := bnb.Task[subtree]{Bound: math.Inf(-1), Node: subtree{state: m.rootState(), root: true, means: span{0, 1}}}
	if p.Goal != Utility {
		root.Bound = 0
	}
	return &tree{model: m, Settings: s, workers: make([]worker, s.Workers), best: Solution{Value: m.ceiling}, open: []bnb.Task[subtree]{root}}, nil
}

// cutoff returns the bound that prunes a node, given the best value so far.
func (t *tree) cutoff(best float64) float64 {
	switch {
	case best >= t.ceiling:
		return best
	case t.firstOnly:
		return math.Inf(-1)
	}
	return best - t.Tolerance*min(math.Abs(best), math.Abs(best+t.offset)) - tol.Noise
}

func (t *tree) accept(found Solution) {
	if found.Value < t.best.Value {
		t.best = found
	}
}

func (t *tree) report(nodes int, bound float64) Result {
	r := Result{Solution{t.best.Weights, math.Inf(1)}, (min(bound, t.best.Value) + t.offset) * t.unit, nodes}
	if t.best.Weights != nil {
		r.Value = (t.best.Value + t.offset) * t.unit
	}
	return r
}

func (t *tree) result() Result { return t.report(t.nodes, bnb.Least(t.open)) }

// run searches on for about the given number of nodes, or to the end if that is 0.
func (t *tree) run(ctx context.Context, nodes int) (err error) {
	search := bnb.Search[subtree, Solution]{
		Settings: bnb.Settings{Workers: t.Workers, MaxNodes: nodes}, TaskBytes: 13*t.n + 300, Accept: t.accept,
		Explore: func(i int, task bnb.Task[subtree]) (bnb.Outcome[subtree, Solution], error) {
			w := &t.workers[i]
			w.model, w.best, w.cutoffOf, w.hint = t.model, t.best.Value, t.cutoff, t.Hint
			return w.run(ctx, task)
		},
		Promising: func(task bnb.Task[subtree]) bool { return task.Bound < t.cutoff(t.best.Value) },
	}
	if t.Progress != nil {
		search.Progress = func(nodes int, bound float64) { t.Progress(t.report(t.nodes+nodes, bound)) }
	}
	nodes, t.open, err = search.Run(ctx, t.open...)
	t.nodes += nodes
	return err
}

// finish searches to the end, or to MaxNodes.
func (t *tree) finish(ctx context.Context) error {
	left, err := 0, errs.ErrLimit
	if t.MaxNodes > 0 {
		left = t.MaxNodes - t.nodes
	}
	if t.MaxNodes == 0 || left > 0 {
		err = t.run(ctx, left)
	} else if bnb.Least(t.open) >= t.cutoff(t.best.Value) {
		t.open, err = nil, nil
	}
	switch {
	case errors.Is(err, errs.ErrLimit):
		return errs.Limit("the search reached Options.MaxNodes, %d", t.MaxNodes)
	case err == nil && t.best.Weights == nil:
		return errInfeasible
	}
	return err
}
