package polytope

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
)

// frame is the coordinates z with x = center + scale·z. Float data is moved to a frame in which the set has
// about unit size. Each scale is a power of two and each center has few bits, so that the exact stage can make
// the same move without rounding, and small integer data stays small.
type frame struct {
	center, scale []float64
	// width has the widths of the set, to which the tolerance is relative, in units of scale.
	width []float64
	// pinned says of each coordinate whether the points differ in it only by rounding.
	pinned []bool
	// zero is the size up to which a coordinate of the points is rounding noise.
	zero float64
	// tolerance is relative to the widths, and blur is the part of it that rounding the data accounts for.
	tolerance, blur float64
}

// noise is the size, in a frame, below which an entry of a result is written as zero.
const noise = 4 * tol.Rounding

// finest is the least tolerance that a set in floats is read to. It leaves room for the noise in each of
// a dozen entries of a row.
const finest = 1e-12

func newFrame(n int, tolerance float64) *frame {
	return &frame{
		center: make([]float64, n), scale: make([]float64, n), width: slices.Repeat([]float64{1}, n), pinned: make([]bool, n),
		tolerance: max(tolerance, finest), blur: tol.Rounding,
	}
}

// place sets coordinate j of f, for a set about middle with the given width. Far from the origin the width counts
// as so large that the tolerance covers the rounding of that coordinate. The others are not affected.
func (f *frame) place(j int, middle, width float64) {
	_, exponent := math.Frexp(width)
	step := math.Ldexp(1, exponent-4)
	if f.center[j] = math.Round(middle/step) * step; !input.Finite(f.center[j]) {
		f.center[j] = middle
	}
	rounding := tol.Rounding * math.Abs(middle)
	width = min(max(width, rounding/f.tolerance), math.MaxFloat64/4)
	f.width[j], exponent = math.Frexp(width)
	f.scale[j], f.blur = math.Ldexp(1, exponent), max(f.blur, rounding/width)
}

// noiseAmong returns the width up to which a coordinate is taken for a zero with rounding noise, as in (1, cos(π/2)), given
// the widths of a set. Beside the widest alone, such noise looks just like a coordinate in small units. So it must also be
// negligible beside every other width, and beside 1: coordinates that already span many decades are in different units.
func noiseAmong(widths []float64) float64 {
	rounding, narrowest := tol.Noise*min(slices.Max(widths), math.MaxFloat64), 1.0
	for _, width := range widths {
		if width > rounding {
			narrowest = min(narrowest, width)
		}
	}
	return min(rounding, tol.Default*narrowest)
}

// frame returns a frame for a set with points.
func (v *V) frame(tolerance float64) *frame {
	n := v.Dim()
	f := newFrame(n, tolerance)
	lower, upper := v.pointBox()
	f.zero = noiseAmong(floats.SubTo(make([]float64, n), upper, lower))
	for j := range n {
		width, reach := upper[j]-lower[j], max(-lower[j], upper[j])
		// Along a ray the set has a real extent, beside which the errors of computed points are no width.
		blur := tol.Rounding
		for k := v.points; k < v.rows.Rows; k++ {
			if v.rows.At(k, j) != 0 {
				blur = finest
			}
		}
		if f.pinned[j] = width <= blur*reach || width <= f.zero; !f.pinned[j] {
			f.place(j, lower[j]/2+upper[j]/2, min(width, math.MaxFloat64/4))
		} else if f.scale[j] = 1; reach > f.zero {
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
			f.scale[j] = math.Ldexp(1, -math.Ilogb(factor))
		}
	}
}

// widths returns the lengths, in the set's own units, to which the tolerance is relative for the points of v, whose
// frame is f. Where they differ only by rounding, the length is such that the tolerance covers twice their distance from the center.
func (v *V) widths(f *frame) []float64 {
	lower, widths := v.pointBox()
	for j, pinned := range f.pinned {
		if pinned {
			widths[j] = 2 * max(widths[j]-f.center[j], f.center[j]-lower[j]) / f.tolerance
		} else {
			widths[j] = f.scale[j] * f.width[j]
		}
	}
	return widths
}

// steepest is the least ratio of two entries of a ray, in the user's units, at which both are taken to matter.
const steepest = 1e-3

// hidesRays reports whether f, the frame of v, makes nothing of an entry of a ray that matters in the user's units. That
// happens where the points differ in one coordinate by noise alone. Their widths are then no measure of the set.
func (v *V) hidesRays(f *frame) bool {
	z := make([]float64, v.Dim()+1)
	for k := v.points; k < v.rows.Rows; k++ {
		x := v.rows.Row(k)
		given, framed := floats.Norm(x, math.Inf(1)), floats.Norm(f.lift(z, ray, x), math.Inf(1))
		for j := range x {
			share, left := math.Abs(x[j])/given, math.Abs(z[j+1])/framed
			if share >= steepest && left <= min(f.tolerance/steepest, share*steepest) {
				return true
			}
		}
	}
	return false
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
