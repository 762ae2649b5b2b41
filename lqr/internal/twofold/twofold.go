// Package twofold does matrix arithmetic in about twice the precision of float64, and
// computes the matrix exponential in it.
//
// A number is the unevaluated sum of two float64 values (Dekker 1971). The rounding error of
// a sum or a product is itself a float64, which is found exactly and carried in the second.
// The error of a result is about 2⁻¹⁰⁴ of the sum of the magnitudes of its terms. Read
// twofold.go first.
package twofold

import (
	"math"

	"github.com/hedra-go/hedra/internal/input"
)

// Matrix is the row-major matrix Hi + Lo, of which Hi is the nearest float64 matrix.
type Matrix struct {
	Rows, Cols int
	Hi, Lo     []float64
}

// New returns a zero matrix.
func New(rows, cols int) Matrix {
	data := make([]float64, 2*rows*cols)
	return Matrix{rows, cols, data[:rows*cols], data[rows*cols:]}
}

// From returns a copy of a.
func From(a input.Matrix) Matrix {
	m := New(a.Rows, a.Cols)
	copy(m.Hi, a.Data)
	return m
}

// Rounded returns m in float64, sharing storage.
func (m Matrix) Rounded() input.Matrix { return input.Matrix{Rows: m.Rows, Cols: m.Cols, Data: m.Hi} }

// T returns the transpose of m.
func (m Matrix) T() Matrix {
	t := New(m.Cols, m.Rows)
	for i := range m.Rows {
		for j := range m.Cols {
			t.Hi[j*m.Rows+i], t.Lo[j*m.Rows+i] = m.Hi[i*m.Cols+j], m.Lo[i*m.Cols+j]
		}
	}
	return t
}

// twoSum returns a + b rounded, and the error of that.
func twoSum(a, b float64) (sum, rest float64) {
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

// twoProduct returns a·b rounded, and the error of that. The conversion keeps the
// compiler from fusing the product into a later sum.
func twoProduct(a, b float64) (product, rest float64) {
	product = float64(a * b)
	return product, math.FMA(a, b, -product)
}

// add adds hi + lo to the entry at index i.
func (m Matrix) add(i int, hi, lo float64) {
	sum, rest := twoSum(m.Hi[i], hi)
	m.Hi[i], m.Lo[i] = twoSum(sum, rest+m.Lo[i]+lo)
}

// Add adds sign·a to m, where sign is 1 or −1.
func (m Matrix) Add(sign float64, a Matrix) {
	for i, hi := range a.Hi {
		m.add(i, sign*hi, sign*a.Lo[i])
	}
}

// AddProduct adds sign·a·b to m, where sign is 1 or −1. It uses as many rows of b as a has
// columns. m shares no storage with a or b.
func (m Matrix) AddProduct(sign float64, a, b Matrix) {
	for i := range m.Rows {
		hi := m.Hi[i*m.Cols:][:m.Cols]
		lo := m.Lo[i*m.Cols:][:len(hi)]
		for k := range a.Cols {
			x, small := sign*a.Hi[i*a.Cols+k], sign*a.Lo[i*a.Cols+k]
			if x == 0 {
				continue
			}
			bHi, bLo := b.Hi[k*b.Cols:][:len(hi)], b.Lo[k*b.Cols:][:len(hi)]
			for j, y := range bHi {
				product, lost := twoProduct(x, y)
				sum, rest := twoSum(hi[j], product)
				hi[j], lo[j] = sum, lo[j]+(rest+(lost+(x*bLo[j]+small*y)))
			}
		}
		for j := range hi {
			hi[j], lo[j] = twoSum(hi[j], lo[j])
		}
	}
}

// Product returns a·b.
func Product(a, b Matrix) Matrix {
	m := New(a.Rows, b.Cols)
	m.AddProduct(1, a, b)
	return m
}

// scale multiplies m by f.
func (m Matrix) scale(f float64) {
	for i, x := range m.Hi {
		product, rest := twoProduct(x, f)
		m.Hi[i], m.Lo[i] = twoSum(product, rest+m.Lo[i]*f)
	}
}

// divide divides m by d.
func (m Matrix) divide(d float64) {
	for i, x := range m.Hi {
		quotient := x / d
		m.Hi[i], m.Lo[i] = twoSum(quotient, (math.FMA(-quotient, d, x)+m.Lo[i])/d)
	}
}
