package hybrid

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
)

// field is some tails that are to be compared.
type field struct {
	*boxes
	ctx   context.Context
	tails []*tail
	gone  []bool
	// A rival may cost more by the share margin at the point where it is found, and by slack on what it covers.
	margin, slack float64
	// most is the number of rivals after which a cover is given up.
	most int
}

func (r *Recursion) field(tails []*tail) *field {
	cells := make([]*cell, len(tails))
	var points []float64
	for i, t := range tails {
		cells[i], points = t.cell, t.middle(points)
	}
	return &field{newBoxes(cells, points), r.ctx, tails, make([]bool, len(tails)), sameCost, sameCost, math.MaxInt}
}

// prune drops the tails that others are proven to cover at no greater cost. Of equal ones the first stays. A tail
// only ever goes for some that are still there, so ties can't leave a gap. It ends early if more than most stay.
func (r *Recursion) prune(tails []*tail, most int) ([]*tail, error) {
	f, covers := r.field(tails), make([][]int, len(tails))
	var staying atomic.Int64
	err := r.each(len(tails), func(k *cutter, i int) error {
		if covers[i] = f.cover(k, i, tails[i].cell); covers[i] == nil && staying.Add(1) > int64(most) {
			return r.TooLarge
		}
		return nil
	})
	for i := len(tails) - 1; i >= 0 && err == nil; i-- {
		if slices.ContainsFunc(covers[i], func(j int) bool { return f.gone[j] }) {
			covers[i], err = f.cover(&r.cutters[0], i, tails[i].cell), r.ctx.Err()
		}
		f.gone[i] = covers[i] != nil
	}
	if r.cutters[0].err != nil {
		return nil, ErrUnsure
	}
	var kept []*tail
	for i, t := range tails {
		if !f.gone[i] {
			kept = append(kept, t)
		}
	}
	return kept, err
}

// Where curved costs cross, a proof may not exist. So the parts of a tail are halved at most maxHalvings times, and each
// is tried against at most maxRivals.
const (
	maxHalvings = 8
	maxRivals   = 2
)

// cover returns some tails that together cover a part of tail i at no greater cost, or nil. It asks at one point of
// what is left who are the rivals there, and takes away what one of them covers. So most tails that stay cost one look-up.
func (f *field) cover(k *cutter, i int, part *cell) (by []int) {
	t, steps, halvings := f.tails[i], 0, 0
	for left := []*cell{part}; len(left) > 0; {
		c := left[len(left)-1]
		left = left[:len(left)-1]
		if steps++; steps == 2 && !f.rivalled(k, i, part) || len(by) == f.most || f.ctx.Err() != nil {
			return nil
		}
		var lost *cell
		k.scratch = c.middle(k.scratch[:0])
		rivals := f.rivals(k, i, c.space, k.scratch)
		for _, rival := range rivals[:min(len(rivals), maxRivals)] {
			if lost = f.beaten(k, c, t.cost, f.tails[rival.number]); lost != nil {
				by, left = append(by, rival.number), k.without(left, c, lost)
				break
			}
		}
		if lost != nil {
			continue
		}
		if halvings++; len(rivals) == 0 || t.cost.root == nil || halvings > maxHalvings {
			return nil
		}
		half := k.within(c, c.bisector())
		if half == nil || half == c {
			return nil
		}
		left = k.without(append(left, half), c, half)
	}
	return by
}

// rivalled reports whether tail i has a rival beside each corner of a part of it. A tail that is the best anywhere
// mostly is so at a corner, and this finds that out before it is cut to bits.
func (f *field) rivalled(k *cutter, i int, part *cell) bool {
	const inwards = 0x1p-7
	k.scratch = part.middle(part.middle(k.scratch[:0]))
	middle, point := normalized(k.scratch[:part.width]), k.scratch[part.width:]
	for v := range slices.Chunk(part.generators(), part.width) {
		for j := range point {
			point[j] = (v[j] + inwards*middle[j]) / (v[len(v)-1] + inwards*middle[len(v)-1])
		}
		if len(f.rivals(k, i, part.space, point)) == 0 {
			return false
		}
	}
	return true
}

// rival is a tail with its cost at some point.
type rival struct {
	number int
	cost   float64
}

// rivals returns the tails that hold a point (z, 1) of tail i at no greater cost, and are no flatter than a
// space. The cheapest comes first.
func (f *field) rivals(k *cutter, i int, s *space, point []float64) []rival {
	z := point[:len(point)-1]
	own, margin := f.tails[i].cost.at(point), near*greatest(point)
	k.places, k.rivals = f.meeting(k.places[:0], z, z), k.rivals[:0]
	for _, j := range k.places {
		if t := f.tails[j]; j != i && !f.gone[j] && len(t.basis) >= len(s.basis) && holds(t.rows, point, margin) && holds(t.equalities, point, margin) {
			if cost := t.cost.at(point); cost <= own+f.margin*math.Abs(own) {
				k.rivals = append(k.rivals, rival{j, cost})
			}
		}
	}
	slices.SortFunc(k.rivals, func(a, b rival) int { return cmp.Compare(a.cost, b.cost) })
	return k.rivals
}

// holds reports whether a point misses none of some rows by more than a margin.
func holds(rows, point []float64, margin float64) bool {
	_, _, most := products(nil, point, rows)
	return most <= margin
}

// beaten returns a part of c on which another tail is proven to cost no more than own, or nil.
func (f *field) beaten(k *cutter, c *cell, own squares, other *tail) *cell {
	shared := k.within(k.within(c, other.equalities), other.rows)
	if shared == nil {
		return nil
	}
	if own.root == nil {
		shared, _ = k.undercut(shared, own.linear, other.cost.linear)
		return shared
	}
	if !own.exceeds(other.cost, shared, f.slack) {
		return nil
	}
	return shared
}

// strictField returns the field for hides. A rival that is cheaper at one point, and dearer at none but for noise, is
// strictly cheaper nearly everywhere. So two walls never hide each other. A wall that takes many rivals is left to prune.
func (r *Recursion) strictField(tails []*tail) *field {
	f := r.field(tails)
	f.margin, f.slack, f.most = -sameCost, noise/10, 16
	return f
}

// hides reports whether other tails are strictly cheaper on nearly all of a wall, within the rows of its face.
func (f *field) hides(k *cutter, w *wall, face *cell) bool {
	k.scratch = face.middle(k.scratch[:0])
	rivals := f.rivals(k, w.number, face.space, k.scratch)
	if len(rivals) == 0 {
		return false
	}
	if t := f.tails[rivals[0].number]; face.meets(t.rows) && face.meets(t.equalities) && w.cost.exceeds(t.cost, face, f.slack) {
		return true
	}
	// A wall that is not hidden only costs time, so these cuts need not be sure.
	unsure := k.unsure
	part := k.cell(newSpace(w.width, slices.Concat(w.equalities, w.row())), face.rows)
	hidden := part != nil && f.cover(k, w.number, part) != nil
	k.unsure = unsure
	return hidden
}

// bisector returns the row halfway between two corners of c that are far apart.
func (c *cell) bisector() []float64 {
	vectors := slices.Clone(c.generators())
	for v := range slices.Chunk(vectors, c.width) {
		floats.Scale(1/floats.Norm(v, 2), v)
	}
	from, to := vectors[:c.width], vectors[:c.width]
	for range 2 {
		from = to
		for v := range slices.Chunk(vectors, c.width) {
			if dot(from, v) < dot(from, to) {
				to = v
			}
		}
	}
	return normalized(floats.SubTo(make([]float64, c.width), from, to))
}
