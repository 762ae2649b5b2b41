package simplex

import (
	"errors"
	"math"

	"github.com/hedra-go/hedra/internal/exact"
)

// pollWork is the number of entries updated between polls, about a millisecond's.
const pollWork = 1 << 21

// pivot exchanges the variables of row r and column s, leaving the former at
// its bound on the given side, or at zero for Between.
func (d *Dictionary) pivot(r, s int, side State) {
	leaving, entering := d.basic[r], d.nonbasic[s]
	target := d.model.bound(leaving, side)
	t := &d.t
	if d.exact != nil {
		if d.Err() != nil {
			return // the pivot was chosen by a guess, and a Load would forget that
		}
		d.exchange(r, s, side, target)
		if d.err = d.exact.Pivot(d.ctx, r, s, int(side)); d.err == nil {
			d.view()
		}
		if errors.Is(d.err, exact.ErrUncertain) {
			d.Load() // the doubt may come from earlier bases
		}
		d.count()
		return
	}
	step := (target - t.Value[r]) / t.At(r, s)
	length := math.Abs(step) * t.Norm[s]
	growth := t.Pivot(r, s, d.at[entering], step)
	d.exchange(r, s, side, target)
	d.peak = max(d.peak, growth)
	d.age++
	if length != 0 {
		d.travel = max(d.travel, length)
		d.gauge()
	}
	if drift := d.precision.Drift; d.peak > drift*growth || d.travel > drift*d.size || d.age > 200+4*t.Cols {
		if !d.rebuild() && d.err == nil {
			d.err = ErrStalled
		}
	} else if d.modular() {
		d.confirm(d.twin.Pivot(r, s))
		d.confirmEntries()
	}
	d.count()
}

// exchange does the bookkeeping of a pivot.
func (d *Dictionary) exchange(r, s int, side State, target float64) {
	leaving, entering := d.basic[r], d.nonbasic[s]
	d.basic[r], d.where[entering], d.state[entering] = entering, r, Basic
	d.nonbasic[s], d.where[leaving], d.state[leaving] = leaving, s, side
	d.at[leaving] = target
	d.t.Lower[r], d.t.Upper[r] = d.model.Lower[entering], d.model.Upper[entering]
}

// flip moves the variable of column j to its bound on the given side, or to
// zero for Between.
func (d *Dictionary) flip(j int, side State) {
	k := d.nonbasic[j]
	d.move(j, d.model.bound(k, side), side)
	d.count()
}

func (d *Dictionary) move(j int, target float64, side State) {
	k := d.nonbasic[j]
	step := target - d.at[k]
	d.at[k], d.state[k] = target, side
	if d.exact != nil {
		d.exact.Move(j, int(side))
		d.view()
		return
	}
	column := d.t.Column(j)
	value := d.t.Value[:len(column)]
	for i, a := range column {
		value[i] += step * a
	}
	d.travel = max(d.travel, math.Abs(step)*d.t.Norm[j])
	d.gauge()
}

// gauge updates size and valueZero.
func (d *Dictionary) gauge() {
	// Magnitudes compare as their bits do, and on integers a maximum takes no branch.
	states := d.state[:d.model.Cols+d.model.Gauges]
	at, where, most := d.at[:len(states)], d.where[:len(states)], math.Float64bits(d.model.Floor)<<1
	for k, s := range states {
		x := at[k]
		if s == Basic {
			x = d.t.Value[where[k]]
		}
		most = max(most, math.Float64bits(x)<<1)
	}
	size := math.Float64frombits(min(most>>1, math.Float64bits(math.Inf(1))))
	d.size, d.valueZero = size, d.precision.Value*size+d.precision.Entry*d.travel/8
}

// count records a pivot, and stops the dictionary if it should.
func (d *Dictionary) count() {
	d.Pivots++
	if d.budget--; d.budget < 0 && d.exact == nil && d.err == nil {
		d.err = ErrStalled
	}
	if d.exact != nil || d.Pivots == d.Deadline {
		d.work = pollWork
	}
	d.spend()
}

// spend records one pass over the tableau, and polls if it is time to.
func (d *Dictionary) spend() {
	if d.work += (d.t.Rows + 32) * (d.t.Cols + 4); d.work < pollWork || d.err != nil {
		return
	}
	d.work = 0
	if d.err = d.ctx.Err(); d.err == nil && d.Monitor != nil {
		d.err = d.Monitor.Poll()
	}
}

// view rounds the exact tableau into the float one. A row's value and bounds
// are given relative to the value, so that their differences keep their signs.
func (d *Dictionary) view() {
	t := &d.t
	d.exact.View(t.Data, t.Stride)
	// The padding's values are zero, so they can take what Gaps writes beyond the last row.
	d.exact.Gaps(t.Value, t.Upper)
	lower := t.Lower[:t.Rows]
	for i, gap := range t.Value[:t.Rows] {
		lower[i] = -gap
	}
	clear(t.Value[:t.Rows])
	t.Measure()
	d.valueZero, d.err = 0, d.Err()
}

// drop takes row i out of the tableau for good.
func (d *Dictionary) drop(i int) {
	d.state[d.basic[i]] = dropped
	last := len(d.basic) - 1
	d.basic[i] = d.basic[last]
	d.where[d.basic[i]] = i
	d.basic = d.basic[:last]
	d.t.RemoveRow(i)
	if d.exact != nil {
		d.exact.RemoveRow(i)
	} else if d.modular() {
		d.twin.RemoveRow(i)
	}
}
