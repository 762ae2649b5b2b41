// Package dense does matrix arithmetic in float64 or in about twice its precision,
// behind one type, so that a method is written once and can be run again more precisely.
// It also has the matrix exponential.
//
// An entry of a precise matrix is a twofold.Number. Its two parts are stored in separate arrays,
// so that the vector kernels can read the leading parts as a plain matrix.
//
// An operation has the precision of its receiver. The operands of a precise one must be
// precise too, and no operand shares storage with the receiver. Read dense.go first.
package dense

import (
	"math"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/twofold"
)

// Matrix is the row-major matrix Hi + Lo, of which Hi is the nearest float64 matrix.
// Lo is nil in a matrix of plain precision.
type Matrix struct {
	Rows, Cols int
	Hi, Lo     []float64
}

// Pool makes matrices of one precision, several from each allocation.
type Pool struct {
	Precise bool
	free    []float64
}

func (p *Pool) take(n int) []float64 {
	if len(p.free) < n {
		p.free = make([]float64, max(n, 256))
	}
	data := p.free[:n:n]
	p.free = p.free[n:]
	return data
}

// New returns a zero matrix.
func (p *Pool) New(rows, cols int) Matrix {
	m := Matrix{Rows: rows, Cols: cols, Hi: p.take(rows * cols)}
	if p.Precise {
		m.Lo = p.take(rows * cols)
	}
	return m
}

// From returns a copy of a.
func (p *Pool) From(a input.Matrix) Matrix {
	return p.Copy(Matrix{Rows: a.Rows, Cols: a.Cols, Hi: a.Data})
}

// Copy returns a copy of a, which may have either precision.
func (p *Pool) Copy(a Matrix) Matrix {
	m := p.New(a.Rows, a.Cols)
	copy(m.Hi, a.Hi)
	copy(m.Lo, a.Lo)
	return m
}

// Product returns a·b.
func (p *Pool) Product(a, b Matrix) Matrix {
	m := p.New(a.Rows, b.Cols)
	m.Mul(a, b)
	return m
}

// Transposed returns a'.
func (p *Pool) Transposed(a Matrix) Matrix {
	m := p.New(a.Cols, a.Rows)
	m.Transpose(a)
	return m
}

// Rounded returns m in float64, sharing storage.
func (m Matrix) Rounded() input.Matrix { return input.Matrix{Rows: m.Rows, Cols: m.Cols, Data: m.Hi} }

// Norm returns the greatest sum of magnitudes in a row. It is +Inf if an entry is not finite.
func (m Matrix) Norm() (norm float64) {
	for i := range m.Rows {
		sum := 0.0
		for _, x := range m.Hi[i*m.Cols:][:m.Cols] {
			sum += math.Abs(x)
		}
		if !input.Finite(sum) {
			return math.Inf(1)
		}
		if sum > norm {
			norm = sum
		}
	}
	return norm
}

// Transpose sets m to a'.
func (m Matrix) Transpose(a Matrix) {
	for i := range a.Rows {
		for j, x := range a.Hi[i*a.Cols:][:a.Cols] {
			m.Hi[j*a.Rows+i] = x
		}
		for j := 0; m.Lo != nil && j < a.Cols; j++ {
			m.Lo[j*a.Rows+i] = a.Lo[i*a.Cols+j]
		}
	}
}

// Mirror copies the lower triangle of m over the upper.
func (m Matrix) Mirror() {
	for _, part := range [2][]float64{m.Hi, m.Lo} {
		for i := 0; part != nil && i < m.Rows; i++ {
			for j, x := range part[i*m.Cols:][:i] {
				part[j*m.Cols+i] = x
			}
		}
	}
}

func (m Matrix) at(i int) twofold.Number     { return twofold.Number{Hi: m.Hi[i], Lo: m.Lo[i]} }
func (m Matrix) set(i int, x twofold.Number) { m.Hi[i], m.Lo[i] = x.Hi, x.Lo }

// add adds hi + lo to the entry at index i of a precise matrix.
func (m Matrix) add(i int, hi, lo float64) {
	sum := twofold.Sum(m.Hi[i], hi)
	m.set(i, twofold.Sum(sum.Hi, sum.Lo+m.Lo[i]+lo))
}

// Add adds sign·a to m, where sign is 1 or −1.
func (m Matrix) Add(sign float64, a Matrix) {
	if m.Lo == nil {
		for i, x := range a.Hi {
			m.Hi[i] += sign * x
		}
		return
	}
	for i, hi := range a.Hi {
		m.add(i, sign*hi, sign*a.Lo[i])
	}
}

// Shift adds x to the diagonal of m.
func (m Matrix) Shift(x float64) {
	for i := 0; i < len(m.Hi); i += m.Cols + 1 {
		if m.Lo == nil {
			m.Hi[i] += x
		} else {
			m.add(i, x, 0)
		}
	}
}

// Scale multiplies m by f.
func (m Matrix) Scale(f float64) {
	for i := range m.Hi {
		if m.Lo == nil {
			m.Hi[i] *= f
		} else {
			m.set(i, m.at(i).Scale(f))
		}
	}
}

// divide divides a precise matrix by d.
func (m Matrix) divide(d float64) {
	for i := range m.Hi {
		m.set(i, m.at(i).Quo(twofold.Number{Hi: d}))
	}
}

// Mul sets m to a·b.
func (m Matrix) Mul(a, b Matrix) { m.product(a, b, a.Cols, 1) }

// MulTransposed sets m to a'·b.
func (m Matrix) MulTransposed(a, b Matrix) { m.product(a, b, 1, a.Cols) }

// product sets m to l·b, where entry (i, k) of l is at i·down + k·across of a.
func (m Matrix) product(a, b Matrix, down, across int) {
	if m.Lo == nil {
		kernel.Product(m.Hi, a.Hi, b.Hi, m.Rows, b.Rows, m.Cols, down, across)
		return
	}
	clear(m.Hi)
	clear(m.Lo)
	for i := range m.Rows {
		hi, lo := m.Hi[i*m.Cols:][:m.Cols], m.Lo[i*m.Cols:][:m.Cols]
		for k := range b.Rows {
			if at := i*down + k*across; a.Hi[at] != 0 {
				accumulate(hi, lo, a.Hi[at], a.Lo[at], b.Hi[k*b.Cols:], b.Lo[k*b.Cols:])
			}
		}
		normalize(hi, lo)
	}
}

// accumulate adds (x + small)·(rowHi + rowLo) to hi + lo, which then needs normalize.
func accumulate(hi, lo []float64, x, small float64, rowHi, rowLo []float64) {
	lo, rowHi, rowLo = lo[:len(hi)], rowHi[:len(hi)], rowLo[:len(hi)]
	for j, y := range rowHi {
		product := twofold.Product(x, y)
		sum := twofold.Sum(hi[j], product.Hi)
		hi[j], lo[j] = sum.Hi, lo[j]+(sum.Lo+(product.Lo+(x*rowLo[j]+small*y)))
	}
}

// normalize makes each hi the nearest float64 to hi + lo.
func normalize(hi, lo []float64) {
	for j := range hi {
		sum := twofold.Sum(hi[j], lo[j])
		hi[j], lo[j] = sum.Hi, sum.Lo
	}
}
