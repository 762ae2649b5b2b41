package merge

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// maxUnion is the number of cells at which the search about two neighbours gives up.
const maxUnion = 48

// joiner merges the regions of one class after another.
type joiner struct {
	*job
	ctx    context.Context
	solver lp.Solver
	// current is the class at hand, and union the cells being tried.
	current int32
	union   []*cell
}

// join tries the whole class, and then pairs of neighbours until none is left to join.
func (w *joiner) join(class []int32) error {
	cells := make([]*cell, len(class))
	for i, region := range class {
		cells[i] = w.newCell(region)
		w.owner[region] = cells[i]
	}
	w.current = class[0]
	if len(class) == 1 || w.try(cells...) {
		return nil
	}
	failed := map[[2]*cell]bool{}
	for again := true; again; {
		again = false
		for _, region := range class {
			for w.owner[region].members[0] == region && w.grow(w.owner[region], failed) {
				again = true
			}
			if err := w.ctx.Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

// grow joins c with a neighbour, if it can.
func (w *joiner) grow(c *cell, failed map[[2]*cell]bool) bool {
	for _, f := range c.facets {
		for _, region := range f.beyond {
			if w.class[region] != w.current {
				continue
			}
			if other := w.owner[region]; other != c && !failed[[2]*cell{c, other}] {
				if w.try(c, other) {
					return true
				}
				failed[[2]*cell{c, other}], failed[[2]*cell{other, c}] = true, true
			}
		}
	}
	return false
}

// try replaces the least convex union that has the given cells by one cell, and reports
// whether there is such a union within the class.
func (w *joiner) try(cells ...*cell) bool {
	w.union = w.union[:0]
	defer func() {
		for _, c := range w.union {
			c.chosen = false
		}
	}()
	for _, c := range cells {
		c.chosen, w.union = true, append(w.union, c)
	}
	for len(w.union) <= max(maxUnion, len(cells)) && w.ctx.Err() == nil {
		outer, broken := w.outline()
		if broken == nil {
			broken = w.check(outer)
		}
		if broken == nil {
			w.replace(outer)
			return true
		}
		for _, region := range broken {
			if w.class[region] != w.current {
				return false
			}
			if c := w.owner[region]; !c.chosen {
				c.chosen, w.union = true, append(w.union, c)
			}
		}
	}
	return false
}

func (w *joiner) inside(region int32) bool {
	return w.class[region] == w.current && w.owner[region].chosen
}

// outline returns the facets on the outside of the union, one for each plane. If a
// witness breaks one, it returns the regions across that instead.
func (w *joiner) outline() (outer []facet, broken []int32) {
	for _, c := range w.union {
		for _, f := range c.facets {
			if f.beyond != nil {
				if f.beyond = slices.DeleteFunc(slices.Clone(f.beyond), w.inside); len(f.beyond) == 0 {
					continue
				}
			}
			twin := slices.IndexFunc(outer, func(g facet) bool {
				return (f.beyond == nil) == (g.beyond == nil) && coincide(f.plane, g.plane, w.seam, w.slack)
			})
			if twin >= 0 {
				outer[twin].beyond = append(outer[twin].beyond, f.beyond...)
				continue
			}
			for _, other := range w.union {
				if other != c && f.beyond != nil && slices.ContainsFunc(other.witnesses, func(x []float64) bool { return w.breaks(x, f) }) {
					return nil, f.beyond
				}
			}
			outer = append(outer, f)
		}
	}
	return outer, nil
}

func (w *joiner) breaks(x []float64, f facet) bool {
	v := locate.Evaluate(f.plane, x)
	return v > w.slack && v > w.seam*floats.Norm(x, math.Inf(1))
}

// check returns the regions across a facet that is not proven to hold on the union, or
// nil. The boundary holds everywhere.
func (w *joiner) check(outer []facet) (broken []int32) {
	for _, c := range w.union {
		loaded := false
		for _, f := range outer {
			if f.beyond == nil || slices.ContainsFunc(c.facets, func(g facet) bool { return coincide(f.plane, g.plane, w.seam, w.slack) }) {
				continue
			}
			if !loaded && w.load(c) != nil || w.solver.SetCost(f.plane[:w.dim]) != nil {
				return f.beyond
			}
			loaded = true
			result, err := w.solver.Solve(w.ctx)
			if err != nil {
				return f.beyond
			}
			if w.breaks(result.X, f) {
				if len(c.witnesses) < maxWitnesses {
					c.witnesses = append(c.witnesses, slices.Clone(result.X))
				}
				return f.beyond
			}
		}
	}
	return nil
}

// load sets the solver to maximise over a cell.
func (w *joiner) load(c *cell) error {
	p := lp.Problem{C: make([]float64, w.dim), Maximize: true}
	rows := input.Matrix{Cols: w.dim}
	add := func(plane []float64, width float64) {
		rows.Rows, rows.Data = rows.Rows+1, append(rows.Data, plane[:w.dim]...)
		p.RowLower, p.RowUpper = append(p.RowLower, -plane[w.dim]-width), append(p.RowUpper, -plane[w.dim])
	}
	for _, f := range c.facets {
		add(f.plane, math.Inf(1))
	}
	for function := range slices.Chunk(w.Equalities, w.dim+1) {
		add(w.plane(function), 0)
	}
	p.A = rows
	return w.solver.Reset(&p, &lp.Options{Tolerance: min(w.slack, 1e-6), Engine: lp.DenseEngine})
}

// replace makes one cell of the union.
func (w *joiner) replace(outer []facet) {
	merged := &cell{facets: outer}
	var witnesses [][]float64
	for _, c := range w.union {
		merged.members, witnesses = append(merged.members, c.members...), append(witnesses, c.witnesses...)
	}
	for i := 0; i < len(witnesses); i += 1 + len(witnesses)/(maxWitnesses/2) {
		merged.witnesses = append(merged.witnesses, witnesses[i])
	}
	for i := range outer {
		slices.Sort(outer[i].beyond)
		outer[i].beyond = slices.Compact(outer[i].beyond)
	}
	for _, region := range merged.members {
		w.owner[region] = merged
	}
}
