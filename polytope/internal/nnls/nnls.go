// Package nnls solves nonnegative least-squares problems with few rows and many columns: it finds the
// point nearest to a target in the cone that the columns span.
//
// The method is that of Lawson and Hanson (1974). The active columns are those with positive weights. The
// column that leans most towards the residual joins them. The weights then move towards the least-squares
// fit of the active columns, and a column leaves when its weight reaches zero.
package nnls

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
)

// leastLean is the cosine between a column and the residual below which the column is square to it. It is some
// thousand roundings, as the residual is only that square to the active columns.
const leastLean = 1e-12

var errUnsettled = errs.Numerical("the search for the nearest point does not settle")

// Residual returns target less the nearest nonnegative combination of the columns, which
// should have norms near 1, or be zero.
func Residual(ctx context.Context, columns [][]float64, target []float64) ([]float64, error) {
	return solve(ctx, columns, target, tol.Noise*norm(target))
}

// Within reports whether it finds a nonnegative combination of the columns within a distance of target.
// It stops at the first that is.
func Within(ctx context.Context, columns [][]float64, target []float64, distance float64) (bool, error) {
	residual, err := solve(ctx, columns, target, distance)
	if errors.Is(err, errUnsettled) {
		return false, nil
	}
	return err == nil && norm(residual) <= distance, err
}

// solve is Residual, but stops at a residual that is short enough.
func solve(ctx context.Context, columns [][]float64, target []float64, enough float64) ([]float64, error) {
	var active, refused []int
	var weights []float64
	residual, f := slices.Clone(target), fit{columns: columns, target: target}
	for range 1000 + 100*len(target) + len(columns) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		length := norm(residual)
		if length <= enough || len(active) == len(target) {
			return residual, nil
		}
		best, most := -1, leastLean*length
		for j, column := range columns {
			if gain := dot(column, residual); gain > most && !slices.Contains(active, j) && !slices.Contains(refused, j) {
				best, most = j, gain
			}
		}
		if best < 0 {
			return residual, nil
		}
		// A column that rounding makes useless is passed over until the next improvement.
		nextActive, nextWeights, nextResidual := f.descend(append(slices.Clip(active), best), append(slices.Clip(weights), 0))
		next := norm(nextResidual)
		if nextResidual == nil || !(next < length) && slices.Equal(active, nextActive) || next > length*(1+tol.Noise) {
			refused = append(refused, best)
			continue
		}
		if next < length {
			refused = refused[:0]
		} else {
			refused = append(refused, active...)
		}
		active, weights, residual = nextActive, nextWeights, nextResidual
	}
	return nil, errUnsettled
}

// fit is a workspace for unconstrained least squares.
type fit struct {
	columns [][]float64
	target  []float64
	// The columns in factored are the product of the orthonormal axes and the upper triangle, both by columns.
	factored       []int
	axes, triangle []float64
}

// descend moves the weights towards their unconstrained optimum, dropping those that reach zero.
// The residual is nil if the columns are dependent.
func (f *fit) descend(active []int, weights []float64) (_ []int, _, residual []float64) {
	n := len(f.target)
	for {
		if !f.factor(active) {
			return nil, nil, nil
		}
		store := make([]float64, n+len(active))
		residual, free := store[:n:n], store[n:]
		copy(residual, f.target)
		f.project(residual, free)
		for k := len(active) - 1; k >= 0; k-- {
			free[k] /= f.triangle[k*n+k]
			for i, a := range f.triangle[k*n:][:k] {
				free[i] -= a * free[k]
			}
		}
		step, blocking := 1.0, -1
		for k, w := range weights {
			if to := free[k]; to <= 0 && (blocking < 0 || w < step*(w-to)) {
				step, blocking = w/max(w-to, 0x1p-1000), k
			}
		}
		for k := range weights {
			weights[k] += step * (free[k] - weights[k])
		}
		if blocking < 0 {
			if len(active) == n {
				clear(residual)
			}
			return active, weights, residual
		}
		active, weights = slices.Delete(active, blocking, blocking+1), slices.Delete(weights, blocking, blocking+1)
	}
}

// factor brings the factors up to date, by Gram-Schmidt from the first column that has changed. It reports
// whether the columns are independent.
func (f *fit) factor(active []int) bool {
	n, same := len(f.target), 0
	for same < min(len(active), len(f.factored)) && active[same] == f.factored[same] {
		same++
	}
	f.factored, f.axes, f.triangle = f.factored[:same], f.axes[:same*n], f.triangle[:same*n]
	for k := same; k < len(active); k++ {
		column := f.columns[active[k]]
		f.axes, f.triangle = append(f.axes, column...), append(f.triangle, make([]float64, n)...)
		axis := f.axes[k*n:]
		f.project(axis, f.triangle[k*n:][:k])
		length := norm(axis)
		if !(length > tol.Epsilon*norm(column)) {
			return false
		}
		for j := range axis {
			axis[j] /= length
		}
		f.factored, f.triangle[k*n+k] = append(f.factored, active[k]), length
	}
	return true
}

// project takes from x its parts along the first axes, and adds them to parts. The second pass leaves
// even a tiny rest square to the axes.
func (f *fit) project(x, parts []float64) {
	for range 2 {
		for k := range parts {
			axis := f.axes[k*len(x):][:len(x)]
			along := dot(axis, x)
			for j, a := range axis {
				x[j] -= along * a
			}
			parts[k] += along
		}
	}
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for j, x := range a {
		sum += x * b[j]
	}
	return sum
}

func norm(x []float64) float64 { return math.Sqrt(dot(x, x)) }
