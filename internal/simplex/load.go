package simplex

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// Load computes the tableau from the model for the states that the variables
// have, so the result depends on the basis and not on the way there. If the
// states are no basis, Load makes one that keeps as many as it can, and
// reports false.
func (d *Dictionary) Load() bool {
	d.err = nil
	for k := d.model.Cols; k < len(d.state); k++ {
		if d.state[k] == Between {
			d.state[k] = Basic
		}
	}
	return d.rebuild()
}

// Reload is Load on another model with the same variables, keeping the basis.
func (d *Dictionary) Reload(m *Model, p Precision) bool {
	d.attach(m, p)
	for k, s := range d.state {
		if s != Basic {
			d.Place(k, s)
		}
	}
	return d.Load()
}

// pivotFloors are the least pivots that successive passes of rebuild accept.
// Putting small pivots off to the end keeps their errors out of the others.
var pivotFloors = [...]float64{0x1p-3, 0x1p-6, 0x1p-10, 0x1p-16, 0x1p-26, tol.Noise}

func (d *Dictionary) rebuild() bool {
	d.gather()
	m := d.model
	d.columns = d.columns[:0]
	for j, s := range d.state[:m.Cols] {
		if s == Basic {
			d.columns = append(d.columns, j)
		}
	}
	for _, floor := range pivotFloors {
		if d.exact != nil && floor == tol.Noise {
			floor = 0
		}
		d.pending = slices.DeleteFunc(d.pending, func(k int) bool { return d.err == nil && d.bringOut(k, floor) })
	}
	complete := len(d.pending) == 0 && len(d.columns) == 0 && d.err == nil
	for _, k := range d.pending {
		d.state[k] = Basic
	}
	for _, k := range d.columns {
		if x, side := m.nearest(k, 0); d.err == nil {
			d.move(k, x, side)
		} else {
			d.state[k] = Between
		}
	}
	if d.exact != nil {
		if d.err == nil {
			d.view()
		}
		return complete
	}
	d.peak, d.age, d.travel = d.t.Measure(), 0, 0
	d.gauge()
	d.travel = d.size
	d.gauge()
	if d.modular() {
		d.confirm(complete)
		d.confirmEntries()
	}
	return complete
}

// gather fills the tableau with the model's rows, and lists in pending those
// that are to be nonbasic. Unknowns that are to be basic start at zero.
func (d *Dictionary) gather() {
	m, t := d.model, &d.t
	d.basic, d.pending = d.basic[:0], d.pending[:0]
	for k := m.Cols; k < len(d.state); k++ {
		if s := d.state[k]; s != dropped {
			d.where[k] = len(d.basic)
			d.basic = append(d.basic, k)
			if s != Basic {
				d.pending = append(d.pending, k)
			}
		}
	}
	t.Shape(len(d.basic), m.Cols, max(len(d.basic), m.Stride))
	d.nonbasic = kernel.Grow(d.nonbasic, m.Cols)
	for j := range m.Cols {
		d.nonbasic[j], d.where[j] = j, j
		if d.state[j] == Basic {
			d.at[j] = 0
		}
		source, column := m.Column(j), t.Column(j)
		if len(d.basic) == m.Rows {
			copy(column, source)
			continue
		}
		for i, k := range d.basic {
			column[i] = source[k-m.Cols]
		}
	}
	if len(d.basic) == m.Rows {
		copy(t.Lower, m.Lower[m.Cols:])
		copy(t.Upper, m.Upper[m.Cols:])
	} else {
		for i, k := range d.basic {
			t.Lower[i], t.Upper[i] = m.Lower[k], m.Upper[k]
		}
	}
	if m.Exact != nil {
		d.gatherExact()
		return
	}
	if d.modular() {
		d.gatherTwin()
	}
	rows, x := kernel.Pad(t.Rows), d.at[:m.Cols]
	if slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) {
		kernel.MulVec(t.Value[:rows], t.Weight, t.Data, t.Stride, x)
	} else {
		clear(t.Value[:rows])
	}
}

func (d *Dictionary) gatherExact() {
	m := d.model
	if selection, ok := m.Exact.(*exact.Selection); ok {
		d.spare = selection.Into(d.spare)
		d.exact = d.spare
	} else {
		sides := make([]int, m.Cols)
		for k := range sides {
			if d.state[k] != Basic {
				sides[k] = int(d.state[k])
			}
		}
		d.exact = m.Exact.NewTableau(sides, d.at[:m.Cols])
	}
	if len(d.basic) < m.Rows {
		rows := make([]int, len(d.basic))
		for i, k := range d.basic {
			rows[i] = k - m.Cols
		}
		d.exact = d.exact.Select(rows, d.nonbasic)
	}
}

// bringOut makes row variable k nonbasic by the largest pivot in d.columns,
// those of the unknowns that are to be basic, provided that pivot exceeds floor.
func (d *Dictionary) bringOut(k int, floor float64) bool {
	t, r := &d.t, d.where[k]
	if d.exact != nil {
		for _, j := range d.columns {
			t.Data[j*t.Stride+r] = d.exact.Approx(r, j)
		}
	}
	// Magnitudes compare as their bits do, and on integers the loop has no branch.
	row, place, most := t.Data[r:], -1, math.Float64bits(floor)<<1
	for p, j := range d.columns {
		if a := math.Float64bits(row[j*t.Stride]) << 1; a > most {
			place, most = p, a
		}
	}
	if place < 0 {
		return false
	}
	s, last := d.columns[place], len(d.columns)-1
	d.columns[place], d.columns = d.columns[last], d.columns[:last]
	if d.exact != nil {
		d.err = d.exact.Pivot(d.ctx, r, s, int(d.state[k]))
	} else {
		t.Eliminate(r, s, 0, (d.at[k]-t.Value[r])/t.At(r, s))
		d.confirm(!d.modular() || d.twin.Pivot(r, s))
	}
	d.exchange(r, s, d.state[k], d.at[k])
	d.spend()
	return true
}

// Refine takes the rounding errors of earlier pivots out of the values, by one
// step of iterative refinement against the model.
func (d *Dictionary) Refine() {
	if d.exact != nil {
		return
	}
	m, t := d.model, &d.t
	n, rows := m.Cols, kernel.Pad(m.Rows)
	d.scratch = kernel.Grow(d.scratch, 2*n+3*rows)
	x, residual := d.scratch[:n], d.scratch[n:2*n]
	activity, change, unused := d.scratch[2*n:][:rows], d.scratch[2*n+rows:][:rows], d.scratch[2*n+2*rows:]
	for k := range x {
		x[k] = d.Value(k)
	}
	kernel.MulVec(activity, unused, m.A, m.Stride, x)
	for j, k := range d.nonbasic {
		if residual[j] = 0; k >= n {
			residual[j] = d.at[k] - activity[k-n]
		}
	}
	kernel.MulVec(change, unused, t.Data, t.Stride, residual)
	for i, k := range d.basic {
		if k >= n {
			t.Value[i] = activity[k-n]
		}
		t.Value[i] += change[i]
	}
	d.travel = 0
	for j, step := range residual {
		d.travel = max(d.travel, math.Abs(step)*t.Norm[j])
	}
	d.gauge()
}

// Eliminate puts basic row variable k at its lower bound, in exchange for the
// nonbasic unknown below limit on which it depends most, if it depends on any.
func (d *Dictionary) Eliminate(k, limit int) {
	if d.state[k] != Basic || d.err != nil {
		return
	}
	r, s := d.where[k], -1
	for j, v := range d.nonbasic {
		if v < limit && d.sign(r, j) != 0 && (s < 0 || math.Abs(d.t.At(r, j)) > math.Abs(d.t.At(r, s))) {
			s = j
		}
	}
	if s >= 0 {
		d.pivot(r, s, AtLower)
	}
}
