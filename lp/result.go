package lp

import "slices"

// Result is the outcome of a solve. Slices that don't apply to it are nil.
type Result struct {
	// X is an optimiser, a vertex if the feasible set has one. With
	// ErrUnbounded it is a feasible point. After ErrLimit or a cancellation it
	// is the point reached, if that is feasible.
	X []float64
	// Value is C·X + Offset. It is the worst infinity where there is no X,
	// and the best with ErrUnbounded.
	Value float64

	// Dual and ReducedCost are the derivatives of Value by the active bound of
	// each row and variable, and zero where none is active, so that
	// C = Aᵀ·Dual + ReducedCost.
	Dual, ReducedCost []float64

	// PrimalResidual is the most by which an optimal X breaks a row; it breaks
	// no bound of a variable. DualResidual is the largest magnitude in
	// C - Aᵀ·Dual - ReducedCost. Both are in the units of the problem as given.
	PrimalResidual, DualResidual float64

	// Basis is the final basis. Solver.SetBasis starts from it.
	Basis Basis

	// Farkas comes with ErrInfeasible. It has a multiplier y for each row, such
	// that the greatest y·Ax within Lower and Upper is less than the least y·r
	// within RowLower and RowUpper. It is zero if a lower bound exceeds its upper.
	Farkas []float64

	// Ray comes with ErrUnbounded. X + t·Ray is feasible for all t ≥ 0, and the
	// objective improves with t.
	Ray []float64

	// Engine is the one that gave the answer.
	Engine Engine

	Stats
}

// Stats counts the work of a solve.
type Stats struct {
	// Pivots counts changes of basis and moves from one bound to the other.
	Pivots int
	// ExactFallbacks is 1 if the answer in floats failed its check and was
	// replaced in exact arithmetic, and 0 otherwise.
	ExactFallbacks int
}

// Basis says where each variable and each row stands. As many are Basic as
// there are rows.
type Basis struct {
	Variables, Rows []Status
}

// Status is the place of a variable or row in a basis.
type Status int8

// The places in a basis.
const (
	// Basic is determined by the others.
	Basic Status = iota
	// AtLower is held at its lower bound.
	AtLower
	// AtUpper is held at its upper bound.
	AtUpper
	// Free is held between its bounds. In an optimal basis it spans a line of
	// optimisers.
	Free
)

// Clone returns a copy of r that shares no storage with it.
func (r *Result) Clone() *Result {
	if r == nil {
		return nil
	}
	c := *r
	vectors := [...]*[]float64{&c.X, &c.Dual, &c.ReducedCost, &c.Farkas, &c.Ray}
	n := 0
	for _, v := range vectors {
		n += len(*v)
	}
	store := make([]float64, n)
	for _, v := range vectors {
		if *v != nil {
			n = copy(store, *v)
			*v, store = store[:n:n], store[n:]
		}
	}
	c.Basis = r.Basis.clone()
	return &c
}

func (b Basis) clone() Basis {
	all, n := slices.Concat(b.Variables, b.Rows), len(b.Variables)
	return Basis{Variables: all[:n:n], Rows: all[n:]}
}
