package support

import (
	"math"
	"slices"
)

// Ball returns a point as deep as it can find within the rows and within reach of the given
// one along each axis, and by how much that meets the rows. It resets p.
func (p *Polyhedron) Ball(rows, near []float64, reach float64) (center []float64, depth float64) {
	d := len(near)
	p.Reset(d+1, reach, true)
	function := make([]float64, d+2)
	for row := range slices.Chunk(rows, d+1) {
		copy(function, row[:d])
		function[d], function[d+1] = 1, value(row, near)
		p.Add(function, 1, 0)
	}
	clear(function)
	function[d] = 1
	p.Max(function, 1, math.Inf(-1))
	center = slices.Clone(near)
	for j := range center {
		// The method leaves a coordinate that no row has on the box.
		for k := j; k < len(rows); k += d + 1 {
			if rows[k] != 0 {
				center[j] += p.x[j]
				break
			}
		}
	}
	if depth = Depth(rows, center); depth > Depth(rows, near) {
		return center, depth
	}
	return near, Depth(rows, near)
}

// Depth returns the least amount by which a point meets the rows.
func Depth(rows, point []float64) float64 {
	least := math.Inf(1)
	for ; len(rows) > 0; rows = rows[len(point)+1:] {
		if room := -value(rows, point); !(room >= least) {
			least = room
		}
	}
	return least
}
