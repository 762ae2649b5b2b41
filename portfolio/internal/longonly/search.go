package longonly

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/kernel"
)

// A span is a range of the excess mean, as a share of its bound. Only Ratio uses it.
type span struct{ lo, hi float64 }

// A subtree is a node in brief, with a start for its relaxation. All is by asset.
type subtree struct {
	state                 []decision
	means                 span
	root                  bool
	lambda, z, u          []float32
	rowZ, rowDual, prices []float64
	threshold             float64
}

// A node is indexed as the task's relaxation is.
type node struct {
	iterate
	state []decision
	means span
	bound float64
}

func (nd *node) clone() *node {
	return &node{iterate{slices.Clone(nd.z), slices.Clone(nd.u), nd.threshold, slices.Clone(nd.prices)}, slices.Clone(nd.state), nd.means, nd.bound}
}

// census returns the number of assets that take a place, and of those that are undecided.
func (nd *node) census() (taken, open int) {
	for _, s := range nd.state {
		if s >= held {
			taken++
		} else if s == undecided {
			open++
		}
	}
	return taken, open
}

// A branch says how a node is split: on the asset at a position, or else at an excess mean.
// The zero value says that the node is finished.
type branch struct {
	onAsset  bool
	position int
	mean     float64
}

// A worker explores one task at a time.
type worker struct {
	*model
	r        relaxation
	best     float64
	cutoffOf func(float64) float64
	hint     []float64
	out      bnb.Outcome[subtree, Solution]
	limit    int
	byAsset  []decision
	scratch  []float64
}

func (w *worker) cutoff() float64 { return w.cutoffOf(w.best) }

func (w *worker) run(ctx context.Context, t bnb.Task[subtree]) (bnb.Outcome[subtree, Solution], error) {
	w.out, w.limit = bnb.Outcome[subtree, Solution]{}, 150
	w.byAsset, w.scratch = kernel.Grow(w.byAsset, w.n), kernel.Grow(w.scratch, w.n)
	if !w.canFill(t.Node.state, w.scratch) {
		return w.out, nil
	}
	nd := w.load(t)
	var err error
	if t.Node.root {
		w.limit = 1
		err = w.start(ctx, nd)
	} else {
		w.fit(ctx, nd)
		err = w.round(ctx, nd)
	}
	if err == nil {
		err = w.explore(ctx, nd)
	}
	return w.out, err
}

func (w *worker) load(t bnb.Task[subtree]) *node {
	from, nd := t.Node, &node{bound: t.Bound, means: t.Node.means}
	var assets []int
	for i, s := range from.state {
		if s != excluded {
			assets, nd.state = append(assets, i), append(nd.state, s)
		}
	}
	r := &w.r
	r.load(w.model, assets)
	nd.iterate = iterate{make([]float64, r.n+r.m), make([]float64, r.n+r.m), from.threshold, make([]float64, len(r.bends)+len(r.quotas)+len(r.floors))}
	r.aim(&nd.iterate, 0, 0)
	if from.root {
		return nd
	}
	for k, i := range assets {
		r.lambda[k], nd.z[k], nd.u[k] = float64(from.lambda[i]), float64(from.z[i]), float64(from.u[i])/r.rho
	}
	copy(nd.z[r.n:], from.rowZ)
	copy(nd.prices, from.prices)
	for k, dual := range from.rowDual {
		nd.u[r.n+k] = dual / r.rho
	}
	return nd
}

func (w *worker) handBack(nd *node) {
	r, n := &w.r, w.n
	all := make([]float32, 3*n)
	t := subtree{
		state: slices.Clone(w.expand(nd.state)), means: nd.means, lambda: all[:n], z: all[n : 2*n], u: all[2*n:],
		rowZ: slices.Clone(nd.z[r.n:]), prices: slices.Clone(nd.prices), threshold: nd.threshold,
	}
	for k, i := range r.assets {
		t.lambda[i], t.z[i], t.u[i] = float32(r.lambda[k]), float32(nd.z[k]), float32(nd.u[k]*r.rho)
	}
	for _, u := range nd.u[r.n:] {
		t.rowDual = append(t.rowDual, u*r.rho)
	}
	w.out.Open = append(w.out.Open, bnb.Task[subtree]{Bound: nd.bound, Node: t})
}

// expand returns a node's decisions by asset, in a slice that lasts until the next call.
func (w *worker) expand(state []decision) []decision {
	clear(w.byAsset)
	for k, i := range w.r.assets {
		w.byAsset[i] = state[k]
	}
	return w.byAsset
}

func (w *worker) possible(state []decision) bool { return w.canFill(w.expand(state), w.scratch) }

// try solves the plain QP of some decisions, from a guess at its weights, and records its solution
// if that is allowed.
func (w *worker) try(ctx context.Context, state []decision, guess []float64) (Solution, error) {
	if !w.possible(state) {
		return Solution{Value: math.Inf(1)}, nil
	}
	clear(w.scratch)
	for k, i := range w.r.assets {
		w.scratch[i] = guess[k]
	}
	found, err := w.solvePlain(ctx, w.byAsset, w.scratch)
	if found.Value < w.best && w.allows(found.Weights) {
		w.best, w.out.Found = found.Value, append(w.out.Found, found)
	}
	return found, err
}

// fit gives the largest share of Λ to the assets that the iterate holds in part.
func (w *worker) fit(ctx context.Context, nd *node) {
	r := &w.r
	weight := make([]float64, r.n)
	for i, s := range nd.state {
		if weight[i] = 0.005; s == undecided && nd.z[i] != 0 {
			y := 0.5
			if nd.threshold > leastThreshold || nd.threshold > 0 && len(r.quotas) == 0 {
				y = min(math.Abs(nd.z[i])*math.Sqrt(r.lambda[i])/nd.threshold, 1)
			}
			weight[i] += 0.3 + 4*y*(1-y)
		} else if s == undecided {
			weight[i] = 0.03
		}
	}
	r.fit(ctx, weight, []float64{0.8, 0.4, 0.2, 0.1, 0.05, 0.05})
}

// aim gives the relaxation the goal of a node, and returns the bound of that which prunes the node.
// Under Ratio the goal is the variance less ratio times the chord of the squared excess mean.
func (w *worker) aim(nd *node, ratio float64) (cutoff float64) {
	if w.Goal != Ratio {
		if len(nd.prices) > 0 { // Otherwise nothing has changed since load.
			w.r.aim(&nd.iterate, 0, 0)
		}
		return w.cutoff()
	}
	w.r.aim(&nd.iterate, ratio*(nd.means.lo+nd.means.hi), ratio*nd.means.lo*nd.means.hi)
	return 0
}

func (w *worker) explore(ctx context.Context, nd *node) error {
	for nd.bound < w.cutoff() {
		if w.out.Nodes >= w.limit {
			w.handBack(nd)
			break
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		w.out.Nodes++
		b, err := w.examine(ctx, nd)
		if b == (branch{}) || err != nil {
			return err
		}
		child := nd.clone()
		switch k := b.position; {
		case !b.onAsset:
			child.means.lo, nd.means.hi = b.mean, b.mean
		case nd.state[k] == held:
			child.state[k], nd.state[k] = long, short
		default:
			child.state[k], nd.state[k] = held, excluded
			for j, i := range w.r.assets { // Whatever asset i could do, the child's does.
				if nd.state[j] == undecided && w.replaces(w.r.assets[k], i) {
					nd.state[j] = excluded
				}
			}
		}
		if err := w.explore(ctx, child); err != nil {
			return err
		}
	}
	return nil
}

// examine bounds a node and decides what assets it can. It returns how to split what is left.
func (w *worker) examine(ctx context.Context, nd *node) (branch, error) {
	for r := &w.r; ; {
		if !w.possible(nd.state) {
			return branch{}, nil
		}
		w.closeFull(nd)
		taken, _ := nd.census()
		places, ratio := w.Budget-taken, w.cutoff()
		if !w.binds(nd, false) || math.IsInf(ratio, 1) {
			return w.exactly(ctx, nd)
		}
		cutoff := w.aim(nd, ratio)
		bound := r.solve(&nd.iterate, nd.state, places, cutoff)
		if bound >= cutoff {
			return branch{}, nil
		}
		room := cutoff - bound
		if w.Goal == Ratio {
			bound = ratio - room/(nd.means.lo*nd.means.lo)
		}
		nd.bound = max(nd.bound, bound)
		position, again := w.screen(nd, room)
		if again || !w.binds(nd, false) {
			continue
		}
		if mean, split := w.chordFails(nd, ratio, room); split {
			return branch{mean: mean}, nil
		}
		if !w.binds(nd, true) { // The plain QP may settle the node.
			return w.exactly(ctx, nd)
		}
		return branch{onAsset: true, position: position}, nil
	}
}

// closeFull excludes the assets for which the budget or a quota has no place.
func (w *worker) closeFull(nd *node) {
	if taken, _ := nd.census(); taken == w.Budget {
		for k, s := range nd.state {
			if s == undecided {
				nd.state[k] = excluded
			}
		}
	}
	for _, q := range w.r.quotas {
		places := q.Most
		for _, k := range q.Assets {
			if nd.state[k] >= held {
				places--
			}
		}
		for _, k := range q.Assets {
			if places == 0 && nd.state[k] == undecided {
				nd.state[k] = excluded
			}
		}
	}
}

// binds reports whether a limit on a count can be broken by deciding the undecided assets. With
// atIterate, it reports whether holding just those that the iterate uses would break one.
func (w *worker) binds(nd *node, atIterate bool) bool {
	in := func(k int) int {
		if s := nd.state[k]; s >= held || s == undecided && (!atIterate || nd.z[k] != 0) {
			return 1
		}
		return 0
	}
	count := 0
	for k := range nd.state {
		count += in(k)
	}
	return slices.Contains(nd.state, undecided) && (count > w.Budget || slices.ContainsFunc(w.r.quotas, func(q Sector) bool {
		count := 0
		for _, k := range q.Assets {
			count += in(k)
		}
		return count > q.Most
	}))
}

// screen decides each asset for which the other decision would lift the bound by room. It returns
// the position of the best asset to branch on, and whether one has become held.
func (w *worker) screen(nd *node, room float64) (position int, again bool) {
	r, position := &w.r, -1
	for k, s := range nd.state {
		switch score := r.score[k]; {
		case s != undecided:
		case score-r.next >= room:
			nd.state[k], again = held, true
		case r.last-score >= room:
			nd.state[k] = excluded
		case position < 0 || w.merit(nd, k) > w.merit(nd, position):
			position = k
		}
	}
	return position, again
}

// merit is the risk that an asset brings, by which the search branches.
func (w *worker) merit(nd *node, k int) float64 {
	return math.Abs(nd.z[k]) * math.Sqrt(w.r.g[k*w.r.n+k]-lift+0.01)
}

// chordFails reports whether the chord of the squared mean accounts for much of what the bound
// lacks, and where to split the range of means if so.
func (w *worker) chordFails(nd *node, ratio, room float64) (mean float64, split bool) {
	lo, hi := nd.means.lo, nd.means.hi
	if w.Goal != Ratio || hi-lo < 0.02*hi || hi < faintExcess {
		return 0, false
	}
	mean = -w.r.relaxed(&w.r.loss, &nd.iterate)
	return kernel.Clamp(mean, lo+(hi-lo)/4, hi-(hi-lo)/4), ratio*(mean-lo)*(hi-mean) > room/2
}

// exactly is examine with the plain QP as its bound.
func (w *worker) exactly(ctx context.Context, nd *node) (branch, error) {
	found, err := w.try(ctx, nd.state, nd.z)
	if nd.bound = max(nd.bound, found.Value); err != nil || nd.bound >= w.cutoff() || w.allows(found.Weights) {
		return branch{}, err
	}
	// An asset below its least size comes first, then one that a sector lacks, and then the largest.
	b, merit := branch{}, 0.0
	for k, i := range w.r.assets {
		size, gross := math.Abs(found.Weights[i]), 2+w.MaxShort
		small := size < w.Lower[i] && (size > 0 || nd.state[k] == held)
		switch {
		case small:
			size += 2 * gross
		case size == 0 && slices.ContainsFunc(w.Sectors, func(s Sector) bool {
			return s.Least > 0 && slices.Contains(s.Assets, i) && nonzeros(found.Weights, s.Assets) < s.Least
		}):
			size = gross
		}
		if (nd.state[k] == undecided || nd.state[k] == held && small) && size > merit {
			b, merit = branch{onAsset: true, position: k}, size
		}
	}
	return b, nil
}
