package matrixset

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Congruence adds weight·a'·form·a to dst, which may be form. work has 2n² entries.
func Congruence(dst, a, form []float64, weight float64, n int, work []float64) {
	kernel.Product(work[n*n:], a, form, n, n, n, 1, n)
	kernel.Product(work, work[n*n:], a, n, n, n, n, 1)
	floats.AddScaled(dst, weight, work[:n*n])
}

// Forms returns a quadratic form for each node, one after the other, in whose norms the matrices stretch all
// directions about equally. They approach the leading eigenvector of the map that gives each node the sum of A'PA
// over its edges, where P is the form at the edge's end (Blondel and Nesterov 2005). Their mean trace is N.
func Forms(ctx context.Context, f Family, g Graph) ([]float64, error) {
	n, size := f.N, f.N*f.N
	forms, next, work := slices.Repeat(Identity(n), g.Nodes), make([]float64, g.Nodes*size), make([]float64, 2*size)
	for range 60 {
		clear(next)
		for e, a := range f.Matrices {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			Congruence(next[g.From[e]*size:][:size], a, forms[g.To[e]*size:][:size], 1, n, work)
		}
		if !normalize(next, n) {
			break
		}
		// Averaging with the last forms damps the cycles that rotations cause.
		change := floats.Distance(forms, next, math.Inf(1))
		floats.Add(forms, next)
		if floats.Scale(0.5, forms); change <= tol.Rounding {
			break
		}
	}
	return forms, nil
}

// LimitForms is Forms after millions of iterations, which matrices near the identity need.
// It squares the map, in time (Nodes·N²)³.
func LimitForms(f Family, g Graph) []float64 {
	n, square := f.N, f.N*f.N
	size := g.Nodes * square
	power, next := make([]float64, size*size), make([]float64, size*size)
	for e, a := range f.Matrices {
		for to := range square {
			for from := range square {
				power[(g.From[e]*square+to)*size+g.To[e]*square+from] += a[from/n*n+to/n] * a[from%n*n+to%n]
			}
		}
	}
	floats.AddScaled(power, max(floats.Norm(power, math.Inf(1)), 0x1p-500), Identity(size)) // damps the cycles
	for range 24 {
		floats.Scale(1/floats.Norm(power, math.Inf(1)), power)
		kernel.Product(next, power, power, size, size, size, size, 1)
		power, next = next, power
	}
	forms := make([]float64, size)
	spd.Mul(forms, power, slices.Repeat(Identity(n), g.Nodes), size, size, 1)
	normalize(forms, n)
	return forms
}

// normalize scales forms to a mean trace of n, unless they are too near zero.
func normalize(forms []float64, n int) bool {
	total := 0.0
	for form := range slices.Chunk(forms, n*n) {
		total += Trace(form, n)
	}
	if !(total > 0x1p-500) {
		return false
	}
	floats.Scale(float64(len(forms)/n)/total, forms)
	return true
}

// ridge is added to the diagonal of a nearly singular form whose diagonal is about 1. It keeps the condition
// number of the root near 1e3, so that a change to its coordinates costs three digits at most.
const ridge = 1e-6

// Root returns the upper triangular R with R'R equal to a form, or near it if that is nearly singular, and the inverse of R.
func Root(form []float64, n int) (root, inverse []float64) {
	root, inverse = Identity(n), Identity(n)
	work, row := make([]float64, n*n), make([]float64, n)
	factor := func(added, floor float64) bool {
		copy(work, form)
		spd.Symmetrize(work, n)
		for i := range n {
			work[i*n+i] = max(work[i*n+i], ridge) + added
		}
		return spd.Cholesky(work, n, floor, row)
	}
	if factor(0, ridge) || factor(ridge, 0) {
		for i := range n {
			copy(root[i*n+i:(i+1)*n], work[i*n+i:])
		}
		spd.InvertUpper(inverse, root, n)
	}
	return root, inverse
}
