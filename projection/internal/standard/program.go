package standard

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
)

// Program solves a series of warm-started LPs over Az ≤ b. A row with one entry becomes a bound, and
// parallel rows share a row of the tableau. The zero value is ready for Load, which reuses storage.
type Program struct {
	ctx    context.Context
	model  simplex.Model
	dict   simplex.Dictionary
	links  []link
	cost   int // the variable of the cost row
	zero   float64
	solved int

	dense, open, locked     []int
	weights, scratch, level []float64
	axes                    [][]float64
}

// link says that a row reads scale·variable ≤ bound. A row without entries has the variable -1.
type link struct {
	variable     int
	scale, bound float64
	key          float64 // the same for parallel rows
}

// Failure turns the way that a dictionary ended, if not at an optimum, into an error.
func Failure(d *simplex.Dictionary, status simplex.Status) error {
	switch err := d.Err(); {
	case err != nil && !errors.Is(err, simplex.ErrStalled):
		return err
	case err != nil || status != simplex.Optimal:
		return errs.Numerical("a linear program found no optimum where there is one")
	}
	return nil
}

// Load sets the rows and finds a feasible point. A nil b is all ones.
func (p *Program) Load(ctx context.Context, a input.Matrix, b []float64, zero float64) error {
	m, n := &p.model, a.Cols
	rows := p.link(a, b)
	m.Shape(rows+1, n)
	p.ctx, p.cost, m.Floor = ctx, n+rows, 1
	for k := range m.Lower {
		m.Free(k)
	}
	for i, l := range p.links {
		k := l.variable
		if k < 0 {
			continue
		}
		if k >= n && math.IsInf(m.Lower[k], -1) && math.IsInf(m.Upper[k], 1) {
			inverse := 1 / l.scale
			for j, v := range a.Row(i) {
				m.A[j*m.Stride+k-n] = v * inverse
			}
		}
		if l.scale > 0 {
			m.Upper[k] = max(min(m.Upper[k], l.bound/l.scale), m.Lower[k])
		} else {
			m.Lower[k] = min(max(m.Lower[k], l.bound/l.scale), m.Upper[k])
		}
	}
	p.zero = zero
	return p.start(zero / 16)
}

// start finds a feasible point from scratch, with entries up to the given size taken for zero.
func (p *Program) start(entry float64) error {
	d := &p.dict
	d.Reset(&p.model, simplex.Precision{Entry: entry, Value: min(p.zero, OnPlane) / 16, Drift: 64})
	d.Begin(p.ctx)
	d.Load()
	return Failure(d, d.Restore(simplex.NoCost))
}

// link gives each row its variable, and returns how many rows the tableau needs.
func (p *Program) link(a input.Matrix, b []float64) (rows int) {
	p.links, p.dense = kernel.Grow(p.links, a.Rows), kernel.Grow(p.dense, a.Rows)[:0]
	for j := len(p.weights); j < a.Cols; j++ {
		p.weights = append(p.weights, Generic(j))
	}
	for i := range p.links {
		row, l := a.Row(i), &p.links[i]
		if *l = (link{variable: Sole(row), bound: 1}); b != nil {
			l.bound = b[i]
		}
		if l.variable >= 0 {
			l.scale = row[l.variable]
		} else if size := Magnitude(row); size > 0 {
			key := floats.Dot(row, p.weights[:a.Cols])
			l.scale, l.key, p.dense = math.Copysign(size, key), math.Abs(key)/size, append(p.dense, i)
		}
	}
	slices.SortFunc(p.dense, func(i, k int) int { return cmp.Or(cmp.Compare(p.links[i].key, p.links[k].key), i-k) })
	first := -1
	for _, i := range p.dense {
		if first < 0 || !proportional(a.Row(first), a.Row(i), p.links[first].scale, p.links[i].scale) {
			first = i
			rows++
		}
		p.links[i].variable = a.Cols + rows - 1
	}
	return rows
}

// proportional reports whether u/su and v/sv differ by rounding only.
func proportional(u, v []float64, su, sv float64) bool {
	limit := tol.Rounding * math.Abs(su*sv)
	for j, a := range u {
		if math.Abs(a*sv-v[j]*su) > limit {
			return false
		}
	}
	return true
}

// Maximize returns the greatest c·z, which may be +Inf. A short c is padded with zeros.
func (p *Program) Maximize(c []float64) (float64, error) {
	m, d := &p.model, &p.dict
	for j := range m.Cols {
		if m.A[j*m.Stride+m.Rows-1] = 0; j < len(c) {
			m.A[j*m.Stride+m.Rows-1] = c[j]
		}
	}
	d.RowChanged(p.cost)
	// A pivot on noise makes a basis so ill-conditioned that it passes for optimal. Then the LP is repeated with finer
	// entries, in case they were true, and with coarser ones.
	limit := max(tol.Default/4, 4*p.zero) * Magnitude(c)
	for _, entry := range [...]float64{0, p.zero / 4096, 4 * p.zero} {
		if entry > 0 {
			if len(p.locked) > 0 {
				break
			}
			if err := p.start(entry); err != nil {
				return 0, err
			}
		}
		status := p.minimize(p.cost, -1)
		if status == simplex.Unbounded {
			return math.Inf(1), nil
		}
		if err := Failure(d, status); err != nil || p.gain() <= limit {
			return d.Value(p.cost), err
		}
	}
	return 0, errUncertified
}

var (
	errUncertified = errs.Numerical("the optimum of a linear program failed its check")
	errMultipliers = errs.Numerical("the multipliers of a linear program failed their check")
)

// gain returns the greatest rate at which a nonbasic variable that may move still raises the cost.
func (p *Program) gain() (most float64) {
	m, d := &p.model, &p.dict
	for _, k := range d.Nonbasic() {
		rate, state := d.Rate(p.cost, k), d.State(k)
		if math.Abs(rate) > most && rate*float64(state) >= 0 && m.Lower[k] < m.Upper[k] && !slices.Contains(p.locked, k) {
			most = math.Abs(rate)
		}
	}
	return most
}

// Support is Maximize over a bounded set. It writes the leading entries of an optimiser into x.
func (p *Program) Support(x, c []float64) (float64, error) {
	before := p.dict.Pivots
	value, err := p.Maximize(c)
	if err != nil || math.IsInf(value, 1) {
		return 0, cmp.Or(err, Failure(&p.dict, simplex.Unbounded))
	}
	if p.dict.Pivots != before {
		p.dict.Refine()
	}
	p.Point(x)
	return p.dict.Value(p.cost), nil
}

// Point writes the leading entries of the present point into z.
func (p *Program) Point(z []float64) {
	for j := range z {
		z[j] = p.dict.Value(j)
	}
}

func (p *Program) minimize(variable int, sign float64) simplex.Status {
	p.solved++
	p.dict.Begin(p.ctx)
	return p.dict.Minimize(simplex.Objective{Var: variable, Sign: sign})
}

// Hold confines the next LPs to the optimal face of the last, until Release. A reduced cost
// up to zero does not count.
func (p *Program) Hold(zero float64) {
	for _, k := range p.dict.Nonbasic() {
		if math.Abs(p.dict.CleanRate(p.cost, k)) > zero {
			p.dict.Lock(k, true)
			p.locked = append(p.locked, k)
		}
	}
}

// Release undoes Hold.
func (p *Program) Release() {
	for _, k := range p.locked {
		p.dict.Lock(k, false)
	}
	p.locked = p.locked[:0]
}

// Slack returns the slack of row i at the present point.
func (p *Program) Slack(i int) float64 {
	l := p.links[i]
	if l.variable < 0 {
		return l.bound
	}
	return l.bound - l.scale*p.dict.Value(l.variable)
}

// EqualitySet returns, ascending, the rows whose slack is at most zero on the whole optimal face
// of the last LP (Jones 2005, §5.2). Only rows that have been tight at every point so far need an LP.
func (p *Program) EqualitySet(zero float64) (rows []int32, err error) {
	p.dict.Refine()
	p.Hold(zero)
	defer p.Release()
	unique := len(p.locked) == p.model.Cols
	loose := func(i int) bool { return p.Slack(i) > zero }
	p.open = p.open[:0]
	for i := len(p.links) - 1; i >= 0; i-- {
		if !loose(i) {
			p.open = append(p.open, i)
		}
	}
	for len(p.open) > 0 {
		i := p.open[len(p.open)-1]
		p.open = p.open[:len(p.open)-1]
		if l := p.links[i]; !unique && l.variable >= 0 && !slices.Contains(p.locked, l.variable) {
			status := p.minimize(l.variable, math.Copysign(1, l.scale))
			if status == simplex.Unbounded {
				continue
			}
			if err := Failure(&p.dict, status); err != nil {
				return nil, err
			}
			if p.open = slices.DeleteFunc(p.open, loose); loose(i) {
				continue
			}
		}
		rows = append(rows, int32(i))
	}
	return rows, nil
}

// Basis returns independent rows that are tight at the present point: one for each unknown, if that
// is a vertex.
func (p *Program) Basis() (rows []int32) {
	taken := make([]bool, p.cost)
	for i, l := range p.links {
		if k := l.variable; k >= 0 && !taken[k] && p.dict.State(k) != simplex.Basic && p.dict.Value(k) == l.bound/l.scale {
			rows, taken[k] = append(rows, int32(i)), true
		}
	}
	return rows
}

// Span returns dim+1 affinely independent points of the projection on the first dim unknowns. Each is
// the furthest from the flat through the earlier ones, along some normal of it.
func (p *Program) Span(dim int) ([][]float64, error) {
	return Span(dim, func(x, direction []float64) error {
		_, err := p.Support(x, direction)
		return err
	})
}

// Span is Program.Span for the set whose furthest point in a direction the function writes to x.
func Span(dim int, furthest func(x, direction []float64) error) (points [][]float64, err error) {
	var axes [][]float64
	direction := make([]float64, dim)
	for len(points) <= dim {
		for j := range direction {
			direction[j] = Generic(len(points)*dim + j)
		}
		reject(direction, axes)
		high, low := make([]float64, dim), make([]float64, dim)
		for _, x := range [...][]float64{high, low} {
			if err := furthest(x, direction); err != nil {
				return nil, err
			}
			floats.Scale(-1, direction)
		}
		if points == nil {
			points = append(points, low)
		} else if 2*floats.Dot(direction, points[0]) > floats.Dot(direction, high)+floats.Dot(direction, low) {
			high = low
		}
		axis := floats.SubTo(make([]float64, dim), high, points[0])
		if !(reject(axis, axes) > tol.Rounding) {
			return nil, errs.Numerical("a face is too thin to tell from a flat one")
		}
		points, axes = append(points, high), append(axes, axis)
	}
	return points, nil
}

// reject makes v a unit vector square to some orthonormal axes, and returns the length that was left of it.
func reject(v []float64, axes [][]float64) float64 {
	for range 2 {
		for _, axis := range axes {
			floats.AddScaled(v, -dot(v, axis), axis)
		}
	}
	length := math.Sqrt(dot(v, v))
	floats.Scale(1/length, v)
	return length
}

// Level returns the unit normal that is square to all edges of the last optimum whose projections are within an angle of being
// square to its cost c, a unit vector, or nil if they span no hyperplane. Edges come from the rows
// alone, so if c is near the normal of a facet, this is that normal to full precision. The next call reuses its storage.
func (p *Program) Level(c []float64, angle float64) []float64 {
	dim, edges := len(c), p.scratch[:0]
	for _, k := range p.dict.Nonbasic() {
		rate := math.Abs(p.dict.Rate(p.cost, k))
		if rate > 1024*angle {
			continue
		}
		for j := range dim {
			edges = append(edges, p.dict.Rate(j, k))
		}
		if size := Magnitude(edges[len(edges)-dim:]); size <= OnPlane || rate > angle*size {
			edges = edges[:len(edges)-dim]
		}
	}
	p.scratch, p.axes = edges, p.axes[:0]
	for len(p.axes) < dim-1 {
		// The longest edge becomes the next axis, and moves in front of the others.
		place, most := Largest(edges)
		if !(most > tol.Default) {
			return nil
		}
		axis, longest := edges[:dim], edges[place-place%dim:]
		for j := range axis {
			axis[j], longest[j] = longest[j], axis[j]
		}
		reject(axis, p.axes)
		p.axes, edges = append(p.axes, axis), edges[dim:]
		for k := 0; k < len(edges); k += dim {
			floats.AddScaled(edges[k:k+dim], -dot(edges[k:k+dim], axis), axis)
		}
	}
	if p.level = append(p.level[:0], c...); !(reject(p.level, p.axes) > 0.5) {
		return nil
	}
	return p.level
}

// Certify checks the last optimum against the rows themselves: the point meets them, and the
// multipliers add up to the cost, each within the given error.
func (p *Program) Certify(limit float64) error {
	m, d := &p.model, &p.dict
	n, rows := m.Cols, kernel.Pad(m.Rows)
	p.scratch = kernel.Grow(p.scratch, 2*n+2*rows)
	z, rest, activity, size := p.scratch[:n], p.scratch[n:2*n], p.scratch[2*n:][:rows], p.scratch[2*n+rows:]
	p.Point(z)
	kernel.MulVec(activity, size, m.A, m.Stride, z)
	var worst float64
	for k, v := range p.scratch[:n] {
		worst = max(worst, math.Abs(v-kernel.Clamp(v, m.Lower[k], m.Upper[k])))
	}
	for i, v := range activity[:m.Rows] {
		if !(m.Lower[n+i]-v <= limit && v-m.Upper[n+i] <= limit) {
			worst = math.Inf(1)
		}
	}
	for j := range rest {
		rest[j] = m.At(m.Rows-1, j)
	}
	for _, k := range d.Nonbasic() {
		rate := d.Rate(p.cost, k)
		if k < n {
			rest[k] -= rate
			continue
		}
		for j := range rest {
			rest[j] -= rate * m.At(k-n, j)
		}
	}
	switch {
	case !(worst <= limit):
		return errUncertified
	case !(Magnitude(rest) <= limit):
		return errMultipliers
	}
	return nil
}

// Crowding returns the least number of rows that meet at any of a few vertices of p, taken at random. It stops
// once that is below enough.
func Crowding(job *Job, p Polytope, enough int) (least int, err error) {
	var program Program
	defer job.Collect(&program)
	if err := program.Load(job.Context, p.A, nil, p.Zero); err != nil {
		return 0, err
	}
	least = p.A.Rows
	for k := 0; k < 4 && least >= enough; k++ {
		cost := Direction(p.A.Cols, k/2)
		floats.Scale(float64(1-k%2*2), cost)
		if _, err := program.Support(nil, cost); err != nil {
			return 0, err
		}
		tight := 0
		for i := range p.A.Rows {
			if program.Slack(i) <= 16*p.Zero {
				tight++
			}
		}
		least = min(least, tight)
	}
	return least, nil
}
