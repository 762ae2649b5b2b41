package mpqp

import (
	"cmp"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/simplex"
)

// jumpAlone is jump for a facet on which only row r is zero, the usual case. The points
// of the facet, each with the lengths that a jump from it may have, form a polyhedron.
// Its upper facets are the branches, and one that belongs to a single row is at its end.
func (c *crossing) jumpAlone(r int32) error {
	if c.replacements(r); len(c.candidates) < 2 {
		for _, j := range c.candidates {
			c.end(r, j)
		}
		return nil
	}
	var rows []int32 // by variable of plane: its row, or none
	if c.level.exact() {
		var err error
		if rows, err = c.liftPlane(r); err != nil {
			return err
		}
	} else {
		rows = c.liftFacet(r)
	}
	if err := failure(&c.plane, c.finder.Find(&c.plane), errMismatch); err != nil {
		return err
	}
	for _, k := range c.finder.Facets {
		group := c.finder.Group(c.scratch[0][:0], k)
		for _, k := range group {
			if j := rows[k]; !slices.Contains(c.candidates, j) {
				continue
			} else if len(group) == 1 {
				c.end(r, j)
			} else {
				c.branch(r, j, false)
			}
		}
	}
	return nil
}

// liftFacet loads plane with that polyhedron, in floats. The length takes the place of
// the axis that crosses the facet most steeply. As in a section, each row is divided by
// its error.
func (c *crossing) liftFacet(r int32) []int32 {
	d, m, n := &c.tableau, &c.sheet, c.node
	plane, axis := c.function(n, c.number), 0
	for j, k := range c.free {
		if math.Abs(plane[k-c.n]) > math.Abs(plane[c.free[axis]-c.n]) {
			axis = j
		}
	}
	pivot := c.free[axis] - c.n
	m.Shape(len(n.facets)+len(c.candidates), len(c.free))
	for k := range m.Lower {
		m.Free(k)
	}
	m.Floor = max(c.floor, math.Abs(plane[c.d]))
	rows := c.lifted[:0]
	for range m.Cols {
		rows = append(rows, none)
	}
	// add adds the row scale·function ≥ 0, restricted to the plane.
	add := func(row int32, function []float64, scale float64) {
		i, multiple := len(rows)-m.Cols, function[pivot]/plane[pivot]
		for j, k := range c.free {
			m.Column(j)[i] = scale * (function[k-c.n] - multiple*plane[k-c.n])
		}
		m.Column(axis)[i], m.Lower[len(rows)] = 0, scale*(multiple*plane[c.d]-function[c.d])
		rows = append(rows, row)
	}
	for f := range n.facets {
		add(none, c.function(n, f), -n.facets[f].accuracy)
	}
	m.Column(axis)[c.number] = 1 // the facet's own row, now zero, keeps the length positive

	c.buffer = append(c.buffer[:0], plane...)
	function, fastest := c.buffer, 0.0
	lengths := m.Column(axis)[len(n.facets):]
	for p, j := range c.candidates {
		k := c.variable(j)
		for _, v := range c.free {
			function[v-c.n] = d.Rate(k, v)
		}
		function[c.d] = d.Slack(k)
		add(j, function, 1/d.Weight(k))
		if c.active(r) {
			lengths[p] = d.Rate(k, c.slack(r)) / d.Weight(k)
		} else {
			// By symmetry, this is the multiplier's derivative by r's.
			lengths[p] = -d.Rate(c.slack(r), c.slack(j)) * c.factor[j] / c.unit[c.n+c.d+int(j)] / d.Weight(k)
		}
		fastest = max(fastest, -lengths[p])
	}
	for p := range lengths {
		lengths[p] /= fastest
	}
	c.lifted = rows
	c.plane.Reset(m, c.precise())
	c.plane.Begin(c.ctx)
	c.plane.Load()
	return rows
}

// liftPlane is liftFacet in exact arithmetic, where the rows must come from one tableau.
// Those that the jump raises then bound the polyhedron less closely than the facet does.
func (c *crossing) liftPlane(r int32) ([]int32, error) {
	d, slice, length := &c.tableau, &c.slice, c.slack(r)
	if c.loose = true; !c.active(r) {
		if err := c.load(c.basis, r); err != nil {
			return nil, err
		}
		length = c.model.Cols - 1
	}
	axes := append(slices.Clone(c.free), length)
	c.varying, c.idle, _ = d.Split(axes, c.varying[:0], c.idle[:0])
	if err := d.Err(); err != nil {
		return nil, err
	}
	slice.Section(&c.section, d, axes, c.varying)
	first := c.section.Cols + c.section.Gauges
	slice.Eliminate(first+slices.Index(c.varying, c.variable(r)), len(c.free))
	axes = c.unknowns(nil)
	varying, _, _ := slice.Split(axes, nil, nil)
	if err := slice.Err(); err != nil {
		return nil, err
	}
	c.plane.Section(&c.sheet, slice, axes, varying)
	c.sheet.Lower[len(axes)-1] = 0
	c.plane.Place(len(axes)-1, simplex.AtLower)
	c.plane.Load()
	rows := slices.Repeat([]int32{none}, len(axes))
	for _, k := range varying {
		rows = append(rows, c.row(c.varying[k-first]))
	}
	return rows, cmp.Or(slice.Err(), c.plane.Err())
}
