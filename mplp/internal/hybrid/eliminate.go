package hybrid

import (
	"cmp"
	"math"
	"slices"
)

// To minimise out the last coordinate u, look along u at fixed values of the others. The cost of a tail is convex, so it
// is least where its slope is zero, or on the facet that it slopes down to. Each gives u a law and a cell. Most
// facets lie between two tails whose costs agree on them, and such a facet matters only where both slope down to it.
// That is noticed here, which leaves little but the local minima for prune to compare.

// wall is a facet of a tail that bounds u.
type wall struct {
	*tail
	// number is that of the tail and facet that of its row. way is 1 if that is an upper bound, and -1 if a lower.
	number, facet int
	way           float64
	// slope is a row with the sign of the tail's slope along u.
	slope []float64
	// key is the same, but for rounding, for walls on one plane whose costs agree on it.
	key float64
	// alike has the walls with about its key.
	alike []*wall
}

// eliminate returns tails without the last coordinate, of which the cheapest is as cheap as any of the given ones for any u.
func (r *Recursion) eliminate(tails []*tail) ([]*tail, error) {
	width, count := tails[0].width, 0
	for _, t := range tails {
		count += len(t.rows) / width
	}
	slopes, walls, first := make([]float64, len(tails)*width), make([]wall, 0, count), make([]int, len(tails)+1)
	// The keys are taken at a point that is special to no plant.
	point := make([]float64, width)
	for j := range point {
		point[j] = math.Sqrt(float64(j) + math.Pi)
	}
	for i, t := range tails {
		walls = t.appendWalls(walls, i, slopes[i*width:][:width], point)
		first[i+1] = len(walls)
	}
	sorted := make([]*wall, len(walls))
	for i := range walls {
		sorted[i] = &walls[i]
	}
	slices.SortFunc(sorted, func(a, b *wall) int { return cmp.Compare(a.key, b.key) })
	for i, from := 1, 0; i <= len(sorted); i++ {
		if i == len(sorted) || sorted[i].key-sorted[i-1].key > sameCost*sorted[i].key {
			for _, w := range sorted[from:i] {
				w.alike = sorted[from:i]
			}
			from = i
		}
	}
	var f *field
	if r.Quadratic() {
		f = r.strictField(tails)
	}
	return r.gather(len(tails), func(k *cutter, i int) []*tail {
		return r.minima(k, f, tails[i], slopes[i*width:][:width], walls[first[i]:first[i+1]])
	})
}

// fixing returns the equality of t that fixes u best, or nil.
func (t *tail) fixing() (best []float64) {
	u, most := t.width-2, noise
	for r := range slices.Chunk(t.equalities, t.width) {
		if r[u] > most {
			best, most = r, r[u]
		}
	}
	return best
}

// appendWalls writes the slope of t, and appends its walls. It overwrites the last two entries of point.
func (t *tail) appendWalls(walls []wall, number int, slope, point []float64) []wall {
	if t.fixing() != nil {
		return walls
	}
	u, floored := t.width-2, false
	for i := range len(t.rows) / t.width {
		if r := t.rows[i*t.width:][:t.width]; math.Abs(r[u]) > noise {
			point[u], point[u+1] = 0, 1
			point[u] = -dot(r, point) / r[u]
			// The cost may be negative outside the cell, and zero for many planes.
			key := math.Abs(t.cost.at(point)) + math.Abs(point[u]) + 1
			walls, floored = append(walls, wall{tail: t, number: number, facet: i, way: math.Copysign(1, r[u]), slope: slope, key: key}), floored || r[u] < 0
		}
	}
	if t.cost.root != nil {
		square := t.cost.root[u*t.width:][:t.width]
		scaled(slope[:0], 2*square[u], square)
	}
	// Of equal values of u the least is taken, if there is one.
	if slope[u+1] = sum(slope[u+1], t.cost.linear[u]); greatest(normalized(slope)) == 0 {
		if slope[u+1] = -1; floored {
			slope[u+1] = 1
		}
	}
	return walls
}

// minima returns the tails that t leaves.
func (r *Recursion) minima(k *cutter, f *field, t *tail, slope []float64, walls []wall) (tails []*tail) {
	u, plane := t.width-2, t.fixing()
	switch {
	case plane != nil:
	case slope[u] != 0:
		if least, most := t.span(slope); !k.exceeds(least) && !k.exceeds(-most) {
			plane = slope
		}
	case len(walls) == 0:
		plane = make([]float64, t.width)
		plane[u] = 1
	case !slices.ContainsFunc(walls, func(w wall) bool { return w.way*slope[u+1] < 0 }):
		// No cost falls for ever, so this slope is noise.
		k.unsure = true
	}
	if plane != nil {
		law := k.lawOn(plane)
		if c := r.project(k, t, law, t.rows); c != nil {
			tails = r.counted(tails, &tail{c, t.cost.following(law), t.branch, &link{law: law, next: t.plan}})
		}
	}
	for i := 0; i < len(walls) && !r.stopped(); i++ {
		tails = r.appendResting(tails, k, f, &walls[i])
	}
	return tails
}

// lawOn returns u on a plane, as a function of the other coordinates.
func (k *cutter) lawOn(plane []float64) []float64 {
	u := len(plane) - 2
	law := scaled(make([]float64, 0, u+1), -1/plane[u], plane[:u+1])
	if law[u] = -plane[u+1] / plane[u]; math.Abs(plane[u]) < leastShare {
		k.unsure = true
	}
	return law
}

// project returns the cell on which a law meets the equalities of t and some rows.
func (r *Recursion) project(k *cutter, t *tail, law, rows []float64) *cell {
	s := r.space(len(law), k.mapped(nil, t.equalities, t.width, substitute, law))
	k.scratch = k.mapped(k.scratch[:0], rows, t.width, substitute, law)
	return k.cell(s, k.scratch)
}

func (w *wall) row() []float64 { return w.rows[w.facet*w.width:][:w.width] }

// face returns the corners and the lines of a wall, and the other rows that meet in them, in the cutter's storage.
func (k *cutter) face(w *wall) *cell {
	f := &k.facet
	f.space, f.lines, f.corners, f.rows = w.space, w.lines, f.corners[:0], f.rows[:0]
	k.used = append(k.used[:0], make([]uint64, w.words)...)
	for i := range len(w.corners) / w.width {
		if set := w.on[i*w.words:][:w.words]; has(set, w.facet+1) {
			f.corners = append(f.corners, w.corners[i*w.width:][:w.width]...)
			for word := range set {
				k.used[word] |= set[word]
			}
		}
	}
	for i := range len(w.rows) / w.width {
		if i != w.facet && has(k.used, i+1) {
			f.rows = append(f.rows, w.rows[i*w.width:][:w.width]...)
		}
	}
	return f
}

// appendResting appends the tails in which u rests on a wall. Where two tails with the same cost meet in it, it is taken
// once, as the lower bound of the upper tail, and only where the lower tail slopes down to it too.
func (r *Recursion) appendResting(tails []*tail, k *cutter, f *field, w *wall) []*tail {
	face := k.face(w)
	if least, most := face.span(w.slope); w.way > 0 && !k.exceeds(-least) || w.way < 0 && !k.exceeds(most) {
		return tails
	}
	face.rows = scaled(face.rows, w.way, w.slope)
	law := k.lawOn(w.row())
	cost := w.cost.following(law)
	var partial []*wall // the neighbours across a part of the wall
	for _, other := range w.alike {
		if other.way == w.way || apart(w.lower, w.upper, other.lower, other.upper) || !k.opposite(w.row(), other.row()) || !cost.same(other.cost.following(law)) {
			continue
		}
		if !face.meets(other.rows) || !face.meets(other.equalities) {
			partial = append(partial, other)
		} else if least, _ := face.span(other.slope); w.way > 0 || !k.exceeds(-least) {
			return tails
		} else {
			face.rows = append(face.rows, other.slope...)
		}
	}
	// Where a curved tail ends within a cheaper one, its wall leaves a long strip that prune would be slow to cover.
	// A limit on u alone is no such end.
	if f != nil && greatest(law[:len(law)-1]) > 0 && f.hides(k, w, face) {
		return tails
	}
	c := r.project(k, w.tail, law, face.rows)
	if c == nil {
		return tails
	}
	cells := []*cell{c}
	for _, other := range partial {
		rows := slices.Concat(other.equalities, other.rows[:other.facet*w.width], other.rows[(other.facet+1)*w.width:])
		if w.way < 0 {
			rows = scaled(rows, -1, other.slope)
		}
		rows = k.mapped(nil, rows, w.width, substitute, law)
		cells = k.remove(cells, func(c *cell) *cell { return k.within(c, rows) })
	}
	for _, c := range cells {
		tails = r.counted(tails, &tail{c, cost, w.branch, &link{law: law, next: w.plan}})
	}
	return tails
}
