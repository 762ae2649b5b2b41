package locate

import (
	"math"
	"math/bits"

	"github.com/hedra-go/hedra/internal/partition"
)

// tree is a complete k-d tree over the seeds of the regions. Node 1 is the root, and
// node i has the children 2i and 2i+1.
type tree struct {
	splits []split
	leaves []int32 // the region for node len(splits)+i
}

type split struct {
	at   float64
	axis int
}

func (t *tree) find(point []float64) int32 {
	node := 1
	for node < len(t.splits) {
		s, side := t.splits[node], 0
		if point[s.axis] > s.at {
			side = 1
		}
		node = 2*node + side
	}
	return t.leaves[node-len(t.splits)]
}

// treeBuilder splits at the median of the widest axis.
type treeBuilder struct {
	tree
	unit  []float64
	seeds []float64 // one after another
}

func newTree(p *partition.Partition) tree {
	leaves := 1 << (bits.Len(uint(len(p.Regions))) - 1)
	b := treeBuilder{tree: tree{make([]split, leaves), make([]int32, leaves)}, unit: p.Unit}
	regions := make([]int32, len(p.Regions))
	for i, r := range p.Regions {
		regions[i], b.seeds = int32(i), append(b.seeds, r.Seed...)
	}
	b.build(1, regions)
	return b.tree
}

func (b *treeBuilder) at(region int32, axis int) float64 {
	return b.seeds[int(region)*len(b.unit)+axis]
}

func (b *treeBuilder) build(node int, regions []int32) {
	if node >= len(b.splits) {
		b.leaves[node-len(b.splits)] = regions[0]
		return
	}
	axis, widest := 0, 0.0
	for j, unit := range b.unit {
		low, high := math.Inf(1), math.Inf(-1)
		for _, r := range regions {
			low, high = min(low, b.at(r, j)), max(high, b.at(r, j))
		}
		if width := (high - low) / unit; width > widest {
			axis, widest = j, width
		}
	}
	half := len(regions) / 2
	b.selectNth(regions, half, axis)
	below := math.Inf(-1)
	for _, r := range regions[:half] {
		below = max(below, b.at(r, axis))
	}
	b.splits[node] = split{below/2 + b.at(regions[half], axis)/2, axis}
	b.build(2*node, regions[:half])
	b.build(2*node+1, regions[half:])
}

// selectNth reorders regions so that the nth is in its sorted place along an axis.
func (b *treeBuilder) selectNth(regions []int32, n, axis int) {
	for low, high := 0, len(regions)-1; low < high; {
		pivot, i, j := b.at(regions[n], axis), low, high
		for i <= j {
			for b.at(regions[i], axis) < pivot {
				i++
			}
			for b.at(regions[j], axis) > pivot {
				j--
			}
			if i <= j {
				regions[i], regions[j] = regions[j], regions[i]
				i, j = i+1, j-1
			}
		}
		if j < n {
			low = i
		}
		if n < i {
			high = j
		}
	}
}
