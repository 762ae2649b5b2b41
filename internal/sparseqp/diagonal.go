package sparseqp

import (
	"context"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Splitter finds a large diagonal Λ with G − Λ positive definite, which is the part of
// an objective that a perspective relaxation can strengthen. The zero value is ready.
type Splitter struct{ w, work []float64 }

// Fit improves lambda, which is zero or already fits, by coordinate ascent on
// Σ weight_i·log λ_i + μ·log det(G − Λ), with one sweep for each μ of the schedule.
// It verifies the result, and reports false if no positive diagonal fits or ctx has ended.
func (s *Splitter) Fit(ctx context.Context, lambda, g []float64, stride int, weight, schedule []float64) bool {
	n := len(lambda)
	s.w, s.work = kernel.Grow(s.w, n*n), kernel.Grow(s.work, 2*n*n)
	if !s.shrink(lambda, g, stride, 0.98) {
		return false
	}
	spd.Invert(s.w, n, s.work)
	u, v := s.work[:n], s.work[n:2*n]
	for _, mu := range schedule {
		for i := range n {
			if ctx.Err() != nil {
				return false
			}
			// w is (G − Λ)⁻¹, so λ_i has room to rise by 1/w_ii.
			w := s.w[i*n+i]
			change := (lambda[i]+1/w)*weight[i]/(weight[i]+mu) - lambda[i]
			lambda[i] += change
			f := -change / (1 - change*w)
			for j, x := range s.w[i*n : (i+1)*n] {
				u[j], v[j] = x, x*f
			}
			kernel.SubOuter(s.w, n, u, v)
		}
	}
	for _, l := range lambda {
		if !(l > 0) {
			return false
		}
	}
	return s.shrink(lambda, g, stride, 1)
}

// shrink scales lambda, first by the given factor, until it has factored G − Λ.
func (s *Splitter) shrink(lambda, g []float64, stride int, factor float64) bool {
	n := len(lambda)
	for range 4 {
		for i := range n {
			copy(s.w[i*n+i:(i+1)*n], g[i*stride+i:])
			lambda[i] *= factor
			s.w[i*n+i] -= lambda[i]
		}
		if spd.Cholesky(s.w, n, tol.WeightRank, s.work) {
			return true
		}
		factor /= 2
	}
	return false
}
