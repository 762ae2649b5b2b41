package longonly

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/sparseqp"
	"github.com/hedra-go/hedra/internal/tol"
)

// workBytes is the memory that the workers may take in all.
const workBytes = 200 << 20

// A subtree is a node in brief, with a start for its relaxation. All is by asset.
type subtree struct {
	state         []decision
	root          bool
	lambda, z, u  []float32
	rowZ, rowDual []float64
	threshold     float64
}

// A node is indexed as the task's relaxation is.
type node struct {
	iterate
	state []decision
	bound float64
}

func (nd *node) clone() *node {
	return &node{iterate{slices.Clone(nd.z), slices.Clone(nd.u), nd.threshold}, slices.Clone(nd.state), nd.bound}
}

func (nd *node) count(want decision) (n int) {
	for _, s := range nd.state {
		if s == want {
			n++
		}
	}
	return n
}

// A worker explores one task at a time.
type worker struct {
	*Problem
	r        relaxation
	best     float64
	cutoffOf func(float64) float64
	hint     []int
	twins    []int
	out      bnb.Outcome[subtree, Solution]
	limit    int
}

func (w *worker) cutoff() float64 { return w.cutoffOf(w.best) }

func (w *worker) run(ctx context.Context, t bnb.Task[subtree]) (bnb.Outcome[subtree, Solution], error) {
	w.out, w.limit = bnb.Outcome[subtree, Solution]{}, 150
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
	from, nd := t.Node, &node{bound: t.Bound}
	var assets []int
	for i, s := range from.state {
		if s != excluded {
			assets, nd.state = append(assets, i), append(nd.state, s)
		}
	}
	r := &w.r
	r.load(w.Problem, assets)
	nd.z, nd.u, nd.threshold = make([]float64, r.n+r.m), make([]float64, r.n+r.m), from.threshold
	if from.root {
		return nd
	}
	for k, i := range assets {
		r.lambda[k], nd.z[k], nd.u[k] = float64(from.lambda[i]), float64(from.z[i]), float64(from.u[i])/r.rho
	}
	copy(nd.z[r.n:], from.rowZ)
	for k, dual := range from.rowDual {
		nd.u[r.n+k] = dual / r.rho
	}
	return nd
}

func (w *worker) handBack(nd *node) {
	r, n := &w.r, len(w.Lower)
	all := make([]float32, 3*n)
	t := subtree{state: w.expand(nd.state), lambda: all[:n], z: all[n : 2*n], u: all[2*n:], rowZ: slices.Clone(nd.z[r.n:]), threshold: nd.threshold}
	for k, i := range r.assets {
		t.lambda[i], t.z[i], t.u[i] = float32(r.lambda[k]), float32(nd.z[k]), float32(nd.u[k]*r.rho)
	}
	for _, u := range nd.u[r.n:] {
		t.rowDual = append(t.rowDual, u*r.rho)
	}
	w.out.Open = append(w.out.Open, bnb.Task[subtree]{Bound: nd.bound, Node: t})
}

// expand returns a node's decisions by asset.
func (w *worker) expand(state []decision) []decision {
	all := make([]decision, len(w.Lower))
	for k, i := range w.r.assets {
		all[i] = state[k]
	}
	return all
}

// try solves the QP of some decisions, from a guess at its weights, and records
// its solution if that is allowed.
func (w *worker) try(ctx context.Context, state []decision, guess []float64) (Solution, error) {
	var assets []int
	for k, s := range state {
		if s == held || s == undecided && guess[k] > 0 {
			assets = append(assets, w.r.assets[k])
		}
	}
	found, err := w.solvePlain(ctx, w.expand(state), assets)
	if found.Value < w.best && w.allows(found.Weights) {
		w.best, w.out.Found = found.Value, append(w.out.Found, found)
	}
	return found, err
}

// start solves the plain QP, which may settle the problem, and then fits the relaxation
// and looks for a first portfolio.
func (w *worker) start(ctx context.Context, nd *node) error {
	r := &w.r
	plain, err := w.try(ctx, nd.state, nd.z)
	if nd.bound = plain.Value; err != nil || nd.bound >= w.cutoff() {
		return err
	}
	hinted := make([]decision, r.n)
	for k, i := range r.assets {
		if nd.z[k] = plain.Weights[i]; slices.Contains(w.hint, i) {
			hinted[k] = held
		}
	}
	if _, err := w.try(ctx, hinted, nil); err != nil {
		return err
	}
	for range 3 {
		w.fit(ctx, nd)
		for range 50 {
			r.step(&nd.iterate, nd.state, w.Budget)
		}
		if err := w.round(ctx, nd); err != nil {
			return err
		}
	}
	return nil
}

// fit gives the largest share of Λ to the assets that the iterate holds in part.
func (w *worker) fit(ctx context.Context, nd *node) {
	r := &w.r
	weight := make([]float64, r.n)
	for i, s := range nd.state {
		if weight[i] = 0.005; s == undecided && nd.z[i] > 0 {
			y := 0.5
			if nd.threshold > 0 {
				y = min(nd.z[i]*math.Sqrt(r.lambda[i])/nd.threshold, 1)
			}
			weight[i] += 0.3 + 4*y*(1-y)
		} else if s == undecided {
			weight[i] = 0.03
		}
	}
	r.fit(ctx, weight, []float64{0.8, 0.4, 0.2, 0.1, 0.05, 0.05})
}

// round tries the held assets with the undecided ones of greatest weight, and then
// exchanges the assets that the relaxation is least sure of.
func (w *worker) round(ctx context.Context, nd *node) error {
	state, places := make([]decision, len(nd.state)), w.Budget
	var order []int
	for k, s := range nd.state {
		if s == held {
			state[k], places = held, places-1
		} else if s == undecided && nd.z[k] > 0 {
			order = append(order, k)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(nd.z[b], nd.z[a]) })
	places = min(max(places, 0), len(order))
	for _, k := range order[:places] {
		state[k] = held
	}
	found, err := w.try(ctx, state, nil)
	for again := found.Value <= w.best && found.Weights != nil; again && err == nil; {
		again = false
		for a := places - 1; a >= max(places-4, 0); a-- {
			for b := places; b < min(places+12, len(order)) && err == nil; b++ {
				before := w.best
				state[order[a]], state[order[b]] = excluded, held
				if _, err = w.try(ctx, state, nil); w.best < before {
					order[a], order[b], again = order[b], order[a], true
				}
				state[order[a]], state[order[b]] = held, excluded
			}
		}
	}
	return err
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
		k, err := w.examine(ctx, nd)
		if k < 0 || err != nil {
			return err
		}
		child := nd.clone()
		child.state[k] = held
		for j, i := range w.r.assets { // Whatever a twin could do, this asset does in the child.
			if nd.state[j] == undecided && w.twins[i] == w.twins[w.r.assets[k]] {
				nd.state[j] = excluded
			}
		}
		if err := w.explore(ctx, child); err != nil {
			return err
		}
	}
	return nil
}

// examine bounds a node and decides what assets it can. It returns the asset to branch on, or -1.
func (w *worker) examine(ctx context.Context, nd *node) (int, error) {
	for r := &w.r; ; {
		places, open := w.Budget-nd.count(held), nd.count(undecided)
		if places < 0 || !w.canInvest(nd, places) {
			return -1, nil
		}
		if places == 0 || open <= places {
			return w.exactly(ctx, nd, places)
		}
		bound := r.solve(&nd.iterate, nd.state, places, w.cutoff())
		if nd.bound = max(nd.bound, bound); nd.bound >= w.cutoff() {
			return -1, nil
		}
		room, branch, again, used := w.cutoff()-bound, -1, false, 0
		for k, s := range nd.state {
			switch score := r.score[k]; {
			case s != undecided:
			case score-r.next >= room:
				nd.state[k], again = held, true
			case r.last-score >= room:
				nd.state[k] = excluded
			default:
				if nd.z[k] > 0 {
					used++
				}
				if branch < 0 || w.merit(nd, k) > w.merit(nd, branch) {
					branch = k
				}
			}
		}
		if again || nd.count(undecided) <= places {
			continue
		}
		if used <= places { // The budget does not bind, so the plain QP may settle the node.
			return w.exactly(ctx, nd, places)
		}
		return branch, nil
	}
}

// merit is the risk that an asset brings, by which the search branches.
func (w *worker) merit(nd *node, k int) float64 {
	return nd.z[k] * math.Sqrt(w.r.g[k*w.r.n+k]-lift+0.01)
}

// canInvest reports whether the bounds on the weights let them add up to 1.
func (w *worker) canInvest(nd *node, places int) bool {
	r := &w.r
	least, most, open := 0.0, 0.0, r.sorted[:0]
	for k, s := range nd.state {
		switch s {
		case held:
			least, most = least+r.lower[k], most+r.upper[k]
		case undecided:
			open = append(open, r.upper[k])
		}
	}
	if places = min(places, len(open)); places > 0 && most < 1 {
		sparseqp.Cut(open, places)
		most += floats.Sum(open[:places])
	}
	return least <= 1+tol.QPFeasible && most >= 1-tol.QPFeasible
}

// exactly is examine with the plain QP as its bound.
func (w *worker) exactly(ctx context.Context, nd *node, places int) (int, error) {
	for k, s := range nd.state {
		if s == undecided && places == 0 {
			nd.state[k] = excluded
		}
	}
	found, err := w.try(ctx, nd.state, nd.z)
	if nd.bound = max(nd.bound, found.Value); err != nil || nd.bound >= w.cutoff() || w.allows(found.Weights) {
		return -1, err
	}
	// An asset below its lower bound comes first, and otherwise the largest.
	branch, merit := -1, 0.0
	for k, i := range w.r.assets {
		x := found.Weights[i]
		if x > 0 && x < w.Lower[i] {
			x++
		}
		if nd.state[k] == undecided && x > merit {
			branch, merit = k, x
		}
	}
	return branch, nil
}
