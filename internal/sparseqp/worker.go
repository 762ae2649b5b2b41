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

// safePivot is the least pivot that fill eliminates on the way. Its filter then loses at most six digits.
const safePivot = 1e-6

// A worker explores one task at a time.
type worker struct {
	// p gives the bounds, and truth the values. They differ once the search has a minorant.
	p, truth *Problem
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
		p: p, truth: p, relaxation: newRelaxation(n), verdict: make([]decision, n),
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
	found, _ := w.truth.solveOn(slices.Concat(nd.chosen, more))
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
	if nd.hasSchur && !nd.hasInverse { // Without an inverse, the pivot is the only measure of the conditioning.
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
		if w.Method == Perspective && nd.m == 1 && nd.lo == nd.hi && nd.hi-len(nd.chosen) == 3 && nd.g[k*(nd.stride+1)] > safePivot {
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
		found, nullity := w.truth.solveOn(slices.Concat(nd.chosen, nd.free))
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
