package polytope

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/polytope/internal/zonotope"
)

// Zonotope is a centre plus a multiple between −1 and 1 of each of some generators: the image of a cube. Sums, images
// and support take time linear in the generators, however many facets and vertices the set has.
//
// It is a [Set], in floats, immutable and safe for concurrent use. The zero Zonotope is not a set.
type Zonotope struct {
	center     []float64
	generators input.Matrix
}

// NewZonotope returns the zonotope with the given generators, one per row. Without any it is a point.
func NewZonotope(center []float64, generators mat.Matrix) (*Zonotope, error) {
	if len(center) == 0 {
		return nil, errs.Invalid("center is empty")
	}
	err := input.Vector("center", center, len(center))
	z := &Zonotope{slices.Clone(center), input.Matrix{Cols: len(center)}}
	if rows, _ := input.Dims(generators); rows > 0 && err == nil {
		z.generators, err = input.Read("generators", generators, input.Any, len(center))
	}
	if err != nil {
		return nil, err
	}
	return z.finite()
}

// finite returns z, unless its extent overflows.
func (z *Zonotope) finite() (*Zonotope, error) {
	for j, width := range zonotope.Widths(z.generators) {
		if !input.Finite(math.Abs(z.center[j]) + width) {
			return nil, errOverflow
		}
	}
	return z, nil
}

// Dim returns the dimension of the space that z lies in.
func (z *Zonotope) Dim() int { return len(z.parts().center) }

// NumGenerators returns the number of generators, parallel and zero ones included.
func (z *Zonotope) NumGenerators() int { return z.parts().generators.Rows }

// Center returns a copy of the centre.
func (z *Zonotope) Center() []float64 { return slices.Clone(z.parts().center) }

// Generators returns a copy of the generators, one per row, or nil if there are none.
func (z *Zonotope) Generators() *mat.Dense { return z.parts().generators.Dense() }

func (z *Zonotope) parts() *Zonotope { return cmp.Or(z, &Zonotope{}) }

// Image returns the m·x + offset for x in z, with a generator for each of z's. A nil offset is zero.
func (z *Zonotope) Image(m mat.Matrix, offset []float64) (*Zonotope, error) {
	if err := checkSets(z); err != nil {
		return nil, err
	}
	matrix, offset, err := readMap(m, offset, input.Any, z.Dim())
	if err != nil {
		return nil, err
	}
	if err := input.Size("the result", float64(z.generators.Rows), float64(matrix.Rows)); err != nil {
		return nil, err
	}
	r := &Zonotope{make([]float64, matrix.Rows), input.NewMatrix(z.generators.Rows, matrix.Rows)}
	for j := range r.center {
		r.center[j] = plusDot(offset[j], matrix.Row(j), z.center)
		for i := range z.generators.Rows {
			r.generators.Row(i)[j] = plusDot(0, matrix.Row(j), z.generators.Row(i))
		}
	}
	return r.finite()
}

// Translate returns the x + offset for x in z.
func (z *Zonotope) Translate(offset []float64) (*Zonotope, error) {
	if err := checkVector(z, "offset", offset); err != nil {
		return nil, err
	}
	return (&Zonotope{floats.AddTo(make([]float64, z.Dim()), z.center, offset), z.generators}).finite()
}

// Scale returns the factor·x for x in z.
func (z *Zonotope) Scale(factor float64) (*Zonotope, error) {
	if err := checkFactor(z, factor); err != nil {
		return nil, err
	}
	r := &Zonotope{scaled(factor, z.center), z.generators}
	r.generators.Data = scaled(factor, z.generators.Data)
	return r.finite()
}

// MinkowskiSum returns the sums of a point of z and a point of each of the others. Its generators are theirs, in order.
func (z *Zonotope) MinkowskiSum(others ...*Zonotope) (*Zonotope, error) {
	sets, rows := []Set{z}, z.NumGenerators()
	for _, other := range others {
		sets, rows = append(sets, other), rows+other.NumGenerators()
	}
	if err := cmp.Or(checkSets(sets...), input.Size("the sum", float64(rows), float64(z.Dim()))); err != nil {
		return nil, err
	}
	r := &Zonotope{z.Center(), input.Matrix{Rows: rows, Cols: z.Dim(), Data: slices.Clone(z.generators.Data)}}
	for _, other := range others {
		floats.Add(r.center, other.center)
		r.generators.Data = append(r.generators.Data, other.generators.Data...)
	}
	return r.finite()
}

// Support returns the greatest value of direction·x in z, and a point that attains it.
func (z *Zonotope) Support(ctx context.Context, direction []float64, o *Options) (value float64, x []float64, err error) {
	if _, err := newPointTask(ctx, o, z, "direction", direction); err != nil {
		return 0, nil, err
	}
	x = z.Center()
	for i := range z.generators.Rows {
		floats.AddScaled(x, math.Copysign(1, floats.Dot(direction, z.generators.Row(i))), z.generators.Row(i))
	}
	if value = z.support(direction); !input.Finite(value) {
		return 0, nil, errOverflow
	}
	return value, x, nil
}

func (z *Zonotope) support(direction []float64) float64 {
	return floats.Dot(direction, z.center) + z.reach(direction)
}

// reach is the support around the centre.
func (z *Zonotope) reach(direction []float64) (sum float64) {
	for data := z.generators.Data; len(data) > 0; data = data[len(direction):] {
		var rate float64
		for j, v := range data[:len(direction)] {
			rate += v * direction[j]
		}
		sum += math.Abs(rate)
	}
	return sum
}

// Contains reports whether x is in z, or within the tolerance's share of z's extent from it. It solves one LP.
// Options.Exact has no effect.
func (z *Zonotope) Contains(x []float64, o *Options) (bool, error) {
	t, err := newPointTask(context.Background(), o, z, "x", x)
	if err != nil {
		return false, err
	}
	// The unknowns are the multiples of the generators, and the greatest miss of a coordinate, over its extent.
	count := z.generators.Rows
	p := &lp.Problem{C: make([]float64, count+1), Lower: slices.Repeat([]float64{-1}, count+1), Upper: slices.Repeat([]float64{1}, count+1)}
	p.C[count], p.Lower[count], p.Upper[count] = 1, 0, 4
	a := input.Matrix{Cols: count + 1}
	for j, width := range zonotope.Widths(z.generators) {
		offset, rounding := x[j]-z.center[j], tol.Rounding*math.Abs(z.center[j])
		if !(math.Abs(offset) <= width*(1+2*t.Tolerance)+rounding) {
			return false, nil
		}
		for sign := -1.0; sign <= 1 && width > 0; sign += 2 {
			for i := range count {
				a.Data = append(a.Data, sign*z.generators.At(i, j)/width)
			}
			a.Rows, a.Data, p.RowUpper = a.Rows+1, append(a.Data, -2), append(p.RowUpper, (sign*offset+rounding)/width)
		}
	}
	if p.A = a; a.Rows == 0 {
		return true, nil
	}
	r, err := lp.Solve(t.ctx, p, &lp.Options{Tolerance: t.Tolerance / 4})
	return err == nil && r.Value <= t.Tolerance, err
}

// Reduce returns the same set, to the tolerance, without negligible generators and with parallel ones added up.
func (z *Zonotope) Reduce(ctx context.Context, o *Options) (*Zonotope, error) {
	_, s, err := z.simplify(ctx, o)
	if err != nil {
		return nil, err
	}
	return &Zonotope{z.center, s.Generators}, nil
}

func (z *Zonotope) simplify(ctx context.Context, o *Options) (task, *zonotope.Simple, error) {
	t, err := newTask(ctx, o, z)
	if err == nil {
		err = input.Size("the zonotope, with its axes,", float64(z.Dim()), float64(z.Dim()+z.generators.Rows))
	}
	if err != nil {
		return t, nil, err
	}
	s, err := zonotope.Simplify(ctx, z.generators, max(t.Tolerance, tol.Rounding))
	return t, s, err
}

// ReduceOrder returns a zonotope that contains z and has at most count generators, which must be at least Dim.
// It keeps those that are longest beside the set's width in their direction, and encloses the sum of the others in a box
// along their principal axes. The result does not depend on the units of the coordinates.
func (z *Zonotope) ReduceOrder(ctx context.Context, count int, o *Options) (*Zonotope, error) {
	_, s, err := z.simplify(ctx, o)
	n, g := z.Dim(), z.parts().generators
	switch {
	case err != nil:
		return nil, err
	case count < n:
		return nil, errs.Invalid("count is %d, want at least the dimension %d", count, n)
	case count >= g.Rows:
		return z, nil
	}
	order, lengths := make([]int, g.Rows), make([]float64, g.Rows)
	for i := range order {
		order[i], lengths[i] = i, floats.Norm(s.Round.Row(i), 2)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(lengths[b], lengths[a]) })
	slices.Sort(order[:count-n])
	kept, rest := input.Matrix{Rows: count, Cols: n}, input.Matrix{Rows: g.Rows - count + n, Cols: n}
	for k, i := range order {
		if k < count-n {
			kept.Data = append(kept.Data, g.Row(i)...)
		} else {
			rest.Data = append(rest.Data, g.Row(i)...)
		}
	}
	box, err := principalBox(rest)
	if err != nil {
		return nil, err
	}
	kept.Data = append(kept.Data, box...)
	return (&Zonotope{z.center, kept}).finite()
}

// principalBox returns the generators of a box that contains the zonotope of g, which has more rows than columns. It overwrites g.
func principalBox(g input.Matrix) (box []float64, err error) {
	widths := zonotope.Widths(g)
	for k := range g.Data {
		g.Data[k] /= cmp.Or(widths[k%g.Cols], 1)
	}
	var factors mat.SVD
	if !factors.Factorize(g, mat.SVDThinV) {
		return nil, errs.Numerical("the principal axes of the generators did not converge")
	}
	var axes mat.Dense
	factors.VTo(&axes)
	for k := range g.Cols {
		axis := mat.Col(nil, k, &axes)
		floats.Scale((&Zonotope{generators: g}).reach(axis), axis)
		box = append(box, floats.MulTo(axis, axis, widths)...)
	}
	return box, nil
}
