package extremepoint

import (
	"math"
	"slices"

	"github.com/golang/geo/r2"

	"github.com/hedra-go/hedra/internal/orient"
)

// planar takes the exact hull of points in one or two dimensions, and then drops the
// vertices that only rounding has made.
func planar(p Points) []int {
	const magnify = 0x1p480 // so that products of small coordinates seldom underflow
	points := make([]r2.Point, p.X.Rows)
	for i := range points {
		if points[i].X = magnify * p.X.At(i, 0); p.X.Cols == 2 {
			points[i].Y = magnify * p.X.At(i, 1)
		}
	}
	ring := orient.Hull(points)
	kept := make([]int, 0, len(ring))
	for k, i := range ring {
		before, after := ring[len(ring)-1], i
		if len(kept) > 0 {
			before, after = kept[len(kept)-1], kept[0]
		}
		if k+1 < len(ring) {
			after = ring[k+1]
		}
		if after == i || !p.between(before, i, after) {
			kept = append(kept, i)
		}
	}
	slices.Sort(kept)
	return kept
}

// between reports whether point i is a mixture of a and b, to the tolerance. With weights
// in the ratio 1 : u, each coordinate bounds u from two sides.
func (p Points) between(a, i, b int) bool {
	least, most := 0.0, math.Inf(1)
	onlyB := true
	for c, x := range p.X.Row(i) {
		for _, sign := range [2]float64{1, -1} {
			atA := sign*(p.X.At(a, c)-x) - p.Tolerance*(p.Size.At(a, c)+p.Size.At(i, c))
			atB := sign*(p.X.At(b, c)-x) - p.Tolerance*(p.Size.At(b, c)+p.Size.At(i, c))
			switch {
			case atB > 0:
				most, onlyB = min(most, -atA/atB), false
			case atB < 0:
				least = max(least, -atA/atB)
			case atA > 0:
				most = -1
			}
		}
	}
	return onlyB || least <= most
}
