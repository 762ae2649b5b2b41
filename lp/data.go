package lp

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/simplex"
)

// data is a Problem as the engine sees it. Row 0 of each model is the cost, and
// row i+1 is the caller's row i.
type data struct {
	given  simplex.Model // the caller's numbers, against which answers are checked
	scaled simplex.Model
	factor []float64 // variable k of scaled is factor[k] times that of given
	offset float64
	sense  float64 // 1 to minimise, -1 to maximise

	balancer scaling.Balancer
	columns  [][]float64
	x        []float64 // scratch, by column
	sum      []float64 // scratch, by row
	size     []float64 // scratch, by row
}

func (d *data) cols() int { return d.given.Cols }
func (d *data) rows() int { return d.given.Rows - 1 }

// rowVariable returns the engine's number for the caller's row i.
func (d *data) rowVariable(i int) int { return d.given.Cols + 1 + i }

func (d *data) cost() simplex.Objective { return simplex.Objective{Var: d.given.Cols, Sign: d.sense} }

// read copies p, whose shape has been checked, and checks its entries.
func (d *data) read(p *Problem, rows, cols int) error {
	m := &d.given
	m.Shape(rows+1, cols)
	d.offset, d.sense = p.Offset, 1
	if p.Maximize {
		d.sense = -1
	}
	d.setRow(0, p.C)
	if dense, ok := p.A.(*mat.Dense); ok && rows > 0 {
		raw := dense.RawMatrix()
		for j := range cols {
			column, from, data, stride := m.Column(j)[1:], j, raw.Data, raw.Stride
			for i := range column {
				column[i] = data[from]
				from += stride
			}
		}
	} else if rows > 0 && listsNonzeros(p.A) {
		a, err := sparsify(p.A, rows, cols)
		if err != nil {
			return err
		}
		for i := range rows {
			for _, e := range a.rows.Line(i) {
				m.A[e.Index*m.Stride+i+1] = e.Value
			}
		}
	} else {
		for i := range rows {
			for j := range cols {
				m.A[j*m.Stride+i+1] = p.A.At(i, j)
			}
		}
	}
	fill(m.Lower[:cols], p.Lower, math.Inf(-1))
	fill(m.Upper[:cols], p.Upper, math.Inf(1))
	m.Free(cols)
	fill(m.Lower[cols+1:], p.RowLower, math.Inf(-1))
	fill(m.Upper[cols+1:], p.RowUpper, math.Inf(1))
	return d.scale()
}

func fill(dst, src []float64, otherwise float64) {
	if copy(dst, src) == 0 {
		for i := range dst {
			dst[i] = otherwise
		}
	}
}

func (d *data) setRow(i int, a []float64) {
	for j, v := range a {
		d.given.A[j*d.given.Stride+i] = v
	}
}

// multiply sets sum to the given rows' values at x, and size to the sums of the
// magnitudes of their terms.
func (d *data) multiply(x []float64) {
	m := &d.given
	padded := kernel.Pad(m.Rows)
	d.sum, d.size = kernel.Grow(d.sum, padded), kernel.Grow(d.size, padded)
	kernel.MulVec(d.sum, d.size, m.A, m.Stride, x)
}

// scale builds the scaled model, and on the way finds entries that aren't finite.
// It changes the units of the columns only if scaling the rows is not enough.
func (d *data) scale() error {
	m := &d.given
	d.scaled.Shape(m.Rows, m.Cols)
	d.factor, d.x = kernel.Grow(d.factor, m.Cols+m.Rows), kernel.Grow(d.x, m.Cols)
	fill(d.factor[:m.Cols], nil, 1)
	balanced := d.scaleRows()
	finite := input.Finite(floats.Sum(d.size))
	for i := 0; !finite && i < m.Rows; i++ {
		for j := range m.Cols {
			if a := m.At(i, j); !input.Finite(a) {
				return errs.Invalid("A[%d,%d] is %v", i-1, j, a)
			}
		}
	}
	if !balanced {
		d.balance()
		d.scaleRows()
	}
	floats.MulTo(d.scaled.Lower, m.Lower, d.factor)
	floats.MulTo(d.scaled.Upper, m.Upper, d.factor)
	return nil
}

// scaleRows applies the column factors and gives each row a 1-norm near 1. It
// reports whether every column then has mostly entries of a fair size.
func (d *data) scaleRows() (balanced bool) {
	m := &d.given
	for j := range d.x {
		d.x[j] = 1 / d.factor[j]
	}
	d.multiply(d.x)
	factor := d.sum
	for i, size := range d.size[:len(factor)] {
		factor[i] = scaling.Reciprocal(size)
	}
	copy(d.factor[m.Cols:], factor)
	balanced = true
	for j, unit := range d.x {
		nonzero, tiny := kernel.Scale(d.scaled.A[j*d.scaled.Stride:][:len(factor)], m.A[j*m.Stride:], factor, unit, 0x1p-10/float64(m.Cols))
		balanced = balanced && 4*tiny <= nonzero
	}
	return balanced
}

// balance chooses the column factors from the constraints and their bounds.
func (d *data) balance() {
	m := &d.given
	bounds := d.sum[:d.rows()]
	for i := range bounds {
		bounds[i] = 0
		for _, b := range [...]float64{m.Lower[d.rowVariable(i)], m.Upper[d.rowVariable(i)]} {
			if input.Finite(b) {
				bounds[i] = max(bounds[i], math.Abs(b))
			}
		}
	}
	d.columns = d.columns[:0]
	for j := range m.Cols {
		d.columns = append(d.columns, m.Column(j)[1:])
	}
	d.columns = append(d.columns, bounds)
	for j, unit := range d.balancer.Balance(d.columns)[:m.Cols] {
		d.factor[j] = 1 / unit
	}
}

func (d *data) scaleBounds(k int) {
	d.scaled.Lower[k], d.scaled.Upper[k] = d.given.Lower[k]*d.factor[k], d.given.Upper[k]*d.factor[k]
}

// replaceRow sets the coefficients of row i in both models.
func (d *data) replaceRow(i int, a []float64) {
	d.setRow(i, a)
	var size float64
	for j, v := range a {
		size += math.Abs(v / d.factor[j])
	}
	k := d.cols() + i
	d.factor[k] = scaling.Reciprocal(size)
	for j, v := range a {
		d.scaled.A[j*d.scaled.Stride+i] = v / d.factor[j] * d.factor[k]
	}
	d.scaleBounds(k)
}
