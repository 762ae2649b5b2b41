package polytope

import (
	"errors"
	"slices"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/tol"
)

// errUncovered ends a search at the first part that nothing covers.
var errUncovered = errors.New("a part is not covered")

// overlap is cuts for two cells.
func (t *overlay) overlap(c, other *cell) (both *H, rows []int, err error) {
	if t.Exact {
		return t.cuts(c.set, c.dim, other.set)
	}
	if both, err = c.set.Intersect(other.set); err != nil {
		return nil, nil, err
	}
	common, err := t.measure(both)
	if common == nil || common.dim < c.dim {
		return both, nil, err
	}
	return both, append([]int{}, slices.DeleteFunc(common.facets, func(i int) bool { return i < both.NumEqualities()+c.set.NumInequalities() })...), nil
}

// width returns the range of a·x over a float cell.
func (c *cell) width(a []float64) (float64, error) {
	most, _, err := c.body.Support(a)
	if err != nil {
		return 0, err
	}
	back, _, err := c.body.Support(scaled(-1, a))
	return most + back, err
}

// isCrack reports whether a part of a cell is too thin to count, across a row along which the whole is not thin.
func (t *overlay) isCrack(part, whole *cell) (bool, error) {
	if t.Exact {
		return false, nil
	}
	center, equalities := part.points[0], 2*part.set.NumEqualities()
	for k, h := range part.sides {
		if k < equalities && part.dim >= whole.dim || k >= equalities && t.breaks(center, h.opposite(), whole.extent, 1) {
			continue
		}
		if k >= equalities {
			thin, err := t.behind(part, []halfSpace{h.opposite()}, whole.extent)
			if err != nil {
				return false, err
			}
			if !thin {
				continue
			}
		}
		_, size := hrep.Dot(h.a, center)
		_, extent := hrep.Dot(h.a, whole.extent)
		if width, err := whole.width(h.a); err != nil || width > 4*(t.Tolerance*extent+tol.Rounding*size) {
			return err == nil, err
		}
	}
	return false, nil
}

// beyond returns the closed half-space on the far side of row i of p.
func (p *H) beyond(i int) *H {
	h := blankH(p.Dim(), p.IsExact())
	h.appendEntries(negated(p.entries(i)))
	return h
}

// carve calls visit with the parts of c that are left without the given inequalities' interior. Each part is beyond
// one of those rows of p, and keeps the rows before it.
func (t *overlay) carve(c *cell, p *H, rows []int, visit func(*cell) error) error {
	for k, i := range rows {
		cut := p.beyond(i)
		for _, earlier := range rows[:k] {
			cut.appendFrom(p, earlier)
		}
		part, err := t.meet(c, cut)
		if part != nil && err == nil {
			err = visit(part)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// subtraction is the state of a search for the parts of a cell that others leave uncovered.
type subtraction struct {
	*overlay
	whole *cell
	// yield is called with each such part. If it is nil, the first ends the search with errUncovered.
	yield func(*cell) error
}

// remainder calls yield with the parts of the closure of c less the others, until that fails.
func (t *overlay) remainder(c *cell, others []*cell, yield func(*cell) error) error {
	return subtraction{t, c, yield}.descend(c, others)
}

// covers reports whether c lies in the union of the others.
func (t *overlay) covers(others []*cell, c *cell) (bool, error) {
	err := t.remainder(c, others, nil)
	if errors.Is(err, errUncovered) {
		return false, nil
	}
	return err == nil, err
}

// onlyTouches reports whether a row of other has the part beyond it, but for a face. It spares the measuring of an
// intersection that is a crack. It is false for exact cells.
func (s subtraction) onlyTouches(part, other *cell) (bool, error) {
	extent := jointExtent(s.whole, other)
	for _, h := range other.sides {
		if s.breaks(part.points[0], h, extent, clearMargin) {
			if beyond, err := s.behind(part, []halfSpace{h.opposite()}, extent); beyond || err != nil {
				return beyond, err
			}
		}
	}
	return false, nil
}

func (s subtraction) descend(part *cell, others []*cell) error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	others = part.near(others)
	if !s.Exact {
		// The cells that hold the middle of the part come first, since they tend to leave the least.
		holders := 0
		for k, other := range others {
			if s.excludes(other, part.points[0], jointExtent(s.whole, other)) {
				continue
			}
			if inside, err := s.behind(part, other.sides, jointExtent(s.whole, other)); inside || err != nil {
				return err
			}
			others[holders], others[k] = other, others[holders]
			holders++
		}
		if holders == 0 && s.yield == nil {
			return errUncovered
		}
	}
	for k, other := range others {
		if touches, err := s.onlyTouches(part, other); err != nil {
			return err
		} else if touches {
			continue
		}
		both, cuts, err := s.overlap(part, other)
		if err != nil {
			return err
		}
		if cuts == nil {
			continue
		}
		return s.carve(part, both, cuts, func(smaller *cell) error {
			if crack, err := s.isCrack(smaller, s.whole); crack || err != nil {
				return err
			}
			return s.descend(smaller, others[k+1:])
		})
	}
	if s.yield == nil {
		return errUncovered
	}
	return s.yield(part)
}
