package simplex

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
)

// The methods in this file follow a change to the model of a loaded float
// dictionary that has dropped no rows, and keep its basis.

// BoundsChanged follows a change to the bounds of variable k.
func (d *Dictionary) BoundsChanged(k int) {
	m, side := d.model, d.state[k]
	if side == Basic {
		d.t.Lower[d.where[k]], d.t.Upper[d.where[k]] = m.Lower[k], m.Upper[k]
		return
	}
	target := m.bound(k, side)
	if side == Between || math.IsInf(target, 0) {
		target, side = m.nearest(k, d.at[k])
	}
	d.move(d.where[k], target, side)
}

// RowChanged follows a change to the coefficients of the basic row variable k,
// in time O(Cols²).
func (d *Dictionary) RowChanged(k int) {
	m, t, i := d.model, &d.t, d.where[k]
	d.scratch = kernel.Grow(d.scratch, m.Cols)
	row, value := d.scratch, 0.0
	clear(row)
	for v := range m.Cols {
		a := m.At(k-m.Cols, v)
		if a == 0 {
			continue
		}
		value += a * d.Value(v)
		if d.state[v] != Basic {
			row[d.where[v]] += a
			continue
		}
		for j := range row {
			row[j] += a * t.At(d.where[v], j)
		}
	}
	t.Value[i], t.Lower[i], t.Upper[i], t.Weight[i] = value, m.Lower[k], m.Upper[k], 1
	for j, a := range row {
		t.Data[j*t.Stride+i] = a
		t.Weight[i] += math.Abs(a)
	}
}

// RowAppended follows Model.AppendRow and the filling of that row. If it
// reports false the tableau is out of room, and Load must follow.
func (d *Dictionary) RowAppended() bool {
	k := d.VariableAppended()
	if d.t.Rows == d.t.Stride {
		return false
	}
	d.where[k], d.basic = d.t.Rows, append(d.basic, k)
	d.t.AppendRow()
	d.RowChanged(k)
	return true
}

// VariableAppended follows Model.AppendRow in a dictionary that awaits a Load.
// It returns the new variable.
func (d *Dictionary) VariableAppended() int {
	d.where, d.state = append(d.where, 0), append(d.state, Basic)
	d.at, d.locked = append(d.at, 0), append(d.locked, false)
	return len(d.state) - 1
}

// VariableDeleted follows the deletion of row variable k. Load must follow.
func (d *Dictionary) VariableDeleted(k int) {
	d.where, d.state = slices.Delete(d.where, k, k+1), slices.Delete(d.state, k, k+1)
	d.at, d.locked = slices.Delete(d.at, k, k+1), slices.Delete(d.locked, k, k+1)
}
