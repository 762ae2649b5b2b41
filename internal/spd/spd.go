// Package spd works on symmetric positive definite matrices in flat row-major
// storage. Its factorisations are for inner loops, where gonum's would allocate
// and run without the vector kernels.
//
// spd.go has the arithmetic. weight.go checks a caller's matrix, and factors it as
// Root'·Root by Cholesky's method with pivoting, which also finds its rank.
package spd

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
)

// Cholesky replaces the n×n matrix a by the upper triangular U with U'U = a. It
// fails unless each pivot exceeds floor times its diagonal entry. work has n entries.
func Cholesky(a []float64, n int, floor float64, work []float64) bool {
	for j := range n {
		row := a[j*n+j : (j+1)*n]
		for i := range j {
			work[i] = -a[i*n+j]
		}
		least := floor * math.Abs(row[0])
		kernel.AddRows(row, a[j:], n, work[:j])
		if !(row[0] > least && row[0] <= math.MaxFloat64) {
			return false
		}
		f := 1 / math.Sqrt(row[0])
		for k := range row {
			row[k] *= f
		}
		clear(a[j*n : j*n+j])
	}
	return true
}

// Forward replaces b by the solution of U'x = b.
func Forward(u, b []float64) {
	n := len(b)
	for i := range n {
		b[i] /= u[i*n+i]
		kernel.SubOuter(b[i+1:], 0, b[i:i+1], u[i*n+i+1:(i+1)*n])
	}
}

// Solve replaces b by the solution of U'Ux = b.
func Solve(u, b []float64) {
	n := len(b)
	Forward(u, b)
	for i := n - 1; i >= 0; i-- {
		b[i] = (b[i] - Dot(u[i*n+i+1:(i+1)*n], b[i+1:])) / u[i*n+i]
	}
}

// InvertUpper sets dst to the inverse of the upper triangular u.
func InvertUpper(dst, u []float64, n int) {
	clear(dst[:n*n])
	for i := n - 1; i >= 0; i-- {
		row, f := dst[i*n+i+1:(i+1)*n], 1/u[i*n+i]
		if dst[i*n+i] = f; len(row) > 0 {
			kernel.AddRows(row, dst[(i+1)*n+i+1:], n, u[i*n+i+1:(i+1)*n])
		}
		for k := range row {
			row[k] *= -f
		}
	}
}

// Invert replaces the Cholesky factor u by the inverse of U'U. work has 2n² entries.
func Invert(u []float64, n int, work []float64) {
	x, y := work[:n*n], work[n*n:2*n*n]
	InvertUpper(x, u, n)
	Transpose(y, x, n, n)
	clear(u[:n*n])
	for i := range n {
		kernel.AddRows(u[i*n:i*n+i+1], y[i*n:], n, x[i*n+i:(i+1)*n])
		for j := range i {
			u[j*n+i] = u[i*n+j]
		}
	}
}

// Mul sets dst to a·b, which are rows×inner and inner×cols.
func Mul(dst, a, b []float64, rows, inner, cols int) {
	clear(dst[:rows*cols])
	for i := range rows {
		kernel.AddRows(dst[i*cols:(i+1)*cols], b, cols, a[i*inner:(i+1)*inner])
	}
}

// Transpose sets dst to the transpose of the rows×cols matrix a.
func Transpose(dst, a []float64, rows, cols int) {
	for i := range rows {
		for j, x := range a[i*cols : (i+1)*cols] {
			dst[j*rows+i] = x
		}
	}
}

// Symmetrize replaces a by its symmetric part.
func Symmetrize(a []float64, n int) {
	for i := range n {
		for j := range i {
			x := a[i*n+j]/2 + a[j*n+i]/2
			a[i*n+j], a[j*n+i] = x, x
		}
	}
}

// Gather sets dst to the rows and columns of a that index lists.
func Gather(dst, a []float64, stride int, index []int) {
	for i, r := range index {
		from, to := a[r*stride:], dst[i*len(index):][:len(index)]
		for j, c := range index {
			to[j] = from[c]
		}
	}
}

// Dot returns the sum of a[i]·b[i] over the entries of a.
func Dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

// Form returns x'ax.
func Form(a, x []float64) (sum float64) {
	for i, y := range x {
		if y != 0 {
			sum += y * Dot(x, a[i*len(x):])
		}
	}
	return sum
}

// Extremes returns the least and greatest eigenvalue of a, which it destroys.
// They are NaN if they cannot be found.
func Extremes(a []float64, n int) (least, greatest float64) {
	switch n {
	case 1:
		return a[0], a[0]
	case 2:
		mean, radius := (a[0]+a[3])/2, math.Hypot((a[0]-a[3])/2, a[1])
		return mean - radius, mean + radius
	}
	a, w := a[:n*n], make([]float64, 4*n)
	if !input.AllFinite(a) {
		return math.NaN(), math.NaN()
	}
	// Dsyev panics where it would have to rescale a block, so none may be huge or tiny.
	_, exponent := math.Frexp(floats.Norm(a, math.Inf(1)))
	for i, x := range a {
		if a[i] = math.Ldexp(x, -exponent); math.Abs(a[i]) < 0x1p-100 {
			a[i] = 0
		}
	}
	if !(gonum.Implementation{}).Dsyev(lapack.EVNone, blas.Upper, n, a, n, w[:n], w[n:], 3*n) {
		return math.NaN(), math.NaN()
	}
	return math.Ldexp(w[0], exponent), math.Ldexp(w[n-1], exponent)
}

// Ratio returns the greatest x'ax / x'bx. It is NaN unless b is positive definite.
func Ratio(a, b []float64, n int) float64 {
	u, x, y := append([]float64(nil), b...), make([]float64, n*n), make([]float64, n*n)
	if !Cholesky(u, n, 0, x) {
		return math.NaN()
	}
	InvertUpper(x, u, n)
	Mul(u, a, x, n, n, n)
	Transpose(y, x, n, n)
	Mul(x, y, u, n, n, n)
	_, greatest := Extremes(x, n)
	return greatest
}
