package simplify

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/hedra-go/hedra/internal/hull"
)

// incidence is some cells, each the ascending list of its rows, and for each row the ascending list of its
// cells. Nothing is assumed of it.
//
// A face is an intersection of cells, and its sides are the largest faces inside it. A face of rank r fits
// if it is a simplex of r rows, or else if its sides fit with rank r-1, cover its rows, and meet two at each
// of their own sides. If the whole fits, the faces form a graded lattice in which every interval of length
// two is a diamond, as those of a polytope do.
type incidence struct {
	cells, cellsOf [][]int32

	ctx    context.Context
	faces  map[uint64]*face // by name; nil for one that does not fit
	budget int              // how many more faces may be split
	masks  []uint64         // scratch, by cell
	ridges []ridge          // scratch
}

// face is a face that fits. Its name is the sum of hull.Mix over its rows.
type face struct {
	rows  []int32
	name  uint64
	rank  int
	sides []*face // nil for a simplex
	// joints has the pairs of sides that meet in a side of each.
	joints [][2]int32
	shape  *shape
}

// ridge is a side of a side.
type ridge struct {
	name uint64
	side int32
}

// alwaysChecked is the rank up to which every face is checked, whatever their number. Above it, they can be
// exponentially more than the cells.
const alwaysChecked = 8

func newIncidence(ctx context.Context, cells [][]int32, rows int) *incidence {
	return &incidence{ctx: ctx, cells: cells, cellsOf: transpose(cells, rows)}
}

// transpose returns, for each of n items, the lists that have it.
func transpose(lists [][]int32, n int) [][]int32 {
	counts, total := make([]int32, n), 0
	for _, list := range lists {
		for _, i := range list {
			counts[i]++
		}
		total += len(list)
	}
	result, store := make([][]int32, n), make([]int32, total)
	for i, count := range counts {
		result[i], store = store[:0:count], store[count:]
	}
	for k, list := range lists {
		for _, i := range list {
			result[i] = append(result[i], int32(k))
		}
	}
	return result
}

// contains reports whether one ascending list has all of another.
func contains(list, part []int32) bool {
	for _, i := range part {
		at, found := slices.BinarySearch(list, i)
		if !found {
			return false
		}
		list = list[at+1:]
	}
	return true
}

// dropCovered empties each list that may be dropped and lies inside a longer one, or equals an earlier
// one. It is given the transpose, and reports whether it has changed anything.
func dropCovered(lists, transposed [][]int32, may func(k int) bool) (changed bool) {
	for k, list := range lists {
		if len(list) == 0 || !may(k) {
			continue
		}
		rarest := slices.MinFunc(list, func(a, b int32) int { return len(transposed[a]) - len(transposed[b]) })
		for _, other := range transposed[rarest] {
			if n := len(lists[other]); (n > len(list) || n == len(list) && int(other) < k) && contains(lists[other], list) {
				lists[k], changed = nil, true
				break
			}
		}
	}
	return changed
}

// prune drops the cells that are no facets and, of the rows that may be dropped, those that are no vertices.
func (c *incidence) prune(may func(row int) bool) {
	for first := true; ; first = false {
		if dropCovered(c.cells, c.cellsOf, func(int) bool { return true }) {
			c.cellsOf = transpose(c.cells, len(c.cellsOf))
		} else if !first {
			return
		}
		if !dropCovered(c.cellsOf, c.cells, may) {
			return
		}
		c.cells = transpose(c.cellsOf, len(c.cells))
	}
}

func nameOf(rows []int32) (name uint64) {
	for _, i := range rows {
		name += hull.Mix(i)
	}
	return name
}

// misfits checks the cells that have a chosen row, in a cone of the given rank, and the ridges that have one. It
// calls report with each cell that does not fit, until that returns false. It returns false if the check was
// cut short by the context or by the budget.
func (c *incidence) misfits(rank int, chosen func(row int32) bool, report func(cell int32) bool) (complete bool) {
	c.faces, c.masks, c.budget = map[uint64]*face{}, make([]uint64, len(c.cells)), 1<<31-1
	if rank > alwaysChecked {
		c.budget = 4096 + 16*len(c.cells)
	}
	var ridges []ridge
	for k, rows := range c.cells {
		count := 0
		for _, i := range rows {
			if chosen(i) {
				count++
			}
		}
		if count == 0 {
			continue
		}
		if len(rows) == rank-1 {
			name := nameOf(rows)
			for _, i := range rows {
				if count > 1 || !chosen(i) || rank == 2 {
					ridges = append(ridges, ridge{name - hull.Mix(i), int32(k)})
				}
			}
			continue
		}
		f := c.face(rows, rank-1)
		if c.budget < 0 {
			return false
		}
		if f == nil && !report(int32(k)) {
			return true
		}
		for s := 0; f != nil && s < len(f.sides); s++ {
			if slices.ContainsFunc(f.sides[s].rows, chosen) {
				ridges = append(ridges, ridge{f.sides[s].name, int32(k)})
			}
		}
	}
	pairUp(ridges, func(group []ridge) bool {
		return len(group) == 2 || !slices.ContainsFunc(group, func(r ridge) bool { return !report(r.side) })
	})
	return true
}

// pairUp calls visit with each group of ridges of one name, until it returns false, and reports whether it never did.
func pairUp(ridges []ridge, visit func(group []ridge) bool) bool {
	sortRidges(ridges, 56)
	for len(ridges) > 0 {
		n := 1
		for n < len(ridges) && ridges[n].name == ridges[0].name {
			n++
		}
		if !visit(ridges[:n]) {
			return false
		}
		ridges = ridges[n:]
	}
	return true
}

// sortRidges sorts ridges whose names agree above the byte at shift. The names are as good as random, so it goes by bytes.
func sortRidges(ridges []ridge, shift int) {
	if len(ridges) <= 48 || shift < 0 {
		for i := 1; i < len(ridges); i++ {
			for j := i; j > 0 && ridges[j].name < ridges[j-1].name; j-- {
				ridges[j], ridges[j-1] = ridges[j-1], ridges[j]
			}
		}
		return
	}
	var starts [257]int
	for _, r := range ridges {
		starts[int(byte(r.name>>shift))+1]++
	}
	for b := range 256 {
		starts[b+1] += starts[b]
	}
	next := starts
	for _, r := range slices.Clone(ridges) {
		b := byte(r.name >> shift)
		ridges[next[b]] = r
		next[b]++
	}
	for b := range 256 {
		sortRidges(ridges[starts[b]:starts[b+1]], shift-8)
	}
}

// face returns the face with the given rows, or nil if it does not fit with that rank.
func (c *incidence) face(rows []int32, rank int) *face {
	if len(rows) <= 64 {
		return c.shortFace(rows, 1<<len(rows)-1, rank, nil)
	}
	name := nameOf(rows)
	if f, known := c.known(name, rank); known {
		return f
	}
	f := &face{rows: rows, name: name, rank: rank}
	if len(rows) == rank {
		return c.keep(f, true)
	}
	sides, fits := c.longSides(rows)
	for s := 0; s < len(sides) && fits && c.spend(); s++ {
		f.sides = append(f.sides, c.face(sides[s], rank-1))
		fits = f.sides[s] != nil
	}
	return c.keep(f, fits && c.budget >= 0 && c.join(f))
}

func (c *incidence) known(name uint64, rank int) (*face, bool) {
	f, known := c.faces[name]
	if f != nil && f.rank != rank || rank < 1 {
		return nil, true
	}
	return f, known
}

func (c *incidence) keep(f *face, fits bool) *face {
	name := f.name
	if !fits {
		f = nil
	}
	c.faces[name] = f
	return f
}

// spend reports whether another face may be split.
func (c *incidence) spend() bool {
	if c.budget--; c.budget%256 == 0 && c.ctx.Err() != nil {
		c.budget = -1
	}
	return c.budget >= 0
}

// longSides returns the sides of a face, and whether they cover it.
func (c *incidence) longSides(rows []int32) (sides [][]int32, cover bool) {
	var traces [][]int32 // of places in rows
	var met []int32
	for p, i := range rows {
		for _, k := range c.cellsOf[i] {
			if c.masks[k] == 0 {
				met, traces = append(met, k), append(traces, nil)
				c.masks[k] = uint64(len(met))
			}
			traces[c.masks[k]-1] = append(traces[c.masks[k]-1], int32(p))
		}
	}
	for _, k := range met {
		c.masks[k] = 0
	}
	traces = slices.DeleteFunc(traces, func(t []int32) bool { return len(t) == len(rows) })
	slices.SortStableFunc(traces, func(a, b []int32) int { return cmp.Compare(len(b), len(a)) })
	sidesAt := make([][][]int32, len(rows))
	for _, t := range traces {
		if !slices.ContainsFunc(sidesAt[t[0]], func(side []int32) bool { return contains(side, t) }) {
			side := make([]int32, len(t))
			for k, p := range t {
				side[k], sidesAt[p] = rows[p], append(sidesAt[p], t)
			}
			sides = append(sides, side)
		}
	}
	return sides, !slices.ContainsFunc(sidesAt, func(at [][]int32) bool { return len(at) == 0 })
}

// shortFace is face for the rows of base that are in a mask. If traces is not nil, it has what the cells
// have of those rows, as masks.
func (c *incidence) shortFace(base []int32, mask uint64, rank int, traces []uint64) *face {
	var name uint64
	for rest := mask; rest != 0; rest &= rest - 1 {
		name += hull.Mix(base[bits.TrailingZeros64(rest)])
	}
	if f, known := c.known(name, rank); known {
		return f
	}
	f := &face{rows: make([]int32, 0, bits.OnesCount64(mask)), name: name, rank: rank}
	for rest := mask; rest != 0; rest &= rest - 1 {
		f.rows = append(f.rows, base[bits.TrailingZeros64(rest)])
	}
	if len(f.rows) <= rank || rank <= 2 || !c.spend() {
		return c.keep(f, len(f.rows) == rank)
	}
	if traces == nil {
		traces = c.traces(base)
	}
	mine := make([]uint64, 0, len(traces))
	for _, t := range traces {
		if t &= mask; t != mask && t != 0 {
			mine = append(mine, t)
		}
	}
	// As a number, a mask is less than those that contain it.
	slices.Sort(mine)
	mine = slices.Compact(mine)
	sides, covered := make([]uint64, 0, 32), uint64(0)
	for _, t := range slices.Backward(mine) {
		if !slices.ContainsFunc(sides, func(side uint64) bool { return t&^side == 0 }) {
			sides, covered = append(sides, t), covered|t
		}
	}
	f.sides = make([]*face, len(sides))
	for s, side := range sides {
		if f.sides[s] = c.shortFace(base, side, rank-1, mine); f.sides[s] == nil {
			return c.keep(f, false)
		}
	}
	return c.keep(f, covered == mask && c.join(f))
}

// traces returns what each cell has of up to 64 rows, as masks.
func (c *incidence) traces(rows []int32) []uint64 {
	traces := make([]uint64, 0, 64)
	for p, i := range rows {
		for _, k := range c.cellsOf[i] {
			if c.masks[k] == 0 {
				traces = append(traces, uint64(k))
			}
			c.masks[k] |= 1 << p
		}
	}
	// Most are the same few, which a small table weeds out.
	var seen [128]uint64
	distinct := traces[:0]
	for _, k := range traces {
		t := c.masks[k]
		if slot := &seen[t*0x9e37_79b9_7f4a_7c15>>57]; *slot != t {
			*slot, distinct = t, append(distinct, t)
		}
		c.masks[k] = 0
	}
	return distinct
}

// join finds the joints of a face, and reports whether each side of a side is in just two sides.
func (c *incidence) join(f *face) bool {
	c.ridges = c.ridges[:0]
	for s, side := range f.sides {
		for _, below := range side.sides {
			c.ridges = append(c.ridges, ridge{below.name, int32(s)})
		}
		for p := 0; p < len(side.rows) && side.sides == nil; p++ {
			c.ridges = append(c.ridges, ridge{side.name - hull.Mix(side.rows[p]), int32(s)})
		}
	}
	f.joints = make([][2]int32, 0, len(c.ridges)/2)
	return f.rank > 2 && pairUp(c.ridges, func(group []ridge) bool {
		f.joints = append(f.joints, [2]int32{group[0].side, group[len(group)-1].side})
		return len(group) == 2
	})
}

// isFace reports whether the given cells, ascending, are all those that contain some face, or are none.
func (c *incidence) isFace(cells []int32) bool {
	if len(cells) == 0 {
		return true
	}
	shared := slices.DeleteFunc(slices.Clone(c.cells[cells[0]]), func(i int32) bool { return !contains(c.cellsOf[i], cells) })
	if len(shared) == 0 {
		return false
	}
	return !slices.ContainsFunc(c.cellsOf[shared[0]], func(k int32) bool {
		_, given := slices.BinarySearch(cells, k)
		return !given && contains(c.cells[k], shared)
	})
}
