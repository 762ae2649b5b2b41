package tol

// The tolerances of parametric programs with quadratic or varying costs.
const (
	// RegionWeight is the factor by which a region's optimality conditions may
	// magnify errors in the data before the region is redone with exact signs.
	RegionWeight = 1e6

	// FacetMatch is how far the two sides of a facet, each computed by itself,
	// may differ in balanced units.
	FacetMatch = 1e-8
)
