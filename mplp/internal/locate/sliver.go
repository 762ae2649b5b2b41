package locate

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// A region may be about as thin as the rounding error of a point, with a law so steep
// that evaluating it gives noise. The law of a gentler region next to it then does
// better, though the point is just outside.

// risk returns how far the point is outside a region, and how wrong its law may
// therefore be there.
func (x *Index) risk(region int32, point []float64, rounding float64) (violation, risk float64) {
	width := len(point) + 1
	_, violation = kernel.MaxAffine(x.functions[int(x.start[region])*width:int(x.start[region+1])*width], point)
	return violation, (max(violation, 0) + rounding) * x.partition.Regions[region].Steepness
}

// safest returns the region of least risk among those that the point all but touches,
// starting from one that holds it.
func (x *Index) safest(start int32, point []float64, rounding float64) int {
	var store [256]int32
	queue := append(store[:0], start)
	best, least, margin := start, math.Inf(1), x.margin(point, rounding)
	for i := 0; i < len(queue) && least > tol.Steep*rounding; i++ {
		violation, risk := x.risk(queue[i], point, rounding)
		if violation > min(least, margin) && i > 0 {
			continue
		}
		if risk < least {
			best, least = queue[i], risk
		}
		for _, neighbor := range Around(&x.partition.Regions[queue[i]]) {
			if neighbor < 0 || slices.Contains(queue, neighbor) {
				continue
			}
			if len(queue) == len(store) {
				return x.scan(point, rounding)
			}
			queue = append(queue, neighbor)
		}
	}
	return int(best)
}

// scan is safest over all regions. It also serves when a walk does not end.
func (x *Index) scan(point []float64, rounding float64) int {
	best, least, margin := Outside, math.Inf(1), x.margin(point, rounding)
	for i, r := range x.partition.Regions {
		if violation, risk := x.risk(int32(i), point, rounding); violation <= margin && risk < least {
			best, least = i, risk
		} else if best == Outside && slices.Contains(r.Neighbors, Unknown) {
			best = Unknown
		}
	}
	return best
}
