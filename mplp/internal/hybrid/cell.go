package hybrid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// near is the value up to which a corner counts as on a plane, when both have 1 as their greatest
// entry. It is above the error of the engines' facets, so that the same plane from two programs leaves no
// sliver, and a hundredth of the default tolerance, which covers the gaps that it leaves.
const near = 1e-11

// A row is a function f that stands for the half-space f·(z, t) ≤ 0. Rows, corners and lines all have the width of
// their space and 1 as their greatest entry, and a list of them is one slice.

// normalized scales v so that its greatest entry is 1, unless it is zero, and returns it.
func normalized(v []float64) []float64 {
	if size := greatest(v); size > 0 && size != 1 {
		size = 1 / size
		for j := range v {
			v[j] *= size
		}
	}
	return v
}

func greatest(v []float64) (size float64) {
	for _, a := range v {
		if a = math.Abs(a); a > size {
			size = a
		}
	}
	return size
}

// scaled appends a multiple of v to dst.
func scaled(dst []float64, factor float64, v []float64) []float64 {
	for _, a := range v {
		dst = append(dst, factor*a)
	}
	return dst
}

// dot returns the product of f with the first entries of v.
func dot(f, v []float64) (value float64) {
	v = v[:len(f)]
	for j, a := range f {
		value += a * v[j]
	}
	return value
}

// products appends the product of r with each of some vectors to dst, unless that is nil, and returns the least and the greatest.
func products(dst, r, vectors []float64) (_ []float64, least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for v := vectors; len(v) >= len(r); v = v[len(r):] {
		value := dot(r, v)
		if dst != nil {
			dst = append(dst, value)
		}
		if value < least {
			least = value
		}
		if value > most {
			most = value
		}
	}
	return dst, least, most
}

// space is the affine hull of a piece.
type space struct {
	width int
	// basis has lines that span it, and equalities independent rows that are zero on it, each followed by its opposite.
	basis, equalities []float64
}

// newSpace returns the space on which some rows are zero.
func newSpace(width int, equalities []float64) *space {
	s := &space{width: width, basis: make([]float64, width*width)}
	for j := range width {
		s.basis[j*width+j] = 1
	}
	for r := range slices.Chunk(equalities, width) {
		if _, line := steepest(r, s.basis, width); line >= 0 {
			s.basis, s.equalities = consume(r, s.basis, line, make([]float64, width)), scaled(append(s.equalities, r...), -1, r)
		}
	}
	return s
}

// steepest returns where the row and the line with the greatest product begin, or -1 if all are level.
func steepest(rows, lines []float64, width int) (row, line int) {
	row, line, most := -1, -1, near
	for k := 0; k < len(lines); k += width {
		for i := 0; i < len(rows); i += width {
			if rate := math.Abs(dot(lines[k:k+width], rows[i:])); rate > most {
				row, line, most = i, k, rate
			}
		}
	}
	return row, line
}

// consume removes a line, and returns the others, made level for a row. It puts the line in ray, scaled so that the
// row is -1 on it.
func consume(r, lines []float64, line int, ray []float64) []float64 {
	scaled(ray[:0], -1/dot(r, lines[line:]), lines[line:][:len(r)])
	lines = append(lines[:line], lines[line+len(r):]...)
	level(r, lines, ray)
	return lines
}

// level adds to each of some vectors the multiple of a ray that makes a row zero on it. The row is -1 on the ray.
func level(r, vectors, ray []float64) {
	for ; len(vectors) > 0; vectors = vectors[len(r):] {
		if v, rate := vectors[:len(r)], dot(r, vectors); rate != 0 {
			for j := range v {
				v[j] += rate * ray[j]
			}
			normalized(v)
		}
	}
}

// cell is a polyhedron, as the cone of the (z, t) with t ≥ 0 whose z/t are in it. It is immutable.
//
// A corner on a cutting plane counts as just inside it. So no more rows meet at a corner than must, and two
// corners share an edge exactly if all their rows but one are the same. Rounding can't break that rule.
type cell struct {
	*space
	// corners has the extreme rays of the cone, and rows those that meet in them, without the horizon t ≥ 0.
	corners, lines, rows []float64
	// on has for each corner a set of bits, in as many words: first one for the horizon, then one for each row.
	on    []uint64
	words int
	// lower and upper bound z.
	lower, upper []float64
}

// has reports whether a set has a bit.
func has(set []uint64, bit int) bool { return set[bit>>6]>>(bit&63)&1 != 0 }

// measure fills in the bounds from the corners.
func (c *cell) measure() {
	d := c.width - 1
	for j := range d {
		c.lower[j], c.upper[j] = math.Inf(1), math.Inf(-1)
	}
	for v := range slices.Chunk(c.corners, c.width) {
		// A corner's error grows as the square of its distance.
		distance := 1 / v[d]
		for j, z := range v[:d] {
			if v[d] <= near {
				c.widen(j, z)
				continue
			}
			if low := (z - near*distance) * distance; low < c.lower[j] {
				c.lower[j] = low
			}
			if high := (z + near*distance) * distance; high > c.upper[j] {
				c.upper[j] = high
			}
		}
	}
	for line := range slices.Chunk(c.lines, c.width) {
		for j, z := range line[:d] {
			c.widen(j, z)
			c.widen(j, -z)
		}
	}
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
func (c *cell) span(r []float64) (least, most float64) {
	_, least, most = products(nil, r, c.corners)
	for line := c.lines; len(line) > 0; line = line[len(r):] {
		value := math.Abs(dot(r, line))
		least, most = min(least, -value), max(most, value)
	}
	return least, most
}

// meets reports whether all of c meets some rows.
func (c *cell) meets(rows []float64) bool {
	for r := range slices.Chunk(rows, c.width) {
		if _, most := c.span(r); most > near {
			return false
		}
	}
	return true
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

// beyond reports whether c has no interior within one of some rows.
func (c *cell) beyond(rows []float64) bool {
	for r := range slices.Chunk(rows, c.width) {
		var most float64
		for v := c.corners; len(v) > 0 && most >= 0; v = v[len(r):] {
			if value := dot(r, v); value < -near || value > most {
				most = value
			}
		}
		if _, line := steepest(r, c.lines, c.width); most > near && line < 0 {
			return true
		}
	}
	return false
}

// middle appends to dst a point z of c that lies on no plane of a symmetry, and then 1.
func (c *cell) middle(dst []float64) []float64 {
	dst = append(dst, make([]float64, c.width)...)
	sum, weight := dst[len(dst)-c.width:], 1.0
	for _, vectors := range [...][]float64{c.corners, c.lines} {
		for v := range slices.Chunk(vectors, c.width) {
			if weight += math.Phi - 1; weight > 2 {
				weight--
			}
			for j := range sum {
				sum[j] += weight * v[j]
			}
		}
	}
	for j := range sum {
		sum[j] /= sum[c.width-1]
	}
	return dst
}

// inner returns a point θ of c.
func (c *cell) inner(f Frame) []float64 {
	point := c.middle(nil)[:len(f.Scale):len(f.Scale)]
	floats.Mul(point, f.Scale)
	floats.Add(point, f.Center)
	return point
}
