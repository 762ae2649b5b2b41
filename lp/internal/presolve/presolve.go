// Package presolve shrinks a linear program, and carries a basis and dual values
// of the small program back to the given one.
//
// It never declares a program infeasible or unbounded. It leaves the rows and
// columns that would say so in place, for the simplex method to prove it.
//
// Rules that each remove a row or a column are applied until none does anything. Each leaves a step, and the steps
// are undone in reverse. Read presolve.go first; the rules are in rows.go and columns.go, and restore.go undoes them.
package presolve

import (
	"context"
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparse"
)

// cancellation is the share of its terms under which a sum is taken for zero. It allows for a few hundred roundings,
// as substitutions build on each other.
const cancellation = 1e-13

// line is a row or a column. Its entries may still name removed lines.
type line struct {
	entries      []sparse.Entry
	count        int // of entries that don't
	lower, upper float64
	waiting      bool // it has changed since the rules last saw it
}

// Presolver is a reusable workspace, which remembers its last Reduce.
type Presolver struct {
	// Reduced is the result of Reduce.
	Reduced sparse.Model

	rows, cols       []line
	rowGone, colGone []bool
	cost             []float64
	activities       []activity // by row
	store            []sparse.Entry
	place            []int // by column: its number in Reduced
	budget           int   // the work left, which keeps the time linear

	steps []step
	saved sparse.Matrix // a line for each step
}

// Reduce sets Reduced, whose optimal bases are, through Restore, optimal for the
// model. It reports whether that is any smaller. The error is that of ctx.
func (p *Presolver) Reduce(ctx context.Context, model *sparse.Model) (bool, error) {
	p.load(model)
	for before := -1; len(p.steps) > before && p.budget > 0; {
		before = len(p.steps)
		p.budget -= (len(p.rows) + len(p.cols)) / 4
		for _, side := range [...]struct {
			lines []line
			gone  []bool
			rules func(int)
		}{{p.rows, p.rowGone, p.reduceRow}, {p.cols, p.colGone, p.reduceColumn}} {
			for k := range side.lines {
				if k%1024 == 0 && ctx.Err() != nil {
					return false, ctx.Err()
				}
				if l := &side.lines[k]; l.waiting && !side.gone[k] && p.budget > 0 {
					l.waiting = false
					side.rules(k)
				}
			}
		}
	}
	if len(p.steps) > 0 {
		p.collect()
	}
	return len(p.steps) > 0, nil
}

func (p *Presolver) load(model *sparse.Model) {
	m, n := model.Dims()
	entries := len(model.Rows.Entries)
	p.store = kernel.Grow(p.store, 2*entries+2*(m+n))[:0]
	split := func(lines []line, a *sparse.Matrix, first int) {
		for k := range lines {
			from := len(p.store)
			p.store = append(p.store, a.Line(k)...)
			to := len(p.store)
			p.store = p.store[:to+2] // room for a little fill
			lines[k] = line{p.store[from : to : to+2], to - from, model.Lower[first+k], model.Upper[first+k], true}
		}
	}
	p.rows, p.cols = kernel.Grow(p.rows, m), kernel.Grow(p.cols, n)
	split(p.rows, &model.Rows, n)
	split(p.cols, &model.Columns, 0)
	p.rowGone, p.colGone = sparse.Zeros(p.rowGone, m), sparse.Zeros(p.colGone, n)
	p.activities, p.place = sparse.Zeros(p.activities, m), sparse.Zeros(p.place, n)
	p.cost, p.steps = append(p.cost[:0], model.Cost...), p.steps[:0]
	p.saved.Reset()
	p.budget = 60*(entries+m+n) + 10000
}

// live returns the entries of l, after deleting those that are gone.
func (p *Presolver) live(l *line, gone []bool) []sparse.Entry {
	if p.budget -= len(l.entries); len(l.entries) > l.count {
		l.entries = slices.DeleteFunc(l.entries, func(e sparse.Entry) bool { return gone[e.Index] })
	}
	return l.entries
}

func (p *Presolver) row(i int) []sparse.Entry    { return p.live(&p.rows[i], p.colGone) }
func (p *Presolver) column(j int) []sparse.Entry { return p.live(&p.cols[j], p.rowGone) }

// touchRow notes a change to row i or to the bounds of its columns.
func (p *Presolver) touchRow(i int) { p.rows[i].waiting, p.activities[i].known = true, false }

func (p *Presolver) removeRow(i int) {
	for _, e := range p.row(i) {
		c := &p.cols[e.Index]
		c.count, c.waiting = c.count-1, true
	}
	p.rowGone[i] = true
}

func (p *Presolver) removeColumn(j int) {
	for _, e := range p.column(j) {
		p.rows[e.Index].count--
		p.touchRow(e.Index)
	}
	p.colGone[j] = true
}

// collect writes what is left to Reduced.
func (p *Presolver) collect() {
	r, number := &p.Reduced, p.place
	all, entries := len(p.rows)+len(p.cols), 0
	r.Cost, r.Lower, r.Upper = slices.Grow(r.Cost[:0], len(p.cols)), slices.Grow(r.Lower[:0], all), slices.Grow(r.Upper[:0], all)
	for j, c := range p.cols {
		if !p.colGone[j] {
			number[j], entries = len(r.Cost), entries+c.count
			r.Cost, r.Lower, r.Upper = append(r.Cost, p.cost[j]), append(r.Lower, c.lower), append(r.Upper, c.upper)
		}
	}
	r.Rows.Reset()
	r.Rows.Reserve(len(p.rows), entries)
	for i, row := range p.rows {
		if p.rowGone[i] {
			continue
		}
		for _, e := range p.row(i) {
			r.Rows.Add(number[e.Index], e.Value)
		}
		r.Rows.EndLine()
		r.Lower, r.Upper = append(r.Lower, row.lower), append(r.Upper, row.upper)
	}
	r.Columns.Transpose(&r.Rows, len(r.Cost))
}
