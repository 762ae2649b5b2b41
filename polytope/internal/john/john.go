// Package john finds the ellipsoids of John and Löwner: the largest inside a polytope, and the smallest around some points.
//
// The largest ellipsoid inside Ax ≤ 1 is fixed by a centre c and a weight y ≥ 0 on each row. Its matrix is the inverse of
// AᵀYA, and it reaches h = √(aᵀ(AᵀYA)⁻¹a) from the centre along a row a. It is the largest if it meets every row, has weights
// only on rows that it touches, and the forces y·h·a of those add up to zero. Newton's method solves these conditions along
// a central path. Few rows touch, so it solves for some, adds the rows that are broken most, and repeats.
//
// The smallest ellipsoid around points is the polar of the largest inside the slabs |p·x| ≤ 1, once each point p has a last
// entry of 1. So the same method serves, with the centre held at zero.
//
// Read john.go first. newton.go solves for a fixed set of rows.
package john

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

var errUnproven = errs.Numerical("the ellipsoid could not be proven optimal to the tolerance")

// Inscribed returns the largest ellipsoid center + u·axes, for |u| ≤ 1, inside the polytope ax ≤ 1, which must lie
// within the given radius of the origin. The geometric mean of its axes is right to the tolerance. It overwrites a.
func Inscribed(ctx context.Context, a input.Matrix, radius, tolerance float64) (center []float64, axes *mat.Dense, err error) {
	// A wide box keeps the first few rows from leaving the set open.
	var box []int
	for k := range 2 * a.Cols {
		row := make([]float64, a.Cols)
		row[k/2] = float64(1-k%2*2) / (2 * radius)
		box, a.Rows, a.Data = append(box, a.Rows), a.Rows+1, append(a.Data, row...)
	}
	return grow(ctx, a, box, true, tolerance)
}

// Enclosing returns the smallest ellipsoid around the rows of points, in the form of Inscribed. The points must have about the
// same extent in every direction.
func Enclosing(ctx context.Context, points input.Matrix, tolerance float64) (center []float64, axes *mat.Dense, err error) {
	n, scale := points.Cols, 1/floats.Norm(points.Data, math.Inf(1))
	lifted := input.NewMatrix(points.Rows, n+1)
	for k := range points.Rows {
		floats.ScaleTo(lifted.Row(k)[:n], scale, points.Row(k))
		lifted.Row(k)[n] = 1
	}
	_, polar, err := grow(ctx, lifted, spanning(lifted), false, tolerance/float64(2*n+2))
	if err != nil {
		return nil, nil, err
	}
	// Every point has |polar·(p, 1)| ≤ 1. The least of that over p is at the centre, and what is left is the radius.
	var factors mat.QR
	var r, inverse mat.Dense
	factors.Factorize(polar)
	if factors.RTo(&r); inverse.Inverse(r.Slice(0, n, 0, n)) != nil {
		return nil, nil, errUnproven
	}
	middle := mat.NewVecDense(n, nil)
	middle.MulVec(&inverse, r.Slice(0, n, n, n+1).(*mat.Dense).ColView(0))
	middle.ScaleVec(-1/scale, middle)
	axes = new(mat.Dense)
	axes.Scale(math.Sqrt(1-r.At(n, n)*r.At(n, n))/scale, inverse.T())
	return middle.RawVector().Data, axes, nil
}

// spanning returns as many rows of a as it has columns, each the furthest from the span of the earlier ones.
func spanning(a input.Matrix) (rows []int) {
	a.Data = slices.Clone(a.Data)
	lengths := make([]float64, a.Rows)
	for range a.Cols {
		for i := range lengths {
			lengths[i] = floats.Norm(a.Row(i), 2)
		}
		furthest := floats.MaxIdx(lengths)
		axis := floats.ScaleTo(make([]float64, a.Cols), 1/lengths[furthest], a.Row(furthest))
		for i := range lengths {
			floats.AddScaled(a.Row(i), -floats.Dot(a.Row(i), axis), axis)
		}
		rows = append(rows, furthest)
	}
	return rows
}

// grow solves for the working rows, and for more and more others, until the ellipsoid meets all of a once it is shrunk by no more
// than the tolerance allows. After each solve the coordinates change so that the ellipsoid is the unit ball, which keeps
// a needle from costing digits. The change overwrites a.
func grow(ctx context.Context, a input.Matrix, working []int, moving bool, tolerance float64) (center []float64, axes *mat.Dense, err error) {
	n := a.Cols
	center, axes = make([]float64, n), mat.DenseCopyOf(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
	b, excess, row := slices.Repeat([]float64{1}, a.Rows), make([]float64, a.Rows), make([]float64, n)
	tolerance = max(tolerance, finest)
	for retries := 0; retries < 3; {
		s, err := solve(ctx, a, b, working, moving, tolerance/4)
		if err != nil {
			return nil, nil, err
		}
		for k, c := range s.center {
			floats.AddScaled(center, c, axes.RawRowView(k))
		}
		axes.Mul(s.axes, mat.DenseCopyOf(axes))
		var broken []int
		for i := range b {
			for k := range row {
				row[k] = floats.Dot(s.axes.RawRowView(k), a.Row(i))
			}
			b[i] -= floats.Dot(a.Row(i), s.center)
			copy(a.Row(i), row)
			if excess[i] = 1 - b[i]/floats.Norm(row, 2); excess[i] > tolerance/4 && !slices.Contains(working, i) {
				broken = append(broken, i)
			}
		}
		shrink := 1 - floats.Max(excess)
		if s.bound <= shrink*(1+tolerance) && shrink > 0 {
			axes.Scale(shrink, axes)
			return center, axes, nil
		}
		if len(broken) == 0 {
			retries++
		}
		slices.SortStableFunc(broken, func(i, k int) int { return cmp.Compare(excess[k], excess[i]) })
		working = append(working, broken[:min(len(broken), 2*n+len(working)/4)]...)
	}
	return nil, nil, errUnproven
}
