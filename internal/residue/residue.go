// Package residue repeats the pivots of a float tableau modulo a prime, at about the
// same cost, to tell its true zeros from numbers that are merely small.
//
// A number that is zero has a zero residue. One that is not has a zero residue once in
// 2^31, and that misleads only if it is also within its rounding error of zero.
package residue

import (
	"math"
	"math/big"

	"github.com/hedra-go/hedra/internal/kernel"
)

var modulus = big.NewInt(kernel.Prime)

// Of returns the residue of x. It reports false if the prime divides x's denominator.
func Of(x *big.Rat) (uint32, bool) {
	var rest big.Int
	numerator := uint32(rest.Mod(x.Num(), modulus).Uint64())
	if x.IsInt() {
		return numerator, true
	}
	denominator := uint32(rest.Mod(x.Denom(), modulus).Uint64())
	return Mul(numerator, inverse(denominator)), denominator != 0
}

// OfFloat returns the residue of a finite x, taken literally.
func OfFloat(x float64) uint32 {
	if x == 0 {
		return 0
	}
	fraction, exponent := math.Frexp(x)
	result, base := uint32((int64(fraction*(1<<53))%kernel.Prime+kernel.Prime)%kernel.Prime), uint32(2)
	if exponent -= 53; exponent < 0 {
		exponent, base = -exponent, (kernel.Prime+1)/2
	}
	for ; exponent > 0; exponent, base = exponent/2, Mul(base, base) {
		if exponent%2 == 1 {
			result = Mul(result, base)
		}
	}
	return result
}

// Add returns a + b.
func Add(a, b uint32) uint32 { return min(a+b, a+b-kernel.Prime) }

// Mul returns a·b.
func Mul(a, b uint32) uint32 { return uint32(uint64(a) * uint64(b) % kernel.Prime) }

// inverse returns 1/a, or 0 for 0, by Euclid's algorithm.
func inverse(a uint32) uint32 {
	b, x, y := uint32(kernel.Prime), int32(1), int32(0)
	for a > 1 {
		q := b / a
		a, b, x, y = b-q*a, a, y-int32(q)*x, x
	}
	if x < 0 {
		x += kernel.Prime
	}
	return uint32(x) * a
}

// Tableau expresses Rows basic variables as affine functions of Cols nonbasic ones,
// which are all at zero. Column Cols has the constants. Like those of a kernel.Tableau,
// the columns are padded with zeros.
type Tableau struct {
	Rows, Cols int
	stride     int
	data       []uint32
}

// Shape makes t a zero tableau of the given size, reusing its storage.
func (t *Tableau) Shape(rows, cols int) {
	t.Rows, t.Cols, t.stride = rows, cols, kernel.Pad(rows)
	t.data = kernel.Grow(t.data, t.stride*(cols+2))
	clear(t.data)
}

// At returns the entry in row i and column j.
func (t *Tableau) At(i, j int) uint32 { return t.data[j*t.stride+i] }

// Column returns column j with its padding, sharing storage.
func (t *Tableau) Column(j int) []uint32 { return t.data[j*t.stride:][:kernel.Pad(t.Rows)] }

// Copy makes t a copy of from.
func (t *Tableau) Copy(from *Tableau) {
	t.Rows, t.Cols, t.stride, t.data = from.Rows, from.Cols, from.stride, append(t.data[:0], from.data...)
}

// Select makes t a copy of the given rows and columns of from, with their constants.
// Nil columns are all.
func (t *Tableau) Select(from *Tableau, rows, columns []int) {
	if columns == nil {
		t.Shape(len(rows), from.Cols)
	} else {
		t.Shape(len(rows), len(columns))
	}
	for j := range t.Cols + 1 {
		k := j
		if j == t.Cols {
			k = from.Cols
		} else if columns != nil {
			k = columns[j]
		}
		dst, src := t.Column(j)[:len(rows)], from.Column(k)
		for i, r := range rows {
			dst[i] = src[r]
		}
	}
}

// RemoveRow moves the last row into the place of row i.
func (t *Tableau) RemoveRow(i int) {
	t.Rows--
	for p := 0; p <= t.Cols*t.stride; p += t.stride {
		t.data[p+i] = t.data[p+t.Rows]
		t.data[p+t.Rows] = 0
	}
}

// Pivot exchanges the variables of row r and column s. It reports false, and does
// nothing, if their entry is zero.
func (t *Tableau) Pivot(r, s int) bool {
	pivot, spare := t.Column(s), t.Column(t.Cols+1)
	reciprocal := inverse(pivot[r])
	if reciprocal == 0 {
		return false
	}
	copy(spare, pivot)
	clear(pivot)
	spare[r] = 1
	for j := range t.Cols + 1 {
		if column := t.Column(j); column[r] != 0 {
			factor := Mul(column[r], reciprocal)
			column[r] = 0
			kernel.SubModular(column, spare, factor)
		}
	}
	kernel.SubModular(pivot, spare, kernel.Prime-reciprocal)
	return true
}

// ZeroAfter reports whether entry (i, j) would be zero after a pivot on (r, s).
func (t *Tableau) ZeroAfter(i, j, r, s int) bool {
	return Mul(t.At(i, j), t.At(r, s)) == Mul(t.At(i, s), t.At(r, j))
}
