package activeset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/twofold"
)

// With z fixed, what is left is a linear program in v. The primal simplex method on it serves
// twice: it finds rows that balance g, for a cold start, and it picks among equal optimisers.

// walker is the state of that simplex method.
type walker struct {
	// above and below have how far each row may rise and fall.
	above, below []float64
	// edge is a direction of x that leaves one active row, and moved the sum of the steps.
	edge, moved []float64
	saved       factor
}

func newWalker(p *Program) walker {
	if p.flat == 0 {
		return walker{}
	}
	return walker{above: make([]float64, p.m), below: make([]float64, p.m), edge: make([]float64, p.stride), moved: make([]float64, p.stride), saved: newFactor(p)}
}

// balanceGradient exchanges the anchors for rows whose multipliers are positive. Which rows do that
// does not depend on their bounds, so it minimises g·v with bounds of its own that v = 0 meets.
func (s *Solver) balanceGradient() Outcome {
	for i := range s.m {
		// Unequal bounds keep the vertices simple.
		room := 1 + math.Mod(float64(i)*math.Phi, 1)
		if s.above[i], s.below[i] = room, room; !input.Finite(s.lower[i]) {
			s.below[i] = math.Inf(1)
		}
	}
	for place := range s.flat {
		if !s.spend() {
			return Capped
		}
		// An anchor that no row stops, either way, lies on a line of optimisers. It stays.
		if way := s.rate(s.g, s.leave(place)); way != 0 && !s.walk(place, -way) {
			return Unbounded
		} else if way == 0 && !s.walk(place, 1) {
			s.walk(place, -1)
		}
	}
	if outcome := s.descend(func(place int) bool { return s.rate(s.g, s.leave(place)) < 0 }); outcome != Optimal {
		return outcome
	}
	s.load(s.g, 1)
	s.project()
	for i, multiplier := range s.weights() {
		s.active[i].multiplier = max(multiplier, 0)
	}
	return Optimal
}

// leave sets edge to the direction that lowers one active row and keeps the others, and returns
// its greatest entry. Every active row is essential.
func (s *Solver) leave(place int) (size float64) {
	for j := range s.flat {
		s.edge[s.curved+j] = -s.combinations[j*s.width+s.stride+place]
		size = max(size, math.Abs(s.edge[s.curved+j]))
	}
	return size
}

// rate returns the sign of the rate at which a function of x changes along an edge of the given size.
func (s *Solver) rate(function []float64, size float64) float64 {
	onFlat := function[s.curved:s.n]
	rate := floats.Dot(onFlat, s.edge[s.curved:s.n])
	if math.Abs(rate) <= flatPivot*size*floats.Norm(onFlat, math.Inf(1)) {
		return 0
	}
	return math.Copysign(1, rate)
}

// descend leaves active rows for as long as that improves something. It takes the row of the
// least number, which keeps it from circling (Bland's rule).
func (s *Solver) descend(improves func(place int) bool) Outcome {
	for {
		leaving := -1
		for place, a := range s.active {
			if !s.anchor(a) && (leaving < 0 || a.row < s.active[leaving].row) && improves(place) {
				leaving = place
			}
		}
		switch {
		case leaving < 0:
			return Optimal
		case !s.spend():
			return Capped
		case !s.walk(leaving, 1):
			return Unbounded
		}
	}
}

// walk goes one way along the edge that leaves an active row, and exchanges that for the first row
// that it meets. It reports whether there was one.
func (s *Solver) walk(place int, way float64) bool {
	noise := flatPivot * s.leave(place)
	floats.Scale(way, s.edge)
	s.productsOfAll(s.edge)
	entering, step := activeRow{row: -1}, math.Inf(1)
	for i, rate := range s.values[:s.m] {
		room, sign := s.above[i], 1.0
		if rate < 0 {
			room, sign = s.below[i], -1
		}
		if sign*rate > noise && !s.off[i] && max(room, 0) < step*sign*rate {
			entering, step = activeRow{row: int32(i), sign: sign}, max(room, 0)/(sign*rate)
		}
	}
	if entering.row < 0 {
		return false
	}
	floats.AddScaled(s.above, -step, s.values[:s.m])
	floats.AddScaled(s.below, step, s.values[:s.m])
	floats.AddScaled(s.moved, step, s.edge)
	s.load(s.row(entering.row), entering.sign)
	s.project()
	s.exchange(place, entering)
	return true
}

// breakTies moves v to the lexicographically smallest optimiser. All optimisers have the same z,
// and hold the rows whose multipliers are positive. The active set is left as it was.
func (s *Solver) breakTies() Outcome {
	var largest float64
	for _, a := range s.active {
		// With z, a multiplier is a difference of the rows' terms, and may be all noise.
		if largest = max(largest, a.multiplier); s.curved > 0 {
			largest = max(largest, s.terms[a.row]+math.Abs(s.bound(a)))
		}
	}
	free := func(a activeRow) bool { return a.multiplier <= flatNoise*largest && !s.anchor(a) }
	if !slices.ContainsFunc(s.active, free) {
		return Optimal
	}
	s.saved.copyFrom(&s.factor)
	defer s.copyFrom(&s.saved)
	// Free rows go first, so that a held row that goes is kept by held rows alone.
	for len(s.active) > s.flat {
		leaving, best := -1, 0.0
		for place, a := range s.active {
			freedom := s.freedom(place)
			if freedom > flatPivot && free(a) {
				freedom++
			}
			if freedom > best && !s.anchor(a) {
				leaving, best = place, freedom
			}
		}
		if leaving < 0 {
			return Undecided
		}
		s.drop(leaving)
	}
	s.measureRoom()
	clear(s.moved)
	outcome := s.descend(func(place int) bool { return free(s.active[place]) && s.lowersY(place) })
	for j, step := range s.moved[:s.n] {
		s.exact[j] = s.exact[j].Add(twofold.Number{Hi: step})
	}
	if outcome == Unbounded {
		// An entry of y has no least value, which takes a longer rule.
		return Undecided
	}
	return outcome
}

// measureRoom sets above and below for the refined x.
func (s *Solver) measureRoom() {
	for i := range s.m {
		row := &s.precise[i]
		value, _ := twofold.Dot(row.function, s.exact)
		if s.above[i], s.below[i] = -s.beyond(row, 1, value), math.Inf(1); input.Finite(row.lower.Hi) {
			s.below[i] = -s.beyond(row, -1, value)
		}
	}
}

// lowersY reports whether leaving an active row lowers the first entry of y that it changes.
func (s *Solver) lowersY(place int) bool {
	size := s.leave(place)
	for j := range s.n {
		if rate := s.rate(s.output[j*(s.n+s.d+1):], size); rate != 0 {
			return rate < 0
		}
	}
	return false
}
