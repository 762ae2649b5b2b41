package locate

import (
	"math"

	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Around returns all regions that border r, perhaps among negative marks.
func Around(r *partition.Region) []int32 {
	if r.Adjacent != nil {
		return r.Adjacent
	}
	return r.Neighbors
}

// Seam is the widest gap that two regions may leave between them, where the two sides of a
// facet are rounded differently, as a share of the margin.
const Seam = 1.0 / 64

// exit returns the facet through which the segment from a point to the query's leaves a
// region, of those that its end violates by more than slack, and the share of the way at
// which it does. The facet is -1 if there is none.
func (q *query) exit(region int32, from []float64, slack float64) (place int, t float64) {
	place, t = -1, math.Inf(1)
	for f := int(q.start[region]); f < int(q.start[region+1]); f++ {
		if end := q.value(f, q.point); end > slack {
			start := min(q.value(f, from), 0)
			if crossing := start / (start - end); crossing < t {
				place, t = f, crossing
			}
		}
	}
	return place, t
}

// violationAt returns a region's violation at the share t of that way, or any value of at
// least limit if it is that much.
func (q *query) violationAt(region int32, from []float64, t, limit float64) float64 {
	most, first := math.Inf(-1), int(q.start[region])
	for f := 0; f < len(q.partition.Regions[region].Neighbors) && most < limit; f++ {
		most = max(most, (1-t)*q.value(first+f, from)+t*q.value(first+f, q.point))
	}
	return most
}

// trace is walk along the segment from a region's seed to the point. Where a facet has
// several regions across it, it enters the one that holds the crossing.
func (q *query) trace(at int32) (end int32, violation float64) {
	regions, margin := q.partition.Regions, q.margin()
	from := regions[at].Seed
	for marker, lap, n := int32(-1), 1, 1; at != marker; n++ {
		if q.steps++; n == lap {
			marker, lap = at, 2*lap
		}
		if across, violation := q.worst(at, q.point); violation <= margin {
			return at, violation
		} else if across == Outside {
			return Outside, violation
		}
		place, t := q.exit(at, from, margin)
		if place < 0 {
			break
		}
		next := q.neighbors[place]
		if next < 0 {
			return next, 0
		}
		least := q.violationAt(next, from, t, math.Inf(1))
		for _, other := range regions[at].Adjacent {
			if least <= Seam*margin {
				break
			}
			if v := q.violationAt(other, from, t, least); v < least {
				next, least = other, v
			}
		}
		at = next
	}
	return lost, 0
}
