package matrixset

import "slices"

// Graph says which matrices of a family may follow which. Matrix e is an edge from node From[e] to node To[e],
// and a product is allowed if its factors, first step first, form a path.
type Graph struct {
	Nodes    int
	From, To []int
}

// Free returns the graph that allows every product of m matrices: one node with m loops.
func Free(m int) Graph { return Graph{Nodes: 1, From: make([]int, m), To: make([]int, m)} }

// Leaving returns the edges out of each node.
func (g Graph) Leaving() [][]int {
	leaving := make([][]int, g.Nodes)
	for e, from := range g.From {
		leaving[from] = append(leaving[from], e)
	}
	return leaving
}

// Cycle returns a shortest cycle that begins with the given edge, or nil. leaving is that of g.
func (g Graph) Cycle(edge int, leaving [][]int) []int {
	start, goal := g.To[edge], g.From[edge]
	via := map[int]int{start: edge}
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		if queue[0] == goal {
			var cycle []int
			for at := goal; at != start; at = g.From[via[at]] {
				cycle = append(cycle, via[at])
			}
			cycle = append(cycle, edge)
			slices.Reverse(cycle)
			return cycle
		}
		for _, e := range leaving[queue[0]] {
			if _, seen := via[g.To[e]]; !seen {
				via[g.To[e]], queue = e, append(queue, g.To[e])
			}
		}
	}
	return nil
}
