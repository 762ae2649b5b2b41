package setups

import (
	"cmp"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
)

// A model is the greatest of some lines that lie below a convex cost, on the range where that is finite.
type model struct {
	cost   func(x float64) float64
	whole  bool
	lo, hi float64
	// steep says, for each end, that the cost is infinite beyond it, and so may be huge at it.
	steep [2]bool
	// typical is the size of a period's demand.
	typical float64
	// lines are anchored at from, and sorted by slope.
	lines []piece
}

// newModel returns a model without lines. The cost is finite at inside.
func (s *search) newModel(period int, cost func(int, float64) float64, lo, hi, inside, typical float64) model {
	m := model{whole: s.Whole, lo: lo, hi: max(hi, lo), typical: typical}
	m.cost = func(x float64) float64 {
		v := cost(period, x)
		if !(v >= -math.MaxFloat64) {
			s.err = cmp.Or(s.err, errs.Invalid("a cost of period %d is %v", period, v))
			return 0
		}
		return v
	}
	inside = m.hold(inside)
	for k, end := range [2]*float64{&m.lo, &m.hi} {
		if m.steep[k] = math.IsInf(m.cost(*end), 1); !m.steep[k] {
			continue
		}
		in, out := inside, *end
		for range 128 {
			if x := m.round(in + (out-in)/2); math.IsInf(m.cost(x), 1) {
				out = x
			} else {
				in = x
			}
		}
		*end = in
	}
	return m
}

func (m *model) round(x float64) float64 {
	if m.whole {
		return math.Round(x)
	}
	return x
}

func (m *model) hold(x float64) float64 { return min(max(m.round(x), m.lo), m.hi) }

// touch refines the model at a guess, unless the cost may be huge there.
func (m *model) touch(x float64) {
	if x = m.hold(x); !(x == m.lo && m.steep[0] || x == m.hi && m.steep[1]) {
		m.refine(x)
	}
}

// shortest is the length of the shortest chord, as a share of the typical amount. The rounding of its slope, and
// the sag of a smooth cost below it, are then both near 1e-10 of the cost or less.
const shortest = 0x1p-20

// refine adds a line on each side of x, which make the model equal to the cost at x and as steep. It returns that cost.
//
// A convex cost lies above the line of a chord, except under the chord itself. There it sags by at most twice
// what it does at the middle, so the line is lowered by that. Long chords are tried first, since
// they give the exact slope of a cost that is straight.
func (m *model) refine(x float64) float64 {
	x = m.hold(x)
	cost, least := m.cost(x), max(m.typical*shortest, tol.Rounding*math.Abs(x))
	if m.whole {
		least = max(math.Round(least), 1)
	}
	if m.lo == m.hi {
		m.lines = []piece{{from: x, value: cost}}
	}
	// A chord to an end that is very near would have a slope of mere noise, so such a point moves to that end.
	value := cost
	for k, end := range [2]float64{m.lo, m.hi} {
		if x != end && math.Abs(end-x) < least/16 && !m.steep[k] {
			x, value = end, m.cost(end)
		}
	}
	for _, end := range [2]float64{m.lo, m.hi} {
		for _, length := range [...]float64{math.Abs(end - x), max(m.typical/32, least), least} {
			y := end
			if length < math.Abs(end-x) {
				y = m.hold(x + math.Copysign(length, end-x))
			}
			if y == x {
				break
			}
			far, sag := m.cost(y), 0.0
			line := piece{from: x, value: value, slope: (far - value) / (y - x)}
			if mid := m.round(x + (y-x)/2); mid != x && mid != y {
				sag = line.at(mid) - m.cost(mid)
			}
			straight := math.Abs(sag) <= tol.Noise*(math.Abs(value)+math.Abs(far))
			if !straight {
				line.value -= 3 * max(sag, 0) // the middle of an odd length is off centre
			}
			if (straight || length <= least) && math.Abs(line.slope) <= math.MaxFloat64 {
				m.add(line)
				break
			}
		}
	}
	return cost
}

// add inserts a line, unless the model has it already.
func (m *model) add(line piece) {
	at, _ := slices.BinarySearchFunc(m.lines, line, func(p, q piece) int { return cmp.Compare(p.slope, q.slope) })
	for _, old := range m.lines[max(at-1, 0):min(at+1, len(m.lines))] {
		if math.Abs(old.slope-line.slope) <= tol.Rounding*math.Abs(line.slope) &&
			line.value-old.at(line.from) <= tol.Rounding*(math.Abs(line.value)+math.Abs(old.value)) {
			return
		}
	}
	m.lines = slices.Insert(m.lines, at, line)
}

// pieces returns the model from lo to hi. A range of one point has one piece.
func (m *model) pieces() []piece {
	type corner struct {
		line piece
		from float64
	}
	var hull []corner
	for _, line := range m.lines {
		from := m.lo
		for ; len(hull) > 0; hull, from = hull[:len(hull)-1], m.lo {
			last := hull[len(hull)-1]
			lead := last.line.at(line.from) - line.value
			if from = line.from + lead/(line.slope-last.line.slope); from > last.from {
				break
			}
		}
		if from < m.hi || len(hull) == 0 {
			hull = append(hull, corner{line, from})
		}
	}
	pieces := make([]piece, len(hull))
	for k, c := range hull {
		if pieces[k] = c.line.between(c.from, m.hi); k > 0 {
			pieces[k-1].to = c.from
		}
	}
	return pieces
}
