// Package lu factorises a simplex basis, solves with it, and updates it when a
// column is replaced.
//
// Rows and columns are renumbered in the order of their pivots, as slots, so that
// L and U are triangular as stored. An update (Forrest and Tomlin 1972) retires
// one slot and opens a new one after the last. A solve can therefore find its next
// nonzero in a bit set, and takes time by the nonzeros that it meets.
//
// Read factor.go first. markowitz.go chooses the pivots, and solve.go has the solves and the update.
package lu

import (
	"context"
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparse"
)

// These apply to a matrix whose entries are scaled to about 1.
const (
	// Drop is the size under which an entry of a solve is left out: some tens of roundings, so that what cancels makes no fill.
	Drop = 1e-14
	// Singular is the least pivot. It leaves a solve five digits, which refinement can build on.
	Singular = 1e-11
)

// Factors is a factorised basis. The zero value is ready for Factorize.
type Factors struct {
	// Threshold is the least share of its column's largest entry that a pivot
	// may have.
	Threshold float64

	m              int
	rowOf, placeOf []int // by slot: the row, and the place in the basis
	rowSlot        []int
	placeSlot      []int
	inverse        []float64 // by slot: 1 over the pivot, or 0 once retired

	firstL   int // no earlier slot has a column in L
	l, lRows sparse.Matrix
	u        sparse.Matrix // by column, without the diagonal
	uRows    lists[sparse.Entry]
	etas     sparse.Matrix // by update: the row operation that fills its slot
	retired  []int         // by update
	// etaColumns has the same operations by the slot that they read. It is
	// filled only when they are many, and has the first so many of them.
	etaColumns lists[sparse.Entry]
	transposed int

	work           []float64 // by slot; zero between solves
	marks          []uint64  // a bit for each slot; zero between solves
	spike, partial []sparse.Entry

	cost, fresh, waste int // of factorising; the entries then; work that updates have added

	columns, rows, pivotRows sparse.Matrix // the basis both ways, and U as it is found
	queue                    []int
	rowCount, placeCount     []int
	active                   active
}

// Factorize factorises the m-row matrix whose columns are the given lines of a.
// It reports whether that is square and nonsingular. If it is not, HasRow and
// HasColumn describe a largest part that is, and solves are not possible. The
// error is that of ctx, or ErrLimit for sheer fill.
func (f *Factors) Factorize(ctx context.Context, a *sparse.Matrix, m int, basis []int) (bool, error) {
	f.m, f.firstL = m, 0
	f.rowOf, f.placeOf, f.inverse = f.rowOf[:0], f.placeOf[:0], f.inverse[:0]
	f.rowSlot, f.rowCount = kernel.Grow(f.rowSlot, m), kernel.Grow(f.rowCount, m)
	f.placeSlot, f.placeCount = kernel.Grow(f.placeSlot, len(basis)), kernel.Grow(f.placeCount, len(basis))
	f.l.Reset()
	f.pivotRows.Reset()
	f.columns.Reset()
	entries := 0
	for _, j := range basis {
		entries += len(a.Line(j))
	}
	f.columns.Reserve(len(basis), entries)
	f.pivotRows.Reserve(m, entries)
	f.l.Reserve(m, 0)
	for p, j := range basis {
		line := a.Line(j)
		f.columns.Entries = append(f.columns.Entries, line...)
		f.columns.EndLine()
		f.placeSlot[p], f.placeCount[p] = -1, len(line)
	}
	f.rows.Transpose(&f.columns, m)
	for i := range m {
		f.rowSlot[i] = -1
	}
	f.cost = 12 * (m + len(f.columns.Entries))
	f.columnSingletons()
	f.firstL = len(f.rowOf)
	f.rowSingletons()
	if err := f.eliminate(ctx); err != nil || len(f.rowOf) < max(m, len(basis)) {
		return false, err
	}
	f.finish()
	return true, nil
}

// HasRow reports whether row i got a pivot.
func (f *Factors) HasRow(i int) bool { return f.rowSlot[i] >= 0 }

// HasColumn reports whether the column at place p got a pivot.
func (f *Factors) HasColumn(p int) bool { return f.placeSlot[p] >= 0 }

// record gives the next slot to a pivot, whose column of L and row of U have just
// been written.
func (f *Factors) record(i, p int, pivot float64) {
	f.rowSlot[i], f.placeSlot[p] = len(f.rowOf), len(f.rowOf)
	f.rowOf, f.placeOf, f.inverse = append(f.rowOf, i), append(f.placeOf, p), append(f.inverse, 1/pivot)
	f.l.EndLine()
	f.pivotRows.EndLine()
}

// remaining returns the first entry of a line that has no slot, or a zero.
func remaining(line []sparse.Entry, slot []int) sparse.Entry {
	for _, e := range line {
		if slot[e.Index] < 0 {
			return e
		}
	}
	return sparse.Entry{}
}

func (f *Factors) columnSingletons() {
	queue := f.queue[:0]
	for p, count := range f.placeCount {
		if count == 1 {
			queue = append(queue, p)
		}
	}
	for next := 0; next < len(queue); next++ {
		p := queue[next]
		pivot := remaining(f.columns.Line(p), f.rowSlot)
		if math.Abs(pivot.Value) < Singular {
			continue
		}
		for _, e := range f.rows.Line(pivot.Index) {
			if e.Index != p {
				f.pivotRows.Add(e.Index, e.Value)
				if f.placeCount[e.Index]--; f.placeCount[e.Index] == 1 {
					queue = append(queue, e.Index)
				}
			}
		}
		f.record(pivot.Index, p, pivot.Value)
	}
	f.queue = queue
}

func (f *Factors) rowSingletons() {
	queue := f.queue[:0]
	for i, slot := range f.rowSlot {
		if f.rowCount[i] = len(f.rows.Line(i)); slot < 0 && f.rowCount[i] == 1 {
			queue = append(queue, i)
		}
	}
	for next := 0; next < len(queue); next++ {
		i := queue[next]
		pivot := remaining(f.rows.Line(i), f.placeSlot)
		if math.Abs(pivot.Value) < Singular {
			continue
		}
		for _, e := range f.columns.Line(pivot.Index) {
			if e.Index != i && f.rowSlot[e.Index] < 0 {
				f.l.Add(e.Index, e.Value/pivot.Value)
				if f.rowCount[e.Index]--; f.rowCount[e.Index] == 1 {
					queue = append(queue, e.Index)
				}
			}
		}
		f.record(i, pivot.Index, pivot.Value)
	}
	f.queue = queue
}

// finish renumbers the factors by slot and stores each both ways.
func (f *Factors) finish() {
	for k, e := range f.l.Entries {
		f.l.Entries[k].Index = f.rowSlot[e.Index]
	}
	for k, e := range f.pivotRows.Entries {
		f.pivotRows.Entries[k].Index = f.placeSlot[e.Index]
	}
	f.lRows.Transpose(&f.l, f.m)
	f.u.Transpose(&f.pivotRows, f.m)
	f.uRows.reset(f.m)
	for k := range f.m {
		row := f.pivotRows.Line(k)
		f.uRows.open(k, len(row)+2)
		f.uRows.spans[k].end += copy(f.uRows.items[f.uRows.spans[k].start:], row)
	}
	f.etas.Reset()
	f.retired, f.transposed = f.retired[:0], 0
	f.work, f.marks = sparse.Zeros(f.work, f.m), sparse.Zeros(f.marks, f.m/64+1)
	f.fresh, f.waste = len(f.u.Entries), 0
	f.cost += 8 * (len(f.u.Entries) + len(f.l.Entries))
}
