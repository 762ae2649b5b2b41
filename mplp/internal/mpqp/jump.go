package mpqp

import (
	"cmp"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// jumpAlone is jump for a facet on which only row r is zero, the usual case. The points
// of the facet, each with the lengths that a jump from it may have, form a polyhedron.
// Its upper facets are the branches, and one that belongs to a single row is at its end.
//
// The rows of that polyhedron are the region's facets and then the candidates that are not
// among them. The search for its upper facets starts at a vertex of the region.
func (c *crossing) jumpAlone(r int32) error {
	if c.replacements(r); len(c.candidates) < 2 {
		for _, j := range c.candidates {
			c.end(r, j)
		}
		return nil
	}
	c.lifted, c.upper = c.lifted[:0], c.upper[:0]
	for _, door := range c.doorways {
		c.lifted = append(c.lifted, door.best)
	}
	for _, j := range c.candidates {
		p := int(c.facetOf[j])
		if p == none || c.lifted[p] != j {
			p, c.lifted = len(c.lifted), append(c.lifted, j)
		}
		c.upper = append(c.upper, p)
	}
	if !c.level.exact() {
		c.liftInFloats(r)
	} else if err := c.liftExactly(r); err != nil {
		return err
	}
	first := c.sheet.Cols
	for p := range c.upper {
		c.upper[p] += first
	}
	if err := partition.Failure(&c.plane, c.finder.Among(&c.plane, c.upper), errMismatch); err != nil {
		return err
	}
	// The exits go in the order of the rows, whatever way the search took.
	for _, k := range c.upper {
		root := k
		for _, twin := range c.finder.Twins {
			if twin.Row == root {
				root = twin.Of
			}
		}
		switch j := c.lifted[k-first]; {
		case !slices.Contains(c.finder.Facets, root):
		case root == k && !slices.ContainsFunc(c.finder.Twins, func(twin simplex.Twin) bool { return twin.Of == k }):
			c.end(r, j)
		default:
			c.branch(r, j, false)
		}
	}
	return nil
}

// loadCorner loads plane at the vertex where the facet was found, as far as the rows that
// meet there are facets. Unknown number length is the length of the jump, or is none if the
// facet's own row stands for that.
func (c *crossing) loadCorner(length int) {
	first := c.sheet.Cols
	for k := range first {
		c.plane.Place(k, simplex.Basic)
	}
	if length != none {
		c.plane.Place(length, simplex.AtLower)
	}
	c.plane.Place(first+c.number, simplex.AtLower)
	if slices.Contains(c.corner, c.tight[0]) {
		for _, i := range c.corner {
			if f := c.facetOf[i]; f != none {
				c.plane.Place(first+int(f), simplex.AtLower)
			}
		}
	}
	c.plane.Load()
}

// liftInFloats loads plane with that polyhedron. The length takes the place of the axis
// that crosses the facet most steeply. As in a section, each row is divided by its error.
func (c *crossing) liftInFloats(r int32) {
	d, m, n, width := &c.tableau, &c.sheet, c.node, c.d+1
	plane, axis := c.function(n, c.number), 0
	for j, k := range c.free {
		if math.Abs(plane[k-c.n]) > math.Abs(plane[c.free[axis]-c.n]) {
			axis = j
		}
	}
	pivot := c.free[axis] - c.n
	m.Shape(len(c.lifted), len(c.free))
	for k := range m.Lower {
		m.Free(k)
	}
	m.Floor = max(c.floor, math.Abs(plane[c.d]))
	// set makes row i say scale·function ≥ 0, restricted to the plane.
	inverse := 1 / plane[pivot]
	set := func(i int, function []float64, scale float64) {
		multiple := function[pivot] * inverse
		for j, k := range c.free {
			m.A[j*m.Stride+i] = scale * (function[k-c.n] - multiple*plane[k-c.n])
		}
		m.A[axis*m.Stride+i], m.Lower[m.Cols+i] = 0, scale*(multiple*plane[c.d]-function[c.d])
	}
	for f := range n.facets {
		set(f, n.Facets[f*width:][:width], -float64(n.facets[f].accuracy))
	}
	// The facet's own row, now zero, keeps the length positive.
	set(c.number, plane, 0)
	lengths := m.Column(axis)
	lengths[c.number] = 1

	c.buffer = append(c.buffer[:0], plane...)
	function, fastest := c.buffer, 0.0
	for p, j := range c.candidates {
		k, i := c.variable(j), c.upper[p]
		c.read(function, k)
		set(i, function, 1/d.Weight(k))
		if c.active(r) {
			lengths[i] = d.Rate(k, c.slack(r)) / d.Weight(k)
		} else {
			// By symmetry, this is the multiplier's derivative by r's.
			lengths[i] = -d.Rate(c.slack(r), c.slack(j)) * c.factor[j] / c.unit[c.n+c.d+int(j)] / d.Weight(k)
		}
		fastest = max(fastest, -lengths[i])
	}
	for _, i := range c.upper {
		lengths[i] /= fastest
	}
	c.plane.Reset(m, c.precise())
	c.plane.Begin(c.ctx)
	c.loadCorner(none)
}

// liftExactly is liftInFloats in exact arithmetic, where the rows must come from one tableau.
// The length is the nonbasic variable of row r, and that row is locked at zero.
func (c *crossing) liftExactly(r int32) error {
	length := c.slack(r)
	if !c.active(r) {
		if !slices.Contains(c.extra, r) {
			// One load gives a column to this facet's multiplier, and to those of the later jumps.
			var extra []int32
			for _, door := range c.doorways[c.number:] {
				if len(door.tight) == 1 && !c.active(door.best) && !c.flips(door.best) {
					extra = append(extra, door.best)
				}
			}
			if err := c.load(c.basis, extra...); err != nil {
				return err
			}
		}
		length = c.n + c.d + len(c.basis) + slices.Index(c.extra, r)
	}
	axes, rows := append(append(c.scratch[0][:0], c.free...), length), c.scratch[1][:0]
	for _, i := range c.lifted {
		rows = append(rows, c.variable(i))
	}
	c.scratch[0], c.scratch[1] = axes, rows
	c.plane.Cut(&c.sheet, &c.tableau, axes, rows)
	first, own := len(axes), len(axes)+c.number
	for f := range c.doorways {
		// A row that the jump raises must still bound the facet.
		if !slices.Contains(c.upper, f) {
			c.plane.Detach(first + f)
		}
	}
	c.sheet.Lower[first-1] = 0
	c.loadCorner(first - 1)
	if c.plane.Lock(own, true); c.plane.State(own) == simplex.Basic {
		return cmp.Or[error](c.plane.Err(), errMismatch)
	}
	return cmp.Or(c.tableau.Err(), c.plane.Err())
}
