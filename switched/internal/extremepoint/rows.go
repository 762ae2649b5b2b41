package extremepoint

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/tol"
)

// Rows is a polytope Ax ≤ b, cut off at a box. It tests whether another row is redundant, by
// the dual program, whose pivots cost far less than a tableau's when the rows are many. It
// answers only the clear cases.
type Rows struct {
	// Pivots counts those of all tests.
	Pivots int

	columns        columns
	simplex        simplex
	center, radius []float64
	target         []float64
}

// NewRows returns the box alone. Each radius must be positive.
func NewRows(center, radius []float64) *Rows {
	n := len(center)
	r := &Rows{columns: columns{dim: n}, center: center, radius: radius, target: make([]float64, n)}
	for j := range n {
		for _, sign := range []float64{1, -1} {
			r.target[j] = sign
			r.columns.add(r.target, 1, artificial)
		}
		r.target[j] = 0
	}
	return r
}

// scale writes a·x ≤ b as target·u ≤ bound, where the box is the unit cube of u.
func (r *Rows) scale(a []float64, b float64) (bound float64) {
	norm := floats.Norm(floats.MulTo(r.target, a, r.radius), 1)
	for j := range r.target {
		r.target[j] /= norm
	}
	return (b - floats.Dot(a, r.center)) / norm
}

// Add appends a row, which must not be zero.
func (r *Rows) Add(a []float64, b float64) { r.columns.add(r.target, r.scale(a, b), 0) }

// Suspend switches row i off, and returns a function that switches it on again.
func (r *Rows) Suspend(i int) (restore func()) {
	at := r.columns.place(2*len(r.center) + i)
	cost := r.columns.groups[at]
	r.columns.groups[at] = math.Inf(-1)
	return func() { r.columns.groups[at] = cost }
}

// leastGain is the breach of a row, in half-widths of the box, below which Test takes its point as feasible.
// It is a few hundred roundings, and far below any cut that Test reports.
const leastGain = 1e-13

// Test reports that a·x ≤ b holds throughout, or else returns a point that breaks it the most, or neither.
func (r *Rows) Test(a []float64, b float64) (holds bool, x []float64) {
	lp, bound := &r.simplex, r.scale(a, b)
	defer func() { r.Pivots = lp.pivots }()
	lp.reset(len(a), 1)
	lp.aim(r.target, func([]float64, float64) float64 { return 1 })
	for range lp.patience() {
		if value := lp.value(); value < bound-tol.Default {
			// Rows that nearly cancel take huge weights, which magnify their rounding.
			return value+floats.Norm(lp.excess(r.target), 1)+tol.Noise*floats.Sum(lp.weight) < bound-tol.Default/2, nil
		}
		k, gain := r.columns.best(lp.z)
		if gain > leastGain {
			if !lp.enter(&r.columns, k, gain) {
				break
			}
			continue
		}
		if floats.Dot(r.target, lp.z) > bound+tol.Default {
			x = floats.MulTo(make([]float64, len(a)), lp.z, r.radius)
			floats.Add(x, r.center)
		}
		break
	}
	return false, x
}
