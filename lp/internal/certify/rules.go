// Package certify says when an answer of the simplex method counts as proven, in the caller's own numbers.
//
// An optimum is proven by a point that meets the rows and by multipliers that add up to the cost. Infeasibility is
// proven by multipliers under which the columns cancel and the bounds don't, and unboundedness by a point and a ray.
//
// The size of a sum is the sum of the magnitudes of its terms. Each sum is compared with its size, so no check
// depends on the units of rows or columns. Comparisons are written so that NaN fails them.
//
// Read rules.go first: it has the comparisons, which both engines use. sparse.go reads the answer of the sparse
// engine and forms its sums. Package lp does that for the dense engine, with vector kernels.
package certify

import (
	"math"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
)

// Tolerance is the relative error that the data is taken to have.
type Tolerance float64

// Miss returns how far a row's value is from where it must be: within its bounds, and on the one that the basis
// holds it at. It is negative inside.
func Miss(value, lower, upper float64, atLower, atUpper bool) float64 {
	if atLower {
		upper = lower
	} else if atUpper {
		lower = upper
	}
	if below := lower - value; below > 0 {
		return below
	}
	return value - upper
}

// Rounded reports whether a row misses by no more than the rounding of its terms.
func Rounded(miss, size float64) bool { return miss <= tol.Rounding*size && size <= math.MaxFloat64 }

// Allowance returns how far a row may miss. A share of its size alone would grow with the distance from the origin,
// so the tolerance is also held to a share of the extent, which is in the units of the row.
func (t Tolerance) Allowance(size, extent float64) float64 {
	return tol.Rounding*size + float64(t)*min(size, extent)
}

// Extend returns the extent of a problem after one more variable is taken into account. The extent is the greatest
// distance from the point to a finite bound, in scaled units. The factor takes the variable to those.
func Extend(extent, value, lower, upper, factor float64) float64 {
	for _, bound := range [...]float64{lower, upper} {
		if distance := math.Abs(bound-value) * factor; distance > extent && input.Finite(distance) {
			extent = distance
		}
	}
	return extent
}

// Cancellation returns the share of its size up to which a sum in a proof of infeasibility or unboundedness is zero.
// Such a proof speaks of points at any distance, so a loose tolerance does not loosen it.
func (t Tolerance) Cancellation() float64 { return min(float64(t), tol.Pivot) }

// Improves reports whether the cost falls along a ray by more than the error of its terms.
func (t Tolerance) Improves(rate, size float64) bool { return -rate > float64(t)*size }
