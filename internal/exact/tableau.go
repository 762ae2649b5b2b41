// Package exact holds simplex tableaux whose signs are free of rounding errors. They
// make no choices: package simplex runs the same algorithms on them as on floats.
package exact

import "context"

// Source is a system of linear forms with bounds.
type Source interface {
	// NewTableau returns the tableau in which the unknowns are nonbasic. Unknown k
	// is at its lower bound if side[k] is 1, at its upper if it is -1, and otherwise
	// at at[k]. All of at must be finite.
	NewTableau(side []int, at []float64) Tableau
}

// Tableau expresses basic variables, one per row, by nonbasic ones, one per column.
// A side is 1 for a variable's lower bound, -1 for its upper bound, and 0 for zero.
type Tableau interface {
	// Pivot exchanges the variables of row r and column s, and leaves the former
	// on the given side. If ctx ends first, the tableau is left unusable.
	Pivot(ctx context.Context, r, s, side int) error
	// Move sets the variable of column j to the given side.
	Move(j, side int)
	// RemoveRow moves the last row into the place of row i.
	RemoveRow(i int)
	// Select returns a copy of the given rows and columns. The variables of the
	// other columns stay at their present values.
	Select(rows, cols []int) Tableau

	// SignAfter returns the sign that entry (i, j) would have after a pivot on
	// (r, s): that of T[i,j] - T[i,s]·T[r,j]/T[r,s].
	SignAfter(i, j, r, s int) int
	// Sooner reports whether row i reaches a bound strictly before row r as the
	// variable of column s moves in direction dir. Row -1 is that variable itself.
	// Both must have a bound to reach.
	Sooner(i, r, s, dir int) bool

	// Approx returns a float near entry (i, j), with its sign, and of magnitude
	// zero or within 2^±300.
	Approx(i, j int) float64
	// View sets dst[j·stride+i] to Approx(i, j) for all entries.
	View(dst []float64, stride int)
	// Gap approximates, as Approx does, how far row i is inside its bound on the
	// given side. It is +Inf if there is none.
	Gap(i, side int) float64
	// GapSignAt returns the sign of row i's distance from its lower bound, had the
	// unknowns of the given columns moved by the given amounts.
	GapSignAt(i int, cols []int, by []float64) int
	// Entry returns entry (i, j), rounded.
	Entry(i, j int) float64
	// Value returns the value of row i, rounded.
	Value(i int) float64

	// Err returns ErrUncertain if some sign given so far may have been wrong.
	Err() error
}
