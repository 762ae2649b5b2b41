package hybrid

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// Tree leads from a point to a short list that has every piece within the tolerance of it.
type Tree struct {
	// Nodes has the root first.
	Nodes []Node
	// Planes has an affine function of θ for each inner node, and Lists the pieces of the leaves.
	Planes []float64
	Lists  []int32
}

// Node is a leaf with Lists[First:Last] if Plane is negative. Otherwise the search goes on at First where
// that plane's function is at most zero, and at Last elsewhere.
type Node struct{ Plane, First, Last int32 }

// Candidates returns the list of the leaf that holds θ.
func (t *Tree) Candidates(theta []float64) []int32 {
	n := t.Nodes[0]
	for n.Plane >= 0 {
		if locate.Evaluate(t.Planes[int(n.Plane)*(len(theta)+1):], theta) <= 0 {
			n = t.Nodes[n.First]
		} else {
			n = t.Nodes[n.Last]
		}
	}
	return t.Lists[n.First:n.Last]
}

// worst returns the most work on a path from a node, given that of a plane and of each piece.
func (t *Tree) worst(node int32, plane int, piece func(int32) int) (work int) {
	n := t.Nodes[node]
	if n.Plane >= 0 {
		return plane + max(t.worst(n.First, plane, piece), t.worst(n.Last, plane, piece))
	}
	for _, i := range t.Lists[n.First:n.Last] {
		work += piece(i)
	}
	return work
}

// share is the part of a piece's cell that matters below a node.
type share struct {
	piece int32
	*cell
}

type treeBuilder struct {
	Tree
	cutter
	ctx   context.Context
	frame Frame
	// reach is how far across a plane a piece still matters, for corners whose greatest entry is 1.
	reach float64
}

// The limits on a tree: the length of a list that is not worth splitting, the entries in all lists for each piece,
// and the corners from which a share is no longer cut.
const (
	shortList   = 4
	copies      = 24
	manyCorners = 128
)

func newTree(ctx context.Context, f Frame, cells []*cell, tolerance float64) (Tree, error) {
	b := &treeBuilder{ctx: ctx, frame: f, reach: 64 * max(tolerance, near)}
	shares := make([]share, len(cells))
	for i, c := range cells {
		shares[i] = share{int32(i), c}
	}
	b.grow(shares, nil, copies*len(cells))
	return b.Tree, ctx.Err()
}

// grow adds the subtree for some shares, with about as many entries in its lists as the budget, and returns its root.
// The shares are yet to be trimmed to the side of the last plane, which is nil at the root.
func (b *treeBuilder) grow(shares []share, side []float64, budget int) int32 {
	at := int32(len(b.Nodes))
	b.Nodes = append(b.Nodes, Node{Plane: -1, First: int32(len(b.Lists))})
	var plane []float64
	if len(shares) > shortList && len(shares) < budget && b.ctx.Err() == nil {
		b.trim(shares, side)
		plane = b.choose(shares)
	}
	if plane == nil {
		for _, s := range shares {
			b.Lists = append(b.Lists, s.piece)
		}
		b.Nodes[at].Last = int32(len(b.Lists))
		return at
	}
	b.Nodes[at].Plane, b.Planes = int32(len(b.Planes)/len(plane)), append(b.Planes, b.frame.absolute(plane)...)
	below, above := make([]share, 0, len(shares)), make([]share, 0, len(shares))
	for _, s := range shares {
		least, most := s.span(plane)
		if least <= b.reach {
			below = append(below, s)
		}
		if most >= -b.reach {
			above = append(above, s)
		}
	}
	part := int(float64(budget) * float64(len(below)) / float64(len(below)+len(above)))
	first := b.grow(below, plane, part)
	last := b.grow(above, scaled(nil, -1, plane), budget-part)
	b.Nodes[at].First, b.Nodes[at].Last = first, last
	return at
}

// trim cuts the shares to one side of a plane. A share that only touches that side stays whole.
func (b *treeBuilder) trim(shares []share, side []float64) {
	if side == nil {
		return
	}
	wider := slices.Clone(side)
	// A cut that passed just beside a corner would leave a cluster of corners at the level of the noise.
	wider[len(wider)-1] -= max(clearance/math.Pi, 16*b.reach)
	for i, s := range shares {
		if least, most := s.span(side); least < -b.reach && most > clearance && s.bounded() && len(s.corners) < manyCorners*s.width {
			shares[i].cell = cmp.Or(b.within(s.cell, wider), s.cell)
		}
	}
}

// bounded reports whether c lies within a few lengths of the frame, where the tolerance is about the same everywhere.
func (c *cell) bounded() bool { return slices.Min(c.lower) > -16 && slices.Max(c.upper) < 16 }

// choose returns the plane that leaves the fewest shares on its worse side, or nil if none gains enough. Since a
// piece matters on both sides of its own facets, it tries planes through the middles of pieces: across each axis,
// and along some facets.
func (b *treeBuilder) choose(shares []share) (best []float64) {
	const tries = 12
	d := len(b.frame.Scale)
	normals := make([][]float64, d)
	for j := range normals {
		normals[j] = make([]float64, d)
		normals[j][j] = 1
	}
	for k := range min(tries, len(shares)) {
		if s := shares[k*len(shares)/min(tries, len(shares))]; len(s.rows) > 0 {
			normals = append(normals, s.rows[k*s.width%len(s.rows):][:d])
		}
	}
	// A few of the middles place a plane well enough.
	levels := make([]float64, min(len(shares), 2*tries))
	middles := make([]float64, 0, len(levels)*(d+1))
	for i := range levels {
		middles = shares[i*len(shares)/len(levels)].middle(middles)
	}
	least := len(shares) - max(len(shares)/10, 1) + 1
	var f []float64
	for _, normal := range normals {
		f = append(append(f[:0], normal...), 0)
		for i := range levels {
			levels[i] = dot(normal, middles[i*(d+1):])
		}
		slices.Sort(levels)
		f[d] = -(levels[len(levels)/2-1] + levels[len(levels)/2]) / 2
		plane, below, above := normalized(f), 0, 0
		for i := 0; i < len(shares) && max(below, above) < least; i++ {
			low, high := shares[i].span(plane)
			if low <= b.reach {
				below++
			}
			if high >= -b.reach {
				above++
			}
		}
		if worse := max(below, above); worse < least && !math.IsNaN(f[d]) {
			best, least = append(best[:0], plane...), worse
		}
	}
	return best
}
