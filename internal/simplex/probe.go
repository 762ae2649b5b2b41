package simplex

import (
	"math"

	"github.com/hedra-go/hedra/internal/tol"
)

// Violated reports whether basic variable k falls below its lower bound when the given
// nonbasic unknowns move from zero to the values in at, and then on by ε, ε², and so on.
func (d *Dictionary) Violated(k int, unknowns []int, at []float64) bool {
	i := d.where[k]
	side := d.gapAt(i, unknowns, at)
	for q := 0; side == 0 && q < len(unknowns); q++ {
		side = d.sign(i, d.where[unknowns[q]])
	}
	return side < 0
}

// gapAt returns the sign of row i's distance from its lower bound at such a point.
func (d *Dictionary) gapAt(i int, unknowns []int, at []float64) int {
	gap := d.gap(i, AtLower)
	size := math.Abs(gap)
	for q, k := range unknowns {
		term := d.t.At(i, d.where[k]) * at[q]
		gap, size = gap+term, size+math.Abs(term)
	}
	if d.exact == nil {
		side := sign(gap, d.errorWithin(i, unknowns, at))
		d.confirm(side != 0 || !d.precision.Strict && (!d.modular() || d.zeroAt(i, unknowns, at)))
		return side
	}
	if side := sign(gap, viewError*size); side != 0 && size > 0x1p-200 && size < 0x1p200 {
		return side
	}
	d.columns = d.columns[:0]
	for _, k := range unknowns {
		d.columns = append(d.columns, d.where[k])
	}
	return d.exact.GapSignAt(i, d.columns, at)
}

// errorWithin bounds the error of row i's value while the given nonbasic unknowns are no
// greater in magnitude than the values in reach.
func (d *Dictionary) errorWithin(i int, unknowns []int, reach []float64) float64 {
	var moved float64
	for q, k := range unknowns {
		moved += d.t.Norm[d.where[k]] * math.Abs(reach[q])
	}
	return (d.valueZero + d.precision.Entry*moved) * d.t.Weight[i]
}

// Function writes basic variable k, less its lower bound if it has one, as a function of
// the given nonbasic unknowns, which are at zero: its derivatives, and last its value.
// It returns a bound on the function's error while they are within reach.
func (d *Dictionary) Function(function []float64, k int, unknowns []int, reach []float64) (bound float64) {
	value := d.Slack(k)
	if math.IsInf(value, 1) {
		value = d.Value(k)
	}
	size := math.Abs(value)
	for q, v := range unknowns {
		function[q] = d.Rate(k, v)
		size += math.Abs(function[q] * reach[q])
	}
	function[len(unknowns)] = value
	return d.errorWithin(d.where[k], unknowns, reach) + tol.Region*size
}
