package hrep

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
)

// Facets returns, in ascending order, one row for each facet of the body: of rows
// that repeat each other, the first.
//
// This is the method of Clarkson (1994). Each row is maximised over the facets
// known so far, by a warm LP. If the optimum violates the row, a ray shot at it
// from the interior meets a new facet first. No LP has many more rows than the
// answer, so the time is linear in the number of redundant rows.
func (b *Body) Facets(h *Hull) ([]int, error) {
	c := &clarkson{Body: b, origin: h.Point, window: slices.Clone(b.unit), slack: make([]float64, len(h.Tight))}
	floats.Scale(headroom*b.length(), c.window)
	// Seen from the interior point, the set is nonempty whatever the rounding.
	flat := System{A: input.Matrix{Rows: len(h.Rows), Cols: len(h.Point)}, B: make([]float64, len(h.Rows)), Equalities: len(h.Rows)}
	for _, i := range h.Rows {
		flat.A.Data = append(flat.A.Data, b.system.A.Row(i)...)
	}
	var err error
	if c.known, err = b.job.solver(flat); err != nil {
		return nil, err
	}
	for i, tight := range h.Tight {
		if row := b.system.A.Row(i); !tight && b.boxSupport(row) >= b.system.B[i]-headroom*b.flatness(i) {
			if c.slack[i] = b.system.B[i] - floats.Dot(row, h.Point); !(c.slack[i] > 0) {
				return nil, errBorderline
			}
			c.open = append(c.open, i)
		}
	}
	for round := 0; len(c.open) > 0; round++ {
		if b.job.Progress != nil && round%256 == 0 {
			b.job.Progress(len(h.Tight)-len(c.open), len(h.Tight))
		}
		if err := c.step(); err != nil {
			return nil, err
		}
	}
	return c.prune()
}

// clarkson is the state of Facets. Points are relative to origin.
type clarkson struct {
	*Body
	origin []float64
	window []float64 // the half-widths of a box around origin that is well beyond every point met
	slack  []float64 // by row: its slack at origin
	open   []int     // the undecided rows, ascending
	hits   []hit
	known  *lp.Solver // the equalities and the hits
}

// hit is a row that a ray met first.
type hit struct {
	row, place int  // in the system and in known
	sure       bool // the ray went on to violate it, and no other row
}

// step decides one open row.
func (c *clarkson) step() error {
	direction, err := c.violator(c.open[0])
	if err != nil {
		return err
	}
	if direction == nil {
		c.open = c.open[1:]
		return nil
	}
	k, sure := c.shoot(direction)
	i := c.open[k]
	c.open, c.hits = slices.Delete(c.open, k, k+1), append(c.hits, hit{i, c.known.NumRows(), sure})
	return c.known.AddRow(c.system.A.Row(i), math.Inf(-1), c.slack[i])
}

// violator returns a point or ray of the known set that violates row i, or nil.
//
// Known rows that are parallel but for noise meet in a vertex so far out that rounding hides any violation there. The
// search is then repeated inside the window.
func (c *clarkson) violator(i int) (x []float64, err error) {
	x, far, err := c.furthest(i)
	if x != nil || !far {
		return x, err
	}
	for j, width := range c.window {
		err = cmp.Or(err, c.known.SetBounds(j, -width, width))
	}
	if err == nil {
		x, _, err = c.furthest(i)
		x = slices.Clone(x)
	}
	for j := range c.window {
		err = cmp.Or(err, c.known.SetBounds(j, math.Inf(-1), math.Inf(1)))
	}
	return x, err
}

// furthest maximises row i over the known set. It returns the ray or the optimum if that violates the row, and otherwise
// whether the optimum is outside the window.
func (c *clarkson) furthest(i int) (x []float64, far bool, err error) {
	r, err := c.job.maximize(c.known, c.system.A.Row(i))
	switch {
	case err != nil:
		return nil, false, err
	case r.Ray != nil:
		return r.Ray, false, nil
	case c.violates(i, r.X, 1):
		return r.X, false, nil
	}
	return nil, !slices.EqualFunc(r.X, c.window, func(x, width float64) bool { return math.Abs(x) <= width }), nil
}

// violates reports whether the point t·direction breaks row i by enough to count.
func (c *clarkson) violates(i int, direction []float64, t float64) bool {
	var value, moved, size float64
	for j, a := range c.system.A.Row(i) {
		step := t * direction[j]
		value, moved, size = value+a*step, moved+math.Abs(a*step), size+math.Abs(a*(c.origin[j]+step))
	}
	return value-c.slack[i] > c.negligible(i, size)+tol.Rounding*moved
}

// shoot returns the position in open of the first row that the ray from origin
// meets, and whether that row is sure to be a facet. The ray must meet open[0].
func (c *clarkson) shoot(direction []float64) (first int, sure bool) {
	// A row is met at time 1/speed.
	speed := func(i int) float64 { return floats.Dot(c.system.A.Row(i), direction) / c.slack[i] }
	fastest, next := speed(c.open[0]), 0.0
	for k, i := range c.open[1:] {
		if s := speed(i); s > fastest*(1+c.job.Tolerance) {
			first, fastest, next = k+1, s, max(next, fastest)
		} else {
			next = max(next, s)
		}
	}
	for _, h := range c.hits {
		next = max(next, speed(h.row))
	}
	return first, c.violates(c.open[first], direction, 1/max(next, fastest/2))
}

// prune tests each hit that is not sure against all the others, the last row first.
func (c *clarkson) prune() ([]int, error) {
	slices.SortFunc(c.hits, func(a, b hit) int { return b.row - a.row })
	var facets []int
	for _, h := range c.hits {
		if !h.sure {
			if err := c.known.SetRowBounds(h.place, math.Inf(-1), math.Inf(1)); err != nil {
				return nil, err
			}
			direction, err := c.violator(h.row)
			if err != nil {
				return nil, err
			}
			if direction == nil {
				continue
			}
			if err := c.known.SetRowBounds(h.place, math.Inf(-1), c.slack[h.row]); err != nil {
				return nil, err
			}
		}
		facets = append(facets, h.row)
	}
	slices.Reverse(facets)
	return facets, nil
}
