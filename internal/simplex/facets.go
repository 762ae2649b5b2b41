package simplex

import (
	"math"
	"math/bits"

	"github.com/hedra-go/hedra/internal/kernel"
)

// FacetFinder removes the redundant rows of a small full-dimensional polyhedron
// whose only bounds are lower bounds on rows.
//
// It solves the redundancy LP (Jones 2005, (9.14)) of one row after another in a
// single dictionary, each starting where the last ended, and at every vertex on
// the way settles all rows that it can by their signs alone:
//
//   - A basic row with no negative coefficient is at its minimum, so it is
//     redundant, and it leaves the tableau.
//   - A nonbasic row is a facet if the ray that crosses it, along its column,
//     is not stopped at once by another row.
//
// Most rows never need an LP of their own.
type FacetFinder struct {
	// Facets lists one row variable for each facet.
	Facets []int
	// Twins pairs each dropped row with a row, perhaps dropped later, that
	// bounds the same half-space.
	Twins []Twin
	// Vertices holds the unknowns at each vertex visited, one after another.
	Vertices []float64

	d           *Dictionary
	undecided   []bool // by variable
	zero        []float64
	safe, tight []uint8
}

// Twin says that Row is a positive multiple of the row Of.
type Twin struct{ Row, Of int }

// Find finds the facets of the polyhedron of a freshly loaded dictionary, whose
// rows it uses up.
func (f *FacetFinder) Find(d *Dictionary) Status {
	f.d, f.Facets, f.Twins, f.Vertices = d, f.Facets[:0], f.Twins[:0], f.Vertices[:0]
	f.undecided, f.zero = kernel.Grow(f.undecided, len(d.state)), kernel.Grow(f.zero, d.t.Cols)
	for k, lower := range d.model.Lower {
		f.undecided[k] = lower >= -math.MaxFloat64
	}
	blocks := kernel.Pad(d.t.Rows) / kernel.Block
	f.safe, f.tight = kernel.Grow(f.safe, blocks), kernel.Grow(f.tight, blocks)

	if status := d.Restore(NoCost); status != Optimal {
		return status
	}
	d.Vertex()
	for f.survey(true); d.err == nil; {
		k := f.nearestUndecided()
		if k < 0 {
			return Optimal
		}
		f.decide(k)
	}
	return Stopped
}

// nearestUndecided returns the undecided row that is likely to take the fewest
// pivots, or -1.
func (f *FacetFinder) nearestUndecided() int {
	d, t := f.d, &f.d.t
	for _, k := range d.nonbasic {
		if f.undecided[k] {
			return k
		}
	}
	nearest, least := -1, math.Inf(1)
	for i, k := range d.basic {
		if gap := t.Value[i] - t.Lower[i]; gap < least*t.Weight[i] && f.undecided[k] {
			nearest, least = k, gap/t.Weight[i]
		}
	}
	return nearest
}

// decide minimises row k until it is known to be a facet or redundant.
func (f *FacetFinder) decide(k int) {
	d := f.d
	d.stall.reset()
	for d.err == nil && f.undecided[k] {
		var r, s int
		var degenerate bool
		if d.state[k] != Basic {
			s = d.where[k]
			r, degenerate = d.blocking(s, -1), true
			d.stall.reset()
		} else if s, _ = d.entering(Objective{k, 1}); s < 0 {
			f.drop(d.where[k])
			return
		} else if i := d.where[k]; !d.tight(i, AtLower) {
			r, degenerate = d.leaving(s, 1)
		} else {
			// At its own bound, the row is a facet if it can fall further.
			lower := d.t.Lower[i]
			d.t.Lower[i] = math.Inf(-1)
			r, degenerate = d.leaving(s, 1)
			d.t.Lower[i] = lower
			if !degenerate {
				r = -1
			}
		}
		if r < 0 {
			f.accept(k)
			return
		}
		d.pivot(r, s, AtLower)
		f.survey(!degenerate)
	}
}

func (f *FacetFinder) accept(k int) { f.undecided[k], f.Facets = false, append(f.Facets, k) }

// survey settles the rows that the signs at the current vertex decide.
func (f *FacetFinder) survey(moved bool) {
	d, t := f.d, &f.d.t
	if d.err != nil {
		return
	}
	for k := 0; moved && k < t.Cols; k++ {
		f.Vertices = append(f.Vertices, d.Value(k))
	}
	for j, k := range d.nonbasic {
		if f.zero[j] = d.precision.Entry * t.Norm[j]; d.state[k] == Between {
			f.zero[j] = math.Inf(1)
		}
	}
	t.Signs(f.zero, d.valueZero, f.safe, f.tight)
	blocks := kernel.Pad(t.Rows) / kernel.Block
	for j, k := range d.nonbasic {
		if f.undecided[k] && !f.stopped(j, blocks) {
			f.accept(k)
		}
	}
	for b := blocks - 1; b >= 0; b-- {
		for mask := f.safe[b]; mask != 0; {
			bit := bits.Len8(mask) - 1
			mask &^= 1 << bit
			if i := b*kernel.Block + bit; f.undecided[d.basic[i]] {
				f.drop(i)
			}
		}
	}
}

// stopped reports whether a tight row keeps the variable of column j from
// falling. Rows that are about to be dropped don't count.
func (f *FacetFinder) stopped(j, blocks int) bool {
	for b := range blocks {
		for mask := f.tight[b] &^ f.safe[b]; mask != 0; mask &= mask - 1 {
			if f.d.sign(b*kernel.Block+bits.TrailingZeros8(mask), j) > 0 {
				return true
			}
		}
	}
	return false
}

// drop removes a redundant row. It is a nonnegative combination of the nonbasic
// rows, which are independent, so it repeats a facet only if it repeats one of them.
func (f *FacetFinder) drop(i int) {
	d := f.d
	if d.tight(i, AtLower) {
		if columns := d.support(i); len(columns) == 1 {
			f.Twins = append(f.Twins, Twin{d.basic[i], d.nonbasic[columns[0]]})
		}
	}
	f.undecided[d.basic[i]] = false
	d.drop(i)
}

// Group appends to rows the facet k and all rows that repeat it.
func (f *FacetFinder) Group(rows []int, k int) []int {
	rows = append(rows, k)
	for _, twin := range f.Twins {
		if twin.Of == k {
			rows = f.Group(rows, twin.Row)
		}
	}
	return rows
}
