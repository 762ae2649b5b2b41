package jsr

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// A block is a strongly connected part of the graph, with a diagonal block that its matrices have in
// common after a permutation. The radius is the greatest of the blocks' radii.
type block struct {
	*solve
	// Family holds the matrix of each edge in balanced units, divided by 2^scale.
	matrixset.Family
	matrixset.Graph
	scale float64
	// edges holds the caller's number of each edge, and leaving the edges out of each node.
	edges   []int
	leaving [][]int
	fitted  *fitting

	lower, upper float64
	// word attains lower, and doubt is the width of the bounds on its rate.
	word  []int
	doubt float64
	// claimed is the greatest rate that a product's computed eigenvalues have shown, and leaders the cycles that show it.
	claimed float64
	leaders [][]int
	// share is the part of the gap that the next polytope with slack is to leave.
	share float64
}

// single reports whether the block is one cycle, whose rate is its radius.
func (b *block) single() bool { return len(b.edges) == b.Nodes }

// components returns the strongly connected components of a graph with n nodes, in order of their first nodes.
func components(n int, arcs func(add func(from, to int))) (groups [][]int) {
	g := simple.NewDirectedGraph()
	for v := range n {
		g.AddNode(simple.Node(v))
	}
	arcs(func(from, to int) {
		if from != to {
			g.SetEdge(simple.Edge{F: simple.Node(from), T: simple.Node(to)})
		}
	})
	for _, component := range topo.TarjanSCC(g) {
		var group []int
		for _, v := range component {
			group = append(group, int(v.ID()))
		}
		slices.Sort(group)
		groups = append(groups, group)
	}
	slices.SortFunc(groups, func(a, b []int) int { return a[0] - b[0] })
	return groups
}

// split finds the blocks.
func (s *solve) split(f matrixset.Family, g matrixset.Graph) {
	n, leaving := f.N, g.Leaving()
	for _, nodes := range components(g.Nodes, func(add func(from, to int)) {
		for e, from := range g.From {
			add(from, g.To[e])
		}
	}) {
		var edges []int
		for _, v := range nodes {
			for _, e := range leaving[v] {
				if _, inside := slices.BinarySearch(nodes, g.To[e]); inside {
					edges = append(edges, e)
				}
			}
		}
		if edges == nil {
			continue
		}
		for _, coordinates := range components(n, func(add func(from, to int)) {
			for at := range n * n {
				if slices.ContainsFunc(edges, func(e int) bool { return f.Matrices[e][at] != 0 }) {
					add(at%n, at/n)
				}
			}
		}) {
			s.blocks = append(s.blocks, s.newBlock(f, g, edges, coordinates))
		}
	}
}

// newBlock returns the block of some edges and coordinates. Of parallel edges with the same matrix it keeps
// the first, and if all matrices are the same it keeps one cycle.
func (s *solve) newBlock(f matrixset.Family, g matrixset.Graph, edges, coordinates []int) *block {
	b := &block{solve: s, Family: matrixset.Family{N: len(coordinates)}, lower: math.Inf(-1), upper: math.Inf(1), claimed: math.Inf(-1), share: 0.25}
	number, parallel := map[int]int{}, map[[2]int][]int{}
	node := func(v int) int {
		if _, ok := number[v]; !ok {
			number[v] = len(number)
		}
		return number[v]
	}
	for _, e := range edges {
		var part []float64
		for _, row := range coordinates {
			for _, col := range coordinates {
				part = append(part, f.Matrices[e][row*f.N+col])
			}
		}
		ends := [2]int{node(g.From[e]), node(g.To[e])}
		if !slices.ContainsFunc(parallel[ends], func(k int) bool { return slices.Equal(b.Matrices[k], part) }) {
			parallel[ends] = append(parallel[ends], len(b.edges))
			b.Matrices, b.edges, b.From, b.To = append(b.Matrices, part), append(b.edges, e), append(b.From, ends[0]), append(b.To, ends[1])
		}
	}
	b.Nodes = len(number)
	b.leaving = b.Leaving()
	b.word = b.Cycle(0, b.leaving)
	if !b.single() && !slices.ContainsFunc(b.Matrices, func(a []float64) bool { return !slices.Equal(a, b.Matrices[0]) }) {
		var cycle []int
		for _, e := range b.word {
			cycle = append(cycle, b.edges[e])
		}
		return s.newBlock(f, g, cycle, coordinates)
	}
	unit, scale := b.Balance()
	b.Family, b.scale = b.InUnits(unit, scale), float64(scale)
	return b
}
