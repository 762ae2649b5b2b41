// Package envelope projects a large sparse set on a few coordinates, by LPs of the sparse engine alone.
//
// It grows the hull of the points and rays that the LPs return. In each round it lists the rows of that hull, and maximises
// each over the set, from the last basis. That either confirms the row or gives a point or ray beyond it. When every row
// is confirmed, the hull is the projection. The set is never made dense, so unlike the other methods this one does without
// a standard position, and treats empty, flat and unbounded sets as they come.
//
// Read envelope.go first. faces.go finds the equality sets.
package envelope

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// Envelope is what is known of a projection.
type Envelope struct {
	// Bounds hold on the projection. Each has its coefficients and then its right-hand side.
	Bounds [][]float64

	job          *standard.Job
	keep         []int
	tolerance    float64
	problem      *lp.Problem
	solver       *lp.Solver
	points, rays input.Matrix
	pinned       []bool    // by kept coordinate: it is constant but for rounding
	width        []float64 // by kept coordinate: the spread of the first points
	near         map[float64][]int
}

// New prepares the projection of the feasible set of a problem from H.Problem on the coordinates in keep.
func New(job *standard.Job, p *lp.Problem, keep []int, tolerance float64) (e *Envelope, err error) {
	dim := len(keep)
	e = &Envelope{
		job: job, keep: keep, tolerance: tolerance, points: input.Matrix{Cols: dim}, rays: input.Matrix{Cols: dim},
		pinned: make([]bool, dim), width: make([]float64, dim), near: map[float64][]int{},
	}
	if e.problem, err = withBounds(p); err == nil {
		e.solver, err = lp.NewSolver(e.problem, &lp.Options{Engine: lp.SparseEngine, Tolerance: tolerance})
	}
	return e, err
}

// withBounds returns a maximisation over the same set, in which rows with one entry have become bounds. Warm solves
// have no presolve to do that.
func withBounds(p *lp.Problem) (q *lp.Problem, err error) {
	n, a := len(p.C), p.A.(mat.RowNonZeroDoer)
	q = &lp.Problem{C: make([]float64, n), Lower: slices.Repeat([]float64{math.Inf(-1)}, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n), Maximize: true}
	var entries []lp.Triplet
	for i, upper := range p.RowUpper {
		first := len(entries)
		a.DoRowNonZero(i, func(_, j int, v float64) {
			entries = append(entries, lp.Triplet{Row: len(q.RowUpper), Col: j, Value: v})
		})
		if len(entries) == first+1 {
			j, v := entries[first].Col, entries[first].Value
			low, high := max(q.Lower[j], min(p.RowLower[i]/v, upper/v)), min(q.Upper[j], max(p.RowLower[i]/v, upper/v))
			// Bounds that cross stay rows, which are judged to the tolerance.
			if low <= high && input.Finite(upper/v) {
				q.Lower[j], q.Upper[j], entries = low, high, entries[:first]
				continue
			}
		}
		q.RowLower, q.RowUpper = append(q.RowLower, p.RowLower[i]), append(q.RowUpper, upper)
	}
	q.A, err = lp.NewSparseMatrix(len(q.RowUpper), n, entries)
	return q, err
}

// Inner returns the hull of the points and rays found so far, or nil if there are none.
func (e *Envelope) Inner() *polytope.V {
	v, _ := polytope.NewV(e.points, e.rays, nil) // it fails only without any
	return v
}

// Run returns a minimal H-form of the projection, or nil if that is empty. The options are those of its conversions.
func (e *Envelope) Run(o *polytope.Options) (*polytope.H, error) {
	if err := e.measure(); errors.Is(err, lp.ErrInfeasible) && e.points.Rows == 0 {
		return nil, nil
	} else if err != nil {
		return nil, unexpected(err)
	}
	for {
		hull, err := e.Inner().ToH(e.job.Context, o)
		if err != nil {
			return nil, err
		}
		e.job.Facets = hull.NumInequalities()
		e.job.Report()
		points, rays := e.points.Rows, e.rays.Rows
		for _, a := range normals(hull) {
			if err := e.probe(a, points, rays); err != nil {
				return nil, unexpected(err)
			}
		}
		if e.points.Rows == points && e.rays.Rows == rays {
			return hull, nil
		}
	}
}

// unexpected turns a verdict that contradicts the earlier ones into ErrNumerical.
func unexpected(err error) error {
	if errors.Is(err, lp.ErrInfeasible) || errors.Is(err, lp.ErrUnbounded) {
		return errs.Numerical("the set is within the tolerance of being empty or unbounded")
	}
	return err
}

// normals returns those of the inequalities of p, and of both sides of its equalities.
func normals(p *polytope.H) (all [][]float64) {
	a, b := p.Equalities()
	for i := range b {
		all = append(all, a.RawRowView(i), floats.ScaleTo(make([]float64, p.Dim()), -1, a.RawRowView(i)))
	}
	a, b = p.Inequalities()
	for i := range b {
		all = append(all, a.RawRowView(i))
	}
	return all
}

// optimum is the answer of an LP in the kept coordinates. The ray is nil unless the value is infinite.
type optimum struct {
	x, ray []float64
	// blur is how far the rounding of the rows can move the value.
	value, blur float64
}

func (e *Envelope) maximize(a []float64) (o optimum, err error) {
	for k, j := range e.keep {
		e.problem.C[j] = a[k]
	}
	if err := e.solver.SetCost(e.problem.C); err != nil {
		return o, err
	}
	r, err := e.solver.Solve(e.job.Context)
	if r != nil {
		e.job.LPs, e.job.Pivots = e.job.LPs+1, e.job.Pivots+r.Pivots
	}
	if err != nil && !errors.Is(err, lp.ErrUnbounded) {
		return o, err
	}
	for k, j := range e.keep {
		if o.x = append(o.x, r.X[j]); e.pinned[k] {
			o.x[k] = e.points.At(0, k)
		}
		if r.Ray != nil {
			o.ray = append(o.ray, r.Ray[j])
		}
	}
	if o.value = r.Value; r.Ray == nil {
		e.problem.A.(mat.NonZeroDoer).DoNonZero(func(i, j int, v float64) { o.blur += tol.Noise * math.Abs(r.Dual[i]*v*r.X[j]) })
		e.Bounds = append(e.Bounds, append(slices.Clone(a), r.Value))
	}
	return o, nil
}

func add(m *input.Matrix, row []float64) {
	if row != nil {
		m.Rows, m.Data = m.Rows+1, append(m.Data, row...)
	}
}

// measure maximises each kept coordinate, and then minimises each. One that varies by no more than rounding is made constant.
func (e *Envelope) measure() error {
	dim := len(e.keep)
	spread, blur := make([]float64, dim), make([]float64, dim)
	for k := range 2 * dim {
		axis := make([]float64, dim)
		axis[k%dim] = float64(1 - k/dim*2)
		o, err := e.maximize(axis)
		if err != nil {
			return err
		}
		add(&e.points, o.x)
		add(&e.rays, o.ray)
		spread[k%dim], blur[k%dim] = spread[k%dim]+o.value, blur[k%dim]+o.blur
	}
	for j := range dim {
		column := mat.Col(nil, j, e.points)
		if e.pinned[j] = spread[j] <= blur[j]; !e.pinned[j] {
			e.width[j] = floats.Max(column) - floats.Min(column)
			continue
		}
		if math.Abs(column[0]) <= blur[j] {
			column[0] = 0
		}
		for k := range column {
			e.points.Row(k)[j] = column[0]
		}
	}
	for i, bound := range e.Bounds {
		key := e.key(bound[:dim])
		e.near[key] = append(e.near[key], i)
	}
	return nil
}

// key is mostly the same for normals that differ by rounding. If it isn't, that costs one more LP.
func (e *Envelope) key(a []float64) (sum float64) {
	for j, v := range a {
		sum += v * standard.Generic(j)
	}
	return math.Round(sum * 0x1p24)
}

// probe adds a point or ray that is further along a than the first so many of each, if there is one.
func (e *Envelope) probe(a []float64, points, rays int) error {
	known := math.Inf(-1)
	for k := range points {
		known = max(known, floats.Dot(a, e.points.Row(k)))
	}
	_, extent := hrep.Dot(a, e.width)
	known += e.tolerance / 4 * extent
	key := e.key(a)
	for _, i := range e.near[key] {
		// An earlier LP serves if its normal differs by no more than a conversion's rounding.
		bound, same := e.Bounds[i], true
		shift := bound[len(a)]
		for j, v := range a {
			same = same && math.Abs(v-bound[j]) <= 16*tol.Rounding*math.Abs(v)
			shift += (v - bound[j]) * e.points.At(0, j)
		}
		if same && shift <= known {
			return nil
		}
	}
	o, err := e.maximize(a)
	if err != nil {
		return err
	}
	if o.ray == nil {
		e.near[key] = append(e.near[key], len(e.Bounds)-1)
		if floats.Dot(a, o.x) > known+o.blur && index(e.points, o.x) < 0 {
			add(&e.points, o.x)
		}
	} else if k := index(e.rays, o.ray); k < 0 {
		add(&e.rays, o.ray)
	} else if k < rays {
		return errs.Numerical("a ray is too nearly parallel to a facet of the projection")
	}
	return e.job.Check(e.points.Rows+e.rays.Rows, "vertices")
}

// index returns the place of a row in m, or -1.
func index(m input.Matrix, row []float64) int {
	for k := range m.Rows {
		if slices.Equal(m.Row(k), row) {
			return k
		}
	}
	return -1
}
