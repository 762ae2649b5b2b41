package jsr

import (
	"context"
	"math"
	"math/big"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// product returns the product of a word, first factor first, divided by 2^exp.
func product(f matrixset.Family, word []int) (w []float64, exp int) {
	n := f.N
	w, next := matrixset.Identity(n), make([]float64, n*n)
	for _, mode := range word {
		kernel.Product(next, f.Matrices[mode], w, n, n, n, n, 1)
		e := max(matrixset.Exponent(floats.Norm(next, math.Inf(1))), -1000)
		floats.ScaleTo(w, math.Ldexp(1, -e), next)
		exp += e
	}
	return w, exp
}

// leading is an eigenvalue of greatest modulus, with an estimate of its relative error.
type leading struct {
	value complex128
	// vector and left are its right and left eigenvectors.
	vector, left []complex128
	error        float64
}

// estimate returns the spectral radius of w as floats give it, or 0.
func estimate(w []float64, n int) (radius float64) {
	var eigen mat.Eigen
	if eigen.Factorize(mat.NewDense(n, n, w), mat.EigenNone) {
		for _, v := range eigen.Values(nil) {
			radius = max(radius, cmplx.Abs(v))
		}
	}
	return radius
}

// leadingOf returns the leading eigenvalue of w, a real one if there is such. The error is that of the
// worst eigenvalue that could be the leading one.
func leadingOf(w []float64, n int) leading {
	var eigen mat.Eigen
	if !eigen.Factorize(mat.NewDense(n, n, w), mat.EigenBoth) {
		return leading{error: math.Inf(1)}
	}
	var left, right mat.CDense
	eigen.LeftVectorsTo(&left)
	eigen.VectorsTo(&right)
	values, first, top := eigen.Values(nil), 0, 0.0
	noise, reach := tol.Noise*floats.Norm(w, 2), 0.0
	for j, v := range values {
		var overlap complex128
		for i := range n {
			overlap += cmplx.Conj(left.At(i, j)) * right.At(i, j)
		}
		size := cmplx.Abs(v)
		// A Jordan block of order n moves by the n-th root of the noise.
		reach = max(reach, size+min(noise/cmplx.Abs(overlap), floats.Norm(w, 2)*math.Pow(tol.Noise, 1/float64(n))))
		if imag(v) == 0 {
			size *= 1 + tol.Rounding
		}
		if size > top {
			first, top = j, size
		}
	}
	l := leading{value: values[first], error: reach/cmplx.Abs(values[first]) - 1}
	for i := range n {
		l.vector, l.left = append(l.vector, right.At(i, first)), append(l.left, left.At(i, first))
	}
	return l
}

// eigenvalueError is the relative error up to which an eigenvalue in floats serves for an exact radius. It allows
// for a condition number of some thousands.
const eigenvalueError = 1e-11

// enclose bounds the binary logarithm of ρ(W)^(1/k) for the product W of a word of length k.
// It uses the eigenvalue if that is well conditioned, or, for a large matrix, has the given accuracy.
func enclose(ctx context.Context, f matrixset.Family, word []int, accuracy float64) (lower, upper float64, err error) {
	w, exp := product(f, word)
	k, l := float64(len(word)), leadingOf(w, f.N)
	if f.N <= 8 {
		accuracy = 0
	}
	if miss := min(l.error*k, 1); l.error <= max(eigenvalueError, accuracy) && !cancels(f, word, exp) {
		center := math.Log2(cmplx.Abs(l.value)) + float64(exp)
		return (center + math.Log2(1-miss)) / k, (center + math.Log2(1+miss)) / k, nil
	}
	lower, upper, err = bySquaring(ctx, f, word)
	return lower / k, upper / k, err
}

// cancels reports whether a product, of size 2^exp, is far smaller than the product of two parts of it,
// so that rounding may have swamped it.
func cancels(f matrixset.Family, word []int, exp int) bool {
	for cut := 1; cut < len(word); cut += 1 + len(word)/16 {
		_, head := product(f, word[:cut])
		_, tail := product(f, word[cut:])
		if head+tail > exp+10 {
			return true
		}
	}
	return false
}

// bySquaring bounds log₂ρ(W) by |trace(Wᵖ)|/n ≤ ρᵖ ≤ ‖Wᵖ‖ for p up to 2⁴⁸. The precision grows
// with n, since a multiple eigenvalue moves by the n-th root of the rounding error.
func bySquaring(ctx context.Context, f matrixset.Family, word []int) (lower, upper float64, err error) {
	n, precision := f.N, uint(64*f.N+128)
	convert := func(a []float64) []big.Float {
		z := make([]big.Float, len(a))
		for k, x := range a {
			z[k].SetFloat64(x)
		}
		return z
	}
	// multiply returns a·b/2^exp, with its largest entry near 1. exp is -Inf for zero.
	multiply := func(a, b []big.Float) (c []big.Float, exp float64) {
		c, exp = make([]big.Float, n*n), math.Inf(-1)
		term := new(big.Float).SetPrec(precision)
		for at := 0; at < n*n && ctx.Err() == nil; at++ {
			c[at].SetPrec(precision)
			for k := range n {
				c[at].Add(&c[at], term.Mul(&a[at/n*n+k], &b[k*n+at%n]))
			}
			if c[at].Sign() != 0 {
				exp = max(exp, float64(c[at].MantExp(nil)))
			}
		}
		for at := range c {
			if c[at].Sign() != 0 && c[at].SetMantExp(&c[at], -int(exp)).MantExp(nil) < -1<<14 {
				c[at].SetInt64(0) // or sums would align it, bit by bit
			}
		}
		return c, exp
	}
	w, scale := convert(matrixset.Identity(n)), 0.0
	for _, mode := range word {
		var exp float64
		w, exp = multiply(convert(f.Matrices[mode]), w)
		scale += exp
	}
	lower, upper = math.Inf(-1), math.Inf(1)
	for share := 1.0; share >= 0x1p-48 && ctx.Err() == nil; share /= 2 {
		var trace big.Float
		for i := range n {
			trace.Add(&trace, &w[i*n+i])
		}
		if exp := trace.MantExp(&trace); trace.Sign() != 0 && exp > -int(precision)+64 {
			frac, _ := trace.Float64()
			lower = max(lower, scale+share*(float64(exp)+math.Log2(math.Abs(frac)/float64(n))))
		}
		upper = min(upper, scale+share*math.Log2(float64(n)))
		var exp float64
		w, exp = multiply(w, w)
		scale += share / 2 * exp
	}
	if err := ctx.Err(); err != nil {
		return math.Inf(-1), math.Inf(1), err
	}
	return min(lower, upper), upper, nil
}
