package partition

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

func (s *search) function(n *node, f int) []float64 { return n.Facets[f*(s.d+1):][:s.d+1] }

// stitch checks that the regions fit together: across each inner facet lies a region
// with exactly one facet that leads back. It gives both sides the more accurate of
// their two functions, so that rounding leaves neither gap nor overlap.
func (s *search) stitch() error {
	const chunk = 256
	return parallel.For(s.ctx, len(s.oracles), (len(s.nodes)+chunk-1)/chunk, func(_, c int) error {
		for i := c * chunk; i < min((c+1)*chunk, len(s.nodes)); i++ {
			if err := s.stitchNode(int32(i)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *search) stitchNode(i int32) error {
	n := s.nodes[i]
	if err := n.finite(); err != nil {
		return err
	}
	for f, j := range n.Neighbors {
		if j == Boundary {
			continue
		}
		other := s.nodes[j]
		back := slices.Index(other.Neighbors, i)
		if back < 0 || j == i || slices.Index(n.Neighbors, j) != f {
			return errMismatch
		}
		// Only the less accurate side is written, so workers don't collide.
		if mine, theirs := n.facets[f].accuracy, other.facets[back].accuracy; theirs > mine || theirs == mine && slices.Compare(other.Basis, n.Basis) < 0 {
			function := s.function(n, f)
			if !s.arithmetic.exact() && s.apart(function, s.function(other, back), n.Seed, mine) {
				return errMismatch
			}
			for k, a := range s.function(other, back) {
				function[k] = 0 - a
			}
		}
	}
	return nil
}

// apart reports whether the two sides of a facet differ at a point by a good part of the
// tolerance, and by more than the rounding of the one with the given accuracy, which is the
// lesser. That happens if floats have taken two rows of a steep region for one, and the facet
// from the row that is not the facet. The steep law would then hold beyond its region.
func (s *search) apart(a, b, point []float64, accuracy float64) bool {
	gap, extent := a[s.d]+b[s.d], s.out.Reach
	for j, v := range point {
		gap, extent = gap+(a[j]+b[j])*v, max(extent, math.Abs(v-s.out.Center[j])/s.out.Unit[j])
	}
	return math.Abs(gap) > s.tolerance/8*extent+tol.Rounding*(1+extent+s.offset)/accuracy
}

// publish moves the finished regions to the output. They are numbered breadth first
// from the first, which makes the order the same for every method.
func (s *search) publish() {
	if s.finished == 0 {
		return
	}
	number := slices.Repeat([]int32{Unexplored}, len(s.nodes))
	queue := append(make([]*node, 0, s.finished), s.nodes[0])
	number[0] = 0
	for i := 0; i < len(queue); i++ {
		for f, j := range queue[i].Neighbors {
			if j < 0 {
				continue
			}
			if number[j] == Unexplored && int(j) < s.finished {
				number[j], queue = int32(len(queue)), append(queue, s.nodes[j])
			}
			queue[i].Neighbors[f] = number[j]
		}
	}
	s.out.Regions = make([]Region, len(queue))
	for i, n := range queue {
		s.out.Regions[i] = n.Region
	}
	s.out.Limits = s.limits(queue)
}

// limits returns the boundary facets, one for each proof of infeasibility. Facets
// with the same proof lie in one plane, and all get the most accurate function for it.
func (s *search) limits(nodes []*node) (functions []float64) {
	width := s.d + 1
	place := map[rowset.Key]int{}
	var accuracy []float64
	eachLimit := func(visit func(f facet, function []float64)) {
		for _, n := range nodes {
			for f, j := range n.Neighbors {
				if j == Boundary {
					visit(n.facets[f], s.function(n, f))
				}
			}
		}
	}
	eachLimit(func(f facet, function []float64) {
		if p, seen := place[f.beyond]; !seen {
			place[f.beyond], accuracy, functions = len(accuracy), append(accuracy, f.accuracy), append(functions, function...)
		} else if f.accuracy > accuracy[p] {
			accuracy[p] = f.accuracy
			copy(functions[p*width:], function)
		}
	})
	eachLimit(func(f facet, function []float64) { copy(function, functions[place[f.beyond]*width:]) })
	return functions
}
