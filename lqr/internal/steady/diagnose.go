package steady

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

const (
	// margin is the distance from the unit circle within which a mode that is out of reach or
	// unweighted counts as on it. Rounding moves a double eigenvalue by about this.
	margin = 1e-8

	// rateMargin is the same for the imaginary axis, relative to the norm of A. It is finer, as
	// the slow modes of a stiff plant are far smaller than that norm.
	rateMargin = 1e-13

	// dependent is the share of a vector that must lie outside a subspace to extend it. It leaves
	// five digits for the rounding of the data and of the basis.
	dependent = 1e-11

	// scatter is the widest split of a repeated eigenvalue, relative to the norm of A, that is put
	// down to rounding: that of a fivefold one. The split counts as such if a relative change of
	// repair in A makes the mean an eigenvalue.
	scatter, repair = 1e-3, 1e-12
)

// Kind is a reason why an equation has no stabilising solution.
type Kind int

// The reasons.
const (
	// Unreachable is a mode that is not stable, and that the inputs cannot move.
	Unreachable Kind = iota
	// Marginal is a motion on the edge of stability that costs nothing.
	Marginal
	// Singular says that R + B'PB is singular.
	Singular
	// Indefinite says that the cost is, and that no solution was found.
	Indefinite
)

// Fault says why an equation has no stabilising solution. Mode goes with Unreachable and Marginal.
type Fault struct {
	Kind Kind
	Mode complex128
}

func (*Fault) Error() string { return "the Riccati equation has no stabilising solution" }

// diagnose looks for a mode that rules out a stabilising solution, and reports whether the cost is
// semidefinite. If it is, and R is definite, a solution exists unless there is such a mode.
func (e *Equation) diagnose() (semidefinite bool, fault *Fault) {
	n, m := e.B.Dims()
	at, bt := input.NewMatrix(n, n), input.NewMatrix(m, n)
	spd.Transpose(at.Data, e.A.Data, n, n)
	spd.Transpose(bt.Data, e.B.Data, n, m)
	for _, mode := range hiddenModes(at, bt) {
		if e.excess(mode) >= -e.margin(e.A) {
			return false, &Fault{Unreachable, mode}
		}
	}
	a, seen, semidefinite := e.costless()
	if mode, found := e.marginal(hiddenModes(a, seen), a); found {
		return false, &Fault{Marginal, mode}
	}
	return semidefinite, nil
}

// blame names the cause of a failure that diagnose could not foresee.
func (s *solver) blame(semidefinite bool) error {
	switch {
	case !semidefinite:
		return &Fault{Kind: Indefinite}
	case s.R.Definite():
	case s.singular || s.q.Norm() == 0:
		return &Fault{Kind: Singular}
	case s.last.Rows > 0:
		// A free input cancels the zeros of the plant, and one of those may lie on the circle.
		for _, mode := range eigenvalues(s.last.Rounded()) {
			if math.Abs(s.excess(mode)) < math.Sqrt(accuracy) {
				return &Fault{Marginal, mode}
			}
		}
	}
	return errs.Numerical("the Riccati equation is too ill-conditioned to solve")
}

// excess returns how far a mode lies beyond the edge of stability.
func (e *Equation) excess(mode complex128) float64 {
	if e.Continuous {
		return real(mode)
	}
	return cmplx.Abs(mode) - 1
}

func (e *Equation) margin(a input.Matrix) float64 {
	if e.Continuous {
		return rateMargin * floats.Norm(a.Data, 2)
	}
	return margin
}

// costless returns dynamics a and rows c such that each motion of a on which c is zero is one of
// the plant that costs nothing. It also reports whether the cost is semidefinite.
func (e *Equation) costless() (a, c input.Matrix, semidefinite bool) {
	n, m := e.B.Dims()
	if e.S.Rows == 0 {
		if q, err := spd.Factor("Q", input.Matrix{Rows: n, Cols: n, Data: slices.Clone(e.Q.Data)}); err == nil {
			return e.A, q.Root, true
		}
		return e.A, e.Q, false
	}
	whole := input.NewMatrix(m+n, m+n)
	for k := range m {
		copy(whole.Row(k), e.R.Row(k))
		for i := range n {
			whole.Row(k)[m+i], whole.Row(m + i)[k] = e.S.At(i, k), e.S.At(i, k)
		}
	}
	for i := range n {
		copy(whole.Row(m + i)[m:], e.Q.Row(i))
	}
	w, err := spd.Factor("the cost", whole)
	if err != nil || !e.R.Definite() {
		// Without inputs a motion costs nothing if both Q and S' are zero on it.
		c = input.NewMatrix(m+n, n)
		for i := range m + n {
			copy(c.Row(i), whole.Row(i)[m:])
		}
		return e.A, c, err == nil
	}
	// The cost is |Du + Cx|². Eliminating u from m of those rows gives the cheapest feedback, and
	// the other rows are what it leaves.
	rows := w.Root
	for k := range min(m, rows.Rows) {
		for i := k + 1; i < rows.Rows; i++ {
			if math.Abs(rows.At(i, k)) > math.Abs(rows.At(k, k)) {
				for j, x := range rows.Row(i) {
					rows.Row(i)[j], rows.Row(k)[j] = rows.At(k, j), x
				}
			}
		}
		floats.Scale(1/rows.At(k, k), rows.Row(k))
		for i := range rows.Rows {
			if i != k {
				subtract(rows.Row(i), rows.At(i, k), rows.Row(k))
			}
		}
	}
	a, c = input.Matrix{Rows: n, Cols: n, Data: slices.Clone(e.A.Data)}, input.NewMatrix(max(rows.Rows-m, 0), n)
	for k := range rows.Rows {
		if k >= m {
			copy(c.Row(k-m), rows.Row(k)[m:])
		}
		for i := 0; k < m && i < n; i++ {
			subtract(a.Row(i), e.B.At(i, k), rows.Row(k)[m:])
		}
	}
	return a, c, true
}

// subtract takes f·row from dst. An entry that cancels down to rounding becomes zero.
func subtract(dst []float64, f float64, row []float64) {
	for j, x := range dst {
		if dst[j] -= f * row[j]; math.Abs(dst[j]) < tol.Rounding*math.Abs(x) {
			dst[j] = 0
		}
	}
}

// marginal returns one of the given modes of a that is on the edge of stability. Rounding scatters
// a repeated eigenvalue but keeps the mean, so each mode is also averaged with its neighbours.
func (e *Equation) marginal(modes []complex128, a input.Matrix) (mode complex128, found bool) {
	near := slices.Clone(modes)
	for _, mode := range modes {
		slices.SortFunc(near, func(x, y complex128) int { return cmp.Compare(cmplx.Abs(x-mode), cmplx.Abs(y-mode)) })
		sum, norm, margin := 0i, floats.Norm(a.Data, 2), e.margin(a)
		for k, other := range near {
			if cmplx.Abs(other-mode) > scatter*norm {
				break
			}
			sum += other
			mean := sum / complex(float64(k+1), 0)
			if math.Abs(e.excess(mean)) <= margin && (k == 0 || distanceToMode(a, mean) <= repair*norm) {
				return mean, true
			}
		}
	}
	return 0, false
}

// distanceToMode returns the least change that gives a the eigenvalue z: the least singular
// value of a − zI, here written as a real matrix of twice the size.
func distanceToMode(a input.Matrix, z complex128) float64 {
	n := a.Rows
	shifted := mat.NewDense(2*n, 2*n, nil)
	for i := range n {
		copy(shifted.RawRowView(i), a.Row(i))
		copy(shifted.RawRowView(n + i)[n:], a.Row(i))
		shifted.Set(i, i, a.At(i, i)-real(z))
		shifted.Set(n+i, n+i, a.At(i, i)-real(z))
		shifted.Set(i, n+i, imag(z))
		shifted.Set(n+i, i, -imag(z))
	}
	var svd mat.SVD
	if !svd.Factorize(shifted, mat.SVDNone) {
		return 0
	}
	return svd.Values(nil)[2*n-1]
}

// hiddenModes returns the eigenvalues of a on the largest invariant subspace that c is zero on.
// That is the orthogonal complement of the rows of c, ca, ca² and so on.
func hiddenModes(a, c input.Matrix) []complex128 {
	n := a.Rows
	basis, v := input.Matrix{Cols: n, Data: make([]float64, 0, n*n)}, make([]float64, n)
	// extend adds what v has outside the basis, if that is longer than least.
	extend := func(least float64) {
		for range 2 {
			for i := range basis.Rows {
				floats.AddScaled(v, -floats.Dot(v, basis.Row(i)), basis.Row(i))
			}
		}
		if norm := floats.Norm(v, 2); norm > least && basis.Rows < n {
			basis.Data, basis.Rows = append(basis.Data, floats.ScaleTo(v, 1/norm, v)...), basis.Rows+1
		}
	}
	for i := range c.Rows {
		copy(v, c.Row(i))
		extend(dependent * floats.Norm(v, 2))
	}
	for i, least := 0, dependent*floats.Norm(a.Data, 2); i < basis.Rows && basis.Rows < n; i++ {
		spd.Mul(v, basis.Row(i), a.Data, 1, n, n)
		extend(least)
	}
	seen := basis.Rows
	if seen == n {
		return nil
	}
	for i := range n {
		clear(v)
		v[i] = 1
		extend(0.5 / math.Sqrt(float64(n)))
	}
	rest := input.NewMatrix(basis.Rows-seen, basis.Rows-seen)
	for i := range rest.Rows {
		spd.Mul(v, basis.Row(seen+i), a.Data, 1, n, n)
		for j := range rest.Cols {
			rest.Row(i)[j] = floats.Dot(v, basis.Row(seen+j))
		}
	}
	return eigenvalues(rest)
}

// eigenvalues returns those of a, or none if they cannot be found.
func eigenvalues(a input.Matrix) []complex128 {
	var eigen mat.Eigen
	if a.Rows == 0 || !input.AllFinite(a.Data) || !eigen.Factorize(a.Dense(), mat.EigenNone) {
		return nil
	}
	return eigen.Values(nil)
}
