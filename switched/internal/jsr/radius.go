package jsr

import (
	"context"
	"math"
	"math/big"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/exact"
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
	value  complex128
	vector []complex128
	error  float64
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
		l.vector = append(l.vector, right.At(i, first))
	}
	return l
}

// enclose bounds the binary logarithm of ρ(W)^(1/k) for the product W of a word of length k.
// It uses the eigenvalue if that is well conditioned, or, for a large matrix, accurate beside the gap.
func enclose(ctx context.Context, f matrixset.Family, word []int, gap float64) (lower, upper float64, err error) {
	w, exp := product(f, word)
	k, l := float64(len(word)), leadingOf(w, f.N)
	if f.N <= 8 {
		gap = 0
	}
	if miss := min(l.error*k, 1); l.error <= max(10*tol.Closure, gap/100) && !cancels(f, word, exp) {
		center := math.Log2(cmplx.Abs(l.value)) + float64(exp)
		return (center + math.Log2(1-miss)) / k, (center + math.Log2(1+miss)) / k, nil
	}
	lower, upper, err = bySquaring(ctx, f, word)
	return lower / k, upper / k, err
}

// weightedSums bounds the binary logarithm of the radius by the greatest sum of a row, or of a column, weighted by
// the Perron vector of the sum of the magnitudes. Any positive weights give a norm. These give the radius
// of stochastic matrices, whose common eigenvector keeps a polytope from closing.
func weightedSums(f matrixset.Family) float64 {
	n, bound := f.N, math.Inf(1)
	for _, stride := range [][2]int{{n, 1}, {1, n}} {
		entry := func(a []float64, i, j int) float64 { return math.Abs(a[i*stride[0]+j*stride[1]]) }
		sum := make([]float64, n*n)
		for _, a := range f.Matrices {
			for at := range sum {
				sum[at] += entry(a, at/n, at%n)
			}
		}
		perron, top := leadingOf(sum, n).vector, 0.0
		if perron == nil {
			continue
		}
		weights := make([]float64, n)
		for i, v := range perron {
			weights[i] = max(cmplx.Abs(v), tol.Epsilon)
		}
		for _, a := range f.Matrices {
			for i, own := range weights {
				row := 0.0
				for j, w := range weights {
					row += entry(a, i, j) * w
				}
				top = max(top, row/own)
			}
		}
		if top > 0 {
			bound = min(bound, math.Log2(top*(1+float64(n)*tol.Noise)))
		}
	}
	return bound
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

// nilpotent reports whether all products of n matrices are zero, which is so if the sum of their WW' is.
// It works in integers, and says no if ctx ends.
func nilpotent(ctx context.Context, f matrixset.Family) bool {
	n := f.N
	// cross adds a·b' to c.
	cross := func(c, a, b []big.Int) []big.Int {
		for at := 0; at < n*n && ctx.Err() == nil; at++ {
			c[at].Add(&c[at], exact.Dot(a[at/n*n:][:n], b[at%n*n:][:n]))
		}
		return c
	}
	sum := exact.NewVector(exact.Rats(matrixset.Identity(n))).Num
	for range n {
		next := make([]big.Int, n*n)
		for _, matrix := range f.Matrices {
			if ctx.Err() != nil {
				return false
			}
			a := exact.NewVector(exact.Rats(matrix)).Num
			cross(next, a, cross(make([]big.Int, n*n), a, sum))
		}
		sum = next
	}
	return ctx.Err() == nil && !slices.ContainsFunc(sum, func(x big.Int) bool { return x.Sign() != 0 })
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
