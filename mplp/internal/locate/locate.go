// Package locate finds the region of a partition that holds a point.
//
// A binary tree over one point of each region leads, in logarithmic time, to a region
// nearby. From there a walk crosses the most violated facet until none is violated.
// If the regions are the pieces of a convex function, such as the perturbed cost of an
// LP, that rises at every crossing, so the walk can't circle. It ends on the regions'
// own inequalities, so it also tells apart regions that share a piece of the
// unperturbed cost (Jones 2005, §16.3).
//
// In a partition with no such lifting the walk can circle. It then goes on along a
// straight line, which meets no convex region twice.
package locate

import (
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Results of Index.Find that are no region.
const (
	Outside = partition.Boundary   // the point is infeasible
	Unknown = partition.Unexplored // the partition is unfinished, and lacks the point
)

// Index is an immutable search structure for a partition.
type Index struct {
	partition *partition.Partition
	tolerance float64
	perUnit   []float64

	tree tree
	// Region i has the lanes from start[i] to start[i+1]. A lane has a facet's
	// function in functions, laid out for kernel.MaxAffine, and a neighbour.
	start     []int32
	functions []float64
	neighbors []int32
}

// New builds the index of p, which must have a region. A point counts as feasible if
// it is within the given share of its size, or of p's, of being so.
func New(p *partition.Partition, tolerance float64) *Index {
	x := &Index{partition: p, tolerance: tolerance, start: make([]int32, len(p.Regions)+1)}
	for _, unit := range p.Unit {
		x.perUnit = append(x.perUnit, 1/unit)
	}
	const lanes = kernel.Lanes
	for i, r := range p.Regions {
		x.start[i+1] = x.start[i] + int32((len(r.Neighbors)+lanes-1)/lanes*lanes)
	}
	d, total := len(p.Unit), int(x.start[len(p.Regions)])
	x.functions, x.neighbors = make([]float64, total*(d+1)), make([]int32, total)
	for i, r := range p.Regions {
		first := int(x.start[i])
		copy(x.neighbors[first:], r.Neighbors)
		for f := range int(x.start[i+1]) - first {
			group := x.functions[(first+f/lanes*lanes)*(d+1)+f%lanes:]
			if f >= len(r.Neighbors) {
				group[0] = math.Inf(-1)
				continue
			}
			function := r.Facets[f*(d+1):][:d+1]
			group[0] = function[d]
			for j, a := range function[:d] {
				group[(j+1)*lanes] = a
			}
		}
	}
	x.tree = newTree(p)
	return x
}

// Find returns the number of a region that holds the finite point, or Outside or
// Unknown. It allocates nothing.
func (x *Index) Find(point []float64) int {
	region, _ := x.walk(point)
	return region
}

// FindFrom is Find for a point that is likely to be in or near the given region.
func (x *Index) FindFrom(region int, point []float64) int {
	region, _ = x.walkFrom(int32(region), point)
	return region
}

// walk is Find, and also returns the number of regions that it examined.
func (x *Index) walk(point []float64) (region, steps int) { return x.walkFrom(-1, point) }

// warmSteps is the number of regions that a warm start examines before it turns to
// the tree, whose descent costs about as much.
const warmSteps = 3

// walkFrom starts at a region, or if that is negative, where the tree leads.
func (x *Index) walkFrom(at int32, point []float64) (region, steps int) {
	rounding := x.rounding(point)
	for equalities := x.partition.Equalities; len(equalities) > 0; equalities = equalities[len(point)+1:] {
		if !(math.Abs(Evaluate(equalities, point)) <= x.margin(point, rounding)) {
			return Outside, 0
		}
	}
	for ; at >= 0 && steps < warmSteps; steps++ {
		next, _ := x.step(at, point, rounding)
		if next == at || next == Outside {
			return x.settle(next, point, rounding), steps + 1
		}
		at = next
	}
	at = x.tree.find(point)
	nearest, least := at, math.Inf(1)
	// Brent's method notices if the walk circles.
	for marker, lap, n := int32(-1), 1, 0; at != marker && at != Unknown; {
		if n, steps = n+1, steps+1; n == lap {
			marker, lap = at, 2*lap
		}
		next, violation := x.step(at, point, rounding)
		if next == at || next == Outside {
			return x.settle(next, point, rounding), steps
		}
		if violation < least {
			nearest, least = at, violation
		}
		at = next
	}
	if x.partition.Irregular && at != Unknown {
		region, more := x.trace(nearest, point, rounding)
		if steps += more; region != Unknown {
			return region, steps
		}
	}
	return x.scan(point, rounding), steps + len(x.partition.Regions)
}

// step returns the region to examine after this one, which is the same if it holds
// the point, or Outside or Unknown, and how far outside this one the point is.
func (x *Index) step(at int32, point []float64, rounding float64) (next int32, violation float64) {
	first, end, width := int(x.start[at]), int(x.start[at+1]), len(point)+1
	f, violation := kernel.MaxAffine(x.functions[first*width:end*width], point)
	switch {
	case violation <= rounding:
		return at, violation
	case f >= 0 && x.neighbors[first+f] != partition.Boundary:
		return x.neighbors[first+f], violation
	case violation <= x.margin(point, rounding):
		return x.inward(at, point, rounding), violation
	}
	return Outside, violation
}

// settle returns the answer for a walk that ended in a region or Outside.
func (x *Index) settle(at int32, point []float64, rounding float64) int {
	if at >= 0 && x.partition.Regions[at].Steepness > tol.Steep {
		return x.safest(at, point, rounding)
	}
	return int(at)
}

// rounding returns the error in a facet's function that rounding the point causes.
func (x *Index) rounding(point []float64) float64 {
	var size float64
	for j, v := range point {
		if v = math.Abs(v) * x.perUnit[j]; v > size {
			size = v
		}
	}
	return tol.Noise * size
}

// margin returns how far outside the feasible set the point may be.
func (x *Index) margin(point []float64, rounding float64) float64 {
	size := x.partition.Reach
	for j, v := range point {
		size = max(size, math.Abs(v-x.partition.Center[j])*x.perUnit[j])
	}
	return x.tolerance*size + tol.Rounding/tol.Noise*rounding
}

// inward returns the neighbour across the most violated inner facet of a region, or
// the region itself if there is none.
func (x *Index) inward(region int32, point []float64, most float64) int32 {
	r := &x.partition.Regions[region]
	for f, neighbor := range r.Neighbors {
		if v := Evaluate(r.Facets[f*(len(point)+1):], point); v > most && neighbor != partition.Boundary {
			region, most = neighbor, v
		}
	}
	return region
}

// Evaluate returns the value at point of the affine function at the start of
// functions, which is stored as its coefficients and then its constant.
func Evaluate(functions, point []float64) float64 {
	functions = functions[:len(point)+1]
	sum := functions[len(point)]
	for j, v := range point {
		sum += functions[j] * v
	}
	return sum
}
