package partition

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/parallel"
)

// search is the state of one enumeration. Workers run the oracles on a batch, and
// read the tables; between batches one goroutine updates the tables, in order. The
// batches depend on the problem alone, so the number of workers changes nothing.
type search struct {
	*stage
	backup   *stage // in integers, for the regions that a filter is unsure of
	settings Settings
	out      *Partition
	oracles  []*oracle

	nodes    []*node // the regions discovered
	finished int     // how many of them have been through the facet oracle
	entries  arena[entry]
	byBasis  map[key]int32 // the key of a basis to its node
}

// node is a region while the search lasts.
type node struct {
	Region
	facets []facet
	// entries lists the crossings that led here before the node was described.
	entries *entry
}

// entry is a crossing into a node, in a linked list.
type entry struct {
	name key // of the facet
	from int32
	next *entry
}

// enumerate runs the search in one arithmetic, and fills in out.
func enumerate(ctx context.Context, f *frame, a arithmetic, settings Settings, out *Partition) error {
	blank := &stage{frame: f, ctx: ctx, tolerance: settings.Tolerance}
	random := rand.NewPCG(1, 2)
	for range f.B {
		blank.hashes = append(blank.hashes, key{random.Uint64(), random.Uint64()})
	}
	s := &search{stage: blank.in(a), settings: settings, out: out, oracles: make([]*oracle, settings.Workers), byBasis: map[key]int32{}}
	out.Regions, out.Stats.Regions = nil, 0

	d := &s.oracle(0).region
	first, err := s.start(d, out)
	if a.filtered {
		s.backup = s.in(arithmetic{})
		if errors.Is(err, exact.ErrUncertain) {
			first, err = s.backup.start(d, out)
			s.free, s.held, s.order = s.backup.free, s.backup.held, s.backup.order
		}
	}
	if err == nil {
		s.discover(s.key(d.Nonbasic()), first)
		if settings.Method == FacetBased {
			err = s.facetBased()
		} else {
			err = s.basic()
		}
	}
	out.Stats = s.stats()
	if err == nil {
		err = s.stitch()
	}
	if err == nil || errors.Is(err, errs.ErrLimit) || errors.Is(err, ctx.Err()) {
		s.publish()
	}
	return err
}

func (s *search) oracle(worker int) *oracle {
	if s.oracles[worker] == nil {
		s.oracles[worker] = &oracle{stage: s.stage}
	}
	return s.oracles[worker]
}

func (s *search) stats() Stats {
	stats := s.out.Stats
	stats.Regions = s.finished
	for _, o := range s.oracles {
		if o != nil {
			stats.Pivots, stats.AdjacencyLPs = stats.Pivots+o.pivots(), stats.AdjacencyLPs+o.adjacencyLPs
		}
	}
	return stats
}

// each calls body on the given nodes, in parallel. The work of a batch that fails
// depends on the schedule, so it is not counted.
func (s *search) each(nodes []*node, body func(*oracle, *node) error) error {
	before := s.stats()
	err := parallel.For(s.ctx, len(s.oracles), len(nodes), func(worker, i int) (err error) {
		o := s.oracle(worker)
		for _, o.stage = range [...]*stage{s.stage, s.backup} {
			if err = o.load(nodes[i].Basis); err == nil {
				err = body(o, nodes[i])
			}
			if !errors.Is(err, exact.ErrUncertain) {
				break
			}
		}
		return err
	})
	if err != nil {
		s.out.Stats = before
		clear(s.oracles)
	}
	return err
}

// discover returns the number of the node with a basis, adding it if it is new.
func (s *search) discover(k key, basis []int32) int32 {
	number, known := s.byBasis[k]
	if !known {
		number = int32(len(s.nodes))
		s.nodes, s.byBasis[k] = append(s.nodes, &node{Region: Region{Basis: basis}}), number
	}
	return number
}

// describe runs the facet oracle, and then also, on up to size more nodes, and
// returns them.
func (s *search) describe(size int, also func(*oracle, *node) error) ([]*node, error) {
	if s.finished == s.settings.MaxRegions {
		return nil, errs.Limit("more than %d regions; raise Options.MaxRegions", s.finished)
	}
	batch := s.nodes[s.finished:min(len(s.nodes), s.finished+size, s.settings.MaxRegions)]
	err := s.each(batch, func(o *oracle, n *node) (err error) {
		if n.facets, err = o.facets(&n.Region); err != nil || also == nil {
			return err
		}
		return also(o, n)
	})
	if err != nil {
		return nil, err
	}
	if s.finished += len(batch); s.settings.Progress != nil {
		s.settings.Progress(s.stats())
	}
	return batch, nil
}

// crossOpen runs the adjacency oracle on the unexplored facets of the loaded node.
func (s *search) crossOpen(o *oracle, n *node) error {
	for i := range n.facets {
		f := &n.facets[i]
		for e := n.entries; e != nil; e = e.next {
			if e.name == f.name {
				n.Neighbors[i] = e.from
			}
		}
		if n.Neighbors[i] != Unexplored {
			continue
		}
		inner, err := o.cross(f)
		if err != nil {
			return err
		}
		if !inner {
			n.Neighbors[i] = Boundary
		} else if number, known := s.byBasis[f.beyond]; known {
			n.Neighbors[i] = number
		} else {
			f.basis = o.basis(o.ints.take(len(n.Basis))[:0], o.nonbasic)
		}
	}
	return nil
}

// admit gives numbers to the new bases that crossOpen found.
func (s *search) admit(nodes []*node) {
	for _, n := range nodes {
		for i := range n.facets {
			if f := &n.facets[i]; f.basis != nil {
				n.Neighbors[i], f.basis = s.discover(f.beyond, f.basis), nil
			}
		}
	}
}

// basic searches the graph of regions, crossing every facet from both sides (Jones
// 2005, Algorithm 9.2).
func (s *search) basic() error {
	for s.finished < len(s.nodes) {
		first := s.finished
		batch, err := s.describe(s.batchSize(256), s.crossOpen)
		if err != nil {
			return err
		}
		if s.admit(batch); !s.mutual(first) {
			return errMismatch
		}
		if s.settings.Method == Auto {
			s.noteEntries(first)
		}
	}
	return nil
}

// noteEntries tells the nodes that are still to be described of the crossings into
// them from the finished nodes from first on.
func (s *search) noteEntries(first int) {
	for i := first; i < s.finished; i++ {
		n := s.nodes[i]
		n.entries = nil
		for f, j := range n.Neighbors {
			if int(j) >= s.finished {
				e := &s.entries.take(1)[0]
				*e, s.nodes[j].entries = entry{n.facets[f].name, int32(i), s.nodes[j].entries}, e
			}
		}
	}
}

// mutual reports whether the finished nodes from first on are named by the finished
// neighbours that they name. Stitching checks more, but only at the end.
func (s *search) mutual(first int) bool {
	for i := first; i < s.finished && s.arithmetic.zero > 0; i++ {
		for _, j := range s.nodes[i].Neighbors {
			if j >= 0 && int(j) < s.finished && !slices.Contains(s.nodes[j].Neighbors, int32(i)) {
				return false
			}
		}
	}
	return true
}

// facetBased keeps a list of the facets seen from one side only, and crosses those
// alone (Jones 2005, Algorithm 9.3). So
// there is one crossing per region and boundary facet,
// but for regions that one batch reaches twice.
func (s *search) facetBased() error {
	type side struct {
		node  int32
		facet int32
	}
	open := map[key]side{}
	var waiting, batch []*node
	for {
		for s.finished < len(s.nodes) {
			first := s.finished
			fresh, err := s.describe(s.batchSize(1024), nil)
			if err != nil {
				return err
			}
			waiting = append(waiting, fresh...)
			for i, n := range fresh {
				for f := range n.facets {
					k := n.facets[f].name
					if other, seen := open[k]; seen {
						delete(open, k)
						n.Neighbors[f], s.nodes[other.node].Neighbors[other.facet] = other.node, int32(first+i)
					} else {
						open[k] = side{int32(first + i), int32(f)}
					}
				}
			}
		}
		waiting = slices.DeleteFunc(waiting, func(n *node) bool { return !slices.Contains(n.Neighbors, Unexplored) })
		if len(waiting) == 0 {
			return nil
		}
		// Regions that are far apart in the list seldom lead to the same new one.
		batch = batch[:0]
		for i, stride := 0, max(32, len(waiting)/s.batchSize(1024)); i < len(waiting); i += stride {
			batch = append(batch, waiting[i])
		}
		if err := s.each(batch, s.crossOpen); err != nil {
			return err
		}
		s.admit(batch)
	}
}

// batchSize shortens a batch in integer arithmetic, to keep progress reports coming.
func (s *search) batchSize(size int) int {
	if s.arithmetic == (arithmetic{}) {
		return min(size, 32)
	}
	return size
}
