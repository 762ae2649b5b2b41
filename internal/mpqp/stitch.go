package mpqp

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/partition"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
)

// side is a facet of a node.
type side struct{ node, facet int32 }

func (s *search) plane(a side) []float64 { return s.function(s.nodes[a.node], int(a.facet)) }
func (s *search) facet(a side) *facet    { return &s.nodes[a.node].facets[a.facet] }

// eachChunk calls body on all nodes, in parallel. Nodes in one chunk are taken in order.
func (s *search) eachChunk(ctx context.Context, body func(o *oracle, chunk int, i int32)) error {
	return parallel.For(ctx, len(s.oracles), s.chunks(), func(worker, c int) error {
		for i := c * chunkSize; i < min((c+1)*chunkSize, len(s.nodes)); i++ {
			if s.nodes[i].state == finished {
				body(s.oracle(worker), c, int32(i))
			}
		}
		return nil
	})
}

const chunkSize = 128

func (s *search) chunks() int { return (len(s.nodes) + chunkSize - 1) / chunkSize }

// gap returns how far two facets are from being the sides of one plane. Up to 1 is
// within their errors.
func (s *search) gap(a, b side) (gap float64) {
	mine, theirs := s.plane(a), s.plane(b)
	for k, x := range mine[:s.d] {
		gap = max(gap, math.Abs(x+theirs[k]))
	}
	rounding := 16 * s.whole.Floor * s.precision.Value
	return max(gap/tol.FacetMatch, math.Abs(mine[s.d]+theirs[s.d])/(tol.FacetMatch*(1+math.Abs(mine[s.d]))+rounding))
}

// opposite returns the facet of node j that leads back to a's node and lies in a's
// plane, if there is one.
func (s *search) opposite(a side, j int32) (b side, ok bool) {
	other, least := s.nodes[j], 1.0
	if !s.facet(a).jumps && min(s.nodes[a.node].level, other.level) != inFloats {
		least = math.Inf(1)
	}
	for g := range other.facets {
		if other.state != finished || j == a.node || !slices.Contains(other.facets[g].across, a.node) {
			continue
		}
		if gap := s.gap(a, side{j, int32(g)}); gap <= least {
			b, ok, least = side{j, int32(g)}, true, gap
		}
	}
	return b, ok
}

// fits reports whether the regions across a facet agree. Some region must lead back
// across the same plane, and so must all that cover a part of the facet.
func (s *search) fits(o *oracle, a side) bool {
	f, answered := s.facet(a), false
	for _, j := range f.across {
		if _, ok := s.opposite(a, j); ok {
			answered = true
		} else if s.nodes[j].state == spurious || s.covers(o, a, j) {
			return false
		}
	}
	return answered || f.boundary
}

// covers reports whether node j clearly holds a part of a facet, where either was
// described in floats.
func (s *search) covers(o *oracle, a side, j int32) bool {
	if min(s.nodes[a.node].level, s.nodes[j].level) != inFloats {
		return false
	}
	for g := range s.nodes[j].facets {
		if b := (side{j, int32(g)}); s.gap(a, b) <= 1 && s.overlap(o, a, b) > tol.FacetMatch {
			return true
		}
	}
	return false
}

// review sends the nodes that don't fit back to the queue: at each facet in dispute,
// those with the coarsest arithmetic.
func (s *search) review() error {
	disputes := make([][]side, s.chunks())
	err := s.eachChunk(s.ctx, func(o *oracle, chunk int, i int32) {
		for f := range s.nodes[i].facets {
			if a := (side{i, int32(f)}); !s.fits(o, a) {
				disputes[chunk] = append(disputes[chunk], a)
			}
		}
	})
	if err != nil {
		return err
	}
	var redo []int32
	for _, a := range slices.Concat(disputes...) {
		parties, coarsest := append([]int32{a.node}, s.facet(a).across...), inIntegers
		parties = slices.DeleteFunc(parties, func(j int32) bool { return s.nodes[j].state == spurious })
		for _, j := range parties {
			coarsest = min(coarsest, s.nodes[j].level)
		}
		if coarsest == inIntegers {
			return errMismatch
		}
		redo = append(redo, slices.DeleteFunc(parties, func(j int32) bool { return s.nodes[j].level > coarsest })...)
	}
	slices.Sort(redo)
	s.queue = slices.Compact(redo)
	for _, j := range s.queue {
		s.nodes[j].state = waiting
		s.nodes[j].level++
	}
	s.out.Stats.Regions -= len(s.queue)
	return nil
}

// overlap returns how deep a point of a's plane can be within the other facets of both
// regions, for its distance from the center.
func (s *search) overlap(o *oracle, a, b side) float64 {
	if b.node < a.node {
		a, b = b, a
	}
	m, d, t := &o.section, &o.slice, len(s.free)
	m.Shape(len(s.nodes[a.node].facets)+len(s.nodes[b.node].facets)-1, t+1)
	for k := range m.Lower {
		m.Free(k)
	}
	m.Upper[t], m.Floor = 1, 1
	i := 0
	for _, of := range [...]side{a, b} {
		for f := range s.nodes[of.node].facets {
			row := side{of.node, int32(f)}
			if row == b {
				continue
			}
			function := s.plane(row)
			for j, k := range s.free {
				m.Column(j)[i] = function[k-s.n]
			}
			if m.Upper[t+1+i] = -function[s.d]; row == a {
				m.Lower[t+1+i] = -function[s.d]
			} else {
				m.Column(t)[i] = 1
			}
			i++
		}
	}
	pivots := d.Pivots
	d.Reset(m, simplex.Precision{Entry: tol.FineRegion, Value: tol.FineRegion, Drift: 64})
	d.Begin(context.WithoutCancel(s.ctx))
	d.Load()
	if d.Restore(simplex.NoCost) == simplex.Optimal {
		d.Minimize(simplex.Objective{Var: t, Sign: -1})
	}
	size := 1.0
	for j := range t {
		size = max(size, math.Abs(d.Value(j)))
	}
	d.Pivots = pivots
	return d.Value(t) / size
}

// link is a facet with a facet of a region across it.
type link struct{ from, to side }

// connect sets a node's Neighbors and Adjacent, and appends its links to dst. Of
// several regions across a facet, Neighbors gets the one that shares the widest part.
// Unless the search is complete, it lists those that may border it.
func (s *search) connect(dst []link, o *oracle, i int32, complete bool) []link {
	n, first, several := s.nodes[i], len(dst), false
	n.Neighbors = make([]int32, len(n.facets))
	for f := range n.facets {
		a, from := side{i, int32(f)}, len(dst)
		n.Neighbors[f] = partition.Boundary
		for _, j := range n.facets[f].across {
			if b, ok := s.opposite(a, j); ok {
				dst = append(dst, link{a, b})
			} else if !complete {
				n.Neighbors[f] = partition.Unexplored
			}
		}
		if len(dst) > from+1 && complete {
			dst = dst[:from+len(s.overlapping(o, dst[from:]))]
		}
		if len(dst) > from && n.Neighbors[f] != partition.Unexplored {
			n.Neighbors[f] = dst[from].to.node
		} else if len(dst) > from {
			several = true
		}
		several = several || len(dst) > from+1
	}
	if several {
		for _, l := range dst[first:] {
			n.Adjacent = append(n.Adjacent, l.to.node)
		}
	}
	return dst
}

// overlapping keeps, in place, the links of one facet whose regions border it, the
// widest first.
func (s *search) overlapping(o *oracle, links []link) []link {
	kept, best, widest := links[:0], links[0], math.Inf(-1)
	for _, l := range links {
		width := s.overlap(o, l.from, l.to)
		if width > widest {
			best, widest = l, width
		}
		if width > tol.Region+s.whole.Floor*s.precision.Value || len(s.facet(l.to).across) == 1 {
			kept = append(kept, l)
		}
	}
	p := slices.Index(kept, best)
	if p < 0 {
		p, kept = len(kept), append(kept, best)
	}
	kept[0], kept[p] = kept[p], kept[0]
	return kept
}
