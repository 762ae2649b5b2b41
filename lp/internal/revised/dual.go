package revised

import (
	"math"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/tol"
)

// patience is the number of steps of length zero after which a run that began
// without a perturbation gets one.
const patience = 30

// On a problem that is only just infeasible, the dual method can climb for ever
// through nearly singular bases. After so many, and one more for every other row,
// the primal method starts over: its first phase has a bounded objective. After
// so many more, the run has stalled.
const wildSteps = 300

// dual runs the dual simplex method to a feasible basis. That is optimal for the
// costs then in force, which it shifts as far as needed.
func (s *Solver) dual(phaseOne bool) Outcome {
	if s.cold && phaseOne {
		s.perturbCosts()
	}
	if phaseOne && s.needsPhaseOne() {
		if outcome := s.dualPhaseOne(); outcome == Stopped || outcome == diverged {
			return outcome
		}
	}
	return s.dualSteps()
}

// needsPhaseOne reports whether some reduced cost has a wrong sign that a move to
// the other bound can't mend, and that is too large to shift away.
func (s *Solver) needsPhaseOne() bool {
	for k := range s.status {
		if s.gain(k) > 1e-5 && !s.boxed(k) {
			return true
		}
	}
	return false
}

func (s *Solver) boxed(k int) bool { return input.Finite(s.upper[k] - s.lower[k]) }

// dualPhaseOne minimises the sum of the dual infeasibilities. That is the same
// problem with other bounds, all finite (Koberstein and Suhl 2007).
func (s *Solver) dualPhaseOne() Outcome {
	for k := range s.status {
		lower, upper := float64(-one(math.IsInf(s.lower[k], -1))), float64(one(math.IsInf(s.upper[k], 1)))
		if upper-lower == 2 {
			lower, upper = -1000, 1000 // free variables should enter first
		}
		s.lower[k], s.upper[k] = lower, upper
	}
	s.boundsMoved = true
	s.placeAll()
	outcome := s.dualSteps()
	s.restoreBounds()
	return outcome
}

// perturbCosts moves each column's cost a little, in the direction that keeps its
// reduced cost feasible.
func (s *Solver) perturbCosts() {
	size := perturbation * s.Tolerance / Search
	for k, move := range s.move {
		if s.cold && s.boxed(k) && move != 0 {
			move = math.Copysign(1, s.reduced[k])
		}
		if move != 0 {
			change := move * size * (1 + math.Abs(s.cost[k])) * s.jitter()
			s.cost[k] += change
			s.reduced[k] += change
		}
	}
	s.costsMoved, s.perturbed = true, true
}

// shiftCost makes the reduced cost of nonbasic variable k the given one.
func (s *Solver) shiftCost(k int, reduced float64) {
	s.cost[k] += reduced - s.reduced[k]
	s.reduced[k], s.costsMoved = reduced, true
}

// dualRestart computes everything afresh, and makes the basis dual feasible.
func (s *Solver) dualRestart(factorize bool) bool {
	if factorize && !s.factorize() {
		return false
	}
	s.computeDual()
	for k := range s.status {
		switch gain := s.gain(k); {
		case gain <= s.Tolerance:
		case s.boxed(k) && (gain > 10*s.Tolerance || s.steps == 0):
			s.place(k, sparse.Pressed(s.reduced[k]))
			s.primalKnown = false
		default:
			s.shiftCost(k, s.move[k]*s.Tolerance*s.jitter())
		}
	}
	s.computePrimal()
	s.leaving.reset(s.m)
	for p := range s.basics {
		b := &s.basics[p]
		s.leaving.set(p, b.violation(), s.overlooked(), b.weight)
	}
	return true
}

func (s *Solver) dualSteps() Outcome {
	s.dualRestart(false)
	// A row whose pivot is risky is put off, until it changes or only such are left.
	putOff, daring := false, false
	for stalled := 0; ; {
		p := s.chooseRow()
		if !s.primalKnown && (p < 0 || s.basics[p].violation() < Search) {
			putOff, daring = false, daring || p < 0 && putOff
			s.dualRestart(false)
			continue
		}
		if p < 0 && !putOff {
			return Optimal
		}
		if p < 0 {
			putOff, daring = false, true
			s.dualRestart(false)
			continue
		}
		if !s.proceed() {
			return Stopped
		}
		if s.basics[p].weight > wildWeight {
			if s.wild++; s.wild == wildSteps+s.m/2 || s.wild > wildSteps+s.m/2+wildSteps {
				return diverged
			}
		}
		s.price()
		b, side, way := &s.basics[p], sparse.AtUpper, 1.0
		if b.value < b.lower {
			side, way = sparse.AtLower, -1
		}
		q, pivot := s.dualRatio(way, b.violation())
		if q >= 0 && math.Abs(pivot) < riskyPivot && !daring {
			s.leaving.drop(p)
			putOff = true
			continue
		}
		if q >= 0 {
			s.loadColumn(q)
		}
		switch {
		case q >= 0 && s.agree(s.column.Value[p], pivot):
			if math.Abs(s.reduced[q]) <= s.Tolerance {
				stalled++
			}
			s.dualStep(p, q, pivot, side)
			daring = false
			if stalled > patience && !s.perturbed || stalled > 1000+s.m {
				s.perturbCosts()
				stalled = 0
			}
			if s.worn() && !s.dualRestart(true) {
				return Stopped
			}
		case s.factors.Updates() > 0:
			if !s.dualRestart(true) {
				return Stopped
			}
		case q >= 0:
			s.leaving.drop(p)
		case !s.forgive(p, way):
			s.scatter[s.basis[p]] = way
			s.blame()
			return Infeasible
		}
	}
}

// forgive mends the violation at place p, which no step can, if it is within the
// rounding errors or the Slack of the rows that it stems from. The row that this
// changes least gets wider bounds, until the next Load. It needs loadRow(p).
func (s *Solver) forgive(p int, way float64) bool {
	var sum, largest, rate float64
	k := -1
	for _, i := range s.inverseRow.Index {
		_, size := sparse.DotSize(s.rows.Line(i), s.x)
		size *= math.Abs(s.inverseRow.Value[i])
		if sum += size; size > largest && (s.status[s.n+i] != sparse.Basic || s.n+i == s.basis[p]) {
			largest, k, rate = size, s.n+i, s.inverseRow.Value[i]
		}
	}
	violation := s.basics[p].violation()
	if k < 0 || violation > max(tol.Rounding*sum, s.Slack*largest) {
		return false
	}
	change := (violation + tol.Noise*largest) / math.Abs(rate)
	if way*rate > 0 {
		s.lower[k], s.given.lower[k] = s.lower[k]-change, s.given.lower[k]-change
	} else {
		s.upper[k], s.given.upper[k] = s.upper[k]+change, s.given.upper[k]+change
	}
	s.placeAll()
	return s.dualRestart(false)
}

// chooseRow returns the place of the steepest edge, with its row of the inverse
// loaded, or -1. A weight that turns out far too small is corrected first.
func (s *Solver) chooseRow() int {
	for retries := 0; ; retries++ {
		p := s.leaving.best()
		if p < 0 {
			return -1
		}
		s.loadInverseRow(p)
		weight := 0.0
		for _, i := range s.inverseRow.Index {
			weight += s.inverseRow.Value[i] * s.inverseRow.Value[i]
		}
		b := &s.basics[p]
		estimate := b.weight
		if b.weight = weight; !(weight > 4*estimate) || retries == 20 {
			return p
		}
		s.leaving.set(p, b.violation(), s.overlooked(), weight)
	}
}

// dualStep exchanges place p for variable q, with the flips that the ratio test
// chose, and updates the steepest-edge weights (Forrest and Goldfarb 1992).
func (s *Solver) dualStep(p, q int, rowPivot float64, side sparse.Status) {
	if s.gain(q) > 0 {
		s.shiftCost(q, 0)
	}
	theta := s.reduced[q] / rowPivot
	if theta != 0 {
		sparse.Subtract(s.reduced, theta, s.row)
	}
	s.reduced[q], s.reduced[s.basis[p]] = 0, -theta
	s.flipAll()

	// The row of the inverse is no longer needed, so it becomes the right-hand side.
	edge := &s.edge
	edge.Clear()
	edge.Value, s.inverseRow.Value = s.inverseRow.Value, edge.Value
	edge.Index, s.inverseRow.Index = s.inverseRow.Index, edge.Index
	s.factors.Solve(edge, false)

	basics, column, tolerance, ranks := s.basics, s.column.Value, s.overlooked(), s.leaving
	pivot, bound := column[p], basics[p].lower
	if side == sparse.AtUpper {
		bound = basics[p].upper
	}
	step, weight, cross := (basics[p].value-bound)/pivot, basics[p].weight/(pivot*pivot), -2/pivot
	for _, i := range s.column.Index {
		a, b := column[i], &basics[i]
		b.value -= step * a
		if b.weight += a * (a*weight + cross*edge.Value[i]); b.weight < 1e-4 {
			b.weight = 1e-4
		}
		ranks.set(i, b.excess(), tolerance, b.weight)
	}
	s.exchange(p, q, s.x[q]+step, side)
	basics[p].weight = max(weight, 1e-4)
	ranks.set(p, basics[p].violation(), tolerance, basics[p].weight)
}

// excess is violation without a branch, where that is positive.
func (b *basic) excess() float64 {
	below, above := int64(math.Float64bits(b.lower-b.value)), int64(math.Float64bits(b.value-b.upper))
	return math.Float64frombits(uint64(max(below, above)))
}

// flipAll moves the variables in s.flips to their other bounds.
func (s *Solver) flipAll() {
	if len(s.flips) == 0 {
		return
	}
	s.flow.Clear()
	for _, k := range s.flips {
		from := s.x[k]
		s.place(k, sparse.AtLower+sparse.AtUpper-s.status[k])
		for _, e := range s.columns.Line(k) {
			s.flow.Add(e.Index, (s.x[k]-from)*e.Value)
		}
	}
	s.factors.Solve(&s.flow, false)
	for _, i := range s.flow.Index {
		b := &s.basics[i]
		b.value -= s.flow.Value[i]
		s.leaving.set(i, b.excess(), s.overlooked(), b.weight)
	}
}
