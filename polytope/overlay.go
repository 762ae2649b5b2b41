package polytope

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/tol"
)

// This file lays the pieces of unions over each other. Every operation of a Union starts by measuring each
// piece into a cell. To subtract cells from a cell, it cuts that along the facets of one that it meets, as
// Difference does, and goes on with each part.
//
// Two things are added to Difference. Bounding boxes and a few known points settle most pairs without an LP.
// And since computed pieces never fit exactly, a part is judged at the size of the cell that it was cut from: at
// its own size, a crack of 1e-13 between two pieces would be a polyhedron like any other.

// overlay is a task on unions. Its sets are all exact if Exact is set, and all floats if not.
type overlay struct {
	task
	dim      int
	progress func(Progress) // counts pieces; the task reports nothing
}

// cell is a nonempty set in minimal form, with its measurements. Only one goroutine may solve LPs on its
// body, while any may read the rest.
type cell struct {
	set *H
	dim int // of its affine hull
	// lower and upper bound a box that holds the set, with room for the tolerance.
	lower, upper []float64

	// The rest is nil for an exact set.
	body *hrep.Body
	// extent is the size along each coordinate to which the tolerance is relative.
	extent []float64
	// points has a point of the relative interior, and then the extreme ones along the axes.
	points [][]float64
	// sides has both halves of each equality, and then the inequalities.
	sides []halfSpace
}

// halfSpace is the set of x with a·x ≤ b.
type halfSpace struct {
	a []float64
	b float64
}

func (h halfSpace) opposite() halfSpace { return halfSpace{scaled(-1, h.a), -h.b} }

// clearMargin is the multiple of the tolerance beyond which a box or a known point decides without an LP. It
// exceeds what an LP's own tolerance can move them by.
const clearMargin = 1024

// errUncovered ends a search at the first part that nothing covers.
var errUncovered = errors.New("a part is not covered")

// newOverlay checks the arguments of an operation on u and on other sets.
func newOverlay(ctx context.Context, o *Options, u *Union, others ...Set) (*overlay, error) {
	if u.Dim() == 0 {
		return nil, errs.Invalid("the Union is nil or zero")
	}
	sets := append([]Set{u}, others...)
	t, err := newTask(ctx, o, sets...)
	if err != nil {
		return nil, err
	}
	progress := t.Progress
	t.Exact, t.Progress = t.exactFor(sets...), nil
	return &overlay{task: t, dim: u.dim, progress: progress}, nil
}

// overlayOf is newOverlay for two sets, with the cells of each.
func overlayOf(ctx context.Context, o *Options, u *Union, s Set) (t *overlay, own, others []*cell, err error) {
	if t, err = newOverlay(ctx, o, u, s); err != nil {
		return nil, nil, nil, err
	}
	if own, err = t.cells(u); err == nil {
		others, err = t.cells(s)
	}
	return t, own, others, err
}

func (t *overlay) tell(done, total int) {
	if t.progress != nil {
		t.progress(Progress{Done: done, Total: total})
	}
}

// each calls work for each i below n, on all workers.
func (t *overlay) each(n int, work func(i int) error) error {
	var done atomic.Int64
	return parallel.For(t.ctx, t.Workers, n, func(worker, i int) error {
		if worker == 0 {
			t.tell(int(done.Load()), n)
		}
		defer done.Add(1)
		return work(i)
	})
}

// cells measures the pieces of a union, or a convex set, and leaves out what is empty.
func (t *overlay) cells(s Set) ([]*cell, error) {
	u, ok := s.(*Union)
	if !ok {
		p, err := t.toH(s)
		if err == nil {
			u, err = NewUnion(t.dim, p)
		}
		if err != nil {
			return nil, err
		}
	}
	cells := make([]*cell, len(u.pieces))
	err := t.each(len(cells), func(i int) (err error) {
		cells[i], err = t.measure(u.pieces[i])
		return err
	})
	return slices.DeleteFunc(cells, func(c *cell) bool { return c == nil }), err
}

// collect returns the union of what parts keeps of each cell, in order.
func (t *overlay) collect(cells []*cell, parts func(c *cell, keep func(*cell) error) error) (*Union, error) {
	kept := make([][]*H, len(cells))
	var rows atomic.Int64
	err := t.each(len(cells), func(i int) error {
		return parts(cells[i], func(part *cell) error {
			kept[i] = append(kept[i], part.set)
			return t.checkRows(rows.Add(int64(max(len(part.set.system.B), 1))))
		})
	})
	if err != nil {
		return nil, err
	}
	return &Union{dim: t.dim, pieces: slices.Concat(kept...)}, nil
}

func (t *overlay) checkRows(rows int64) error {
	if rows > int64(t.MaxOutput) {
		return errs.Limit("the pieces have more than %d rows; raise Options.MaxOutput", t.MaxOutput)
	}
	return nil
}

// measure returns the cell of p, or nil if p is empty.
func (t *overlay) measure(p *H) (*cell, error) {
	if t.Exact {
		return t.measureExactly(p.literally())
	}
	p = &H{system: p.system}
	body, hull, err := t.hull(p)
	if body == nil || err != nil {
		return nil, err
	}
	facets, err := body.Facets(hull)
	if err != nil {
		return nil, err
	}
	c := &cell{
		set: p.pick(&minimal{equalities: hull.Rows, facets: facets}), dim: t.dim - len(hull.Rows),
		lower: slices.Clone(body.Lower), upper: slices.Clone(body.Upper),
		body: body, extent: slices.Clone(body.Extent()), points: [][]float64{hull.Point},
	}
	for j, blur := range body.Blur() {
		c.extent[j] = max(c.extent[j], blur/t.Tolerance)
		for _, sign := range [...]float64{-1, 1} {
			axis := make([]float64, t.dim)
			axis[j] = sign
			_, x, err := body.Support(axis)
			if err != nil {
				return nil, err
			}
			if x != nil {
				c.points = append(c.points, slices.Clone(x))
			}
		}
	}
	for j, extent := range c.extent {
		room := clearMargin*(t.Tolerance*extent+tol.Rounding*math.Abs(hull.Point[j])) + tol.Noise*slices.Max(c.extent)
		c.lower[j], c.upper[j] = c.lower[j]-room, c.upper[j]+room
	}
	_, err = c.set.eachSide(func(a []float64, b float64) (bool, error) {
		c.sides = append(c.sides, halfSpace{a, b})
		return true, nil
	})
	return c, err
}

func (t *overlay) measureExactly(p *H) (*cell, error) {
	m, err := t.minimizeH(p, true)
	if m == nil {
		return nil, err
	}
	c := &cell{set: p.pick(m), dim: m.dim}
	// Rounding keeps the order of the bounds, so the boxes of sets that meet still do.
	if c.lower, c.upper, err = BoundingBox(t.ctx, c.set, &t.Options); err != nil {
		return nil, err
	}
	return c, nil
}

// meet returns the cell of the points of c that are in p, or nil if there are none.
func (t *overlay) meet(c *cell, p *H) (*cell, error) {
	both, err := c.set.Intersect(p)
	if err != nil {
		return nil, err
	}
	return t.measure(both)
}

// apart reports whether the boxes of two cells miss each other.
func (c *cell) apart(other *cell) bool {
	for j := range c.lower {
		if c.lower[j] > other.upper[j] || other.lower[j] > c.upper[j] {
			return true
		}
	}
	return false
}

// near returns, in a new slice, the cells that may meet c.
func (c *cell) near(cells []*cell) (near []*cell) {
	for _, other := range cells {
		if !c.apart(other) {
			near = append(near, other)
		}
	}
	return near
}

// allowance returns by how much a point x may be outside h, among sets of the given extent. That is the
// tolerance's share of the extent, and rounding. It is less where the row's terms are small beside the extent, so that
// a bound of 1e9 that stands for none does not hide a gap of 1 near the origin.
func (t *overlay) allowance(h halfSpace, x, extent []float64) float64 {
	_, size := hrep.Dot(h.a, x)
	_, width := hrep.Dot(h.a, extent)
	size = max(size, math.Abs(h.b))
	if floor := tol.Noise * floats.Norm(h.a, math.Inf(1)) * slices.Max(extent); size <= floor && t.Tolerance*width <= tol.Rounding*size {
		return 2 * floor // the row's own coordinates have no width, and are noise beside the others
	}
	return t.Tolerance*min(width, size+width/clearMargin) + tol.Rounding*size
}

// breaks reports whether x is outside h by more than a multiple of the allowance.
func (t *overlay) breaks(x []float64, h halfSpace, extent []float64, multiple float64) bool {
	excess := floats.Dot(h.a, x) - h.b
	return excess > 0 && excess > multiple*t.allowance(h, x, extent)
}

// excludes reports whether x is clearly outside c.
func (t *overlay) excludes(c *cell, x, extent []float64) bool {
	return slices.ContainsFunc(c.sides, func(h halfSpace) bool { return t.breaks(x, h, extent, clearMargin) })
}

// jointExtent returns the greatest extent of float cells along each coordinate.
func jointExtent(cells ...*cell) []float64 {
	extent := slices.Clone(cells[0].extent)
	for _, c := range cells[1:] {
		for j := range c.extent {
			extent[j] = max(extent[j], c.extent[j])
		}
	}
	return extent
}

// behind reports whether a float cell lies in all the half-spaces, to the allowance at the given extent.
func (t *overlay) behind(c *cell, sides []halfSpace, extent []float64) (bool, error) {
	for _, h := range sides {
		if slices.ContainsFunc(c.points, func(x []float64) bool { return t.breaks(x, h, extent, 1) }) {
			return false, nil
		}
	}
	for _, h := range sides {
		if _, x, err := c.body.Support(h.a); x == nil || t.breaks(x, h, extent, 1) {
			return false, err
		}
	}
	return true, nil
}

// inside reports whether c lies in other.
func (t *overlay) inside(c, other *cell) (bool, error) {
	switch {
	case c.apart(other):
		return false, nil
	case t.Exact:
		return t.subset(c.set, other.set)
	}
	return t.behind(c, other.sides, jointExtent(c, other))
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
		both, cuts, err := s.cuts(part.set, part.dim, other.set)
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
