package matrixset

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Norm is the vector norm |Root·x| in balanced units, in which the matrices stretch all
// directions about equally. It makes bounds on products independent of the coordinates.
// Any such norm gives valid bounds; a good one gives tight ones.
type Norm struct {
	// Family holds Root·A·Root⁻¹ for each matrix A, in the units, divided by 2^Scale.
	Family
	Unit          []int
	Scale         int
	Root, Inverse []float64
	// Error bounds the relative change that rounding has made to the norms of the matrices.
	Error float64
}

// Congruence adds weight·a'·form·a to dst, which may be form. work has 2n² entries.
func Congruence(dst, a, form []float64, weight float64, n int, work []float64) {
	kernel.Product(work[n*n:], a, form, n, n, n, 1, n)
	kernel.Product(work, work[n*n:], a, n, n, n, n, 1)
	floats.AddScaled(dst, weight, work[:n*n])
}

func balancedNorm(f Family) *Norm {
	norm := &Norm{Root: Identity(f.N), Inverse: Identity(f.N)}
	norm.Unit, norm.Scale = f.Balance()
	norm.Family = f.InUnits(norm.Unit, norm.Scale)
	return norm
}

// NewNorm approaches the leading eigenvector of P ↦ Σ A'PA (Blondel and Nesterov 2005).
func NewNorm(ctx context.Context, f Family) (*Norm, error) {
	n, norm := f.N, balancedNorm(f)
	form, next, work := Identity(n), make([]float64, n*n), make([]float64, 2*n*n)
	for range 60 {
		clear(next)
		for _, a := range norm.Matrices {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			Congruence(next, a, form, 1, n, work)
		}
		total := Trace(next, n)
		if !(total > 0x1p-500) {
			break
		}
		// Averaging with the last form damps the cycles that rotations cause.
		floats.Scale(float64(n)/total, next)
		change := floats.Distance(form, next, math.Inf(1))
		floats.Add(form, next)
		if floats.Scale(0.5, form); change <= tol.Rounding {
			break
		}
	}
	norm.set(form)
	return norm, nil
}

// NewLimitNorm is NewNorm after millions of iterations, which matrices near the identity need.
// It squares the map, in time N⁶.
func NewLimitNorm(f Family) *Norm {
	n, size, norm := f.N, f.N*f.N, balancedNorm(f)
	power, next := make([]float64, size*size), make([]float64, size*size)
	for _, a := range norm.Matrices {
		for at := range power {
			to, from := at/size, at%size
			power[at] += a[from/n*n+to/n] * a[from%n*n+to%n]
		}
	}
	floats.AddScaled(power, max(floats.Norm(power, math.Inf(1)), 1), Identity(size)) // damps the cycles
	for range 24 {
		floats.Scale(1/floats.Norm(power, math.Inf(1)), power)
		kernel.Product(next, power, power, size, size, size, size, 1)
		power, next = next, power
	}
	form := make([]float64, size)
	spd.Mul(form, power, Identity(n), size, size, 1)
	floats.Scale(float64(n)/Trace(form, n), form)
	norm.set(form)
	return norm
}

// set changes to the norm of a quadratic form with trace n. A form near singularity gets a ridge.
func (m *Norm) set(form []float64) {
	n := m.N
	spd.Symmetrize(form, n)
	work, row := make([]float64, n*n), make([]float64, n)
	factor := func(ridge, floor float64) bool {
		copy(work, form)
		for i := range n {
			work[i*n+i] = max(work[i*n+i], tol.Ridge) + ridge
		}
		return spd.Cholesky(work, n, floor, row)
	}
	if factor(0, tol.Ridge) || factor(tol.Ridge, 0) {
		for i := range n {
			copy(m.Root[i*n+i:(i+1)*n], work[i*n+i:])
		}
		spd.InvertUpper(m.Inverse, m.Root, n)
	}
	for _, a := range m.Matrices {
		spd.Mul(work, m.Root, a, n, n, n)
		spd.Mul(a, work, m.Inverse, n, n, n)
	}
	m.Error = tol.Noise * floats.Norm(m.Root, 2) * floats.Norm(m.Inverse, 2)
}
