package simplify

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The gauge is the one way in which the tolerance is measured. The height of a point x under the plane a·x = b is
// (b - a·x)/Σ|aⱼ|wⱼ, where w has the widths of the set. So a height of t can be made zero by moving each
// coordinate of x by the share t of its width. Directions, and points or planes that are further away
// than the set is wide, are scaled down to that distance.

// gauge writes into dst a point, or else a plane, so scaled that the product of one of each is the height.
func (p *Problem) gauge(dst, v []float64, plane bool) []float64 {
	var norm float64
	for j := 1; j < len(v); j++ {
		if plane {
			dst[j] = v[j] * p.Widths[j]
			norm += math.Abs(dst[j])
		} else {
			dst[j] = v[j] / p.Widths[j]
			norm = max(norm, math.Abs(dst[j]))
		}
	}
	dst[0] = v[0]
	if norm = max(norm, math.Abs(v[0])); norm > 0 {
		for j := range dst {
			dst[j] /= norm
		}
	}
	return dst
}

// reach is how far from the cone of those that are kept a gauged row or ray may be, if it is dropped. An
// error in coordinate 0 moves a point too, by up to as much again, hence the root of 2.
func (p *Problem) reach() float64 { return p.Tolerance / math.Sqrt2 }

// vectors is a list of vectors of one length.
type vectors struct {
	dim     int
	entries []float64
}

func newVectors(count, dim int) vectors { return vectors{dim, make([]float64, count*dim)} }

func (v vectors) at(i int32) []float64 { return v.entries[int(i)*v.dim:][:v.dim:v.dim] }

// gaugedRows returns the rows in the gauge, less their parts along some independent ones, on which every ray is zero.
func (p *Problem) gaugedRows(equalities []int32) vectors {
	rows := newVectors(len(p.Rows), p.Dim)
	for i, row := range p.Rows {
		p.gauge(rows.at(int32(i)), row.Float, p.Planes)
	}
	axis := make([]float64, p.Dim)
	for _, e := range equalities {
		norm := floats.Norm(rows.at(e), 2)
		if norm == 0 {
			continue
		}
		floats.ScaleTo(axis, 1/norm, rows.at(e))
		for i := range int32(len(p.Rows)) {
			reject(rows.at(i), axis)
		}
	}
	return rows
}

// reject takes from x its part along a unit vector.
func reject(x, axis []float64) {
	along := dot(x, axis)
	for j, a := range axis {
		x[j] -= along * a
	}
}

// dot is inlined, which matters for vectors this short.
func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for j, x := range a {
		sum += x * b[j]
	}
	return sum
}
