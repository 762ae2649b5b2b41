package invariant

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/switched/internal/extremepoint"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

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
	// Thin says that some row was judged on a thin set.
	Thin bool

	job    *Job
	system *System
	// distinct holds each of the system's matrices once.
	distinct [][]float64
	// rows are those of the solver. The ones from fresh on were added by the last step.
	rows   []Row
	fresh  int
	solver lp.Solver
	// suspended marks the rows that prune has switched off.
	suspended []bool
	// precise is the solver of the programs that the first one is too coarse for.
	precise lp.Solver
	// extent bounds each |xⱼ| over the set.
	extent []float64
	// quick has the same rows, in a box twice the size of the set. It is nil unless that is bounded and has a size.
	quick          *extremepoint.Rows
	center, radius []float64
	// stable says that the matrices have been tested, and not found unstable.
	stable bool
	// tidy is the number of rows when all were last checked for redundancy.
	tidy int
	// depth is that of the deepest cut of the last step.
	depth float64
	// shallow holds the rows of the last step that were set aside. resumes is the level at which one of their
	// preimages is known to cut. lost says that some had to be given up, and crowded that they were too many.
	shallow       []Row
	lost, crowded bool
	resumes       int
	// start holds the rows of S_0. doubtful says that some row was judged on a slender set, and
	// untested is the level up to which the rows are therefore added without a test.
	start    []Row
	doubtful bool
	untested int
}

// NewOuter returns S_0.
func (j *Job) NewOuter(ctx context.Context, s *System) (*Outer, error) {
	o := &Outer{job: j, system: s, depth: 1}
	for _, g := range s.Matrices {
		if !slices.ContainsFunc(o.distinct, func(h []float64) bool { return slices.Equal(g, h) }) {
			o.distinct = append(o.distinct, g)
		}
	}
	for _, r := range s.Rows {
		if floats.Norm(r.A, 1) > 0 {
			o.rows = append(o.rows, Row{A: r.A, B: r.B})
		} else if r.B < 0 {
			o.Empty = true
		}
	}
	if err := o.load(); err != nil {
		return nil, err
	}
	if err := o.setScales(ctx); err != nil {
		return nil, err
	}
	err := o.prune(ctx, 0)
	o.start = slices.Clone(o.rows)
	return o, err
}

// Rows returns the rows of the set. Later steps leave them unchanged.
func (o *Outer) Rows() []Row {
	if o.Empty {
		return []Row{{A: make([]float64, o.system.N), B: -1}}
	}
	return slices.Clone(o.rows)
}

// Minimal removes the redundant rows, if the origin is inside them all or the set is thin. Otherwise the set
// may be flat, and it leaves that to a method that finds equalities.
func (o *Outer) Minimal(ctx context.Context) (done bool, err error) {
	if o.Empty || !o.Thin && slices.ContainsFunc(o.rows, func(r Row) bool { return r.B <= 0 }) {
		return false, nil
	}
	return true, o.prune(ctx, 0)
}

// prune removes the redundant rows from the given one on.
func (o *Outer) prune(ctx context.Context, from int) error {
	if o.Empty {
		return nil
	}
	if _, _, err := o.minimize(ctx, make([]float64, o.system.N)); err != nil || o.Empty {
		return err
	}
	if from == 0 {
		if err := o.measure(ctx); err != nil {
			return err
		}
	}
	redundant := make([]bool, len(o.rows))
	o.suspended = redundant
	defer func() { o.suspended = nil }()
	for i := len(o.rows) - 1; i >= from; i-- {
		if err := o.solver.SetRowBounds(i, math.Inf(-1), math.Inf(1)); err != nil {
			return err
		}
		restore := func() {}
		if o.quick != nil {
			restore = o.quick.Suspend(i)
		}
		redundant[i] = true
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
		} else if i >= o.fresh {
			o.setAside(o.rows[i], depth)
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
	parents := slices.Concat(o.rows[o.fresh:end], o.shallow)
	o.shallow = nil
	for _, row := range parents {
		support, err := o.support(ctx, row)
		if err != nil {
			return false, err
		}
		for _, g := range o.distinct {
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
		return o.idle(ctx)
	}
	o.Level, o.fresh, o.depth = o.Level+1, end, deepest
	if len(o.rows) > 2*o.tidy {
		end = 0
	}
	return false, o.prune(ctx, end)
}

// idle ends a step that has added no row. The set is invariant unless a later step is found to cut it.
func (o *Outer) idle(ctx context.Context) (fixed bool, err error) {
	if o.Level+1 >= o.resumes || len(o.shallow) == 0 {
		ahead, err := o.followShallow(ctx)
		if err != nil {
			return false, err
		}
		if ahead == 0 {
			return o.confirm(ctx)
		}
		o.resumes = o.Level + 1 + ahead
	}
	o.Level, o.fresh = o.Level+1, len(o.rows)
	return false, nil
}

// depthOfImage is cut for a new preimage, whose noise it clears first.
func (o *Outer) depthOfImage(ctx context.Context, image Row) (float64, error) {
	if err := o.dropNoise(ctx, image, tol.Rounding); err != nil {
		return 0, err
	}
	o.doubtful = o.doubtful || o.slender(image)
	return o.cut(ctx, image)
}

// try adds the preimage of a row if it cuts the set, and returns how deep.
func (o *Outer) try(ctx context.Context, row Row, g []float64, support float64) (depth float64, err error) {
	image, _, inRange := preimage(row, g, support)
	switch {
	case !input.AllFinite(image.A):
		return 0, errs.Numerical("a row of the outer set overflows")
	case math.IsInf(image.B, -1) || floats.Norm(image.A, 1) == 0:
		o.Empty = image.B < 0
		return 0, ctx.Err()
	}
	if depth, err = o.depthOfImage(ctx, image); err != nil || depth <= o.job.Tolerance {
		o.setAside(image, depth)
		return 0, err
	}
	image.faint = depth <= o.faint()
	switch {
	case !inRange:
		return 0, o.Stop(ctx, "at step %d the rows leave the range of float64", o.Level+1)
	case o.collapses(ctx, image):
		return 0, o.Stop(ctx, "at step %d the set is thinner than the rounding of its rows", o.Level+1)
	case len(o.rows) >= o.job.MaxRows:
		return 0, o.tooManyRows(ctx)
	}
	if o.rows = append(o.rows, image); o.quick != nil {
		o.quick.Add(image.A, image.B)
	}
	return depth, o.solver.AddRow(image.A, math.Inf(-1), image.B)
}

// collapses reports whether unstable matrices have squeezed the set far beyond what a row in floats can describe.
// Stable ones can't go on doing so, and may leave such a set behind.
func (o *Outer) collapses(ctx context.Context, row Row) bool {
	if o.stable || row.scale == 0 || !(o.terms(row.low) > fading*row.scale) {
		return false
	}
	if o.measure(ctx) != nil || !(o.terms(row.low) > fading*row.scale) { // the set may have become shorter too
		return false
	}
	o.stable = !errors.Is(o.job.stability(ctx, o.system.Family), ErrUnstable)
	return !o.stable
}

func (o *Outer) tooManyRows(ctx context.Context) error {
	return o.Stop(ctx, "after %d steps the set needs more than Options.MaxOutput = %d rows", o.Level, o.job.MaxRows)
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
