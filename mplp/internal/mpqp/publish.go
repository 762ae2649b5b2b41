package mpqp

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// publish moves the finished regions to the output, in the order of their discovery.
func (s *search) publish(complete bool) error {
	ctx, unstoppable := s.ctx, context.WithoutCancel(s.ctx)
	if !complete {
		ctx = unstoppable
	}
	if err := s.eachChunk(ctx, func(o *oracle, _ int, i int32) { s.connect(o, i, complete) }); err != nil {
		_ = s.publish(false) // it can't be stopped
		return err
	}
	planes := s.samePlanes()
	_ = s.eachChunk(unstoppable, func(_ *oracle, _ int, i int32) { planes.adopt(i) })

	number, count, levels := make([]int32, len(s.nodes)), 0, new(rowset.Numbers)
	for i, n := range s.nodes {
		if number[i] = int32(count); n.state != finished {
			continue
		}
		if count++; n.level != s.least {
			levels.Add(rowset.Of(n.Basis...), int32(n.level))
		}
	}
	s.out.Regions, s.out.Multipliers = make([]partition.Region, count), s.onDemand(s.least, levels)
	_ = s.eachChunk(unstoppable, func(_ *oracle, _ int, i int32) {
		n := s.nodes[i]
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
		s.out.Regions[number[i]] = n.Region
	})
	for _, a := range planes.limits {
		s.out.Limits = append(s.out.Limits, s.plane(a)...)
	}
	s.out.Equalities = s.equalities()
	return nil
}

// equalities returns the hull as in a Partition.
func (s *stage) equalities() (functions []float64) {
	for _, function := range s.hull.functions {
		function = append(slices.Clone(function[s.n:][:s.d]), function[len(s.unit)])
		s.absolute(function, 1/floats.Norm(function[:s.d], 1))
		functions = append(functions, function...)
	}
	return functions
}

// forest groups the facets that lie in one plane. The root of each tree is its most accurate
// facet. Giving all the function of their root leaves neither gap nor overlap from rounding.
type forest struct {
	*search
	first  []int32 // by node: the place of its first facet in parent
	parent []side
	// limits has a facet of each plane that bounds the feasible set.
	limits []side
}

// samePlanes joins the facets that are linked, and those that bound the feasible set with the
// same proof.
func (s *search) samePlanes() *forest {
	t := &forest{search: s, first: make([]int32, len(s.nodes)+1)}
	for i, n := range s.nodes {
		t.first[i+1] = t.first[i] + int32(len(n.facets))
	}
	t.parent = make([]side, 0, t.first[len(s.nodes)])
	accuracy := make([]float32, 0, cap(t.parent))
	for i, n := range s.nodes {
		for f := range n.facets {
			t.parent, accuracy = append(t.parent, side{int32(i), int32(f)}), append(accuracy, n.facets[f].accuracy)
		}
	}
	root := func(a side) side {
		for p := &t.parent[t.place(a)]; *p != a; p = &t.parent[t.place(a)] {
			*p = t.parent[t.place(*p)]
			a = *p
		}
		return a
	}
	join := func(a, b side) {
		if a, b = root(a), root(b); accuracy[t.place(a)] < accuracy[t.place(b)] {
			a, b = b, a
		}
		t.parent[t.place(b)] = a
	}
	var byProof rowset.Numbers
	for i, n := range s.nodes {
		if n.state != finished {
			continue
		}
		for _, e := range n.exits {
			if e.back != none && (e.node > int32(i) || n.facets[e.facet].loose) {
				join(side{int32(i), e.facet}, side{e.node, e.back})
			}
		}
		for _, p := range n.proofs {
			a := side{int32(i), p.facet}
			if limit, seen := byProof.Find(p.rows); seen {
				join(t.limits[limit], a)
			} else {
				byProof.Add(p.rows, int32(len(t.limits)))
				t.limits = append(t.limits, a)
			}
		}
	}
	return t
}

func (t *forest) place(a side) int32 { return t.first[a.node] + a.facet }

// adopt gives each facet of node i the function of its root, or the negative of that.
func (t *forest) adopt(i int32) {
	for f := range t.nodes[i].facets {
		a := side{i, int32(f)}
		root := a
		for root != t.parent[t.place(root)] {
			root = t.parent[t.place(root)]
		}
		if root == a {
			continue
		}
		mine, theirs := t.plane(a), t.plane(root)
		var dot float64
		for j, x := range mine[:t.d] {
			dot += x * theirs[j]
		}
		for j, x := range theirs {
			if mine[j] = x; dot < 0 {
				mine[j] = -x
			}
		}
	}
}
