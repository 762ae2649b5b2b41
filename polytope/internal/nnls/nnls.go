// Package nnls solves nonnegative least-squares problems with few rows and many columns.
package nnls

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
)

// Residual returns target less the nearest nonnegative combination of the columns, by the active-set
// method of Lawson and Hanson (1974). The columns should have norms near 1, or be zero.
func Residual(ctx context.Context, columns [][]float64, target []float64) ([]float64, error) {
	var active, refused []int
	var weights []float64
	residual, floor := slices.Clone(target), tol.Noise*floats.Norm(target, 2)
	for range 1000 + 100*len(target) + len(columns) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		norm := floats.Norm(residual, 2)
		best, most := -1, tol.FineRegion*norm
		for j, column := range columns {
			if gain := floats.Dot(column, residual); gain > most && !slices.Contains(active, j) && !slices.Contains(refused, j) {
				best, most = j, gain
			}
		}
		if best < 0 || norm <= floor || len(active) == len(target) {
			return residual, nil
		}
		// A column that rounding makes useless is passed over until the next improvement.
		nextActive, nextWeights, nextResidual := descend(columns, target, append(slices.Clone(active), best), append(slices.Clone(weights), 0))
		if nextResidual == nil || !(floats.Norm(nextResidual, 2) < norm) && slices.Equal(active, nextActive) || floats.Norm(nextResidual, 2) > norm*(1+tol.Noise) {
			refused = append(refused, best)
			continue
		}
		if floats.Norm(nextResidual, 2) < norm {
			refused = refused[:0]
		} else {
			refused = append(refused, active...)
		}
		active, weights, residual = nextActive, nextWeights, nextResidual
	}
	return nil, errs.Numerical("the search for the nearest point does not settle")
}

// descend moves the weights towards their unconstrained optimum, dropping those that reach zero.
// The residual is nil if the columns are dependent.
func descend(columns [][]float64, target []float64, active []int, weights []float64) (_ []int, _, residual []float64) {
	n := len(target)
	for len(active) > 0 {
		a := mat.NewDense(n, len(active), nil)
		for k, j := range active {
			a.SetCol(k, columns[j])
		}
		var qr mat.QR
		var free mat.VecDense
		if qr.Factorize(a); qr.SolveVecTo(&free, false, mat.NewVecDense(n, target)) != nil {
			return nil, nil, nil
		}
		step, blocking := 1.0, -1
		for k, w := range weights {
			if to := free.AtVec(k); to <= 0 && (blocking < 0 || w < step*(w-to)) {
				step, blocking = w/max(w-to, 0x1p-1000), k
			}
		}
		for k := range weights {
			weights[k] += step * (free.AtVec(k) - weights[k])
		}
		if blocking >= 0 {
			active, weights = slices.Delete(active, blocking, blocking+1), slices.Delete(weights, blocking, blocking+1)
			continue
		}
		// Projecting on the complement keeps a small residual orthogonal to the columns.
		var q mat.Dense
		qr.QTo(&q)
		residual = make([]float64, n)
		for k := len(active); k < n; k++ {
			axis := mat.Col(nil, k, &q)
			floats.AddScaled(residual, floats.Dot(axis, target), axis)
		}
		return active, weights, residual
	}
	return active, weights, slices.Clone(target)
}
