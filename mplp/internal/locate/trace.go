package locate

import (
	"math"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Around returns all regions that border r, perhaps among negative marks.
func Around(r *partition.Region) []int32 {
	if r.Adjacent != nil {
		return r.Adjacent
	}
	return r.Neighbors
}

// segment is the points from + t·(to − from) for t from 0 to 1.
type segment struct{ from, to []float64 }

// exit returns the facet through which the segment leaves a region, of those that its
// end violates by more than slack, and the t at which it does. The facet is -1 if
// there is none.
func (s segment) exit(r *partition.Region, slack float64) (facet int, t float64) {
	facet, t = -1, math.Inf(1)
	for f := range r.Neighbors {
		function := r.Facets[f*(len(s.to)+1):]
		if end := Evaluate(function, s.to); end > slack {
			start := min(Evaluate(function, s.from), 0)
			if crossing := start / (start - end); crossing < t {
				facet, t = f, crossing
			}
		}
	}
	return facet, t
}

// violation returns how far outside a region the point at t is, or any value of at
// least limit if it is that far.
func (s segment) violation(r *partition.Region, t, limit float64) float64 {
	most := math.Inf(-1)
	for f := 0; f < len(r.Facets) && most < limit; f += len(s.to) + 1 {
		most = max(most, (1-t)*Evaluate(r.Facets[f:], s.from)+t*Evaluate(r.Facets[f:], s.to))
	}
	return most
}

// trace follows the segment from a region's seed to the point. Where a facet has
// several regions across it, it enters the one that holds the crossing. It returns the
// answer, which is Unknown if rounding made it lose its way, and the regions examined.
func (x *Index) trace(at int32, point []float64, rounding float64) (region, steps int) {
	regions, margin := x.partition.Regions, x.margin(point, rounding)
	s := segment{regions[at].Seed, point}
	for marker, lap := int32(-1), 1; at != marker && at != Unknown; {
		if steps++; steps == lap {
			marker, lap = at, 2*lap
		}
		r := &regions[at]
		// The two sides of a facet may be rounded differently, and leave a seam.
		f, t := s.exit(r, margin*tol.Seam)
		if f < 0 {
			return x.safest(at, point, rounding), steps
		}
		next := r.Neighbors[f]
		if next == partition.Boundary {
			if Evaluate(r.Facets[f*(len(point)+1):], point) > margin {
				return Outside, steps
			}
			break
		}
		least := math.Inf(1)
		for _, other := range r.Adjacent {
			if v := s.violation(&regions[other], t, least); v < least {
				next, least = other, v
			}
		}
		at = next
	}
	return Unknown, steps
}
