package revised

import (
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp/internal/lu"
)

// candidate is a nonbasic variable whose reduced cost has room to fall, and falls
// at a rate as the dual step grows. The entry is its offset in the tableau's row.
type candidate struct {
	entry      int
	rate, room float64
}

// leastPivot returns the smallest pivot that the factors can be trusted with.
func (s *Solver) leastPivot() float64 {
	switch updates := s.factors.Updates(); {
	case updates < 10:
		return smallPivot
	case updates < 20:
		return 30 * smallPivot
	}
	return 100 * smallPivot
}

// dualRatio is the bound-flipping ratio test with the tolerances of Harris (1973).
// The basic variable of s.row must move by violation, down if way is 1 and up if it
// is -1. It returns the entering variable, or -1, and its entry, and leaves in
// s.flips the variables that the step passes.
func (s *Solver) dualRatio(way, violation float64) (q int, pivot float64) {
	all := s.collect(way, s.leastPivot())
	// mends reports whether flipping every candidate would all but do.
	mends := func() bool {
		var left float64
		all, left = s.shortlist(all, violation)
		return len(all) > 0 && left <= Search*(1+violation)
	}
	if s.flips = s.flips[:0]; !mends() {
		if s.factors.Updates() > 0 {
			return -1, 0
		}
		if all = s.collect(way, lu.Singular); !mends() {
			return -1, 0
		}
	}

	// Each group is what one Harris pass would choose from, had the earlier
	// groups been flipped.
	s.groups = append(s.groups[:0], 0)
	for done, slope := 0, violation; done < len(all) && slope > 0; {
		taken, drop := s.pass(all[done:], s.reach(all[done:]))
		done, slope = done+taken, slope-drop
		s.groups = append(s.groups, done)
	}
	groups, largest := s.groups, 0.0
	for _, c := range all[:groups[len(groups)-1]] {
		if c.rate > largest {
			largest = c.rate
		}
	}
	// The longest step whose pivot is not much smaller than a shorter one's.
	for g := len(groups) - 2; ; g-- {
		best := all[groups[g]]
		for _, c := range all[groups[g]+1 : groups[g+1]] {
			if c.rate > best.rate {
				best = c
			}
		}
		if g == 0 || best.rate >= min(0.1*largest, 1) {
			for _, c := range all[:groups[g]] {
				s.flips = append(s.flips, s.row[c.entry].Index)
			}
			return s.row[best.entry].Index, s.row[best.entry].Value
		}
	}
}

// collect lists the candidates whose rates exceed least.
func (s *Solver) collect(way, least float64) []candidate {
	s.candidates = kernel.Grow(s.candidates, len(s.row)+1)
	all, count := s.candidates, 0
	moves := s.move
	reduced, status := s.reduced[:len(moves)], s.status[:len(moves)]
	for k, e := range s.row {
		a, move := way*e.Value, moves[e.Index]
		if status[e.Index] == sparse.Free {
			move = math.Copysign(1, a)
		}
		all[count] = candidate{k, a * move, reduced[e.Index] * move}
		count += one(a*move > least)
	}
	return all[:count]
}

// reach returns the longest step that takes no room below minus the tolerance.
func (s *Solver) reach(all []candidate) float64 {
	step := math.Inf(1)
	for _, c := range all {
		if room := c.room + s.Tolerance; room < step*c.rate {
			step = room / c.rate
		}
	}
	return max(step, 0)
}

// pass moves to the front the candidates that a step uses up, at least one. It
// returns their number, and how much of the violation their flips would mend.
func (s *Solver) pass(all []candidate, step float64) (taken int, drop float64) {
	step *= 1 + tol.Noise
	for k, c := range all {
		if !(c.room > step*c.rate) {
			j := s.row[c.entry].Index
			drop += c.rate * (s.upper[j] - s.lower[j])
			all[k], all[taken] = all[taken], c
			taken++
		}
	}
	return max(taken, 1), drop
}

// shortlist drops candidates beyond the longest useful step, trying steps that grow
// geometrically, so that the groups are formed from few. It also returns the part of
// the violation that those would leave.
func (s *Solver) shortlist(all []candidate, slope float64) ([]candidate, float64) {
	done := 0
	for step := s.reach(all); done < len(all) && slope > 0; {
		taken, drop := s.pass(all[done:], step)
		if done, slope = done+taken, slope-drop; slope > 0 {
			step = 3 * s.reach(all[done:])
		}
	}
	return all[:done], slope
}

// primalRatio is the two-pass ratio test of Harris for s.column, whose variable
// moves in direction way. It returns the place that blocks first, or -1, and the step.
func (s *Solver) primalRatio(way, least float64) (p int, step float64) {
	all, reach := s.candidates[:0], math.Inf(1)
	for _, i := range s.column.Index {
		a, b := way*s.column.Value[i], &s.basics[i]
		room := b.value - b.lower
		if a < 0 {
			a, room = -a, b.upper-b.value
		}
		if a > least && room <= math.MaxFloat64 && room <= reach*a {
			all = append(all, candidate{i, a, room})
			reach = min(reach, max(room+s.Tolerance, 0)/a)
		}
	}
	s.candidates = all
	best := candidate{entry: -1}
	for _, c := range all {
		if c.rate > best.rate && c.room/c.rate <= reach {
			best = c
		}
	}
	if best.entry < 0 {
		return -1, math.Inf(1)
	}
	return best.entry, best.room / best.rate
}
