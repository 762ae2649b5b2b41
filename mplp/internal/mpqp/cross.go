package mpqp

import (
	"cmp"
	"slices"

	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// crossing is the search for the regions across one facet.
//
// Just beyond the facet only the variables that are zero on it can be negative. If
// pivots among those mend them, there is one neighbour, and it has the same facet. If
// not, the multipliers jump at the facet (or in a linear program, the optimiser), until
// another variable reaches zero. Which one depends on the place on the facet, so each
// that does on a part of full dimension starts a branch. Along the branch of any one
// point the cost's slope across the facet rises, so the branches end, and their ends
// cover the facet.
//
// The end of a branch is optimal on a region, but may have variables that are zero
// throughout and negative under the perturbation. The same search, over that region
// instead of the facet, mends those.
type crossing struct {
	*oracle
	node  *node
	name  rowset.Key // of its basis
	known *rowset.Numbers
	exits []exit
	bases []int32 // as in node
	// balance sums rowset.Skew over the exits that one pivot leads to, as one pivot leads back.
	balance uint64

	number int // of the facet being crossed
	*facet
	doorway
	branches   []branch
	seen, ends []rowset.Key
	// candidates can take the place of a row, and the opposed rows would have to run backwards.
	candidates, opposed []int32
	// Of jumpAlone: the rows of its polyhedron, and the place of each candidate among them.
	lifted        []int32
	upper, vertex []int
	buffer        []float64
}

// branch is a basis to go on from. The variable of row witness is zero on the facet's
// plane and nowhere else, or witness is overRegion.
type branch struct {
	basis   []int32
	witness int32
}

const overRegion = -1

// crossSurely is cross from the node's own basis. Where the node's signs are exact, they hold in
// every arithmetic, so a doubt sends only this crossing to a longer one.
func (c *crossing) crossSurely(f int) (err error) {
	n := c.node
	if c.loaded = c.home; c.level != n.level {
		c.level = n.level
		err = c.loadHome()
	}
	exits, bases, proofs, balance, marks := len(c.exits), len(c.bases), len(n.proofs), c.balance, n.facets[f]
	for {
		if err == nil {
			err = c.cross(f)
		}
		if err == nil || !uncertain(err) || c.level == inIntegers {
			return err
		}
		c.exits, c.bases, n.proofs, c.balance, n.facets[f] = c.exits[:exits], c.bases[:bases], n.proofs[:proofs], balance, marks
		c.level = max(c.level+1, filtered)
		err = c.loadHome()
	}
}

// loadHome loads the node's basis as the one that crossings start from.
func (c *crossing) loadHome(extra ...int32) error {
	err := c.load(c.node.Basis, extra...)
	c.home = c.loaded
	return err
}

// cross finds the exits at a facet of the loaded node, or that there are none. It may
// leave any basis loaded.
func (c *crossing) cross(f int) (err error) {
	c.crossings++
	c.number, c.facet, c.doorway = f, &c.node.facets[f], c.doorways[f]
	c.branches, c.seen, c.ends = c.branches[:0], c.seen[:0], c.ends[:0]
	switch r := c.tight[0]; {
	case len(c.tight) > 1:
		err = c.follow(c.tight, false)
	case c.flips(r):
		c.end(r)
	default:
		err = c.jumpAlone(r)
	}
	err = cmp.Or(c.tableau.Err(), err)
	for b := 0; b < len(c.branches) && err == nil && !c.boundary; b++ {
		var tight []int32
		var wide bool
		if err = c.load(c.branches[b].basis); err == nil {
			tight, wide, err = c.probe(c.branches[b].witness)
		}
		if c.loose = true; err == nil && wide {
			err = c.follow(tight, c.branches[b].witness == overRegion)
		}
	}
	if err == nil && c.boundary == (len(c.ends) > 0) {
		return errMismatch
	}
	return err
}

// end adds an exit to the loaded basis with some rows flipped.
func (c *crossing) end(flips ...int32) {
	name := c.name
	if c.loaded != c.home {
		name = rowset.Of(c.basis...)
	}
	if name = name.With(rowset.Of(flips...)); slices.Contains(c.ends, name) {
		return
	}
	number, ok := c.known.Find(name)
	if at := len(c.bases); !ok {
		number, c.bases = none, appendFlipped(append(c.bases, 0), c.basis, flips)
		c.bases[at] = int32(len(c.bases) - at - 1)
	}
	if len(flips) > 0 {
		c.exchanges, c.balance = c.exchanges+1, c.balance+rowset.Skew(c.name, name)
	}
	c.ends, c.exits = append(c.ends, name), append(c.exits, exit{int32(c.number), number, none})
}

// follow takes the loaded basis to the end of its branch, or to its next jump.
func (c *crossing) follow(tight []int32, beyond bool) error {
	rate := func(i int32) int { return c.tableau.Sign(c.variable(i), c.axis) * c.way }
	if !beyond {
		if r, err := c.settle(tight, rate); err != nil {
			return err
		} else if r >= 0 {
			return c.jump(r, false)
		}
		tight = slices.DeleteFunc(slices.Clone(tight), func(i int32) bool { return rate(i) != 0 })
	}
	if r, err := c.settle(tight, c.perturbed); err != nil {
		return err
	} else if r >= 0 {
		return c.jump(r, true)
	}
	c.end()
	return nil
}

// replacements lists in candidates the rows that can take the place of row r. If there
// are none, the facet bounds the feasible set.
func (c *crossing) replacements(r int32) {
	c.candidates, c.opposed = c.candidates[:0], append(c.opposed[:0], r)
	consider := func(j int32) {
		if sign := c.coupling(r, j); sign > 0 {
			c.candidates = append(c.candidates, j)
		} else if sign < 0 {
			c.opposed = append(c.opposed, j)
		}
	}
	if c.active(r) {
		c.opposed = append(c.opposed, int32(c.m))
		for j := range int32(c.m) {
			consider(j)
		}
	} else {
		for _, j := range c.basis {
			consider(j)
		}
	}
	if len(c.candidates) > 0 {
		c.jumps = true
	} else if !c.boundary {
		// Rows that depend on each other in the same way prove the same plane.
		c.boundary, c.node.proofs = true, append(c.node.proofs, proof{rowset.Of(c.opposed...), int32(c.number)})
	}
}

// jump starts a branch for each row that can take the place of row r.
func (c *crossing) jump(r int32, beyond bool) error {
	c.replacements(r)
	for _, j := range c.candidates {
		c.branch(r, j, beyond)
	}
	if err := c.tableau.Err(); err != nil || !c.boundary || !beyond {
		return err
	}
	return errMismatch
}

// branch starts a branch where row j takes the place of row r, unless there is one.
func (c *crossing) branch(r, j int32, beyond bool) {
	next := branch{c.flipped(r, j), j}
	name := rowset.Of(next.basis...)
	if beyond {
		next.witness, name = overRegion, name.With(rowset.Of(overRegion))
	}
	if !slices.Contains(c.seen, name) {
		c.exchanges++
		c.seen, c.branches = append(c.seen, name), append(c.branches, next)
	}
}

// unknowns appends the nonbasic unknowns of slice to dst.
func (o *oracle) unknowns(dst []int) []int {
	for k := range o.section.Cols {
		if o.slice.State(k) != simplex.Basic {
			dst = append(dst, k)
		}
	}
	return dst
}

// probe reports whether the loaded basis is optimal on a part of full dimension of the
// plane where the variable of row witness is zero, or for overRegion, of the feasible
// set. It returns the rows, ascending, whose variables are zero on all of that part,
// and leaves slice at a point of it.
func (o *oracle) probe(witness int32) (tight []int32, wide bool, err error) {
	d, slice := &o.tableau, &o.slice
	if o.varying, o.idle, wide = d.Split(o.free, o.varying[:0], o.idle[:0]); !wide {
		return nil, false, d.Err()
	}
	if o.root != nil {
		gauge := func(k int) bool { return k >= o.gradient(0) }
		o.varying, o.idle = slices.DeleteFunc(o.varying, gauge), slices.DeleteFunc(o.idle, gauge)
	}
	tight = o.rows(nil, o.idle)
	slice.Section(&o.section, d, o.free, o.varying)
	first := o.section.Cols + o.section.Gauges
	var zero []int
	if witness != overRegion {
		p := slices.Index(o.varying, o.variable(witness))
		if p >= 0 {
			slice.Eliminate(first+p, o.section.Cols)
		}
		if p < 0 || slice.State(first+p) == simplex.Basic {
			return nil, false, cmp.Or[error](d.Err(), slice.Err(), errMismatch)
		}
		slice.Lock(first+p, true)
		tight = append(tight, witness)
		o.scratch[0] = o.unknowns(o.scratch[0][:0])
		o.scratch[1], zero, wide = slice.Split(o.scratch[0], o.scratch[1][:0], nil)
		for _, k := range zero {
			tight = append(tight, o.row(o.varying[k-first]))
		}
	}
	slices.Sort(tight)
	if wide = wide && slice.Restore(simplex.NoCost) == simplex.Optimal; wide {
		o.scratch[1], _ = slice.Tight(o.scratch[1][:0])
		wide = canRise(slice, slices.DeleteFunc(o.scratch[1], func(k int) bool { return slices.Contains(zero, k) }))
	}
	return tight, wide, cmp.Or(d.Err(), slice.Err())
}

// canRise reports whether the given tight rows of a feasible dictionary can all be off their
// bounds. The nonbasic rows are independent, so for the basic ones that means it has an interior.
func canRise(d *simplex.Dictionary, rows []int) bool {
	for _, k := range rows {
		off := func() bool { return d.State(k) == simplex.Basic && d.Gap(k, simplex.AtLower) > 0 }
		if !off() && d.Minimize(simplex.Objective{Var: k, Sign: -1}) != simplex.Unbounded && !off() {
			return false
		}
	}
	return true
}
