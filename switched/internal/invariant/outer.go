// Package invariant finds the states that stay in a polyhedron under x⁺ = Gᵢx + w, from the outside
// by polyhedra and from the inside by ellipsoids. The numbers are those of Ahmadi and Günlük (2018).
package invariant

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/switched/internal/extremepoint"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// Row is the inequality A·x ≤ B.
type Row struct {
	A []float64
	B float64
}

// System is the matrices, the constraints and the disturbance.
type System struct {
	matrixset.Family
	Rows []Row
	// Support returns the greatest a·w. It is nil if there is no disturbance.
	Support func(ctx context.Context, a []float64) (float64, error)
}

// HoldsOrigin reports whether the origin meets the constraints, or lies strictly inside them.
func (s *System) HoldsOrigin(strictly bool) bool {
	return !slices.ContainsFunc(s.Rows, func(r Row) bool { return r.B < 0 || strictly && r.B == 0 && floats.Norm(r.A, 1) > 0 })
}

// Job holds the settings of a computation, and counts its work.
type Job struct {
	Workers                int
	Tolerance              float64
	MaxRows, MaxEllipsoids int

	Products, LPs, Pivots, SDPs int
}

// Outer is the set S_r of the states that meet the constraints for r steps.
type Outer struct {
	Level int
	Empty bool

	job    *Job
	system *System
	// rows are those of the solver. The ones from fresh on were added by the last step.
	rows   []Row
	fresh  int
	solver lp.Solver
	// quick has the same rows, in a box twice the size of the set. It is nil unless that is bounded and has a size.
	quick          *extremepoint.Rows
	center, radius []float64
	// tidy is the number of rows when all were last checked for redundancy.
	tidy int
	// depth is that of the deepest cut of the last step.
	depth float64
	// start holds the rows of S_0. doubtful says that some row was judged on a slender set, and
	// untested is the level up to which the rows are therefore added without a test.
	start    []Row
	doubtful bool
	untested int
}

// NewOuter returns S_0.
func (j *Job) NewOuter(ctx context.Context, s *System) (*Outer, error) {
	o := &Outer{job: j, system: s, depth: 1}
	for _, r := range s.Rows {
		if floats.Norm(r.A, 1) > 0 {
			o.rows = append(o.rows, r)
		} else if r.B < 0 {
			o.Empty = true
		}
	}
	if err := o.load(); err != nil {
		return nil, err
	}
	err := o.prune(ctx, 0)
	o.start = slices.Clone(o.rows)
	return o, err
}

// Rows returns the rows of the set. Later steps leave them unchanged.
func (o *Outer) Rows() []Row {
	if o.Empty {
		return []Row{{make([]float64, o.system.N), -1}}
	}
	return slices.Clone(o.rows)
}

// Minimal removes the redundant rows, if the origin is inside them all. Otherwise the set
// may be flat, and it does nothing.
func (o *Outer) Minimal(ctx context.Context) (done bool, err error) {
	if o.Empty || slices.ContainsFunc(o.rows, func(r Row) bool { return r.B <= 0 }) {
		return false, nil
	}
	return true, o.prune(ctx, 0)
}

// Matrix returns rows as Ax ≤ b.
func Matrix(rows []Row, n int) (a input.Matrix, b []float64) {
	a = input.NewMatrix(len(rows), n)
	for i, r := range rows {
		copy(a.Row(i), r.A)
		b = append(b, r.B)
	}
	return a, b
}

func (o *Outer) load() error {
	a, b := Matrix(o.rows, o.system.N)
	if o.quick = nil; o.center != nil {
		o.quick = extremepoint.NewRows(o.center, o.radius)
		for _, r := range o.rows {
			o.quick.Add(r.A, r.B)
		}
	}
	// The solver's errors must be smaller than any cut that counts.
	return o.solver.Reset(&lp.Problem{C: make([]float64, o.system.N), A: a, RowUpper: b, Maximize: true},
		&lp.Options{Engine: lp.DenseEngine, Tolerance: o.job.Tolerance / 16})
}

// maximize returns the solver's own result, and notes an empty set.
func (o *Outer) maximize(ctx context.Context, c []float64) (*lp.Result, error) {
	if err := o.solver.SetCost(c); err != nil {
		return nil, err
	}
	r, err := o.solver.Solve(ctx)
	if o.job.LPs++; r != nil {
		o.job.Pivots += r.Pivots
	}
	o.Empty = o.Empty || errors.Is(err, lp.ErrInfeasible)
	return r, err
}

// Minimize returns the least c·x on the set, and a point that attains it if it is finite.
func (o *Outer) Minimize(ctx context.Context, c []float64) (float64, []float64, error) {
	if o.Empty {
		return math.Inf(1), nil, nil
	}
	r, err := o.maximize(ctx, floats.ScaleTo(make([]float64, len(c)), -1, c))
	switch {
	case o.Empty:
		return math.Inf(1), nil, nil
	case errors.Is(err, lp.ErrUnbounded):
		return math.Inf(-1), nil, nil
	case err != nil:
		return 0, nil, err
	}
	return floats.Dot(c, r.X), slices.Clone(r.X), nil
}

// box returns the bounding box, and ErrUnboundedSet if that is infinite.
func (o *Outer) box(ctx context.Context) (lower, upper []float64, err error) {
	n := o.system.N
	lower, upper = make([]float64, n), make([]float64, n)
	for j := range n {
		c := make([]float64, n)
		c[j] = 1
		if lower[j], _, err = o.Minimize(ctx, c); err != nil {
			return nil, nil, err
		}
		c[j] = -1
		if upper[j], _, err = o.Minimize(ctx, c); err != nil {
			return nil, nil, err
		}
		upper[j] = -upper[j]
	}
	if !o.Empty && !input.AllFinite(slices.Concat(lower, upper)) {
		err = ErrUnboundedSet
	}
	return lower, upper, err
}

// cut solves (2.7), and returns how much the row would cut off the set, as a share of its terms. It
// takes the lesser of the primal and the dual value, so that noise in one of them makes no cut.
func (o *Outer) cut(ctx context.Context, row Row) (float64, error) {
	if o.quick != nil && ctx.Err() == nil {
		before := o.quick.Pivots
		holds, x := o.quick.Test(row.A, row.B)
		o.job.LPs, o.job.Pivots = o.job.LPs+1, o.job.Pivots+o.quick.Pivots-before
		if holds {
			return 0, nil
		}
		if x != nil {
			value, size := hrep.Dot(row.A, x)
			if depth := (value - row.B) / (size + math.Abs(row.B)); depth > 2*o.job.Tolerance {
				return depth, nil
			}
		}
	}
	r, err := o.maximize(ctx, row.A)
	switch {
	case o.Empty:
		return 0, nil
	case errors.Is(err, lp.ErrUnbounded):
		rate, size := hrep.Dot(row.A, r.Ray)
		return rate / size, nil
	case err != nil:
		return 0, err
	}
	value, size := hrep.Dot(row.A, r.X)
	dual := 0.0
	for i, y := range r.Dual {
		dual += y * o.rows[i].B
	}
	if excess := min(value, dual) - row.B; excess > 0 {
		return excess / (size + math.Abs(row.B)), nil
	}
	return 0, nil
}

// measure fits the box of the quick test to the set.
func (o *Outer) measure(ctx context.Context) error {
	lower, upper, err := o.box(ctx)
	if err != nil && !errors.Is(err, ErrUnboundedSet) {
		return err
	}
	o.center, o.radius = make([]float64, len(lower)), floats.SubTo(upper, upper, lower)
	for j, width := range o.radius {
		if !(width > tol.Max*math.Abs(lower[j]) && input.Finite(width)) {
			o.center = nil
			break
		}
		o.center[j] = lower[j] + width/2
	}
	return o.load()
}

// prune removes the redundant rows from the given one on.
func (o *Outer) prune(ctx context.Context, from int) error {
	if o.Empty {
		return nil
	}
	if _, _, err := o.Minimize(ctx, make([]float64, o.system.N)); err != nil || o.Empty {
		return err
	}
	if from == 0 {
		if err := o.measure(ctx); err != nil {
			return err
		}
	}
	redundant := make([]bool, len(o.rows))
	for i := len(o.rows) - 1; i >= from; i-- {
		if err := o.solver.SetRowBounds(i, math.Inf(-1), math.Inf(1)); err != nil {
			return err
		}
		restore := func() {}
		if o.quick != nil {
			restore = o.quick.Suspend(i)
		}
		depth, err := o.cut(ctx, o.rows[i])
		if err != nil {
			return err
		}
		// Half the tolerance keeps a row that has only just counted as a cut.
		if redundant[i] = depth <= o.job.Tolerance/2; !redundant[i] {
			restore()
			if err := o.solver.SetRowBounds(i, math.Inf(-1), o.rows[i].B); err != nil {
				return err
			}
		}
	}
	var rows []Row
	for i, fresh := 0, o.fresh; i < len(redundant); i++ {
		if !redundant[i] {
			rows = append(rows, o.rows[i])
		} else if i < fresh {
			o.fresh--
		}
	}
	if from == 0 {
		o.tidy = len(rows)
	}
	if len(rows) == len(o.rows) {
		return nil
	}
	o.rows = rows
	return o.load()
}

// preimage returns the row that x must meet for a·(Gx + w) ≤ b, where the greatest a·w is support.
// Sums that cancel but for rounding are zero, and the largest coefficient is near 1.
func preimage(row Row, g []float64, support float64) (image Row, exp int) {
	n := len(row.A)
	exp = matrixset.Exponent(floats.Norm(row.A, math.Inf(1)))
	a, size := make([]float64, n), make([]float64, n)
	image = Row{make([]float64, n), row.B - support}
	for i, x := range row.A {
		a[i] = math.Ldexp(x, -exp)
		for j, y := range g[i*n : (i+1)*n] {
			size[j] += math.Abs(a[i] * y)
		}
	}
	kernel.AddRows(image.A, g, n, a)
	for j, x := range image.A {
		if math.Abs(x) <= tol.Noise*size[j] && input.Finite(x) {
			image.A[j] = 0
		}
	}
	if math.Abs(image.B) <= tol.Rounding*math.Abs(row.B) {
		image.B = 0
	}
	shift := matrixset.Exponent(floats.Norm(image.A, math.Inf(1)))
	for j, x := range image.A {
		image.A[j] = math.Ldexp(x, -shift)
	}
	return image, exp + shift
}

// farthest is the binary exponent of the greatest and least distances from the origin at which a row can be held.
const farthest = 960

// Advance goes from S_r to S_r+1, unless they are equal, which makes them the invariant set (Lemma 2.3).
// It maps only the rows that the last step added and kept: the images of the others are already implied.
//
// After an error the set is undefined.
func (o *Outer) Advance(ctx context.Context) (fixed bool, err error) {
	if o.Empty {
		return true, nil
	}
	if o.Level < o.untested {
		return false, o.advanceUntested(ctx)
	}
	end, deepest := len(o.rows), 0.0
	for _, row := range o.rows[o.fresh:end] {
		support, err := o.support(ctx, row)
		if err != nil {
			return false, err
		}
		for _, g := range o.system.Matrices {
			depth, err := o.try(ctx, row, g, support)
			if err != nil {
				return false, err
			}
			if deepest = max(deepest, depth); o.Empty {
				o.Level++
				return false, nil
			}
		}
	}
	if len(o.rows) == end {
		return o.confirm(ctx)
	}
	o.Level, o.fresh, o.depth = o.Level+1, end, deepest
	if len(o.rows) > 2*o.tidy {
		end = 0
	}
	return false, o.prune(ctx, end)
}

func (o *Outer) support(ctx context.Context, row Row) (float64, error) {
	if o.system.Support == nil {
		return 0, nil
	}
	return o.system.Support(ctx, row.A)
}

// try adds the preimage of a row if it cuts the set, and returns how deep.
func (o *Outer) try(ctx context.Context, row Row, g []float64, support float64) (depth float64, err error) {
	image, exp := preimage(row, g, support)
	distance := matrixset.Exponent(image.B) - exp
	switch {
	case !input.AllFinite(image.A):
		return 0, errs.Numerical("a row of the outer set overflows")
	case math.IsInf(image.B, -1) || floats.Norm(image.A, 1) == 0:
		o.Empty = image.B < 0
		return 0, ctx.Err()
	}
	inRange := image.B == 0 || -farthest < distance && distance < farthest
	image.B = math.Ldexp(image.B, min(farthest-distance, 0)-exp)
	if err := o.dropNoise(ctx, image, tol.Rounding); err != nil {
		return 0, err
	}
	o.doubtful = o.doubtful || o.slender(image)
	if depth, err = o.cut(ctx, image); err != nil || depth <= o.job.Tolerance {
		return 0, err
	}
	switch {
	case !inRange:
		return 0, o.Stop(ctx, "at step %d the rows leave the range of float64", o.Level+1)
	case len(o.rows) >= o.job.MaxRows:
		return 0, o.tooManyRows(ctx)
	}
	if o.rows = append(o.rows, image); o.quick != nil {
		o.quick.Add(image.A, image.B)
	}
	return depth, o.solver.AddRow(image.A, math.Inf(-1), image.B)
}

// dropNoise clears the coefficients of a row through the origin whose terms are, all over the set, below the
// given share of the others. Where those others vanish, such a term would pass for a deep cut.
func (o *Outer) dropNoise(ctx context.Context, row Row, share float64) error {
	if row.B != 0 || o.center == nil {
		return nil
	}
	noise := func(extent []float64) (columns []int) {
		terms := floats.MulTo(make([]float64, len(extent)), row.A, extent)
		floor := share * floats.Norm(terms, 1)
		for j, term := range terms {
			if term != 0 && math.Abs(term) <= floor {
				columns = append(columns, j)
			}
		}
		return columns
	}
	if noise(o.radius) == nil {
		return nil
	}
	lower, upper, err := o.box(ctx) // the set may have shrunk since it was measured
	if err != nil || o.Empty {
		return err
	}
	for j := range upper {
		upper[j] = max(upper[j], -lower[j])
	}
	for _, j := range noise(upper) {
		row.A[j] = 0
	}
	return nil
}

func (o *Outer) tooManyRows(ctx context.Context) error {
	return o.Stop(ctx, "after %d steps the set needs more than Options.MaxOutput = %d rows", o.Level, o.job.MaxRows)
}

// faint is the depth up to which a cut may be one of a series that fades through the tolerance.
func (o *Outer) faint() float64 { return min(tol.Fading*o.job.Tolerance, math.Sqrt(o.job.Tolerance)) }

// MustEnd reports whether no barrier stands in the way of a fixed point.
func (o *Outer) MustEnd(ctx context.Context) bool { return o.barriers(ctx) == nil }

// checkEnd tells a fixed point from cuts that have only become too shallow to see. Without a barrier the
// sequence must end (Theorem 3.2), so there the two are the same.
func (o *Outer) checkEnd(ctx context.Context) error {
	if o.depth > o.faint() {
		return nil
	}
	if causes := o.barriers(ctx); causes != nil {
		return because(ctx, causes, "after %d steps the cuts have shrunk to the tolerance without ending", o.Level)
	}
	return nil
}

// Stop returns ErrLimit with a message, joined to the barriers that apply.
func (o *Outer) Stop(ctx context.Context, format string, args ...any) error {
	return because(ctx, o.barriers(ctx), format, args...)
}

func because(ctx context.Context, causes error, format string, args ...any) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return and(errs.Limit(format, args...), causes)
}
