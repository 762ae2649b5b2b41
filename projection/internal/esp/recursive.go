package esp

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// Recursive returns the planes of the projection of p, which must have two dimensions or more, by ESP with
// recursion (Jones 2005, §4.3.2): the ridges of a degenerate facet are the facets of a projection with
// one dimension less. Each attempt shoots in other directions.
func Recursive(job *standard.Job, p standard.Polytope, attempt int) ([]standard.Plane, error) {
	whole := face{a: p.A, b: slices.Repeat([]float64{1}, p.A.Rows), dim: p.Dim, axes: input.NewMatrix(p.Dim, p.Dim)}
	for i := range p.A.Rows {
		whole.rows = append(whole.rows, int32(i))
	}
	for j := range p.Dim {
		whole.axes.Row(j)[j] = 1
	}
	descents, workers := make([]descent, job.Workers), make([]oracles, job.Workers)
	for i := range descents {
		descents[i] = descent{job: job, zero: p.Zero, attempt: attempt, stores: make([][]float64, p.Dim), known: map[key][]*facet{}}
		workers[i] = wrapper{&descents[i], whole}
	}
	first, err := descents[0].shoot(whole, make([]float64, p.Dim))
	if err != nil {
		return nil, err
	}
	facets, err := search(job, workers, first, func(facets []*facet) error {
		for i := range descents {
			job.Collect(&descents[i].program)
			descents[i].section.collect(job)
		}
		job.Facets = len(facets)
		job.Report()
		return nil
	})
	return planes(facets), err
}

// face is the polytope of z = (x, y) with az ≤ b, where x has dim entries. Both it and its projection are full-dimensional.
// Its rows keep the scale that they have in the whole polytope, and so does x, so one tolerance serves every depth.
type face struct {
	a   input.Matrix
	b   []float64
	dim int
	// key names its equality set in the whole polytope, and rows has the number there of each row.
	key  key
	rows []int32
	// axes has, for each entry of x, its direction in the whole projection. They are orthonormal.
	axes input.Matrix
}

// descent is the workspace of one goroutine.
type descent struct {
	job     *standard.Job
	zero    float64
	attempt int
	program standard.Program
	section section
	// stores has, for each dimension, the storage of the face that is being projected to it.
	stores [][]float64
	// known has the facets of the faces met within the present facet, in the rows and axes of the whole. A face lies in several
	// larger ones, and would otherwise be projected once for each chain of them.
	known map[key][]*facet
}

// recall is facets for a face that may have been projected before.
func (d *descent) recall(f face) (facets []*facet, err error) {
	whole, ok := d.known[f.key]
	if !ok {
		if whole, err = d.facets(f); err != nil {
			return nil, err
		}
		for _, found := range whole {
			for k, i := range found.rows {
				found.rows[k] = f.rows[i]
			}
			normal := make([]float64, f.axes.Cols)
			kernel.AddRows(normal, f.axes.Data, f.axes.Cols, found.normal)
			found.normal = normal
		}
		d.known[f.key] = whole
	}
	for _, found := range whole {
		local := &facet{rows: make([]int32, len(found.rows)), normal: make([]float64, f.dim)}
		for k, i := range found.rows {
			place, ok := slices.BinarySearch(f.rows, i)
			if local.rows[k] = int32(place); !ok {
				return nil, errUnmatched
			}
		}
		for j := range local.normal {
			local.normal[j] = floats.Dot(f.axes.Row(j), found.normal)
		}
		facets = append(facets, local)
	}
	return facets, d.job.Check(len(d.known)*8, "faces")
}

// facets returns the facets of the projection of a face, with their equality sets and unit normals.
func (d *descent) facets(f face) (facets []*facet, err error) {
	if f.a.Cols == f.dim {
		return d.direct(f)
	}
	if err := d.program.Load(d.job.Context, f.a, f.b, d.zero); err != nil {
		return nil, err
	}
	if f.dim == 1 {
		return d.ends()
	}
	points, err := d.program.Span(f.dim)
	if err != nil {
		return nil, err
	}
	inside := make([]float64, f.dim)
	for _, x := range points {
		floats.AddScaled(inside, 1/float64(len(points)), x)
	}
	first, err := d.shoot(f, inside)
	if err != nil {
		return nil, err
	}
	return search(d.job, []oracles{wrapper{d, f}}, first, func([]*facet) error { return nil })
}

// direct returns the facets of a face that has no y left (Jones 2005, §4.3.1).
func (d *descent) direct(f face) (facets []*facet, err error) {
	d.section.start(f.dim)
	for i, b := range f.b {
		copy(d.section.next(), f.a.Row(i))
		d.section.add(b)
	}
	err = d.section.ridges(d.job.Context, d.zero, func(group []int) error {
		found, longest := new(facet), 0.0
		for _, i := range group {
			found.rows = append(found.rows, int32(i))
			if length := floats.Norm(f.a.Row(i), 2); length > longest {
				found.normal, longest = floats.ScaleTo(make([]float64, f.dim), 1/length, f.a.Row(i)), length
			}
		}
		facets = append(facets, found)
		return nil
	})
	return facets, err
}

// ends returns the two facets of a projection on one dimension (Jones 2005, §4.3.3), whose rows are loaded.
func (d *descent) ends() (facets []*facet, err error) {
	for _, sign := range [...]float64{1, -1} {
		end := &facet{normal: []float64{sign}}
		if end.rows, err = d.optimalFace(end.normal); err != nil {
			return nil, err
		}
		facets = append(facets, end)
	}
	return facets, nil
}

// optimalFace returns the equality set of the maximisers of a cost over the loaded rows.
func (d *descent) optimalFace(cost []float64) ([]int32, error) {
	if _, err := d.program.Support(nil, cost); err != nil {
		return nil, err
	}
	return d.program.EqualitySet(d.zero)
}

var errNoFacet = errs.Numerical("an equality set does not project to a facet")

// shoot is the shooting oracle (Jones 2005, Algorithm 4.4), from a point inside the projection.
func (d *descent) shoot(f face, inside []float64) (l lead, err error) {
	b := slices.Clone(f.b)
	for i := range b {
		b[i] -= floats.Dot(f.a.Row(i)[:f.dim], inside)
	}
	for try := range 8 {
		l.outward = standard.Direction(f.dim, 8*d.attempt+try)
		if err := d.program.Load(d.job.Context, along(f.a, l.outward), b, d.zero); err != nil {
			return l, err
		}
		if l.rows, err = d.optimalFace([]float64{1}); err != nil {
			return l, err
		}
		if _, err = d.solve(f, l); !errors.Is(err, errNoFacet) {
			break
		}
	}
	return l, err
}

// solution is an equality set solved for as many entries of y as it determines, and the plane that is left of it.
type solution struct {
	// pivots has rows with their right-hand sides. Each has 1 in its column, and 0 in those of the earlier ones.
	pivots  [][]float64
	columns []int
	normal  []float64
	offset  float64
}

// solve finds the affine hull of a facet from its equality set (Jones 2005, Lemma 3.22).
func (d *descent) solve(f face, l lead) (s solution, err error) {
	n := f.a.Cols
	store, rest := make([]float64, len(l.rows)*(n+1)), make([][]float64, len(l.rows))
	// Bounds go first: they fill nothing in.
	bounds := 0
	for k, i := range l.rows {
		rest[k] = append(append(store[k*(n+1):][:0], f.a.Row(int(i))...), f.b[i])
		if j := standard.Sole(rest[k][:n]); j >= f.dim && math.Abs(rest[k][j]) > 0.125 {
			rest[k], rest[bounds] = rest[bounds], rest[k]
			bounds++
		}
	}
	for len(rest) > 0 {
		r, column, most := -1, 0, min(d.zero, standard.OnPlane)
		for k, row := range rest {
			if j, size := standard.Largest(row[f.dim:n]); size > most {
				if r, column, most = k, f.dim+j, size; k == 0 && bounds > 0 {
					break
				}
			}
		}
		if bounds--; r < 0 {
			break
		}
		pivot := rest[r]
		rest[r] = rest[0]
		rest = rest[1:]
		floats.Scale(1/pivot[column], pivot)
		pivot[column] = 1
		for _, row := range rest {
			if row[column] != 0 {
				floats.AddScaled(row, -row[column], pivot)
			}
		}
		s.pivots, s.columns = append(s.pivots, pivot), append(s.columns, column)
	}
	longest := d.zero
	for _, row := range rest {
		if length := floats.Norm(row[:f.dim], 2); length > longest {
			scale := math.Copysign(1/length, floats.Dot(row[:f.dim], l.outward))
			s.normal, s.offset, longest = floats.ScaleTo(make([]float64, f.dim), scale, row[:f.dim]), scale*row[n], length
		}
	}
	if s.normal == nil {
		return s, errNoFacet
	}
	for _, row := range rest {
		share := floats.Dot(row[:f.dim], s.normal)
		floats.AddScaled(row[:f.dim], -share, s.normal)
		if max(standard.Magnitude(row[:f.dim]), math.Abs(row[n]-share*s.offset)) > 16*d.zero*(1+longest) {
			return s, errNoFacet
		}
	}
	return s, nil
}

// reflection is the Householder map that exchanges a unit normal with the last axis, up to sign.
type reflection []float64

func newReflection(normal []float64) reflection {
	v, last := slices.Clone(normal), len(normal)-1
	v[last] += math.Copysign(1, v[last])
	floats.Scale(math.Sqrt2/floats.Norm(v, 2), v)
	return v
}

func (h reflection) apply(x []float64) { floats.AddScaled(x, -floats.Dot(h, x), h) }

// restrict returns the polytope (4.14) of Jones (2005) above a facet, and for each of its rows that of f.
func (d *descent) restrict(f face, rows []int32, s solution, h reflection) (sub face, origin []int32) {
	n := f.a.Cols
	gone, tight := make([]bool, n), make([]bool, f.a.Rows)
	for _, j := range s.columns {
		gone[j] = true
	}
	for _, i := range rows {
		tight[i] = true
	}
	columns := slices.DeleteFunc(standard.Range(0, n), func(j int) bool { return j == f.dim-1 || gone[j] })
	count := f.a.Rows - len(rows)
	sub = face{a: input.Matrix{Cols: len(columns)}, b: make([]float64, 0, count), dim: f.dim - 1}
	d.stores[sub.dim] = kernel.Grow(d.stores[sub.dim], count*sub.a.Cols)
	origin = make([]int32, 0, count)
	row := make([]float64, n+1)
	for i, b := range f.b {
		if tight[i] {
			continue
		}
		copy(row, f.a.Row(i))
		row[n] = b
		for k, j := range s.columns {
			if row[j] != 0 {
				floats.AddScaled(row, -row[j], s.pivots[k])
			}
		}
		b = row[n] - s.offset*floats.Dot(row[:f.dim], s.normal)
		h.apply(row[:f.dim])
		kept, size := d.stores[sub.dim][sub.a.Rows*sub.a.Cols:][:sub.a.Cols], 0.0
		for k, j := range columns {
			v := math.Abs(row[j])
			if kept[k] = 0; v > tol.Rounding {
				kept[k], size = row[j], size+v
			}
		}
		if size <= min(d.zero, standard.OnPlane) {
			continue
		}
		sub.a.Rows, sub.b, origin = sub.a.Rows+1, append(sub.b, b), append(origin, int32(i))
	}
	sub.key, sub.rows, sub.axes = f.key, make([]int32, len(origin)), input.NewMatrix(sub.dim, f.axes.Cols)
	for _, i := range rows {
		sub.key = sub.key.with(f.rows[i])
	}
	for k, i := range origin {
		sub.rows[k] = f.rows[i]
	}
	mirror := make([]float64, f.axes.Cols)
	kernel.AddRows(mirror, f.axes.Data, f.axes.Cols, h)
	copy(sub.axes.Data, f.axes.Data)
	kernel.SubOuter(sub.axes.Data, f.axes.Cols, h[:sub.dim], mirror)
	sub.a.Data = d.stores[sub.dim][:sub.a.Rows*sub.a.Cols]
	return sub, origin
}

// wrapper is the oracles of one face.
type wrapper struct {
	*descent
	face face
}

// visit is the ridge oracle (Jones 2005, Algorithm 4.3).
func (w wrapper) visit(l lead, list map[key]int32) (*facet, error) {
	s, err := w.solve(w.face, l)
	if err != nil {
		return nil, err
	}
	h := newReflection(s.normal)
	sub, origin := w.restrict(w.face, l.rows, s, h)
	if w.face.dim == w.face.axes.Cols {
		clear(w.known) // so that the result does not depend on which worker had which facet
	}
	ridges, err := w.recall(sub)
	if err != nil {
		return nil, err
	}
	f := &facet{key: key{}.with(l.rows...), rows: l.rows, normal: s.normal, offset: s.offset}
	for _, found := range ridges {
		rows := slices.Grow(slices.Clone(l.rows), len(found.rows))
		for _, i := range found.rows {
			rows = append(rows, origin[i])
		}
		r := ridge{key: f.key.with(rows[len(l.rows):]...)}
		if _, listed := list[r.key]; !listed {
			r.beyond.outward = make([]float64, w.face.dim)
			copy(r.beyond.outward, found.normal)
			h.apply(r.beyond.outward)
			if r.beyond.rows, err = w.adjacent(rows, f.normal, r.beyond.outward); err != nil {
				return nil, err
			}
		}
		f.ridges = append(f.ridges, r)
	}
	return f, nil
}

// adjacent is the adjacency oracle (Jones 2005, Algorithm 4.2). Given the equality set of a ridge and the normals of a facet
// and of the ridge within it, it returns the equality set of the other facet. LP (4.3) is posed around a point of the ridge,
// and in the plane of the two normals, since the rows don't change along the ridge.
func (w wrapper) adjacent(rows []int32, normal, outward []float64) ([]int32, error) {
	dim := w.face.dim
	a := along(standard.Select(w.face.a, rows), outward)
	b := make([]float64, len(rows))
	for k, i := range rows {
		b[k] = floats.Dot(w.face.a.Row(int(i))[:dim], normal)
		if row := a.Row(k); math.Abs(row[0]) <= tol.Rounding {
			row[0] = 0
		}
	}
	if err := w.program.Load(w.job.Context, a, b, w.zero); err != nil {
		return nil, err
	}
	// Between nearly parallel facets the optimum is far out, and its errors are as large.
	value, err := w.program.Support(nil, []float64{1})
	if err != nil {
		return nil, err
	}
	tight, err := w.program.EqualitySet(w.zero * max(1, math.Abs(value)/16))
	for k, i := range tight {
		tight[k] = rows[i]
	}
	if err == nil && len(tight) == 0 {
		err = errNoFacet
	}
	return tight, err
}
