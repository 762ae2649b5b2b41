// Package steady finds the stabilising solution P of an algebraic Riccati equation, in
// discrete or continuous time, with a cross term.
//
// Any symmetric guess X at P has a gain K, a closed loop F = A − BK and a residual H. The error
// E = P − X then solves an equation without a cross term, here called the defect of X:
//
//	E = H + F'E(I + GE)⁻¹F,  where G = B(R + B'XB)⁻¹B'.
//
// In continuous time a Cayley transform brings the defect to the same form. Doubling solves it
// (Chu, Fan and Lin 2005): each pass doubles the horizon of the Riccati recursion that starts
// from X. Neither A nor R is inverted, and a definite X makes the recursion see every unstable mode.
//
// Newton's method then refines the result. Its step is the defect with G = 0, and the residual
// is computed in twice the precision. The size of the step is therefore the error of P, which a
// small residual alone would not bound, and the powers of F on the way prove the loop stable.
// If float64 is too coarse for the doubling or the steps, they are run in twice the precision too.
//
// Read steady.go first, then defect.go. balance.go chooses units, and diagnose.go says why there
// is no solution.
package steady

import (
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lqr/internal/dense"
)

const (
	// accuracy bounds the last Newton step, and so the error before it, relative to √(P_ii·P_jj)
	// and to each row of the gain. It leaves float64 doubling six digits to lose, so that a tame
	// equation needs one step. The step is then taken, which gains several digits more.
	accuracy = 1e-10

	// faint is the share of the largest entry below which an entry of P or of the gain is held to
	// the accuracy of that share. An entry that is zero has no relative error to reduce.
	faint = 1e-12

	// plainGrowth is the norm of a power of F up to which float64 can square it. The error of the
	// square, times the sensitivity of its eigenvalues, is about ε times the cube of this.
	plainGrowth = 1e4

	// A loop whose slowest pole is d inside the circle fades in about log₂(20/d) doublings.
	// slowDoublings is for d = 0.01, within which a pole may be a repeated marginal one that
	// rounding has moved. marginDoublings is for d = margin. The others are for the d at which
	// rounding F leaves three digits of d, in each precision.
	slowDoublings    = 11
	marginDoublings  = 31
	plainDoublings   = 46
	preciseDoublings = 96
)

// Equation is the Riccati equation of the cost x'Qx + 2x'Su + u'Ru. Q is symmetric, and S has no
// rows if it is zero. R is definite in continuous time.
type Equation struct {
	A, B, Q, S input.Matrix
	R          spd.Weight
	Continuous bool
}

// A solver holds an equation in balanced units, and in twice the precision.
type solver struct {
	*Equation
	unit           []float64 // of each state
	a, b, q, r, st dense.Matrix
	plain, precise dense.Pool
	work           []float64

	// singular and last are evidence for diagnose: whether a Newton step met a singular
	// R + B'XB, and the last closed loop that one had.
	singular bool
	last     dense.Matrix
}

// Solution is a stabilising solution.
type Solution struct {
	s       *solver
	p, gain dense.Matrix
	// doublings is the number of squarings after which the closed loop has faded.
	doublings int
}

// Solve solves e, which it changes. The error is a *Fault or ErrNumerical.
func Solve(e *Equation) (*Solution, error) {
	n, m := e.B.Dims()
	s := &solver{Equation: e, unit: e.balance(), precise: dense.Pool{Precise: true}, work: make([]float64, 2*max(n, m))}
	s.a, s.b, s.q, s.r = s.precise.From(e.A), s.precise.From(e.B), s.precise.From(e.Q), s.precise.From(e.R.Matrix)
	if e.S.Rows > 0 {
		s.st = s.precise.Transposed(s.precise.From(e.S))
	}
	var found *Solution
	if e.R.Definite() {
		found = s.attempt(&s.plain, 0)
	}
	if found == nil {
		found = s.attempt(&s.plain, e.typicalCost())
	}
	if found != nil && found.doublings <= slowDoublings {
		return found, found.checkRange()
	}
	semidefinite, fault := e.diagnose()
	if fault != nil {
		return nil, fault
	}
	// An indefinite recursion can break down from one start and not from another.
	for _, factor := range [...]float64{1, 0, 1e6} {
		if found == nil {
			found = s.attempt(&s.precise, factor*e.typicalCost())
		}
	}
	// Only where diagnose has shown that a solution exists may a pole lie within the margin.
	if found != nil && (found.doublings <= marginDoublings || semidefinite && e.R.Definite()) {
		return found, found.checkRange()
	}
	return nil, s.blame(semidefinite)
}

// attempt solves the equation from the guess start·I, in the precision of pool, or returns nil.
func (s *solver) attempt(pool *dense.Pool, start float64) *Solution {
	x := s.precise.New(s.A.Rows, s.A.Rows)
	x.Shift(start)
	first, ok := s.defect(pool, x)
	if !ok {
		return nil
	}
	rise, ok := s.solveDefect(pool, first)
	if !ok {
		return nil
	}
	x.Add(1, s.precise.Copy(rise))
	steps := 6
	if pool.Precise {
		steps = 50 // Far from the solution a step only halves the error.
	}
	for range steps {
		d, ok := s.defect(&s.precise, x)
		if !ok || !s.R.Definite() && s.nearlySingular(d, x) {
			s.singular = true
			return nil
		}
		s.last = d.closed
		step, doublings, ok := s.newtonStep(pool, d)
		if !ok {
			return nil
		}
		step = s.precise.Copy(step)
		x.Add(1, step)
		change := s.gainStep(d, step)
		if d.gain.Add(1, change); s.settled(x, step) && s.gainSettled(d.gain, change) {
			return &Solution{s, x, d.gain, doublings}
		}
	}
	return nil
}

// settled reports whether a step is within the accuracy of p.
func (s *solver) settled(p, step dense.Matrix) bool {
	n, size := p.Rows, s.work
	floor := faint*p.Norm() + tol.Epsilon*s.q.Norm()
	for i := range n {
		size[i] = math.Sqrt(math.Abs(p.Hi[i*n+i]) + floor)
		for j, x := range step.Hi[i*n:][:i+1] {
			if !(math.Abs(x) <= accuracy*size[i]*size[j]) {
				return false
			}
		}
	}
	return true
}

// gainSettled reports whether the change in each row of the gain is within its accuracy, or
// does nothing to the closed loop.
func (s *solver) gainSettled(gain, change dense.Matrix) bool {
	n, floor := gain.Cols, faint*s.a.Norm()
	for k := range gain.Rows {
		var size, moved, reach float64
		for i := range n {
			size, moved, reach = size+math.Abs(gain.Hi[k*n+i]), moved+math.Abs(change.Hi[k*n+i]), reach+math.Abs(s.B.At(i, k))
		}
		if !(moved <= accuracy*size || moved*reach <= accuracy*floor) {
			return false
		}
	}
	return true
}

// P returns the solution.
func (r *Solution) P() input.Matrix {
	p := r.s.restore(r.p)
	for i, unit := range r.s.unit {
		for j := range p.Cols {
			p.Data[i*p.Cols+j] /= unit
		}
	}
	return p
}

// Gain returns the K of the optimal feedback u = −Kx.
func (r *Solution) Gain() input.Matrix { return r.s.restore(r.gain) }

// PreGain returns (R + B'PB)⁻¹B'P. In discrete time and without S, the gain is this times A.
func (r *Solution) PreGain() input.Matrix {
	d, _ := r.s.defect(&r.s.precise, r.p)
	return r.s.restore(r.s.precise.Product(d.response, r.p))
}

// restore returns a copy of a linear function of the state, for the caller's units.
func (s *solver) restore(a dense.Matrix) input.Matrix {
	m := input.NewMatrix(a.Rows, a.Cols)
	for i := range m.Rows {
		for j, unit := range s.unit {
			m.Data[i*m.Cols+j] = a.Hi[i*m.Cols+j] / unit
		}
	}
	return m
}

func (r *Solution) checkRange() error {
	if !input.AllFinite(r.P().Data) || !input.AllFinite(r.Gain().Data) {
		return errs.Numerical("the solution of the Riccati equation overflows")
	}
	return nil
}
