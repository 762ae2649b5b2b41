package sparseqp

import (
	"context"
	"math"
	"slices"
)

// boxBound is the bound of Theorem 5.6: of the blocks that cost most to drop, one
// more than there are places, at least one is dropped.
func (w *worker) boxBound(nd *node, budget int) float64 {
	rise, _ := Cut(append(w.weight[:0], w.cost[:len(nd.free)]...), budget-len(nd.chosen)+1)
	return nd.continuous + rise - nd.slack
}

// relax returns the perspective bound, or -Inf. It fits the diagonal anew when the
// node has changed much, is far from being pruned, and has a large subtree.
func (w *worker) relax(ctx context.Context, nd *node) (float64, error) {
	n, places, cutoff, r := nd.size(), nd.hi-len(nd.chosen), w.cutoff[nd.hi], w.relaxation
	weight, first, stale := w.weight[:n], !nd.hasSplit, nd.age >= 20+n*n/256
	fit := func(schedule ...float64) bool {
		nd.age, nd.hasSplit = 0, w.splitter.Fit(ctx, nd.lambda[:n], nd.g, nd.stride, weight, schedule)
		return nd.hasSplit
	}
	if first {
		clear(nd.lambda)
		for i := range weight {
			weight[i] = 1
		}
		if !stale || !fit(16, 4, 1) {
			return math.Inf(-1), ctx.Err()
		}
	}
	bound := r.solve(nd, places, cutoff)
	if bound < cutoff && r.last > 0 && (first || stale && places >= 4+n/64 && cutoff-bound > r.last) {
		for i := range weight { // The blocks that are nearest to a tie matter most.
			ratio, y := r.score[i/nd.m]/r.last, r.share(nd, i)
			weight[i] = 0.25 + y*(1-y) + min(ratio, 1/ratio)/2
		}
		if !fit(0.8, 0.4, 0.2, 0.1) {
			return math.Inf(-1), ctx.Err()
		}
		bound = r.solve(nd, places, cutoff)
	}
	if w.out.Nodes == 1 && len(nd.free) == w.p.Blocks() && bound < cutoff {
		return bound, w.round(ctx, nd, places)
	}
	return bound, nil
}

// round improves the blocks that the relaxation scores highest into a solution.
func (w *worker) round(ctx context.Context, nd *node, places int) error {
	e := newExchanger(w.p)
	for k, b := range nd.free {
		if w.relaxation.score[k] >= w.relaxation.last && len(e.support) < places {
			e.add(b)
		}
	}
	e.improve(ctx)
	return w.try(nd, e.support...)
}

// screen decides each block for which the other decision would lift a bound to the
// cutoff. It returns the block to branch on, or asks for the node to be examined again.
func (w *worker) screen(nd *node, bound float64) (branch int, again bool, err error) {
	r, cutoff := w.relaxation, w.cutoff[nd.hi]
	if math.IsInf(bound, -1) {
		r.last, r.next = 0, 0
		clear(r.score)
	}
	room, boxRoom := cutoff-bound, cutoff-nd.continuous+nd.slack
	verdict, dropped, merit, best := w.verdict[:len(nd.free)], 0, math.Inf(-1), -1
	for k := range verdict {
		in, out := w.cost[k] >= boxRoom || r.score[k]-r.next >= room, r.last-r.score[k] >= room
		switch verdict[k] = undecided; {
		case in && out:
			return -1, false, nil
		case in:
			verdict[k], again = chosen, true
		case out:
			verdict[k] = excluded
			dropped++
		default:
			m := w.cost[k]
			if !math.IsInf(bound, -1) && nd.m == 1 {
				// What dropping the relaxation's value would cost, favouring the undecided.
				m = nd.p[k] * nd.p[k] / nd.h[k*nd.stride+k] * (1.5 - r.share(nd, k))
			}
			if m > merit || best < 0 {
				merit, best = m, nd.free[k]
			}
		}
	}
	if 2*dropped > len(verdict) { // Inverting what is left is cheaper than updating.
		nd.hasInverse, again = false, true
	}
	for k := len(verdict) - 1; k >= 0 && err == nil; k-- {
		switch verdict[k] {
		case chosen:
			err = w.choose(nd, k)
		case excluded:
			nd.exclude(k, w.work)
		}
	}
	places := nd.hi - len(nd.chosen)
	return slices.Index(nd.free, best), again || len(nd.free) <= places, err
}
