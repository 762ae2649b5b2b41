package steady

import (
	"math"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lqr/internal/dense"
)

// faded is the norm of a power of the closed loop at which a doubling ends. The terms that
// are left out are about its square, relative to the sum.
const faded = 1e-9

// A defect is what a guess X leaves to be solved. With R̂ = R + B'XB, or R in continuous time,
// inverse is R̂⁻¹ and response is R̂⁻¹B'.
type defect struct {
	inverse, response      dense.Matrix
	gain, closed, residual dense.Matrix
}

// defect returns the defect of x in the precision of pool. It reports false if R̂ is singular.
func (s *solver) defect(pool *dense.Pool, x dense.Matrix) (d defect, ok bool) {
	n, m := s.B.Dims()
	xa, coupling, term := pool.Product(x, s.a), pool.New(m, n), pool.New(n, n)
	d.inverse, d.residual = pool.Copy(s.r), pool.Copy(s.q)
	bt := pool.Transposed(s.b)
	if s.Continuous {
		coupling.Mul(bt, x)
		term.Transpose(xa)
		d.residual.Add(1, xa)
	} else {
		d.inverse.Add(1, pool.Product(pool.Product(bt, x), s.b))
		coupling.Mul(bt, xa)
		term.MulTransposed(s.a, xa)
		d.residual.Add(-1, x)
	}
	d.residual.Add(1, term)
	if s.st.Rows > 0 {
		coupling.Add(1, s.st)
	}
	if !d.inverse.Invert(s.work) {
		return d, false
	}
	d.gain, d.response = pool.Product(d.inverse, coupling), pool.Product(d.inverse, bt)
	// The residual is not taken through F'XF, whose rounding a large gain would magnify.
	term.MulTransposed(coupling, d.gain)
	d.residual.Add(-1, term)
	d.residual.Mirror()
	d.closed = xa
	d.closed.Mul(s.b, d.gain)
	d.closed.Scale(-1)
	d.closed.Add(1, s.a)
	return d, true
}

// nearlySingular reports whether a pivot of R + B'XB is lost in the rounding of the data.
func (s *solver) nearlySingular(d defect, x dense.Matrix) bool {
	n, m := s.B.Dims()
	for k := range m {
		terms := s.R.At(k, k)
		for i := range n {
			terms += s.B.At(i, k) * s.B.At(i, k) * math.Abs(x.Hi[i*n+i])
		}
		if !(math.Abs(d.inverse.Hi[k*m+k])*terms*tol.Noise < 1) {
			return true
		}
	}
	return false
}

// gainStep returns the first-order change of the gain when the guess changes by step.
func (s *solver) gainStep(d defect, step dense.Matrix) dense.Matrix {
	change := s.precise.Product(d.response, step)
	if s.Continuous {
		return change
	}
	return s.precise.Product(change, d.closed)
}

func mostDoublings(pool *dense.Pool) int {
	if pool.Precise {
		return preciseDoublings
	}
	return plainDoublings
}

// solveDefect returns the stabilising solution of a defect, by structure-preserving doubling.
// It uses d up.
func (s *solver) solveDefect(pool *dense.Pool, d defect) (h dense.Matrix, ok bool) {
	n := s.A.Rows
	f, g, h := d.closed, pool.Product(s.b, d.response), d.residual
	if s.Continuous {
		if f, g, h, ok = s.cayley(pool, f, g, h); !ok {
			return h, false
		}
	}
	w, wf, left, right := pool.New(n, n), pool.New(n, n), pool.New(n, n), pool.New(n, n)
	for range mostDoublings(pool) {
		// With W = (I + GH)⁻¹: H gains F'HWF, G gains FWGF', and F becomes FWF.
		w.Mul(g, h)
		if w.Shift(1); !w.Invert(s.work) {
			return h, false
		}
		wf.Mul(w, f)
		left.Mul(h, wf)
		right.MulTransposed(f, left)
		h.Add(1, right)
		h.Mirror()
		left.Mul(w, g)
		right.Mul(f, left)
		left.Transpose(right)
		right.Mul(f, left)
		g.Add(1, right)
		g.Mirror()
		w.Mul(f, wf)
		f, w = w, f
		if norm := f.Norm(); norm < faded || math.IsInf(norm, 1) {
			return h, norm < faded
		}
	}
	return h, false
}

// newtonStep solves a defect as if G were zero: it sums F'ᵏHFᵏ over all k, by doubling. It reports
// false unless the powers of F fade, and stay small enough for the precision of pool.
func (s *solver) newtonStep(pool *dense.Pool, d defect) (sum dense.Matrix, doublings int, ok bool) {
	n := s.A.Rows
	f, sum := pool.Copy(d.closed), pool.Copy(d.residual)
	if s.Continuous {
		if f, _, sum, ok = s.cayley(pool, f, pool.New(n, n), sum); !ok {
			return sum, 0, false
		}
	}
	half, term := pool.New(n, n), pool.New(n, n)
	for ; doublings <= mostDoublings(pool); doublings++ {
		norm := f.Norm()
		if norm < faded {
			sum.Mirror()
			return sum, doublings, true
		}
		if math.IsInf(norm, 1) || norm > plainGrowth && !pool.Precise {
			break
		}
		half.Mul(sum, f)
		term.MulTransposed(f, half)
		sum.Add(1, term)
		half.Mul(f, f)
		f, half = half, f
	}
	return sum, doublings, false
}

// cayley turns F'E + EF − EGE + H = 0 into the discrete defect with the same solution, whose poles
// are (λ + γ)/(λ − γ). γ exceeds every eigenvalue of the Hamiltonian, so both inverses exist.
func (s *solver) cayley(pool *dense.Pool, f, g, h dense.Matrix) (df, dg, dh dense.Matrix, ok bool) {
	gamma := 1.25 * (max(f.Norm(), pool.Transposed(f).Norm()) + math.Sqrt(g.Norm())*math.Sqrt(h.Norm()))
	f.Shift(-gamma)
	inverse := pool.Copy(f)
	if !inverse.Invert(s.work) {
		return f, g, h, false
	}
	// With F now shifted, V = 2γ(F + GF'⁻¹H)⁻¹ gives I + V, VGF'⁻¹ and F'⁻¹HV.
	inverse = pool.Transposed(inverse)
	g = pool.Product(g, inverse)
	if f.Add(1, pool.Product(g, h)); !f.Invert(s.work) {
		return f, g, h, false
	}
	f.Scale(2 * gamma)
	dg, dh = pool.Product(f, g), pool.Product(inverse, pool.Product(h, f))
	dg.Mirror()
	dh.Mirror()
	f.Shift(1)
	return f, dg, dh, true
}
