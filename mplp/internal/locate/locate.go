// Package locate finds the region of a partition whose law is right at a point.
//
// A binary tree over one point of each region leads, in logarithmic time, to a region
// nearby. From there a walk crosses the most violated facet until none is violated. If the
// regions are the pieces of a convex function, such as the perturbed cost of an LP, that
// rises at every crossing, so the walk can't circle. In other partitions it can, and then
// goes on along a straight line, which meets no convex region twice (trace.go).
//
// A point that is clearly inside the region where the walk ends needs no more. For one
// within rounding of a facet, seam.go chooses among the regions about it.
//
// A facet is an affine function that is at most zero in its region. A region's violation at
// a point is the greatest of them. All lengths are in the maximum norm of Partition.Unit.
// Read this file first, and then seam.go. Package compile makes a search with the same
// rule and a proven worst case, which takes far longer to build.
package locate

import (
	"math"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Results of Index.Find that are no region.
const (
	Outside = partition.Boundary   // the point is infeasible
	Unknown = partition.Unexplored // the partition is unfinished, and lacks the point
)

// lost is the end of a walk that circles.
const lost = Unknown - 1

// Index is an immutable search structure for a partition. It has its own copy of the facets,
// and does not read Region.Facets once it is built.
type Index struct {
	partition *partition.Partition
	tolerance float64
	perUnit   []float64
	// offset is the size of the center, plus the reach.
	offset float64

	facets
	shapes []Shape
	tree   tree
}

// New builds the index of p, which must have a region. A point counts as feasible if
// it is within the given share of its size, or of p's, of being so.
func New(p *partition.Partition, tolerance float64) *Index {
	x := &Index{partition: p, tolerance: tolerance, facets: newFacets(p), shapes: Shapes(p), tree: newTree(p)}
	for _, unit := range p.Unit {
		x.perUnit = append(x.perUnit, 1/unit)
	}
	x.offset = x.size(p.Center) + p.Reach
	return x
}

// Find returns the number of the region whose law is right at the finite point, or Outside
// or Unknown. It allocates nothing.
func (x *Index) Find(point []float64) int { return x.FindFrom(-1, point) }

// FindFrom is Find for a point that is likely to be in or near the given region.
func (x *Index) FindFrom(region int, point []float64) int {
	q := query{Index: x, point: point}
	return int(q.find(int32(region)))
}

// query is one search.
type query struct {
	*Index
	point []float64
	// rounding is the error in a facet's value that rounding the point causes.
	rounding float64
	// steps counts the regions examined.
	steps int
}

// warmSteps is the number of regions that a warm start examines before it turns to
// the tree, whose descent costs about as much.
const warmSteps = 3

// find starts at a region, or if that is negative, where the tree leads.
func (q *query) find(at int32) int32 {
	size := q.size(q.point)
	q.rounding = tol.Noise * size
	for equalities := q.partition.Equalities; len(equalities) > 0; equalities = equalities[len(q.point)+1:] {
		if !(math.Abs(Evaluate(equalities, q.point)) <= q.margin()) {
			return Outside
		}
	}
	var violation float64
	if at >= 0 {
		at, violation = q.walk(at, warmSteps)
	}
	if at < 0 && q.steps == 0 || at < Outside {
		at, violation = q.reach(q.tree.find(q.point))
	}
	switch {
	case at < Outside:
		return q.scan()
	case at == Outside || violation < -Blur(q.tolerance)*(size+q.offset)-q.rounding:
		return at
	}
	return q.settle(at, violation)
}

// walk crosses violated facets, at most limit of them. It returns a region that the point
// breaks by no more than rounding, or than the margin on the boundary, and its violation.
// Otherwise it returns Outside, Unknown or lost.
func (q *query) walk(at int32, limit int) (end int32, violation float64) {
	// Brent's method notices if the walk circles.
	for marker, lap, n := int32(-1), 1, 1; at != marker && n <= limit; n++ {
		if q.steps++; n == lap {
			marker, lap = at, 2*lap
		}
		next, violation := q.worst(at, q.point)
		switch {
		case violation <= q.rounding, next == Outside && violation <= q.margin():
			return at, violation
		case next < 0:
			return next, violation
		}
		at = next
	}
	return lost, 0
}

// reach is walk without a limit. It follows a line if the walk circles.
func (q *query) reach(start int32) (end int32, violation float64) {
	if end, violation = q.walk(start, math.MaxInt); end == lost {
		return q.trace(start)
	}
	return end, violation
}

// size returns the distance of a point from the origin.
func (x *Index) size(point []float64) (size float64) {
	for j, v := range point {
		if v = math.Abs(v) * x.perUnit[j]; v > size {
			size = v
		}
	}
	return size
}

// margin returns how far outside the feasible set the point may be.
func (q *query) margin() float64 {
	return q.tolerance*extentOf(q.partition, q.point) + tol.Rounding/tol.Noise*q.rounding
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
