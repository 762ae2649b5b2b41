package sparseqp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
)

// errRestart ends a search that is to start again on a minorant.
var errRestart = errors.New("restart")

// search runs the branch and bound, and returns the tasks that are still open. floor has a bound
// for each budget, which it may raise.
func (r *Result) search(ctx context.Context, p *Problem, best *incumbents, floor []float64, accept func(Solution)) ([]bnb.Task[subtree], error) {
	s, n := best.Settings, len(p.Linear)
	// A worker holds two matrices for each level, and a few to work in.
	each := 8 * n * n * (2*min(s.Most, p.Blocks()-s.Least) + 9)
	workers := make([]*worker, max(min(s.Workers, workBytes/each), 1))
	root := bnb.Task[subtree]{Bound: slices.Min(floor), Node: subtree{state: slices.Repeat([]decision{undecided}, p.Blocks()), lo: s.Least, hi: s.Most}}
	bounding, tried, restart, before := p, s.Method != Perspective, false, 0
	search := bnb.Search[subtree, Solution]{
		Settings: bnb.Settings{Workers: len(workers), MaxNodes: s.MaxNodes}, TaskBytes: 5*n + 100, Accept: accept,
		Explore: func(i int, t bnb.Task[subtree]) (bnb.Outcome[subtree, Solution], error) {
			if restart {
				return bnb.Outcome[subtree, Solution]{}, errRestart
			}
			if workers[i] == nil {
				workers[i] = newWorker(p)
			}
			workers[i].p = bounding
			return workers[i].run(ctx, t, best)
		},
		Promising: func(t bnb.Task[subtree]) bool {
			return !r.Ray.Ray && t.Bound < slices.Max(best.cutoff[t.Node.lo:t.Node.hi+1])
		},
		Progress: func(nodes int, bound float64) {
			if known := best.value[s.Most]; !tried && p.worthTightening(s.Most, nodes, known, bound) {
				tried = true
				if below, higher := p.tighten(ctx, s.Most, known); higher > bound {
					bounding, root.Bound, restart = below, higher, true
					copy(floor, slices.Repeat([]float64{higher}, len(floor)))
				}
			}
			if r.Nodes = before + nodes; s.Progress != nil {
				for budget, value := range best.value {
					r.Bound[budget] = min(max(bound, floor[budget]), value)
				}
				s.Progress(r)
			}
		},
	}
	nodes, open, err := search.Run(ctx, root)
	if errors.Is(err, errRestart) {
		if restart, before = false, nodes; s.MaxNodes > 0 {
			search.MaxNodes -= before
		}
		if nodes, open, err = search.Run(ctx, root); errors.Is(err, errs.ErrLimit) {
			err = errs.Limit("the search reached Options.MaxNodes, %d", s.MaxNodes)
		}
	}
	r.Nodes = before + nodes
	for _, w := range workers {
		if w != nil {
			r.add(w.Work)
		}
	}
	return open, err
}

// boundRoot raises the floor of each budget to its diagonal bound, tries the blocks that attain
// that, and closes the budgets that it settles.
func (r *Result) boundRoot(ctx context.Context, p *Problem, best *incumbents, floor []float64, accept func(Solution)) error {
	root, err := NewRoot(p, 0)
	if err != nil {
		return err
	}
	defer func() { r.add(root.Work) }()
	for root.budget = max(best.Least, 1); root.budget <= min(best.Most, p.Blocks()-1); root.budget++ {
		bound, support, err := root.diagonal(ctx)
		if errors.Is(err, errs.ErrNumerical) {
			root.Fallbacks++
			continue
		} else if err != nil {
			return err
		}
		found, _ := p.solveOn(support)
		accept(found)
		if floor[root.budget] = bound - root.nd.slack; floor[root.budget] >= best.cutoff[root.budget] {
			best.cutoff[root.budget] = math.Inf(-1)
		}
	}
	return nil
}
