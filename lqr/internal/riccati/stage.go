// Package riccati chooses a sequence of Riccati steps under a budget: when to move, or which mode to use.
//
// A stage is one step of a linear system with a quadratic cost, and each time offers a choice of stages.
// Some choices are events, which the budget limits. A form is a quadratic cost-to-go. The cost-to-go of
// all the ways to go on is the least of a set of forms, and a table holds that set for each time, budget
// and mode. The exact table is the optimal policy, and can grow exponentially. A thinned table replaces
// groups of forms by one below them, and bounds a search over the choices in time order. A node of that
// search is an arrival: the least cost of reaching each state through the choices so far.
//
// A form is held as a square root L, with value |Lx|², and is changed only by pivoted rotations. Those
// keep each row of L accurate relative to its own size. So a cost that has grown 10⁶⁰-fold along an
// unstable mode loses nothing along the others.
//
// Read stage.go first, then table.go and tree.go.
package riccati

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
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
