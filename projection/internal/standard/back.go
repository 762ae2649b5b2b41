package standard

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
)

// Width returns a length along each kept coordinate, about the extent of the set.
func (f *Frame) Width() []float64 { return f.width }

// Row returns the inequality of a plane in the kept coordinates: its coefficients, the largest ±1,
// and then its right-hand side. It returns nil for the plane at infinity.
func (f *Frame) Row(normal []float64) []float64 {
	row := f.linear(make([]float64, len(f.width)+1), normal)
	if row == nil {
		return nil
	}
	return f.finish(row, f.Zero/4)
}

// RawRow is Row without the care for the last digits, and it writes to row.
func (f *Frame) RawRow(row, normal []float64) []float64 {
	if f.linear(row, normal) == nil {
		return nil
	}
	a := row[:len(f.width)]
	floats.Div(a, f.width)
	row[len(a)] += dot(a, f.center)
	floats.Scale(1/Magnitude(a), row)
	return row
}

// linear writes the inequality of a plane in u to row, and returns that, or nil for the plane at infinity.
func (f *Frame) linear(row, normal []float64) []float64 {
	upright := normal
	if !f.Bounded {
		upright = floats.AddTo(make([]float64, f.Dim), normal, f.tilt)
	}
	if Magnitude(upright) <= 16*f.Zero*Magnitude(f.tilt) {
		return nil
	}
	clear(row)
	reach := Magnitude(normal)
	for k, j := range f.free {
		var size float64
		for i, v := range upright {
			row[j], size = row[j]+v*f.axes.At(i, k), size+math.Abs(f.axes.At(i, k))
		}
		if math.Abs(row[j]) <= reach*(f.Zero/16*min(size, 1)+tol.Noise*size) {
			row[j] = 0
		}
	}
	if Magnitude(row) == 0 {
		return nil
	}
	row[len(f.width)] = 1
	return row
}

// Equalities returns the affine hull of the projection, in the form of Row.
func (f *Frame) Equalities() (rows [][]float64) {
	for _, k := range argsort(f.tied) {
		rows = append(rows, f.finish(append(slices.Clone(f.ties.Row(k)), 0), f.blur[k]))
	}
	return rows
}

func argsort(v []int) []int {
	order := Range(0, len(v))
	slices.SortFunc(order, func(a, b int) int { return v[a] - v[b] })
	return order
}

// finish takes a row from u to the kept coordinates. If the origin is within blur of it in u, it is on it: a later
// step of a system may compare that right-hand side with an exact zero.
func (f *Frame) finish(row []float64, blur float64) []float64 {
	n := len(f.width)
	a := row[:n]
	floats.Div(a, f.width)
	most := Magnitude(a)
	row[n] /= most
	for j := range a {
		a[j] /= most
		a[j] = tidy(a[j], 4*tol.Rounding*math.Abs(a[j]))
	}
	_, size := hrep.Dot(a, f.center)
	row[n] = tidy(-twofold.Slack(-row[n], a, f.center), 4*tol.Rounding*row[n]+tol.Noise/2*size)
	if math.Abs(row[n]) <= blur/most {
		row[n] = 0
	}
	return row
}

// tidy returns the number of few digits that x stands for, if one is within the given rounding error of it, and otherwise x.
func tidy(x, noise float64) float64 {
	if math.Abs(x) <= noise {
		return 0
	}
	if whole := math.Round(x); noise < 1e-4 && math.Abs(whole-x) <= noise {
		return whole
	}
	// Among numbers whose last digit is 10,000 times the noise, few are that near by chance.
	place := math.Ceil(math.Log10(noise)) + 4
	if !(math.Abs(place) <= 22) {
		return x
	}
	unit := math.Pow10(int(math.Abs(place)))
	short := math.Round(x*unit) / unit
	if place > 0 {
		short = math.Round(x/unit) * unit
	}
	if math.Abs(short-x) > noise {
		return x
	}
	return short
}

// Parallel reports whether two planes meet only at infinity.
func (f *Frame) Parallel(a, b []float64) bool {
	a, b = floats.AddTo(make([]float64, f.Dim), a, f.tilt), floats.AddTo(make([]float64, f.Dim), b, f.tilt)
	floats.Scale(1/Magnitude(a), a)
	floats.AddScaled(a, 1/Magnitude(b), b)
	return Magnitude(a) <= 16*f.Zero
}

// Generators returns what spans, in the kept coordinates, the hull of the origin and some points of the projection.
func (f *Frame) Generators(xs [][]float64) (points, rays, lines input.Matrix, err error) {
	n := len(f.width)
	points, rays, lines = input.Matrix{Rows: 1, Cols: n, Data: slices.Clone(f.center)}, input.Matrix{Cols: n}, input.Matrix{Cols: n}
	if f.Dim == 0 {
		return points, rays, lines, nil
	}
	var factors mat.SVD
	if !factors.Factorize(f.axes.Dense(), mat.SVDFull) {
		return points, rays, lines, errs.Numerical("the axes of the set have no inverse")
	}
	add := func(to *input.Matrix, free []float64) []float64 {
		u := make([]float64, n)
		noise := f.Zero / 16 * Magnitude(free)
		for k, j := range f.free {
			if math.Abs(free[k]) > noise {
				u[j] = free[k]
			}
		}
		for k, j := range f.tied {
			u[j] = -floats.Dot(f.ties.Row(k), u)
		}
		floats.Mul(u, f.width)
		to.Rows, to.Data = to.Rows+1, append(to.Data, u...)
		return to.Row(to.Rows - 1)
	}
	var v mat.Dense
	factors.VTo(&v)
	for k := f.Dim; k < len(f.free); k++ {
		add(&lines, mat.Col(nil, k, &v))
	}
	var u mat.VecDense
	for _, x := range xs {
		factors.SolveVecTo(&u, mat.NewVecDense(f.Dim, x), f.Dim)
		if t := 1 + floats.Dot(f.tilt, x); t <= 16*f.Zero {
			add(&rays, u.RawVector().Data)
		} else {
			u.ScaleVec(1/t, &u)
			floats.Add(add(&points, u.RawVector().Data), f.center)
		}
	}
	return points, rays, lines, nil
}

// Slack returns how far the centre is inside a row from Row.
func (f *Frame) Slack(row []float64) float64 {
	return twofold.Slack(row[len(f.center)], row[:len(f.center)], f.center)
}

// Center returns a point in the relative interior of the projection.
func (f *Frame) Center() []float64 { return f.center }

// Infinity returns the normal of the plane at infinity, which is zero for a bounded set.
func (f *Frame) Infinity() []float64 { return floats.ScaleTo(make([]float64, f.Dim), -1, f.tilt) }
