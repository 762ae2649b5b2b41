package tol

// Tolerances of package switched.
const (
	// StateShare is the share of the caller's tolerance to which a reachable state counts
	// as a mixture of others. It is small because the errors of all steps add up.
	StateShare = 1e-3

	// Tie is the step by which a small simplex method may overshoot, to take a larger pivot.
	Tie = 1e-14

	// Closure is how far an image may stick out of a polytope that counts as invariant.
	Closure = 1e-12

	// Ridge is added to the unit diagonal of a quadratic norm, which keeps the
	// condition number of its root near 1e3.
	Ridge = 1e-6
)
