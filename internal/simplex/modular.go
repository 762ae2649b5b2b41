package simplex

import (
	"math"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/residue"
)

// The float dictionary of a model with Residues has a twin, which goes through the
// same pivots modulo a prime. A float that stands clear of its error has the right
// sign, and one that does not must have a zero residue. Otherwise the dictionary
// stops with exact.ErrUncertain. So the signs that it gives are exact.

func (d *Dictionary) modular() bool { return d.model.Residues != nil }

// confirm stops the dictionary unless ok.
func (d *Dictionary) confirm(ok bool) {
	if !ok && d.err == nil {
		d.err = exact.ErrUncertain
	}
}

// Distrust stops the dictionary with exact.ErrUncertain, as a sign that it gave was wrong.
func (d *Dictionary) Distrust() { d.confirm(false) }

// gatherTwin is gather for the twin.
func (d *Dictionary) gatherTwin() {
	m := d.model
	if len(d.basic) == m.Rows {
		d.twin.Copy(m.Residues)
		return
	}
	d.columns = d.columns[:0]
	for _, k := range d.basic {
		d.columns = append(d.columns, k-m.Cols)
	}
	d.twin.Select(m.Residues, d.columns, nil)
}

// confirmEntries compares the zeros of the tableau with those of its twin.
func (d *Dictionary) confirmEntries() {
	t := &d.t
	for j, norm := range t.Norm {
		d.confirm(kernel.SameZeros(t.Column(j), t.Weight, d.precision.Entry*norm, d.twin.Column(j)))
	}
}

// confirmGaps compares the rows that are at their bounds with those of the twin.
func (d *Dictionary) confirmGaps() {
	t := &d.t
	for i, gap := range d.twin.Column(t.Cols)[:t.Rows] {
		if (gap == 0) != (t.Value[i]-t.Lower[i] <= d.valueZero*t.Weight[i]) {
			d.confirm(math.IsInf(t.Lower[i], -1))
		}
	}
}

// zeroAt reports whether the twin of row i is zero when the given nonbasic unknowns
// are at the given values.
func (d *Dictionary) zeroAt(i int, unknowns []int, at []float64) bool {
	sum := d.twin.At(i, d.t.Cols)
	for q, k := range unknowns {
		sum = residue.Add(sum, residue.Mul(residue.OfFloat(at[q]), d.twin.At(i, d.where[k])))
	}
	return sum == 0
}
