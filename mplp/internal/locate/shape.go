package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/mplp/internal/support"
)

// Shape turns a region's violation into a distance. Two facets of a thin region are nearly
// opposite, and a point far beyond the tip where they meet breaks neither by much. But if a
// point c meets all facets by ρ, then one that breaks them by v is within the share v/ρ of
// the way to c of being inside, and the region's law changes by that share on the way.
type Shape struct {
	// Aspect is the extent of c over ρ, and PerDepth is 1/ρ.
	Aspect, PerDepth float64
}

// Weight returns about how many times its violation a point of the given extent can be from
// the region.
func (s Shape) Weight(extent float64) float64 { return max(s.Aspect, extent*s.PerDepth) }

// Sturdy is the least Aspect. Regions that are thicker all get this one, so that among them
// the nearest is taken. A point within Blur of one is within a tenth of the tolerance of it.
const Sturdy = 1e3

// NewShape returns the shape of a region that a point of the given extent meets by depth.
func NewShape(extent, depth float64) Shape {
	depth = max(depth, extent*tol.Epsilon/4, 1e-100)
	return Shape{Aspect: max(extent/depth, Sturdy), PerDepth: 1 / depth}
}

// Shapes returns the shape of each region. It takes c to be the seed, or if that is close to
// a facet, solves a linear program for a better one.
func Shapes(p *partition.Partition) []Shape {
	shapes := make([]Shape, len(p.Regions))
	var solver support.Polyhedron
	for i := range p.Regions {
		r := &p.Regions[i]
		extent, depth := extentOf(p, r.Seed), support.Depth(r.Facets, r.Seed)
		if !(depth*10*Sturdy > extent) {
			center := deepest(&solver, p, r)
			extent, depth = extentOf(p, center), support.Depth(r.Facets, center)
		}
		if shapes[i] = NewShape(extent, depth); p.Reach == 0 {
			shapes[i].PerDepth = 0 // a cone has a c at every distance
		}
	}
	return shapes
}

// extentOf returns the length that the tolerance is a share of: the point's distance from the
// center, or the partition's reach if that is more.
func extentOf(p *partition.Partition, point []float64) float64 {
	extent := p.Reach
	for j, v := range point {
		if v = math.Abs(v-p.Center[j]) / p.Unit[j]; v > extent {
			extent = v
		}
	}
	return extent
}

// deepest returns a point deep inside a region's facets, at about the extent of its seed.
func deepest(solver *support.Polyhedron, p *partition.Partition, r *partition.Region) []float64 {
	d, rows := len(p.Unit), slices.Clone(r.Facets)
	for row := range slices.Chunk(rows, d+1) {
		row[d] = Evaluate(row, p.Center)
		floats.Mul(row[:d], p.Unit)
	}
	seed := floats.SubTo(make([]float64, d), r.Seed, p.Center)
	floats.Div(seed, p.Unit)
	center, _ := solver.Ball(rows, seed, max(2*extentOf(p, r.Seed), 1))
	floats.Mul(center, p.Unit)
	floats.Add(center, p.Center)
	return center
}

// MendSeeds replaces the seeds that are outside their regions. An engine takes a seed from the
// vertices that it passes, and those are lost after a pivot between two nearly parallel facets.
func MendSeeds(p *partition.Partition, tolerance float64) {
	var solver support.Polyhedron
	width := len(p.Unit) + 1
	for i := range p.Regions {
		r := &p.Regions[i]
		if support.Depth(r.Facets, r.Seed) >= -tolerance*extentOf(p, r.Seed) {
			continue
		}
		r.Seed = deepest(&solver, p, r)
		// Each equality is solved for a coordinate that no facet and no other equality has.
		for e := 0; e < len(p.Equalities); e += width {
			others := slices.Concat(r.Facets, p.Equalities[:e], p.Equalities[e+width:])
			for j, a := range p.Equalities[e:][:width-1] {
				if a != 0 && !mentions(others, width, j) {
					r.Seed[j] -= Evaluate(p.Equalities[e:], r.Seed) / a
					break
				}
			}
		}
	}
}

// mentions reports whether one of the functions, each of the given width, has coordinate j.
func mentions(functions []float64, width, j int) bool {
	for ; j < len(functions); j += width {
		if functions[j] != 0 {
			return true
		}
	}
	return false
}

// Shapes returns the shapes of the regions, sharing storage.
func (x *Index) Shapes() []Shape { return x.shapes }
