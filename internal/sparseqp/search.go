package sparseqp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// A worker explores one task at a time.
type worker struct {
	p *Problem
	incumbents
	Work
	out   bnb.Outcome[subtree, Solution]
	limit int // the nodes after which the rest of the task is handed back

	levels             []*node
	relaxation         *relaxation
	splitter           Splitter
	cost, weight, work []float64
	verdict            []decision
}

func newWorker(p *Problem) *worker {
	n := len(p.Linear)
	return &worker{
		p: p, relaxation: newRelaxation(n), verdict: make([]decision, n),
		cost: make([]float64, n), weight: make([]float64, n), work: make([]float64, 3*n*n+4),
	}
}

func (w *worker) level(depth int) *node {
	if depth == len(w.levels) {
		w.levels = append(w.levels, &node{})
	}
	return w.levels[depth]
}

func (w *worker) run(ctx context.Context, t bnb.Task[subtree], best *incumbents) (bnb.Outcome[subtree, Solution], error) {
	w.incumbents = incumbents{best.Settings, slices.Clone(best.value), slices.Clone(best.cutoff)}
	// A task must be long enough to pay for loading it and fitting its diagonal. The first
	// is short, so that the other workers soon have something to do.
	w.out, w.limit = bnb.Outcome[subtree, Solution]{}, 200+len(w.p.D)/16
	switch {
	case w.Method == Scalar:
		w.limit = 20
	case w.Method != Perspective:
		w.limit = 50000
	case t.Node.lo < t.Node.hi:
		w.limit = 5000
	case !slices.ContainsFunc(t.Node.state, func(d decision) bool { return d != undecided }):
		w.limit = 20
	}
	err := w.load(w.level(0), t)
	if err == nil {
		err = w.explore(ctx, 0)
	}
	return w.out, err
}

// load builds a node from the data, which also clears the errors of earlier updates.
func (w *worker) load(nd *node, t bnb.Task[subtree]) error {
	*nd = node{
		m: w.p.BlockSize, lo: t.Node.lo, hi: t.Node.hi, bound: t.Bound, continuous: math.Inf(-1), hasSchur: true,
		hasSplit: t.Node.lambda != nil, age: math.MaxInt / 2,
		g: nd.g, h: nd.h, gradient: nd.gradient, x: nd.x, lambda: nd.lambda, p: nd.p,
	}
	for _, want := range []decision{undecided, chosen} {
		for b, state := range t.Node.state {
			if state == want {
				nd.free = append(nd.free, b)
			}
		}
	}
	index := w.p.variables(nd.free)
	nd.shape(len(index))
	clear(nd.p)
	clear(nd.lambda)
	for i, r := range index {
		from, to := w.p.D[r*len(w.p.Linear):], nd.g[i*nd.stride:]
		for j, c := range index {
			to[j] = from[c]
		}
		if nd.gradient[i] = w.p.Linear[r]; nd.hasSplit {
			nd.lambda[i] = float64(t.Node.lambda[r]) * (1 - 1e-6)
		}
	}
	for k := len(nd.free) - 1; k >= 0 && t.Node.state[nd.free[k]] == chosen; k-- {
		if err := w.choose(nd, k); err != nil {
			return err
		}
	}
	return nil
}

// handBack turns a node into tasks, one for each budget unless the search is Gao's.
func (w *worker) handBack(nd *node) {
	t := subtree{state: make([]decision, w.p.Blocks()), lo: nd.lo, hi: nd.hi}
	for _, b := range nd.chosen {
		t.state[b] = chosen
	}
	for _, b := range nd.free {
		t.state[b] = undecided
	}
	if nd.hasSplit {
		t.lambda = make([]float32, len(w.p.Linear))
		for i, r := range w.p.variables(nd.free) {
			t.lambda[r] = float32(nd.lambda[i])
		}
	}
	for ; w.Method == Perspective && t.lo < nd.hi; t.lo++ {
		w.out.Open = append(w.out.Open, bnb.Task[subtree]{Bound: nd.bound, Node: subtree{t.state, t.lo, t.lo, t.lambda}})
	}
	w.out.Open = append(w.out.Open, bnb.Task[subtree]{Bound: nd.bound, Node: t})
}

// try evaluates the chosen blocks together with some more.
func (w *worker) try(nd *node, more ...int) error {
	found, _ := w.p.solveOn(slices.Concat(nd.chosen, more))
	if err := w.offer(found); err != nil || !found.Unsettled {
		return err
	}
	if size := len(nd.chosen) + len(more); size <= w.Most && nd.bound < slices.Max(w.cutoff[max(size, w.Least):]) {
		return unsettled(slices.Concat(nd.chosen, more))
	}
	return nil
}

func (w *worker) offer(found Solution) error {
	if found.Ray && len(found.Support) <= w.Most {
		w.out.Found = append(w.out.Found, found)
		return errRay
	}
	better := false
	if !found.Ray {
		w.record(found, func(int) { better = true })
	}
	if size := len(found.Support); better || found.Doubt > 0 && size <= w.Most && found.Value-found.Doubt < slices.Max(w.cutoff[max(size, w.Least):]) {
		w.out.Found = append(w.out.Found, found)
	}
	return nil
}

func (w *worker) choose(nd *node, k int) error {
	if nd.hasSchur && !nd.hasInverse { // Then nothing has measured the conditioning.
		pivot := max(nd.g[k*nd.m*(nd.stride+1)], tol.WeightRank)
		nd.slack = max(nd.slack, tol.Noise/pivot*math.Abs(nd.base-nd.gradient[k*nd.m]*nd.gradient[k*nd.m]/pivot))
	}
	if nd.choose(k, w.work) {
		return nil
	}
	return w.try(nd)
}

// explore searches the node at the given depth, which it uses up.
func (w *worker) explore(ctx context.Context, depth int) error {
	nd := w.levels[depth]
	for {
		if w.out.Nodes >= w.limit {
			w.handBack(nd)
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		w.out.Nodes++
		k, err := w.examine(ctx, nd)
		if k < 0 || err != nil {
			return err
		}
		nd.age++
		if w.Method == Perspective && nd.m == 1 && nd.lo == nd.hi && nd.hi-len(nd.chosen) == 3 && nd.g[k*(nd.stride+1)] > tol.FormBalance {
			third := []int{nd.free[k]}
			nd.exclude(k, w.work)
			err = w.fill(nd, 2, third)
		} else {
			err = w.descend(ctx, depth, k)
			nd.exclude(k, w.work)
		}
		if err != nil {
			return err
		}
		if nd.hasInverse {
			nd.bound = max(nd.bound, nd.continuous-nd.slack)
		}
	}
}

// descend explores the child in which the free block at position k is chosen.
func (w *worker) descend(ctx context.Context, depth, k int) error {
	if 16*(depth+2)*len(w.p.D) > workBytes { // Go on from a fresh start, to save memory.
		w.limit = 0
	}
	nd, child := w.levels[depth], w.level(depth+1)
	child.copyFrom(nd)
	if err := w.choose(child, k); err != nil {
		return err
	}
	return w.explore(ctx, depth+1)
}

// examine bounds a node and decides what blocks it can. It returns the position of
// the block to branch on, or -1 if the node is finished.
func (w *worker) examine(ctx context.Context, nd *node) (int, error) {
	for {
		if err := w.settle(nd); err != nil || nd.lo > nd.hi {
			return -1, err
		}
		if nd.patience > 0 {
			nd.patience--
			return w.steepest(nd), nil
		}
		if !nd.hasInverse {
			if k, err := w.singular(nd); !nd.hasInverse {
				return k, err
			}
			nd.hasSchur = w.Method == Perspective || w.Method == Scalar
		}
		cost := w.cost[:len(nd.free)]
		nd.dropCosts(cost)
		if w.Method != Scalar {
			w.narrow(nd, func(budget int) float64 { return w.boxBound(nd, budget) })
		} else if w.narrow(nd, func(int) float64 { return nd.continuous - nd.slack }); nd.lo <= nd.hi {
			if err := w.scalarBound(ctx, nd); err != nil {
				return -1, err
			}
		}
		if nd.lo > nd.hi {
			return -1, nil
		}
		if w.Method != Perspective || nd.lo < nd.hi {
			return floats.MaxIdx(cost), nil
		}
		bound, err := w.relax(ctx, nd)
		if nd.bound = max(nd.bound, bound); nd.bound >= w.cutoff[nd.hi] || err != nil {
			return -1, err
		}
		k, again, err := w.screen(nd, bound)
		if !again || err != nil {
			// Where the bounds are far off and the children cheap, go on without them for a while.
			if far := (w.cutoff[nd.hi] - bound) / w.relaxation.last; nd.m == 1 && nd.hi-len(nd.chosen) == 3 && far > 4 && !math.IsInf(far, 1) {
				nd.patience = int(min(far*10, float64(len(nd.free))))
				nd.hasInverse = nd.hasInverse && 8*nd.patience < len(nd.free)
			}
			return k, err
		}
	}
}

// narrow closes the budgets at either end of a node's range that a bound rules out.
func (w *worker) narrow(nd *node, bound func(budget int) float64) {
	for ; nd.lo <= nd.hi; nd.hi-- {
		if nd.bound = max(nd.bound, bound(nd.hi)); nd.bound < w.cutoff[nd.hi] {
			break
		}
	}
	for nd.lo < nd.hi && bound(nd.lo) >= w.cutoff[nd.lo] {
		nd.lo++
	}
}

// settle closes the budgets that need no search: those with no choice left, and
// those with so few places that trying every way to fill them is cheaper than a bound.
func (w *worker) settle(nd *node) error {
	nd.lo = max(nd.lo, len(nd.chosen))
	if all := max(len(nd.chosen)+len(nd.free), nd.lo); all <= nd.hi {
		cutoff := slices.Max(w.cutoff[all : nd.hi+1])
		if nd.hi = all - 1; nd.continuous-nd.slack < cutoff {
			if err := w.try(nd, nd.free...); err != nil {
				return err
			}
		}
	}
	for ; nd.lo <= nd.hi; nd.lo++ {
		var err error
		switch places := nd.lo - len(nd.chosen); {
		case nd.bound >= w.cutoff[nd.lo]:
		case places == 0 && nd.hasSchur:
			if nd.base-nd.slack < w.cutoff[nd.lo] {
				err = w.try(nd)
			}
		case places == 0:
			if nd.dropCosts(w.cost[:len(nd.free)]); w.boxBound(nd, nd.lo) < w.cutoff[nd.lo] && w.leafValue(nd)-nd.slack < w.cutoff[nd.lo] {
				err = w.try(nd)
			}
		case places <= 2 && nd.m == 1 && w.Method == Perspective:
			err = w.fill(nd, places, nil)
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// leafValue returns the minimum over the chosen blocks of a node that has no Schur complement.
func (w *worker) leafValue(nd *node) float64 {
	index := w.p.variables(nd.chosen)
	n := len(index)
	spd.Gather(w.work, w.p.D, len(w.p.Linear), index)
	if !spd.Cholesky(w.work, n, tol.WeightRank, w.weight) {
		return math.Inf(-1)
	}
	y := w.weight[:n]
	for i, r := range index {
		y[i] = w.p.Linear[r]
	}
	spd.Forward(w.work, y)
	return -spd.Dot(y, y) / 2
}

// singular gives a node its inverse if it has one. Otherwise it returns the block to
// branch on, or -1 if the continuous bound prunes the node.
func (w *worker) singular(nd *node) (int, error) {
	if nd.nullity <= 0 {
		if nd.invert(w.work) {
			return 0, nil
		}
		found, nullity := w.p.solveOn(slices.Concat(nd.chosen, nd.free))
		if err := w.offer(found); err != nil {
			return -1, err
		}
		if nd.nullity = nullity; nullity > 0 {
			nd.bound = max(nd.bound, found.Least())
		}
		if nd.bound >= slices.Max(w.cutoff[nd.lo:nd.hi+1]) {
			return -1, nil
		}
		// A few dependent blocks are decided first, to get the bounds back.
		for k, b := range nd.free {
			if nullity <= 3*nd.m && !found.Ray && !slices.Contains(found.Support, b) {
				nd.nullity = 0
				return k, nil
			}
		}
	}
	return w.steepest(nd), nil
}

// steepest returns the block that by itself lowers the value most, or about.
func (w *worker) steepest(nd *node) int {
	gain := w.cost[:len(nd.free)]
	clear(gain)
	for i, g := range nd.gradient[:nd.size()] {
		gain[i/nd.m] += g * g / max(nd.g[i*nd.stride+i], tol.WeightRank)
	}
	return floats.MaxIdx(gain)
}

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
