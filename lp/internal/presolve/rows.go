package presolve

import (
	"math"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sparse"
)

// huge is the size from which a term would drown the others in a sum.
const huge = 1e12

// extreme is the least or the greatest value of a row within its columns' bounds.
type extreme struct {
	sum, size float64 // of the terms that aren't huge
	unbounded int     // the number of the others
}

func (x *extreme) add(term float64) {
	if math.Abs(term) < huge {
		x.sum, x.size = x.sum+term, x.size+math.Abs(term)
	} else {
		x.unbounded++
	}
}

// without returns the value of the other terms, and whether they have one.
func (x extreme) without(term float64) (float64, bool) {
	if math.Abs(term) < huge {
		return x.sum - term, x.unbounded == 0
	}
	return x.sum, x.unbounded == 1
}

// beyond returns the sign of the extreme less a bound, or NaN if it has no value.
func (x extreme) beyond(bound float64) float64 {
	switch {
	case x.unbounded > 0:
		return math.NaN()
	case math.Abs(x.sum-bound) <= cancellation*x.size:
		return 0
	}
	return math.Copysign(1, x.sum-bound)
}

type activity struct {
	least, greatest extreme
	largest         float64 // entry
	known           bool
}

// span returns the least and greatest a·x for x within the bounds of l.
func (l *line) span(a float64) (least, greatest float64) {
	if a > 0 {
		return a * l.lower, a * l.upper
	}
	return a * l.upper, a * l.lower
}

func (p *Presolver) activity(i int) *activity {
	a := &p.activities[i]
	if !a.known {
		*a = activity{known: true}
		for _, e := range p.row(i) {
			least, greatest := p.cols[e.Index].span(e.Value)
			a.least.add(least)
			a.greatest.add(greatest)
			if v := math.Abs(e.Value); v > a.largest {
				a.largest = v
			}
		}
	}
	return a
}

// reduceRow removes row i if it is redundant, forces all its columns to their
// bounds, or has one entry, and uses an equation of two entries to remove one.
func (p *Presolver) reduceRow(i int) {
	r, a := &p.rows[i], p.activity(i)
	below, above := math.IsInf(r.lower, -1) || a.least.beyond(r.lower) >= 0, math.IsInf(r.upper, 1) || a.greatest.beyond(r.upper) <= 0
	switch {
	case below && above:
		p.record(step{kind: droppedRow, row: i}, nil)
		p.removeRow(i)
	case a.least.beyond(r.upper) == 0:
		p.force(i, sparse.AtUpper)
	case a.greatest.beyond(r.lower) == 0:
		p.force(i, sparse.AtLower)
	case r.count == 1:
		p.tighten(i)
	case r.count == 2 && r.lower == r.upper:
		first, second := p.row(i)[0], p.row(i)[1]
		if p.cols[second.Index].count < p.cols[first.Index].count {
			first, second = second, first
		}
		if math.Abs(first.Value) < leastShare*a.largest {
			first = second
		}
		p.substitute(i, first.Index, first.Value, sparse.Basic)
	}
}

// force fixes the columns of row i, which can only just reach the given side.
func (p *Presolver) force(i int, side sparse.Status) {
	for _, e := range p.row(i) {
		if c := &p.cols[e.Index]; c.lower == c.upper {
			p.fix(e.Index, sparse.AtLower)
		}
	}
	row := p.row(i)
	p.record(step{kind: forcingRow, row: i, side: side}, row)
	p.removeRow(i)
	for _, e := range row {
		if e.Value > 0 == (side == sparse.AtUpper) {
			p.fix(e.Index, sparse.AtLower)
		} else {
			p.fix(e.Index, sparse.AtUpper)
		}
	}
}

// tighten turns row i, which has one entry, into bounds on its column.
func (p *Presolver) tighten(i int) {
	e, r := p.row(i)[0], &p.rows[i]
	c := &p.cols[e.Index]
	lower, upper := r.lower/e.Value, r.upper/e.Value
	if e.Value < 0 {
		lower, upper = upper, lower
	}
	s := step{kind: singletonRow, row: i, col: e.Index, pivot: e.Value, gaveLower: lower > c.lower, gaveUpper: upper < c.upper}
	lower, upper = max(lower, c.lower), min(upper, c.upper)
	if lower > upper || lower == upper && !input.Finite(lower) {
		return
	}
	p.record(s, nil)
	p.removeRow(i)
	c.lower, c.upper = lower, upper
	for _, e := range p.column(e.Index) {
		p.touchRow(e.Index)
	}
}
