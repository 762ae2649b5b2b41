package esp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// Perturbed returns the planes of the projection of p, which must have two dimensions or more, by ESP with a
// perturbed cost (Jones 2005, §5.1). A second, generic cost on y picks one point above each point of the boundary,
// so every face met has the dimension of a facet, and a degenerate facet is found once for each of its pieces.
// Each attempt has another such cost.
//
// If patience is not nil, it is asked with the numbers of pieces and of facets so far whether to go on.
func Perturbed(job *standard.Job, p standard.Polytope, attempt int, patience func(pieces, facets int) bool) ([]standard.Plane, error) {
	shared := newLayout(p, attempt)
	first, err := shared.shoot(job, attempt)
	if err != nil {
		return nil, err
	}
	walkers, workers := make([]walker, job.Workers), make([]oracles, job.Workers)
	for i := range walkers {
		walkers[i].layout, walkers[i].ctx, workers[i] = shared, job.Context, &walkers[i]
	}
	watch := newWatch(job, patience)
	pieces, err := search(job, workers, first, func(pieces []*facet) error {
		for i := range walkers {
			w := &walkers[i]
			job.LPs, job.Pivots, w.crossings, w.pivots = job.LPs+w.crossings, job.Pivots+w.pivots, 0, 0
			w.section.collect(job)
		}
		return watch(pieces)
	})
	return planes(pieces), err
}

// layout is a polytope as the walkers read it. They work on its cone: row i has the slack s − A[i]·(x, y),
// and over each x the least s is the gauge of the projection, which is normal·x above a facet.
type layout struct {
	standard.Polytope
	others  []int32   // the rows that are no bounds
	columns []float64 // those, by columns
	bounds  []int32   // the rows that are
	bound   []int     // by row: the one entry of y that it has, or -1
	cost    []float64 // the second cost
	entry   float64   // the relative size up to which a multiplier is zero
}

func newLayout(p standard.Polytope, attempt int) *layout {
	m, n := p.A.Dims()
	l := &layout{Polytope: p, bound: make([]int, m), entry: min(p.Zero, standard.OnPlane) / 16}
	for i := range m {
		if l.bound[i] = max(standard.Sole(p.A.Row(i))-p.Dim, -1); l.bound[i] < 0 {
			l.others = append(l.others, int32(i))
		} else {
			l.bounds = append(l.bounds, int32(i))
		}
	}
	l.columns = make([]float64, 0, len(l.others)*n)
	for j := range n {
		for _, i := range l.others {
			l.columns = append(l.columns, p.A.At(int(i), j))
		}
	}
	for j := range n - p.Dim {
		g := standard.Generic(n*(attempt+7) + j)
		l.cost = append(l.cost, g+math.Copysign(1, g))
	}
	return l
}

// along returns the rows of LP (4.18) for the ray from the origin in a direction: its unknowns are the step, and y.
func along(a input.Matrix, direction []float64) input.Matrix {
	dim := len(direction)
	ray := input.NewMatrix(a.Rows, a.Cols-dim+1)
	for i := range a.Rows {
		ray.Row(i)[0] = floats.Dot(a.Row(i)[:dim], direction)
		copy(ray.Row(i)[1:], a.Row(i)[dim:])
	}
	return ray
}

// shoot is the shooting oracle (Jones 2005, Algorithm 4.4). It returns a basis of a first piece.
func (l *layout) shoot(job *standard.Job, attempt int) (lead, error) {
	var p standard.Program
	defer job.Collect(&p)
	if err := p.Load(job.Context, along(l.A, standard.Direction(l.Dim, attempt)), nil, l.Zero); err != nil {
		return lead{}, err
	}
	if _, err := p.Support(nil, []float64{1}); err != nil {
		return lead{}, err
	}
	p.Hold(0)
	second := append([]float64{0}, l.cost...)
	floats.Scale(-1, second)
	if _, err := p.Support(nil, second); err != nil {
		return lead{}, err
	}
	return lead{rows: p.Basis()}, nil
}

// walker is the workspace of one goroutine. A piece is computed from its basis alone: as many rows as y and s have entries.
type walker struct {
	*layout
	ctx               context.Context
	section           section
	crossings, pivots int

	basis    []int32   // the general rows, and then the bounds
	general  int       // how many general rows there are
	free     []int     // the entries of y that no bound of the basis holds
	perGauge []float64 // by entry of y: its derivative by s if a bound holds it, and otherwise 0
	system   []float64 // a row for each free entry and for s: its derivatives by -x and by the general rows
	slacks   []float64 // by entry of x and then by place in others: the derivative of the slack
	inBasis  []bool
	place    []int     // by entry of y: its place in free
	sizes    []float64 // by place in varying: the size of the row on the plane of the piece

	idle, varying, tight []int32
	costs, tableau       []float64
	row, form, weights   []float64
	factors, direction   []float64
}

var errBasis = errs.Numerical("the rows of a facet are dependent, or do not support the set")

// visit is the ridge oracle for a face of the dimension of a facet (Jones 2005, Algorithm 4.3).
func (w *walker) visit(l lead, list map[key]int32) (*facet, error) {
	if !w.factor(l.rows) {
		return nil, errBasis
	}
	f := &facet{normal: make([]float64, w.Dim), offset: 1}
	floats.ScaleTo(f.normal, -1, w.solved(w.general - 1)[:w.Dim])
	size := len(w.basis)
	w.costs = kernel.Grow(w.costs, 2*size)
	w.express(w.costs[:size], nil, 0, 1)
	w.express(w.costs[size:], w.cost, 1, 0)
	if !(floats.Min(w.costs[:size]) >= -tol.Default/16) {
		return nil, errBasis
	}
	w.restrict(f.normal)
	f.key = key{}.with(w.basis...).with(w.idle...)
	err := w.section.ridges(w.ctx, w.Zero, func(group []int) (err error) {
		w.tight = w.tight[:0]
		for _, i := range group {
			w.tight = append(w.tight, w.varying[i])
		}
		r := ridge{key: f.key.with(w.tight...)}
		if _, listed := list[r.key]; !listed {
			r.beyond.rows, err = w.cross(group)
		}
		if f.ridges == nil {
			f.ridges = make([]ridge, 0, len(w.section.finder.Facets))
		}
		f.ridges = append(f.ridges, r)
		return err
	})
	return f, err
}

// solved returns a row of the system after factor.
func (w *walker) solved(i int) []float64 {
	width := 2*w.general + w.Dim
	return w.system[i*width+w.general : (i+1)*width]
}

// factor solves the rows of a basis for y and s, and reports whether they are independent. Bounds are substituted,
// so the system is only as large as the general rows are many.
func (w *walker) factor(rows []int32) bool {
	dim, k := w.Dim, w.A.Cols-w.Dim
	if len(rows) != k+1 {
		return false
	}
	w.basis, w.perGauge, w.free = kernel.Grow(w.basis, k+1), kernel.Grow(w.perGauge, k), w.free[:0]
	w.place = kernel.Grow(w.place, k)
	clear(w.perGauge)
	q, last := 0, k
	for _, i := range rows {
		if j := w.bound[i]; j >= 0 && w.perGauge[j] == 0 {
			w.perGauge[j], w.basis[last] = 1/w.A.At(int(i), dim+j), i
			last--
		} else {
			w.basis[q] = i
			q++
		}
	}
	for j, rate := range w.perGauge {
		if rate == 0 {
			w.place[j], w.free = len(w.free), append(w.free, j)
		}
	}
	width := 2*q + dim
	w.general, w.system, w.factors = q, kernel.Grow(w.system, q*width), kernel.Grow(w.factors, q)
	w.row = kernel.Grow(w.row, width)
	system := input.Matrix{Rows: q, Cols: width, Data: w.system}
	clear(w.system)
	for r, i := range w.basis[:q] {
		from, to := w.A.Row(int(i)), system.Row(r)
		for c, j := range w.free {
			to[c] = from[dim+j]
		}
		to[q-1], to[q+dim+r] = floats.Dot(from[dim:], w.perGauge)-1, 1
		copy(to[q:], from[:dim])
	}
	for c := range q {
		for r := range q {
			w.factors[r] = system.At(r, c)
		}
		r, size := standard.Largest(w.factors[c:])
		if r += c; !(size > tol.Noise) {
			return false
		}
		floats.ScaleTo(w.row, 1/w.factors[r], system.Row(r))
		copy(system.Row(r), system.Row(c))
		copy(system.Row(c), w.row)
		w.factors[r], w.factors[c] = w.factors[c], 0
		kernel.SubOuter(w.system[c:], width, w.factors, w.row[c:])
	}
	return true
}

// express writes the derivatives of sign·form·y + gauge·s by the slacks of the basis into dst. A nil form is zero.
func (w *walker) express(dst, form []float64, sign, gauge float64) {
	q, dim := w.general, w.Dim
	w.weights, w.form = kernel.Grow(w.weights, q), kernel.Grow(w.form, len(w.perGauge))
	if form == nil {
		clear(w.form)
	} else {
		floats.ScaleTo(w.form, -sign, form)
	}
	for c, j := range w.free {
		w.weights[c] = w.form[j]
	}
	w.weights[q-1] = floats.Dot(w.form, w.perGauge) - gauge
	clear(dst[:q])
	kernel.AddRows(dst[:q], w.system[q+dim:], 2*q+dim, w.weights)
	for r, i := range w.basis[:q] {
		floats.AddScaled(w.form, -dst[r], w.A.Row(int(i))[dim:])
	}
	for r := q; r < len(dst); r++ {
		j := w.bound[w.basis[r]]
		dst[r] = w.form[j] * w.perGauge[j]
	}
}

// restrict writes the other rows as inequalities on the plane of the piece (Jones 2005, Lemma 4.11). Those that
// are zero there are idle: they complete its equality set.
func (w *walker) restrict(normal []float64) {
	m, dim := len(w.others), w.Dim
	w.slacks, w.inBasis = kernel.Grow(w.slacks, (dim+1)*m), kernel.Grow(w.inBasis, w.A.Rows)
	share := w.slacks[dim*m:] // of s in each slack, negated
	for i := range share {
		share[i] = -1
	}
	kernel.AddRows(share, w.columns[dim*m:], m, w.perGauge)
	floats.ScaleTo(w.slacks[:dim*m], -1, w.columns[:dim*m])
	kernel.SubOuter(w.slacks, m, normal, share)
	steepest := 1.0
	w.direction = kernel.Grow(w.direction, dim)
	for c, j := range w.free {
		floats.ScaleTo(w.direction, -1, w.solved(c)[:dim])
		kernel.SubOuter(w.slacks, m, w.direction, w.columns[(dim+j)*m:][:m])
		steepest = max(steepest, standard.Magnitude(w.direction))
	}
	clear(w.inBasis)
	for _, i := range w.basis {
		w.inBasis[i] = true
	}
	w.idle, w.varying, w.sizes = w.idle[:0], w.varying[:0], w.sizes[:0]
	w.section.start(dim - 1)
	p, size := standard.Largest(normal)
	zero, inverse := max(w.Zero, tol.Rounding*steepest)*max(size, 1), 1/normal[p]
	// add takes the derivatives of a slack by x, a stride apart, and eliminates x[p] from them.
	add := func(i int32, slack []float64, stride int) {
		a, b := w.section.next(), slack[p*stride]*inverse
		total := math.Abs(b)
		for c := range a {
			j := c
			if c >= p {
				j++
			}
			a[c] = b*normal[j] - slack[j*stride]
			total += math.Abs(a[c])
		}
		if total <= zero {
			w.idle = append(w.idle, i)
			return
		}
		w.section.add(b)
		w.varying, w.sizes = append(w.varying, i), append(w.sizes, total)
	}
	for k, i := range w.others {
		if !w.inBasis[i] {
			add(i, w.slacks[k:], m)
		}
	}
	for _, i := range w.bounds {
		j := w.bound[i]
		switch a := w.A.At(int(i), dim+j); {
		case w.inBasis[i]:
		case w.perGauge[j] == 0:
			for c, v := range w.solved(w.place[j])[:dim] {
				w.direction[c] = normal[c] + a*v
			}
			add(i, w.direction, 1)
		case 1-a*w.perGauge[j] <= zero:
			w.idle = append(w.idle, i)
		}
	}
}
