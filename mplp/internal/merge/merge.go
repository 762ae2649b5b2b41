// Package merge joins the regions of a partition that have the same law, where their
// union is convex.
//
// A union of regions is convex if every facet on its outside holds on all of them. If
// one does not, a convex union must also have the regions across that facet. Adding them
// until all facets hold gives the least convex union about two neighbours, or shows
// that there is none. That also joins regions of which no two make a convex set. The
// search is greedy, so the result need not have the fewest regions possible.
package merge

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/locate"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

const (
	// sameLaw is the difference, relative to an input's size, below which two regions count as
	// having the same law for it. It is above the error of a law that is not steep.
	sameLaw = tol.Default / 10
	// steep is the gain beyond which rounding the parameter moves a law by sameLaw.
	steep = sameLaw / tol.Noise
	// coarse is a share of the partition's size that is far above the error of any facet. Planes
	// that differ by more are surely not the two sides of one.
	coarse = 1e-4
)

// job is what the workers share. It measures points from the partition's center, in
// units of the partition's size.
type job struct {
	*partition.Partition
	dim, outputs int
	// size is reach times the partition's unit. For cones, reach is 0 and size the unit.
	size  []float64
	reach float64
	// A facet may fail to hold by slack, or far out by the share seam of the distance.
	slack, seam float64
	// class has, for each region, the first of the connected regions with its law.
	class []int32
	// owner has the cell of each region. A worker touches those of its class only.
	owner []*cell
}

// Regions returns the partition of the first outputs functions of p's law, which must
// be finished. Its regions have a cost of zero, and no basis.
func Regions(ctx context.Context, p *partition.Partition, outputs int, tolerance float64, workers int) (*partition.Partition, error) {
	j := &job{Partition: p, dim: len(p.Unit), outputs: outputs, owner: make([]*cell, len(p.Regions))}
	j.measure(tolerance)
	classes := j.classify(ctx)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	joiners := make([]joiner, workers)
	err := parallel.For(ctx, workers, len(classes), func(worker, i int) error {
		joiners[worker].job, joiners[worker].ctx = j, ctx
		return joiners[worker].join(classes[i])
	})
	if err != nil {
		return nil, err
	}
	return j.publish(), nil
}

// measure sets the size and the slack. The partition's reach is a lower bound that may
// be mere noise, so the seeds may raise it.
func (j *job) measure(tolerance float64) {
	j.size = slices.Clone(j.Unit)
	distances := make([]float64, len(j.Regions))
	for i, r := range j.Regions {
		distances[i] = j.distance(r.Seed)
	}
	slices.Sort(distances)
	rounding := tol.Noise * j.distance(make([]float64, j.dim))
	if reach := max(j.Reach, min(distances[len(distances)/2], 1)); reach*coarse > rounding {
		j.reach, rounding = reach, rounding/reach
		floats.Scale(reach, j.size)
	}
	j.seam = min(tolerance, tol.Default) * locate.Seam / 2
	j.slack = max(j.seam, rounding)
}

// distance returns how far a point is from the center, in the maximum norm.
func (j *job) distance(point []float64) (most float64) {
	for k, v := range point {
		most = max(most, math.Abs(v-j.Center[k])/j.size[k])
	}
	return most
}

// local returns an affine function in the job's coordinates.
func (j *job) local(function []float64) []float64 {
	out := make([]float64, j.dim+1)
	floats.MulTo(out[:j.dim], function[:j.dim], j.size)
	out[j.dim] = locate.Evaluate(function, j.Center)
	return out
}

// plane is local for a function of which only the sign matters.
func (j *job) plane(function []float64) []float64 {
	out := j.local(function)
	if norm := floats.Norm(out[:j.dim], 1); norm > 0 {
		floats.Scale(1/norm, out)
	}
	return out
}

// classify sets class, and returns the regions of each. It stops early if ctx ends.
func (j *job) classify(ctx context.Context) (classes [][]int32) {
	width := j.dim + 1
	sizes := make([]float64, j.outputs)
	for _, r := range j.Regions {
		for k := 0; k < j.outputs && r.Steepness <= steep; k++ {
			sizes[k] = max(sizes[k], math.Abs(locate.Evaluate(r.Law[k*width:], r.Seed))/max(j.distance(r.Seed), 1))
			if j.reach == 0 { // the seeds of cones may all be the apex
				sizes[k] = max(sizes[k], floats.Norm(j.local(r.Law[k*width:]), 1))
			}
		}
	}
	difference := make([]float64, width)
	same := func(a, b *partition.Region) bool {
		for k, size := range sizes {
			floats.SubTo(difference, a.Law[k*width:][:width], b.Law[k*width:][:width])
			atSeed, there := locate.Evaluate(difference, b.Seed), locate.Evaluate(b.Law[k*width:], b.Seed)
			if !(floats.Norm(j.local(difference), 1) <= sameLaw*size && math.Abs(atSeed) <= sameLaw*(size+math.Abs(there))) {
				return false
			}
		}
		return true
	}
	j.class = slices.Repeat([]int32{-1}, len(j.Regions))
	for first := range j.Regions {
		if j.class[first] >= 0 {
			continue
		}
		j.class[first] = int32(first)
		members := []int32{int32(first)}
		for i := 0; i < len(members); i++ {
			if ctx.Err() != nil {
				return nil
			}
			for _, other := range locate.Around(&j.Regions[members[i]]) {
				if other >= 0 && j.class[other] < 0 && same(&j.Regions[first], &j.Regions[other]) {
					j.class[other], members = int32(first), append(members, other)
				}
			}
		}
		classes = append(classes, members)
	}
	return classes
}

// publish makes a region of each cell, in the order of their first members.
func (j *job) publish() *partition.Partition {
	out := &partition.Partition{
		Equalities: j.Equalities, Limits: j.Limits, Center: j.Center, Unit: j.Unit, Reach: j.Reach, Irregular: true,
	}
	number := map[*cell]int32{}
	var cells []*cell
	for _, c := range j.owner {
		if _, seen := number[c]; !seen {
			number[c], cells = int32(len(cells)), append(cells, c)
		}
	}
	for _, c := range cells {
		first := &j.Regions[j.class[c.members[0]]]
		r := partition.Region{Law: make([]float64, (j.outputs+1)*(j.dim+1)), Seed: make([]float64, j.dim), Steepness: first.Steepness}
		copy(r.Law, first.Law[:j.outputs*(j.dim+1)])
		for _, m := range c.members {
			floats.AddScaled(r.Seed, 1/float64(len(c.members)), j.Regions[m].Seed)
			r.Steepness = min(r.Steepness, j.Regions[m].Steepness)
		}
		for _, f := range c.facets {
			neighbor := int32(partition.Boundary)
			for _, region := range f.beyond {
				other := j.owner[region]
				if neighbor < 0 || len(other.members) > len(cells[neighbor].members) {
					neighbor = number[other]
				}
				r.Adjacent = append(r.Adjacent, number[other])
			}
			r.Facets, r.Neighbors = append(r.Facets, f.function...), append(r.Neighbors, neighbor)
		}
		slices.Sort(r.Adjacent)
		r.Adjacent = slices.Clone(slices.Compact(r.Adjacent))
		if !slices.ContainsFunc(r.Adjacent, func(i int32) bool { return !slices.Contains(r.Neighbors, i) }) {
			r.Adjacent = nil
		}
		out.Regions = append(out.Regions, r)
	}
	out.Stats.Regions = len(cells)
	return out
}
