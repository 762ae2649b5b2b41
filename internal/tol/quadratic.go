package tol

// The tolerances of the quadratic and semidefinite solvers.
const (
	// WeightAsymmetry is how far a weight may be from symmetric and from
	// semidefinite, after scaling its diagonal to ones.
	WeightAsymmetry = 1e-9

	// WeightRank is the pivot at which a matrix with unit diagonal counts as singular.
	WeightRank = 1e-13

	// WeightRange is how far, relative to its terms, a vector must lie outside
	// the range of a singular matrix to count as outside. It is about the root
	// of WeightRank, as a column that passes for dependent may be off by that.
	WeightRange = 3e-7

	// WeightLevel is how far such a vector may lie outside, relative to its largest
	// entry, and be inside but for rounding. Between the two nothing can be said.
	WeightLevel = 1e-12

	// SubsetDoubt is the share of the optimum up to which rounding the matrix of a
	// sparse QP may decide between two supports without an error.
	SubsetDoubt = 1e-6

	// QPFeasible is how far a point may break a row, relative to the row's terms.
	QPFeasible = 1e-12

	// QPDependent is the sine of the angle at which a row counts as a
	// combination of the active ones.
	QPDependent = 1e-11

	// QPCheck is the residual, relative to its terms, that fails an answer.
	QPCheck = 1e-8

	// QPProximal is the curvature added, relative to the greatest, in each
	// step of the solver for semidefinite objectives.
	QPProximal = 1e-6

	// SDPTarget is the relative gap and infeasibility that the interior-point
	// method aims for, and SDPAccept what it settles for when rounding stops it.
	SDPTarget = 1e-8
	SDPAccept = 1e-6

	// SequenceGap is the relative gap at which a search over sequences of
	// Riccati steps ends. It is finer than Default since late steps weigh little.
	SequenceGap = 1e-12

	// FormOrder is the relative slack in a comparison of two quadratic forms.
	FormOrder = 1e-13

	// FormBalance is the least share of their sum that each of two forms must
	// have, in every direction, to be diagonalised together.
	FormBalance = 1e-6

	// CondensedGrowth is the factor by which condensing a control problem may
	// magnify rounding errors before a search over Riccati steps is used instead.
	CondensedGrowth = 1e6

	// PlanCheck is the relative difference between two computations of a plan's
	// cost that fails it.
	PlanCheck = 1e-6

	// SteadyReach is about the root of the relative amount by which a simulated
	// state may be moved to keep rounding from exciting an unstable mode.
	SteadyReach = 1e-7

	// RiccatiMargin is the distance from the unit circle within which an
	// eigenvalue counts as on it. Rounding moves a double one by about this.
	RiccatiMargin = 1e-8
)
