package polytope

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
)

// Difference returns the closure of the part of s that is in none of the others, as minimal polyhedra
// of the dimension of s whose interiors don't overlap. Their number can be exponential in that of the
// others, and Options.MaxOutput caps their rows. They are exact if all the sets are.
func Difference(ctx context.Context, s Set, others []Set, o *Options) ([]*H, error) {
	t, err := newTask(ctx, o, append([]Set{s}, others...)...)
	if err != nil {
		return nil, err
	}
	var pieces []*H
	rows := 0
	err = t.subtract(s, others, func(p *H) (bool, error) {
		if rows += len(p.system.B); rows > t.MaxOutput {
			return false, errs.Limit("the pieces have more than %d rows; raise Options.MaxOutput", t.MaxOutput)
		}
		m, err := t.minimizeH(p, true)
		if m != nil {
			pieces = append(pieces, p.pick(m))
		}
		return err == nil, err
	})
	if err != nil {
		return nil, err
	}
	return pieces, nil
}

// Covers reports whether s lies in the union of the pieces. It stops at the first part of s that it
// finds uncovered, and holds one part for each piece at a time.
func Covers(ctx context.Context, pieces []Set, s Set, o *Options) (bool, error) {
	t, err := newTask(ctx, o, append([]Set{s}, pieces...)...)
	if err != nil {
		return false, err
	}
	covered := true
	err = t.subtract(s, pieces, func(*H) (bool, error) { covered = false; return false, nil })
	return covered && err == nil, err
}

// subtract calls yield with the pieces of a difference, depth first, until it reports false.
func (t task) subtract(s Set, others []Set, yield func(*H) (more bool, err error)) error {
	all := make([]*H, 1+len(others))
	for k, set := range append([]Set{s}, others...) {
		var err error
		if all[k], err = t.toH(set); err != nil {
			return err
		}
		if t.Exact {
			all[k] = all[k].literally()
		}
	}
	m, err := t.minimizeH(all[0], true)
	if m == nil {
		return err
	}
	var descend func(p *H, rest []*H) (bool, error)
	descend = func(p *H, rest []*H) (bool, error) {
		for k, q := range rest {
			both, cuts, err := t.cuts(p, m.dim, q)
			if err != nil {
				return false, err
			}
			if cuts == nil {
				continue
			}
			// Each piece breaks one facet of q, and keeps those before it.
			for c, i := range cuts {
				piece := blankH(p.Dim(), both.IsExact())
				for _, earlier := range cuts[:c] {
					piece.appendFrom(both, earlier)
				}
				piece.appendEntries(negated(both.entries(i)))
				if piece, err = p.Intersect(piece); err != nil {
					return false, err
				}
				if more, err := descend(piece, rest[k+1:]); !more {
					return false, err
				}
			}
			return true, nil
		}
		return yield(p)
	}
	_, err = descend(all[0].pick(m), all[1:])
	return err
}

// cuts returns the intersection of p, whose dimension is dim, with q, and those of its rows that are
// facets and come from q. They are nil if the intersection has a lower dimension, and empty if it is p.
func (t task) cuts(p *H, dim int, q *H) (both *H, rows []int, err error) {
	if both, err = p.Intersect(q); err != nil {
		return nil, nil, err
	}
	m, err := t.minimizeH(both, true)
	if m == nil || m.dim < dim {
		return nil, nil, err
	}
	first := both.NumEqualities() + p.NumInequalities()
	return both, append([]int{}, slices.DeleteFunc(m.facets, func(i int) bool { return i < first })...), nil
}

// PontryaginDifference returns the x for which x + q lies in p. Its rows are those of p's H-form, each
// moved in by the support of q, unless it is empty or, as for an empty q, the whole space.
func PontryaginDifference(ctx context.Context, p, q Set, o *Options) (*H, error) {
	t, err := newTask(ctx, o, p, q)
	if err != nil {
		return nil, err
	}
	outer, err := t.toH(p)
	if err != nil {
		return nil, err
	}
	support, err := t.supporter(q)
	if err != nil {
		return nil, err
	}
	n := p.Dim()
	if value, err := support(make([]float64, n)); err != nil || math.IsInf(value, -1) {
		return wholeSpace(n), err
	}
	r := wholeSpace(n)
	r.system.Equalities = outer.NumEqualities()
	reach, upper, err := BoundingBox(ctx, q, o)
	if err != nil {
		return nil, err
	}
	for j, lower := range reach {
		if reach[j] = max(-lower, upper[j]); math.IsInf(reach[j], 1) {
			reach[j] = 0
		}
	}
	for i := range outer.system.B {
		a, b := outer.row(i)
		if v, ok := p.(*V); ok && i >= outer.NumEqualities() {
			// A computed row may cut into the points a little, which would empty a thin result.
			if touching, x := t.support(v, a); x != nil {
				b = touching
			}
		}
		most, err := support(a)
		back := -most
		if err == nil && i < outer.NumEqualities() {
			back, err = support(scaled(-1, a))
		}
		if err != nil {
			return nil, err
		}
		_, size := hrep.Dot(a, reach)
		rounding := noise * (size + math.Abs(b))
		// An equality survives only if q has no width across it.
		if math.IsInf(most, 1) || most+back > rounding {
			return emptySet(n, false), nil
		}
		if b -= most; math.Abs(b) <= rounding {
			b = 0
		}
		r.appendRow(a, b)
	}
	return r.finite()
}
