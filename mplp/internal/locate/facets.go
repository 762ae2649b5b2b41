package locate

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// maxLaneBytes is the most memory spent on giving each region a copy of its facets for the
// vector kernel. A larger partition is far out of the caches anyway, and shares its planes.
const maxLaneBytes = 16 << 20

// facets holds the facets of all regions. Region i has the places from start[i] to
// start[i+1], each with a neighbour. The last few may be padding.
type facets struct {
	start, neighbors []int32
	width            int
	// Either lanes has the function of each place, laid out for kernel.MaxAffine, or
	// sides has its number in planes.
	lanes  []float64
	sides  []int32
	planes Pool
}

func newFacets(p *partition.Partition) facets {
	count := 0
	for i := range p.Regions {
		count += len(p.Regions[i].Facets)
	}
	return layOut(p, 8*count > maxLaneBytes)
}

func layOut(p *partition.Partition, shared bool) facets {
	d, group := len(p.Unit), kernel.Lanes
	if shared {
		group = 1
	}
	x := facets{start: make([]int32, len(p.Regions)+1), width: d + 1}
	for i := range p.Regions {
		x.start[i+1] = x.start[i] + int32((len(p.Regions[i].Neighbors)+group-1)/group*group)
	}
	total := int(x.start[len(p.Regions)])
	if x.neighbors = make([]int32, total); shared {
		x.sides = make([]int32, 0, total)
	} else {
		x.lanes = make([]float64, total*x.width)
	}
	for i := range p.Regions {
		r, first := &p.Regions[i], int(x.start[i])
		copy(x.neighbors[first:], r.Neighbors)
		for f := range int(x.start[i+1]) - first {
			if f >= len(r.Neighbors) {
				x.lane(first + f)[0] = math.Inf(-1)
			} else if function := r.Facets[f*x.width:][:x.width]; shared {
				x.sides = append(x.sides, x.planes.Side(function))
			} else {
				lane := x.lane(first + f)
				lane[0] = function[d]
				for j, a := range function[:d] {
					lane[(j+1)*kernel.Lanes] = a
				}
			}
		}
	}
	x.planes = Pool{Rows: slices.Clone(x.planes.Rows)}
	return x
}

// lane returns a slice whose every kernel.Lanes-th entry belongs to the function at a place.
func (x *facets) lane(place int) []float64 {
	return x.lanes[place/kernel.Lanes*kernel.Lanes*x.width+place%kernel.Lanes:]
}

// value returns the function at a place, at a point.
func (x *facets) value(place int, point []float64) float64 {
	if x.sides != nil {
		side := x.sides[place]
		return float64(1-side%2*2) * Evaluate(x.planes.Rows[int(side/2)*x.width:], point)
	}
	lane := x.lane(place)
	sum := lane[0]
	for j, v := range point {
		sum += lane[(j+1)*kernel.Lanes] * v
	}
	return sum
}

// worst returns a region's violation at a point, and what lies across the facet that has
// it, or Outside if there is no facet.
func (x *facets) worst(region int32, point []float64) (across int32, violation float64) {
	first, end := int(x.start[region]), int(x.start[region+1])
	f := -1
	if x.sides == nil {
		f, violation = kernel.MaxAffine(x.lanes[first*x.width:end*x.width], point)
	} else {
		violation = math.Inf(-1)
		for place := first; place < end; place++ {
			if v := x.value(place, point); v > violation {
				f, violation = place-first, v
			}
		}
	}
	if f < 0 {
		return Outside, violation
	}
	return x.neighbors[first+f], violation
}

// Facets returns a copy of what a region's Facets were when the index was built.
func (x *Index) Facets(region int) []float64 {
	d := x.width - 1
	functions := make([]float64, len(x.partition.Regions[region].Neighbors)*x.width)
	for f := range len(functions) / x.width {
		function, place := functions[f*x.width:][:x.width], int(x.start[region])+f
		if x.sides != nil {
			x.planes.Read(function, x.sides[place])
			continue
		}
		lane := x.lane(place)
		for j := range d {
			function[j] = lane[(j+1)*kernel.Lanes]
		}
		function[d] = lane[0]
	}
	return functions
}

// Release frees what the partition's regions hold twice, now that the index has it: it
// drops their Facets, and makes their Neighbors share the index's storage.
func (x *Index) Release() {
	for i := range x.partition.Regions {
		r := &x.partition.Regions[i]
		r.Facets, r.Neighbors = nil, slices.Clip(x.neighbors[x.start[i]:][:len(r.Neighbors)])
	}
}
