package riccati

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// The reasons why an algebraic Riccati equation has no stabilising solution.
var (
	ErrNotStabilizable = errors.New("not stabilisable")
	ErrMarginalMode    = errors.New("unweighted mode on the unit circle")
)

// Steady returns the stabilising solution of the algebraic Riccati equation of a
// stage without Next, and its gain.
//
// It finds a stabilising gain by doubling, with Q made definite so that no unstable
// mode is ignored, and then runs Newton's method (Hewer 1971) on the true Q. Neither inverts A.
func Steady(s *Stage) (p *mat.SymDense, gain *mat.Dense, err error) {
	n := s.A.Rows
	e, unit := balanced(s)
	x, gain := e.newton(e.doubling())
	if x == nil || !(radius(e.closed(gain)) < 1-tol.RiccatiMargin) || !e.satisfied(x, gain) {
		return nil, nil, cmp.Or(e.diagnose(), errs.Numerical("the Riccati equation is too ill-conditioned to solve"))
	}
	// Newton's method creeps towards a marginal mode, and can stop short of it.
	if radius(e.closed(gain)) > 1-tol.Max {
		if err := e.diagnose(); err != nil {
			return nil, nil, err
		}
	}
	p = mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			p.SetSym(j, i, x.At(i, j)/unit[i]/unit[j])
		}
	}
	gain.Apply(func(_, j int, v float64) float64 { return v / unit[j] }, gain)
	return p, gain, nil
}

// An equation has g = B·R⁻¹·B'.
type equation struct {
	*Stage
	a, b, q, r, g *mat.Dense
}

// balanced returns the equation in state units, all powers of two, that even out
// the rows and columns of its Hamiltonian pencil.
func balanced(s *Stage) (*equation, []float64) {
	n, m := s.A.Rows, s.B.Cols
	a, b, root, unit := s.A.Dense(), s.B.Dense(), Matrix{Rows: s.Q.Rows, Cols: n, Data: append([]float64(nil), s.Q.Data...)}, make([]float64, n)
	q, g := Square(s.Q, n), Square(s.spread, n)
	floats.AddConst(1, unit)
	for sweep, changed := 0, true; changed && sweep < 100; sweep++ {
		changed = false
		for i := range n {
			in, out := math.Sqrt(g[i*n+i])/unit[i], math.Sqrt(q[i*n+i])*unit[i]
			for j := range n {
				if j != i {
					in, out = in+math.Abs(a.At(i, j))*unit[j]/unit[i], out+math.Abs(a.At(j, i))*unit[i]/unit[j]
				}
			}
			ratio := in / out
			if in == 0 || out == 0 { // Bring the side that there is to 1.
				ratio = math.Pow(cmp.Or(in, 1)/cmp.Or(out, 1), 2)
			}
			if f := math.Exp2(math.Trunc(math.Log2(ratio) / 2)); f != 1 && input.Finite(unit[i]*f) && unit[i]*f > 0 {
				unit[i], changed = unit[i]*f, true
			}
		}
	}
	a.Apply(func(i, j int, v float64) float64 { return v * unit[j] / unit[i] }, a)
	b.Apply(func(i, _ int, v float64) float64 { return v / unit[i] }, b)
	for i := range root.Rows {
		floats.Mul(root.Row(i), unit)
	}
	s = NewStage(Matrix{Rows: n, Cols: n, Data: a.RawMatrix().Data}, Matrix{Rows: n, Cols: m, Data: b.RawMatrix().Data}, root, s.R, Matrix{})
	return &equation{s, a, b, mat.NewDense(n, n, Square(root, n)), mat.NewDense(m, m, Square(s.R, m)), mat.NewDense(n, n, Square(s.spread, n))}, unit
}

func product(factors ...mat.Matrix) *mat.Dense {
	p := mat.DenseCopyOf(factors[0])
	for _, f := range factors[1:] {
		var next mat.Dense
		next.Mul(p, f)
		p = &next
	}
	return p
}

func finite(a *mat.Dense) bool { return input.AllFinite(a.RawMatrix().Data) }

// doubling returns the solution for a definite Q, or nil: each pass doubles the horizon.
func (e *equation) doubling() *mat.Dense {
	n := e.A.Rows
	a, g, h := mat.DenseCopyOf(e.a), mat.DenseCopyOf(e.g), mat.DenseCopyOf(e.q)
	shift := cmp.Or(max(mat.Norm(h, 1), min(1/mat.Norm(g, 1), 1)), 1)
	for i := range n {
		h.Set(i, i, h.At(i, i)+shift)
	}
	for range 64 {
		w := product(g, h)
		for i := range n {
			w.Set(i, i, w.At(i, i)+1)
		}
		if !finite(w) || !finite(a) {
			return nil
		}
		var lu mat.LU
		var wa, wg mat.Dense
		lu.Factorize(w)
		// Only a singular matrix leaves no solution, and Newton's method repairs a poor one.
		if _, _ = lu.SolveTo(&wa, false, a), lu.SolveTo(&wg, false, g); wa.IsEmpty() || wg.IsEmpty() {
			return nil
		}
		rise := product(a.T(), h, &wa)
		g.Add(g, product(a, &wg, a.T()))
		h.Add(h, rise)
		spd.Symmetrize(g.RawMatrix().Data, n)
		spd.Symmetrize(h.RawMatrix().Data, n)
		if a = product(a, &wa); mat.Norm(a, 1) < tol.Default {
			return h
		}
	}
	return nil
}

func (e *equation) gain(x *mat.Dense) *mat.Dense {
	var k Work
	root, _ := spd.Root(x.RawMatrix().Data, e.A.Rows)
	return k.Gain(e.Stage, root).Dense()
}

func (e *equation) closed(gain *mat.Dense) *mat.Dense {
	f := product(e.b, gain)
	f.Sub(e.a, f)
	return f
}

// newton alternates between the cost of a gain and the best gain for a cost.
func (e *equation) newton(x *mat.Dense) (cost, gain *mat.Dense) {
	if x == nil || !finite(x) {
		return nil, nil
	}
	last := math.Inf(1)
	for range 100 {
		next := e.cost(e.gain(x))
		if next == nil {
			return nil, nil
		}
		x.Sub(x, next)
		change, size := mat.Norm(x, 1), mat.Norm(next, 1)
		if x = next; change <= tol.Noise*size || change >= last && change < tol.FormBalance*size {
			break
		}
		last = change
	}
	return x, e.gain(x)
}

// cost sums the cost of a gain over all time by doubling, on square roots, which
// keeps it semidefinite. It returns nil if the gain does not stabilise.
func (e *equation) cost(gain *mat.Dense) *mat.Dense {
	var k Work
	n, f := e.A.Rows, e.closed(gain)
	l := Matrix{Rows: e.Q.Rows + e.R.Rows, Cols: n, Data: append(append([]float64(nil), e.Q.Data...), product(e.R, gain).RawMatrix().Data...)}
	for range 64 {
		if !finite(f) {
			break
		}
		w := k.matrix(2*l.Rows, n)
		copy(w.Data, l.Data)
		spd.Mul(w.Data[len(l.Data):], l.Data, f.RawMatrix().Data, l.Rows, n, n)
		if l = k.root(w, 0, 0); mat.Norm(f, 1) < tol.Default {
			return mat.NewDense(n, n, Square(l, n))
		}
		f = product(f, f)
	}
	return nil
}

// satisfied checks the residual against the size of its terms.
func (e *equation) satisfied(x, gain *mat.Dense) bool {
	f := e.closed(gain)
	residual := product(f.T(), x, f)
	residual.Add(residual, product(gain.T(), e.r, gain))
	residual.Add(residual, e.q)
	residual.Sub(residual, x)
	return mat.Norm(residual, 1) <= (tol.Default+tol.Rounding*math.Pow(mat.Norm(f, 1), 2))*mat.Norm(x, 1)+math.SmallestNonzeroFloat64/tol.Epsilon
}

func eigenvalues(a *mat.Dense) []complex128 {
	var eigen mat.Eigen
	if !finite(a) || !eigen.Factorize(a, mat.EigenNone) {
		return []complex128{cmplx.Inf()}
	}
	return eigen.Values(nil)
}

func radius(a *mat.Dense) (largest float64) {
	for _, v := range eigenvalues(a) {
		largest = max(largest, cmplx.Abs(v))
	}
	return largest
}

// diagnose names a mode that rules out a stabilising solution, if there is one.
func (e *equation) diagnose() error {
	for _, v := range hidden(e.a.T(), e.spread) {
		if cmplx.Abs(v) >= 1-tol.RiccatiMargin {
			return fmt.Errorf("%w: B cannot move the mode of A at %.6g", ErrNotStabilizable, v)
		}
	}
	modes := hidden(e.a, e.Q)
	for _, v := range modes {
		// Rounding scatters a repeated eigenvalue around a circle, but keeps the mean.
		mean, count := 0i, 0.0
		for _, other := range modes {
			if cmplx.Abs(other-v) < tol.Max/10 {
				mean, count = mean+other, count+1
			}
		}
		if min(math.Abs(cmplx.Abs(v)-1), math.Abs(cmplx.Abs(mean)/count-1)) <= tol.RiccatiMargin {
			return fmt.Errorf("%w: Q ignores the mode of A at %.6g, so ever slower feedback costs ever less", ErrMarginalMode, v)
		}
	}
	return nil
}

// hidden returns the eigenvalues of a on the largest invariant subspace that c is zero on.
func hidden(a mat.Matrix, c Matrix) []complex128 {
	n, _ := a.Dims()
	var basis [][]float64
	// extend adds what v has outside the basis, if that is more than the given length.
	extend := func(v []float64, least float64) {
		for range 2 {
			for _, b := range basis {
				floats.AddScaled(v, -floats.Dot(v, b), b)
			}
		}
		if norm := floats.Norm(v, 2); norm > least && len(basis) < n {
			basis = append(basis, floats.ScaleTo(v, 1/norm, v))
		}
	}
	for i := range c.Rows {
		extend(append([]float64(nil), c.Row(i)...), tol.QPDependent*floats.Norm(c.Row(i), 2))
	}
	for i := 0; i < len(basis); i++ {
		extend(product(mat.NewDense(1, n, basis[i]), a).RawRowView(0), tol.QPDependent*mat.Norm(a, 1))
	}
	seen := len(basis)
	if seen == n {
		return nil
	}
	for i := range n {
		v := make([]float64, n)
		v[i] = 1
		extend(v, 0.5/math.Sqrt(float64(n)))
	}
	rest := mat.NewDense(n-seen, n, nil)
	for i, b := range basis[seen:] {
		rest.SetRow(i, b)
	}
	return eigenvalues(product(rest, a, rest.T()))
}
