package spd

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// Weight is a symmetric positive semidefinite matrix.
type Weight struct {
	input.Matrix
	// Root has as many rows as the matrix has rank, and Root'·Root is the matrix.
	Root input.Matrix
}

// Definite reports whether w has full rank.
func (w Weight) Definite() bool { return w.Root.Rows == w.Rows }

// ReadSymmetric copies an n×n matrix that is symmetric but for rounding, whatever the units
// of its coordinates, and makes it exactly so. n may be input.Any.
func ReadSymmetric(name string, a mat.Matrix, n int) (input.Matrix, error) {
	if n == input.Any {
		if n, _ = input.Dims(a); n == 0 {
			return input.Matrix{}, errs.Invalid("%s is nil or empty", name)
		}
	}
	m, err := input.Read(name, a, n, n)
	if err != nil {
		return m, err
	}
	noise := noiseOf(m)
	for i := range n {
		for j := range i {
			x, y := m.At(i, j), m.At(j, i)
			if x != y && math.Abs(x-y) > tol.WeightAsymmetry*max(math.Abs(x), scaleOf(m, i, j))+noise {
				return input.Matrix{}, errs.Invalid("%s is not symmetric: [%d,%d] is %v and [%d,%d] is %v", name, i, j, x, j, i, y)
			}
		}
	}
	Symmetrize(m.Data, n)
	return m, nil
}

// noiseOf returns the rounding error that the largest diagonal entry may have left in the others.
func noiseOf(m input.Matrix) float64 {
	largest := 0.0
	for i := range m.Rows {
		largest = max(largest, math.Abs(m.At(i, i)))
	}
	return tol.Rounding * largest
}

// scaleOf returns the greatest size that entry (i, j) of a semidefinite matrix can have.
func scaleOf(m input.Matrix, i, j int) float64 {
	return math.Sqrt(math.Abs(m.At(i, i))) * math.Sqrt(math.Abs(m.At(j, j)))
}

// Read is ReadSymmetric for a matrix that must also be semidefinite but for rounding.
func Read(name string, a mat.Matrix, n int) (Weight, error) {
	m, err := ReadSymmetric(name, a, n)
	if err != nil {
		return Weight{}, err
	}
	return Factor(name, m)
}

// Factor checks that the symmetric m is semidefinite but for rounding, and finds its root. It sets
// to zero the diagonal entries of m that are negative by rounding.
func Factor(name string, m input.Matrix) (Weight, error) {
	n, noise := m.Rows, noiseOf(m)
	for i := range n {
		if m.At(i, i) < -noise {
			return Weight{}, errs.Invalid("%s is not positive semidefinite: %s[%d,%d] is %v", name, name, i, i, m.At(i, i))
		}
		m.Data[i*n+i] = max(m.At(i, i), 0)
	}
	root, rest := Root(m.Data, n)
	for i := range n {
		for j := range i + 1 {
			if x := rest[i*n+j]; x != 0 && !(math.Abs(x) <= tol.WeightAsymmetry*scaleOf(m, i, j)+noise) {
				return Weight{}, errs.Invalid("%s is not positive semidefinite: it is indefinite along coordinate %d", name, i)
			}
		}
	}
	return Weight{m, root}, nil
}

// ReadDefinite is Read for a matrix that must have full rank.
func ReadDefinite(name string, a mat.Matrix, n int) (Weight, error) {
	w, err := Read(name, a, n)
	if err == nil && !w.Definite() {
		err = errs.Invalid("%s is not positive definite: its rank is %d of %d", name, w.Root.Rows, w.Rows)
	}
	return w, err
}

// Root factors a as root'·root + rest by Cholesky's method, each time on the pivot
// that has kept the greatest share of its diagonal entry, until none is left.
func Root(a []float64, n int) (root input.Matrix, rest []float64) {
	data := make([]float64, 2*n*n)
	root, rest = input.Matrix{Cols: n, Data: data[:0]}, data[n*n:]
	copy(rest, a)
	for root.Rows < n {
		pivot, share := -1, tol.WeightRank
		for i := range n {
			if d := a[i*n+i]; d > 0 && rest[i*n+i] > share*d {
				pivot, share = i, rest[i*n+i]/d
			}
		}
		if pivot < 0 {
			break
		}
		f := 1 / math.Sqrt(rest[pivot*n+pivot])
		for _, x := range rest[pivot*n : (pivot+1)*n] {
			root.Data = append(root.Data, x*f)
		}
		root.Rows++
		row := root.Row(root.Rows - 1)
		kernel.SubOuter(rest, n, row, row)
		for i := range n {
			rest[i*n+pivot], rest[pivot*n+i] = 0, 0
		}
	}
	return root, rest
}
