package simplex

import (
	"math"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// screen is the storage with which a strict sieve decides rows for an exact dictionary.
//
// At a vertex, the rounded tableau of the dictionary is right in all but the last bit of every
// entry, however thin the polyhedron and however ill conditioned the way there. With the nonbasic
// rows as its unknowns, each in units of the length of its edge, a sliver is about as wide as it is
// long. So floats decide most rows, and only those left in doubt cost exact pivots.
type screen struct {
	model    Model
	findings Findings
	// variables has the dictionary's variable for each row of model, and columns its column for
	// each unknown.
	variables, columns []int
	corner, asked      []int
	units              []float64
}

// screenRows decides what a strict sieve can, of the rows that are marked in among.
func (f *FacetFinder) screenRows(among []bool) {
	d, c := f.d, &f.screen
	blur := exact.Blur(d.exact)
	if !(blur < tol.Default) || !c.round(d, f.undecided) {
		return
	}
	m, n := &c.model, len(c.columns)
	c.corner, c.asked = c.corner[:0], c.asked[:0]
	for i, k := range c.variables {
		if i < n {
			c.corner = append(c.corner, n+i)
		}
		if among[k] {
			c.asked = append(c.asked, n+i)
		}
	}
	c.findings.reset()
	zero := tol.Region + 64*blur
	done := len(c.asked) > 0 && f.sieve.run(d.ctx, &c.findings, m, Precision{Entry: zero, Value: zero, Drift: 64, Strict: true}, c.corner, c.asked)
	if f.Pivots, c.findings.Pivots = f.Pivots+c.findings.Pivots, 0; !done {
		return
	}
	for p, k := range c.findings.Facets {
		k = c.variables[k-n]
		if f.undecided[k], f.Facets = false, append(f.Facets, k); f.goal == find {
			for _, v := range c.findings.Corners[p*n:][:n] {
				f.Corners = append(f.Corners, c.variables[v-n])
			}
		}
	}
	if f.goal == find {
		c.appendMean(&f.Findings, d)
	}
	open := false
	for i, k := range c.variables {
		open = open || among[k] && f.sieve.verdicts[n+i] < isFacet
	}
	for i, k := range c.variables {
		if f.sieve.verdicts[n+i] != redundant {
			continue
		}
		if f.undecided[k] = false; open {
			d.drop(d.where[k])
		}
	}
}

// round builds the model from the view of d, on the rows that have a bound. It reports false if
// the polyhedron holds a line.
func (c *screen) round(d *Dictionary, bounded []bool) bool {
	t := &d.t
	c.variables, c.columns = c.variables[:0], c.columns[:0]
	for j, k := range d.nonbasic {
		if d.locked[k] {
			continue
		}
		if d.state[k] != AtLower {
			return false
		}
		c.variables, c.columns = append(c.variables, k), append(c.columns, j)
	}
	n := len(c.columns)
	for _, k := range d.basic {
		if bounded[k] {
			c.variables = append(c.variables, k)
		}
	}
	m := &c.model
	m.Shape(len(c.variables), n)
	m.Floor, c.units = 1, kernel.Grow(c.units, n)
	sizes := m.Upper[n:] // which a sieve does not read
	clear(sizes)
	for q, j := range c.columns {
		from, to, steepest := t.Column(j), m.Column(q), 0.0
		for i, k := range c.variables[n:] {
			p := d.where[k]
			if to[n+i] = from[p]; t.Lower[p] < 0 && math.Abs(from[p]) > -steepest*t.Lower[p] {
				steepest = math.Abs(from[p] / t.Lower[p])
			}
		}
		if c.units[q] = 1; steepest > 0 {
			c.units[q] = 1 / steepest
		}
		for i := range to {
			to[i] *= c.units[q]
			sizes[i] += math.Abs(to[i])
		}
		to[q], sizes[q] = 1, 1
	}
	for i, k := range c.variables {
		if m.Lower[n+i] = 0; sizes[i] == 0 {
			sizes[i] = 1
		}
		if sizes[i] = 1 / sizes[i]; i >= n {
			m.Lower[n+i] = t.Lower[d.where[k]] * sizes[i]
		}
	}
	for q := range n {
		for i, a := range m.Column(q) {
			m.Column(q)[i] = a * sizes[i]
		}
	}
	return true
}

// appendMean adds to the vertices of out the mean of those that the sieve saw.
func (c *screen) appendMean(out *Findings, d *Dictionary) {
	from, n, vertices := len(out.Vertices), len(c.columns), c.findings.Vertices
	out.Vertices = d.appendUnknowns(out.Vertices)
	for q, k := range c.variables[:n] {
		var sum float64
		for p := q; p < len(vertices); p += n {
			sum += vertices[p]
		}
		for v := range d.model.Cols {
			out.Vertices[from+v] += d.Rate(v, k) * c.units[q] * sum * float64(n) / float64(len(vertices))
		}
	}
}
