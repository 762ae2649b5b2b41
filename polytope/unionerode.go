package polytope

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
)

// PontryaginDifference returns, merged, the x for which x + w lies in u. The set w must be convex. The result is in general more than
// the differences of the pieces, because x + w may straddle several. Where w only just fits, it has flat pieces.
//
// It removes the sums of −w with the parts of the complement of u, which it forms from their vertices, so it
// is for few dimensions. Options.MaxOutput caps the rows of the parts.
func (u *Union) PontryaginDifference(ctx context.Context, w Set, o *Options) (*Union, error) {
	t, err := newOverlay(ctx, o, u, w)
	if err != nil {
		return nil, err
	}
	v, err := t.toV(w)
	if err != nil {
		return nil, err
	}
	if v.points == 0 {
		return &Union{dim: u.dim, pieces: []*H{blankH(u.dim, t.Exact)}}, nil
	}
	cells, err := t.cells(u)
	if err == nil {
		cells, err = t.joinPairs(cells)
	}
	if err != nil {
		return nil, err
	}
	switch {
	case len(cells) == 0:
	case len(cells) == 1 && !t.Exact:
		var p *H
		if p, err = PontryaginDifference(ctx, cells[0].set, w, &t.Options); err == nil {
			cells, err = t.cells(p)
		}
	default:
		cells, err = t.erode(cells, v)
	}
	if err != nil {
		return nil, err
	}
	return t.merge(cells)
}

// erode returns cells that make up the x for which x + w lies in the given ones.
//
// The complement of the union is open, and so is its sum with −w, which is the set of the x that fail. Removing only the
// interiors of the sums therefore keeps the boundary, and the flat parts of the result.
func (t *overlay) erode(cells []*cell, w *V) ([]*cell, error) {
	start, world, err := t.surroundings(cells, w)
	if err != nil {
		return nil, err
	}
	dim, err := AffineDim(t.ctx, w, &t.Options)
	if err != nil {
		return nil, err
	}
	var gaps []*cell
	if dim == t.dim {
		// A solid that meets the complement meets the interior of one of its parts.
		var rows int64
		err = t.remainder(world, cells, func(gap *cell) error {
			gaps, rows = append(gaps, gap), rows+t.weight(gap)
			return t.checkRows(rows)
		})
	} else {
		gaps, err = t.openComplement(world, cells)
	}
	if err != nil {
		return nil, err
	}
	var mirrored [3][][]entry
	for k := range w.rows.Rows {
		mirrored[w.kindOf(k)] = append(mirrored[w.kindOf(k)], negated(w.entries(k)))
	}
	back, left := fromGenerators(t.dim, w.IsExact(), mirrored), []*cell{start}
	for done, gap := range gaps {
		t.tell(done, len(gaps))
		failing, err := t.sum(gap, back)
		if err != nil {
			return nil, err
		}
		left, err = t.refine(left, func(c *cell, keep func(*cell) error) error { return t.withoutInterior(c, failing, keep) })
		if err != nil {
			return nil, err
		}
	}
	return left, nil
}

// weight is what a cell counts for against MaxOutput.
func (t *overlay) weight(c *cell) int64 { return int64(len(c.set.system.B)) + t.overhead }

// surroundings returns a box that holds the result of erode, and a box whose interior holds the sum of that with w.
func (t *overlay) surroundings(cells []*cell, w *V) (start, world *cell, err error) {
	least, most, err := BoundingBox(t.ctx, w, &t.Options)
	if err != nil {
		return nil, nil, err
	}
	var startBox, worldBox [2][]float64
	for j, anchor := range w.rows.Row(0) {
		lower, upper := math.Inf(1), math.Inf(-1)
		for _, c := range cells {
			lower, upper = min(lower, c.lower[j]), max(upper, c.upper[j])
		}
		// Any room will do that rounding does not swallow. It is infinite if either set is unbounded.
		room := max(upper-lower, most[j]-least[j], max(-lower, upper, math.Abs(anchor))/(1<<30))
		if room == 0 {
			room = 1
		}
		for side, bound := range [...]float64{lower - room/4, upper + room/4} {
			startBox[side] = append(startBox[side], bound-anchor)
			worldBox[side] = append(worldBox[side], bound+float64(2*side-1)*(most[j]-least[j]+room/4))
		}
	}
	var boxes [2]*cell
	for k, bounds := range [...][2][]float64{startBox, worldBox} {
		box, err := Box(bounds[0], bounds[1])
		if err != nil {
			return nil, nil, errOverflow
		}
		if boxes[k], err = t.measure(box); err != nil {
			return nil, nil, err
		}
	}
	// An unbounded box has no size of its own by which to tell a crack.
	boxes[1].extent = jointExtent(append(slices.Clip(cells), boxes[1])...)
	if !t.Exact {
		least, most = w.pointBox()
		for j, extent := range boxes[1].extent {
			boxes[1].extent[j] = max(extent, most[j]-least[j])
		}
	}
	return boxes[0], boxes[1], nil
}

// sum returns the cell of the Minkowski sum of a solid cell and v.
func (t *overlay) sum(c *cell, v *V) (*cell, error) {
	// A conversion in floats is right to a share of the whole length, which may be more than a long cell's width.
	convert := t.task
	convert.Exact = t.Exact || slices.ContainsFunc(c.points, c.set.isFarOut)
	// Vertices far from the origin would give the rows of the sum slopes of few digits, so c is moved there and back.
	moved := func(p *H, sign float64) (*H, error) {
		if convert.Exact {
			return p, nil
		}
		return p.Translate(scaled(sign, c.points[0]))
	}
	p, err := moved(c.set, -1)
	if err != nil {
		return nil, err
	}
	corners, err := convert.toV(p)
	if err == nil {
		corners, err = corners.MinkowskiSum(t.ctx, v, &convert.Options)
	}
	if err == nil {
		p, err = convert.toH(corners)
	}
	if err == nil {
		p, err = moved(p, 1)
	}
	if err != nil {
		return nil, err
	}
	sum, err := t.measure(p)
	if err == nil && (sum == nil || sum.dim < t.dim) {
		return nil, errs.Numerical("a gap in the union is within the tolerance of being flat")
	}
	return sum, err
}

// refine replaces each cell by the parts that split keeps of it, less those that lie in another.
func (t *overlay) refine(cells []*cell, split func(c *cell, keep func(*cell) error) error) ([]*cell, error) {
	var kept, fresh []*cell
	var rows int64
	for _, c := range cells {
		err := split(c, func(part *cell) error {
			if rows += t.weight(part); part == c {
				kept = append(kept, part)
			} else {
				fresh = append(fresh, part)
			}
			return t.checkRows(rows)
		})
		if err != nil {
			return nil, err
		}
	}
	for k, part := range fresh {
		covered, err := false, t.ctx.Err()
		for _, other := range part.near(slices.Concat(kept, fresh[k+1:])) {
			if !covered && err == nil {
				covered, err = t.inside(part, other)
			}
		}
		if err != nil {
			return nil, err
		}
		if !covered {
			kept = append(kept, part)
		}
	}
	return kept, nil
}

// openComplement returns solid cells whose interiors together are the interior of the world less the cells. They
// must overlap, or a flat set could hide in the seam between two.
func (t *overlay) openComplement(world *cell, cells []*cell) (gaps []*cell, err error) {
	gaps = []*cell{world}
	for _, c := range cells {
		halves := make([]*H, len(c.set.system.B))
		for i := range halves {
			halves[i] = c.set.beyond(i)
		}
		for i := range c.set.NumEqualities() {
			halves = append(halves, halves[i].beyond(0))
		}
		gaps, err = t.refine(gaps, func(gap *cell, keep func(*cell) error) error {
			if enters, err := t.enters(c, gap); !enters {
				if err != nil {
					return err
				}
				return keep(gap)
			}
			for _, half := range halves {
				part, err := t.meet(gap, half)
				if err == nil && part != nil && part.dim == t.dim {
					var crack bool
					if crack, err = t.isCrack(part, world); !crack && err == nil {
						err = keep(part)
					}
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return gaps, nil
}

// withoutInterior calls keep with parts that make up c less the interior of a solid cell.
func (t *overlay) withoutInterior(c, solid *cell, keep func(*cell) error) error {
	enters, err := t.enters(c, solid)
	if err != nil {
		return err
	}
	if !enters {
		return keep(c)
	}
	_, rows, err := t.overlap(c, solid)
	if err != nil {
		return err
	}
	for k := range rows {
		rows[k] -= len(c.set.system.B)
	}
	// After the facets of the intersection, another row can only add a face of c that touches it.
	for i := range solid.set.NumInequalities() {
		reaches := true
		if !t.Exact {
			h := solid.sides[i]
			_, x, err := c.body.Support(h.a)
			if err != nil {
				return err
			}
			reaches = x == nil || !t.breaks(x, h.opposite(), jointExtent(c, solid), clearMargin)
		}
		if reaches && !slices.Contains(rows, i) {
			rows = append(rows, i)
		}
	}
	return t.carve(c, solid.set, rows, keep)
}

// enters reports whether c has a point in the interior of a solid cell.
func (t *overlay) enters(c, solid *cell) (bool, error) {
	if c.apart(solid) {
		return false, nil
	}
	for _, h := range solid.sides {
		if outside, err := t.behind(c, []halfSpace{h.opposite()}, jointExtent(c, solid)); outside || err != nil {
			return false, err
		}
	}
	if !t.Exact {
		// c lies in no facet's plane, so it enters if they share a part of its own dimension.
		common, err := t.meet(c, solid.set)
		return common != nil && common.dim >= c.dim, err
	}
	both, err := c.set.Intersect(solid.set)
	if err != nil {
		return false, err
	}
	m, err := t.minimizeH(both, false)
	if m == nil {
		return false, err
	}
	return !slices.ContainsFunc(m.tight, func(i int) bool { return i >= len(c.set.system.B) }), nil
}
