package locate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// tree splits the seeds of the regions by planes until each is alone. Regions are
// often long, thin and oblique, so the planes are taken from their own facets, which
// cut few of them. Each side of a split has at least a quarter of the seeds, so the
// depth is logarithmic.
type tree struct {
	root int32
	// Node i has the affine function planes[i·(d+1):]. It leads to children[i][1]
	// where that is positive, and else to children[i][0]. A negative child c is
	// the region ^c.
	planes   []float64
	children [][2]int32
}

func (t *tree) find(point []float64) int32 {
	node := t.root
	for node >= 0 {
		side := 0
		if Evaluate(t.planes[int(node)*(len(point)+1):], point) > 0 {
			side = 1
		}
		node = t.children[node][side]
	}
	return ^node
}

type treeBuilder struct {
	tree
	regions []partition.Region
	width   int
	seeds   []float64 // one after another
	random  *rand.Rand
}

func newTree(p *partition.Partition) tree {
	n, d := len(p.Regions), len(p.Unit)
	b := treeBuilder{
		tree:    tree{planes: make([]float64, 0, n*(d+1)), children: make([][2]int32, 0, n)},
		regions: p.Regions, width: d + 1, seeds: make([]float64, 0, n*d), random: rand.New(rand.NewPCG(1, 2)),
	}
	members := make([]int32, n)
	for i, r := range p.Regions {
		members[i], b.seeds = int32(i), append(b.seeds, r.Seed...)
	}
	b.root = b.build(members)
	return b.tree
}

func (b *treeBuilder) height(plane []float64, region int32) float64 {
	return Evaluate(plane, b.seeds[int(region)*(b.width-1):][:b.width-1])
}

func (b *treeBuilder) build(members []int32) int32 {
	if len(members) == 1 {
		return ^members[0]
	}
	node := len(b.children)
	b.children, b.planes = append(b.children, [2]int32{}), append(b.planes, b.choose(members)...)
	plane, low := b.planes[node*b.width:], 0
	for i, r := range members {
		if b.height(plane, r) <= 0 {
			members[i], members[low], low = members[low], r, low+1
		}
	}
	if 4*min(low, len(members)-low) < len(members) {
		// No facet was near the middle, so this one is moved there.
		slices.SortFunc(members, func(r, s int32) int { return cmp.Compare(b.height(plane, r), b.height(plane, s)) })
		low = len(members) / 2
		plane[b.width-1] -= b.height(plane, members[low-1])/2 + b.height(plane, members[low])/2
	}
	b.children[node] = [2]int32{b.build(members[:low]), b.build(members[low:])}
	return int32(node)
}

// choose returns, of some facets of the members, the one that splits a sample of them
// most evenly.
func (b *treeBuilder) choose(members []int32) []float64 {
	const candidates, sample = 8, 32
	best, least := make([]float64, b.width), math.MaxInt
	stride := 1 + len(members)/sample
	for range candidates {
		facets := b.regions[members[b.random.IntN(len(members))]].Facets
		if len(facets) == 0 {
			continue
		}
		plane, balance := facets[b.random.IntN(len(facets)/b.width)*b.width:][:b.width], 0
		for i := 0; i < len(members); i += stride {
			if balance--; b.height(plane, members[i]) > 0 {
				balance += 2
			}
		}
		if balance = max(balance, -balance); balance < least {
			best, least = plane, balance
		}
		if least <= 1 {
			break
		}
	}
	return best
}
