package revised

// The entries, costs and bounds of the model are scaled to about 1, and these are relative to that. They steer the
// search only: the caller checks the answer against the original data.
const (
	// Search is the violation of a bound, or of a reduced cost's sign, that a run first overlooks. It is the usual
	// one of simplex codes, wide enough for the ratio test to choose among large pivots.
	Search = 1e-7

	// Polish lowers the tolerance each time that an answer fails its check. A step of two digits leaves few pivots to each run.
	Polish = 1e-2

	// Tie replaces Search where ties must be told from near ties. It is a few hundred roundings, about the error of
	// a refined value.
	Tie = 1e-13

	// perturbation is the size of the changes that break ties. It is fifty times Search, so that a run sees them.
	perturbation = 5e-6

	// smallPivot is the least pivot of a step, while there is a choice. It is a hundred times lu.Singular, so that the
	// next factorisation accepts the basis.
	smallPivot = 1e-9

	// riskyPivot is the pivot under which a dual step waits until no other is left. Such a step costs five digits.
	riskyPivot = 1e-5

	// wildWeight is the squared norm from which a row of a basis's inverse says that the basis is close to singular:
	// that which one risky pivot leaves.
	wildWeight = 1 / (riskyPivot * riskyPivot)

	// agreement is how far a pivot computed by row and by column may differ before the factors count as worn.
	// By then they have lost half of their digits.
	agreement = 1e-7
)
