package matrixset

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// Family is at least one matrix, all of order N and stored by rows.
type Family struct {
	N        int
	Matrices [][]float64
}

// Read checks and copies the caller's matrices.
func Read(name string, matrices []mat.Matrix) (Family, error) {
	if len(matrices) == 0 {
		return Family{}, errs.Invalid("%s is empty", name)
	}
	n, _ := input.Dims(matrices[0])
	// The solvers keep several copies.
	if err := input.Size(name, 8*float64(len(matrices))*float64(n), float64(n)); err != nil {
		return Family{}, err
	}
	f := Family{N: n}
	for i, a := range matrices {
		g, err := input.Read(fmt.Sprintf("%s[%d]", name, i), a, max(n, 1), n)
		if err != nil {
			return Family{}, err
		}
		f.Matrices = append(f.Matrices, g.Data)
	}
	return f, nil
}

// All reports whether every entry passes the test.
func (f Family) All(test func(float64) bool) bool {
	for _, a := range f.Matrices {
		if slices.ContainsFunc(a, func(x float64) bool { return !test(x) }) {
			return false
		}
	}
	return true
}

// Exponent returns the e with 2^(e−1) ≤ |x| < 2^e, or 0 for 0.
func Exponent(x float64) int {
	_, e := math.Frexp(x)
	return e
}

// InUnits returns the matrices, divided by 2^scale, for a state whose coordinate j is
// counted in units of 2^unit[j].
func (f Family) InUnits(unit []int, scale int) Family {
	g := Family{N: f.N}
	for _, a := range f.Matrices {
		b := make([]float64, len(a))
		for k, x := range a {
			b[k] = math.Ldexp(x, unit[k%f.N]-unit[k/f.N]-scale)
		}
		g.Matrices = append(g.Matrices, b)
	}
	return g
}

// Balance returns units in which each row is about as large as its column (Osborne 1960),
// and the scale that brings the largest entry near 1.
func (f Family) Balance() (unit []int, scale int) {
	const none = math.MinInt32
	n := f.N
	size := slices.Repeat([]int{none}, n*n)
	for _, a := range f.Matrices {
		for k, x := range a {
			if x != 0 {
				size[k] = max(size[k], Exponent(x))
			}
		}
	}
	diagonal := none
	for i := range n {
		diagonal = max(diagonal, size[i*n+i])
	}
	unit = make([]int, n)
	for sweep, moved := 0, true; moved && sweep < 64; sweep++ {
		moved = false
		for i := range n {
			row, column := none, none
			for j := range n {
				if j != i && size[i*n+j] != none {
					row = max(row, size[i*n+j]+unit[j]-unit[i])
				}
				if j != i && size[j*n+i] != none {
					column = max(column, size[j*n+i]+unit[i]-unit[j])
				}
			}
			shift := 0
			switch {
			case row != none && column != none:
				shift = (row - column) / 2
			case diagonal != none && row > diagonal:
				shift = row - diagonal
			case diagonal != none && column > diagonal:
				shift = diagonal - column
			}
			unit[i] += shift
			moved = moved || shift != 0
		}
	}
	scale = none
	for k, e := range size {
		if e != none {
			scale = max(scale, e+unit[k%n]-unit[k/n])
		}
	}
	if scale == none {
		scale = 0
	}
	return unit, scale
}

// Identity returns the identity matrix of order n.
func Identity(n int) []float64 {
	a := make([]float64, n*n)
	for i := range n {
		a[i*n+i] = 1
	}
	return a
}

// Trace returns the trace of a matrix of order n.
func Trace(a []float64, n int) (sum float64) {
	for i := range n {
		sum += a[i*n+i]
	}
	return sum
}
