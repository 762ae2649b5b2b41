package reach

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

// A boxTree holds points in a binary tree. Each node has the bounding box of its points, and is split
// across the coordinate in which they vary most. A query skips a node whose box rules it out.
type boxTree struct {
	points input.Matrix
	// order lists the points so that those of each node are consecutive.
	order []int32
	nodes []boxNode
	// corners holds the lower and then the upper corner of each node's box.
	corners []float64
}

// A boxNode holds order[from:to]. Its first child is the next node. A leaf has no second child, which is 0.
type boxNode struct{ from, to, second int32 }

const leafSize = 12

func newBoxTree(points input.Matrix) *boxTree {
	t := &boxTree{points: points, order: make([]int32, points.Rows)}
	for i := range t.order {
		t.order[i] = int32(i)
	}
	t.build(0, points.Rows, make([]float64, 2*points.Cols))
	return t
}

func (t *boxTree) box(node int32) (lower, upper []float64) {
	n := t.points.Cols
	both := t.corners[int(node)*2*n:]
	return both[:n], both[n : 2*n]
}

func (t *boxTree) build(from, to int, work []float64) {
	n, node, members := t.points.Cols, int32(len(t.nodes)), t.order[from:to]
	t.nodes = append(t.nodes, boxNode{from: int32(from), to: int32(to)})
	t.corners = append(append(t.corners, t.points.Row(int(members[0]))...), t.points.Row(int(members[0]))...)
	if middle := from + t.split(members, work); middle > from {
		t.build(from, middle, work)
		t.nodes[node].second = int32(len(t.nodes))
		t.build(middle, to, work)
	}
	lower, upper := t.box(node)
	cover := func(low, high []float64) {
		for j := range n {
			lower[j], upper[j] = min(lower[j], low[j]), max(upper[j], high[j])
		}
	}
	if second := t.nodes[node].second; second > 0 {
		cover(t.box(node + 1))
		cover(t.box(second))
		return
	}
	for _, i := range members {
		cover(t.points.Row(int(i)), t.points.Row(int(i)))
	}
}

// split moves to the front the members that lie below the mean of a sample, in the coordinate where the
// sample varies most. It returns their number, or 0 for a leaf.
func (t *boxTree) split(members []int32, work []float64) int {
	if len(members) <= leafSize {
		return 0
	}
	clear(work)
	n, count := t.points.Cols, 0.0
	sum, spread := work[:n], work[n:]
	for k := 0; k < len(members); k += 1 + len(members)/32 {
		for j, x := range t.points.Row(int(members[k])) {
			sum[j], spread[j] = sum[j]+x, spread[j]+x*x
		}
		count++
	}
	for j, s := range sum {
		spread[j] -= s * s / count
	}
	axis, below := max(slices.Index(spread, slices.Max(spread)), 0), 0
	for k, i := range members {
		if t.points.At(int(i), axis) < sum[axis]/count {
			members[k], members[below] = members[below], i
			below++
		}
	}
	if edge := len(members) / 64; below <= edge || below >= len(members)-edge {
		return len(members) / 2 // any split is valid, and this one keeps the tree shallow
	}
	return below
}

// exceeds reports whether some point that passes the test is at least floor in every coordinate. work counts the boxes and points seen.
func (t *boxTree) exceeds(node int32, floor []float64, test func(point int32) bool, work *int) bool {
	above := func(x []float64) bool {
		*work++
		for j, least := range floor {
			if x[j] < least {
				return false
			}
		}
		return true
	}
	if _, upper := t.box(node); !above(upper) {
		return false
	}
	b := t.nodes[node]
	if b.second > 0 {
		return t.exceeds(b.second, floor, test, work) || t.exceeds(node+1, floor, test, work)
	}
	for _, i := range t.order[b.from:b.to] {
		if test(i) && above(t.points.Row(int(i))) {
			return true
		}
	}
	return false
}

// A match is a point, and its product with a query.
type match struct {
	point int32
	value float64
}

// bound returns the greatest product of y with a point of the node's box.
func (t *boxTree) bound(node int32, y []float64) (sum float64) {
	lower, upper := t.box(node)
	for j, v := range y {
		if math.Signbit(v) {
			sum += v * lower[j]
		} else {
			sum += v * upper[j]
		}
	}
	return sum
}

// improve replaces best by the point of the node with the greatest product with y, if that is greater.
func (t *boxTree) improve(node int32, y []float64, best *match, work *int) {
	b := t.nodes[node]
	if b.second == 0 {
		*work += int(b.to - b.from)
		for _, i := range t.order[b.from:b.to] {
			if value := spd.Dot(y, t.points.Row(int(i))); value > best.value {
				*best = match{i, value}
			}
		}
		return
	}
	*work += 2
	children, bounds := [2]int32{node + 1, b.second}, [2]float64{t.bound(node+1, y), t.bound(b.second, y)}
	first := 0
	if bounds[1] > bounds[0] {
		first = 1
	}
	for _, k := range [2]int{first, 1 - first} {
		if bounds[k] > best.value {
			t.improve(children[k], y, best, work)
		}
	}
}
