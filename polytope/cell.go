package polytope

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/tol"
)

// cell is a nonempty set in minimal form, with its measurements. Only one goroutine may solve LPs on its
// body, while any may read the rest.
type cell struct {
	set *H
	dim int // of its affine hull
	// lower and upper bound a box that holds the set, with room for the tolerance.
	lower, upper []float64

	// The rest is nil for an exact set.
	body *hrep.Body
	// facets has, for each inequality, its number among the rows that were measured.
	facets []int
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

// measure returns the cell of p, or nil if p is empty.
func (t *overlay) measure(p *H) (*cell, error) {
	p.rows() // expands a sparse set
	if t.Exact {
		return t.measureExactly(p.literally())
	}
	p = &H{system: p.system}
	c, err := t.measureWith(t.task, p, nil)
	if !errors.Is(err, ErrNumerical) {
		return c, err
	}
	// A sliver of about the tolerance's size may be neither empty nor solid to the LPs. Exact arithmetic then gives its rows,
	// and the LPs get a set that is a little wider, and a tolerance to which that is solid.
	m, err := t.minimizeH(p.literally(), true)
	if m == nil {
		return nil, err
	}
	finer := t.task
	finer.Tolerance = max(t.Tolerance/clearMargin, tol.Rounding)
	return t.measureWith(finer, p, m)
}

// widened returns p with its inequalities moved out by a share of the distance of the farthest from the origin.
func (p *H) widened(share float64) *H {
	wider, distance := &H{system: p.system}, 0.0
	wider.system.B = slices.Clone(p.system.B)
	for i := range p.system.B {
		if a, b := p.row(i); floats.Norm(a, 1) > 0 {
			distance = max(distance, min(math.Abs(b)/floats.Norm(a, 1), farthest))
		}
	}
	for i := p.NumEqualities(); i < len(p.system.B); i++ {
		a, b := p.row(i)
		wider.system.B[i] += share * max(math.Abs(b), distance*floats.Norm(a, 1))
	}
	return wider
}

// measureWith is measure for floats, with LPs at the tolerance of the given task. If the minimal form m is known,
// they work on a wider set.
func (t *overlay) measureWith(lps task, p *H, m *minimal) (*cell, error) {
	measured := p
	if m != nil {
		measured = p.widened(t.Tolerance / 8)
	}
	body, hull, err := lps.hull(measured)
	if body == nil || err != nil {
		return nil, err
	}
	c := &cell{lower: slices.Clone(body.Lower), upper: slices.Clone(body.Upper), body: body, extent: slices.Clone(body.Extent())}
	if c.points, err = extremes(body, hull.Point); err != nil {
		return nil, err
	}
	if m == nil {
		if m, err = t.minimalForm(p, c, hull); m == nil {
			return nil, err
		}
	}
	c.set, c.dim, c.facets = p.pick(m), m.dim, m.facets
	for j, blur := range body.Blur() {
		c.extent[j] = max(c.extent[j], blur/t.Tolerance)
	}
	for j, extent := range c.extent {
		room := clearMargin*(t.Tolerance*extent+tol.Rounding*math.Abs(hull.Point[j])) + tol.Noise*slices.Max(c.extent)
		c.lower[j], c.upper[j] = c.lower[j]-room, c.upper[j]+room
	}
	_, err = c.set.eachSide(func(a []float64, b float64) (bool, error) {
		c.sides = append(c.sides, halfSpace{a, b})
		return true, nil
	})
	c.discountFarVertices()
	return c, err
}

// minimalForm returns that of p, whose cell has its body and its points. It is nil if p is empty after all.
func (t *overlay) minimalForm(p *H, c *cell, hull *hrep.Hull) (m *minimal, err error) {
	// Beside a great length the whole width of a set may be negligible to the LPs, so no tolerance may drop a row.
	long := slices.ContainsFunc(c.points, p.isFarOut)
	for i := p.NumEqualities(); i < len(hull.Tight) && !long; i++ {
		a, b := p.row(i)
		_, width := hrep.Dot(a, c.extent)
		// They find a row tight within the tolerance of that length, and redundant within its rounding.
		size := localSize(halfSpace{a, b})
		long = hull.Tight[i] && width > size || tol.Noise*width > t.Tolerance*size
	}
	if long {
		return t.minimizeH(p.literally(), true)
	}
	m = &minimal{equalities: hull.Rows, dim: t.dim - len(hull.Rows)}
	if m.facets, err = c.body.Facets(hull); err != nil {
		return nil, err
	}
	return m, nil
}

// extremes returns the center, and then the points of a body that are furthest along each axis and against it.
func extremes(body *hrep.Body, center []float64) ([][]float64, error) {
	points := [][]float64{center}
	for k := range 2 * len(center) {
		axis := make([]float64, len(center))
		axis[k/2] = float64(k%2*2 - 1)
		_, x, err := body.Support(axis)
		if err != nil {
			return nil, err
		}
		if x != nil {
			points = append(points, slices.Clone(x))
		}
	}
	return points, nil
}

// offsetShare returns the greatest ratio of a row's bound to its terms at x.
func (p *H) offsetShare(x []float64) (share float64) {
	for i := range p.system.B {
		a, b := p.row(i)
		if _, size := hrep.Dot(a, x); size > 0 {
			share = max(share, math.Abs(b)/size)
		}
	}
	return share
}

// isFarOut reports whether x is a million times as far from the origin as the planes of all rows. Only rows that
// are nearly parallel meet there.
func (p *H) isFarOut(x []float64) bool {
	share := p.offsetShare(x)
	return share > 0 && share*clearMargin*clearMargin < 1
}

// discountFarVertices shrinks the extent of a cell that is far longer than it is wide, or than its rows are distant from
// the origin. Such a length comes from rows that are parallel but for noise, and is no measure of the data's precision.
func (c *cell) discountFarVertices() {
	share := c.set.offsetShare(c.extent)
	for _, h := range c.sides[2*c.set.NumEqualities():] {
		_, width := hrep.Dot(h.a, c.extent)
		if depth := h.b - floats.Dot(h.a, c.points[0]); width > 0 && depth > 0 {
			share = min(share, depth/width)
		}
	}
	if share *= clearMargin; 0 < share && share < 1 {
		floats.Scale(share, c.extent)
	}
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

// lendExtent gives each cell an extent of at least a small share of the distance between the cells. A point has
// none of its own, and would differ from the same point computed in another way.
func (t *overlay) lendExtent(cells []*cell) {
	for j := range t.dim {
		least, most := math.Inf(1), math.Inf(-1)
		for _, c := range cells {
			// An unbounded cell may have its known points anywhere.
			if !math.IsInf(c.upper[j]-c.lower[j], 1) {
				least, most = min(least, c.points[0][j]), max(most, c.points[0][j])
			}
		}
		for _, c := range cells {
			if share := most/clearMargin - least/clearMargin; share > c.extent[j] {
				room := clearMargin * t.Tolerance * share
				c.extent[j], c.lower[j], c.upper[j] = share, c.lower[j]-room, c.upper[j]+room
			}
		}
	}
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

// farthest is the greatest length that the tolerance is a share of, beyond a row's distance from the origin. A strip that
// noise closes at 1e13 has the same rows as a triangle in very small units, so no rule that ignores units can tell a piece
// of size 1 beside it from a crack. In larger units than this, cracks may count as gaps, which loses nothing of a set.
const farthest = 1 << 20

// localSize returns the greatest size of a row's terms that its allowance follows.
func localSize(h halfSpace) float64 { return math.Abs(h.b) + farthest*floats.Norm(h.a, 1) }

// allowance returns by how much a point x may be outside h, among sets of the given extent. That is the
// tolerance's share of the extent, and rounding. It is less where the row's terms are small beside the extent, so that
// a bound of 1e9 that stands for none does not hide a gap of 1 near the origin.
func (t *overlay) allowance(h halfSpace, x, extent []float64) float64 {
	_, size := hrep.Dot(h.a, x)
	_, width := hrep.Dot(h.a, extent)
	size = max(size, math.Abs(h.b))
	if floor := tol.Noise * floats.Norm(h.a, math.Inf(1)) * slices.Max(extent); size <= floor && width*clearMargin <= 2*size {
		return 2 * floor // the row's own coordinates have no width, and are noise beside the others
	}
	return t.Tolerance*min(width, size+width/clearMargin, localSize(h)) + tol.Rounding*size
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
