package lattice

import (
	"context"
	"slices"
)

// Surface returns the vertices of each facet of a polytope of three dimensions in their order around it, from the
// lowest. All facets run the same way round, so each edge is passed once in each direction. A polygon gives one list.
func (c *Incidence) Surface(ctx context.Context) ([][]int, error) {
	s := c.Splitter()
	if c.Rank == 3 {
		edges := s.Sides(c.Whole(), 3)
		return [][]int{cycle(edges, edges[0].Rays[0], edges[0].Rays[1])}, nil
	}
	// An entry of the queue is a facet and one of its edges, with its direction.
	type entry struct{ facet, from, to int32 }
	first := s.Sides(c.Rays[0], 3)[0].Rays
	faces, queue, queued := make([][]int, len(c.Rays)), []entry{{0, first[0], first[1]}}, make([]bool, len(c.Rays))
	queued[0] = true
	for i := 0; i < len(queue); i++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		e := queue[i]
		edges := s.Sides(c.Rays[e.facet], 3)
		faces[e.facet] = cycle(edges, e.from, e.to)
		for _, edge := range edges {
			if !queued[edge.Facet] {
				queue, queued[edge.Facet] = append(queue, entry{edge.Facet, edge.Rays[1], edge.Rays[0]}), true
			}
		}
	}
	return faces, nil
}

// cycle returns the vertices of a polygon from the lowest, in the order in which to follows from. It turns
// each edge to run that way.
func cycle(edges []Side, from, to int32) []int {
	at := make(map[int32][]int, len(edges))
	for e, edge := range edges {
		for _, k := range edge.Rays {
			at[k] = append(at[k], e)
		}
	}
	order := make([]int, len(edges))
	for i := range order {
		for _, e := range at[to] {
			if ends := edges[e].Rays; ends[0] != from && ends[1] != from {
				ends[0], ends[1] = to, ends[0]+ends[1]-to
				order[i], from, to = int(to), to, ends[1]
				break
			}
		}
	}
	lowest := slices.Index(order, slices.Min(order))
	return slices.Concat(order[lowest:], order[:lowest])
}
