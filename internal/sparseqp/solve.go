package sparseqp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

// workBytes is the memory that the workers' nodes may take in all.
const workBytes = 200 << 20

// Method selects the bounds of a search.
type Method int

// The methods. All but the first are Gao's (2009).
const (
	// Perspective has the perspective relaxation and the box, and decides blocks by both.
	Perspective Method = iota
	// Box has the box bound alone.
	Box
	// Diagonal is Box with the best axis-aligned ellipsoid at the root (§5.3.1). D must be definite.
	Diagonal
	// Scalar has the continuous bound, and that of the nearest scalar system (§2.3.2).
	Scalar
)

// Work counts the SDPs solved, and those whose failure left a weaker bound in their place.
type Work struct{ SDPs, Fallbacks int }

func (w *Work) add(more Work) { w.SDPs, w.Fallbacks = w.SDPs+more.SDPs, w.Fallbacks+more.Fallbacks }

// Settings says what to solve for, and how.
type Settings struct {
	bnb.Settings
	// Least and Most are the range of budgets, at most the number of blocks.
	Least, Most int
	Method      Method
	// Tolerance is the gap at which a value counts as optimal, relative to Offset plus it.
	Tolerance, Offset float64
	// Rival, if not nil, says that only the best budget matters. It returns the
	// value that is as good, under budget to, as the given one is under budget from.
	Rival func(from int, value float64, to int) float64
	// Progress, if not nil, gets the result so far, without its points.
	Progress func(*Result)
}

// Result holds, at the index of each budget from Least to Most, the best solution and
// a bound on the optimum. Under Rival, solutions that cannot beat the best may be missed.
type Result struct {
	Best  []Solution
	Bound []float64
	Nodes int
	Work
	// Ray is the direction that goes with ErrUnbounded.
	Ray Solution
}

// incumbents holds the best value under each budget, and the bound that prunes a node.
type incumbents struct {
	*Settings
	value, cutoff []float64
}

// record notes a solution, and calls improved for each budget under which it is the best.
// It counts at the worst value that it may have, so that no rival within its doubt is pruned.
func (in *incumbents) record(found Solution, improved func(budget int)) {
	size := len(found.Support)
	found.Value += found.Doubt
	for s := in.Least; s <= in.Most; s++ {
		target := math.Inf(1)
		if size <= s && found.Value < in.value[s] {
			in.value[s], target = found.Value, found.Value
			improved(s)
		}
		if in.Rival != nil && size <= in.Most {
			target = min(target, in.Rival(size, found.Value, s))
		}
		if input.Finite(target) {
			target -= in.Tolerance * math.Abs(in.Offset+target)
		}
		if target < in.cutoff[s] {
			in.cutoff[s] = target
		}
	}
}

// A subtree is a node in brief.
type subtree struct {
	state  []decision // by block
	lo, hi int
	lambda []float32 // by variable: the perspective relaxation's diagonal, which fits this subtree
}

type decision uint8

const (
	excluded decision = iota
	undecided
	chosen
)

var errRay = fmt.Errorf("%w: the objective falls without end along a sparse null vector of D", errs.ErrUnbounded)

// Solve finds the optimum for every budget in one search. If it is stopped, the result
// beside the error has the best solutions and the bounds so far.
func Solve(ctx context.Context, original *Problem, s Settings) (*Result, error) {
	p, unit := original.scaled()
	n := len(p.Linear)
	if !input.Finite(spd.Dot(p.Linear, p.Linear)) {
		return nil, errs.Numerical("the objective overflows")
	}
	r := &Result{Best: make([]Solution, s.Most+1), Bound: make([]float64, s.Most+1)}
	unknown := slices.Repeat([]float64{math.Inf(1)}, s.Most+1)
	best := &incumbents{&s, unknown, slices.Clone(unknown)}
	rivals := make(doubtful, s.Most+1)
	accept := func(found Solution) {
		if !found.Ray {
			rivals.add(found)
			best.record(found, func(budget int) { r.Best[budget] = found })
		} else if !r.Ray.Ray && len(found.Support) <= s.Most {
			r.Ray = found
		}
	}
	accept(Solution{X: make([]float64, n), Support: []int{}})
	whole, _ := p.solveOn(upTo(p.Blocks()))
	accept(whole)
	if len(whole.Support) > s.Least {
		startFrom(ctx, p, &s, accept)
	}

	for budget := max(s.Least, 1); budget <= s.Most && s.Method == Perspective && ctx.Err() == nil; budget++ {
		if found := r.Best[budget]; len(found.Support) == budget && found.Doubt == 0 && p.certify(found, s.Tolerance*math.Abs(s.Offset+found.Value)) {
			best.cutoff[budget] = math.Inf(-1)
		}
	}

	floor := slices.Repeat([]float64{whole.Least()}, s.Most+1) // no value under each budget is lower
	if s.Method == Diagonal {
		if err := r.boundRoot(ctx, p, best, floor, accept); err != nil && ctx.Err() == nil {
			return nil, err
		}
	}

	open, err := r.search(ctx, p, best, floor, accept)
	copy(r.Bound, best.value)
	for _, t := range open {
		for budget := t.Node.lo; budget <= t.Node.hi; budget++ {
			r.Bound[budget] = min(r.Bound[budget], max(t.Bound, floor[budget]))
		}
	}
	for budget := s.Least; budget <= s.Most; budget++ {
		if rivals.threaten(best, r.Best[budget], budget, whole.Least()) {
			err = cmp.Or(err, errDoubt)
		}
	}
	for budget := s.Least; budget <= s.Most; budget++ {
		if r.Best[budget] = r.Best[budget].in(unit); r.Best[budget].Doubt > 0 {
			original.refine(&r.Best[budget], p, unit)
		}
		if err != nil {
			r.Bound[budget] = min(r.Bound[budget], rivals.least(budget, nil))
		}
	}
	if r.Ray.Ray || errors.Is(err, errRay) {
		r.Ray, err = r.Ray.in(unit), errRay
	}
	return r, err
}

// in returns a copy of a scaled problem's solution in the original units.
func (s Solution) in(unit []float64) Solution {
	s.X, s.Support = floats.MulTo(make([]float64, len(unit)), s.X, unit), slices.Clone(s.Support)
	return s
}

// startFrom finds a first solution for each budget.
func startFrom(ctx context.Context, p *Problem, s *Settings, accept func(Solution)) {
	e := newExchanger(p)
	for size := 1; size <= s.Most && ctx.Err() == nil; size++ {
		if e.addBest(); size >= s.Least {
			e.improve(ctx)
			found, _ := p.solveOn(e.support)
			accept(found)
		}
	}
}
