package polytope

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
)

// A set is converted as a cone in one more dimension, in which the point x is the ray (1, x).
// Float data is first moved to a frame in which the set has about unit size.

// frame is the coordinates z with x = center + scale·z. Its numbers have few bits, so that
// small integer data stays exact.
type frame struct {
	center, scale []float64
	// pinned says of each coordinate whether the points differ in it only by rounding.
	pinned []bool
	// blur is the rounding error of the data, in these coordinates.
	blur float64
}

// noise is the size, in a frame, below which an entry of a result is written as zero.
const noise = 4 * tol.Rounding

// place sets coordinate j of f, for a set about middle with the given width.
func (f *frame) place(j int, middle, width float64) {
	_, exponent := math.Frexp(width)
	f.scale[j] = math.Ldexp(1, exponent)
	step := f.scale[j] / 16
	if f.center[j] = math.Round(middle/step) * step; math.IsInf(f.center[j], 0) {
		f.center[j] = middle
	}
}

func newFrame(n int) *frame {
	return &frame{center: make([]float64, n), scale: make([]float64, n), pinned: make([]bool, n)}
}

func (f *frame) tolerance(t task) float64 {
	return min(max(t.Tolerance, f.blur, tol.FineRegion), tol.Max)
}

// frame returns a frame for a set with points.
func (v *V) frame() *frame {
	n := v.Dim()
	f := newFrame(n)
	lower, upper := v.pointBox()
	widest := floats.Distance(lower, upper, math.Inf(1))
	for j := range n {
		width, reach := upper[j]-lower[j], max(-lower[j], upper[j])
		// Along a ray the set has a real extent, beside which the errors of computed points are no width.
		blur := tol.Rounding
		for k := v.points; k < v.rows.Rows; k++ {
			if v.rows.At(k, j) != 0 {
				blur = tol.Region
			}
		}
		if f.pinned[j] = width <= blur*reach || width <= tol.Noise*widest; !f.pinned[j] {
			f.place(j, lower[j]/2+upper[j]/2, min(width, math.MaxFloat64/4))
			f.blur = max(f.blur, tol.Rounding*reach/f.scale[j])
		} else if f.scale[j] = 1; reach > tol.Noise*widest {
			f.center[j] = v.rows.At(0, j)
		}
	}
	if slices.Contains(f.pinned, true) && v.points < v.rows.Rows {
		f.scaleByRays(v)
	}
	return f
}

// scaleByRays gives the coordinates in which the points don't differ the units of the rays.
func (f *frame) scaleByRays(v *V) {
	columns := make([][]float64, v.Dim()+1)
	for k := v.points; k < v.rows.Rows; k++ {
		row := v.rows.Row(k)
		least := tol.Noise * floats.Norm(row, math.Inf(1))
		var placed float64
		for j, a := range row {
			if math.Abs(a) <= least {
				a = 0
			}
			if !f.pinned[j] {
				placed, a = max(placed, math.Abs(a)/f.scale[j]), 0
			}
			columns[j] = append(columns[j], a)
		}
		columns[v.Dim()] = append(columns[v.Dim()], placed)
	}
	for j, factor := range new(scaling.Balancer).Balance(columns)[:v.Dim()] {
		if f.pinned[j] {
			f.scale[j] = 1 / factor
		}
	}
}

// pointBox returns the bounding box of the points.
func (v *V) pointBox() (lower, upper []float64) {
	lower, upper = slices.Repeat([]float64{math.Inf(1)}, v.Dim()), slices.Repeat([]float64{math.Inf(-1)}, v.Dim())
	for k := range v.points {
		for j, x := range v.rows.Row(k) {
			lower[j], upper[j] = min(lower[j], x), max(upper[j], x)
		}
	}
	return lower, upper
}

// generator writes generator k of the set that f was made for into z, which has one more entry.
func (f *frame) generator(z []float64, v *V, k int) []float64 {
	if f.lift(z, v.kindOf(k), v.rows.Row(k)); k < v.points {
		for j, pinned := range f.pinned {
			if pinned {
				z[j+1] = 0
			}
		}
	}
	return z
}

// lift writes any generator into z, which has one more entry.
func (f *frame) lift(z []float64, of kind, x []float64) []float64 {
	if z[0] = 0; of == point {
		z[0] = 1
	}
	for j, a := range x {
		z[j+1] = (a - z[0]*f.center[j]) / f.scale[j]
	}
	return z
}

// lower is the inverse of lift. A ray or line gets the maximum norm 1.
func (f *frame) lower(x []float64, of kind, z []float64) []float64 {
	for j := range x {
		offset := z[j+1] * f.scale[j]
		if math.Abs(z[j+1]) <= noise {
			offset = 0
		}
		if x[j] = offset; of == point {
			if x[j] = f.center[j] + offset/z[0]; math.Abs(x[j]) <= tol.Noise*math.Abs(f.center[j])+noise*f.scale[j] {
				x[j] = 0
			}
		}
	}
	if of != point {
		divide(x, floats.Norm(x, math.Inf(1)))
	}
	return x
}

// row writes the inequality g·(1, z) ≥ 0 as a·x ≤ b, with a of maximum norm 1.
func (f *frame) row(a, g []float64) (_ []float64, b float64) {
	for j := range a {
		if a[j] = 0; math.Abs(g[j+1]) > noise {
			a[j] = -g[j+1] / f.scale[j]
		}
	}
	value, size := hrep.Dot(a, f.center)
	if b = g[0] + value; math.Abs(b) <= tol.Noise*size+noise {
		b = 0
	}
	norm := floats.Norm(a, math.Inf(1))
	divide(a, norm)
	return a, b / norm
}

func divide(x []float64, by float64) {
	for j := range x {
		x[j] /= by
	}
}

// lifted is a set as a cone. The frame is nil if the cone is exact.
type lifted struct {
	*cone.Problem
	frame *frame
	// origin has, for each row of the cone, its row of the set. For an H-form the cone's row 0
	// is 0 ≤ 1, the face at infinity, and has -1.
	origin []int
}

func (l *lifted) add(row cone.Vector, origin int, equal bool) {
	if equal {
		l.Equal = append(l.Equal, int32(len(l.Rows)))
	}
	l.Rows, l.origin = append(l.Rows, row), append(l.origin, origin)
}

// origins returns the rows of the set for some rows of the cone.
func (l *lifted) origins(rows []int32) (result []int) {
	for _, i := range rows {
		if l.origin[i] >= 0 {
			result = append(result, l.origin[i])
		}
	}
	return result
}

// liftV returns the generators of a set with points as the rows of a cone.
func (t task) liftV(v *V) *lifted {
	n, count := v.Dim()+1, v.rows.Rows
	l := &lifted{Problem: &cone.Problem{Dim: n, NoHidden: v.rays == 0, Rows: make([]cone.Vector, 0, count)}}
	if t.exactFor(v) {
		for k := range count {
			x := v.vector(k)
			z := append(make([]big.Int, 1, n), x.Num...)
			if k < v.points {
				z[0].Set(x.Den)
			}
			l.add(cone.FromIntegers(z), k, v.kindOf(k) == line)
		}
		return l
	}
	l.frame = v.frame()
	l.Tolerance = l.frame.tolerance(t)
	store := make([]float64, count*n)
	for k := range count {
		l.add(cone.FromFloats(l.frame.generator(store[k*n:][:n:n], v, k)), k, v.kindOf(k) == line)
	}
	return l
}

// liftH returns the cone of p. It may return nil if p is empty.
func (t task) liftH(p *H) (*lifted, error) {
	n := p.Dim()
	l := &lifted{Problem: &cone.Problem{Dim: n + 1}}
	if t.exactFor(p) {
		infinity := make([]big.Int, n+1)
		infinity[0].SetInt64(1)
		l.add(cone.FromIntegers(infinity), -1, false)
		for i, row := range p.vectors() {
			z := make([]big.Int, n+1)
			for j := range n {
				z[j+1].Neg(&row.Num[j])
			}
			z[0].Set(&row.Num[n])
			l.add(cone.FromIntegers(z), i, i < p.NumEqualities())
		}
		return l, nil
	}
	body, hull, err := t.hull(p)
	if body == nil || err != nil {
		return nil, err
	}
	f, system := newFrame(n), body.System()
	for j, width := range body.Widths(hull) {
		f.place(j, hull.Point[j], width)
	}
	l.add(cone.FromFloats(append([]float64{1}, make([]float64, n)...)), -1, false)
	for i, b := range system.B {
		equal := hull.Tight[i] && slices.Contains(hull.Rows, i)
		if hull.Tight[i] && !equal {
			continue
		}
		a, g := system.A.Row(i), make([]float64, n+1)
		value, size := hrep.Dot(a, f.center)
		g[0] = b - value
		floats.Scale(-1, floats.MulTo(g[1:], a, f.scale))
		if norm := floats.Norm(g, math.Inf(1)); norm > 0 {
			f.blur = max(f.blur, tol.Rounding*size/norm)
		}
		l.add(cone.FromFloats(g), i, equal)
	}
	l.frame, l.Tolerance, l.NoHidden = f, f.tolerance(t), true
	return l, nil
}
