// Package riccati solves linear-quadratic control problems: the algebraic Riccati
// equation, and the choice of a sequence of Riccati steps under a budget.
//
// A cost-to-go is held as a square root L, with value |Lx|², and is changed only by
// pivoted rotations. Those keep each row of L accurate relative to its own size. So a
// cost that has grown 10⁶⁰-fold along an unstable mode loses nothing along the others.
package riccati

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Ceiling is the size at which a row of a root stops growing. Such a row is in effect a
// constraint: a control that meets it does the same for any larger row.
const Ceiling = 1e140

// Matrix is a row-major matrix.
type Matrix = input.Matrix

// Stage is one step x⁺ = Ax + Bu with cost |Qx|² + |Ru|² + |Next·x⁺|². R is square
// and regular, and a stage without control has no B or R.
type Stage struct {
	A, B, Q, R, Next Matrix
	spread           Matrix // (B·R⁻¹)'
}

// NewStage returns a stage. Its weights are square roots.
func NewStage(a, b, q, r, next Matrix) *Stage {
	s := &Stage{A: a, B: b, Q: q, R: r, Next: next}
	n, m := a.Rows, b.Cols
	// Solving R'·spread = B' is the same elimination as finding a gain.
	w := input.NewMatrix(m, m+n)
	for i := range m {
		for j := range m {
			w.Row(i)[j] = r.At(j, i)
		}
		for j := range n {
			w.Row(i)[m+j] = b.At(j, i)
		}
	}
	s.spread = solved(w, triangulate(w, 0, 0, m, nil))
	return s
}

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

// stack writes the cost of a stage, followed by |l·x⁺|², as rows over (u, x), and eliminates u.
func (k *Work) stack(s *Stage, l Matrix) Matrix {
	n, m := s.A.Rows, s.B.Cols
	w, i := k.matrix(m+s.Q.Rows+s.Next.Rows+l.Rows, m+n), 0
	for ; i < m; i++ {
		copy(w.Row(i), s.R.Row(i))
	}
	for _, f := range [2]Matrix{l, s.Next} {
		for r := range f.Rows {
			kernel.AddRows(w.Row(i)[:m], s.B.Data, m, f.Row(r))
			kernel.AddRows(w.Row(i)[m:], s.A.Data, n, f.Row(r))
			i++
		}
	}
	for r := range s.Q.Rows {
		copy(w.Row(i + r)[m:], s.Q.Row(r))
	}
	k.triangulate(w, 0, 0, m)
	return w
}

// Back returns the cost-to-go before a stage, given that after it: a Riccati step.
func (k *Work) Back(s *Stage, l Matrix) Matrix {
	k.Steps++
	l = k.root(k.stack(s, l), s.B.Cols, s.B.Cols)
	for i := range l.Rows {
		saturate(l.Row(i))
	}
	return l
}

func saturate(row []float64) {
	largest := 0.0
	for _, x := range row {
		if x = math.Abs(x); x > largest {
			largest = x
		}
	}
	if largest > Ceiling {
		floats.Scale(Ceiling/largest, row)
	}
}

// Gain returns the K for which u = −Kx is best in a stage that l follows.
func (k *Work) Gain(s *Stage, l Matrix) Matrix {
	if w := k.stack(s, l); len(k.pivots) == s.B.Cols {
		return solved(w, k.pivots)
	}
	gain := input.NewMatrix(s.B.Cols, s.A.Rows) // Only overflow can cost R its rank.
	for i := range gain.Data {
		gain.Data[i] = math.NaN()
	}
	return gain
}

// Value returns |lx|².
func Value(l Matrix, x []float64) (sum float64) {
	for i := range l.Rows {
		y := spd.Dot(x, l.Row(i))
		sum += y * y
	}
	return sum
}

// Square returns l'l, which is n×n.
func Square(l Matrix, n int) []float64 {
	p := make([]float64, n*n)
	for r := range l.Rows {
		row := l.Row(r)
		for i, x := range row {
			for j, y := range row {
				p[i*n+j] += x * y
			}
		}
	}
	return p
}

// Apply returns scale·ax.
func Apply(a Matrix, x []float64, scale float64) []float64 {
	y := make([]float64, a.Rows)
	for i := range y {
		y[i] += scale * spd.Dot(x, a.Row(i))
	}
	return y
}

// Step returns the next state and the cost of the stage.
func (s *Stage) Step(x, u []float64) (next []float64, cost float64) {
	next = Apply(s.A, x, 1)
	if s.B.Cols > 0 {
		for i := range next {
			next[i] += spd.Dot(u, s.B.Row(i))
		}
	}
	return next, Value(s.Q, x) + Value(s.R, u) + Value(s.Next, next)
}
