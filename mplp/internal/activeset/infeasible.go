package activeset

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/tol"
)

// A violated row that is a negative combination of the active ones contradicts them. An ill
// conditioned cost can make rows look dependent that are not, so the proof is checked on the rows
// as they were given.

// combine adds up, in terms of y, the entering row and the active rows with the positive weights
// in work. If their coefficients cancel, it returns by how much the sum is violated, and the size
// of its terms.
func (s *Solver) combine(entering activeRow) (gap, size float64, cancels bool) {
	sum, terms := s.slope[:s.n], s.step[:s.n]
	clear(sum)
	clear(terms)
	largest := max(floats.Norm(s.weights(), math.Inf(1)), 1)
	for i := range len(s.active) + 1 {
		a, weight := entering, 1.0
		if i < len(s.active) {
			if a, weight = s.active[i], s.weights()[i]; weight < -suspect*largest {
				return 0, 0, false
			}
		}
		if weight <= flatPivot*largest && i < len(s.active) {
			continue
		}
		given := s.precise[a.row].given
		for j, c := range given[:s.n] {
			sum[j], terms[j] = sum[j]+weight*a.sign*c, terms[j]+weight*math.Abs(c)
		}
		gap += weight * a.sign * (floats.Dot(given[s.n:], s.theta[:s.d]) - s.bound(a))
		size += weight * s.size(given[s.n:], s.bound(a))
	}
	for j, c := range sum {
		if !(math.Abs(c) <= tol.Default*terms[j]) {
			return 0, 0, false
		}
	}
	return gap, size, true
}

// contradicts reports whether the row that was projected last proves θ infeasible, by more than
// the given share of the rows' sizes.
func (s *Solver) contradicts(entering activeRow, share float64) bool {
	gap, size, cancels := s.combine(entering)
	return cancels && gap > share*size
}

// blocked handles a row that no step can meet, and that does not prove θ infeasible by more than
// the tolerance. All rows are widened by about as much as it takes.
func (s *Solver) blocked(entering violation) Outcome {
	if !s.refining {
		s.refining = true
		return again
	}
	_, size, cancels := s.combine(entering.activeRow)
	wider := max(s.allowance+2*entering.excess/size, 2*s.allowance, tol.Epsilon)
	switch {
	case !cancels:
		return Undecided
	case s.allowance >= s.tolerance:
		return Infeasible
	}
	s.allowance = min(wider, s.tolerance)
	return again
}
