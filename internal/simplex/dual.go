package simplex

import "math"

// NoCost is the Objective of a search for any feasible point.
var NoCost = Objective{}

// Restore runs the dual simplex method from a basis that is dual feasible for
// cost, a row without bounds. Every basis is so for NoCost.
func (d *Dictionary) Restore(cost Objective) Status {
	d.stall.reset()
	for d.err == nil {
		r, side := d.violated()
		if r < 0 {
			return Optimal
		}
		s := d.dualRatio(r, side, cost, false)
		if s < 0 {
			d.Witness = Objective{d.basic[r], float64(side)}
			return Infeasible
		}
		d.pivot(r, s, side)
	}
	return Stopped
}

// helps reports whether the variable of column j may move so as to push row r
// inwards from its bound on the given side.
func (d *Dictionary) helps(j, r int, side State) bool {
	push := d.sign(r, j) * int(side)
	return push != 0 && push*int(d.state[d.nonbasic[j]]) >= 0
}

// improves reports whether cost falls as the variable of column j moves.
func (d *Dictionary) improves(j int, cost Objective) bool {
	k := d.nonbasic[j]
	rate := d.rateSign(cost.Var, j) * int(cost.Sign)
	return rate != 0 && rate*int(d.state[k]) <= 0 && d.movable(k)
}

// dualRatio returns the column that enters when row r leaves on the given side:
// the first whose reduced cost reaches zero, or -1. In phase one it passes over
// the columns whose reduced costs have the wrong sign.
func (d *Dictionary) dualRatio(r int, side State, cost Objective, phaseOne bool) int {
	t := &d.t
	candidates := d.pending[:0]
	s, least := -1, math.Inf(1)
	for j, k := range d.nonbasic {
		if !d.helps(j, r, side) || !d.movable(k) || phaseOne && d.improves(j, cost) {
			continue
		}
		candidates = append(candidates, j)
		// Each reduced cost is raised by a share of its error, which among
		// near ties favours the largest pivot, and then a variable that is
		// Between, as it never becomes so again.
		reduced, slack := 0.0, t.Norm[j]
		if d.state[k] == Between {
			slack /= 16
		}
		if cost != NoCost {
			i := d.where[cost.Var]
			reduced = max(cost.Sign*t.At(i, j)*float64(d.state[k]), 0)
			slack *= d.precision.Entry * t.Weight[i] / 8
		}
		ratio := (reduced + slack) / math.Abs(t.At(r, j))
		if d.exact != nil && cost != NoCost && s >= 0 {
			if d.compareColumns(j, s, r, side, cost) < 0 {
				s = j
			}
		} else if ratio < least || s < 0 {
			s, least = j, ratio
		}
	}
	d.pending = candidates
	if s < 0 || cost != NoCost && d.rateSign(cost.Var, s) != 0 {
		d.stall.reset()
	} else if d.stalled(d.nonbasic) {
		s = d.lexEntering(candidates, s, r, side, cost)
	}
	return s
}

// DualFeasible reports whether no move of a nonbasic variable lowers cost.
func (d *Dictionary) DualFeasible(cost Objective) bool {
	s, _ := d.entering(cost)
	return s < 0
}

// DualPhaseOne finds a basis that is dual feasible for cost by dual pivots. It
// drives one reduced cost at a time to the right sign, and keeps the signs that
// are already right. Unbounded means that no such basis exists.
func (d *Dictionary) DualPhaseOne(cost Objective) Status {
	for d.err == nil {
		s, dir := d.entering(cost)
		if s < 0 {
			return Optimal
		}
		k := d.nonbasic[s]
		if own := sideHit(dir); !math.IsInf(d.model.bound(k, own), 0) {
			d.flip(s, own)
			continue
		}
		d.stall.reset()
		for d.err == nil && d.state[k] != Basic && float64(d.Sign(cost.Var, k))*cost.Sign*dir < 0 {
			s = d.where[k]
			r := d.blocking(s, dir)
			if r < 0 {
				d.Witness = Objective{k, dir}
				return Unbounded
			}
			side := sideHit(dir * d.t.At(r, s))
			if j := d.dualRatio(r, side, cost, true); j >= 0 && d.compareColumns(j, s, r, side, cost) < 0 {
				s = j
			}
			d.pivot(r, s, side)
		}
	}
	return Stopped
}
