package longonly

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/sparseqp"
	"github.com/hedra-go/hedra/internal/tol"
)

// This file bounds a node by counting. A continuous relaxation cannot see that eleven sectors with
// floors need eleven assets, or that six assets under sector caps of 15% cannot add up to 1.
//
// A group is a set of assets with limits on its total weight and on its count, read from the rows
// and the sectors. A family is a partition of the assets into groups. Within one, each group first
// takes the places that its floor needs. The most that a group can carry is concave in its places,
// so giving out the rest greedily finds the most that the node can invest.

type group struct {
	assets      []int // in a family, by falling reach
	floor, most float64
	// fewest and places limit the count.
	fewest, places int
	// leads says that the group deserves a family. The complement of a sector does not.
	leads bool
}

// A counter holds what counting needs.
type counter struct {
	groups   []*group
	families [][]*group
	// quotas are the given limits on counts that can bind. floors are disjoint groups, each with the
	// count that its least weight needs.
	quotas, floors []Sector
	// byHolding lists the assets that are held long now, smallest first.
	byHolding []int
}

func (c *counter) group(assets []int, n int) *group {
	i := slices.IndexFunc(c.groups, func(g *group) bool { return slices.Equal(g.assets, assets) })
	if i < 0 {
		i, c.groups = len(c.groups), append(c.groups, unlimited(assets))
		c.groups[i].leads = 2*len(assets) <= n
	}
	return c.groups[i]
}

func unlimited(assets []int) *group {
	return &group{assets: assets, floor: math.Inf(-1), most: math.Inf(1), places: len(assets)}
}

// noteRow records what row·w ≤ limit implies, given that the weights add up to 1: a floor on the
// assets below its greatest entry, a cap on those above its least, and a bound on each weight.
func (m *model) noteRow(row []float64, limit float64) {
	lo, hi := slices.Min(row), slices.Max(row)
	limit += tol.Noise * max(math.Abs(lo), math.Abs(hi)) * (1 + 2*m.MaxShort)
	var below, above []int
	second := hi
	for i, a := range row {
		if a < hi {
			below = append(below, i)
		}
		if a == lo {
			continue
		}
		above, second = append(above, i), min(second, a)
		// The other weights add up to 1 − w_i, and gain most by a short sale at hi.
		if reach := (limit - lo + m.MaxShort*(hi-lo)) / (a - lo); reach < max(m.Lower[i]-tol.QPFeasible, tol.QPFeasible) {
			m.reach[i] = 0
		} else {
			m.reach[i] = min(m.reach[i], max(reach, m.Lower[i]))
		}
	}
	if m.signed && second < hi {
		return
	}
	floor, most := m.group(below, m.n), m.group(above, m.n)
	floor.floor, most.most = max(floor.floor, (hi-limit)/(hi-lo)), min(most.most, (limit-lo)/(second-lo))
}

// findFamilies puts each leading group in a family, with as many other groups as fit.
func (m *model) findFamilies() {
	for _, s := range m.Sectors {
		g := m.group(s.Assets, m.n)
		g.fewest, g.places, g.leads = max(g.fewest, s.Least), min(g.places, s.Most), true
	}
	slices.SortStableFunc(m.groups, func(a, b *group) int { return len(a.assets) - len(b.assets) })
	placed := map[*group]bool{}
	for _, first := range m.groups {
		if first.leads && !placed[first] {
			m.families = append(m.families, m.familyOf(first, placed))
		}
	}
	if m.families == nil {
		m.families = [][]*group{m.familyOf(unlimited(nil), placed)}
	}
	root, counted, floored := m.rootState(), map[*group]bool{}, make([]bool, m.n)
	for _, g := range slices.Concat(m.families...) {
		if counted[g] {
			continue
		}
		counted[g], g.assets = true, slices.Clone(g.assets)
		slices.SortStableFunc(g.assets, func(i, j int) int { return cmp.Compare(m.reach[j], m.reach[i]) })
		if g.fewest > 0 || g.places < len(g.assets) {
			m.quotas = append(m.quotas, Sector{g.assets, g.fewest, g.places})
		}
		need := m.tally(g, root, nil).need
		if g.leads && need > g.fewest && !slices.ContainsFunc(g.assets, func(i int) bool { return floored[i] }) {
			m.floors = append(m.floors, Sector{g.assets, need, g.places})
			for _, i := range g.assets {
				floored[i] = true
			}
		}
	}
	for i, h := range m.Current {
		if h > 0 {
			m.byHolding = append(m.byHolding, i)
		}
	}
	slices.SortStableFunc(m.byHolding, func(i, j int) int { return cmp.Compare(m.Current[i], m.Current[j]) })
}

// familyOf adds to first the groups that fit beside it, those without a family before the others,
// and then a group of the assets that are left.
func (m *model) familyOf(first *group, placed map[*group]bool) (family []*group) {
	taken := make([]bool, m.n)
	add := func(g *group) {
		if len(g.assets) > 0 && !slices.ContainsFunc(g.assets, func(i int) bool { return taken[i] }) {
			for _, i := range g.assets {
				taken[i] = true
			}
			family, placed[g] = append(family, g), true
		}
	}
	add(first)
	for _, g := range m.groups {
		if g.leads && !placed[g] {
			add(g)
		}
	}
	for _, g := range m.groups {
		add(g)
	}
	var rest []int
	for i, t := range taken {
		if !t {
			rest = append(rest, i)
		}
	}
	add(unlimited(rest))
	return family
}

// A tally is what a group needs and can carry in a node.
type tally struct {
	possible    bool
	need        int       // the undecided assets that it must hold
	least, most float64   // its total weight with just those
	gains       []float64 // appended to: what each further place adds to most
}

func (m *model) tally(g *group, state []decision, gains []float64) (t tally) {
	count, lightest := 0, math.Inf(1)
	for _, i := range g.assets {
		switch s := state[i]; {
		case s == undecided:
			lightest = min(lightest, m.Lower[i])
		case s == short:
			count++
		case s != excluded:
			count, t.least, t.most = count+1, t.least+m.Lower[i], t.most+m.reach[i]
		}
	}
	lacking := func() bool { return count < g.fewest || t.most < g.floor-tol.QPFeasible }
	spare, carried := 0, t.most
	for _, i := range g.assets {
		switch {
		case state[i] != undecided:
		case lacking():
			count, t.need, t.least, t.most = count+1, t.need+1, t.least+lightest, t.most+m.reach[i]
			carried = t.most
		case count+spare < g.places && carried < g.most:
			gains, spare, carried = append(gains, min(m.reach[i], g.most-carried)), spare+1, carried+m.reach[i]
		}
	}
	if m.signed {
		t.least = math.Inf(-1)
	}
	t.least = max(t.least, g.floor)
	t.possible = !lacking() && count <= g.places && t.least <= g.most+tol.QPFeasible
	t.most, t.gains = min(t.most, g.most), gains
	return t
}

// canFill reports whether counting leaves a node any portfolio. work has room for a number per asset.
func (m *model) canFill(state []decision, work []float64) bool {
	places := m.Budget
	for _, s := range state {
		if s >= held {
			places--
		}
	}
	for _, family := range m.families {
		left, least, most, gains := places, 0.0, 0.0, work[:0]
		for _, g := range family {
			t := m.tally(g, state, gains)
			if !t.possible {
				return false
			}
			left, least, most, gains = left-t.need, least+t.least, most+t.most, t.gains
		}
		if left = min(left, len(gains)); left > 0 && most < 1 {
			sparseqp.Cut(gains, left)
			most += floats.Sum(gains[:left])
		}
		if left < 0 || least > 1+tol.QPFeasible || most < 1-tol.QPFeasible {
			return false
		}
	}
	return m.canTrade(state, places)
}

// canTrade reports whether the turnover allows for selling the holdings that have no place.
func (m *model) canTrade(state []decision, places int) bool {
	sold := 0.0
	for _, i := range slices.Backward(m.byHolding) {
		if state[i] == undecided && places > 0 {
			places--
		} else if state[i] != held && state[i] != long {
			sold += m.Current[i]
		}
	}
	// What is bought exceeds what is sold by the cash at hand.
	return 2*sold+1-floats.Sum(m.Current) <= m.MaxTurnover+tol.QPFeasible
}
