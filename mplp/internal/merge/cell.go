package merge

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// cell is a convex union of regions.
type cell struct {
	members []int32
	facets  []facet
	// witnesses are some of its points, which spare most LPs.
	witnesses [][]float64
	// chosen says that it is in the union being tried.
	chosen bool
}

const maxWitnesses = 24

type facet struct {
	function []float64 // as in the partition
	plane    []float64 // in the job's coordinates
	// beyond has every region across the facet. It is empty on the boundary.
	beyond []int32
}

// newCell returns the cell of one region.
func (j *job) newCell(region int32) *cell {
	r, width := &j.Regions[region], j.dim+1
	seed := floats.SubTo(make([]float64, j.dim), r.Seed, j.Center)
	floats.Div(seed, j.size)
	c := &cell{members: []int32{region}, witnesses: [][]float64{seed}}
	for f, neighbor := range r.Neighbors {
		function := r.Facets[f*width:][:width]
		if c.facets = append(c.facets, facet{function: function, plane: j.plane(function)}); neighbor != partition.Boundary {
			c.facets[f].beyond = []int32{neighbor}
		}
	}
	for _, other := range r.Adjacent {
		if !slices.Contains(r.Neighbors, other) {
			j.attach(c, other)
		}
	}
	return c
}

// attach puts an adjacent region beyond the facets of c that it may lie on: those that
// are opposite to one of its own, or if none is, all inner ones.
func (j *job) attach(c *cell, region int32) {
	opposite := make([]bool, len(c.facets))
	for function := range slices.Chunk(j.Regions[region].Facets, j.dim+1) {
		plane := j.plane(function)
		floats.Scale(-1, plane)
		for f := range c.facets {
			opposite[f] = opposite[f] || c.facets[f].beyond != nil && coincide(plane, c.facets[f].plane, coarse, coarse)
		}
	}
	all := !slices.Contains(opposite, true)
	for f := range c.facets {
		if beyond := &c.facets[f].beyond; *beyond != nil && (all || opposite[f]) {
			*beyond = append(*beyond, region)
		}
	}
}

// coincide reports whether two planes differ by at most tilt in their normals, and by
// shift in their constants.
func coincide(a, b []float64, tilt, shift float64) bool {
	d := len(a) - 1
	return math.Abs(a[d]-b[d]) <= shift && floats.Distance(a[:d], b[:d], 1) <= tilt
}
