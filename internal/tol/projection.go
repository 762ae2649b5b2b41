package tol

// The tolerances of projection. They apply in the standard position of package standard, in which
// every row has slack 1 at the origin and the coordinates are rows too.
const (
	// Shadow is the distance up to which a point is on a plane. It is well below Default, so
	// that the methods agree on every facet that the caller's tolerance keeps.
	Shadow = 1e-11

	// FineShadow replaces Shadow after a search has failed its check.
	FineShadow = 1e-13

	// CoarseShadow caps Shadow where the rounding of the data has raised it.
	CoarseShadow = 1e-5

	// ShadowRank is the share of its row under which what elimination leaves of an entry is no pivot.
	ShadowRank = 1e-11

	// ShadowAngle is the angle up to which an edge may belong to the facet that a simplex approximates.
	ShadowAngle = 1e-7

	// ShadowOrder is the gap that separates two coefficients when rows are sorted.
	ShadowOrder = 1e-6
)
