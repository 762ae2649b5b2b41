package lp

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp/internal/certify"
)

// The checks in this file form the sums of a proof of the dense engine, in the
// caller's own numbers, and judge them by the rules of package certify.

func (s *Solver) tolerance() certify.Tolerance { return certify.Tolerance(s.options.Tolerance) }

// provesFeasible reports whether proof.x meets every row, and lies on the rows
// that the basis says it does.
func (s *Solver) provesFeasible() bool {
	d, p := &s.data, &s.proof
	d.multiply(p.x)
	rows, extent := d.given.Rows, -1.0
	lower, upper, status := d.given.Lower[d.cols():][:rows], d.given.Upper[d.cols():][:rows], p.status[d.cols():][:rows]
	for i, sum := range d.sum[:rows] {
		miss := certify.Miss(sum, lower[i], upper[i], status[i] == AtLower, status[i] == AtUpper)
		if certify.Rounded(miss, d.size[i]) {
			continue
		}
		if extent < 0 {
			extent = s.extent()
		}
		if limit := s.allowance(i, extent); !(miss <= limit && input.Finite(limit)) {
			return false
		}
	}
	return true
}

// allowance returns how far proof.x may be outside row i, given the extent of the
// problem. It needs data.multiply(proof.x) to have run.
func (s *Solver) allowance(i int, extent float64) float64 {
	return s.tolerance().Allowance(s.data.size[i], extent/s.data.factor[s.data.cols()+i])
}

// extent returns the greatest scaled distance from proof.x to a bound.
func (s *Solver) extent() (extent float64) {
	d := &s.data
	for k, factor := range d.factor {
		var value float64
		if k < d.cols() {
			value = s.proof.x[k]
		} else {
			value = d.sum[k-d.cols()]
		}
		extent = certify.Extend(extent, value, d.given.Lower[k], d.given.Upper[k], factor)
	}
	return extent
}

// provesOptimal reports whether the multipliers, whose signs readDuals has
// matched to the basis, add up to the cost.
func (s *Solver) provesOptimal() bool { return s.addsUp(s.options.Tolerance) }

// addsUp reports whether the multipliers add up to proof.target in every column,
// to the given share of the terms.
func (s *Solver) addsUp(share float64) bool {
	d, p := &s.data, &s.proof
	n := d.cols()
	p.miss = 0
	for j, target := range p.target {
		column := d.given.Column(j)
		residual, size := target-p.multiplier[j], p.targetSize[j]
		for _, k := range p.support {
			if k >= n {
				term := p.multiplier[k] * column[k-n]
				residual, size = residual-term, size+math.Abs(term)
			}
		}
		if !(math.Abs(residual) <= share*size && input.Finite(size)) || size < tol.Underflow && !s.exact && s.hasTerms(column) {
			return false
		}
		if math.Abs(residual) > p.miss {
			p.miss = math.Abs(residual)
		}
	}
	return true
}

// hasTerms reports whether some row with a multiplier has an entry in a column.
func (s *Solver) hasTerms(column []float64) bool {
	n := s.data.cols()
	return slices.ContainsFunc(s.proof.support, func(k int) bool { return k >= n && s.proof.multiplier[k] != 0 && column[k-n] != 0 })
}

// residuals returns the worst errors of an optimum. In floats, its checks have
// done most of the work.
func (s *Solver) residuals() (primal, dual float64) {
	d := &s.data
	if s.exact {
		d.multiply(s.proof.x)
		s.addsUp(math.MaxFloat64)
	}
	rows := d.given.Rows
	lower, upper := d.given.Lower[d.cols():][:rows], d.given.Upper[d.cols():][:rows]
	for i, sum := range d.sum[:rows] {
		if below, above := lower[i]-sum, sum-upper[i]; below > primal || above > primal {
			primal = max(below, above)
		}
	}
	return primal, s.proof.miss
}

// provesInfeasible reports whether the multipliers add up to zero while their
// bounds add up to more than the row that they blame is allowed.
func (s *Solver) provesInfeasible() bool {
	d, p := &s.data, &s.proof
	if !s.addsUp(s.tolerance().Cancellation()) {
		return false
	}
	d.multiply(p.x)
	extent := s.extent()
	var gap, rounding, allowed float64
	for _, k := range p.support {
		y, bound := p.multiplier[k], d.given.Lower[k]
		if y == 0 {
			continue
		}
		if y < 0 {
			bound = d.given.Upper[k]
		}
		// Measured from the point, the terms are small and the sum is accurate.
		if i := k - d.cols(); i < 0 {
			gap += y * (bound - p.x[k])
			rounding += math.Abs(y * bound)
		} else {
			gap += y * (bound - d.sum[i])
			rounding += math.Abs(y) * d.size[i]
			allowed = max(allowed, math.Abs(y)*s.allowance(i, extent))
		}
	}
	return gap > allowed+tol.Noise*rounding && input.Finite(gap)
}

// provesUnbounded reports whether proof.ray leaves no bound and improves the cost
// by more than the tolerance.
func (s *Solver) provesUnbounded() bool {
	d := &s.data
	return s.provesRay() && s.tolerance().Improves(d.sense*d.sum[0], d.size[0])
}

// provesRay reports whether proof.ray leaves no bound.
func (s *Solver) provesRay() bool {
	d, ray := &s.data, s.proof.ray
	m := &d.given
	leaves := func(k int, rate float64) bool {
		return !(rate <= 0) && input.Finite(m.Upper[k]) || !(rate >= 0) && input.Finite(m.Lower[k])
	}
	for k, rate := range ray {
		if leaves(k, rate) {
			return false
		}
	}
	d.multiply(ray)
	for i := 1; i < m.Rows; i++ {
		if leaves(m.Cols+i, d.sum[i]) && !(math.Abs(d.sum[i]) <= s.tolerance().Cancellation()*d.size[i]) {
			return false
		}
		for j := 0; d.size[i] < tol.Underflow && j < m.Cols; j++ {
			if ray[j] != 0 && m.At(i, j) != 0 {
				return false
			}
		}
	}
	return input.AllFinite(d.size)
}
