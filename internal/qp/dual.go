package qp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// state is the optimum over the active rows. The rows of basis are orthonormal
// under H, and basis times the k-th active row is r[k], which is zero after entry k.
type state struct {
	p          *Problem
	x, basis   []float64
	r          [][]float64
	active     []int
	multiplier []float64 // by position in active
	sign       []float64 // -1 for an equality that entered from below
	settled    []bool    // the row is active, or follows from the active ones
	unit       []float64 // of each coordinate, in which H has a unit diagonal
	length     []float64 // of each row, in those units
	column     []float64 // the length of each column of basis, which rotations keep
	terms      []float64 // for each row that has been added, the size of the terms in basis times it
	radius     float64   // the size of the iterates, in those units
	farkas     []float64
	steps      int
}

func newState(p *Problem, u []float64) *state {
	n, m := len(p.C), len(p.B)
	s := &state{
		p: p, x: make([]float64, n), basis: make([]float64, n*n), unit: make([]float64, n), column: make([]float64, n),
		sign: slices.Repeat([]float64{1}, m), settled: make([]bool, m), length: make([]float64, m), terms: make([]float64, m),
	}
	floats.ScaleTo(s.x, -1, p.C)
	spd.Solve(u, s.x)
	spd.InvertUpper(s.basis, u, n)
	for j := range n {
		s.column[j] = floats.Norm(s.basis[j*n+j:(j+1)*n], 2)
	}
	spd.Transpose(u, s.basis, n, n)
	s.basis = u
	for j := range n {
		s.unit[j] = 1 / math.Sqrt(p.H[j*n+j])
	}
	for i := range m {
		for j, a := range p.row(i) {
			s.length[i] += math.Abs(a) * s.unit[j]
		}
	}
	return s
}

// excess returns by how much x breaks row i, and the size of the row's terms.
func (s *state) excess(i int) (excess, size float64) {
	return spd.Dot(s.p.row(i), s.x) - s.p.B[i], math.Abs(s.p.B[i]) + s.length[i]*s.radius
}

// measure sets the radius. The iterate is the unconstrained optimum plus steps, so it
// carries rounding errors of their size.
func (s *state) measure() {
	for j, x := range s.x {
		s.radius = max(s.radius, math.Abs(x)/s.unit[j])
	}
}

func (s *state) run(ctx context.Context) error {
	for i := range s.p.Equalities {
		s.measure()
		if excess, _ := s.excess(i); excess < 0 {
			s.sign[i] = -1
		}
		if err := s.add(i); err != nil {
			return err
		}
	}
	for s.steps < 50*(len(s.x)+len(s.p.B))+100 {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.restore()
		worst, distance := -1, 0.0
		for i := s.p.Equalities; i < len(s.p.B); i++ {
			if excess, size := s.excess(i); !s.settled[i] && excess > tol.QPFeasible*size && excess/s.length[i] > distance {
				worst, distance = i, excess/s.length[i]
			}
		}
		if worst < 0 {
			return nil
		}
		if err := s.add(worst); err != nil {
			return err
		}
	}
	return errs.Numerical("the QP's active set cycles")
}

// restore moves x back onto the active rows. That removes the errors left by a far
// unconstrained optimum, which may then count for less in the radius.
func (s *state) restore() {
	move := make([]float64, len(s.active))
	for k, i := range s.active {
		excess, _ := s.excess(i)
		move[k] = (-s.sign[i]*excess - spd.Dot(move[:k], s.r[k])) / s.r[k][k]
	}
	kernel.AddRows(s.x, s.basis, len(s.x), move)
	if s.steps == 0 {
		s.measure()
		return
	}
	far := s.radius
	s.radius = 0
	s.measure()
	s.radius = max(s.radius, far*tol.QPProximal)
}

// add makes row i hold, dropping the rows whose multipliers reach zero on the way.
func (s *state) add(i int) error {
	n, gained := len(s.x), 0.0
	d, shift, move := make([]float64, n), make([]float64, n), make([]float64, n)
	for k := range n {
		d[k] = s.sign[i] * spd.Dot(s.p.row(i), s.basis[k*n:])
	}
	norm := floats.Norm(d, 2)
	s.terms[i] = 0
	for j, a := range s.p.row(i) {
		s.terms[i] += math.Abs(a) * s.column[j]
	}
	for {
		s.steps++
		q := len(s.active)
		copy(shift, d[:q])
		terms := s.terms[i]
		for k := q - 1; k >= 0; k-- {
			shift[k] /= s.r[k][k]
			floats.AddScaled(shift[:k], -shift[k], s.r[k][:k])
			terms += math.Abs(shift[k]) * s.terms[s.active[k]]
		}
		// A combination of the active rows that cancels is only known to the rounding of its terms.
		negligible, partial, leaving := max(tol.QPDependent*norm, tol.Noise*terms), math.Inf(1), -1
		for k := q - 1; k >= 0; k-- {
			if s.active[k] >= s.p.Equalities && shift[k]*math.Abs(s.r[k][k]) > negligible && s.multiplier[k]/shift[k] < partial {
				partial, leaving = s.multiplier[k]/shift[k], k
			}
		}
		excess, size := s.excess(i)
		excess *= s.sign[i]
		full := math.Inf(1)
		if free := floats.Norm(d[q:], 2); free > negligible {
			full = max(excess, 0) / free / free
		} else {
			// The row is a combination of the active ones, and inherits their errors.
			for k, row := range s.active {
				_, own := s.excess(row)
				size += math.Abs(shift[k]) * own
			}
			if gained == 0 && excess <= tol.QPFeasible*size {
				s.settled[i] = true
				return nil
			}
			if leaving < 0 {
				return s.infeasible(i, shift)
			}
		}
		t := min(full, partial)
		if !math.IsInf(full, 1) {
			floats.ScaleTo(move[q:], -t, d[q:])
			kernel.AddRows(s.x, s.basis[q*n:], n, move[q:])
		}
		for k, row := range s.active {
			if s.multiplier[k] -= t * shift[k]; row >= s.p.Equalities {
				s.multiplier[k] = max(s.multiplier[k], 0)
			}
		}
		if gained += t; full <= partial {
			for k := n - 2; k >= q; k-- {
				s.rotate(k, d)
			}
			s.active, s.multiplier, s.r, s.settled[i] = append(s.active, i), append(s.multiplier, gained), append(s.r, d), true
			return nil
		}
		s.drop(leaving, d)
	}
}

func (s *state) infeasible(i int, shift []float64) error {
	s.farkas = make([]float64, len(s.p.B))
	s.farkas[i] = s.sign[i]
	for k, row := range s.active {
		if s.farkas[row] = -s.sign[row] * shift[k]; row >= s.p.Equalities {
			s.farkas[row] = max(s.farkas[row], 0)
		}
	}
	return fmt.Errorf("%w: row %d of the QP contradicts the others", errs.ErrInfeasible, i)
}

// drop removes the active row at the given position, and keeps d up to date.
func (s *state) drop(position int, d []float64) {
	s.active = slices.Delete(s.active, position, position+1)
	s.multiplier = slices.Delete(s.multiplier, position, position+1)
	s.r = slices.Delete(s.r, position, position+1)
	clear(s.settled)
	for _, i := range s.active {
		s.settled[i] = true
	}
	for k := position; k < len(s.r); k++ {
		c, sine := s.rotate(k, s.r[k])
		for _, v := range append(s.r[k+1:len(s.r):len(s.r)], d) {
			v[k], v[k+1] = c*v[k]+sine*v[k+1], c*v[k+1]-sine*v[k]
		}
	}
}

// rotate turns rows k and k+1 of the basis so that v[k+1] becomes zero.
func (s *state) rotate(k int, v []float64) (c, sine float64) {
	if v[k+1] == 0 {
		return 1, 0
	}
	h, n := math.Hypot(v[k], v[k+1]), len(s.x)
	c, sine, v[k], v[k+1] = v[k]/h, v[k+1]/h, h, 0
	a, b := s.basis[k*n:][:n], s.basis[(k+1)*n:][:n]
	for j := range a {
		a[j], b[j] = c*a[j]+sine*b[j], c*b[j]-sine*a[j]
	}
	return c, sine
}
