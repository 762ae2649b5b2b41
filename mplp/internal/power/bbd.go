package power

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// A balanced box-decomposition tree (Arya, Mount, Netanyahu, Silverman and Wu 1998) finds a site
// within 1+ε of the nearest after a number of leaves that depends on ε and the dimension alone,
// each reached in logarithmic time (Jones 2005, §16.4). A weighted site in d dimensions is the
// point (site, √weight) in d+1, and a query is (x, 0).
//
// A cell is a box, less at most one box inside it. All boxes come from halving a cube along its
// axes in turn, so they are fat, and two are nested or apart. A split halves a cell's box. A shrink
// parts a box inside a cell from the rest. Every three levels cut the points to two thirds: shrink
// to the first box of the halvings that has no more, and if the cell has a hole, shrink first to the
// last box that has both, and split that. That bounds the depth, and fatness bounds how many cells of
// a given size can meet a ball.

// leafSize is the most distinct points that a leaf has.
const leafSize = 8

type bbdTree struct {
	points input.Matrix
	cells  []bbdCell
	order  []int32 // the pieces, leaf by leaf
}

type bbdCell struct {
	// box has the least and then the greatest coordinates of its points.
	box []float64
	// A leaf has the pieces order[from:to], and no children.
	children [2]int32
	from, to int32
}

// halving is a box of the hierarchy, which is halved next along the axis turn.
type halving struct {
	low, high []float64
	turn      int
}

func (b halving) middle() float64 { return b.low[b.turn]/2 + b.high[b.turn]/2 }

func (b halving) half(upper bool) halving {
	half := halving{slices.Clone(b.low), slices.Clone(b.high), (b.turn + 1) % len(b.low)}
	if upper {
		half.low[b.turn] = b.middle()
	} else {
		half.high[b.turn] = b.middle()
	}
	return half
}

// newBBD builds the tree of the diagram's pieces. It takes time O(d·n·log n), unless the points are
// in clusters of very different sizes: each factor of two between those takes a pass over them.
func newBBD(p *Diagram) *bbdTree {
	n, width := p.Len(), p.pieces.Cols
	t := &bbdTree{points: input.NewMatrix(n, width), order: make([]int32, n)}
	for i := range n {
		site, weight := p.Site(i)
		t.order[i], t.points.Row(i)[copy(t.points.Row(i), site)] = int32(i), math.Sqrt(max(weight, 0))
	}
	box := t.bounds(0, n)
	cube := halving{low: box[:width], high: slices.Clone(box[:width])}
	floats.AddConst(2*floats.Distance(box[:width], box[width:], math.Inf(1)), cube.high)
	t.build(0, n, cube, nil)
	return t
}

func (t *bbdTree) bounds(from, to int) []float64 {
	width := t.points.Cols
	box := slices.Repeat(t.points.Row(int(t.order[from])), 2)
	for _, i := range t.order[from:to] {
		for j, v := range t.points.Row(int(i)) {
			box[j], box[width+j] = min(box[j], v), max(box[width+j], v)
		}
	}
	return box
}

// halve moves the points in the upper half of a box to the end, and returns where they start.
func (t *bbdTree) halve(from, to int, b halving) int {
	for i, middle := from, b.middle(); i < to; i++ {
		if t.points.At(int(t.order[i]), b.turn) < middle {
			t.order[i], t.order[from], from = t.order[from], t.order[i], from+1
		}
	}
	return from
}

// join adds a cell with two children, of which one may be -1 for having no point.
func (t *bbdTree) join(a, b int32) int32 {
	if a < 0 || b < 0 {
		return max(a, b)
	}
	box, width := slices.Clone(t.cells[a].box), t.points.Cols
	for j, v := range t.cells[b].box[:width] {
		box[j], box[width+j] = min(box[j], v), max(box[width+j], t.cells[b].box[width+j])
	}
	t.cells = append(t.cells, bbdCell{box: box, children: [2]int32{a, b}})
	return int32(len(t.cells) - 1)
}

// build adds the subtree of the points order[from:to], which are in outer but not in hole, and returns
// its root. The hole is nil, or the halves that lead to it from outer: true for an upper one.
func (t *bbdTree) build(from, to int, outer halving, hole []bool) int32 {
	if from == to {
		return -1
	}
	// Follow the fuller halves, keeping their points first. fork is the last box that also has the hole.
	inner, end, path := outer, to, []bool(nil)
	fork, forkEnd, forked := outer, to, -1
	for stuck := 0; to-from > leafSize && 3*(end-from) > 2*(to-from) && stuck < len(outer.low); {
		if middle := inner.middle(); middle > inner.low[inner.turn] && middle < inner.high[inner.turn] {
			stuck = 0
		} else {
			stuck++ // float64 has no finer boxes
		}
		cut := t.halve(from, end, inner)
		upper := end-cut > cut-from
		if forked < 0 && len(path) < len(hole) && hole[len(path)] != upper {
			fork, forkEnd, forked = inner, end, len(path)
		}
		if upper {
			slices.Reverse(t.order[from:end])
			cut = from + end - cut
		}
		inner, end, path = inner.half(upper), cut, append(path, upper)
	}
	if end == to {
		// The points are few, or coincide, and then the first stands for all.
		if to-from > leafSize {
			t.order[from], to = slices.Min(t.order[from:to]), from+1
		}
		t.cells = append(t.cells, bbdCell{box: t.bounds(from, to), from: int32(from), to: int32(to)})
		return int32(len(t.cells) - 1)
	}
	if forked < 0 {
		var within []bool
		if len(path) < len(hole) {
			within = hole[len(path):]
		}
		return t.join(t.build(from, end, inner, within), t.build(end, to, outer, path))
	}
	side := path[forked]
	cut := end
	for i := end; i < forkEnd; i++ {
		if t.points.At(int(t.order[i]), fork.turn) >= fork.middle() == side {
			t.order[i], t.order[cut], cut = t.order[cut], t.order[i], cut+1
		}
	}
	half := t.join(t.build(from, end, inner, nil), t.build(end, cut, fork.half(side), path[forked+1:]))
	both := t.join(half, t.build(cut, forkEnd, fork.half(!side), hole[forked+1:]))
	return t.join(both, t.build(forkEnd, to, outer, path[:forked]))
}

// distance returns the squared distance from (x, 0) to a cell's points' box.
func (c *bbdCell) distance(x []float64) float64 {
	width := len(x) + 1
	sum := c.box[width-1] * c.box[width-1]
	for j, v := range x {
		if gap := max(c.box[j]-v, v-c.box[width+j]); gap > 0 {
			sum += gap * gap
		}
	}
	return sum
}

// waiting is a cell and its squared distance, in a heap with the nearest first.
type waiting struct {
	distance float64
	cell     int32
}

func push(heap []waiting, w waiting) []waiting {
	heap = append(heap, w)
	for i := len(heap) - 1; i > 0 && heap[i].distance < heap[(i-1)/2].distance; i = (i - 1) / 2 {
		heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
	}
	return heap
}

func pop(heap []waiting) ([]waiting, waiting) {
	top, last := heap[0], len(heap)-1
	heap[0], heap = heap[last], heap[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && heap[child+1].distance < heap[child].distance {
			child++
		}
		if heap[i].distance <= heap[child].distance {
			break
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
	return heap, top
}

// find visits the leaves in the order of their distance, until the next is within 1+epsilon of the
// best site's. It returns the best piece, its value and the cells examined. The piece that the
// search starts with may be -1.
func (t *bbdTree) find(p *Diagram, x []float64, epsilon float64, piece int) (_ int, value float64, work int) {
	var store [256]waiting
	heap, best := append(store[:0], waiting{0, int32(len(t.cells) - 1)}), math.Inf(1)
	value = math.Inf(-1)
	offer := func(i int) {
		if v := locate.Evaluate(p.pieces.Row(i), x); v > value || v == value && i < piece {
			piece, value = i, v
		}
		point := t.points.Row(i)
		distance := point[len(x)] * point[len(x)]
		for j, v := range x {
			distance += (point[j] - v) * (point[j] - v)
		}
		best = min(best, distance)
	}
	if piece >= 0 {
		offer(piece)
	}
	for factor := (1 + epsilon) * (1 + epsilon); len(heap) > 0 && (heap[0].distance*factor < best || work == 0); {
		var next waiting
		heap, next = pop(heap)
		c := &t.cells[next.cell]
		for work++; c.to == 0; work++ {
			near := waiting{t.cells[c.children[0]].distance(x), c.children[0]}
			far := waiting{t.cells[c.children[1]].distance(x), c.children[1]}
			if far.distance < near.distance {
				near, far = far, near
			}
			if c = &t.cells[near.cell]; far.distance*factor < best {
				heap = push(heap, far)
			}
		}
		for _, i := range t.order[c.from:c.to] {
			offer(int(i))
		}
	}
	return piece, value, work
}
