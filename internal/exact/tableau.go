// Package exact holds simplex tableaux whose signs are free of rounding errors. They
// make no choices: package simplex runs the same algorithms on them as on floats.
package exact

import (
	"context"
	"slices"
)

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
	// Clear sets the entries of the given rows in column j to zero. The variable of that
	// column must be an unknown that is at zero, and has no other bound than that.
	Clear(rows []int, j int)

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
	// View sets dst[j·stride+i] to Approx(i, j) for all entries. It may write zeros below
	// the last row, up to a multiple of four.
	View(dst []float64, stride int)
	// Gap approximates, as Approx does, how far row i is inside its bound on the
	// given side. It is +Inf if there is none.
	Gap(i, side int) float64
	// Gaps sets lower[i] and upper[i] to the two gaps of each row. Lower may get zeros as in View.
	Gaps(lower, upper []float64)
	// GapSignAt returns the sign of row i's distance from its lower bound, had the
	// unknowns of the given columns moved by the given amounts.
	GapSignAt(i int, cols []int, by []float64) int
	// Entry returns entry (i, j), rounded.
	Entry(i, j int) float64
	// Value returns the value of row i, rounded.
	Value(i int) float64
	// Doubt returns how far Value(i) may be from the truth, beyond its rounding.
	Doubt(i int) float64

	// Err returns ErrUncertain if some sign given so far may have been wrong.
	Err() error
}

// Clamps reports whether t.Approx and t.Gap may have moved a magnitude into their range. Other
// tableaux report ErrUncertain instead.
func Clamps(t Tableau) bool {
	_, integers := t.(*integerTableau)
	return integers
}

func eachGap(t Tableau, lower, upper []float64, rows int) {
	for i := range rows {
		lower[i], upper[i] = t.Gap(i, 1), t.Gap(i, -1)
	}
}

// Selection is the Source whose one tableau is some rows and columns of another.
type Selection struct {
	From       Tableau
	Rows, Cols []int
	// Cleared lists the rows of the selection, by position, whose last entry is to be zero.
	Cleared []int
}

// NewTableau implements Source. The unknowns are where they are in From.
func (s *Selection) NewTableau([]int, []float64) Tableau { return s.Into(nil) }

// Into is NewTableau, but may reuse the storage of spare, which is then spent.
func (s *Selection) Into(spare Tableau) (t Tableau) {
	from, filtered := s.From.(*filteredTableau)
	if to, reusable := spare.(*filteredTableau); filtered && reusable && to != from && len(s.Rows) > 0 && len(s.Cols) > 0 {
		rows := s.Rows
		if len(rows) == len(from.basic) && slices.IsSorted(rows) {
			rows = nil
		}
		from.selectInto(to, rows, s.Cols)
		t = to
	} else {
		t = s.From.Select(s.Rows, s.Cols)
	}
	if len(s.Cleared) > 0 {
		t.Clear(s.Cleared, len(s.Cols)-1)
	}
	return t
}
