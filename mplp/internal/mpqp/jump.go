package mpqp

import (
	"cmp"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/exact"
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
	if err := c.findUpper(r); err != nil {
		return err
	}
	first := c.sheet.Cols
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

// findUpper runs the finder on the candidates, and makes upper list their variables in sheet.
func (c *crossing) findUpper(r int32) error {
	var precision simplex.Precision
	if !c.level.exact() {
		precision = c.liftInFloats(r)
	} else if err := c.liftExactly(r); err != nil {
		return err
	}
	for p := range c.upper {
		c.upper[p] += c.sheet.Cols
	}
	if !c.level.exact() {
		if c.finder.Sift(c.ctx, &c.sheet, precision, c.findVertex(), c.upper) {
			return nil
		}
		if c.strict() {
			return exact.ErrUncertain
		}
		c.plane.Reset(&c.sheet, precision)
		c.plane.Begin(c.ctx)
		c.loadCorner(none)
	}
	c.finder.Screen = true
	return partition.Failure(&c.plane, c.finder.Among(&c.plane, c.upper), errMismatch)
}

// findVertex returns the variables of sheet that are zero at the vertex where the facet was found,
// as far as the rows that meet there are facets.
func (c *crossing) findVertex() []int {
	c.vertex = append(c.vertex[:0], c.sheet.Cols+c.number)
	if slices.Contains(c.corner, c.tight[0]) {
		for _, i := range c.corner {
			if f := c.facetOf[i]; f != none {
				c.vertex = append(c.vertex, c.sheet.Cols+int(f))
			}
		}
	}
	return c.vertex
}

// loadCorner loads plane at that vertex. Unknown number length is the length of the jump, or is
// none if the facet's own row stands for that.
func (c *crossing) loadCorner(length int) {
	for k := range c.sheet.Cols {
		c.plane.Place(k, simplex.Basic)
	}
	if length != none {
		c.plane.Place(length, simplex.AtLower)
	}
	for _, k := range c.findVertex() {
		c.plane.Place(k, simplex.AtLower)
	}
	c.plane.Load()
}

// liftInFloats makes sheet that polyhedron, and returns its precision. The length takes the place
// of the axis that crosses the facet most steeply. As in a section, each row is divided by its error.
func (c *crossing) liftInFloats(r int32) simplex.Precision {
	d, m, n, width := &c.tableau, &c.sheet, c.node, c.d+1
	plane, axis, precision := c.function(n, c.number), 0, c.precise()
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

	// A strict search must also allow for the errors that the plane and the lengths bring to a row.
	var planeError, fastest float64
	if precision.Strict {
		steepest := 1.0
		for _, k := range c.free {
			steepest = max(steepest, d.Norm(k))
		}
		precision.Entry, precision.Value = precision.Entry*steepest, precision.Value*steepest
		planeError, m.Floor = 1/float64(c.accuracy), max(m.Floor/steepest, math.Abs(plane[c.d]), 1)
	}
	// set makes row i say scale·function + length·t ≥ 0, restricted to the plane.
	inverse := 1 / plane[pivot]
	set := func(i int, function []float64, scale, length, lengthError float64) {
		multiple := function[pivot] * inverse
		if precision.Strict {
			share := 1 / (1 + math.Abs(scale*multiple)*planeError + lengthError)
			scale, length = scale*share, length*share
		}
		for j, k := range c.free {
			m.A[j*m.Stride+i] = scale * (function[k-c.n] - multiple*plane[k-c.n])
		}
		m.A[axis*m.Stride+i], m.Lower[m.Cols+i] = length, scale*(multiple*plane[c.d]-function[c.d])
	}
	for f := range n.facets {
		set(f, n.Facets[f*width:][:width], -float64(n.facets[f].accuracy), 0, 0)
	}
	// The facet's own row, now zero, keeps the length positive.
	set(c.number, plane, 0, 1, 0)

	for _, j := range c.candidates {
		rate, _ := c.fall(r, j)
		fastest = max(fastest, -rate/d.Weight(c.variable(j)))
	}
	c.buffer = append(c.buffer[:0], plane...)
	for p, j := range c.candidates {
		k := c.variable(j)
		rate, doubt := c.fall(r, j)
		c.read(c.buffer, k)
		scale := 1 / d.Weight(k)
		set(c.upper[p], c.buffer, scale, rate*scale/fastest, doubt*scale/fastest/precision.Entry)
	}
	return precision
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
			if err := c.loadHome(extra...); err != nil {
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
