package partition

import (
	"cmp"
	"slices"

	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// Reverse search (Jones 2005, Algorithm 9.6) makes a tree of the regions, by a rule
// that looks at one region alone. The parent of a region lies across the first of its
// facets, in the order of their rows, that has the root point on its far side. Each such
// crossing raises the perturbed cost's piece at that point, so all paths end in the
// region that holds it. Unlike the steepest edge of the thesis, the first one takes no
// comparison of magnitudes, so the tree is the same in every arithmetic.
//
// The branches still to be followed are kept on a stack, as the thesis suggests, so no
// step is retraced. Nothing is kept of the regions behind.

// descend takes up to limit bases off the top of the stack, and returns their regions,
// and the stack with their children on it. After an error the stack is as it was.
func (c *crew) descend(stack [][]int32, limit int) (batch []*node, rest [][]int32, err error) {
	top := max(len(stack)-min(c.batchSize(256), limit), 0)
	for _, basis := range stack[top:] {
		batch = append(batch, &node{Region: Region{Basis: basis}})
	}
	if err := c.each(batch, (*oracle).branch); err != nil {
		return nil, stack, err
	}
	rest = stack[:top]
	for _, n := range batch {
		for i := range n.facets {
			if f := &n.facets[i]; f.basis != nil {
				rest, f.basis = append(rest, f.basis), nil
			}
		}
	}
	return batch, rest, nil
}

// branch describes the loaded node, and leaves with its facets the bases of its children.
// Its inner facets stay Unexplored.
func (o *oracle) branch(n *node) (err error) {
	if n.facets, err = o.facets(&n.Region, nil); err != nil {
		return err
	}
	for i := range n.facets {
		f := &n.facets[i]
		inner, err := o.cross(f)
		if err != nil {
			return err
		}
		if !inner {
			n.Neighbors[i] = Boundary
			continue
		}
		if o.region.Violated(o.steepest(f.rows), o.free, o.root) {
			continue
		}
		if child, err := o.isParent(); err != nil {
			return err
		} else if child {
			f.basis = o.basis(make([]int32, 0, len(n.Basis)), o.nonbasic)
		}
	}
	return o.region.Err()
}

// isParent reports whether the loaded region is the parent of the neighbour that cross
// has just found, whose way back is on the side of the root.
func (o *oracle) isParent() (bool, error) {
	d := &o.neighbor
	ok := d.Beside(&o.region, o.nonbasic)
	if ok && d.Err() == nil {
		o.beside, o.idle, ok = d.Split(o.free, o.beside[:0], o.idle[:0])
	}
	// The rows that are tight on the facet, and vary in the neighbour, are its way back.
	back := -1
	for _, k := range o.beside {
		if (back < 0 || k < back) && (o.region.State(k) != simplex.Basic || slices.Contains(o.rows, k)) {
			back = k
		}
	}
	if !ok || back < 0 || d.Err() != nil {
		return false, cmp.Or[error](d.Err(), errMismatch)
	}
	o.rivals = o.rivals[:0]
	for q, k := range o.beside {
		if k < back && d.Violated(k, o.free, o.root) {
			o.rivals = append(o.rivals, q)
		}
	}
	if len(o.rivals) == 0 || d.Err() != nil {
		return true, d.Err()
	}
	o.section.Section(&o.sectionModel, d, o.free, o.beside)
	for q := range o.rivals {
		o.rivals[q] += o.firstRow()
	}
	beaten, status := o.finder.Any(&o.section, o.rivals)
	return !beaten, Failure(&o.section, status, "a region is empty")
}

// collect runs a reverse search and keeps its regions. It looks them up only to number
// their neighbours.
func (s *search) collect(first []int32) (err error) {
	stack := [][]int32{first}
	for len(stack) > 0 {
		if s.finished == s.settings.MaxRegions {
			return s.settings.TooMany()
		}
		var batch []*node
		if batch, stack, err = s.descend(stack, s.settings.MaxRegions-s.finished); err != nil {
			return err
		}
		for _, n := range batch {
			if !s.link(n) {
				return errMismatch
			}
		}
		s.report(s.finished)
	}
	if slices.ContainsFunc(s.nodes, func(n *node) bool { return slices.Contains(n.Neighbors, Unexplored) }) {
		return errMismatch
	}
	return nil
}

// link adds a described node, and makes it the neighbour of those around it. It reports
// false if the node is not new, or one of them has no facet that leads back.
func (s *search) link(n *node) bool {
	own, number := rowset.Of(n.Basis...), int32(len(s.nodes))
	if _, known := s.byBasis[own]; known {
		return false
	}
	s.nodes, s.byBasis[own], s.finished = append(s.nodes, n), number, s.finished+1
	for i := range n.facets {
		j, known := s.byBasis[n.facets[i].beyond]
		if !known || n.Neighbors[i] == Boundary {
			continue
		}
		other, back := s.nodes[j], 0
		for back < len(other.facets) && (other.facets[back].beyond != own || other.Neighbors[back] != Unexplored) {
			back++
		}
		if back == len(other.facets) {
			return false
		}
		n.Neighbors[i], other.Neighbors[back] = j, number
	}
	return true
}
