package polytope

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/polytope/internal/nnls"
)

// Nearest returns the point of s that is nearest to x, and their Euclidean distance. For an empty set
// it returns nil and +Inf. It converts nothing, and works in floats, on exact sets too.
func Nearest(ctx context.Context, s Set, x []float64, o *Options) (nearest []float64, distance float64, err error) {
	t, err := newPointTask(ctx, o, s, "x", x)
	if err != nil {
		return nil, 0, err
	}
	var step []float64
	if v, ok := s.(*V); ok {
		step, err = t.stepToV(v, x)
	} else if p, failed := t.toH(s); failed != nil {
		return nil, 0, failed
	} else {
		step, err = t.stepToH(p, x)
	}
	if step == nil {
		return nil, math.Inf(1), err
	}
	if distance = floats.Norm(step, 2); !(distance <= math.MaxFloat64) {
		return nil, 0, errOverflow
	}
	return floats.AddTo(step, step, x), distance, nil
}

// stepToV returns the shortest step from x into v, or nil if v is empty.
//
// Seen from x, the combination of the columns (point, 1) and (ray, 0) that is nearest to (0, 1) is a
// multiple of (step, 1).
func (t task) stepToV(v *V, x []float64) ([]float64, error) {
	n, length := v.Dim(), math.Inf(1)
	if v.points == 0 {
		return nil, nil
	}
	for k := range v.points {
		length = min(length, floats.Distance(v.rows.Row(k), x, 2))
	}
	if length == 0 {
		return make([]float64, n), nil
	}
	residual, err := nnls.Residual(t.ctx, v.columns(func(k int) []float64 {
		column := append(slices.Clone(v.rows.Row(k)), 0)
		if k < v.points {
			floats.Sub(column[:n], x)
			column[n] = length
		}
		return column
	}), append(make([]float64, n), 1))
	if err != nil {
		return nil, err
	}
	floats.Scale(-length/(1-residual[n]), residual)
	return residual[:n:n], nil
}

// columns returns a column of length 1 for each generator, and also its opposite for a line.
func (v *V) columns(column func(k int) []float64) (all [][]float64) {
	for k := range v.rows.Rows {
		c := unit(column(k))
		if all = append(all, c); v.kindOf(k) == line {
			all = append(all, floats.ScaleTo(make([]float64, len(c)), -1, c))
		}
	}
	return all
}

// unit scales x to length 1, unless it is zero.
func unit(x []float64) []float64 {
	if norm := floats.Norm(x, 2); norm > 0 {
		divide(x, norm)
	}
	return x
}

// stepToH returns the shortest step from x into p, or nil if p is empty. It steps onto the affine hull,
// and within that solves a least-distance problem through its dual (Lawson and Hanson 1974).
func (t task) stepToH(p *H, x []float64) ([]float64, error) {
	body, hull, err := t.hull(p)
	if body == nil || err != nil {
		return nil, err
	}
	n, system := p.Dim(), body.System()
	var normals [][]float64
	if k := len(hull.Rows); k > 0 {
		a := mat.NewDense(n, k, nil)
		for j, i := range hull.Rows {
			a.SetCol(j, unit(slices.Clone(system.A.Row(i))))
		}
		var qr mat.QR
		var q mat.Dense
		qr.Factorize(a)
		qr.QTo(&q)
		for j := range k {
			normals = append(normals, mat.Col(nil, j, &q))
		}
	}
	along := func(y []float64) []float64 {
		for _, normal := range normals {
			floats.AddScaled(y, -floats.Dot(y, normal), normal)
		}
		return y
	}
	// From the foot of x on the hull, the interior point is at inward.
	step := floats.SubTo(make([]float64, n), hull.Point, x)
	inward := along(slices.Clone(step))
	floats.Sub(step, inward)
	length := floats.Norm(inward, 2)
	var rest []float64
	// The first pass finds the scale of the answer, and the second its digits.
	for pass := 0; pass < 2 && length > 0 && len(normals) < n; pass++ {
		var columns [][]float64
		for i, tight := range hull.Tight {
			if a := system.A.Row(i); !tight {
				slack := system.B[i] - floats.Dot(a, x) - floats.Dot(a, step)
				columns = append(columns, unit(append(along(floats.ScaleTo(make([]float64, n), -1, a)), -slack/length)))
			}
		}
		residual, err := nnls.Residual(t.ctx, columns, append(make([]float64, n), 1))
		if err != nil {
			return nil, err
		}
		if !(residual[n] > 0) {
			return nil, errs.Numerical("the set is too thin to find its nearest point")
		}
		rest = floats.ScaleTo(residual[:n], -length/residual[n], residual[:n])
		length = floats.Norm(rest, 2)
	}
	if rest != nil {
		floats.Add(step, rest)
	}
	return step, nil
}
