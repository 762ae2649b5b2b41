package convexalloc

// offer is the slope at which a variable takes its next step.
type offer struct {
	slope float64
	index int
}

func (a offer) precedes(b offer) bool {
	return a.slope < b.slope || a.slope == b.slope && a.index > b.index
}

// queue is a binary heap. Its first offer has the least slope, and of those the
// largest index.
type queue []offer

func (q *queue) push(o offer) {
	h := append(*q, o)
	i := len(h) - 1
	for ; i > 0 && o.precedes(h[(i-1)/2]); i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i], *q = o, h
}

func (q *queue) pop() {
	h, n := *q, len(*q)-1
	if *q = h[:n]; n > 0 {
		q.replace(h[n])
	}
}

// replace puts o in the place of the first offer.
func (q *queue) replace(o offer) {
	h, i := *q, 0
	for child := 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h[child+1].precedes(h[child]) {
			child++
		}
		if !h[child].precedes(o) {
			break
		}
		h[i], i = h[child], child
	}
	h[i] = o
}

// advance adds amount to the variable that is first in q, and renews its offer.
func (f *form) advance(q *queue, y []int64, amount, stencil int64) {
	old := (*q)[0]
	i := old.index
	if y[i] += amount; y[i] == f.width[i] {
		q.pop()
		return
	}
	q.replace(offer{f.renew(i, y[i], amount, stencil, old.slope), i})
}

// renew returns the slope of variable i at y, which it reached by a step of the given
// amount at the slope old.
func (f *form) renew(i int, y, amount, stencil int64, old float64) float64 {
	m := f.cost.slope(i, y, stencil)
	if m < old {
		f.cost.fell(i, y-amount, y, stencil, old, m)
	}
	return m
}
