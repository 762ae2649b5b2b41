package tol

// The sparse simplex method works on a model whose entries, costs and bounds are
// scaled to about 1, and these are relative to that. They steer the search only:
// the answer is checked against the original data.
const (
	// SparseDrop is the size under which an entry of a solve is left out.
	SparseDrop = 1e-14

	// SparseSingular is the least pivot of a factorisation.
	SparseSingular = 1e-11

	// SparsePivot is the least pivot of a simplex step, while there is a choice.
	SparsePivot = 1e-9

	// SparseRisky is the pivot under which a step waits until no other is left.
	SparseRisky = 1e-5

	// SparseWild is the squared norm from which a row of a basis's inverse says
	// that the basis is close to singular.
	SparseWild = 1e10

	// SparseAgreement is how far a pivot computed by row and by column may
	// differ before the factors count as worn.
	SparseAgreement = 1e-7

	// SparseSearch is the violation of a bound, or of a reduced cost's sign,
	// that the search first overlooks.
	SparseSearch = 1e-7

	// SparsePolish lowers SparseSearch each time that an answer fails its check.
	SparsePolish = 1e-2

	// SparseTie replaces SparseSearch where ties must be told from near ties.
	SparseTie = 1e-13

	// SparsePerturbation is the size of the changes that break ties.
	SparsePerturbation = 5e-6

	// SparseResidue is the size up to which a value may be read as zero, if the
	// answer then passes its check.
	SparseResidue = 1e-9

	// Cancellation is the share of its terms under which presolve takes a sum
	// for zero.
	Cancellation = 1e-13
)

// Underflow is the size under which a sum of products may have lost terms altogether, so
// that its being zero proves nothing.
const Underflow = 0x1p-1000
