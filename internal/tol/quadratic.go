package tol

// The tolerances that the quadratic solvers share.
const (
	// WeightAsymmetry is how far a weight may be from symmetric and from semidefinite,
	// after scaling its diagonal to ones. It is Default, the precision of float data.
	WeightAsymmetry = 1e-9

	// WeightRank is the pivot at which a matrix with unit diagonal counts as singular.
	// A pivot that should be zero is left at about ε for each of a few hundred eliminations.
	WeightRank = 1e-13

	// QPFeasible is how far a point may break a row, relative to the row's terms. It is
	// well above the rounding of a row, so that a row which repeats an active one stays out.
	QPFeasible = 1e-12

	// QPDependent is the sine of the angle at which a row counts as a combination of the
	// active ones. It leaves five digits for the error of the rotations.
	QPDependent = 1e-11

	// QPCheck is the residual, relative to its terms, that fails an answer: half the digits.
	QPCheck = 1e-8

	// QPProximal is the curvature added, relative to the greatest, in each step of the solver
	// for semidefinite objectives. A step then loses six digits, which QPCheck can afford.
	QPProximal = 1e-6
)
