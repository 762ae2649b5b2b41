// Package power finds the greatest of many affine functions at a point, as the nearest
// site of a power diagram (Jones 2005, chapter 16).
//
// The sites are in a tree of boxes, which is searched in float32 with room for its
// errors. The few pieces that pass are compared in float64, so the answer is that of a
// scan. Where most pieces have no cell, those that have one lie far out among the
// others. The tree then begins with shells about their middle.
//
// That tree is fast, but has no proven bound. An approximate search that it has not finished in
// logarithmic time goes on in a BBD-tree (bbd.go), which has. Read search.go first.
package power

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
)

const (
	fan, bucket = kernel.Fan, kernel.Bucket
	// tiny and huge bound the magnitudes that can be squared and summed in float64.
	tiny, huge = 1e-150, 1e150
)

// Diagram is an immutable search structure.
type Diagram struct {
	frame
	pieces input.Matrix // a gradient and then a constant in each row
	// reach has the greatest magnitude of each coordinate in boxes and leaves.
	reach []float64
	// shift makes the least weight of (16.4) zero.
	shift float64

	// bbd returns the tree that bounds an approximate search. It is built at the first use.
	bbd func() *bbdTree

	root int32
	// A node has boxes laid out for kernel.BoxBounds, or a sketch for kernel.SketchBounds.
	// A negative child c is the leaf ^c.
	nodes    []node
	boxes    []float32
	sketches []uint32
	// Leaf i has sites laid out for kernel.BucketValues, and their pieces' numbers. One
	// that is not full repeats its last.
	leaves  []float32
	members [][bucket]int32
}

type node struct {
	children [fan]int32
	block    int32 // its number among the boxes or the sketches
	used     uint8 // a bit for each child
	sketched bool
}

// item is a piece, and the coordinate by which it is being sorted.
type item struct {
	key   float32
	piece int32
}

type builder struct {
	*Diagram
	ctx   context.Context
	width int
	sites []float32 // one after another
	flat  []float32 // by piece: the last coordinate for its leaf
}

// New builds the diagram of the pieces, which it keeps. There must be one.
func New(ctx context.Context, pieces input.Matrix) (*Diagram, error) {
	n, width := pieces.Rows, pieces.Cols
	p := &Diagram{frame: newFrame(pieces), pieces: pieces, reach: make([]float64, width), shift: math.Inf(-1)}
	if largest := slices.Max(p.largest); largest > huge {
		return nil, errs.Invalid("a gradient or offset has magnitude %g, want at most %g", largest, huge)
	}
	p.bbd = sync.OnceValue(func() *bbdTree { return newBBD(p) })
	leaves := (n + bucket - 1) / bucket
	p.leaves, p.members = make([]float32, 0, leaves*bucket*width), make([][bucket]int32, 0, leaves)
	b := builder{Diagram: p, ctx: ctx, width: width, sites: make([]float32, n*width), flat: make([]float32, n)}
	items := make([]item, n)
	for i := range items {
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		piece, site := pieces.Row(i), b.site(int32(i))
		b.flat[i] = p.place(site, piece)
		items[i] = item{key: -squaredNorm(site), piece: int32(i)}
		p.shift = max(p.shift, piece[width-1]+squaredNorm(piece[:width-1])/4)
		p.reach[width-1] = max(p.reach[width-1], math.Abs(float64(b.flat[i])))
	}
	groups := [][]item{items}
	if !p.curved {
		groups = shells(items)
	}
	whole := make([]float32, fan*(2*width+1))
	if p.root = b.branch(groups, whole, 0); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	for j := range p.reach {
		p.reach[j] = max(p.reach[j], -float64(whole[fan*(2*j+1)]), float64(whole[fan*(2*j+2)]))
	}
	return p, nil
}

func squaredNorm[T float32 | float64](v []T) (sum T) {
	for _, x := range v {
		sum += x * x
	}
	return sum
}

func (b *builder) site(piece int32) []float32 { return b.sites[int(piece)*b.width:][:b.width] }

// shells groups items by rising key, in groups that grow geometrically.
func shells(items []item) (groups [][]item) {
	for size := bucket * fan * fan; len(items) > 2*size && len(groups) < fan-1; size *= 4 {
		selectLeast(items, size)
		groups, items = append(groups, items[:size]), items[size:]
	}
	return append(groups, items)
}

// subtree builds the tree of the items, and writes their box to a lane of into.
func (b *builder) subtree(items []item, into []float32, lane int) int32 {
	if len(items) <= bucket {
		return b.leaf(items, into, lane)
	}
	if len(items) > 1024 && b.ctx.Err() != nil {
		return 0
	}
	// All children but the last are full trees.
	size := bucket
	for size*fan < len(items) {
		size *= fan
	}
	return b.branch(b.split(make([][]item, 0, fan), items, size), into, lane)
}

// branch is subtree for items that are grouped by child.
func (b *builder) branch(groups [][]item, into []float32, lane int) int32 {
	if len(groups) == 1 {
		return b.subtree(groups[0], into, lane)
	}
	length := len(into)
	boxes, n := slices.Repeat([]float32{1}, length), node{used: 1<<len(groups) - 1}
	for c, group := range groups {
		n.children[c] = b.subtree(group, boxes, c)
	}
	if leaves := n.children[:len(groups)]; slices.Max(leaves) < 0 && b.width >= minSketched && b.width <= maxSketched {
		n.sketched, n.block = true, b.sketch(leaves)
	} else {
		n.block, b.boxes = int32(len(b.boxes)/length), append(b.boxes, boxes...)
	}
	b.nodes = append(b.nodes, n)
	for k := range length / fan {
		if lanes := boxes[k*fan:][:len(groups)]; k%2 == 1 {
			into[k*fan+lane] = slices.Min(lanes)
		} else {
			into[k*fan+lane] = slices.Max(lanes)
		}
	}
	return int32(len(b.nodes) - 1)
}

func (b *builder) leaf(items []item, into []float32, lane int) int32 {
	var members [bucket]int32
	radius := float32(1e-6)
	for i := range members {
		members[i] = items[min(i, len(items)-1)].piece
		radius = max(radius, squaredNorm(b.site(members[i])))
	}
	// The excess covers the rounding of the sums of squares, here and in the bound.
	into[lane] = radius * (1 + float32(b.width+8)*0x1p-21)
	for j := range b.width {
		var column [bucket]float32
		for i, piece := range members {
			column[i] = b.site(piece)[j]
		}
		into[fan*(2*j+1)+lane], into[fan*(2*j+2)+lane] = slices.Min(column[:]), slices.Max(column[:])
		if j == b.width-1 {
			for i, piece := range members {
				column[i] = b.flat[piece]
			}
		}
		b.leaves = append(b.leaves, column[:]...)
	}
	b.members = append(b.members, members)
	return ^int32(len(b.members) - 1)
}

// split halves the items along their widest coordinate until no group exceeds size, and
// appends the groups.
func (b *builder) split(groups [][]item, items []item, size int) [][]item {
	if len(items) <= size {
		return append(groups, items)
	}
	axis := b.widest(items)
	for i := range items {
		items[i].key = b.sites[int(items[i].piece)*b.width+axis]
	}
	half := (len(items) + size - 1) / size / 2 * size
	selectLeast(items, half)
	return b.split(b.split(groups, items[:half], size), items[half:], size)
}

// widest returns the coordinate that varies most in a sample of the items.
func (b *builder) widest(items []item) (axis int) {
	stride, most := 1+len(items)/65, -1.0
	for j := range b.width {
		var n, sum, squares float64
		for i := 0; i < len(items); i += stride {
			v := float64(b.sites[int(items[i].piece)*b.width+j])
			n, sum, squares = n+1, sum+v, squares+v*v
		}
		variance := max(squares-sum*sum/n, 0) / n
		if d := b.width - 1; b.curved && j < d {
			variance *= b.bend[j]
		} else if b.curved {
			// A weight is a squared length.
			variance = math.Sqrt(variance) * b.spread[d]
		}
		if variance > most {
			axis, most = j, variance
		}
	}
	return axis
}

// selectLeast moves the k items of least key to the front, by Hoare's method.
func selectLeast(items []item, k int) {
	for random := uint64(len(items)); k > 0 && k < len(items); {
		random = random*6364136223846793005 + 1442695040888963407
		pivot := items[(random>>32)*uint64(len(items))>>32].key
		i, j := 0, len(items)-1
		for i <= j {
			for items[i].key < pivot {
				i++
			}
			for items[j].key > pivot {
				j--
			}
			if i <= j {
				items[i], items[j] = items[j], items[i]
				i, j = i+1, j-1
			}
		}
		if k <= j {
			items = items[:j+1]
		} else {
			items, k = items[i:], k-i
		}
	}
}
