package simplex

import (
	"context"
	"math"
	"math/bits"
	"slices"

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
	Findings
	// Screen lets floats decide the rows of an exact dictionary whose verdicts are clear.
	Screen bool
	// Tests counts the rows that it has been asked to decide.
	Tests int

	d           *Dictionary
	undecided   []bool // by variable
	wanted      []bool // by variable: Any asks about its half-space
	found       bool   // a wanted row is a facet
	goal        goal
	closed      []uint64 // by variable: 0 if it is still to be decided, and otherwise closed
	zero        []float64
	safe, tight []uint8
	sieve       sieve
	screen      screen
}

// Findings is what a FacetFinder has found.
type Findings struct {
	// Facets lists one row variable for each facet.
	Facets []int
	// Twins pairs each dropped row with a row, perhaps dropped later, that
	// bounds the same half-space.
	Twins []Twin
	// Vertices holds the unknowns at each vertex visited, one after another. Those that a
	// screen visits come as one point, their mean.
	Vertices []float64
	// Corners holds, for each of Facets in turn, the nonbasic variables at a vertex of it.
	// Among and Any keep neither, and FindGiven keeps no Corners.
	Corners []int
	// Pivots counts those that no Dictionary has counted. A new search does not reset it.
	Pivots int
	// Overreach is about the most by which the polyhedron of the facets breaks a row that floats
	// have dropped as redundant, as a share of the distance from the origin. Only a search that
	// keeps Vertices measures it.
	Overreach float64
	// Wide says that Sift has seen the polyhedron to be of full dimension.
	Wide bool
}

func (f *Findings) reset() {
	f.Facets, f.Twins, f.Vertices, f.Corners, f.Wide = f.Facets[:0], f.Twins[:0], f.Vertices[:0], f.Corners[:0], false
	f.Overreach = 0
}

// neglect notes that the tight row k of m is dropped at the last vertex, although it has the given
// value there, and falls at the given rate for each unit of distance. What counts as zero grows
// with the conditioning of the vertex, and at the tip of a sliver it can hide a whole facet.
func (f *Findings) neglect(m *Model, k int, value, fall float64) {
	if value >= 0 && fall == 0 || len(f.Vertices) == 0 {
		return
	}
	extent, norm := m.Floor, 0.0
	for j, x := range f.Vertices[len(f.Vertices)-m.Cols:] {
		extent, norm = max(extent, math.Abs(x)), norm+math.Abs(m.At(k-m.Cols, j))
	}
	if value != 0 {
		fall -= value / extent
	}
	if fall > f.Overreach*norm {
		f.Overreach = fall / norm
	}
}

const closed = math.MaxUint64

// goal is the method of a FacetFinder that is running.
type goal int8

const (
	find goal = iota
	findGiven
	findAmong
	findAny
)

// Twin says that Row is a positive multiple of the row Of.
type Twin struct{ Row, Of int }

// Find finds the facets of the polyhedron of a freshly loaded dictionary, whose
// rows it uses up.
func (f *FacetFinder) Find(d *Dictionary) Status {
	if status := f.begin(d, find); status != Optimal {
		return status
	}
	f.Tests += d.model.Rows - d.model.Gauges
	return f.run(f.undecided)
}

// Sift is Find for a model in floats, or Among if rows is not nil, and is several times faster. It
// starts where the rows in corner are zero. It reports false if it has given up, or with
// Precision.Strict, has left a row in doubt.
func (f *FacetFinder) Sift(ctx context.Context, m *Model, p Precision, corner, rows []int) bool {
	f.reset()
	if !f.sieve.run(ctx, &f.Findings, m, p, corner, rows) {
		return false
	}
	if rows == nil {
		f.Tests += m.Rows - m.Gauges
		return !p.Strict || !slices.Contains(f.sieve.verdicts, doubtful)
	}
	f.Tests += len(rows)
	return !slices.ContainsFunc(rows, func(k int) bool { return f.sieve.verdicts[k] == doubtful })
}

// FindGiven is Find, but takes on trust that the rows in known are facets, and that
// those in loose are nowhere tight. Its first vertex does not rest on that.
func (f *FacetFinder) FindGiven(d *Dictionary, known, loose []int) Status {
	if status := f.begin(d, findGiven); status != Optimal {
		return status
	}
	f.Tests += d.model.Rows - d.model.Gauges - len(known)
	for _, k := range known {
		f.accept(k)
	}
	for _, k := range loose {
		if f.undecided[k] && d.state[k] == Basic && !d.tight(d.where[k], AtLower) {
			f.drop(d.where[k])
			f.Tests--
		}
	}
	return f.run(f.undecided)
}

// Among is Find, but is sure to decide only the given rows. Locked variables stay where they are.
func (f *FacetFinder) Among(d *Dictionary, rows []int) Status { return f.ask(d, rows, findAmong) }

// Any is Find, but only reports whether one of the given rows bounds a facet.
func (f *FacetFinder) Any(d *Dictionary, rows []int) (bool, Status) {
	status := f.ask(d, rows, findAny)
	return f.found, status
}

func (f *FacetFinder) ask(d *Dictionary, rows []int, g goal) Status {
	if status := f.begin(d, g); status != Optimal {
		return status
	}
	f.Tests += len(rows)
	for _, k := range rows {
		f.wanted[k] = true
	}
	return f.run(f.wanted)
}

// begin goes to a first vertex.
func (f *FacetFinder) begin(d *Dictionary, g goal) Status {
	f.d, f.goal, f.found = d, g, false
	f.reset()
	f.undecided, f.wanted = kernel.Grow(f.undecided, len(d.state)), kernel.Grow(f.wanted, len(d.state))
	f.closed = kernel.Grow(f.closed, len(d.state))
	for k, lower := range d.model.Lower {
		f.undecided[k], f.wanted[k] = lower >= -math.MaxFloat64, false
	}
	blocks := kernel.Pad(d.t.Rows) / kernel.Block
	f.zero, f.safe, f.tight = kernel.Grow(f.zero, d.t.Cols), kernel.Grow(f.safe, blocks), kernel.Grow(f.tight, blocks)

	status := d.Restore(NoCost)
	if status == Optimal {
		d.Vertex()
	}
	return status
}

// run decides the rows that are marked in among, until a wanted one is a facet.
func (f *FacetFinder) run(among []bool) Status {
	if f.Screen && f.d.exact != nil && f.d.Err() == nil {
		f.screenRows(among)
	}
	for k, wanted := range among {
		f.closed[k] = closed
		if wanted && f.undecided[k] {
			f.closed[k] = 0
		}
	}
	for f.survey(true); f.d.err == nil; {
		k := -1
		if !f.found {
			k = f.nearestOpen()
		}
		if k < 0 {
			return Optimal
		}
		f.decide(k)
	}
	return Stopped
}

// nearestOpen returns the row still to be decided that is likely to take the fewest
// pivots, or -1.
func (f *FacetFinder) nearestOpen() int {
	d, t := f.d, &f.d.t
	for _, k := range d.nonbasic {
		if f.closed[k] == 0 {
			return k
		}
	}
	// A key is a distance with the row in its last bits. On integers a minimum takes no branch.
	const rowBits = 1<<28 - 1
	value, lower, weight := t.Value[:len(d.basic)], t.Lower[:len(d.basic)], t.Weight[:len(d.basic)]
	least := uint64(closed)
	for i, k := range d.basic {
		least = min(least, math.Float64bits((value[i]-lower[i])/weight[i])<<1&^rowBits|uint64(i)|f.closed[k])
	}
	if least == closed {
		return -1
	}
	return d.basic[least&rowBits]
}

// steepest returns the column along which basic row i falls most steeply, or -1. It is
// Dictionary.entering, without the branches that rows with random signs would mispredict.
func (f *FacetFinder) steepest(i int) int {
	t := &f.d.t
	const columnBits = 1<<28 - 1
	norms, zero, p, weight := t.Norm[:len(f.zero)], f.zero, i, t.Weight[i]
	var best int64
	for j, norm := range norms {
		// A column that falls by more than its zero has a negative margin.
		margin := int64(math.Float64bits(t.Data[p]+zero[j]*weight)) >> 63
		best = max(best, (int64(math.Float64bits(-t.Data[p]/norm))&^columnBits|int64(j+1))&margin)
		p += t.Stride
	}
	return int(best&columnBits) - 1
}

// decide minimises row k until it is known to be a facet or redundant.
func (f *FacetFinder) decide(k int) {
	d := f.d
	d.stall.reset()
	for d.err == nil && f.undecided[k] && !f.found {
		var r, s int
		var degenerate bool
		if d.state[k] != Basic {
			s = d.where[k]
			r, degenerate = d.blocking(s, -1), true
			d.stall.reset()
		} else if s = f.steepest(d.where[k]); s < 0 {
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
				d.confirm(!d.modular() || !f.hindered(i, s))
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

// hindered reports whether a tight row other than i falls along column s. The ratio
// test passes over one that falls very slowly.
func (f *FacetFinder) hindered(i, s int) bool {
	for r := range f.d.basic {
		if r != i && f.d.tight(r, AtLower) && f.d.sign(r, s) < 0 {
			return true
		}
	}
	return false
}

func (f *FacetFinder) accept(k int) {
	f.closed[k] = closed
	f.undecided[k], f.Facets, f.found = false, append(f.Facets, k), f.found || f.wanted[k] && f.goal == findAny
	if f.goal == find {
		f.Corners = append(f.Corners, f.d.nonbasic...)
	}
}

// survey settles the rows that the signs at the current vertex decide.
func (f *FacetFinder) survey(moved bool) {
	d, t := f.d, &f.d.t
	if d.modular() {
		d.confirmGaps()
	}
	if d.err != nil {
		return
	}
	if moved && f.goal <= findGiven {
		f.Vertices = d.appendUnknowns(f.Vertices)
	}
	zero, norms := f.zero[:len(d.nonbasic)], t.Norm[:len(d.nonbasic)]
	for j, k := range d.nonbasic {
		if zero[j] = d.precision.Entry * norms[j]; d.state[k] == Between || d.locked[k] {
			zero[j] = math.Inf(1)
		}
	}
	t.Signs(zero, d.valueZero, f.safe, f.tight)
	blocks := kernel.Pad(t.Rows) / kernel.Block
	for j, k := range d.nonbasic {
		if f.undecided[k] && !d.locked[k] && !f.stopped(j, blocks) {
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
		var fall float64
		for j, norm := range d.t.Norm {
			fall -= min(d.t.At(i, j), 0) / norm
		}
		if d.exact == nil && d.basic[i] >= d.model.Cols {
			f.neglect(d.model, d.basic[i], d.gap(i, AtLower), fall)
		}
		if columns := slices.DeleteFunc(d.support(i), func(j int) bool { return d.locked[d.nonbasic[j]] }); len(columns) == 1 {
			twin := Twin{d.basic[i], d.nonbasic[columns[0]]}
			if f.Twins = append(f.Twins, twin); f.wanted[twin.Row] {
				if f.undecided[twin.Of] {
					f.closed[twin.Of] = 0
				}
				f.wanted[twin.Of], f.found = true, f.found || !f.undecided[twin.Of] && f.goal == findAny
			}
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
