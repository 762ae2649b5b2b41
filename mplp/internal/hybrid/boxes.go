package hybrid

// boxes finds the cells whose bounds meet a box. It is a tree of nested boxes.
type boxes struct {
	cells []*cell
	// order has the numbers of the cells, with those below each node together.
	order []int
	// nodes is in the order of a depth-first walk, and bounds has the lower and the upper bounds of each.
	nodes  []boxNode
	bounds []float64
}

// boxNode has order[first:last] below it, and the nodes from itself up to end.
type boxNode struct{ first, last, end int }

// newBoxes returns the tree of some cells, given a point (z, 1) of each.
func newBoxes(cells []*cell, points []float64) *boxes {
	b := &boxes{cells: cells, order: make([]int, len(cells))}
	for i := range b.order {
		b.order[i] = i
	}
	if len(cells) > 0 {
		b.grow(0, len(cells), 0, points)
	}
	return b
}

// grow adds the subtree of a part of the order. It splits that at the mean of the points on one axis after another.
func (b *boxes) grow(first, last, axis int, points []float64) {
	const leaf = 6
	at, d, part := len(b.nodes), len(b.cells[0].lower), b.order[first:last]
	b.nodes = append(b.nodes, boxNode{first: first, last: last})
	b.bounds = append(append(b.bounds, b.cells[part[0]].lower...), b.cells[part[0]].upper...)
	lower, upper := b.bounds[2*at*d:][:d], b.bounds[(2*at+1)*d:]
	var mean float64
	for _, i := range part {
		for j := range lower {
			if low := b.cells[i].lower[j]; low < lower[j] {
				lower[j] = low
			}
			if high := b.cells[i].upper[j]; high > upper[j] {
				upper[j] = high
			}
		}
		mean += points[i*(d+1)+axis] / float64(len(part))
	}
	if len(part) > leaf {
		below := 0
		for k, i := range part {
			if points[i*(d+1)+axis] < mean {
				part[below], part[k], below = i, part[below], below+1
			}
		}
		// A few far or equal points must not make the tree deep.
		below = min(max(below, len(part)/8+1), len(part)-len(part)/8-1)
		b.grow(first, first+below, (axis+1)%d, points)
		b.grow(first+below, last, (axis+1)%d, points)
	}
	b.nodes[at].end = len(b.nodes)
}

// meeting appends the numbers of the cells whose bounds meet a box.
func (b *boxes) meeting(found []int, lower, upper []float64) []int {
	d := len(lower)
	for at := 0; at < len(b.nodes); at++ {
		n := b.nodes[at]
		if apart(lower, upper, b.bounds[2*at*d:], b.bounds[(2*at+1)*d:]) {
			at = n.end - 1
			continue
		}
		for k := n.first; k < n.last && n.end == at+1; k++ {
			if c := b.cells[b.order[k]]; !apart(lower, upper, c.lower, c.upper) {
				found = append(found, b.order[k])
			}
		}
	}
	return found
}
