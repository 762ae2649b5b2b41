package revised

import (
	"math"

	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/tol"
)

// swap exchanges place p for variable q, whose column is loaded, and computes the
// values again.
func (s *Solver) swap(p, q int, change float64, side sparse.Status) {
	s.loadInverseRow(p)
	s.slide(change)
	s.places[q] = p
	if s.exchange(p, q, s.x[q]+change, side); s.worn() && s.factorize() {
		s.computePrimal()
	}
}

// Vertex brings the free nonbasic variables of an optimal basis into it, as far as
// some bound blocks them. Those that stay span lines. It reports false if stopped.
func (s *Solver) Vertex() bool {
	for q := 0; q < len(s.status) && s.err == nil; q++ {
		if s.status[q] != sparse.Free || !s.proceed() {
			continue
		}
		s.loadColumn(q)
		way := -1.0
		p, step := s.primalRatio(way, agreement)
		if other, shorter := s.primalRatio(1, agreement); shorter < step {
			p, step, way = other, shorter, 1
		}
		if p >= 0 {
			s.swap(p, q, way*step, sparse.Pressed(way*s.column.Value[p]))
		}
	}
	return s.err == nil
}

// pinLines makes the last possible columns the ones that span lines.
func (s *Solver) pinLines() {
	for again := true; again; {
		again = false
		for q := 0; q < len(s.status) && s.err == nil; q++ {
			if s.status[q] != sparse.Free || !s.proceed() {
				continue
			}
			s.loadColumn(q)
			last, place := q, -1
			if q >= s.n {
				last = -1 // a row without bounds gives way to any column
			}
			for _, p := range s.column.Index {
				if k := s.basis[p]; k > last && k < s.n && math.Abs(s.column.Value[p]) > agreement {
					last, place = k, p
				}
			}
			if place >= 0 {
				s.swap(place, q, s.basics[place].value/s.column.Value[place], sparse.Free)
				again = true
			}
		}
	}
}

// Unique moves from an optimal vertex to the lexicographically smallest one, as
// simplex.Dictionary.Unique defines it. The last run must have had a Tolerance of
// at most Tie. It reports false if stopped.
//
// Each variable in turn is minimised over what is left of the optimal face, and
// the nonbasic variables that would undo that are then held where they are.
func (s *Solver) Unique() bool {
	if s.pinLines(); s.err != nil {
		return false
	}
	s.primalKnown, s.dualKnown = false, false
	s.compute()
	tie := max(s.Tolerance, tol.Rounding) // the share of its terms up to which a reduced cost is zero
	// A dual value that would be zero but for the rounding of the data has no terms to show it.
	residue := s.Tolerance * tol.Pivot / Tie
	open := s.n // the nonbasic variables that may still move
	hold := func(k int) {
		s.lower[k], s.upper[k], s.move[k] = s.x[k], s.x[k], 0
		if open--; s.status[k] == sparse.Free {
			s.status[k] = sparse.AtLower
		}
	}
	for k, status := range s.status {
		_, size := sparse.DotSize(s.columns.Line(k), s.y)
		if status != sparse.Basic && (s.move[k] == 0 || math.Abs(s.reduced[k]) > tie*size+residue) {
			hold(k)
		}
	}
	clear(s.cost)
	s.costsMoved, s.boundsMoved = true, true
	skipped := false
	for k := 0; k < len(s.status) && (k < s.n || skipped) && open > 0 && s.err == nil; k++ {
		way := 1.0
		if k >= s.n && math.IsInf(s.given.lower[k], -1) {
			if way = -1; math.IsInf(s.given.upper[k], 1) {
				continue
			}
		}
		if !s.minimize(k, way) && !s.minimize(k, -1) {
			skipped = true
			continue
		}
		for _, e := range s.row {
			if s.move[e.Index] != 0 && math.Abs(e.Value) > tol.Pivot {
				hold(e.Index)
			}
		}
	}
	s.restoreCosts()
	s.restoreBounds()
	return s.err == nil
}

// placeOf returns the place of basic variable k. Only swap keeps the index of
// places up to date, so it is rebuilt whenever it is wrong.
func (s *Solver) placeOf(k int) int {
	if p := s.places[k]; p >= s.m || s.basis[p] != k {
		for p, k := range s.basis {
			s.places[k] = p
		}
	}
	return s.places[k]
}

// refineRates computes again, from a refined row of the inverse, those small rates of
// basic variable k that would count. Worn factors can lift a zero above tol.Pivot.
func (s *Solver) refineRates(k int) {
	refined := false
	for i, e := range s.row {
		if rate := math.Abs(e.Value); rate <= tol.Pivot || rate > agreement || s.move[e.Index] == 0 {
			continue
		}
		if !refined {
			copy(s.y, s.inverseRow.Value)
			s.cost[k] = 1
			s.refineDual(s.y, s.cost)
			s.cost[k], s.dualKnown, refined = 0, false, true
		}
		s.row[i].Value = sparse.Dot(s.columns.Line(e.Index), s.y)
	}
}

// minimize minimises way times variable k, and reports whether that has a minimum.
// If so, s.row holds the rates at which the nonbasic variables lower k.
func (s *Solver) minimize(k int, way float64) bool {
	for s.proceed() {
		s.row = append(s.row[:0], sparse.Entry{Index: k, Value: -1})
		if s.status[k] == sparse.Basic {
			s.loadRow(s.placeOf(k))
			s.refineRates(k)
		}
		// Steps are mostly of length zero. Random weights keep them from cycling.
		q, best := -1, 0.0
		for _, e := range s.row {
			if gain := way * e.Value * s.move[e.Index]; gain > tol.Pivot {
				if r := s.jitter() - 1; gain*r*r >= best {
					q, best = e.Index, gain*r*r
				}
			}
		}
		if q < 0 {
			return true
		}
		move := s.move[q]
		s.loadColumn(q)
		p, step := s.primalRatio(move, smallPivot)
		switch width := s.upper[q] - s.lower[q]; {
		case s.boxed(q) && width <= step:
			s.slide(move * width)
			s.place(q, sparse.Pressed(-move))
			s.Pivots++
		case p < 0:
			return false
		default:
			s.swap(p, q, move*step, sparse.Pressed(move*s.column.Value[p]))
		}
	}
	return false
}
