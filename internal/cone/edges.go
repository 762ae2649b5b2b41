package cone

import (
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/parallel"
)

// Two rays span an edge if they share at least rank-2 cuts, and no third ray lies on all of those. Such a
// third ray is called a witness. There can be none if one of the two is simple.

// edge is a pair of adjacent rays on the two sides of a row.
type edge struct{ inside, outside int32 }

// candidate is a ray that shares enough cuts with another to be its neighbour.
type candidate struct{ ray, shared int32 }

// seeker is one worker's workspace for finding edges.
type seeker struct {
	near, sorted []candidate
	starts       []int32
	counts       [kernel.SetsPerBlock]int64
	shared       []uint64
	// witnesses has the sets of rays that may rule out a candidate, those of most use first.
	witnesses []uint64
	edges     []edge
	looked    int64 // the number of sets compared
}

func (c *cutter) size(k int) int32 { return int32(common(c.set(k), c.set(k))) }

// crossedEdges returns the edges that the row crosses, in an order that does not depend on the workers.
// Now and then it tells admit how many it has, and stops if that fails.
func (c *cutter) crossedEdges(s Settings, admit func(edges int) error) (edges []edge, err error) {
	from := c.sides[outside]
	if len(c.sides[inside]) < len(from) {
		from = c.sides[inside]
	}
	if len(from) == 0 {
		return nil, admit(0)
	}
	// Sorting the trees pays only for many searches, and sooner if the sets have few cuts to spare, as those rule out
	// most of a tree near its root. So in sorted trees, each pair is searched for from its smaller set.
	sorted, chunk := len(from) > 8192 || len(from) > 512 && c.nearlySimple(), 1+1<<17/(1024+len(c.rays))
	for side := range c.trees {
		c.trees[side].build(c, c.sides[side], sorted)
	}
	if c.work += int64(len(c.rays) * (10 + 5*c.used)); sorted {
		// In the order of the leaves, one search finds in the cache what the last one read.
		from, chunk, c.work = slices.Concat(c.trees[outside].rays, c.trees[inside].rays), 64, c.work+int64(len(c.rays)*(40+10*c.used))
	}
	for batch := range slices.Chunk(from, 64*chunk) {
		found := make([][]edge, (len(batch)+chunk-1)/chunk)
		for len(c.seekers) < min(s.Workers, len(found)) {
			c.seekers = append(c.seekers, seeker{})
		}
		if err := parallel.For(s.Context, s.Workers, len(found), func(worker, n int) error {
			k := &c.seekers[worker]
			k.edges, k.shared = k.edges[:0], slices.Grow(k.shared[:0], c.used)[:c.used]
			for _, a := range batch[n*chunk : min((n+1)*chunk, len(batch))] {
				c.search(k, a, sorted)
			}
			found[n] = slices.Clone(k.edges)
			return nil
		}); err != nil {
			return nil, err
		}
		for _, some := range found {
			edges = append(edges, some...)
		}
		if err := admit(len(edges)); err != nil {
			return nil, err
		}
	}
	for worker := range c.seekers {
		c.work, c.seekers[worker].looked = c.work+c.seekers[worker].looked*int64(1+c.used), 0
	}
	return edges, nil
}

// search finds crossed edges at ray a: all of them, or if larger is set, those whose other end has the larger set.
func (c *cutter) search(k *seeker, a int32, larger bool) {
	mine, size, least := c.set(int(a)), c.size(int(a)), int32(0)
	if larger {
		// Of two sets of one size, the one outside does the search.
		least = size + int32(max(c.signs[a], 0))
	}
	if c.trees[1-c.signs[a]].near(k, mine, c.rank-2, least); int(size) < c.rank {
		for _, b := range k.near {
			c.join(k, a, b.ray)
		}
		return
	}
	k.witnesses = k.witnesses[:0]
	// Taken in this order, most candidates have a witness among the earlier ones, or among those of the earlier ones.
	for _, b := range k.byShared(size) {
		if intersect(k.shared, mine, c.set(int(b.ray))); k.ruledOut() {
			continue
		}
		witness := int32(-1)
		// The rays on the row are the likeliest to have large sets.
		for _, side := range [...]int{on, inside, outside} {
			if witness < 0 && (larger || int(c.size(int(b.ray))) >= c.rank) {
				witness = c.trees[side].superset(k, a, b.ray)
			}
		}
		if witness < 0 {
			c.join(k, a, b.ray)
			witness = b.ray
		}
		k.witnesses = append(k.witnesses, c.set(int(witness))...)
	}
}

func (c *cutter) join(k *seeker, a, b int32) {
	if c.signs[a] < 0 {
		a, b = b, a
	}
	k.edges = append(k.edges, edge{a, b})
}

// byShared returns the candidates by falling number of shared cuts, which is at most the given one.
func (k *seeker) byShared(most int32) []candidate {
	if len(k.near) < 2 {
		return k.near
	}
	k.starts = append(k.starts[:0], make([]int32, most+2)...)
	for _, b := range k.near {
		k.starts[most-b.shared+1]++
	}
	for i := range most {
		k.starts[i+1] += k.starts[i]
	}
	k.sorted = slices.Grow(k.sorted[:0], len(k.near))[:len(k.near)]
	for _, b := range k.near {
		k.sorted[k.starts[most-b.shared]] = b
		k.starts[most-b.shared]++
	}
	return k.sorted
}

// ruledOut reports whether a witness contains k.shared. It moves that witness halfway to the front.
func (k *seeker) ruledOut() bool {
	width, head := len(k.shared), k.shared[0]
	for i, p := 0, 0; p < len(k.witnesses); i, p = i+1, p+width {
		if head&^k.witnesses[p] == 0 && contains(k.witnesses[p:][:width], k.shared) {
			for w, q := 0, i/2*width; w < width && i > 0; w++ {
				k.witnesses[p+w], k.witnesses[q+w] = k.witnesses[q+w], k.witnesses[p+w]
			}
			k.looked += int64(2 + i/width)
			return true
		}
	}
	k.looked += int64(2 + len(k.witnesses)/width/width)
	return false
}
