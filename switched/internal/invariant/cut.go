package invariant

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/lp"
)

// A linear program in floats finds the greatest a·x to a share of the terms aⱼxⱼ. The user reads a breach
// as a share of the constraint's bound. On a round set the two are alike. On a thin set the terms can be 10¹¹
// times the bound, and a breach of the whole bound hides in them. So a cut is measured against the row's scale,
// and a program that is too coarse to decide is solved again in coordinates in which the set is round.

// roundness is the multiple of a row's scale up to which its terms serve as the unit of a cut.
// It leaves ordinary sets to the first linear program.
const roundness = 16

// unit returns what a cut by the row is measured against, where its terms have the given size.
func (o *Outer) unit(row Row, terms float64) float64 {
	terms += math.Abs(row.B)
	if row.scale == 0 {
		return terms
	}
	unit := roundness * row.scale
	if o.system.Support != nil { // each step rounds the bound, and that must make no cut
		unit = max(unit, tol.Noise*math.Abs(row.B)/o.job.Tolerance)
	}
	return min(terms, unit)
}

// terms bounds the size of a row's terms over the coordinates in which the set is bounded.
func (o *Outer) terms(a []float64) (sum float64) {
	for j, extent := range o.extent {
		if input.Finite(extent) {
			sum += math.Abs(a[j]) * extent
		}
	}
	return sum
}

// cut solves (2.7), and returns the depth to which the row would cut the set. That is negative if the row is slack.
func (o *Outer) cut(ctx context.Context, row Row) (float64, error) {
	if o.quick != nil && ctx.Err() == nil {
		before := o.quick.Pivots
		holds, x := o.quick.Test(row.A, row.B)
		o.job.LPs, o.job.Pivots = o.job.LPs+1, o.job.Pivots+o.quick.Pivots-before
		if holds {
			return -1, nil
		}
		if x != nil {
			if value, size := hrep.Dot(row.A, x); value-row.B > 2*o.job.Tolerance*(size+math.Abs(row.B)) {
				return (value - row.B) / o.unit(row, size), nil
			}
		}
	}
	r, err := o.maximize(ctx, row.A)
	switch {
	case o.Empty:
		return -1, nil
	case errors.Is(err, lp.ErrUnbounded) && o.suspended == nil && input.AllFinite(o.extent): // the set is only very long
		o.Thin = true
		return o.cutPrecisely(ctx, row, r)
	case errors.Is(err, lp.ErrUnbounded):
		return o.depthAlong(row, r.Ray), nil
	case err != nil:
		return 0, err
	}
	value, size := hrep.Dot(row.A, r.X)
	// The solver's error grows with the terms of the rows that its multipliers add up, which can cancel too.
	dual, summed := 0.0, 0.0
	for i, y := range r.Dual {
		if y != 0 {
			dual, summed = dual+y*o.rows[i].B, summed+math.Abs(y)*o.terms(o.rows[i].A)
		}
	}
	// The lesser of the two values counts, so that noise in one of them makes no cut.
	excess, own := min(value, dual)-row.B, max(size, o.terms(row.A))
	terms := max(own, summed)
	coarse := o.job.Tolerance * (terms + math.Abs(row.B))
	if math.Abs(excess) <= coarse && terms+math.Abs(row.B) > roundness*o.unit(row, own) {
		o.Thin = true
		return o.cutPrecisely(ctx, row, r)
	}
	return depthOf(excess, o.unit(row, size)), nil
}

// depthAlong returns the depth of a cut on a ray of the set. A faint one can't be followed to its end, since the
// solver takes a ray that rises by less than its tolerance for level, and the row would then pass for slack.
func (o *Outer) depthAlong(row Row, ray []float64) float64 {
	rate, size := hrep.Dot(row.A, ray)
	if o.suspended != nil && (rate > tol.Rounding*size || input.AllFinite(o.extent)) {
		return 1 // a row of the set is needed if it closes a ray, at however fine an angle
	}
	o.lost = o.lost || o.job.Tolerance < rate/size && rate/size <= o.faint()
	return rate / size
}

func depthOf(excess, unit float64) float64 {
	if excess == 0 {
		return 0
	}
	return excess / unit
}

// cutPrecisely is cut by a second program, which starts from the solution of the first.
func (o *Outer) cutPrecisely(ctx context.Context, row Row, first *lp.Result) (float64, error) {
	p, err := o.maximizePrecisely(ctx, row, first)
	switch {
	case errors.Is(err, lp.ErrUnbounded):
		return o.depthAlong(row, p.ray), nil
	case errors.Is(err, lp.ErrInfeasible): // the set is flat, and only rounding parts its two sides
		value, size := hrep.Dot(row.A, first.X)
		return depthOf(value-row.B, size+math.Abs(row.B)), nil
	case err != nil:
		return 0, err
	}
	if _, size := hrep.Dot(row.A, p.x); row.scale == 0 || math.Abs(p.excess) > p.error || p.error <= o.faint()*row.scale {
		return depthOf(p.excess, o.unit(row, size)), nil
	}
	// Even this program can't tell. The row is a true constraint, so it does no harm as a cut.
	return 2 * o.job.Tolerance, nil
}

// A peak is the point at which a row is broken most, with the excess over its bound and the possible error of that.
// If there is no such point, it is a ray.
type peak struct {
	x, ray        []float64
	excess, error float64
}

// maximizePrecisely solves the program for z, where x = first.X + frame·z. The rows are taken into these
// coordinates in twofold precision, so their terms no longer cancel.
func (o *Outer) maximizePrecisely(ctx context.Context, row Row, first *lp.Result) (peak, error) {
	n := o.system.N
	frame, tolerance := o.roundFrame(), o.job.Tolerance/16
	origin := first.X
	if frame == nil {
		origin, tolerance = make([]float64, n), min(tolerance, tol.Rounding)
	}
	convert := func(dst []float64, r Row) (bound float64) {
		if copy(dst, r.A); frame != nil {
			multiply(dst, r.A, frame)
		}
		return twofold.Slack(r.B, r.A, origin)
	}
	a := input.NewMatrix(len(o.rows), n)
	program := &lp.Problem{C: make([]float64, n), A: a, RowUpper: make([]float64, len(o.rows)), Maximize: true}
	for i, r := range o.rows {
		if program.RowUpper[i] = convert(a.Row(i), r); i < len(o.suspended) && o.suspended[i] {
			program.RowUpper[i] = math.Inf(1)
		}
	}
	bound := convert(program.C, row)
	if err := o.precise.Reset(program, &lp.Options{Engine: lp.DenseEngine, Tolerance: tolerance}); err != nil {
		return peak{}, errs.Numerical("at step %d the set is too thin for the range of float64", o.Level+1)
	}
	if err := o.precise.SetBasis(first.Basis); err != nil {
		return peak{}, err
	}
	r, err := o.precise.Solve(ctx)
	if o.job.LPs++; r != nil {
		o.job.Pivots += r.Pivots
	}
	back := func(z []float64) []float64 {
		x := slices.Clone(z)
		if frame != nil {
			spd.Mul(x, frame, z, n, n, 1)
		}
		return x
	}
	if errors.Is(err, lp.ErrUnbounded) {
		return peak{ray: back(r.Ray)}, err
	} else if err != nil {
		return peak{}, err
	}
	_, size := hrep.Dot(program.C, r.X)
	x := back(r.X)
	floats.Add(x, origin)
	return peak{x: x, excess: twofold.PlusDot(-bound, program.C, r.X, 1), error: tolerance * size}, nil
}

// multiply sets dst to a row times a square matrix, computed in twofold precision.
func multiply(dst, row, matrix []float64) {
	for j := range dst {
		dst[j] = twofold.PlusDot(0, row, matrix[j:], len(dst))
	}
}

// roundFrame returns a matrix whose columns are coordinates in which the set is about as long as it is wide:
// the inverse of R, where QR holds the rows, each divided by its scale. It returns nil for an unbounded set, which
// has no such coordinates: stretching it would turn the rounding of the data into cuts.
func (o *Outer) roundFrame() []float64 {
	n := o.system.N
	if !input.AllFinite(o.extent) || len(o.rows) < n {
		return nil
	}
	a := mat.NewDense(len(o.rows), n, nil)
	for i, r := range o.rows {
		size := o.terms(r.A)
		if r.scale > 0 {
			size = min(size, r.scale)
		}
		if size > 0 {
			floats.ScaleTo(a.RawRowView(i), 1/size, r.A)
		}
	}
	raw, tau := a.RawMatrix(), make([]float64, n)
	lapack64.Geqrf(raw, tau, make([]float64, n), n)
	frame := make([]float64, n*n)
	if spd.InvertUpper(frame, raw.Data[:n*n], n); !input.AllFinite(frame) {
		return nil
	}
	return frame
}

// setScales gives each row of S_0 its scale.
func (o *Outer) setScales(ctx context.Context) error {
	inside := o.system.HoldsOrigin(true) // then no bound exceeds the width
	for i := range o.rows {
		row := &o.rows[i]
		if row.low, row.scale = make([]float64, len(row.A)), math.Abs(row.B); inside {
			continue
		}
		r, err := o.maximize(ctx, floats.ScaleTo(make([]float64, len(row.A)), -1, row.A))
		switch {
		case o.Empty:
			return nil
		case errors.Is(err, lp.ErrUnbounded):
			continue
		case err != nil:
			return err
		}
		value, size := hrep.Dot(row.A, r.X)
		if width := row.B - value; width <= tol.Rounding*size { // an equality
			row.scale = 0
		} else if row.B == 0 || width < row.scale {
			row.scale = width
		}
	}
	return nil
}

// CheckRounding returns ErrNumerical if rounding some row to float64 has moved its facet by more than a faint cut.
// No method can mend that, since the rows are the answer.
func (o *Outer) CheckRounding(ctx context.Context, rows []Row) error {
	if o.Empty {
		return nil
	}
	for _, row := range rows {
		limit := o.faint() * row.scale
		if row.scale == 0 || floats.Norm(row.low, 1) == 0 || input.AllFinite(o.extent) && o.terms(row.low) <= limit {
			continue
		}
		moved, err := o.onFacet(ctx, row)
		if err != nil {
			return err
		}
		if moved > limit {
			return errs.Numerical("the set is so much longer than wide that rounding its rows to float64 moves them by %.1g of their bounds: "+
				"choose coordinates along its length, or raise Options.Tolerance", moved/row.scale)
		}
	}
	return nil
}

// onFacet returns the greatest |low·x| over the points of the set at which the row is tight, or over the vertex
// that the solver ends at if those are unbounded. If the solver can't find the facet, all of the set counts.
func (o *Outer) onFacet(ctx context.Context, row Row) (moved float64, err error) {
	a, b := Matrix(append(slices.Clip(o.rows), row), o.system.N)
	p := &lp.Problem{C: row.A, A: a, RowLower: slices.Repeat([]float64{math.Inf(-1)}, len(b)), RowUpper: b, Maximize: true}
	for k := range 3 {
		o.job.LPs++
		r, err := lp.Solve(ctx, p, &lp.Options{Engine: lp.DenseEngine, Tolerance: o.job.Tolerance / 16})
		switch {
		case errors.Is(err, lp.ErrInfeasible):
			return o.terms(row.low), nil
		case err != nil && !errors.Is(err, lp.ErrUnbounded):
			return 0, err
		case k == 0: // the margin keeps the next two programs feasible for a solver in floats
			value, size := hrep.Dot(row.A, r.X)
			p.RowLower[len(b)-1] = min(value, row.B) - o.job.Tolerance*size
		}
		moved = max(moved, math.Abs(floats.Dot(row.low, r.X)))
		p.C = floats.ScaleTo(make([]float64, len(row.A)), float64(1-2*k)/floats.Norm(row.low, 1), row.low)
	}
	return moved, nil
}
