package tol

// The tolerances of parametric programs with quadratic or varying costs.
const (
	// RegionWeight is the factor by which a region's optimality conditions may
	// magnify errors in the data before the region is redone at a finer precision.
	RegionWeight = 1e6

	// RegionRescale is that factor beyond which the cost is rescaled to lower it.
	RegionRescale = 1e4

	// FacetMatch is how far the two sides of a facet, each computed by itself,
	// may differ in balanced units. Up to RoughFacetMatch is added for a side that
	// is known to be inaccurate, and whose function the other's replaces.
	FacetMatch      = 1e-8
	RoughFacetMatch = 1e-6
)
