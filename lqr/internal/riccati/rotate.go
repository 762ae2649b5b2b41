package riccati

import (
	"math"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// triangulate rotates the rows of w from top on, until its columns lo to hi are
// upper triangular in some order. It appends that order to pivots. An entry that
// has cancelled down to rounding noise becomes zero, which keeps ranks exact.
func triangulate(w Matrix, top, lo, hi int, pivots []int) []int {
	for ; top < w.Rows; top++ {
		row, col, largest := 0, -1, 0.0
		for i := top; i < w.Rows; i++ {
			for j, x := range w.Data[i*w.Cols+lo : i*w.Cols+hi] {
				if x = math.Abs(x); !(x <= largest) {
					row, col, largest = i, lo+j, x
				}
			}
		}
		if col < 0 {
			break
		}
		a := w.Row(top)[lo:]
		if row != top {
			for j, b := 0, w.Row(row)[lo:]; j < len(a); j++ {
				a[j], b[j] = b[j], a[j]
			}
		}
		for i := top + 1; i < w.Rows; i++ {
			b := w.Row(i)[lo:]
			if b[col-lo] == 0 {
				continue
			}
			t := b[col-lo] / a[col-lo]
			c := 1 / math.Sqrt(1+t*t)
			for j, x := range a {
				y := b[j]
				a[j], b[j] = c*(x+t*y), c*(y-t*x)
				if math.Abs(b[j]) < tol.Noise*math.Abs(y) {
					b[j] = 0
				}
			}
			b[col-lo] = 0
		}
		pivots = append(pivots, col)
	}
	return pivots
}

// solved returns U⁻¹V, where w starts with the rows [U V] and U is square and
// triangular in the order of pivots.
func solved(w Matrix, pivots []int) Matrix {
	m := len(pivots)
	x := input.NewMatrix(m, w.Cols-m)
	for i := m - 1; i >= 0; i-- {
		row, out := w.Row(i), x.Row(pivots[i])
		for j := range out {
			sum := row[m+j]
			for _, k := range pivots[i+1:] {
				sum -= row[k] * x.At(k, j)
			}
			out[j] = sum / row[pivots[i]]
		}
	}
	return x
}

// Work is scratch space for one goroutine. The zero value is ready.
type Work struct {
	data   []float64
	pivots []int
	// Steps counts the Riccati steps taken, and SDPs the semidefinite programs solved.
	Steps, SDPs int
	// Fallbacks counts the sets that were replaced by their parallel sum, for want of an SDP's answer.
	Fallbacks int
}

// matrix returns a zero matrix that lasts until the next call.
func (k *Work) matrix(rows, cols int) Matrix {
	k.data = kernel.Grow(k.data, rows*cols)
	clear(k.data)
	return Matrix{Rows: rows, Cols: cols, Data: k.data}
}

func (k *Work) triangulate(w Matrix, top, lo, hi int) int {
	k.pivots = triangulate(w, top, lo, hi, k.pivots[:0])
	return len(k.pivots)
}

// root returns a short square root of the form in the rows from top and the columns from lo.
func (k *Work) root(w Matrix, top, lo int) Matrix {
	l := input.NewMatrix(k.triangulate(w, top, lo, w.Cols), w.Cols-lo)
	for i := range l.Rows {
		copy(l.Row(i), w.Row(top + i)[lo:])
	}
	return l
}
