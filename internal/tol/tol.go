// Package tol holds the tolerances that several packages share. One with a single user stands
// beside that. All are relative; docs/numerics.md says to what.
package tol

const (
	// Epsilon is the spacing of float64 values at 1.
	Epsilon = 0x1p-52

	// Default is the precision to which float data is read unless the caller
	// gives another. It leaves seven digits for the error of the methods.
	Default = 1e-9

	// Max is the largest tolerance that a caller may give. Beyond it, errors that add up
	// along a few steps would be as large as the data.
	Max = 1e-2

	// Rounding bounds the error of a short dot product of rounded data,
	// relative to the sum of the magnitudes of its terms.
	Rounding = 64 * Epsilon

	// Noise is the size, relative to its neighbours, of a number that is zero
	// but for a few roundings, as cos(π/2) is.
	Noise = 8 * Epsilon

	// Pivot separates zero from nonzero in the tableau of a linear program. It
	// leaves five digits for the error of a long chain of pivots. It steers
	// the search only: the answer is checked against the original data.
	Pivot = 1e-11

	// Region separates zero from nonzero in the tableau of a critical region.
	// It is finer than Default because real regions get thinner than that,
	// and it can be because each region is computed afresh from the data.
	Region = 1e-12

	// FineRegion replaces Region after a partition has failed its check. It is the least
	// that stays above the rounding of a row's terms.
	FineRegion = 1e-14
)
