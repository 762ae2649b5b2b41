package mpqp

import "github.com/hedra-go/hedra/internal/tol"

// All of these are in the frame's units. Sizes below tol.Region times a row's weight and a
// column's norm count as zero in floats, and below tol.FineRegion times those in fine floats.
const (
	// maxWeight is the factor by which a region's optimality conditions may magnify errors in
	// the data, beyond which its tableau is refined in twice the precision. Up to there, rounding
	// moves a law by at most about 1e-10, and no number above 1e-6 is taken for zero.
	maxWeight = 1e6

	// modestWeight is that factor beyond which a basis gets the full conditions and a rescaled
	// cost. Both lower it to about its square root, so that it stays far from maxWeight.
	modestWeight = 1e4

	// reducedGrowth is the greatest norm of H's inverse for which y is eliminated in advance.
	// Doing so multiplies rounding errors by as much, and they must stay well below tol.Region.
	reducedGrowth = 256

	// maxOverreach is how far a region may reach beyond a row that is not among its facets, in
	// units of what counts as zero. It comes to an eighth of the tolerance. A steep law would be
	// wrong there, and the neighbours miss the same facet, so no check would tell.
	maxOverreach = tol.Default / tol.Region / 8

	// facetMatch is how far the two sides of a facet, each computed by itself, may differ: a
	// hundred times the error that maxWeight allows. Up to roughFacetMatch is added for a side
	// that is known to be inaccurate, and whose function the other's replaces. That is what
	// counts as zero at maxWeight.
	facetMatch      = 1e-8
	roughFacetMatch = 1e-6
)
