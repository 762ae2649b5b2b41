package mpqp

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// publish moves the finished regions to the output, in the order of their discovery.
func (s *search) publish(complete bool) error {
	ctx := s.ctx
	if !complete {
		ctx = context.WithoutCancel(ctx)
	}
	if err := s.eachChunk(ctx, func(o *oracle, _ int, i int32) { s.connect(o, i, complete) }); err != nil {
		_ = s.publish(false) // it can't be stopped
		return err
	}
	limits := s.unify()

	number, count := make([]int32, len(s.nodes)), 0
	for i, n := range s.nodes {
		if number[i] = int32(count); n.state == finished {
			count++
		}
	}
	s.out.Regions = make([]partition.Region, 0, count)
	for _, n := range s.nodes {
		if n.state != finished {
			continue
		}
		for f, j := range n.Neighbors {
			if s.absolute(s.function(n, f), 1); j >= 0 {
				n.Neighbors[f] = number[j]
			}
		}
		for p, j := range n.Adjacent {
			n.Adjacent[p] = number[j]
		}
		slices.Sort(n.Adjacent)
		n.Adjacent = slices.Compact(n.Adjacent)
		s.out.Regions = append(s.out.Regions, n.Region)
	}
	for _, a := range limits {
		s.out.Limits = append(s.out.Limits, s.plane(a)...)
	}
	for _, function := range s.hull.functions {
		function = append(slices.Clone(function[s.n:][:s.d]), function[len(s.unit)])
		s.absolute(function, 1/floats.Norm(function[:s.d], 1))
		s.out.Equalities = append(s.out.Equalities, function...)
	}
	return nil
}

// unify gives the most accurate of their functions to all facets that are linked, so
// that rounding leaves neither gap nor overlap, and to all that bound the feasible set
// with the same proof. It returns one of those for each proof.
func (s *search) unify() (limits []side) {
	first := make([]int32, len(s.nodes)+1)
	for i, n := range s.nodes {
		first[i+1] = first[i] + int32(len(n.facets))
	}
	// The facets form a forest, each tree with its most accurate one as the root.
	parent := make([]side, 0, first[len(s.nodes)])
	for i, n := range s.nodes {
		for f := range n.facets {
			parent = append(parent, side{int32(i), int32(f)})
		}
	}
	up := func(a side) *side { return &parent[first[a.node]+a.facet] }
	root := func(a side) side {
		for p := up(a); *p != a; p = up(a) {
			*p = *up(*p)
			a = *p
		}
		return a
	}
	join := func(a, b side) {
		if a, b = root(a), root(b); s.facet(a).accuracy < s.facet(b).accuracy {
			a, b = b, a
		}
		*up(b) = a
	}
	byProof := map[key]side{}
	for i, n := range s.nodes {
		if n.state != finished {
			continue
		}
		for _, e := range n.exits {
			if e.back != none && (e.node > int32(i) || n.facets[e.facet].loose) {
				join(side{int32(i), e.facet}, side{e.node, e.back})
			}
		}
		for f := range n.facets {
			if a := (side{int32(i), int32(f)}); n.facets[f].boundary {
				if b, seen := byProof[n.facets[f].proof]; seen {
					join(b, a)
				} else {
					byProof[n.facets[f].proof], limits = a, append(limits, a)
				}
			}
		}
	}
	for i, n := range s.nodes {
		for f := range n.facets {
			a := side{int32(i), int32(f)}
			if b := root(a); b != a {
				sign := 1.0
				if floats.Dot(s.plane(a)[:s.d], s.plane(b)[:s.d]) < 0 {
					sign = -1
				}
				floats.ScaleTo(s.plane(a), sign, s.plane(b))
			}
		}
	}
	return limits
}
