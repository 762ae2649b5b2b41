package hybrid

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
)

// near is the value up to which a corner counts as on a plane, when both have 1 as their greatest
// entry. It is above the error of the engines' facets, so that the same plane from two programs leaves no
// sliver, and a hundredth of the default tolerance, which covers the gaps that it leaves.
const near = 1e-11

// row is the half-space f·(z, t) ≤ 0.
type row struct {
	f []float64
	// bit is a hash of the row, with one bit set.
	bit uint64
}

// newRow returns the row of a function, which it keeps and scales.
func newRow(f []float64) *row {
	if size := floats.Norm(f, math.Inf(1)); size > 0 {
		floats.Scale(1/size, f)
	}
	var hash uint64
	for _, a := range f {
		hash = (hash ^ hash>>31 ^ math.Float64bits(a)) * 0x9e3779b97f4a7c15
	}
	return &row{f, 1 << (hash >> 58)}
}

func (r *row) opposite() *row { return newRow(floats.ScaleTo(make([]float64, len(r.f)), -1, r.f)) }

func (r *row) at(v []float64) (value float64) {
	for j, a := range r.f {
		value += a * v[j]
	}
	return value
}

// cell is a polyhedron, as the cone of the (z, t) with t ≥ 0 whose z/t are in it. It is immutable.
//
// A corner on a cutting plane counts as just inside it. So no more rows meet at a corner than must, and two
// corners share an edge exactly if all their rows but one are the same. Rounding can't break that rule.
type cell struct {
	space   *space
	corners []corner
	lines   [][]float64
	// rows has the rows of the corners, without the horizon.
	rows []*row
	// lower and upper bound z.
	lower, upper []float64
}

// space is the affine hull of a piece.
type space struct {
	basis      [][]float64
	equalities []*row // each with its opposite
	horizon    *row   // t ≥ 0
	// err says that a cut of one of its cells was given up, after which they mean nothing.
	err error
}

// maxCorners keeps a cut, whose time grows as the square of the corners, under a tenth of a second.
const maxCorners = 1 << 13

// corner is an extreme ray of a cell's cone, with the rows that meet in it.
type corner struct {
	v    []float64
	rows []*row
	bits uint64 // the exclusive or of the rows' bits
}

func newCorner(v []float64, rows []*row) corner {
	floats.Scale(1/floats.Norm(v, math.Inf(1)), v)
	c := corner{v: v, rows: rows}
	for _, r := range rows {
		c.bits ^= r.bit
	}
	return c
}

// newCell returns the cell of a piece, or nil if it is too thin to have one.
func newCell(f Frame, p *Piece) (*cell, error) {
	width := len(f.Scale) + 1
	s := &space{horizon: newRow(append(make([]float64, width-1), -1))}
	for j := range width {
		s.basis = append(s.basis, make([]float64, width))
		s.basis[j][j] = 1
	}
	for function := range slices.Chunk(p.Equalities, width) {
		r := newRow(f.function(function))
		if _, line := steepest([]*row{r}, s.basis); line >= 0 {
			_, s.basis = consume(r, s.basis, line)
		}
		s.equalities = append(s.equalities, r, r.opposite())
	}
	var rows []*row
	for function := range slices.Chunk(p.Facets, width) {
		rows = append(rows, newRow(f.function(function)))
	}
	c := s.cell(rows)
	return c, s.err
}

// cell returns the part of s within some rows, or nil if that has no interior.
func (s *space) cell(rows []*row) *cell {
	rows = append([]*row{s.horizon}, rows...)
	c := &cell{space: s}
	for _, line := range s.basis {
		c.lines = append(c.lines, slices.Clone(line))
	}
	// Each of the first rows turns a line into a ray, which gives a cone with as many corners as rows.
	var first []*row
	var rays [][]float64
	for {
		i, line := steepest(rows, c.lines)
		if i < 0 {
			break
		}
		var ray []float64
		ray, c.lines = consume(rows[i], c.lines, line)
		for _, other := range rays {
			floats.AddScaled(other, rows[i].at(other), ray)
		}
		first, rays, rows = append(first, rows[i]), append(rays, ray), slices.Delete(rows, i, i+1)
	}
	for k, ray := range rays {
		c.corners = append(c.corners, newCorner(ray, slices.Concat(first[:k], first[k+1:])))
	}
	for _, r := range rows {
		if c = c.clip(r); c == nil {
			return nil
		}
	}
	if !slices.ContainsFunc(c.corners, func(k corner) bool { return s.horizon.at(k.v) < -near }) {
		return nil
	}
	return c.describe()
}

// steepest returns the row and the line with the greatest product, or -1 if all are level.
func steepest(rows []*row, lines [][]float64) (row, line int) {
	row, line, most := -1, -1, near
	for i, r := range rows {
		for k, l := range lines {
			if rate := math.Abs(r.at(l)); rate > most {
				row, line, most = i, k, rate
			}
		}
	}
	return row, line
}

// consume removes a line, and makes the others level for a row. It returns the line, scaled so that the
// row is -1 on it.
func consume(r *row, lines [][]float64, line int) (ray []float64, rest [][]float64) {
	ray = lines[line]
	floats.Scale(-1/r.at(ray), ray)
	rest = slices.Delete(lines, line, line+1)
	for _, other := range rest {
		floats.AddScaled(other, r.at(other), ray)
		floats.Scale(1/floats.Norm(other, math.Inf(1)), other)
	}
	return ray, rest
}

// describe fills in the rows and the bounds from the corners, and returns c.
func (c *cell) describe() *cell {
	d := len(c.space.horizon.f) - 1
	bounds := make([]float64, 2*d)
	c.lower, c.upper, c.rows = bounds[:d], bounds[d:], make([]*row, 0, len(c.corners))
	for j := range d {
		c.lower[j], c.upper[j] = math.Inf(1), math.Inf(-1)
	}
	for _, k := range c.corners {
		for _, r := range k.rows {
			if r != c.space.horizon && !slices.Contains(c.rows, r) {
				c.rows = append(c.rows, r)
			}
		}
		// A corner's error grows as the square of its distance.
		t := max(k.v[d], 0)
		for j, z := range k.v[:d] {
			if t > near {
				c.lower[j], c.upper[j] = min(c.lower[j], z/t-near/t/t), max(c.upper[j], z/t+near/t/t)
			} else if z != 0 {
				c.widen(j, z)
			}
		}
	}
	for _, line := range c.lines {
		for j, z := range line[:d] {
			c.widen(j, z)
			c.widen(j, -z)
		}
	}
	return c
}

// widen removes the bound on a coordinate that a ray heads for.
func (c *cell) widen(j int, direction float64) {
	if direction > 0 {
		c.upper[j] = math.Inf(1)
	} else if direction < 0 {
		c.lower[j] = math.Inf(-1)
	}
}

// span returns the least and the greatest value of a row on the corners and both ways along the lines.
func (c *cell) span(r *row) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for i := range c.corners {
		value := r.at(c.corners[i].v)
		if value < least {
			least = value
		}
		if value > most {
			most = value
		}
	}
	for _, line := range c.lines {
		value := math.Abs(r.at(line))
		least, most = min(least, -value), max(most, value)
	}
	return least, most
}

// cut returns the part of c within a row: c itself if that is all of it, and nil if it has no interior.
func (c *cell) cut(r *row) *cell {
	if _, line := steepest([]*row{r}, c.lines); line >= 0 {
		return c.space.cell(append(slices.Clip(c.rows), r))
	}
	part := c.clip(r)
	if part == nil || part == c {
		return part
	}
	return part.describe()
}

// clip is cut for a row that is level along the lines. It leaves a new cell undescribed.
func (c *cell) clip(r *row) *cell {
	if least, most := c.span(r); most <= near {
		return c
	} else if least >= -near {
		return nil
	}
	if len(c.corners) > maxCorners {
		c.space.err = errs.Limit("a region has more than %d corners; use Online, or fewer parameters", maxCorners)
		return nil
	}
	var store [32]float64
	values, part := store[:0], &cell{space: c.space, lines: c.lines, corners: make([]corner, 0, len(c.corners)+1)}
	for _, k := range c.corners {
		if values = append(values, r.at(k.v)); values[len(values)-1] <= near {
			part.corners = append(part.corners, k)
		}
	}
	for o := range c.corners {
		for i := 0; i < len(c.corners) && values[o] > near; i++ {
			in, out := &c.corners[i], &c.corners[o]
			if values[i] > near || bits.OnesCount64(in.bits^out.bits) > 2 {
				continue
			}
			if rows := edge(in.rows, out.rows); rows != nil {
				v := floats.ScaleTo(make([]float64, len(in.v)), values[o], in.v)
				floats.AddScaled(v, max(-values[i], 0), out.v)
				part.corners = append(part.corners, newCorner(v, append(rows, r)))
			}
		}
	}
	return part
}

// edge returns the rows that two corners share, with room for one more, if those are all but one.
func edge(a, b []*row) []*row {
	own := -1
	for i, r := range a {
		if !slices.Contains(b, r) {
			if own >= 0 {
				return nil
			}
			own = i
		}
	}
	if own < 0 {
		return nil
	}
	return append(append(make([]*row, 0, len(a)), a[:own]...), a[own+1:]...)
}

// apart reports whether two boxes have no point in common.
func apart(lower, upper, otherLower, otherUpper []float64) bool {
	for j, low := range lower {
		if low > otherUpper[j] || upper[j] < otherLower[j] {
			return true
		}
	}
	return false
}

// meet returns the part of c within another cell, or nil if that has no interior in c.
func (c *cell) meet(other *cell) *cell {
	if apart(c.lower, c.upper, other.lower, other.upper) {
		return nil
	}
	// Most pairs are kept apart by one row, which is cheaper to find than to cut with the others.
	if slices.ContainsFunc(other.rows, c.beyond) || slices.ContainsFunc(c.rows, other.beyond) {
		return nil
	}
	return c.within(other.space.equalities).within(other.rows)
}

// beyond reports whether c has no interior within a row.
func (c *cell) beyond(r *row) (beyond bool) {
	for i := range c.corners {
		value := r.at(c.corners[i].v)
		if value < -near {
			return false
		}
		beyond = beyond || value > near
	}
	_, line := steepest([]*row{r}, c.lines)
	return beyond && line < 0
}

// within cuts c, which may be nil, by some rows.
func (c *cell) within(rows []*row) *cell {
	for i := 0; i < len(rows) && c != nil; i++ {
		if len(c.lines) > 0 {
			c = c.cut(rows[i])
		} else {
			c = c.clip(rows[i])
		}
	}
	if c != nil && c.lower == nil {
		c.describe()
	}
	return c
}

// without appends to parts the cells that make up c less a part of it.
func (c *cell) without(parts []*cell, part *cell) []*cell {
	for _, r := range part.rows {
		if inside := c.cut(r); inside != c && inside != nil {
			if outside := c.cut(r.opposite()); outside != nil {
				parts = append(parts, outside)
			}
			c = inside
		}
	}
	return parts
}

// join returns the union of two cells of one space if that is convex, and otherwise nil. It is if they lie on
// the two sides of one plane, and each meets the other's remaining rows.
func (c *cell) join(other *cell) *cell {
	if apart(c.lower, c.upper, other.lower, other.upper) {
		return nil
	}
	var rows []*row
	var walls [2]*row
	for side, pair := range [...][2]*cell{{c, other}, {other, c}} {
		for _, r := range pair[0].rows {
			if _, most := pair[1].span(r); most <= near {
				rows = append(rows, r)
			} else if walls[side] != nil {
				return nil
			} else {
				walls[side] = r
			}
		}
	}
	if walls[0] == nil || walls[1] == nil {
		return nil
	}
	for j, a := range walls[0].f {
		if math.Abs(a+walls[1].f[j]) > near {
			return nil
		}
	}
	return c.space.cell(rows)
}

// joined adds cells to all, and merges them pair by pair for as long as their unions are convex.
func joined(all, cells []*cell) []*cell {
	for _, c := range cells {
		for i := 0; i < len(all); i++ {
			if union := c.join(all[i]); union != nil {
				c, all, i = union, slices.Delete(all, i, i+1), -1
			}
		}
		all = append(all, c)
	}
	return all
}

// inner returns a point of c.
func (c *cell) inner(f Frame) []float64 {
	d, sum := len(f.Scale), make([]float64, len(f.Scale)+1)
	for _, k := range c.corners {
		floats.Add(sum, k.v)
	}
	for j := range d {
		sum[j] = f.Center[j] + f.Scale[j]*sum[j]/sum[d]
	}
	return sum[:d:d]
}

// facets returns the rows of c as functions of θ.
func (c *cell) facets(f Frame) []float64 {
	functions := make([]float64, 0, len(c.rows)*(len(f.Scale)+1))
	for _, r := range c.rows {
		functions = append(functions, f.absolute(r.f)...)
	}
	return functions
}
