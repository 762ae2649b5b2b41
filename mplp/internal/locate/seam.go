package locate

import (
	"iter"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/tol"
)

// Facets have errors, so a point within a small blur of one may be on either side. Being
// almost inside a region then says little: past the tip of a sliver it holds of points that
// are deep inside other regions, where the sliver's law is far off.
//
// So each region about the point gets a doubt: its violation plus the blur, times the weight
// of its Shape. That bounds the distance to a point which is surely in the region, and whose
// optimiser the region's law gives to the same relative error. The least doubt wins. Thus a
// sliver is taken where the point is clearly inside it, and elsewhere a thicker region is.

// Blur returns the error of a facet, as a share of a point's extent. The engines decide signs
// to a thousandth of the tolerance, and their errors are well below that.
func Blur(tolerance float64) float64 { return tolerance / 1e4 }

// Trust is the doubt, as a share of the margin, at which a region that holds the point to
// within rounding is taken without a look at others.
const Trust = 1

// choice is the best of the regions that have been offered for a point.
type choice struct {
	extent, blur, margin float64
	region               int32
	doubt                float64
}

func (q *query) newChoice() choice {
	extent := extentOf(q.partition, q.point)
	return choice{extent: extent, blur: Blur(q.tolerance)*extent + q.rounding, margin: q.margin(), region: Outside, doubt: math.Inf(1)}
}

// offer considers a region, and reports whether it is good enough to end the search.
func (q *query) offer(c *choice, region int32, violation float64) bool {
	doubt := (violation + c.blur) * q.shapes[region].Weight(c.extent)
	done := violation <= q.rounding && doubt <= Trust*c.margin
	if done || violation <= c.margin && (doubt < c.doubt || c.region < 0) {
		c.region, c.doubt = region, doubt
	}
	return done
}

// maxAbout is the most regions that settle lists.
const maxAbout = 96

// settle returns the region of least doubt, given one that the point all but holds.
func (q *query) settle(start int32, violation float64) int32 {
	c := q.newChoice()
	if q.offer(&c, start, violation) {
		return start
	}
	var store [maxAbout]int32
	var aside [maxAbout]bool
	about := append(store[:0], start)
	add := func(region int32) {
		if region >= 0 && len(about) < maxAbout && !slices.Contains(about, region) {
			about = append(about, region)
		}
	}
	for next, walked := 0, 0; ; walked++ {
		// Spread across the facets that pass by the point, to all regions that could do better.
		for ; next < len(about); next++ {
			at, near := about[next], min(c.margin, c.doubt/Sturdy)
			across, violation := q.worst(at, q.point)
			if q.steps++; across == Outside && violation > c.margin {
				return Outside
			}
			if q.offer(&c, at, violation) {
				return at
			}
			if aside[next] = violation > near && next > 0; aside[next] {
				continue
			}
			r := &q.partition.Regions[at]
			for f, neighbor := range r.Neighbors {
				if q.value(int(q.start[at])+f, q.point) >= -near {
					add(neighbor)
				}
			}
		}
		// Some of those were not near the point: a facet may border several regions, and past
		// the tip of a sliver its neighbours have ended too. Walks from them find the others.
		for walked < len(about) && !aside[walked] {
			walked++
		}
		if walked == len(about) || c.doubt <= Trust*c.margin {
			return c.region
		}
		end, _ := q.reach(about[walked])
		if end == Outside {
			return Outside
		}
		add(end)
	}
}

// scan returns the region of least doubt of all. It serves where the regions don't lead to
// the point, as in an unfinished partition.
func (q *query) scan() int32 {
	c, missing := q.newChoice(), int32(Outside)
	for i := range q.partition.Regions {
		q.steps++
		if _, violation := q.worst(int32(i), q.point); q.offer(&c, int32(i), violation) {
			break
		}
		if slices.Contains(q.partition.Regions[i].Neighbors, Unknown) {
			missing = Unknown
		}
	}
	if c.region < 0 {
		return missing
	}
	return c.region
}

// Near yields a region that holds the point, and then some others about it that the point is
// within the margin of.
func (x *Index) Near(region int, point []float64) iter.Seq[int] {
	return func(yield func(int) bool) {
		q := query{Index: x, point: point, rounding: tol.Noise * x.size(point)}
		near := []int32{int32(region)}
		for i := 0; i < min(len(near), maxAbout) && yield(int(near[i])); i++ {
			for _, other := range Around(&x.partition.Regions[near[i]]) {
				if other < 0 || slices.Contains(near, other) {
					continue
				}
				if _, violation := x.worst(other, point); violation <= q.margin() {
					near = append(near, other)
				}
			}
		}
	}
}
