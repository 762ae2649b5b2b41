package projection

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// Project returns the projection of p on the coordinates in keep, in that order: the values of those
// coordinates at the points of p. An index that is repeated or out of range gives ErrInvalid.
//
// The result is minimal: the equalities of its affine hull, and one inequality for each facet, or for an empty set the one row 0 ≤ -1.
// Each row's largest coefficient is ±1. If p is exact, so is the result, with coprime integers in each row.
// Its size can be exponential in that of p.
//
// If Hull is stopped by Options.MaxOutput or by ctx, the error comes with a set that contains the projection
// to the tolerance. That set is in floats, even if p is exact. Otherwise the set is nil with an error.
func Project(ctx context.Context, p *polytope.H, keep []int, o *Options) (*polytope.H, error) {
	t, columns, err := begin(ctx, p, keep, o)
	if err != nil {
		return nil, err
	}
	s, err := t.project(p, columns, len(keep))
	return s.release(), err
}

// begin checks the arguments of a projection. It returns the coordinates of p with those in keep first.
func begin(ctx context.Context, p *polytope.H, keep []int, o *Options) (t *task, columns []int, err error) {
	if err := checkSet("p", p, input.Any); err != nil {
		return nil, nil, err
	}
	if len(keep) == 0 {
		return nil, nil, errs.Invalid("keep is empty")
	}
	kept := make([]bool, p.Dim())
	for k, j := range keep {
		switch {
		case j < 0 || j >= len(kept):
			return nil, nil, errs.Invalid("keep[%d] is %d, and p has dimension %d", k, j, len(kept))
		case kept[j]:
			return nil, nil, errs.Invalid("keep[%d] repeats the index %d", k, j)
		}
		kept[j] = true
	}
	columns = append(slices.Clone(keep), slices.DeleteFunc(standard.Range(0, len(kept)), func(j int) bool { return kept[j] })...)
	t, err = newTask(ctx, o, len(keep))
	return t, columns, err
}

// outcome is a projection with what led to it.
type outcome struct {
	set    *polytope.H
	method Method
	// frame is nil if the set is empty, or if the rest says nothing about it.
	frame *standard.Frame
	// planes has the plane of each inequality. If adjacent is set, their Near lists are their neighbours.
	planes   []standard.Plane
	adjacent bool
	// minimal promises that there is nothing to eliminate, and no redundant row.
	minimal bool
	// flat, if not nil, is a row along which the set has next to no width.
	flat []float64
	// growth is the state of Hull, if that has run.
	growth *standard.Growth
	// problem is the input as an LP if it has stayed sparse, and inner is then what was found if that was stopped.
	problem *lp.Problem
	inner   *polytope.V
	// shortcut, if not nil, may make the set from planes that are all clearly facets. It returns nil if it can't.
	shortcut func(*standard.Frame, []standard.Plane) *polytope.H
}

// release returns the set, and gives up the rest.
func (o *outcome) release() *polytope.H {
	o.growth.Release()
	return o.set
}

// project projects p on the first dim of the given columns.
func (t *task) project(p *polytope.H, columns []int, dim int) (*outcome, error) {
	tooLarge := input.Size("the set", float64(p.NumEqualities()+p.NumInequalities()), float64(p.Dim()))
	exact := t.Exact || p.IsExact()
	if !exact && t.staysSparse(p, dim) {
		out, err := t.projectSparsely(p, columns[:dim])
		if !errors.Is(err, ErrNumerical) || tooLarge != nil {
			return out, err
		}
		t.stats.Restarts++
	}
	switch {
	case tooLarge != nil:
		return &outcome{method: t.Method}, tooLarge
	case exact:
		return t.projectExactly(p, columns, dim)
	}
	out, err := t.projectFloats(rowsOf(p, columns), dim)
	if errors.Is(err, errFarTip) {
		return t.projectExactly(p, columns, dim)
	}
	return out, err
}

// rowsOf returns the rows of p with its coordinates in the given order.
func rowsOf(p *polytope.H, columns []int) hrep.System {
	s := hrep.System{A: input.Matrix{Cols: p.Dim()}, Equalities: p.NumEqualities()}
	for _, rows := range [...]func() (*mat.Dense, []float64){p.Equalities, p.Inequalities} {
		switch a, b := rows(); {
		case a == nil:
		case s.B == nil:
			s.A.Rows, s.A.Data, s.B = len(b), a.RawMatrix().Data, b
		default:
			s.A.Rows, s.A.Data, s.B = s.A.Rows+len(b), append(s.A.Data, a.RawMatrix().Data...), append(s.B, b...)
		}
	}
	if !slices.IsSorted(columns) {
		s.A = standard.Columns(s.A, columns)
	}
	return s
}

// projectFloats projects s on its first dim coordinates. The outcome is never nil.
func (t *task) projectFloats(s hrep.System, dim int) (*outcome, error) {
	out := &outcome{method: t.Method}
	return out, t.fill(out, s, dim)
}

var errFarTip = errs.Numerical("rows that are parallel but for their errors meet far away, so the set has no width to measure by; bound it, or set Options.Exact")

// stepFlatness is the share of its extent under which a set of a dynamical system is flat. Later steps
// magnify what flattening loses, so it is as fine as floats allow.
const stepFlatness = 1e-13

// fill finds the frame of s, the planes of its projection, and the set.
func (t *task) fill(out *outcome, s hrep.System, dim int) (err error) {
	if t.dynamic && t.Tolerance > stepFlatness {
		// Only the full tolerance may call the set empty, and it meets any other error again.
		out.frame, _ = standard.NewFrame(hrep.Job{Context: t.ctx, Tolerance: stepFlatness}, s, dim)
	}
	if out.frame == nil {
		out.frame, err = standard.NewFrame(hrep.Job{Context: t.ctx, Tolerance: t.Tolerance}, s, dim)
	}
	if out.frame == nil {
		if err == nil {
			out.set, err = polytope.Empty(dim)
		}
		return err
	}
	if out.frame.Tipped && !t.dynamic {
		return errFarTip
	}
	if t.steered && out.frame.Severed || t.dynamic && out.frame.Flattens(t.ctx, s) {
		return errs.Numerical("the set is too long for floats to hold its width; bound the states that fast modes leave free")
	}
	if err = t.solve(out); err == nil {
		err = t.finish(out)
	}
	if err != nil {
		t.approximate(out, err)
	}
	return err
}

// approximate sets the result that goes with an error: what Hull's LPs have shown if it was stopped, and otherwise nil.
func (t *task) approximate(out *outcome, err error) {
	if out.set = nil; out.frame == nil || out.method != Hull || !t.stopped(err) {
		return
	}
	rows := out.frame.Equalities()
	count := len(rows)
	for i := 0; out.growth != nil && i < len(out.growth.Bounds); i++ {
		if row := out.frame.Row(out.growth.Bounds[i].Normal); row != nil {
			rows = append(rows, row)
		}
	}
	out.set, _ = assemble(len(out.frame.Width()), rows[:count], rows[count:])
}

// stopped reports whether err comes from a cap or from the context.
func (t *task) stopped(err error) bool { return errors.Is(err, ErrLimit) || t.ctx.Err() != nil }

// reducible is the most rows that are handed to H.Reduce, whose time is quadratic in them, when their neighbours are known.
const reducible = 4096

// orderGap is the gap that separates two coefficients when rows are sorted. It is far above their error, so that every
// method gives the same order.
const orderGap = 1e-6

// finish makes the minimal form from the planes of a method. A plane that clearly cuts something off its neighbours is a facet.
// If some do not, H.Irredundant has the last word, so that the tolerance means what it does there.
func (t *task) finish(out *outcome) (err error) {
	f, dim := out.frame, len(out.frame.Width())
	planes := standard.Merge(out.planes, f.Zero)
	var depths []float64
	clearly := 64 * max(t.Tolerance, 16*f.Zero)
	sure := len(planes) == 0 || f.Dim == 1 && len(planes) == 2 || out.minimal
	if !sure && planes[0].Near != nil {
		count, least, ample := len(planes), 4*f.Zero, 64*clearly
		if count > reducible {
			least = max(least, t.Tolerance)
			ample = least
		}
		if planes, depths, err = standard.Prune(&t.job, planes, f.Zero, least, ample); err != nil {
			return err
		}
		sure, out.adjacent = true, out.adjacent && len(planes) == count
		if out.shortcut != nil && !slices.ContainsFunc(depths, func(depth float64) bool { return !(depth > clearly) }) {
			if out.set = out.shortcut(f, planes); out.set != nil {
				t.job.Facets = len(planes)
				return nil
			}
		}
	}
	rows, scaled := make([][]float64, len(planes)), input.NewMatrix(len(planes), dim)
	order, thin := make([]int, 0, len(planes)), false
	for i, p := range planes {
		if rows[i] = f.Row(p.Normal); rows[i] == nil {
			continue
		}
		order = append(order, i)
		share := f.Slack(rows[i]) / floats.Norm(floats.MulTo(scaled.Row(i), rows[i][:dim], f.Width()), 1)
		if share < standard.Dependent && f.Dim > 1 {
			out.flat = rows[i]
		}
		if thin = thin || share < standard.Thin; depths != nil && len(planes) <= reducible {
			sure = sure && depths[i]*share > clearly
		}
		floats.Scale(1/floats.Norm(scaled.Row(i), 2), scaled.Row(i))
	}
	standard.Sort(order, scaled.Row, max(orderGap, 64*f.Zero), slices.Sort)
	build := func() (*polytope.H, error) {
		inequalities := make([][]float64, len(order))
		for k, i := range order {
			inequalities[k] = rows[i]
		}
		return assemble(dim, f.Equalities(), inequalities)
	}
	if !sure {
		var kept []int
		if thin {
			kept, err = t.facetsInFrame(f, planes, order)
		} else {
			kept, err = t.facetsOf(build)
		}
		if err != nil {
			return err
		}
		gone := slices.Clone(order)
		for k, i := range kept {
			order[k], gone[i] = order[i], -1
		}
		standard.Bridge(planes, slices.DeleteFunc(gone, func(i int) bool { return i < 0 }))
		order, out.adjacent = order[:len(kept)], out.adjacent && len(order) == len(kept)
	}
	if out.set, err = build(); err != nil {
		return err
	}
	number := slices.Repeat([]int32{-1}, len(planes))
	out.planes = make([]standard.Plane, len(order))
	for k, i := range order {
		number[i], out.planes[k] = int32(k), planes[i]
	}
	standard.Renumber(out.planes, number)
	t.job.Facets = len(order)
	return nil
}

// facetsOf returns the inequalities of a set that are not redundant.
func (t *task) facetsOf(build func() (*polytope.H, error)) ([]int, error) {
	set, err := build()
	if err != nil {
		return nil, err
	}
	kept, err := set.Irredundant(t.ctx, &polytope.Options{Tolerance: t.Tolerance})
	if err != nil {
		return nil, err
	}
	// The frame has decided that the set is neither empty nor flatter than this.
	if kept.Empty || kept.Hidden != nil {
		return standard.Range(0, set.NumInequalities()), nil
	}
	return kept.Inequalities, nil
}

// facetsInFrame returns the places in order of the planes that are not redundant where the set is round. A needle can get
// much longer without a row that cuts next to nothing off its width.
func (t *task) facetsInFrame(f *standard.Frame, planes []standard.Plane, order []int) ([]int, error) {
	a := input.NewMatrix(len(order)+1, f.Dim)
	for k, i := range order {
		copy(a.Row(k), planes[i].Normal)
	}
	copy(a.Row(len(order)), f.Infinity())
	kept, err := standard.Irredundant(&t.job, a, max(t.Tolerance, 4*f.Zero))
	return slices.DeleteFunc(kept, func(k int) bool { return k == len(order) }), err
}

// assemble returns the set with the given rows, each its coefficients and then its right-hand side.
func assemble(dim int, equalities, inequalities [][]float64) (p *polytope.H, err error) {
	split := func(rows [][]float64) (input.Matrix, []float64) {
		a, b := input.NewMatrix(len(rows), dim), make([]float64, len(rows))
		for i, row := range rows {
			b[i] = row[copy(a.Row(i), row)]
		}
		return a, b
	}
	if len(inequalities) == 0 {
		p = wholeSpace(dim)
	} else {
		p, err = polytope.NewH(split(inequalities))
	}
	if err == nil && len(equalities) > 0 {
		p, err = p.WithEqualities(split(equalities))
	}
	if errors.Is(err, ErrInvalid) {
		return nil, errOverflow
	}
	return p, err
}
