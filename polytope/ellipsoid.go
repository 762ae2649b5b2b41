package polytope

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/polytope/internal/john"
	"github.com/hedra-go/hedra/polytope/internal/zonotope"
)

// Ellipsoid is the set of Center + u·Axes for the row vectors u of length at most 1.
type Ellipsoid struct {
	Center []float64
	// Axes has the semi-axes, one per row, the longest first. They are square to each other. A flat ellipsoid has
	// fewer than coordinates, and for a point Axes is nil.
	Axes *mat.Dense
}

// InscribedEllipsoid returns the ellipsoid of the greatest volume inside s. For a flat set that is the greatest
// within its affine hull. The error is ErrInfeasible if s is empty, and ErrUnbounded if it is unbounded.
//
// The ellipsoid meets every row but for rounding, and a dual bound proves that the geometric mean of its semi-axes is
// within the tolerance of the greatest. It works on the H-form, in floats, in time linear in the rows.
func InscribedEllipsoid(ctx context.Context, s Set, o *Options) (Ellipsoid, error) {
	t, err := newEllipsoidTask(ctx, o, s)
	if err != nil {
		return Ellipsoid{}, err
	}
	p, err := t.toH(s)
	if err != nil {
		return Ellipsoid{}, err
	}
	body, hull, err := t.hull(p)
	switch {
	case err != nil:
		return Ellipsoid{}, err
	case body == nil:
		return Ellipsoid{}, ErrInfeasible
	case !input.AllFinite(body.Lower) || !input.AllFinite(body.Upper):
		return Ellipsoid{}, ErrUnbounded
	case len(hull.Rows) == p.Dim():
		return Ellipsoid{Center: hull.Point}, nil
	}
	system, widths := body.System(), body.Widths(hull)
	// The rows of basis span the affine hull. They are orthonormal in units of the widths.
	basis := identityMatrix(p.Dim())
	if len(hull.Rows) > 0 {
		normals := mat.NewDense(p.Dim(), len(hull.Rows), nil)
		for k, i := range hull.Rows {
			normals.SetCol(k, floats.MulTo(make([]float64, p.Dim()), system.A.Row(i), widths))
		}
		var factors mat.QR
		factors.Factorize(normals)
		factors.QTo(basis)
		basis = mat.DenseCopyOf(basis.T()).Slice(len(hull.Rows), p.Dim(), 0, p.Dim()).(*mat.Dense)
	}
	basis.Apply(func(_, j int, v float64) float64 { return v * widths[j] }, basis)
	dim, _ := basis.Dims()
	rows := input.Matrix{Cols: dim}
	for i, b := range system.B {
		if hull.Tight[i] {
			continue
		}
		slack := b - floats.Dot(system.A.Row(i), hull.Point)
		if !(slack > 0) {
			return Ellipsoid{}, errs.Numerical("the set is within the tolerance of being flat")
		}
		for k := range dim {
			rows.Data = append(rows.Data, floats.Dot(basis.RawRowView(k), system.A.Row(i))/slack)
		}
		rows.Rows++
	}
	center, axes, err := john.Inscribed(t.ctx, rows, math.Sqrt(float64(p.Dim())), t.Tolerance)
	if err != nil {
		return Ellipsoid{}, err
	}
	return newEllipsoid(hull.Point, basis, center, axes)
}

// EnclosingEllipsoid returns the ellipsoid of the least volume around s. For a flat set that is the least within its
// affine hull. The error is ErrInfeasible if s is empty, and ErrUnbounded if it is unbounded.
//
// The ellipsoid contains every point but for rounding, and a dual bound proves that the geometric mean of its semi-axes is
// within the tolerance of the least. It works on the V-form, in floats, in time linear in the points.
func EnclosingEllipsoid(ctx context.Context, s Set, o *Options) (Ellipsoid, error) {
	t, err := newEllipsoidTask(ctx, o, s)
	if err != nil {
		return Ellipsoid{}, err
	}
	v, err := t.toV(s)
	switch {
	case err != nil:
		return Ellipsoid{}, err
	case v.points == 0:
		return Ellipsoid{}, ErrInfeasible
	case floats.Norm(v.rows.Data[v.points*v.Dim():], 1) > 0:
		return Ellipsoid{}, ErrUnbounded
	}
	origin, spokes := slices.Clone(v.rows.Row(0)), input.NewMatrix(v.points, v.Dim())
	for k := range v.points {
		floats.SubTo(spokes.Row(k), v.rows.Row(k), origin)
	}
	// Far from the origin, a flat set is only as flat as its points' rounding allows.
	flatness := t.Tolerance
	for j, sum := range zonotope.Widths(spokes) {
		if !input.Finite(sum) {
			return Ellipsoid{}, errOverflow
		}
		if rounding := tol.Noise * math.Abs(origin[j]) * float64(v.points); sum > rounding {
			flatness = max(flatness, min(rounding/sum, 0.5))
			continue
		}
		for k := range v.points {
			spokes.Row(k)[j] = 0
		}
	}
	// The zonotope of the spokes has the affine hull of the points, and makes them round.
	simple, err := zonotope.Simplify(t.ctx, spokes, flatness)
	if err != nil {
		return Ellipsoid{}, err
	}
	if len(simple.Free) == 0 {
		return Ellipsoid{Center: origin}, nil
	}
	round, basis := simple.Round.Dense(), new(mat.Dense)
	var factors mat.QR
	factors.Factorize(round)
	if err := factors.SolveTo(basis, false, spokes); err != nil {
		return Ellipsoid{}, errs.Numerical("the set is within the tolerance of being flat")
	}
	center, axes, err := john.Enclosing(t.ctx, simple.Round, t.Tolerance)
	if err != nil {
		return Ellipsoid{}, err
	}
	return newEllipsoid(origin, basis, center, axes)
}

// ellipsoidDims is the most dimensions of an ellipsoid. Up to half their square of rows or points touch it, and each step
// of the search takes time cubic in those.
const ellipsoidDims = 100

func newEllipsoidTask(ctx context.Context, o *Options, s Set) (task, error) {
	t, err := newTask(ctx, o, s)
	if t.Exact = false; err == nil && s.Dim() > ellipsoidDims {
		err = errs.Limit("the set has dimension %d, and an ellipsoid at most %d", s.Dim(), ellipsoidDims)
	}
	return t, err
}

func identityMatrix(n int) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
}

// newEllipsoid returns an ellipsoid that is given in the coordinates of an origin and the rows of a basis.
func newEllipsoid(origin []float64, basis *mat.Dense, center []float64, axes *mat.Dense) (Ellipsoid, error) {
	e := Ellipsoid{Center: make([]float64, len(origin)), Axes: new(mat.Dense)}
	for k, c := range center {
		floats.AddScaled(e.Center, c, basis.RawRowView(k))
	}
	floats.Add(e.Center, origin)
	var conjugate, turn mat.Dense
	conjugate.Mul(axes, basis)
	// Turning the rows keeps each coordinate's own precision, where the singular vectors would have only that of the longest.
	var factors mat.SVD
	if !input.AllFinite(e.Center) || !input.AllFinite(conjugate.RawMatrix().Data) || !factors.Factorize(&conjugate, mat.SVDThinU) {
		return Ellipsoid{}, errOverflow
	}
	factors.UTo(&turn)
	e.Axes.Mul(turn.T(), &conjugate)
	return e, nil
}
