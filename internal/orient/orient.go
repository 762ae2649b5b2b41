// Package orient holds an exact orientation test for finite points in the plane, with a float
// filter in front, and the planar convex hull.
package orient

import (
	"cmp"
	"math"
	"slices"

	"github.com/golang/geo/r2"
	"github.com/golang/geo/r3"

	"github.com/hedra-go/hedra/internal/tol"
)

// underflow covers the error of products that are too small to be normal floats.
const underflow = 0x1p-1000

// Turn returns 1 if a, b and c run anticlockwise, -1 if clockwise, and 0 if they are on a line.
func Turn(a, b, c r2.Point) int {
	left, right := float64((b.X-a.X)*(c.Y-a.Y)), float64((b.Y-a.Y)*(c.X-a.X))
	// Each product has three roundings and their difference one, of ε/2 each.
	if d := left - right; math.Abs(d) > 3*tol.Epsilon*(math.Abs(left)+math.Abs(right))+underflow {
		return int(math.Copysign(1, d))
	}
	precise := func(p r2.Point) r3.PreciseVector { return r3.NewPreciseVector(p.X, p.Y, 0) }
	return precise(b).Sub(precise(a)).Cross(precise(c).Sub(precise(a))).Z.Sign()
}

// Hull returns the places of the vertices of the points' convex hull, anticlockwise from the lowest of the
// leftmost, by Andrew's monotone chain.
func Hull(points []r2.Point) []int {
	order := make([]int, len(points))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(points[i].X, points[j].X), cmp.Compare(points[i].Y, points[j].Y), i-j)
	})
	if order = slices.CompactFunc(order, func(i, j int) bool { return points[i] == points[j] }); len(order) < 3 {
		return order
	}
	var hull []int
	for range 2 {
		first := len(hull)
		for _, i := range order {
			for n := len(hull); n >= first+2 && Turn(points[hull[n-2]], points[hull[n-1]], points[i]) <= 0; n-- {
				hull = hull[:n-1]
			}
			hull = append(hull, i)
		}
		hull = hull[:len(hull)-1]
		slices.Reverse(order)
	}
	return hull
}
