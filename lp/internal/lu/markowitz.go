package lu

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/tol"
)

const (
	searchDepth = 4       // lines that a pivot search looks at, once it has a candidate
	pollWork    = 1 << 21 // operations between looks at the context
)

// active is the part of the matrix that has no pivots yet.
type active struct {
	columns           lists[sparse.Entry]
	rows              lists[int32] // the pattern only
	byColumn, byRow   buckets
	largest           []float64 // by column; negative if unknown
	multiplier        []float64 // by row: the pivot column, over the pivot
	seen              []int     // by row: the last visit that met it
	visit, entries    int
	dense             []float64
	denseRows, places []int
}

// eliminate finds the remaining pivots by the rule of Markowitz (1957).
func (f *Factors) eliminate(ctx context.Context) error {
	places := len(f.placeSlot)
	if len(f.rowOf) == min(f.m, places) {
		return nil
	}
	a := &f.active
	f.loadActive()
	for poll := f.cost + pollWork; ; {
		rows, columns := f.m-len(f.rowOf), places-len(f.rowOf)
		if rows > 8 && 5*a.entries > 3*rows*columns {
			return f.eliminateDense(ctx)
		}
		i, p := a.search(min(rows, columns), max(rows, columns), f.Threshold)
		if p < 0 {
			return nil
		}
		if f.pivot(i, p); f.cost > poll {
			if poll = f.cost + pollWork; len(a.columns.items) > sparse.MaxEntries {
				return errs.Limit("the factors of a basis have more than %d entries", sparse.MaxEntries)
			}
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
}

func (f *Factors) loadActive() {
	a, places := &f.active, len(f.placeSlot)
	most := max(f.m, places) - len(f.rowOf)
	a.columns.reset(places)
	a.rows.reset(f.m)
	a.byColumn.reset(places, most)
	a.byRow.reset(f.m, most)
	a.largest, a.entries = kernel.Grow(a.largest, places), 0
	a.multiplier, a.seen = sparse.Zeros(a.multiplier, f.m), sparse.Zeros(a.seen, f.m)
	for i, slot := range f.rowSlot {
		if slot < 0 {
			a.rows.open(i, 2*f.rowCount[i]+2)
			a.byRow.insert(i, f.rowCount[i])
		}
	}
	for p, slot := range f.placeSlot {
		if slot >= 0 {
			continue
		}
		a.columns.open(p, 2*f.placeCount[p]+2)
		for _, e := range f.columns.Line(p) {
			if f.rowSlot[e.Index] < 0 {
				a.columns.push(p, e)
				a.rows.push(e.Index, int32(p))
			}
		}
		a.byColumn.insert(p, a.columns.size(p))
		a.largest[p], a.entries = -1, a.entries+a.columns.size(p)
	}
}

// least returns the smallest pivot that column p allows.
func (a *active) least(p int, threshold float64) float64 {
	if a.largest[p] < 0 {
		largest := 0.0
		for _, e := range a.columns.at(p) {
			if v := math.Abs(e.Value); v > largest {
				largest = v
			}
		}
		a.largest[p] = largest
	}
	return max(threshold*a.largest[p], Singular)
}

// search returns a stable pivot that causes little fill, or -1 for its place.
func (a *active) search(left, most int, threshold float64) (row, place int) {
	best, looked := math.MaxInt, 0
	row, place = -1, -1
	for count := 1; count <= most && left > 0; count++ {
		for p := a.byColumn.first(count); p < a.byColumn.n; p = a.byColumn.after(p) {
			least, size := a.least(p, threshold), math.Inf(1)
			for _, e := range a.columns.at(p) {
				merit, v := (count-1)*(a.rows.size(e.Index)-1), math.Abs(e.Value)
				if v >= least && (merit < best || merit == best && v > size) {
					best, size, row, place = merit, v, e.Index, p
				}
			}
			if looked++; place >= 0 && (looked >= searchDepth || best <= (count-1)*(count-1)) {
				return row, place
			}
		}
		for i := a.byRow.first(count); i < a.byRow.n; i = a.byRow.after(i) {
			for _, q := range a.rows.at(i) {
				p := int(q)
				if merit := (count - 1) * (a.columns.size(p) - 1); merit < best {
					column := a.columns.at(p)
					if math.Abs(column[offset(column, i)].Value) >= a.least(p, threshold) {
						best, row, place = merit, i, p
					}
				}
			}
			if looked++; place >= 0 && (looked >= searchDepth || best <= count*(count-1)) {
				return row, place
			}
		}
	}
	return row, place
}

// offset returns the position of an index that the line is known to have.
func offset(line []sparse.Entry, index int) int {
	k := 0
	for line[k].Index != index {
		k++
	}
	return k
}

// take removes row i from column p, and returns its value.
func (a *active) take(i, p int) float64 {
	column := a.columns.at(p)
	k := offset(column, i)
	v := column[k].Value
	a.columns.remove(p, k)
	a.byColumn.remove(p)
	return v
}

// pivot eliminates row i and column p.
func (f *Factors) pivot(i, p int) {
	a := &f.active
	pivot, from := a.take(i, p), len(f.l.Entries)
	a.byRow.remove(i)
	for _, e := range a.columns.at(p) {
		a.rows.remove(e.Index, slices.Index(a.rows.at(e.Index), int32(p)))
		a.byRow.remove(e.Index)
		a.multiplier[e.Index] = e.Value / pivot
		f.l.Add(e.Index, e.Value/pivot)
	}
	below, multiplier, seen := f.l.Entries[from:], a.multiplier, a.seen[:len(a.multiplier)]
	a.entries -= len(below) + a.rows.size(i)
	for _, other := range a.rows.at(i) {
		q := int(other)
		if q == p {
			continue
		}
		if v := a.take(i, q); math.Abs(v) > Drop*Drop {
			f.pivotRows.Add(q, v)
			a.visit++
			column, visit := a.columns.at(q), a.visit
			for k := range column {
				e := &column[k]
				e.Value -= v * multiplier[e.Index]
				seen[e.Index] = visit
			}
			for _, e := range below {
				if seen[e.Index] != visit {
					a.columns.push(q, sparse.Entry{Index: e.Index, Value: -v * e.Value})
					a.rows.push(e.Index, other)
					a.entries++
				}
			}
			f.cost += 2*(len(column)+len(below)) + 20
		}
		a.largest[q] = -1
		a.byColumn.insert(q, a.columns.size(q))
	}
	for _, e := range below {
		multiplier[e.Index] = 0
		a.byRow.insert(e.Index, a.rows.size(e.Index))
	}
	f.cost += 100
	f.record(i, p, pivot)
}

// eliminateDense finishes with partial pivoting, once few zeros are left to keep.
// It writes the factors as it goes and passes over dependent columns.
func (f *Factors) eliminateDense(ctx context.Context) error {
	a := &f.active
	rows, places := a.denseRows[:0], a.places[:0]
	for i, slot := range f.rowSlot {
		if slot < 0 {
			a.seen[i], rows = len(rows), append(rows, i)
		}
	}
	for p, slot := range f.placeSlot {
		if slot < 0 {
			places = append(places, p)
		}
	}
	slices.SortStableFunc(places, func(p, q int) int { return a.columns.size(p) - a.columns.size(q) })
	stride := len(rows)
	a.denseRows, a.places, a.dense = rows, places, sparse.Zeros(a.dense, stride*len(places))
	for k, p := range places {
		for _, e := range a.columns.at(p) {
			a.dense[k*stride+a.seen[e.Index]] = e.Value
		}
	}
	for k := 0; k < len(places) && len(rows) > 0; k++ {
		column, r, last := a.dense[k*stride:][:len(rows)], 0, len(rows)-1
		for i, v := range column {
			if math.Abs(v) > math.Abs(column[r]) {
				r = i
			}
		}
		pivot, row := column[r], rows[r]
		if !(math.Abs(pivot) >= Singular) {
			continue
		}
		column[r], rows[r] = column[last], rows[last]
		column, rows = column[:last], rows[:last]
		for i, v := range column {
			if column[i] = v / pivot; math.Abs(column[i]) > Drop*tol.Pivot {
				f.l.Add(rows[i], column[i])
			}
		}
		for q := k + 1; q < len(places); q++ {
			other := a.dense[q*stride:][:last+1]
			v := other[r]
			if other[r] = other[last]; v != 0 {
				f.pivotRows.Add(places[q], v)
				floats.AddScaled(other[:last], -v, column)
				f.cost += last/2 + 8
			}
		}
		f.record(row, places[k], pivot)
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}
