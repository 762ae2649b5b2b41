package cone

import (
	"math/bits"
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
)

// tree is a bit pattern tree (Terzer and Stelling 2008) over the sets of some rays. Each node splits its rays
// by one cut, and keeps the union of their sets, so that a search can pass over all of them at once. A leaf
// is a block of sets for the vector kernels.
type tree struct {
	width int // the words in a set
	// rays has the rays in the order of the leaves, with their sets and the sizes of those.
	rays, sizes []int32
	sets        []uint64
	// nodes is in preorder, and unions has a set for each.
	nodes          []node
	unions, blocks []uint64
	counts         []int32 // scratch, by cut
}

type node struct {
	first, count int32 // the rays of a leaf; an inner node has none
	block        int32 // where the leaf's sets are in blocks
	skip         int32 // the next node that is not below this one
	most         int32 // the size of the largest set
}

// build makes t the tree of some rays of c. Unless sorted is set it leaves them in their order, which is
// quicker to build and slower to search.
func (t *tree) build(c *cutter, rays []int32, sorted bool) {
	t.width, t.rays, t.counts = c.used, append(t.rays[:0], rays...), slices.Grow(t.counts[:0], 64*c.used)[:64*c.used]
	t.sizes, t.sets, t.nodes, t.unions, t.blocks = t.sizes[:0], t.sets[:0], t.nodes[:0], t.unions[:0], t.blocks[:0]
	for _, k := range rays {
		t.sets, t.sizes = append(t.sets, c.set(int(k))...), append(t.sizes, c.size(int(k)))
	}
	if len(rays) > 0 {
		t.grow(0, len(rays), sorted)
	}
}

func (t *tree) set(i int) []uint64   { return t.sets[i*t.width:][:t.width] }
func (t *tree) union(n int) []uint64 { return t.unions[n*t.width:][:t.width] }

// grow appends the nodes for the rays from first up to end.
func (t *tree) grow(first, end int, sorted bool) {
	const block = kernel.SetsPerBlock
	n := len(t.nodes)
	t.nodes, t.unions = append(t.nodes, node{}), append(t.unions, make([]uint64, t.width)...)
	if end-first <= block {
		at, union := len(t.blocks), t.union(n)
		t.blocks = slices.Grow(t.blocks, block*t.width)[:at+block*t.width]
		for i := first; i < end; i++ {
			for w, word := range t.set(i) {
				t.blocks[at+w*block+i-first], union[w] = word, union[w]|word
			}
		}
		t.nodes[n] = node{int32(first), int32(end - first), int32(at), int32(n + 1), slices.Max(t.sizes[first:end])}
		return
	}
	middle := first
	if sorted {
		middle = t.partition(first, end)
	}
	if middle == first || middle == end {
		middle = first + (end-first+block)/(2*block)*block
	}
	for _, part := range [...][2]int{{first, middle}, {middle, end}} {
		child := len(t.nodes)
		t.grow(part[0], part[1], sorted)
		for w, word := range t.union(child) {
			t.unions[n*t.width+w] |= word
		}
		t.nodes[n].most = max(t.nodes[n].most, t.nodes[child].most)
	}
	t.nodes[n].skip = int32(len(t.nodes))
}

// partition moves to the front the rays that lie on the cut which best halves a sample of them, and
// returns where the others begin.
func (t *tree) partition(first, end int) int {
	clear(t.counts)
	sample := int32(0)
	for i := first; i < end; i += (end - first) / 16 {
		for w, word := range t.set(i) {
			for ; word != 0; word &= word - 1 {
				t.counts[64*w+bits.TrailingZeros64(word)]++
			}
		}
		sample++
	}
	cut, best := 0, int32(0)
	for place, count := range t.counts {
		if balance := count * (sample - count); balance >= best {
			cut, best = place, balance
		}
	}
	middle := first
	for i := first; i < end; i++ {
		if t.sets[i*t.width+cut/64]>>(cut%64)&1 != 0 {
			t.rays[i], t.rays[middle], t.sizes[i], t.sizes[middle] = t.rays[middle], t.rays[i], t.sizes[middle], t.sizes[i]
			for w, a, b := 0, t.set(i), t.set(middle); w < len(a); w++ {
				a[w], b[w] = b[w], a[w]
			}
			middle++
		}
	}
	return middle
}

// near sets k.near to the rays whose sets have at least the given size, and share at least need cuts with set.
func (t *tree) near(k *seeker, set []uint64, need int, size int32) {
	k.near = k.near[:0]
	for n := 0; n < len(t.nodes); k.looked += 4 {
		at := &t.nodes[n]
		if at.most < size || common(set, t.unions[n*t.width:]) < need {
			n = int(at.skip)
			continue
		}
		if n++; at.count == 0 {
			continue
		}
		for mask := kernel.Overlaps(&k.counts, t.blocks[at.block:], int(at.count), set, need); mask != 0; mask &= mask - 1 {
			if i := int32(bits.TrailingZeros64(mask)); t.sizes[at.first+i] >= size {
				k.near = append(k.near, candidate{t.rays[at.first+i], int32(k.counts[i])})
			}
		}
		k.looked += int64(at.count) / 4
	}
}

// superset returns a ray other than a and b whose set contains k.shared, or -1. Of those in the first leaf that
// has any, it returns the one with the largest set.
func (t *tree) superset(k *seeker, a, b int32) int32 {
	for n := 0; n < len(t.nodes); k.looked += 2 {
		at := &t.nodes[n]
		if !contains(t.unions[n*t.width:], k.shared) {
			n = int(at.skip)
			continue
		}
		if n++; at.count == 0 {
			continue
		}
		best, size := int32(-1), int32(-1)
		for mask := kernel.Supersets(t.blocks[at.block:], int(at.count), k.shared); mask != 0; mask &= mask - 1 {
			if i := at.first + int32(bits.TrailingZeros64(mask)); t.sizes[i] > size && t.rays[i] != a && t.rays[i] != b {
				best, size = t.rays[i], t.sizes[i]
			}
		}
		if k.looked += int64(at.count) / 8; best >= 0 {
			return best
		}
	}
	return -1
}
