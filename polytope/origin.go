package polytope

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/polytope/internal/nnls"
)

// A result that comes back from a frame has errors in proportion to the widths of the set. Near the origin of a wide
// set that is more than [H.Contains] allows. This file corrects such results against the user's own numbers.

// enclosing returns b, or more if a point of v among the given generators would break the row a·x ≤ b.
func (f *frame) enclosing(a []float64, b float64, v *V, generators []int32) float64 {
	// The terms of a point on the plane add up to at least |b|.
	if _, across := hrep.Dot(a, f.scale); f.tolerance*math.Abs(b) > noise*across {
		return b
	}
	for _, k := range generators {
		if value, size := hrep.Dot(a, v.rows.Row(int(k))); int(k) < v.points && value-b > f.tolerance*size {
			b = value
		}
	}
	return b
}

// blurs reports whether the frame's error in some coordinate of x may be more than Contains allows.
func (f *frame) blurs(x []float64) bool {
	for j, scale := range f.scale {
		if noise*scale > f.tolerance*max(math.Abs(x[j]), 1) {
			return true
		}
	}
	return false
}

// moveInside takes a vertex x that breaks one of the given rows of p to the nearest point that meets them all, if that
// is within the tolerance. It solves the least-distance problem as stepToH does.
func (f *frame) moveInside(ctx context.Context, x []float64, p *H, rows []int) {
	var columns [][]float64
	var depth float64 // of the worst breach, in the frame
	for _, i := range rows {
		a, b := p.row(i)
		_, size := hrep.Dot(a, x)
		column := append(floats.MulTo(make([]float64, len(x)), a, f.scale), twofold.Slack(b, a, x))
		norm := floats.Norm(column[:len(x)], 2)
		for _, sign := range []float64{-1, 1} {
			if sign < 0 || i < p.NumEqualities() {
				columns = append(columns, scaled(sign/norm, column))
				if excess := sign * column[len(x)]; excess > f.tolerance*size {
					depth = max(depth, excess/norm)
				}
			}
		}
	}
	if depth == 0 {
		return
	}
	for _, column := range columns {
		column[len(x)] /= depth
		unit(column)
	}
	residual, err := nnls.Residual(ctx, columns, append(make([]float64, len(x)), 1))
	if err != nil {
		return
	}
	if step := scaled(-depth/residual[len(x)], residual[:len(x)]); floats.Norm(step, 2) <= f.tolerance/2 {
		floats.Add(x, floats.MulTo(step, step, f.scale))
	}
}
