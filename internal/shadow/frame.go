package shadow

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
)

// Frame is a polyhedron in standard position, and the way back for its projection.
//
// The kept coordinates are center + width·u. Equalities tie some entries of u to the others, the
// free ones (Jones 2005, §5.3), whose origin is in the interior (§5.4). The Polytope's x is
// axes·u/t, where the scalar t = 1 + tilt·x is 1 for a bounded set. For an unbounded one that projective
// map brings infinity to the plane t = 0, and the lines of the set are those that axes sends to zero.
type Frame struct {
	Polytope
	// Origin has, for each row of the Polytope, its row of the polyhedron, or -1 for the plane at infinity.
	Origin []int
	// Tight lists the rows of the polyhedron that hold with equality throughout.
	Tight []int

	center, width []float64
	free, tied    []int
	ties          input.Matrix // for each tied entry, the row over the kept u that is zero
	axes          input.Matrix
	tilt          []float64
}

var errBorderline = errs.Numerical("the set is within the tolerance of being flat")

// NewFrame returns the frame for projecting s on its first dim coordinates, or nil if s is empty.
func NewFrame(job hrep.Job, s hrep.System, dim int) (*Frame, error) {
	body, err := job.NewBody(s)
	if body == nil {
		return nil, err
	}
	hull, err := body.Hull()
	if err != nil {
		return nil, err
	}
	s = body.System()
	f := &Frame{center: hull.Point, width: body.Widths(hull)}
	bounded, anchor := input.AllFinite(body.Lower) && input.AllFinite(body.Upper), slices.Clone(hull.Point)
	if !bounded {
		if anchor, err = f.measureUnbounded(body, hull); err != nil {
			return nil, err
		}
	}
	for j, w := range f.width {
		f.width[j] = 1 / scaling.Reciprocal(min(w, math.MaxFloat64/4))
	}
	for i, tight := range hull.Tight {
		if tight {
			f.Tight = append(f.Tight, i)
		}
	}
	// A centre that is far out along a ray comes in by stages, so that it stays clear of the rows beside it.
	for stage := 0; ; stage++ {
		var distance float64
		for j, w := range f.width {
			distance = max(distance, math.Abs(f.center[j]-anchor[j])/w)
		}
		for j := 0; j < len(anchor) && distance > 1; j++ {
			f.center[j] = anchor[j] + (f.center[j]-anchor[j])/min(distance, 64)
		}
		if err := f.settle(job.Context, s, hull, dim); err != nil {
			return nil, err
		}
		if distance <= 64 || stage == 8 {
			break
		}
	}
	f.center, f.width, f.free = f.center[:dim], f.width[:dim], f.free[:f.Dim]
	f.tied = slices.DeleteFunc(f.tied, func(j int) bool { return j >= dim })
	if !bounded {
		if err := f.bound(job.Context); err != nil {
			return nil, err
		}
	}
	if err := f.round(job.Context, bounded); err != nil {
		return nil, err
	}
	if !input.AllFinite(f.A.Data) || !input.AllFinite(f.center) {
		return nil, errs.Numerical("the set overflows float64")
	}
	return f, nil
}

// measureUnbounded sets the widths that the body leaves open by the slacks of its rows at a vertex, which it returns. Unlike
// the body's own, they don't grow with its distance from the origin. A cone has no slack there, and keeps those.
func (f *Frame) measureUnbounded(body *hrep.Body, hull *hrep.Hull) (vertex []float64, err error) {
	s := body.System()
	inward := make([]float64, s.A.Cols)
	for i, tight := range hull.Tight {
		if _, size := hrep.Dot(s.A.Row(i), f.width); size > 0 && !tight {
			floats.AddScaled(inward, (1.5+Generic(i)/2)/size, s.A.Row(i))
		}
	}
	if _, vertex, err = body.Support(inward); vertex == nil {
		return slices.Clone(hull.Point), err
	}
	reach := make([]float64, len(vertex))
	for j, x := range vertex {
		reach[j] = math.Abs(x) + f.width[j]
	}
	moved := hrep.System{A: s.A, B: make([]float64, len(s.B))}
	for i, b := range s.B {
		_, size := hrep.Dot(s.A.Row(i), reach)
		if b = slack(b, s.A.Row(i), vertex); b > 64*tol.Rounding*size && !hull.Tight[i] {
			moved.B[i] = b
		}
	}
	if Magnitude(moved.B) == 0 {
		return slices.Clone(vertex), nil
	}
	_, unit := moved.WithoutNoise()
	for j := range unit {
		if extent := body.Upper[j] - body.Lower[j]; math.IsInf(extent, 1) || extent < f.width[j]/2 {
			f.width[j] = max(unit[j], reach[j]*0x1p-26)
		}
	}
	return slices.Clone(vertex), nil
}

// settle makes the Polytope around the centre, and moves both to about the analytic centre.
func (f *Frame) settle(ctx context.Context, s hrep.System, hull *hrep.Hull, dim int) error {
	f.Origin = slices.DeleteFunc(Range(0, len(s.B)), func(i int) bool { return hull.Tight[i] })
	f.Dim, f.free, f.tied, f.ties = 0, nil, nil, input.Matrix{Cols: dim}
	rows, equalities := f.place(s, f.Origin), f.place(s, hull.Rows)
	if err := f.substitute(ctx, rows, equalities, dim); err != nil {
		return err
	}
	move, err := center(ctx, f.A, 0, 1, 0.05)
	if err == nil {
		f.shift(s, equalities, move, dim)
	}
	return err
}

// place returns some rows of s in u, each scaled to about 1 and followed by its right-hand side.
func (f *Frame) place(s hrep.System, rows []int) (placed input.Matrix) {
	n := s.A.Cols
	placed = input.NewMatrix(len(rows), n+1)
	for k, i := range rows {
		row := placed.Row(k)
		unit := scaling.Reciprocal(Magnitude(floats.MulTo(row[:n], s.A.Row(i), f.width)))
		row[n] = slack(s.B[i], s.A.Row(i), f.center)
		floats.Scale(unit, row)
	}
	return placed
}

// slack returns b − a·x, summed in twice the precision.
func slack(b float64, a, x []float64) float64 {
	var low float64
	for j, v := range a {
		if v == 0 {
			continue
		}
		term := float64(-v * x[j])
		sum := b + term
		back := sum - b
		b, low = sum, low+(b-(sum-back))+(term-back)+math.FMA(-v, x[j], -term)
	}
	return b + low
}

// substitute solves the equalities for one unknown each, eliminated ones first, and makes the Polytope of what
// is left of the rows. The free and tied lists still cover all unknowns. Equality k is solved for tied[k].
func (f *Frame) substitute(ctx context.Context, rows, equalities input.Matrix, dim int) error {
	n, done := rows.Cols-1, 0
	for _, block := range [...][2]int{{dim, n}, {0, dim}} {
		for done < equalities.Rows {
			if err := ctx.Err(); err != nil {
				return err
			}
			r, s, most := -1, 0, tol.ShadowRank
			for i := done; i < equalities.Rows; i++ {
				if j, size := Largest(equalities.Row(i)[block[0]:block[1]]); size > most {
					r, s, most = i, block[0]+j, size
				}
			}
			if r < 0 {
				break
			}
			pivot := slices.Clone(equalities.Row(r))
			floats.Scale(1/pivot[s], pivot)
			pivot[s] = 1
			copy(equalities.Row(r), equalities.Row(done))
			clearColumn(equalities, pivot, s)
			clearColumn(rows, pivot, s)
			copy(equalities.Row(done), pivot)
			f.tied, done = append(f.tied, s), done+1
		}
		for i := done; i < equalities.Rows; i++ {
			clear(equalities.Row(i)[block[0]:block[1]])
		}
	}
	for j := range n {
		if !slices.Contains(f.tied, j) {
			if f.free = append(f.free, j); j < dim {
				f.Dim++
			}
		}
	}
	f.A = Columns(rows, f.free)
	var varying []int
	for i := range rows.Rows {
		row, b := f.A.Row(i), rows.At(i, n)
		if Magnitude(row) <= tol.Rounding {
			continue
		}
		if !(b > 0) {
			return errBorderline
		}
		floats.Scale(1/b, row)
		varying = append(varying, i)
	}
	f.keepRows(varying)
	return nil
}

// clearColumn subtracts from each row of a the multiple of pivot, whose entry s is 1, that clears that entry.
// What cancels to rounding error becomes zero.
func clearColumn(a input.Matrix, pivot []float64, s int) {
	for i := range a.Rows {
		row := a.Row(i)
		factor := row[s]
		if factor == 0 {
			continue
		}
		for j, v := range pivot {
			old := row[j]
			if row[j] -= factor * v; math.Abs(row[j]) <= tol.Rounding*math.Abs(old) {
				row[j] = 0
			}
		}
	}
}

func (f *Frame) keepRows(rows []int) {
	f.A = Select(f.A, rows)
	for k, i := range rows {
		f.Origin[k] = f.Origin[i]
	}
	f.Origin = f.Origin[:len(rows)]
}

// shift moves the centre by the given free entries of u, and measures the rounding of the data there.
func (f *Frame) shift(s hrep.System, equalities input.Matrix, move []float64, dim int) {
	n := s.A.Cols
	u := make([]float64, n)
	for k, j := range f.free {
		u[j] = move[k]
	}
	for k, j := range f.tied {
		row := equalities.Row(k)
		if u[j] = row[n] - floats.Dot(row[:n], u); j < dim {
			f.ties.Rows, f.ties.Data = f.ties.Rows+1, append(f.ties.Data, row[:dim]...)
		}
	}
	reach := make([]float64, n)
	for j := range u {
		f.center[j] += u[j] * f.width[j]
		reach[j] = math.Abs(f.center[j]) + f.width[j]/4
	}
	f.Zero = tol.Shadow
	for _, i := range f.Origin {
		_, size := hrep.Dot(s.A.Row(i), reach)
		f.Zero = max(f.Zero, min(4*tol.Epsilon*size/math.Abs(slack(s.B[i], s.A.Row(i), f.center)), tol.CoarseShadow))
	}
}

// bound makes the set bounded but for its lines. A row that y alone can leave for ever restricts no x, and goes.
// The others have a positive combination without y, whose plane is moved to infinity.
func (f *Frame) bound(ctx context.Context) error {
	cone := Columns(f.A, Range(f.Dim, f.A.Cols))
	for i := range cone.Rows {
		if size := Magnitude(cone.Row(i)); size > tol.ShadowRank*Magnitude(f.A.Row(i)) {
			floats.Scale(1/size, cone.Row(i))
		} else {
			clear(cone.Row(i))
			clear(f.A.Row(i)[f.Dim:])
		}
	}
	if cone.Cols > 0 {
		var p Program
		if err := p.Load(ctx, cone, make([]float64, cone.Rows), tol.Shadow); err != nil {
			return err
		}
		held, err := p.EqualitySet(tol.Shadow)
		if err != nil {
			return err
		}
		rows := make([]int, len(held))
		for k, i := range held {
			rows[k] = int(i)
		}
		f.keepRows(rows)
	}
	if err := f.roundEliminated(ctx, tol.ShadowRank); err != nil {
		return err
	}
	// At the centre of the fibre, the rows add up to one without y.
	if _, err := center(ctx, f.A, f.Dim, 0, tol.Shadow); err != nil {
		return err
	}
	f.A.Rows, f.A.Data, f.Origin = f.A.Rows+1, append(f.A.Data, make([]float64, f.A.Cols)...), append(f.Origin, -1)
	return nil
}

// round takes rows for coordinates, first for y and then for x. With the largest pivots that leaves no large entry,
// and it turns as many rows as it can into bounds. An unbounded set is tilted in between.
func (f *Frame) round(ctx context.Context, bounded bool) error {
	noise := tol.ShadowRank
	if bounded {
		noise = tol.Noise
	}
	sizes := rowSizes(f.A)
	if err := f.roundEliminated(ctx, noise); err != nil {
		return err
	}
	x := Columns(f.A, Range(0, f.Dim))
	f.axes = input.NewMatrix(f.Dim, f.Dim)
	var kept []int
	for j := range f.Dim {
		f.axes.Row(j)[j] = 1
	}
	for j := range f.Dim {
		if pivot := takeRow(x, j, sizes, noise); pivot != nil {
			axis := make([]float64, f.Dim)
			for k, v := range pivot {
				floats.AddScaled(axis, v, f.axes.Row(k))
			}
			copy(f.axes.Row(j), axis)
			kept = append(kept, j)
		}
	}
	for i := range x.Rows {
		copy(f.A.Row(i), x.Row(i))
	}
	f.A = Columns(f.A, append(slices.Clone(kept), Range(f.Dim, f.A.Cols)...))
	f.axes, f.Dim = Select(f.axes, kept), len(kept)
	f.tilt = make([]float64, f.Dim)
	if bounded {
		return nil
	}
	for i := range f.A.Rows {
		floats.AddScaled(f.tilt, 1/float64(f.A.Rows), f.A.Row(i)[:f.Dim])
	}
	for i := range f.A.Rows {
		floats.Sub(f.A.Row(i)[:f.Dim], f.tilt)
	}
	return f.roundEliminated(ctx, tol.Noise)
}

// roundEliminated takes rows for the coordinates y, and drops those along which no row changes.
func (f *Frame) roundEliminated(ctx context.Context, noise float64) error {
	sizes, kept := rowSizes(f.A), Range(0, f.Dim)
	for j := f.Dim; j < f.A.Cols; j++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if takeRow(f.A, j, sizes, noise) != nil {
			kept = append(kept, j)
		}
	}
	// The entries of y are in new units, in which only a row's own size says what is rounding.
	for i, size := range sizes {
		row := f.A.Row(i)
		own := Magnitude(row[f.Dim:])
		for j, v := range row {
			if j >= f.Dim {
				size = own
			}
			if math.Abs(v) <= tol.Rounding*size {
				row[j] = 0
			}
		}
	}
	f.A = Columns(f.A, kept)
	return nil
}

func rowSizes(a input.Matrix) []float64 {
	sizes := make([]float64, a.Rows)
	for i := range sizes {
		sizes[i] = Magnitude(a.Row(i))
	}
	return sizes
}

// takeRow replaces unknown j by the value of the row that depends on it most, and returns that row as it was.
// If no row depends on it by more than noise times its size, it clears the column and returns nil.
func takeRow(a input.Matrix, j int, sizes []float64, noise float64) []float64 {
	r, most := -1, 0.0
	for i, size := range sizes {
		v := math.Abs(a.At(i, j))
		if v <= noise*size || 8*v <= most {
			continue
		}
		if Sole(a.Row(i)) == j {
			v *= 8 // a bound keeps the other rows as sparse as they are
		}
		if v > most {
			r, most = i, v
		}
	}
	if r < 0 {
		for i := range a.Rows {
			a.Row(i)[j] = 0
		}
		return nil
	}
	pivot := slices.Clone(a.Row(r))
	sole := Sole(pivot) == j
	for i := range a.Rows {
		if row := a.Row(i); row[j] != 0 {
			factor := row[j] / pivot[j]
			if !sole {
				floats.AddScaled(row, -factor, pivot)
			}
			row[j] = factor
		}
	}
	return pivot
}
