package simplex

import "math"

// Unique moves from an optimal basis to the one basis that is optimal for a
// perturbation of the model that does not depend on the way there (Jones 2005,
// Algorithm 8.2, with the symbolic secondary cost of Remark 8.22).
//
// Over the optimal face of cost it minimises each unknown in turn, or maximises
// it if it has no minimum, or else leaves it; rows follow, each towards a bound.
// Unknowns that only span lines are put at zero, the last ones first. Settle
// then picks among the bases of that point. Unique returns the objectives in
// order, in storage that the next call reuses.
func (d *Dictionary) Unique(cost Objective) ([]Objective, Status) {
	d.Vertex()
	d.pinLines()
	m := d.model
	mark := len(d.held)
	// confine holds the variables whose moving would raise o, or that span lines,
	// and reports whether any can still move.
	confine := func(o Objective) (open bool) {
		for j, k := range d.nonbasic {
			switch {
			case !d.movable(k):
			case d.state[k] == Between || d.rateSign(o.Var, j) != 0:
				d.hold(k)
			default:
				open = true
			}
		}
		return open
	}
	d.order = append(d.order[:0], cost)
	open, skipped := confine(cost), false
	for k := 0; k < len(d.state) && d.err == nil && (k < m.Cols || skipped); k++ {
		o := Objective{k, 1}
		if k >= m.Cols && math.IsInf(m.Lower[k], -1) {
			if o.Sign = -1; math.IsInf(m.Upper[k], 1) {
				continue
			}
		}
		if open && d.Minimize(o) == Unbounded {
			if o.Sign = -1; d.Minimize(o) == Unbounded {
				skipped = true
				continue
			}
		}
		d.order = append(d.order, o)
		open = open && confine(o)
	}
	d.release(mark)
	d.turnFixed(d.order)
	return d.order, d.Settle(d.order, nil, false)
}

// pinLines makes the last possible unknowns the ones that span the lines of the
// feasible set, and puts them at zero.
func (d *Dictionary) pinLines() {
	for k := 0; k < len(d.state) && d.err == nil; k++ {
		if d.state[k] != Between || d.locked[k] {
			continue
		}
		j, last, first := d.where[k], d.model.Cols-1, k
		if k >= d.model.Cols {
			first = 0 // a row without bounds gives way to any unknown
		}
		for last >= first && (d.state[last] != Basic || d.sign(d.where[last], j) == 0) {
			last--
		}
		if last >= first {
			d.pivot(d.where[last], j, Between)
			k = -1
		} else if d.at[k] != 0 {
			d.move(j, 0, Between)
		}
	}
}

// hold locks variable k until the next release.
func (d *Dictionary) hold(k int) {
	if !d.locked[k] {
		d.locked[k], d.held = true, append(d.held, k)
	}
}

// release unlocks the variables held since len(d.held) was mark.
func (d *Dictionary) release(mark int) {
	for _, k := range d.held[mark:] {
		d.locked[k] = false
	}
	d.held = d.held[:mark]
}

// turnFixed puts each fixed nonbasic variable on the side that order presses it
// against. Its bounds coincide, so nothing moves.
func (d *Dictionary) turnFixed(order []Objective) {
	for j, k := range d.nonbasic {
		if d.locked[k] || d.model.Lower[k] != d.model.Upper[k] {
			continue
		}
		for _, o := range order {
			if rate := d.rateSign(o.Var, j) * int(o.Sign); rate != 0 {
				d.state[k] = State(rate)
				break
			}
		}
	}
}

// Settle runs the lexicographic dual simplex method on the tight rows of a basis
// that is dual feasible for order. It ends at the one basis that stays optimal
// when the locked unknowns in shifts move by ε, ε², and so on, and the bounds of
// each variable k are then relaxed by δ^(k+1), with δ far below every power of ε.
//
// If allTight is set, every lower bound counts as tight whatever the values are.
// Locked basic variables are ignored.
func (d *Dictionary) Settle(order, shifts []Objective, allTight bool) Status {
	for d.err == nil {
		r, side := d.lexViolated(shifts, allTight)
		if r < 0 {
			return Optimal
		}
		s := d.lexDualRatio(r, side, order)
		if s < 0 {
			d.Witness = Objective{d.basic[r], float64(side)}
			return Infeasible
		}
		if allTight && d.exact == nil {
			d.t.Value[r] = d.t.Lower[r] // a step of zero, as the values play no part
		}
		d.pivot(r, s, side)
	}
	return Stopped
}

// Settled reports whether the basis is the one at which Settle would end, with
// no shifts, if the given basic variables were the tight ones.
func (d *Dictionary) Settled(order []Objective, tight []int) bool {
	for _, k := range tight {
		if d.relaxationBreaks(d.where[k], AtLower) {
			return false
		}
	}
	for j, k := range d.nonbasic {
		for _, o := range order {
			if d.state[k] == Between {
				break
			}
			if rate := d.rateSign(o.Var, j) * int(o.Sign) * int(d.state[k]); rate < 0 {
				return false
			} else if rate > 0 {
				break
			}
		}
	}
	return true
}

// lexDualRatio returns the column that enters when row r leaves on the given
// side, or -1. The order leaves no ties.
func (d *Dictionary) lexDualRatio(r int, side State, order []Objective) int {
	s := -1
	for _, j := range d.support(r) {
		if k := d.nonbasic[j]; d.t.At(r, j)*float64(side*d.state[k]) > 0 && !d.locked[k] && (s < 0 || d.compareColumns(j, s, r, side, order...) < 0) {
			s = j
		}
	}
	return s
}

// lexViolated returns a tight row that the perturbation of Settle pushes out
// of its bounds, and on which side, or -1.
func (d *Dictionary) lexViolated(shifts []Objective, allTight bool) (r int, side State) {
	// The relaxation is dearer to test, and matters only if no shift breaks a row.
	still := d.pending[:0] // pairs of a row and a side
	lower, upper := d.t.Lower[:len(d.basic)], d.t.Upper[:len(d.basic)]
	for i, k := range d.basic {
		if lower[i] < -math.MaxFloat64 && upper[i] > math.MaxFloat64 || d.locked[k] {
			continue
		}
		for at := AtLower; at >= AtUpper; at -= 2 {
			if d.gap(i, at) > math.MaxFloat64 || !allTight && !d.tight(i, at) {
				continue
			}
			switch push := d.shiftSign(i, shifts) * int(at); {
			case push < 0:
				return i, at
			case push == 0:
				still = append(still, i, int(at))
			}
		}
	}
	for d.pending = still; len(still) > 0; still = still[2:] {
		if d.relaxationBreaks(still[0], State(still[1])) {
			return still[0], State(still[1])
		}
	}
	return -1, Between
}

func (d *Dictionary) shiftSign(i int, shifts []Objective) int {
	for _, o := range shifts {
		if s := d.sign(i, d.where[o.Var]); s != 0 {
			return s * int(o.Sign)
		}
	}
	return 0
}

// relaxationBreaks reports whether row i, at its bound on the given side, ends
// up outside it when all bounds are relaxed. The lowest variable involved decides.
func (d *Dictionary) relaxationBreaks(i int, side State) bool {
	lowest, breaks := d.basic[i], false
	for _, j := range d.support(i) {
		if k := d.nonbasic[j]; k < lowest && d.state[k] != Between {
			lowest, breaks = k, d.t.At(i, j)*float64(d.state[k]*side) > 0
		}
	}
	return breaks
}
