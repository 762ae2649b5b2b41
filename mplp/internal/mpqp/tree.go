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
// region. The parent is the first step of the first shortest such way. A region's depth is
// the number of steps before the last.
//
// Most regions need no search for a way. Where just enough rows meet at the nearest point, the
// first door and a ratio test name a region across it, the shortcut. If shortcuts soon lead to a
// lower region, the region is regular: its parent is its shortcut, and its depth is zero. The
// shortcut of a regular region is lower or regular, so parents still can't circle.
//
// Heights are rounded to a few digits, which the arithmetic must be sure of. That and the exact
// signs make the tree the same on every machine.

const (
	// heightBits is the number of bits of a height that are kept. With fewer, a cluster of slivers
	// would be one plateau to search. With more, floats would often be unsure of them.
	heightBits = 16
	// maxShortcuts is the most shortcuts that a regular region may be from a lower one.
	maxShortcuts = 32
	// clearRatio is the factor by which the winner of a ratio test must beat the others for there to
	// be a shortcut. Floats can't tell a tie, but they can nearly always tell so wide a margin.
	clearRatio = 1 + 0x1p-10
)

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
	// parent is half the key of the parent, once depth is not unknown.
	parent uint64
	// height has the leading bits of a float64, which compare as it does.
	height uint32
	// doors has bit i%32 set if row i is zero at the nearest point, and negative at the root.
	doors uint32
	// shortcut has the rows to flip for it. The second, or both, may be none.
	shortcut [2]int16
	depth    int16
	// check belongs to the memo. It is zero only in an empty record.
	check uint16
}

const unknown = -1

// faces reports whether one of the rows in which two bases differ may be a door of s.
// It is so if the second lies across a door of the first.
func (s standing) faces(own, other []int32) bool {
	differs := func(a, b []int32) bool {
		return slices.ContainsFunc(a, func(i int32) bool { return s.doors>>(i%32)&1 != 0 && !slices.Contains(b, i) })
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
		if s, err = c.nearest(basis); !unsettled(err) || c.level == inIntegers || c.level.exact() && !uncertain(err) {
			break
		}
	}
	if s.depth = unknown; err == nil {
		c.memo.put(name, s)
	}
	return s, err
}

// nearest finds the height, the doors and the shortcut of a region.
func (c *climber) nearest(basis []int32) (s standing, err error) {
	// The distance is the unknown after the last multiplier, and the gauge gives the last rows.
	if err := c.load(basis, int32(c.m)); err != nil {
		return s, err
	}
	d, slice := &c.tableau, &c.slice
	c.scratch[0], c.varying = append(append(c.scratch[0][:0], c.free...), c.model.Cols-1), c.basics(c.varying[:0])
	for g := range len(c.free) + 1 {
		c.varying = append(c.varying, c.gradient(c.n+len(c.dependent)+g))
	}
	slice.Section(&c.section, d, c.scratch[0], c.varying)
	distance, first, status := len(c.free), c.section.Cols+c.section.Gauges, slice.Restore(simplex.NoCost)
	if status == simplex.Optimal {
		status = slice.Minimize(simplex.Objective{Var: distance, Sign: 1})
	}
	if err := cmp.Or(d.Err(), partition.Failure(slice, status, errNoRegion)); err != nil {
		return s, err
	}
	var feasible bool
	c.scratch[1], feasible = slice.Tight(append(c.scratch[1][:0], slice.Nonbasic()...))
	simple := feasible && len(c.scratch[1]) == distance+1 &&
		!slices.ContainsFunc(c.scratch[1], func(k int) bool { return k < first || slice.Sign(distance, k) <= 0 })
	door := int32(c.m)
	for _, k := range c.scratch[1] {
		if k >= first {
			if k = c.varying[k-first]; k < c.gradient(0) && d.Violated(k, c.free, c.root) {
				s.doors, door = s.doors|1<<(c.row(k)%32), min(door, c.row(k))
			}
		}
	}
	round := func(x float64) uint32 { return uint32(math.Float64bits(x) >> (52 - heightBits)) }
	x := slice.Value(distance)
	doubt := slice.Doubt(distance) + 2*tol.Epsilon*x
	if s.height = round(x + 0); c.strict() && !simple || c.level != inIntegers && round(x-doubt) != round(x+doubt) {
		return s, exact.ErrUncertain
	}
	if s.shortcut = [2]int16{none, none}; simple && int(door) < c.m {
		s.shortcut, err = c.shortcutAcross(door)
	}
	return s, cmp.Or(d.Err(), slice.Err(), err)
}

// shortcutAcross returns the shortcut through a door, from the nearest point that slice is at.
func (c *climber) shortcutAcross(r int32) (rows [2]int16, err error) {
	if c.flips(r) {
		return [2]int16{int16(r), none}, nil
	}
	// bounds has the least length of the jump and the next least, each at its lowest and at its highest.
	var bounds [2][2]float64
	for side := range bounds {
		bounds[side] = [2]float64{math.Inf(1), math.Inf(1)}
	}
	rows = [2]int16{int16(r), none}
	for p, k := range c.varying {
		if k >= c.gradient(0) || c.coupling(r, c.row(k)) <= 0 {
			continue
		}
		j, own := c.row(k), c.section.Cols+c.section.Gauges+p
		if c.slice.State(own) != simplex.Basic {
			// It is zero there, and stops the jump at once on a part of the facet.
			return [2]int16{int16(r), int16(j)}, nil
		}
		rate, rateDoubt := c.fall(r, j)
		value, doubt := c.slice.Slack(own), c.slice.Doubt(own)
		if !c.level.exact() {
			value, doubt = value*c.tableau.Weight(k), doubt*c.tableau.Weight(k)
		} else if c.level == inIntegers {
			rateDoubt = 0
		}
		for side, length := range [...]float64{(value - doubt) / (rateDoubt - rate), (value + doubt) / (-rate - rateDoubt)} {
			b := &bounds[side]
			if side == 0 && length < b[0] {
				rows[1] = int16(j)
			}
			b[0], b[1] = min(b[0], length), min(b[1], max(b[0], length))
		}
	}
	switch low, high := bounds[0], bounds[1]; {
	case rows[1] == none:
		return rows, errMismatch // the root is feasible, so no door is on the boundary
	case high[0]*clearRatio < low[1]:
		return rows, nil
	case low[0]*clearRatio >= high[1]:
		return [2]int16{none, none}, nil
	}
	return rows, exact.ErrUncertain
}

// regular returns the shortcut of a region if that is its parent, and otherwise nil.
func (c *climber) regular(basis []int32, own standing) (parent []int32, err error) {
	for s, count := own, 0; s.shortcut[0] != none && count < maxShortcuts; count++ {
		rows := []int32{int32(s.shortcut[0]), int32(s.shortcut[1])}
		if s.shortcut[1] == none {
			rows = rows[:1]
		}
		if basis = appendFlipped(make([]int32, 0, len(basis)+1), basis, rows); count == 0 {
			parent = basis
		}
		if s, err = c.standing(basis); err != nil || s.height < own.height {
			return parent, err
		}
	}
	return nil, nil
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

// steps returns the parent of a regular region, or else the first region across its doors that is
// lower, or if there is none, all that are level with it. The root has neither.
func (c *climber) steps(basis []int32, own standing) (lower []int32, flat [][]int32, descends bool, err error) {
	if lower, err = c.regular(basis, own); lower != nil || err != nil {
		return lower, nil, err == nil, err
	}
	n, err := c.explore(basis, func(f *facet, door *doorway) bool { return f.inward && own.doors>>(door.least%32)&1 != 0 })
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
		length int16
		// first is the first step, and rank its place among the region's steps.
		first uint64
		rank  int
	}
	name := rowset.Of(basis...)
	best, seen := way{length: math.MaxInt16}, map[rowset.Key]bool{name: true}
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
				c.memo.put(rowset.Of(w.end...), s)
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
	if best.length == math.MaxInt16 {
		return own, errMismatch
	}
	own.depth, own.parent = best.length, best.first
	c.memo.put(name, own)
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
