package polytope

import (
	"cmp"
	"context"
	"slices"
)

// Merge returns the same set in fewer pieces, each in minimal form. No piece of the result is empty or covered
// by the others, and no two have a convex union. If u is convex, it has at most one. The pieces
// may still overlap, and need not be the fewest possible.
//
// It compares each pair of pieces whose bounding boxes meet.
func (u *Union) Merge(ctx context.Context, o *Options) (*Union, error) {
	t, err := newOverlay(ctx, o, u)
	if err != nil {
		return nil, err
	}
	cells, err := t.cells(u)
	if err != nil {
		return nil, err
	}
	return t.merge(cells)
}

// ToH returns u as one polyhedron in minimal form. The error is ErrNotConvex if it is none.
func (u *Union) ToH(ctx context.Context, o *Options) (*H, error) {
	t, err := newOverlay(ctx, o, u)
	if err != nil {
		return nil, err
	}
	cells, err := t.cells(u)
	if err != nil {
		return nil, err
	}
	if len(cells) == 0 {
		return emptySet(u.dim, t.Exact), nil
	}
	whole, err := t.join(cells...)
	switch {
	case err != nil:
		return nil, err
	case whole == nil:
		return nil, ErrNotConvex
	}
	return whole.set, nil
}

// ToV returns the minimal V-form of u. The error is ErrNotConvex if u is not convex.
func (u *Union) ToV(ctx context.Context, o *Options) (*V, error) {
	p, err := u.ToH(ctx, o)
	if err != nil {
		return nil, err
	}
	return p.ToV(ctx, o)
}

func (t *overlay) merge(cells []*cell) (*Union, error) {
	cells, err := t.joinPairs(cells)
	if err != nil {
		return nil, err
	}
	if len(cells) > 2 {
		// The blades of a pinwheel make a convex set, though no two of them do.
		whole, err := t.join(cells...)
		if err != nil {
			return nil, err
		}
		if whole != nil {
			cells = []*cell{whole}
		}
	}
	// Of two cells, neither covers the other, or they would have been joined.
	for i := len(cells) - 1; i >= 0 && len(cells) > 2; i-- {
		t.tell(len(cells)-1-i, len(cells))
		covered, err := t.covers(append(cells[i].near(cells[:i]), cells[i].near(cells[i+1:])...), cells[i])
		if err != nil {
			return nil, err
		}
		if covered {
			cells = slices.Delete(cells, i, i+1)
		}
	}
	u := &Union{dim: t.dim}
	for _, c := range cells {
		u.pieces = append(u.pieces, c.set)
	}
	return u, nil
}

// joinPairs replaces two cells by their union for as long as one is convex.
func (t *overlay) joinPairs(cells []*cell) (kept []*cell, err error) {
	for done, c := range cells {
		t.tell(done, len(cells))
		if err := t.ctx.Err(); err != nil {
			return nil, err
		}
		for k := 0; k < len(kept); k++ {
			both, err := t.joinPair(kept[k], c)
			if err != nil {
				return nil, err
			}
			if both != nil {
				// The larger cell may now fit one that has been passed.
				kept, c, k = slices.Delete(kept, k, k+1), both, -1
			}
		}
		kept = append(kept, c)
	}
	return kept, nil
}

// joinPair is join for two cells, with the cheap cases first.
func (t *overlay) joinPair(p, q *cell) (*cell, error) {
	if p.apart(q) {
		return nil, nil
	}
	for _, pair := range [...][2]*cell{{p, q}, {q, p}} {
		if inside, err := t.inside(pair[1], pair[0]); inside || err != nil {
			return pair[0], err
		}
	}
	extent, middle := jointExtent(p, q), make([]float64, t.dim)
	for _, x := range p.points {
		for _, y := range q.points {
			for j := range middle {
				middle[j] = x[j]/2 + y[j]/2
			}
			if t.excludes(p, middle, extent) && t.excludes(q, middle, extent) {
				return nil, nil
			}
		}
	}
	return t.join(p, q)
}

// join returns the union of one or more cells, or nil if that is not convex.
//
// A convex union has the affine hull of any cell of the greatest dimension, and each of its facets lies along a facet of
// such a cell. So it equals its envelope, the set of those rows that all cells keep to. The union is convex
// exactly if it covers that.
func (t *overlay) join(cells ...*cell) (*cell, error) {
	if len(cells) == 1 {
		return cells[0], nil
	}
	largest := slices.MaxFunc(cells, func(p, q *cell) int { return p.dim - q.dim })
	// A row that some cell breaks is most often broken by one at the rim.
	ordered := cells
	if len(cells) > 2*t.dim {
		ordered = append(outermost(cells), cells...)
	}
	envelope := blankH(t.dim, t.Exact)
	envelope.system.Equalities = largest.set.NumEqualities()
	for _, c := range cells {
		if err := t.ctx.Err(); err != nil {
			return nil, err
		}
		if c.dim < largest.dim {
			continue
		}
		first := c.set.NumEqualities()
		if c == largest {
			first = 0
		}
		for i := first; i < len(c.set.system.B); i++ {
			switch valid, err := t.boundsAll(c, i, ordered); {
			case valid:
				envelope.appendFrom(c.set, i)
			case err != nil || i < c.set.NumEqualities():
				return nil, err
			}
		}
	}
	whole, err := t.measure(envelope)
	if whole == nil || err != nil {
		return nil, err
	}
	if covered, err := t.covers(cells, whole); !covered {
		return nil, err
	}
	return whole, nil
}

// outermost returns the cells that reach furthest along each axis, and against it.
func outermost(cells []*cell) (rim []*cell) {
	for j := range cells[0].lower {
		rim = append(rim,
			slices.MinFunc(cells, func(p, q *cell) int { return cmp.Compare(p.lower[j], q.lower[j]) }),
			slices.MaxFunc(cells, func(p, q *cell) int { return cmp.Compare(p.upper[j], q.upper[j]) }))
	}
	return rim
}

// boundsAll reports whether all the cells keep to row i of one of them.
func (t *overlay) boundsAll(owner *cell, i int, cells []*cell) (valid bool, err error) {
	row, first, count := &minimal{facets: []int{i}}, i+owner.set.NumEqualities(), 1
	if i < owner.set.NumEqualities() {
		row, first, count = &minimal{equalities: []int{i}}, 2*i, 2
	}
	for _, c := range cells {
		switch {
		case c == owner:
			continue
		case t.Exact:
			valid, err = t.subset(c.set, owner.set.pick(row))
		default:
			valid, err = t.behind(c, owner.sides[first:][:count], jointExtent(owner, c))
		}
		if !valid {
			return false, err
		}
	}
	return true, nil
}
