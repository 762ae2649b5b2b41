package revised

import (
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/lp/internal/lu"
)

// primal runs the primal simplex method. It may end with bounds shifted.
func (s *Solver) primal() Outcome {
	if !s.primalFeasible() {
		if outcome := s.primalPhaseOne(); outcome != Optimal {
			return outcome
		}
	}
	return s.primalSteps(false)
}

// primalPhaseOne minimises the sum of the violations. A variable outside its bounds
// gets a cost that drives it to the nearer one, and may go no further until it has
// left the basis there.
func (s *Solver) primalPhaseOne() Outcome {
	defer s.restoreCosts()
	for {
		clear(s.cost)
		s.relaxed, s.dualKnown = 0, false
		for p, k := range s.basis {
			b := &s.basics[p]
			switch b.lower, b.upper = s.lower[k], s.upper[k]; {
			case b.violation() <= s.overlooked():
				continue
			case b.value < b.lower:
				s.cost[k], b.lower, b.upper = -1, math.Inf(-1), b.lower
			default:
				s.cost[k], b.lower, b.upper = 1, b.upper, math.Inf(1)
			}
			s.relaxed++
		}
		if s.relaxed == 0 {
			return Optimal
		}
		s.boundsMoved = true
		before := s.Pivots
		if outcome := s.primalSteps(true); outcome != Optimal {
			return outcome
		}
		if s.Pivots == before {
			copy(s.scatter, s.cost)
			s.blame()
			return Infeasible
		}
		s.computePrimal()
	}
}

// primalRestart computes everything afresh, and shifts bounds that are broken.
func (s *Solver) primalRestart(factorize bool) bool {
	if factorize && !s.factorize() {
		return false
	}
	s.compute()
	s.entering.reset(len(s.status))
	for k := range s.status {
		s.entering.set(k, s.gain(k), s.Tolerance, s.reference[k])
	}
	return true
}

// resetFramework makes the nonbasic variables the reference for Devex pricing.
func (s *Solver) resetFramework() {
	s.reference, s.inFramework = kernel.Grow(s.reference, len(s.status)), kernel.Grow(s.inFramework, len(s.status))
	for k, status := range s.status {
		s.reference[k], s.inFramework[k] = 1, status != sparse.Basic
	}
}

// perturbBounds moves the bounds of the basic variables apart a little.
func (s *Solver) perturbBounds(phaseOne bool) {
	size := perturbation * s.Tolerance / Search
	for p, k := range s.basis {
		if b := &s.basics[p]; b.lower < b.upper && (!phaseOne || s.cost[k] == 0) {
			b.lower -= size * (1 + math.Abs(b.lower)) * s.jitter()
			b.upper += size * (1 + math.Abs(b.upper)) * s.jitter()
			s.lower[k], s.upper[k] = b.lower, b.upper
		}
	}
	s.boundsMoved = true
}

func (s *Solver) primalSteps(phaseOne bool) Outcome {
	s.resetFramework()
	s.primalRestart(false)
	for stalled := 0; !phaseOne || s.relaxed > 0; {
		q := s.entering.best()
		if !s.dualKnown && (q < 0 || s.gain(q) < Search) {
			s.primalRestart(false)
			continue
		}
		if q < 0 {
			break
		}
		if !s.proceed() {
			return Stopped
		}
		way := -math.Copysign(1, s.reduced[q])
		s.loadColumn(q)
		p, step := s.primalRatio(way, smallPivot)
		if p < 0 && s.factors.Updates() == 0 {
			p, step = s.primalRatio(way, lu.Singular)
		}
		if width := s.upper[q] - s.lower[q]; width <= step && s.boxed(q) {
			s.slide(way * width)
			s.place(q, sparse.Pressed(-way))
			s.entering.drop(q)
			s.Pivots++
			continue
		}
		switch {
		case p >= 0 && s.basics[p].violation() > 1+math.Abs(s.basics[p].value)/2:
			return diverged // no tolerance explains that: the basis has been singular, and was repaired
		case p >= 0 && s.loadPivotRow(p, q):
			if stalled++; step > s.Tolerance {
				stalled = 0
			}
			if s.primalStep(p, q, way, step, phaseOne); stalled > patience {
				s.perturbBounds(phaseOne)
				stalled = 0
			}
			if s.worn() && !s.primalRestart(true) {
				return Stopped
			}
		case s.factors.Updates() > 0:
			if !s.primalRestart(true) {
				return Stopped
			}
		case p >= 0 || phaseOne || s.faint(q):
			s.entering.drop(q)
		default:
			s.rayVar, s.rayWay = q, way
			return Unbounded
		}
	}
	return Optimal
}

// faint shifts away the reduced cost of variable q, whose column nothing blocks,
// if it is within the Slack of its terms.
func (s *Solver) faint(q int) bool {
	size := math.Abs(s.cost[q])
	for _, p := range s.column.Index {
		size += math.Abs(s.column.Value[p] * s.cost[s.basis[p]])
	}
	if math.Abs(s.reduced[q]) > s.Slack*size {
		return false
	}
	s.given.cost[q] -= s.reduced[q]
	s.shiftCost(q, 0)
	return true
}

// loadPivotRow is loadRow, and reports whether it agrees with the column of q.
func (s *Solver) loadPivotRow(p, q int) bool {
	s.loadRow(p)
	return s.agree(s.column.Value[p], sparse.Dot(s.columns.Line(q), s.inverseRow.Value))
}

// slide updates the basic values for a change in the variable of s.column.
func (s *Solver) slide(change float64) {
	for _, i := range s.column.Index {
		s.basics[i].value -= change * s.column.Value[i]
	}
	s.primalKnown = false
}

// primalStep exchanges place p for variable q, and updates the Devex weights
// (Harris 1973).
func (s *Solver) primalStep(p, q int, way, step float64, phaseOne bool) {
	out, pivot := s.basis[p], s.column.Value[p]
	side, mended := sparse.Pressed(way*pivot), phaseOne && s.cost[out] != 0
	if mended {
		side = sparse.Pressed(-s.cost[out])
	}
	if step < 0 { // it is outside already, so the bound comes to it
		step, s.boundsMoved = 0, true
		if value := s.basics[p].value; side == sparse.AtLower {
			s.lower[out] = min(value, s.upper[out])
		} else {
			s.upper[out] = max(value, s.lower[out])
		}
		if s.given.lower[out] == s.given.upper[out] {
			s.lower[out], s.upper[out] = s.basics[p].value, s.basics[p].value
		}
	}
	weight := float64(one(s.inFramework[q]))
	for _, i := range s.column.Index {
		a := s.column.Value[i]
		weight += a * a * float64(one(s.inFramework[s.basis[i]]))
	}
	stale := s.reference[q] > 9*max(weight, 1)
	s.slide(way * step)
	s.exchange(p, q, s.x[q]+way*step, side)

	theta := s.reduced[q] / pivot
	weight /= pivot * pivot
	for _, e := range s.row {
		k := e.Index
		s.reduced[k] -= theta * e.Value
		if w := weight * e.Value * e.Value; w > s.reference[k] {
			s.reference[k] = w
		}
		s.entering.set(k, s.gain(k), s.Tolerance, s.reference[k])
	}
	s.reduced[q], s.reduced[out], s.reference[out] = 0, -theta, max(weight, 1)
	if mended {
		s.reduced[out] -= s.cost[out]
		s.cost[out] = 0
		s.relaxed--
	}
	if stale {
		s.resetFramework()
	}
	s.entering.set(out, s.gain(out), s.Tolerance, s.reference[out])
}
