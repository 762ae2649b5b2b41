package invariant

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// Row is the inequality A·x ≤ B.
type Row struct {
	A []float64
	B float64

	// low is what rounding took from A. Preimages are formed from A + low, so that rounding does not build up
	// over the steps. If low is nil they are formed in plain floats.
	low []float64
	// scale is the size of the constraint that the row stems from, in the units of B: the lesser of that
	// constraint's bound and of the width of S_0 across it. It is 0 if neither gives a size.
	scale float64
	// faint says that the row's cut was faint, or shallow.
	faint bool
}

// Matrix returns rows as Ax ≤ b.
func Matrix(rows []Row, n int) (a input.Matrix, b []float64) {
	a = input.NewMatrix(len(rows), n)
	for i, r := range rows {
		copy(a.Row(i), r.A)
		b = append(b, r.B)
	}
	return a, b
}

// farthest is the binary exponent of the greatest and least distances from the origin at which a row can be held.
const farthest = 960

// preimage returns the row that x must meet for a·(Gx + w) ≤ b, where the greatest a·w is support. The row is
// divided by 2^exp, which brings its largest coefficient near 1. Sums that cancel but for rounding are zero.
// If its distance from the origin is out of range, a row that is too far is moved in to the greatest distance.
func preimage(row Row, g []float64, support float64) (image Row, exp int, inRange bool) {
	n := len(row.A)
	exp = matrixset.Exponent(floats.Norm(row.A, math.Inf(1)))
	a, size := make([]float64, n), make([]float64, n)
	image = Row{A: make([]float64, n), B: row.B - support, faint: row.faint}
	for i, x := range row.A {
		a[i] = math.Ldexp(x, -exp)
		for j, y := range g[i*n : (i+1)*n] {
			size[j] += math.Abs(a[i] * y)
		}
	}
	if row.low == nil {
		kernel.AddRows(image.A, g, n, a)
	} else {
		sums := make([]twofold.Number, n)
		for i, low := range row.low {
			x := twofold.Number{Hi: a[i], Lo: math.Ldexp(low, -exp)}
			for j, y := range g[i*n : (i+1)*n] {
				sums[j] = sums[j].Add(x.Scale(y))
			}
		}
		image.low = make([]float64, n)
		for j, sum := range sums {
			image.A[j], image.low[j] = sum.Hi, sum.Lo
		}
	}
	for j, x := range image.A {
		if math.Abs(x) <= tol.Noise*size[j] && input.Finite(x) {
			image.clear(j)
		}
	}
	if math.Abs(image.B) <= tol.Rounding*math.Abs(row.B) {
		image.B = 0
	}
	shift := matrixset.Exponent(floats.Norm(image.A, math.Inf(1)))
	for _, part := range [][]float64{image.A, image.low} {
		for j, x := range part {
			part[j] = math.Ldexp(x, -shift)
		}
	}
	exp += shift
	distance := matrixset.Exponent(image.B) - exp
	inRange = image.B == 0 || -farthest < distance && distance < farthest
	if shift = -exp; image.B != 0 {
		shift += min(farthest-distance, 0)
	}
	image.B, image.scale = math.Ldexp(image.B, shift), math.Ldexp(row.scale, shift)
	return image, exp, inRange
}

func (r Row) clear(j int) {
	if r.A[j] = 0; r.low != nil {
		r.low[j] = 0
	}
}

func (o *Outer) support(ctx context.Context, row Row) (float64, error) {
	if o.system.Support == nil {
		return 0, nil
	}
	return o.system.Support(ctx, row.A)
}

// follow returns the preimage of a row, and whether that is a row which floats can hold.
func (o *Outer) follow(ctx context.Context, row Row, g []float64) (image Row, exp int, ok bool, err error) {
	support, err := o.support(ctx, row)
	if err != nil {
		return Row{}, 0, false, err
	}
	image, exp, ok = preimage(row, g, support)
	return image, exp, ok && input.AllFinite(image.A) && input.Finite(image.B) && floats.Norm(image.A, 1) > 0, ctx.Err()
}

// dropNoise clears the coefficients of a row through the origin whose terms are, all over the set, below the
// given share of the others. Where those others vanish, such a term would pass for a deep cut.
func (o *Outer) dropNoise(ctx context.Context, row Row, share float64) error {
	if row.B != 0 || o.center == nil {
		return nil
	}
	noise := func(extent []float64) (columns []int) {
		terms := floats.MulTo(make([]float64, len(extent)), row.A, extent)
		floor := share * floats.Norm(terms, 1)
		for j, term := range terms {
			if term != 0 && math.Abs(term) <= floor {
				columns = append(columns, j)
			}
		}
		return columns
	}
	if noise(o.radius) == nil {
		return nil
	}
	lower, upper, err := o.box(ctx) // the set may have shrunk since it was measured
	if err != nil || o.Empty {
		return err
	}
	for j := range upper {
		upper[j] = max(upper[j], -lower[j])
	}
	for _, j := range noise(upper) {
		row.clear(j)
	}
	return nil
}
