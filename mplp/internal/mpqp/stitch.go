package mpqp

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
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
	var most uint64 // magnitudes compare as their bits do
	for k, x := range mine[:s.d] {
		most = max(most, math.Float64bits(x+theirs[k])<<1)
	}
	gap = math.Float64frombits(most >> 1)
	match := facetMatch + min(tol.Rounding/float64(min(s.facet(a).accuracy, s.facet(b).accuracy)), roughFacetMatch)
	rounding := 16 * s.whole.Floor * s.precision.Value
	return max(gap/match, math.Abs(mine[s.d]+theirs[s.d])/(match*(1+math.Abs(mine[s.d]))+rounding))
}

// opposite returns the facet of node j that leads back to a's node and lies in a's
// plane, or none.
func (s *search) opposite(a side, j int32) int32 {
	other, back, least := s.nodes[j], int32(none), 1.0
	if other.state != finished || j == a.node {
		return none
	}
	if !s.facet(a).jumps && min(s.nodes[a.node].level, other.level).exact() {
		least = math.Inf(1)
	}
	for k := range other.exits {
		e := &other.exits[k] // whose way back another worker may be writing
		if e.node != a.node {
			continue
		}
		if gap := s.gap(a, side{j, e.facet}); gap <= least {
			back, least = e.facet, gap
		}
	}
	return back
}

// byFacet yields a node's exits, those of one facet at a time.
func (n *node) byFacet(yield func([]exit) bool) {
	for rest := n.exits; len(rest) > 0; {
		count := 1
		for count < len(rest) && rest[count].facet == rest[0].facet {
			count++
		}
		if !yield(rest[:count]) {
			return
		}
		rest = rest[count:]
	}
}

// fits finds the ways back from the exits of one facet of node i, and reports whether
// they agree. Some region must lead back across the same plane, and so must all that
// cover a part of the facet.
func (s *search) fits(o *oracle, i int32, exits []exit) bool {
	a, answered := side{i, exits[0].facet}, false
	for k := range exits {
		e := &exits[k]
		if e.back = s.opposite(a, e.node); e.back != none {
			answered = true
		} else if s.nodes[e.node].state == spurious || s.covers(o, a, e.node) {
			return false
		}
	}
	return answered
}

// covers reports whether node j clearly holds a part of a facet, where either was
// described in floats.
func (s *search) covers(o *oracle, a side, j int32) bool {
	if min(s.nodes[a.node].level, s.nodes[j].level).exact() {
		return false
	}
	for g := range s.nodes[j].facets {
		if b := (side{j, int32(g)}); s.gap(a, b) <= 1 && s.overlap(o, a, b) > facetMatch {
			return true
		}
	}
	return false
}

// review sends the nodes that don't fit back to the queue: at each facet in dispute,
// those with the coarsest arithmetic.
func (s *search) review() error {
	disputes := make([][][]int32, s.chunks())
	err := s.eachChunk(s.ctx, func(o *oracle, chunk int, i int32) {
		for exits := range s.nodes[i].byFacet {
			if (s.fresh[i] || slices.ContainsFunc(exits, func(e exit) bool { return s.fresh[e.node] })) && !s.fits(o, i, exits) {
				parties := []int32{i}
				for _, e := range exits {
					parties = append(parties, e.node)
				}
				disputes[chunk] = append(disputes[chunk], parties)
			}
		}
	})
	if err != nil {
		return err
	}
	clear(s.fresh)
	var redo []int32
	for _, parties := range slices.Concat(disputes...) {
		coarsest := inIntegers
		parties = slices.DeleteFunc(parties, func(j int32) bool { return s.nodes[j].state == spurious && s.nodes[j].level.exact() })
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
		if s.nodes[j].state == finished {
			s.out.Stats.Regions--
		}
		s.nodes[j].state = waiting
		s.nodes[j].level++
	}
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

// connect sets a node's Neighbors and Adjacent, and leaves a way back only to the exits
// whose regions border it. Unless the search is complete, that is those that may.
func (s *search) connect(o *oracle, i int32, complete bool) {
	n, several := s.nodes[i], false
	n.Neighbors = o.neighbors.Take(len(n.facets))
	for f := range n.Neighbors {
		n.Neighbors[f] = partition.Boundary
	}
	for exits := range n.byFacet {
		a := side{i, exits[0].facet}
		open := false
		for k := 0; k < len(exits) && !complete; k++ {
			exits[k].back = s.opposite(a, exits[k].node)
			open = open || exits[k].back == none
		}
		if complete && len(exits) > 1 && s.facet(a).loose {
			s.prune(o, a, exits)
		}
		for _, e := range exits {
			if e.back != none {
				several = several || open || n.Neighbors[a.facet] >= 0
				n.Neighbors[a.facet] = e.node
			}
		}
		if open {
			n.Neighbors[a.facet] = partition.Unexplored
		}
	}
	if n.Adjacent = nil; !several {
		return
	}
	n.Adjacent = o.adjacent.Take(len(n.exits))[:0]
	for _, e := range n.exits {
		if e.back != none {
			n.Adjacent = append(n.Adjacent, e.node)
		}
	}
}

// prune takes the way back from the exits of a facet whose regions lie beside it. The
// one that shares the most with it stays, however little that is.
func (s *search) prune(o *oracle, a side, exits []exit) {
	var best *exit
	var back int32
	widest := math.Inf(-1)
	for k := range exits {
		e, width := &exits[k], math.Inf(1)
		b := side{e.node, e.back}
		if e.back == none {
			continue
		}
		if s.facet(b).loose {
			width = s.overlap(o, a, b)
		}
		if best == nil || width > widest {
			best, back, widest = e, e.back, width
		}
		if width <= tol.Region+s.whole.Floor*s.precision.Value {
			e.back = none
		}
	}
	best.back = back
}
