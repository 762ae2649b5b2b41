package presolve

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sparse"
)

const (
	// leastShare is the least share of its row's largest entry that a pivot may have.
	leastShare = 1e-2
	// longestColumn is the most entries of a column that is substituted for being free.
	longestColumn = 4
)

// reduceColumn removes column j if it is fixed, if nothing keeps it from its best
// bound, or if a row can stand in for it.
func (p *Presolver) reduceColumn(j int) {
	c, cost := &p.cols[j], p.cost[j]
	down, up := cost >= 0 && input.Finite(c.lower), cost <= 0 && input.Finite(c.upper)
	for _, e := range p.column(j) {
		if !down && !up {
			break
		}
		least, greatest := p.rows[e.Index].span(e.Value)
		down, up = down && math.IsInf(least, -1), up && math.IsInf(greatest, 1)
	}
	switch {
	case c.lower == c.upper || down:
		p.fix(j, sparse.AtLower)
	case up:
		p.fix(j, sparse.AtUpper)
	case c.count == 1:
		p.reduceSingleton(j)
	case c.count <= longestColumn:
		p.reduceFree(j)
	}
}

// fix removes column j at one of its bounds.
func (p *Presolver) fix(j int, side sparse.Status) {
	c, column := &p.cols[j], p.column(j)
	x := c.lower
	if side == sparse.AtUpper {
		x = c.upper
	}
	if c.lower == c.upper {
		side = sparse.Basic
	}
	p.record(step{kind: fixedColumn, col: j, side: side, cost: p.cost[j]}, column)
	for _, e := range column {
		p.rows[e.Index].shift(e.Value * x)
	}
	p.removeColumn(j)
}

// less returns a-b, or zero if that is all but cancelled.
func less(a, b float64) float64 {
	if d := a - b; !(math.Abs(d) < cancellation*math.Abs(b)) {
		return d
	}
	return 0
}

func (l *line) shift(by float64) { l.lower, l.upper = less(l.lower, by), less(l.upper, by) }

// impliedFree reports whether the rows of column j keep it within its bounds.
func (p *Presolver) impliedFree(j int) bool {
	c := &p.cols[j]
	lower, upper := math.IsInf(c.lower, -1), math.IsInf(c.upper, 1)
	for _, e := range p.column(j) {
		if lower && upper {
			break
		}
		r, a := &p.rows[e.Index], p.activity(e.Index)
		least, greatest := c.span(e.Value)
		rest, ok := a.greatest.without(greatest)
		below := ok && less(r.lower-rest, least) >= 0
		rest, ok = a.least.without(least)
		above := ok && less(r.upper-rest, greatest) <= 0
		if e.Value < 0 {
			below, above = above, below
		}
		lower, upper = lower || below, upper || above
	}
	return lower && upper
}

// reduceSingleton removes a column of one entry: as the slack of an equation, or
// as a free column whose cost says where its row must lie.
func (p *Presolver) reduceSingleton(j int) {
	e, c := p.column(j)[0], &p.cols[j]
	r := &p.rows[e.Index]
	if r.lower == r.upper {
		p.substitute(e.Index, j, e.Value, sparse.Basic)
		return
	}
	side, bound := sparse.AtLower, r.lower
	if dual := p.cost[j] / e.Value; dual < 0 || dual == 0 && math.IsInf(bound, -1) {
		side, bound = sparse.AtUpper, r.upper
	}
	if input.Finite(bound) && p.impliedFree(j) {
		r.lower, r.upper, c.lower, c.upper = bound, bound, math.Inf(-1), math.Inf(1)
		p.substitute(e.Index, j, e.Value, side)
	}
}

// reduceFree removes a free column by one of its equations, if that adds few entries.
func (p *Presolver) reduceFree(j int) {
	c, best := &p.cols[j], sparse.Entry{Index: -1}
	for _, e := range p.column(j) {
		r := &p.rows[e.Index]
		if r.lower == r.upper && (r.count-1)*(c.count-1) <= r.count+c.count+2 &&
			(best.Index < 0 || r.count < p.rows[best.Index].count) && math.Abs(e.Value) >= leastShare*p.activity(e.Index).largest {
			best = e
		}
	}
	if best.Index >= 0 && p.impliedFree(j) {
		c.lower, c.upper = math.Inf(-1), math.Inf(1)
		p.substitute(best.Index, j, best.Value, sparse.Basic)
	}
}

// substitute uses equation i, where column j has the given pivot, to remove j from
// the cost and the other rows. The rest of row i then takes on the bounds of j.
// The side is where the row lies, or Basic if it always was an equation.
func (p *Presolver) substitute(i, j int, pivot float64, side sparse.Status) {
	column := p.column(j)
	p.record(step{kind: substitution, row: i, col: j, pivot: pivot, cost: p.cost[j], side: side}, column)
	p.removeColumn(j)
	r := &p.rows[i]
	for _, e := range column {
		if e.Index != i {
			p.subtractRow(e.Index, e.Value/pivot, i)
			p.rows[e.Index].shift(e.Value / pivot * r.lower)
		}
	}
	for _, e := range p.row(i) {
		p.cost[e.Index] = less(p.cost[e.Index], p.cost[j]/pivot*e.Value)
		p.cols[e.Index].waiting = true
	}
	least, greatest := p.cols[j].span(pivot)
	r.lower, r.upper = less(r.lower, greatest), less(r.upper, least)
	if r.count == 1 || math.IsInf(least, -1) && math.IsInf(greatest, 1) {
		r.waiting = false
		p.reduceRow(i)
	}
}

// subtractRow takes factor times row i from row target.
func (p *Presolver) subtractRow(target int, factor float64, i int) {
	t := &p.rows[target]
	for _, e := range p.row(i) {
		c := &p.cols[e.Index]
		p.budget -= len(t.entries)/4 + len(c.entries)/4
		at := find(t.entries, e.Index)
		if at < 0 {
			v := -factor * e.Value
			t.entries, c.entries = append(t.entries, sparse.Entry{Index: e.Index, Value: v}), append(c.entries, sparse.Entry{Index: target, Value: v})
			t.count, c.count = t.count+1, c.count+1
			continue
		}
		v, across := less(t.entries[at].Value, factor*e.Value), find(c.entries, target)
		if t.entries[at].Value, c.entries[across].Value = v, v; v == 0 {
			t.entries, c.entries = slices.Delete(t.entries, at, at+1), slices.Delete(c.entries, across, across+1)
			t.count, c.count = t.count-1, c.count-1
		}
	}
}

func find(entries []sparse.Entry, index int) int {
	for k, e := range entries {
		if e.Index == index {
			return k
		}
	}
	return -1
}
