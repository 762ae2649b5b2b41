package mpqp

import (
	"cmp"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// A reverse search needs a parent for each region, chosen from that region alone, such that
// parents lead to one root. The rule of the linear programs rests on a convex function whose
// pieces are the regions. Here there is none, and crossing towards a point can circle.
//
// So the regions are ordered by their height: their distance from a root point, in a gauge with
// random facets, which makes the nearest point of each region unique. A door is a facet through
// that point with the root on its far side. From just inside a region at its nearest point, the
// way to the root leads through doors, and past regions with the same nearest point, to a lower
// region. The parent is the first step of the first shortest such way. For most regions it is
// the only step, and their depth, the number of steps before it, is zero.
//
// Heights are rounded to a few digits, which the arithmetic must be sure of. That and the exact
// signs make the tree the same on every machine.

// heightBits is the number of bits of a height that are kept. With fewer, a cluster of slivers
// would be one plateau to search. With more, double-doubles would often be unsure of them.
const heightBits = 28

// gauge returns the functions of the z of θ whose least is minus the distance from the root.
func (s *stage) gauge() system {
	rng, last := rand.NewPCG(1, 2), len(s.unit)
	var rows system
	opposite := make([]float64, last+1)
	for _, axis := range s.free {
		function := make([]float64, last+1)
		for _, k := range s.free {
			if function[k] = float64(int64(rng.Uint64())>>11) * 0x1p-54 / float64(len(s.free)); k == axis {
				function[k]++
			}
			opposite[k] -= function[k]
		}
		rows.functions = append(rows.functions, function)
	}
	rows.functions = append(rows.functions, opposite)
	var rationals [][]*big.Rat
	for _, function := range rows.functions {
		row := exact.Rats(function)
		for j, k := range s.free {
			row[last].Sub(row[last], new(big.Rat).Mul(row[k], exact.Rat(s.root[j])))
		}
		function[last], _ = row[last].Float64()
		rationals = append(rationals, row)
	}
	rows.rationals = func() [][]*big.Rat { return rationals }
	return rows
}

// standing is the place of a region in the tree.
type standing struct {
	name   rowset.Key
	height float64
	// doors has bit i%64 set if row i is zero at the nearest point, and negative at the root.
	doors uint64
	// parent is half the key of the parent, once depth is not unknown.
	parent uint64
	depth  int32
}

const unknown = -1

// faces reports whether one of the rows in which two bases differ may be a door of s.
// It is so if the second lies across a door of the first.
func (s standing) faces(own, other []int32) bool {
	differs := func(a, b []int32) bool {
		return slices.ContainsFunc(a, func(i int32) bool { return s.doors>>(i%64)&1 != 0 && !slices.Contains(b, i) })
	}
	return differs(own, other) || differs(other, own)
}

// climber is a worker of a Walk.
type climber struct {
	oracle
	least level
	memo  *memo
}

// standing returns the height and the doors of a region, and its parent if the memo has that.
func (c *climber) standing(basis []int32) (s standing, err error) {
	name := rowset.Of(basis...)
	if s, known := c.memo.get(name); known {
		return s, nil
	}
	for c.level = c.least; ; c.level++ {
		if s, err = c.nearest(basis); !uncertain(err) || c.level == inIntegers {
			break
		}
	}
	if s.name, s.depth = name, unknown; err == nil {
		c.memo.put(s)
	}
	return s, err
}

// nearest finds the height and the doors of a region.
func (c *climber) nearest(basis []int32) (s standing, err error) {
	// The distance is the unknown after the last multiplier, and the gauge gives the last rows.
	if err := c.load(basis, int32(c.m)); err != nil {
		return s, err
	}
	d, slice := &c.tableau, &c.slice
	c.scratch[0] = append(append(c.scratch[0][:0], c.free...), c.model.Cols-1)
	c.varying, c.idle, _ = d.Split(c.scratch[0], c.varying[:0], c.idle[:0])
	slice.Section(&c.section, d, c.scratch[0], c.varying)
	distance, status := len(c.free), slice.Restore(simplex.NoCost)
	if status == simplex.Optimal {
		status = slice.Minimize(simplex.Objective{Var: distance, Sign: 1})
	}
	if err := cmp.Or(d.Err(), partition.Failure(slice, status, errNoRegion)); err != nil {
		return s, err
	}
	c.scratch[1], _ = slice.Tight(append(c.scratch[1][:0], slice.Nonbasic()...))
	for _, k := range c.scratch[1] {
		if k > distance {
			if k = c.varying[k-distance-1]; k < c.gradient(0) && d.Violated(k, c.free, c.root) {
				s.doors |= 1 << (c.row(k) % 64)
			}
		}
	}
	round := func(x float64) float64 { return math.Float64frombits(math.Float64bits(x) &^ (1<<(52-heightBits) - 1)) }
	x := slice.Value(distance)
	doubt := slice.Doubt(distance) + 2*tol.Epsilon*x
	if s.height = round(x); c.level != inIntegers && round(x-doubt) != round(x+doubt) {
		return s, exact.ErrUncertain
	}
	return s, cmp.Or(d.Err(), slice.Err())
}

// explore describes a region, and crosses the facets that only accepts.
func (c *climber) explore(basis []int32, only func(f *facet, door *doorway) bool) (*node, error) {
	n := &node{level: c.least}
	n.Basis, c.only = basis, only
	if err := c.finish(n, new(rowset.Numbers)); err != nil || n.state == spurious {
		return nil, cmp.Or[error](err, errNoRegion)
	}
	return n, nil
}

// leadsTo reports whether the search would come from one region to another.
func (c *climber) leadsTo(from, to []int32) (bool, error) {
	n, err := c.explore(from, func(f *facet, _ *doorway) bool { return !f.inward })
	for err == nil && len(n.bases) > 0 {
		if slices.Equal(n.nextBasis(), to) {
			return true, nil
		}
	}
	return false, err
}

// steps returns the first region across the doors of a region that is lower, or if there is
// none, all that are level with it. The root has neither.
func (c *climber) steps(basis []int32, own standing) (lower []int32, flat [][]int32, descends bool, err error) {
	n, err := c.explore(basis, func(f *facet, door *doorway) bool { return f.inward && own.doors>>(door.least%64)&1 != 0 })
	if err != nil {
		return nil, nil, false, err
	}
	for _, e := range n.exits {
		next := n.nextBasis()
		other, err := c.standing(next)
		usable := other.height <= own.height && own.faces(basis, next)
		if err == nil && usable && n.facets[e.facet].loose {
			// It may lie beside the facet, and not know this region.
			usable, err = c.leadsTo(next, basis)
		}
		switch {
		case err != nil:
			return nil, nil, false, err
		case usable && other.height < own.height:
			return next, nil, true, nil
		case usable:
			flat = append(flat, next)
		}
	}
	// The region that holds the root point ends a way as one with a lower neighbour does.
	return basis, flat, !slices.ContainsFunc(n.facets, func(f facet) bool { return f.inward }), nil
}

// place finds the parent and the depth of a region, by a breadth-first search of its plateau.
func (c *climber) place(basis []int32, own standing) (standing, error) {
	type way struct {
		end    []int32
		length int32
		// first is the first step, and rank its place among the region's steps.
		first uint64
		rank  int
	}
	best, seen := way{length: math.MaxInt32}, map[rowset.Key]bool{own.name: true}
	for queue := []way{{end: basis}}; len(queue) > 0 && queue[0].length <= best.length; queue = queue[1:] {
		w := queue[0]
		if w.length == best.length && w.rank >= best.rank {
			break
		}
		s, err := c.standing(w.end)
		if err == nil && s.depth == unknown {
			lower, flat, descends, failure := c.steps(w.end, s)
			if err = failure; descends {
				s.depth, s.parent = 0, rowset.Of(lower...)[1]
				c.memo.put(s)
			}
			for rank, next := range flat {
				if name := rowset.Of(next...); !seen[name] && w.length == 0 {
					seen[name], queue = true, append(queue, way{next, 1, name[1], rank})
				} else if !seen[name] {
					seen[name], queue = true, append(queue, way{next, w.length + 1, w.first, w.rank})
				}
			}
		}
		switch {
		case err != nil:
			return own, err
		case s.depth == unknown:
		case w.length == 0:
			return s, nil
		case w.length+s.depth < best.length || w.length+s.depth == best.length && w.rank < best.rank:
			best, best.length = w, w.length+s.depth
		}
	}
	if best.length == math.MaxInt32 {
		return own, errMismatch
	}
	own.depth, own.parent = best.length, best.first
	c.memo.put(own)
	return own, nil
}

// isParent reports whether a region is the parent of one that it leads to.
func (c *climber) isParent(basis, next []int32) (bool, error) {
	s, err := c.standing(next)
	if err != nil || !s.faces(next, basis) {
		return false, err
	}
	if s.depth == unknown {
		s, err = c.place(next, s)
	}
	return s.parent == rowset.Of(basis...)[1], err
}
