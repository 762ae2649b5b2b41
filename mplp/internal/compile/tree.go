package compile

import (
	"cmp"
	"container/heap"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// maxWitnessBytes caps the memory of a tree that is being grown.
const maxWitnessBytes = 400 << 20

// node is a cell: the points at which all sides on its path are at most zero.
type node struct {
	path []int32
	// An inner node has children. The path of the first ends with side, and that of the second
	// with its negative.
	side     int32
	children []*node

	pieces []piece
	// cost is about how many planes an evaluation takes at most if it ends here.
	cost int
	leaf
}

// piece is the part of a region in a cell, which reaches further into the cell than its grain.
type piece struct {
	region    int32
	witnesses []float64
}

// leaves yields the leaves under n, from left to right.
func (n *node) leaves(yield func(*node) bool) { n.descend(yield) }

func (n *node) descend(yield func(*node) bool) bool {
	if n.children == nil {
		return yield(n)
	}
	return n.children[0].descend(yield) && n.children[1].descend(yield)
}

// queue is a heap of leaves, the costliest first.
type queue []*node

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].cost > q[j].cost }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(n any)        { *q = append(*q, n.(*node)) }
func (q *queue) Pop() (n any) {
	n, *q = (*q)[len(*q)-1], (*q)[:len(*q)-1]
	return n
}

// grow splits the costliest leaves until the tree has about room bytes, or maxPieces pieces, or
// no split helps. It returns about how many bytes the tree has.
func (l *law) grow(room, maxPieces int) (root *node, used int, err error) {
	root = new(node)
	for i, r := range l.regions {
		// A hidden region is carried along only for its limits.
		if !r.hidden || r.inner < len(r.sides) {
			root.pieces = append(root.pieces, piece{int32(i), r.witnesses})
		}
	}
	root.cost = l.cost(root.pieces)
	entry, pieces := integerBytes(len(l.planes.Rows)/(l.dim+1)*2+room), len(root.pieces)
	for open := (queue{root}); len(open) > 0 && used < room && pieces < maxPieces; {
		// The batches depend on the law alone, so the number of workers changes nothing.
		batch := []*node{heap.Pop(&open).(*node)}
		for len(open) > 0 && len(batch) < 64 && 4*open[0].cost >= 3*batch[0].cost {
			batch = append(batch, heap.Pop(&open).(*node))
		}
		if err := l.each(len(batch), func(w *worker, i int) { w.split(batch[i]) }); err != nil {
			return nil, 0, err
		}
		for _, n := range batch {
			if used >= room {
				n.children = nil
			}
			if n.children == nil {
				continue
			}
			more := len(n.children[0].pieces) + len(n.children[1].pieces) - len(n.pieces)
			used, pieces, n.pieces = used+entry*(nodeEntries+leafEntries+max(more, 0)), pieces+more, nil
			heap.Push(&open, n.children[0])
			heap.Push(&open, n.children[1])
		}
	}
	return root, used, l.ctx.Err()
}

// served returns the region that is listed for a piece, or nil if the piece is hidden.
func (l *law) served(p piece) *region {
	if r := &l.regions[p.region]; !r.hidden {
		return &l.regions[r.server]
	}
	return nil
}

// constant reports whether a law gives the same input everywhere.
func (l *law) constant(law int32) bool {
	for k := range l.inputs {
		if floats.Norm(l.input(law, k)[:l.dim], inf) != 0 {
			return false
		}
	}
	return true
}

// cost returns about how many planes a leaf with the given pieces tests, less its limits. That is
// none if they have one law. With Clip, a saturated region is stored only if some leaf lists it,
// so those that may not get the default law count several times.
func (l *law) cost(pieces []piece) (cost int) {
	first, saturated, mixed := int32(-1), int32(-1), false
	for _, p := range pieces {
		r := l.served(p)
		if r == nil {
			continue
		}
		if first < 0 {
			first = r.law
		}
		switch mixed = mixed || r.law != first; {
		case !l.Clip || !l.constant(r.law):
			cost += r.inner + 1
		case saturated < 0 || saturated == r.law:
			saturated = r.law
		default:
			cost += 4 * (r.inner + 1)
		}
	}
	if !mixed {
		return 0
	}
	return cost
}

// split gives a leaf children that both cost less, if it finds such.
func (w *worker) split(n *node) {
	const tries = 3
	if n.cost == len(n.path) {
		return
	}
	// A thin cell would have to list most of the regions that touch it, which at a vertex can be thousands.
	sides, thick := w.rank(n), !w.Float32 && w.thick(n, n.pieces)
	for _, side := range sides[:min(len(sides), tries)] {
		children := []*node{{path: append(slices.Clip(n.path), side)}, {path: append(slices.Clip(n.path), side^1)}}
		for i, p := range n.pieces {
			if i%256 == 0 && w.ctx.Err() != nil {
				return
			}
			w.divide(p, n.path, side, children)
		}
		helps := true
		for _, child := range children {
			child.cost = len(child.path) + w.cost(child.pieces)
			helps = helps && (child.cost < n.cost || w.Clip && len(child.pieces) < len(n.pieces)) && w.inhabited(child) &&
				(!thick || w.thick(child, child.pieces))
		}
		if helps {
			n.side, n.children = side, children
			return
		}
	}
}

// inhabited reports whether the mean of some piece's witnesses is clearly inside a cell and
// inside its region. A cell that missed the feasible set would have no limits to show that.
func (w *worker) inhabited(n *node) bool {
	return slices.ContainsFunc(n.pieces, func(p piece) bool {
		r, mean := &w.regions[p.region], w.mean(p)
		return w.deep(r, mean) && !slices.ContainsFunc(n.path, func(side int32) bool { return w.value(side, mean) > -r.grain })
	})
}

// mean returns the mean of a piece's witnesses, in the worker's storage.
func (w *worker) mean(p piece) []float64 {
	mean := w.function[:w.dim]
	clear(mean)
	for point := range slices.Chunk(p.witnesses, w.dim) {
		floats.AddScaled(mean, float64(w.dim)/float64(len(p.witnesses)), point)
	}
	return mean
}

// rank returns some inner facets of a leaf's pieces, first those whose sides cost least, as far
// as the witnesses of a sample of the pieces tell.
func (w *worker) rank(n *node) (sides []int32) {
	const candidates, sample = 40, 96
	random := rand.New(rand.NewPCG(uint64(len(n.pieces)), uint64(len(n.path))))
	score := map[int32]int{}
	var halves [2][]piece
	for range 3 * candidates {
		r := &w.regions[n.pieces[random.IntN(len(n.pieces))].region]
		if r.inner == 0 || r.hidden || len(score) == candidates {
			continue
		}
		side := r.sides[random.IntN(r.inner)] &^ 1
		if _, seen := score[side]; seen || slices.Contains(n.path, side) || slices.Contains(n.path, side^1) {
			continue
		}
		halves[0], halves[1] = halves[0][:0], halves[1][:0]
		for i := 0; i < len(n.pieces); i += 1 + len(n.pieces)/sample {
			p := n.pieces[i]
			least, most := w.span(side, p.witnesses)
			if grain := w.regions[p.region].grain; least < -grain || most <= grain {
				halves[0] = append(halves[0], p)
			}
			if grain := w.regions[p.region].grain; most > grain || least >= -grain {
				halves[1] = append(halves[1], p)
			}
		}
		below, above := w.cost(halves[0]), w.cost(halves[1])
		if score[side] = below*below + above*above; len(halves[0]) > 0 && len(halves[1]) > 0 {
			sides = append(sides, side)
		}
	}
	slices.SortStableFunc(sides, func(a, b int32) int { return cmp.Compare(score[a], score[b]) })
	return sides
}

// span returns the least and the greatest value of a side at some points.
func (l *law) span(side int32, points []float64) (least, most float64) {
	function, sign := l.plane(side)
	least, most = inf, -inf
	for ; len(points) > 0; points = points[l.dim:] {
		v := sign * locate.Evaluate(function, points[:l.dim])
		if v < least {
			least = v
		}
		if v > most {
			most = v
		}
	}
	return least, most
}

// overBox returns a bound on a side over a region's box.
func (l *law) overBox(side int32, r *region) float64 {
	function, sign := l.plane(side)
	most := sign * function[l.dim]
	for j, a := range function[:l.dim] {
		if a *= sign; a > 0 {
			most += a * r.high[j]
		} else if a < 0 {
			most += a * r.low[j]
		}
	}
	return most
}

// divide gives a piece of the cell at the end of path to each child that it is not proven to miss.
func (w *worker) divide(p piece, path []int32, side int32, children []*node) {
	r, witnesses := &w.regions[p.region], p.witnesses
	least, most := w.span(side, witnesses)
	meets, loaded := [2]bool{least < -r.grain, most > r.grain}, false
	for c := range meets {
		// A child's points make this side positive.
		inward := side ^ int32(1-c)
		if meets[c] || slices.Contains(r.sides, inward) || w.overBox(inward, r) <= r.grain {
			continue
		}
		if !loaded {
			w.load(r, 0)
			w.cut(path, 0)
		}
		loaded, meets[c] = true, w.most(inward, r.grain) > r.grain
		if point := w.lp.Point(); meets[c] && point != nil {
			witnesses = slices.Concat(point, witnesses[:min(len(witnesses), (w.witnessCount()-1)*w.dim)])
		}
	}
	// A thin piece that lies in the plane stays on its own side, or on both.
	if !meets[0] && !meets[1] {
		meets = [2]bool{!slices.Contains(r.sides, side^1), !slices.Contains(r.sides, side)}
	}
	for c, child := range children {
		if meets[c] && meets[1-c] {
			child.pieces = append(child.pieces, piece{p.region, w.clip(witnesses, side^int32(c))})
		} else if meets[c] {
			child.pieces = append(child.pieces, piece{p.region, witnesses})
		}
	}
}

// clip returns as many points, at which a side is at most zero. It moves each of the others
// towards one of those, as far as the plane.
func (l *law) clip(points []float64, side int32) []float64 {
	var store [16]int
	inside := store[:0]
	for i := 0; i < len(points); i += l.dim {
		if l.value(side, points[i:][:l.dim]) < 0 {
			inside = append(inside, i)
		}
	}
	clipped := slices.Clone(points)
	for i, turn := 0, 0; i < len(points) && len(inside) > 0; i += l.dim {
		point := clipped[i:][:l.dim]
		if v := l.value(side, point); v > 0 {
			partner := points[inside[turn%len(inside)]:][:l.dim]
			share := v / (v - l.value(side, partner))
			for j := range point {
				point[j] += share * (partner[j] - point[j])
			}
			turn++
		}
	}
	return clipped
}
