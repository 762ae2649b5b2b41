package partition

import (
	"context"
	"errors"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// search is the state of one enumeration that keeps its regions. Workers run the oracles
// on a batch, and read the tables; between batches one goroutine updates the tables, in
// order. The batches depend on the problem alone, so the number of workers changes nothing.
type search struct {
	*crew
	out *Partition

	nodes    []*node // the regions discovered
	finished int     // how many of them have been through the facet oracle
	entries  Arena[entry]
	byBasis  map[rowset.Key]int32 // the key of a basis to its node
	open     map[rowset.Key]side  // the facets that have been seen from one side only
	dual     *dualHull
}

// side is a facet of a node.
type side struct{ node, facet int32 }

// node is a region while the search lasts.
type node struct {
	Region
	facets []facet
	// entries lists the crossings that led here before the node was described.
	entries *entry
	screen  *screen
}

// entry is a crossing into a node, in a linked list.
type entry struct {
	name rowset.Key // of the facet
	from int32
	next *entry
}

// enumerate runs the search on one rung, and fills in out.
func enumerate(ctx context.Context, f *frame, r rung, settings Settings, out *Partition) error {
	out.Regions, out.Stats.Regions = nil, 0
	s := &search{crew: newCrew(ctx, f, r, settings, out.Stats), out: out, byBasis: map[rowset.Key]int32{}}
	first, err := s.start(out)
	if err == nil {
		err = s.run(first)
	}
	out.Stats = s.stats(s.finished)
	if err == nil {
		err = s.stitch()
	}
	if err == nil || errors.Is(err, errs.ErrLimit) || errors.Is(err, ctx.Err()) {
		s.publish()
	}
	return err
}

// run finds all regions from the basis of one.
func (s *search) run(first []int32) (err error) {
	if s.settings.Method == ReverseSearch {
		return s.collect(first)
	}
	s.discover(rowset.Of(first...), first)
	switch s.settings.Method {
	case PrimalDual:
		if s.dual, err = s.newDualHull(); err != nil {
			return err
		}
		return s.facetBased()
	case FacetBased:
		return s.facetBased()
	}
	return s.basic()
}

// discover returns the number of the node with a basis, adding it if it is new.
func (s *search) discover(k rowset.Key, basis []int32) int32 {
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
		return nil, s.settings.TooMany()
	}
	batch := s.nodes[s.finished:min(len(s.nodes), s.finished+size, s.settings.MaxRegions)]
	if s.dual != nil {
		if err := s.screen(batch); err != nil {
			return nil, err
		}
	}
	err := s.each(batch, func(o *oracle, n *node) (err error) {
		if n.facets, err = o.facets(&n.Region, n.screen); err != nil || also == nil {
			return err
		}
		return also(o, n)
	})
	if err != nil {
		return nil, err
	}
	s.finished += len(batch)
	s.report(s.finished)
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
			f.basis = o.basis(o.ints.Take(len(n.Basis))[:0], o.nonbasic)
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
		s.admit(batch)
		for i := first; i < s.finished; i++ {
			if !s.mutual(int32(i)) {
				return errMismatch
			}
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
				e := &s.entries.Take(1)[0]
				*e, s.nodes[j].entries = entry{n.facets[f].name, int32(i), s.nodes[j].entries}, e
			}
		}
	}
}

// mutual reports whether a node is named by each neighbour that it names, of those that
// know all their own. Stitching checks more, but only at the end, and by then a search
// that has gone astray may have found false regions up to its cap.
func (s *search) mutual(i int32) bool {
	for _, j := range s.nodes[i].Neighbors {
		if j < 0 || int(j) >= s.finished {
			continue
		}
		if around := s.nodes[j].Neighbors; !slices.Contains(around, i) && !slices.Contains(around, Unexplored) {
			return false
		}
	}
	return true
}

// facetBased keeps a list of the facets seen from one side only, and crosses those
// alone (Jones 2005, Algorithm 9.3). So there is one crossing per region and boundary
// facet, but for regions that one batch reaches twice. With a dual hull to screen the
// rows of each region, it is Algorithm 9.5.
func (s *search) facetBased() error {
	s.open = map[rowset.Key]side{}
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
				n.screen = nil
				for f := range n.facets {
					k := n.facets[f].name
					if other, seen := s.open[k]; seen {
						delete(s.open, k)
						n.Neighbors[f], s.nodes[other.node].Neighbors[other.facet] = other.node, int32(first+i)
					} else {
						s.open[k] = side{int32(first + i), int32(f)}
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
		for _, n := range batch {
			if !s.mutual(s.byBasis[rowset.Of(n.Basis...)]) {
				return errMismatch
			}
		}
	}
}
