package simplex

import (
	"math"

	"github.com/hedra-go/hedra/internal/exact"
)

// Minimize runs the primal simplex method from a feasible basis (Jones 2005,
// Algorithm 8.1).
func (d *Dictionary) Minimize(o Objective) Status {
	d.stall.reset()
	for d.err == nil {
		s, dir := d.entering(o)
		if s < 0 {
			return Optimal
		}
		if r, _ := d.leaving(s, dir); !d.advance(r, s, dir) {
			d.Witness = Objective{d.nonbasic[s], dir}
			return Unbounded
		}
	}
	return Stopped
}

// entering returns the column along which o falls most steeply, and the
// direction, or -1 if o falls along none. Edges are measured by Norm.
func (d *Dictionary) entering(o Objective) (s int, dir float64) {
	t := &d.t
	if d.state[o.Var] != Basic {
		if d.movable(o.Var) && d.state[o.Var] != sideHit(-o.Sign) {
			return d.where[o.Var], -o.Sign
		}
		return -1, 0
	}
	i := d.where[o.Var]
	s, steepest := -1, d.precision.Entry*t.Weight[i]
	for j, k := range d.nonbasic {
		rate := o.Sign * t.At(i, j)
		if rate*float64(d.state[k]) > 0 {
			continue
		}
		if slope := math.Abs(rate) / t.Norm[j]; slope > steepest && d.movable(k) {
			s, dir, steepest = j, -math.Copysign(1, rate), slope
		}
	}
	return s, dir
}

// blocking returns the row that first stops the variable of column s from
// moving in direction dir, or -1.
func (d *Dictionary) blocking(s int, dir float64) int {
	t := &d.t
	if d.exact == nil {
		// The floor keeps the preference for large pivots at the origin.
		return t.Ratio(s, dir, d.precision.Entry*t.Norm[s], d.valueZero/8+0x1p-700)
	}
	// Only the rows that the view puts near the least step need a closer look.
	near := math.NaN()
	if !exact.Clamps(d.exact) {
		r := t.Ratio(s, dir, 0, 0)
		if r < 0 {
			return -1
		}
		a := t.At(r, s)
		near = dir * max(d.gap(r, sideHit(a*dir)), 0) / math.Abs(a) * (1 + 4*viewError)
	}
	r, least := -1, 0.0
	lower, upper := t.Lower[:t.Rows], t.Upper[:t.Rows]
	for i, a := range t.Column(s)[:t.Rows] {
		if lower[i] < a*near && a*near < upper[i] {
			continue
		}
		gap := d.gap(i, sideHit(a*dir))
		if a == 0 || math.IsInf(gap, 1) {
			continue
		}
		step := viewStep(gap, a)
		margin := viewError * (math.Abs(step) + math.Abs(least))
		if r < 0 || step < least-margin || !(step > least+margin) && d.exact.Sooner(i, r, s, int(dir)) {
			r, least = i, step
		}
	}
	return r
}

// viewError bounds the relative error of a step that is read from the view of an exact tableau.
const viewError = 0x1p-16

// viewStep returns the step that closes a gap at the rate a, or NaN if the view may have clamped either.
func viewStep(gap, a float64) float64 {
	for _, x := range [...]float64{math.Abs(gap), math.Abs(a)} {
		if x > 0x1p290 || x < 0x1p-290 && x != 0 {
			return math.NaN()
		}
	}
	return gap / math.Abs(a)
}

// leaving is the ratio test. It also reports whether the step has length zero.
func (d *Dictionary) leaving(s int, dir float64) (r int, degenerate bool) {
	r = d.blocking(s, dir)
	if r < 0 || !d.tight(r, sideHit(dir*d.t.At(r, s))) {
		d.stall.reset()
		return r, false
	}
	if d.stalled(d.basic) {
		r = d.lexLeaving(r, s, dir)
	}
	return r, true
}

// advance moves the variable of column s in direction dir until it reaches its
// own bound or row r, which may be -1, reaches one. It reports whether it met any.
func (d *Dictionary) advance(r, s int, dir float64) bool {
	k, own := d.nonbasic[s], sideHit(dir)
	room := math.Abs(d.model.bound(k, own) - d.at[k])
	bounded := !math.IsInf(d.model.bound(k, own), 0)
	if r < 0 {
		if bounded {
			d.flip(s, own)
		}
		return bounded
	}
	a := d.t.At(r, s)
	side := sideHit(a * dir)
	switch {
	case !bounded:
	case d.exact != nil:
		bounded = d.exact.Sooner(-1, r, s, int(dir))
	default:
		bounded = room*math.Abs(a) <= d.gap(r, side)
	}
	if bounded {
		d.stall.reset()
		d.flip(s, own)
	} else {
		d.pivot(r, s, side)
	}
	return true
}

// violated returns the row that is furthest outside its bounds, and the side
// of the bound that it breaks, or -1.
func (d *Dictionary) violated() (r int, side State) {
	r, violation := d.t.Price()
	if r < 0 || violation <= d.valueZero {
		return -1, Between
	}
	return r, sideHit(d.t.Value[r] - d.t.Lower[r])
}

// Feasible reports whether every variable is within its bounds.
func (d *Dictionary) Feasible() bool {
	r, _ := d.violated()
	return r < 0
}

// PrimalPhaseOne finds a feasible basis by primal pivots. It drives one violated
// variable at a time to its bound, and keeps the bounds that already hold.
func (d *Dictionary) PrimalPhaseOne() Status {
	for d.err == nil {
		r, side := d.violated()
		if r < 0 {
			return Optimal
		}
		k := d.basic[r]
		d.stall.reset()
		for d.err == nil && d.state[k] == Basic && d.Gap(k, side) < 0 {
			s, dir := d.entering(Objective{k, -float64(side)})
			if s < 0 {
				d.Witness = Objective{k, float64(side)}
				return Infeasible
			}
			if r := d.leavingAmongFeasible(s, dir); r >= 0 {
				d.advance(r, s, dir)
			} else if !d.advance(-1, s, dir) {
				d.pivot(d.where[k], s, side)
			}
		}
	}
	return Stopped
}

// leavingAmongFeasible is the ratio test over the bounds that are not violated.
func (d *Dictionary) leavingAmongFeasible(s int, dir float64) int {
	t := &d.t
	d.scratch = append(append(d.scratch[:0], t.Lower[:t.Rows]...), t.Upper[:t.Rows]...)
	for i, k := range d.basic {
		if d.Gap(k, AtLower) < 0 {
			t.Lower[i] = math.Inf(-1)
		} else if d.Gap(k, AtUpper) < 0 {
			t.Upper[i] = math.Inf(1)
		}
	}
	r, _ := d.leaving(s, dir)
	copy(t.Lower, d.scratch[:t.Rows])
	copy(t.Upper, d.scratch[t.Rows:])
	return r
}

// Vertex moves from a feasible point to a vertex, by taking each variable that
// is Between to the first bound in its way. Those that remain span lines of the
// feasible set. An optimal point stays optimal.
func (d *Dictionary) Vertex() {
	for j := 0; j < len(d.nonbasic) && d.err == nil; j++ {
		if k := d.nonbasic[j]; d.state[k] != Between || d.locked[k] {
			continue
		}
		age := d.age
		if d.advance(d.blocking(j, -1), j, -1) || d.advance(d.blocking(j, 1), j, 1) {
			if d.age <= age {
				j = -1 // a rebuild may have reordered the columns
			}
		}
	}
}
