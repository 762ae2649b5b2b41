package standard

// These apply in the standard position, where every row has slack 1 at the origin and the coordinates are rows too.
const (
	// OnPlane is the distance up to which a point is on a plane. It is a hundredth of the default tolerance, so
	// that the methods agree on every facet that the tolerance keeps, and leaves five digits to a chain of pivots.
	OnPlane = 1e-11

	// FinelyOnPlane replaces OnPlane after a search has failed its check. It is a few hundred roundings, the least
	// that a short chain of pivots allows.
	FinelyOnPlane = 1e-13

	// coarselyOnPlane caps OnPlane where the rounding of the data has raised it, as it does far from the origin.
	// Beyond that, the facets of a round set would merge.
	coarselyOnPlane = 1e-5

	// Dependent is the share of its row under which what elimination leaves of an entry is no pivot. Like OnPlane,
	// it leaves five digits to the elimination.
	Dependent = 1e-11

	// lineSlope is the pivot, in balanced units, under which the rows leave a direction free, so that the set has
	// a line. A needle any longer than its reciprocal would count as flat.
	lineSlope = 1e-12

	// edgeAngle is the angle up to which an edge may belong to the facet that a simplex approximates. It is the
	// error of the normal of a simplex with sides of 1e-4, whose corners are off by OnPlane.
	edgeAngle = 1e-7

	// Thin is the share of its extent under which a set's width makes it thin. The default tolerance is then
	// more than a millionth of the width.
	Thin = 1e-3
)
