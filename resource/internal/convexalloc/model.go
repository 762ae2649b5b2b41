package convexalloc

import (
	"math"

	"github.com/hedra-go/hedra/internal/tol"
)

// A window says where the model of one cost takes its points: at step on each side of the present
// point, and then at growing distances up to the descent's reach.
type window struct {
	step int64
	// below and above are how far the last model went. walls says, for each side, whether the range goes further.
	below, above int64
	walls        [2]bool
	// exact says that the last model was the cost, to rounding.
	exact bool
	// value is the cost at the last model's centre, and noise the greatest bulge lately seen in the cost.
	value, noise float64
}

// stops reports whether the end of the last model has stopped a move that is not zero.
func (w *window) stops(move int64) bool {
	return move == -w.below && w.walls[0] || move == w.above && w.walls[1]
}

// maxPoints is the most points on one side of a model: their distances triple up to 2⁶⁰.
const maxPoints = 40

// steepest caps a slope, so that a sum of many can't overflow.
const steepest = 0x1p960

// A model is a convex piecewise-linear function that equals a cost at the present point, and is nowhere below it.
// It is raised by the rounding of the cost's values, so that a gain on the model is a gain on the cost.
type model struct {
	// pieces runs from below before the present point. The first left of them lie before it.
	pieces []piece
	left   int
	below  int64
	sides  [2]side
}

// A side holds the points on one side of the present one, nearest first. Point 0 is the present one.
type side struct {
	count int
	// offset is the distance in steps, and length the distance on the caller's axis.
	offset [maxPoints + 2]int64
	length [maxPoints + 2]float64
	// rise is the cost less that at the present point. With marginal costs, it is the slope away from the present point.
	rise [maxPoints + 2]float64
}

// place chooses the offsets, for a side with the given room. With unit the first is 1. A sparse side has only a middle and an end.
func (s *side) place(step, reach, room int64, unit, sparse bool) {
	s.count = 0
	add := func(offset int64) {
		if offset > s.offset[s.count] {
			s.count++
			s.offset[s.count] = offset
		}
	}
	last := min(room, max(reach, 3*step))
	if unit {
		add(min(1, last))
	}
	if sparse {
		step = last
	}
	add(min(step, last/2))
	for offset := 3 * step; offset < last-last/4; offset *= 3 {
		add(offset)
	}
	add(last)
}

// fit builds the model of cost i at y, whose range is from 0 to width.
func (m *model) fit(c *oracle, i int, y, width int64, w *window, scale, reach int64, o *outcome) {
	if !w.exact { // an exact model gains nothing from shorter steps, which only see more noise
		w.step = max(scale, w.step/8)
	}
	before := w.value
	// A cost that was straight on both sides probably still is, and two points on each side can confirm that.
	for _, sparse := range [2]bool{true, false} {
		if sparse && !w.exact {
			continue
		}
		for k, room := range [2]int64{y, width - y} {
			s := &m.sides[k]
			s.place(w.step, reach, room, c.Marginal != nil, sparse)
			w.walls[k] = s.offset[s.count] < room
		}
		switch {
		case i >= c.n || width == 0:
			m.fitZero(w)
		case c.Marginal != nil:
			m.fitMarginals(c, i, y, w)
			o.change = math.NaN()
		default:
			m.fitValues(c, i, y, w)
		}
		if w.exact {
			break
		}
	}
	o.change += w.value - before
	w.below, w.above = 0, 0
	for k, p := range m.pieces {
		if k < m.left {
			w.below += p.length
		} else {
			w.above += p.length
		}
	}
	m.below, o.exact, o.fine = w.below, o.exact && w.exact, o.fine && (w.exact || w.step == 1)
	m.order()
}

// order makes the slopes rise, where noise has made them fall, by moving them away from the present point's.
func (m *model) order() {
	p := m.pieces
	for k := m.left - 2; k >= 0; k-- {
		if p[k].slope > p[k+1].slope {
			p[k].slope = p[k+1].slope
		}
	}
	for k := max(m.left, 1); k < len(p); k++ {
		if p[k].slope < p[k-1].slope {
			p[k].slope = p[k-1].slope
		}
	}
}

// fitZero is for the variable that takes up the slack, and for a range of one point.
func (m *model) fitZero(w *window) {
	m.pieces, m.left, w.exact = m.pieces[:0], 0, true
	for k := range m.sides {
		if s := &m.sides[k]; s.count > 0 {
			m.pieces, m.left = append(m.pieces, piece{s.offset[s.count], 0}), m.left+1-k
		}
	}
}

// fitMarginals gives each piece the marginal cost at its far end.
func (m *model) fitMarginals(c *oracle, i int, y int64, w *window) {
	m.pieces, m.left = m.pieces[:0], m.sides[0].count
	var last int64
	add := func(at, length int64) {
		slope := min(max(c.marginal(i, c.base[i]+at), -steepest), steepest)
		if k := len(m.pieces) - 1; k >= 0 && slope < m.pieces[k].slope {
			c.fell(i, last, at, 1, m.pieces[k].slope, slope)
		}
		m.pieces, last = append(m.pieces, piece{length, slope}), at
	}
	for s, k := &m.sides[0], m.left; k > 0; k-- {
		add(y-s.offset[k], s.offset[k]-s.offset[k-1])
	}
	for s, k := &m.sides[1], 1; k <= s.count; k++ {
		add(y+s.offset[k]-1, s.offset[k]-s.offset[k-1])
	}
	level := func(p []piece) bool { return len(p) == 0 || p[0].slope == p[len(p)-1].slope }
	w.exact = level(m.pieces[:m.left]) && level(m.pieces[m.left:])
}

// fitValues takes the lower convex hull of the points, each raised by its rounding.
func (m *model) fitValues(c *oracle, i int, y int64, w *window) {
	x := c.base[i] + y
	centre := c.position(i, x)
	w.value = c.finiteValue(i, x)
	for k := range m.sides {
		s, sign, kept := &m.sides[k], int64(2*k-1), 0
		for _, offset := range s.offset[1 : s.count+1] {
			length := float64(offset)
			if c.grid != nil {
				length = math.Abs(c.grid.at(i, x+sign*offset) - centre)
			}
			if length > s.length[kept] { // on a grid, neighbours can be the same float
				kept++
				s.offset[kept], s.length[kept], s.rise[kept] = offset, length, c.finiteValue(i, x+sign*offset)-w.value
			}
		}
		s.count = kept
	}
	m.measureBulges(c, i, x, w)
	// An argument is rounded in proportion to its distance from the caller's zero.
	lever := 0.0
	if c.grid != nil {
		lever = math.Abs(centre) + c.origin(i)
	}
	m.pieces, w.exact = m.pieces[:0], true
	for k := range m.sides {
		s, first := &m.sides[k], len(m.pieces)
		if s.count > 0 {
			chord := s.rise[s.count] / s.length[s.count]
			for j := 1; j <= s.count; j++ {
				rise := s.rise[j]
				noise := w.noise + tol.Epsilon*(2*math.Abs(w.value)+math.Abs(rise)*(1+lever/s.length[j]))
				w.exact = w.exact && chord*s.length[j]-rise <= 2*noise
				s.rise[j] += noise
			}
		}
		// The hull is built in place, as a stack of corners.
		top := 0
		for j := 1; j <= s.count; j++ {
			offset, length, rise := s.offset[j], s.length[j], s.rise[j]
			slope := (rise - s.rise[top]) / (length - s.length[top])
			for ; top > 0 && !(slope > m.pieces[first+top-1].slope); slope = (rise - s.rise[top]) / (length - s.length[top]) {
				top--
			}
			if !(math.Abs(slope) <= steepest) {
				slope = math.Copysign(steepest, rise)
			}
			m.pieces = append(m.pieces[:first+top], piece{offset - s.offset[top], slope})
			top++
			s.offset[top], s.length[top], s.rise[top] = offset, length, rise
		}
		if k == 0 { // this side was built outwards, with the slopes of that direction
			m.left = len(m.pieces)
			for a, b := first, m.left-1; a <= b; a, b = a+1, b-1 {
				p, q := m.pieces[a], m.pieces[b]
				m.pieces[a], m.pieces[b] = piece{q.length, -q.slope}, piece{p.length, -p.slope}
			}
		}
	}
}

// measureBulges finds how far a point lies above the chord of its neighbours. That is noise, or else fails the run.
func (m *model) measureBulges(c *oracle, i int, x int64, w *window) {
	w.noise /= 2
	left, right := &m.sides[0], &m.sides[1]
	test := func(before, after, riseBefore, riseAfter float64, from, to int64) {
		if excess := riseBefore*after - riseAfter*before; excess > 0 { // the slope falls
			bulge := excess / (before + after)
			if w.noise = max(w.noise, bulge); bulge > c.run.Tolerance*math.Abs(w.value) {
				c.bulges(i, from, to, c.base[i], c.base[i]+c.width[i], bulge, math.Abs(w.value)+math.Abs(riseBefore)+math.Abs(riseAfter))
			}
		}
	}
	if left.count > 0 && right.count > 0 {
		test(left.length[1], right.length[1], -left.rise[1], right.rise[1], x-left.offset[1], x+right.offset[1])
	}
	for k := range m.sides {
		s, sign := &m.sides[k], int64(2*k-1)
		for j := 1; j < s.count; j++ {
			test(s.length[j]-s.length[j-1], s.length[j+1]-s.length[j], s.rise[j]-s.rise[j-1], s.rise[j+1]-s.rise[j], x+sign*s.offset[j-1], x+sign*s.offset[j+1])
		}
	}
}
