// Package kernel holds the inner loops of the simplex method and of point
// location. Each has an AVX2/FMA version, chosen at run time, and a portable
// twin, which the build tag purego selects.
//
// Matrices are column-major, and columns are padded to a multiple of Block so
// that no loop has a tail.
package kernel

import "math"

// Block is the number of rows that the kernels process at a time.
const Block = 8

// Pad rounds n up to a positive multiple of Block.
func Pad(n int) int { return (max(n, 1) + Block - 1) &^ (Block - 1) }

// Tableau expresses Rows basic variables as linear functions of Cols nonbasic
// ones. Rows from Rows to Pad(Rows) are padding: zero, and without bounds.
type Tableau struct {
	Rows, Cols int
	// Stride is the distance between columns, at least Pad(Rows).
	Stride int
	// Data holds the coefficients, and one spare column.
	Data []float64
	// Value, Lower and Upper are each basic variable's value and bounds.
	Value, Lower, Upper []float64
	// Weight is 1 plus the sum of magnitudes in each row, and Norm the larger
	// of 1 and the greatest magnitude in each column. An error of ε in the
	// data moves entry (i, j) by about ε·Weight[i]·Norm[j].
	Weight, Norm []float64

	factor []float64 // per column: the multiple of the pivot column to add
	lanes  []float64 // per column: four running maxima
}

// Grow returns s with length n, reusing its storage if it can. The contents
// are unspecified.
func Grow[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}

// Shape sets the size of t, with room for capacity rows, and writes the
// padding. The other contents are unspecified.
func (t *Tableau) Shape(rows, cols, capacity int) {
	t.Rows, t.Cols, t.Stride = rows, cols, Pad(capacity)
	t.Data = Grow(t.Data, t.Stride*(cols+1))
	t.Value = Grow(t.Value, t.Stride)
	t.Lower = Grow(t.Lower, t.Stride)
	t.Upper = Grow(t.Upper, t.Stride)
	t.Weight = Grow(t.Weight, t.Stride)
	t.Norm = Grow(t.Norm, cols)
	t.factor = Grow(t.factor, cols)
	t.lanes = Grow(t.lanes, 4*cols)
	t.padRows()
}

// AppendRow adds a zero row without bounds. Rows must be less than Stride.
func (t *Tableau) AppendRow() {
	t.Rows++
	t.clearRow(t.Rows - 1)
	t.padRows()
}

// RemoveRow moves the last row into the place of row i.
func (t *Tableau) RemoveRow(i int) {
	t.Rows--
	last := t.Rows
	data := t.Data[:t.Cols*t.Stride]
	for p := 0; p < len(data); p += t.Stride {
		data[p+i] = data[p+last]
		data[p+last] = 0
	}
	t.Value[i], t.Lower[i], t.Upper[i], t.Weight[i] = t.Value[last], t.Lower[last], t.Upper[last], t.Weight[last]
	t.Value[last], t.Lower[last], t.Upper[last] = 0, math.Inf(-1), math.Inf(1)
}

func (t *Tableau) padRows() {
	for i := t.Rows; i < Pad(t.Rows); i++ {
		t.clearRow(i)
	}
}

func (t *Tableau) clearRow(i int) {
	data := t.Data[:t.Cols*t.Stride]
	for p := i; p < len(data); p += t.Stride {
		data[p] = 0
	}
	t.Value[i], t.Lower[i], t.Upper[i], t.Weight[i] = 0, math.Inf(-1), math.Inf(1), 1
}

// At returns the coefficient in row i and column j.
func (t *Tableau) At(i, j int) float64 { return t.Data[j*t.Stride+i] }

// Column returns column j with its padding, sharing storage.
func (t *Tableau) Column(j int) []float64 { return t.Data[j*t.Stride:][:Pad(t.Rows)] }

// Gather sets the coefficients of t to those in the given rows of from.
func (t *Tableau) Gather(from *Tableau, rows []int) {
	// Two columns at a time share the loads of the indices. The last may be the spare.
	for j := 0; j < t.Cols; j += 2 {
		a, b := t.Data[j*t.Stride:][:len(rows)], t.Data[(j+1)*t.Stride:][:len(rows)]
		c, d := from.Data[j*from.Stride:][:from.Rows], from.Data[(j+1)*from.Stride:][:from.Rows]
		for i, r := range rows {
			a[i], b[i] = c[r], d[r]
		}
	}
}

// Pivot exchanges the variables of row r and column s, after moving the latter
// by step from its value from. It brings Weight and Norm up to date in the
// same pass and returns the greatest weight. The bounds of row r are left for
// the caller to set.
func (t *Tableau) Pivot(r, s int, from, step float64) float64 {
	inverse := 1 / t.At(r, s)
	p := r
	for j := range t.factor {
		t.factor[j] = -t.Data[p] * inverse
		t.Data[p] = 0
		p += t.Stride
	}
	t.factor[s] = inverse
	t.Data[s*t.Stride+r] = 1
	t.Value[r] = from
	return update(t, t.Column(s), step)
}

// Measure brings Weight and Norm up to date and returns the greatest weight.
func (t *Tableau) Measure() float64 {
	spare := t.Column(t.Cols)
	clear(spare)
	clear(t.factor)
	return update(t, spare, 0)
}

// Eliminate is Pivot without the measuring. It skips the columns that are zero
// in row r, which makes it the faster way to reach a basis of sparse data.
func (t *Tableau) Eliminate(r, s int, from, step float64) {
	inverse := 1 / t.At(r, s)
	t.Data[s*t.Stride+r] = 1
	t.Value[r] = from
	eliminate(t, t.Column(s), r, inverse, step)
}

// Price returns the row whose bounds are most violated relative to its weight,
// and that ratio. The row is -1 if no bound is violated.
func (t *Tableau) Price() (row int, violation float64) { return price(t, Pad(t.Rows)) }

// Ratio returns the row that first reaches a bound as the variable of column s
// moves in direction dir (±1), or -1 if none does. Entries up to zero·Weight
// are ignored, and each bound is relaxed by slack·Weight, which among near
// ties favours the largest pivot.
func (t *Tableau) Ratio(s int, dir, zero, slack float64) int {
	return ratio(t, t.Column(s), dir, zero, slack)
}

// Signs sets, for each row i with a lower bound, bit i%Block of safe[i/Block]
// if no coefficient is below -zero[j]·Weight, and that of tight[i/Block] if
// the value is at most slack·Weight above the bound. It clears the other bits.
func (t *Tableau) Signs(zero []float64, slack float64, safe, tight []uint8) {
	blocks := Pad(t.Rows) / Block
	signs(t, zero[:t.Cols], slack, safe[:blocks], tight[:blocks])
}

// MulVec sets sum to A·x and size to |A|·|x|, where A is column-major with the
// given stride and len(sum) is a positive multiple of Block.
func MulVec(sum, size, a []float64, stride int, x []float64) {
	if len(x) > 0 {
		_ = a[(len(x)-1)*stride+len(sum)-1]
	}
	mulVec(sum, size[:len(sum)], a, stride, x)
}

// Scale sets dst[i] to src[i]·unit·factor[i], where len(dst) is a positive multiple
// of Block. It counts the results that are not zero, and those of them that are
// below small in magnitude.
func Scale(dst, src, factor []float64, unit, small float64) (nonzero, tiny int) {
	return scale(dst, src[:len(dst)], factor[:len(dst)], unit, small)
}

// Lanes is the number of functions in one group of MaxAffine's input.
const Lanes = 4

// MaxAffine returns the index and value of the greatest of some affine
// functions at x, the first of equals. They come in groups of Lanes: the
// constants, then the coefficients of x[0], and so on. The index is -1 if no
// value exceeds -Inf.
func MaxAffine(groups, x []float64) (index int, value float64) { return maxAffine(groups, x) }

// Clamp returns the point of [lo, hi] nearest to x. It is cheaper than min and max, which
// must order zeros and pass NaN on.
func Clamp(x, lo, hi float64) float64 {
	if x < lo {
		return lo
	}
	if x > hi {
		return hi
	}
	return x
}
