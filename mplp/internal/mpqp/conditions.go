package mpqp

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// frame has the optimality conditions of a Program, seen from a feasible point and in
// balanced units. Its unknowns are y, θ and the multipliers, each as center + unit·z.
// functions holds affine functions of z, in this order: the m slacks, then ∂L/∂y, where L is
// the Lagrangian. Function i is scaled by factor[i].
type frame struct {
	*Program
	settings             partition.Settings
	n, d, m              int // the lengths of y, θ and B
	center, unit, factor []float64
	offset               float64 // the size of center, in units
	// pinned, if not nil, marks the entries of y at which center must be zero.
	pinned []bool
	system
}

// system is a list of affine functions, each with its constant last.
type system struct {
	functions [][]float64
	// rationals returns them without rounding.
	rationals func() [][]*big.Rat
}

// TooLarge returns errs.ErrLimit if the optimality conditions of p would not fit in memory.
func (p *Program) TooLarge() error {
	// An entry takes up to some tens of words in exact arithmetic.
	if side := float64(p.Rows.Cols + len(p.B)); input.Size("", side, 16*side) != nil {
		return errs.Limit("the optimality conditions have %.0f unknowns, which is too many", side)
	}
	return nil
}

// blankFrame returns a frame that has no center yet.
func blankFrame(p *Program, s partition.Settings) (*frame, error) {
	return &frame{Program: p, settings: s, n: len(p.C), d: p.Rows.Cols - len(p.C), m: len(p.B)}, p.TooLarge()
}

// settle finds whether the program is infeasible, and otherwise frames it.
func (f *frame) settle(ctx context.Context, out *partition.Partition) error {
	feasible, err := f.feasible(ctx, out)
	if err != nil {
		return err
	}
	f.center, f.offset = make([]float64, f.n+f.d), 0
	if f.balance(); slices.ContainsFunc(f.B, func(b float64) bool { return b < 0 }) {
		f.center = f.nearest(ctx, feasible)
		f.balance()
	}
	return f.complete(ctx, out)
}

// complete scales the functions, once the center and the units of y and θ are chosen.
func (f *frame) complete(ctx context.Context, out *partition.Partition) error {
	out.Center, out.Unit, out.Reach = f.center[f.n:], f.unit[f.n:][:f.d:f.d], f.scale()
	for _, function := range f.functions {
		if !input.AllFinite(function) {
			return errs.Numerical("the data spans more than the range of float64")
		}
	}
	f.rationals = sync.OnceValue(func() [][]*big.Rat { return f.exactFunctions(ctx, f.settings.Reader()) })
	return nil
}

// feasible returns a point that meets the rows.
func (f *frame) feasible(ctx context.Context, out *partition.Partition) ([]float64, error) {
	x := make([]float64, f.n+f.d)
	if f.m == 0 || slices.Min(f.B) >= 0 {
		return x, nil
	}
	var lower, upper []float64
	if f.pinned != nil {
		lower, upper = slices.Repeat([]float64{math.Inf(-1)}, len(x)), slices.Repeat([]float64{math.Inf(1)}, len(x))
		f.pin(lower)
		f.pin(upper)
	}
	return f.FeasiblePoint(ctx, f.settings, lower, upper, out)
}

// pin sets the pinned entries of x to zero.
func (f *frame) pin(x []float64) {
	for j, pinned := range f.pinned {
		if pinned {
			x[j] = 0
		}
	}
}

// bounded checks that a program that is not definite has multipliers for some feasible parameter. If
// it has none, the ray is one for the center's parameter.
func (f *frame) bounded(ctx context.Context, out *partition.Partition) error {
	if f.definite() {
		return nil
	}
	width, none := f.n+f.d, []float64{math.Inf(-1)}
	a := input.NewMatrix(f.m+f.n, width+f.m)
	for i := range f.m {
		copy(a.Row(i), f.Rows.Row(i))
		for j := range f.n {
			a.Row(f.m + j)[width+i] = f.Rows.At(i, j)
		}
	}
	for j := range f.n {
		copy(a.Row(f.m+j), f.Form.Row(j))
	}
	minus := floats.ScaleTo(make([]float64, f.n), -1, f.C)
	_, err := f.settings.SolveLP(ctx, &lp.Problem{
		C: make([]float64, a.Cols), A: a, Lower: append(slices.Repeat(none, width), make([]float64, f.m)...),
		RowLower: append(slices.Repeat(none, f.m), minus...), RowUpper: slices.Concat(f.B, minus),
	})
	if !errors.Is(err, lp.ErrInfeasible) {
		return err
	}
	cone := &lp.Problem{
		C: make([]float64, width), A: input.Matrix{Rows: f.m + f.n, Cols: width, Data: slices.Concat(f.Rows.Data, f.Form.Data[:f.n*width])},
		RowLower: append(slices.Repeat(none, f.m), make([]float64, f.n)...), RowUpper: make([]float64, f.m+f.n),
		Lower: append(slices.Repeat(none, f.n), make([]float64, f.d)...),
		Upper: append(slices.Repeat([]float64{math.Inf(1)}, f.n), make([]float64, f.d)...),
	}
	for j, c := range f.C {
		cone.C[j] = c + floats.Dot(f.Form.Row(j), f.center)
	}
	r, err := f.settings.SolveLP(ctx, cone)
	if errors.Is(err, lp.ErrUnbounded) {
		out.Ray = r.Ray[:f.n]
	}
	return err
}

// nearest returns the feasible point nearest to the origin in the present units, or if
// that eludes it, the given one. A vertex would do, but may be on a far bound.
func (f *frame) nearest(ctx context.Context, feasible []float64) []float64 {
	width := f.n + f.d
	p := &qp.Problem{H: make([]float64, width*width), C: make([]float64, width)}
	for j := range width {
		p.H[j*width+j] = 1
	}
	for i, b := range f.B {
		f.pin(floats.MulTo(p.AddRow(b), f.Rows.Row(i), f.unit[:width]))
	}
	r, err := qp.Solve(ctx, p)
	if err != nil {
		return feasible
	}
	scaling.DropNoise(r.X, tol.Default*floats.Norm(r.X, math.Inf(1)))
	floats.Mul(r.X, f.unit[:width])
	return r.X
}

// balance sets the functions, as yet unscaled, and chooses the units of y and θ.
func (f *frame) balance() {
	width := f.n + f.d
	f.functions = make([][]float64, f.m+f.n)
	columns := make([][]float64, width+1)
	for i := range f.functions {
		function := make([]float64, width+f.m+1)
		var constant float64
		if j := i - f.m; j < 0 {
			constant = f.B[i]
			floats.Sub(function[:width], f.Rows.Row(i))
		} else {
			constant = f.C[j]
			copy(function, f.Form.Row(j))
			for k := range f.m {
				function[width+k] = f.Rows.At(k, j)
			}
		}
		value, size := hrep.Dot(function[:width], f.center)
		if value += constant; math.Abs(value) <= tol.Noise*size {
			value = 0
		}
		function[width+f.m], f.functions[i] = value, function
		// What only the center's error leaves of a constant has no say in the units.
		if math.Abs(value) <= tol.Region*size {
			value = 0
		}
		for j, a := range function[:width] {
			columns[j] = append(columns[j], a)
		}
		columns[width] = append(columns[width], value)
	}
	f.unit = slices.Concat(new(scaling.Balancer).Balance(columns)[:width], make([]float64, f.m))
	f.confine()
}

// confine lowers the unit of each parameter to the width that its own bounds leave it. A
// parameter with little effect would get a large unit, and so a lax tolerance.
func (f *frame) confine() {
	lower, upper := slices.Repeat([]float64{math.Inf(-1)}, f.d), slices.Repeat([]float64{math.Inf(1)}, f.d)
	for i, b := range f.B {
		row := f.Rows.Row(i)
		nonzero := func(a float64) bool { return a != 0 }
		k := slices.IndexFunc(row, nonzero)
		if j := k - f.n; j < 0 || slices.ContainsFunc(row[k+1:], nonzero) {
			continue
		} else if row[k] > 0 {
			upper[j] = min(upper[j], b/row[k])
		} else {
			lower[j] = max(lower[j], b/row[k])
		}
	}
	for j := range f.d {
		if width := upper[j] - lower[j]; width > tol.Default*math.Abs(upper[j]) && width < f.unit[f.n+j] {
			f.unit[f.n+j] = 1 / reciprocal(width)
		}
	}
}

// scale chooses the factors and the multipliers' units, and applies them. It returns
// the size of the regions.
func (f *frame) scale() (reach float64) {
	width, last := f.n+f.d, f.n+f.d+f.m
	f.factor = make([]float64, len(f.functions))
	var steepest float64
	for i, function := range f.functions {
		_, size := hrep.Dot(function[:width], f.unit)
		if i >= f.m {
			size += math.Abs(function[last])
			steepest = max(steepest, size*f.unit[i-f.m])
		}
		f.factor[i] = reciprocal(size)
	}
	for j := 0; j < f.n && !f.definite(); j++ {
		// An entry of a linear cost may be zero, so all share one scale.
		if function := f.functions[f.m+j]; f.Linear || function[last] == 0 && floats.Norm(function[:width], 1) == 0 {
			f.factor[f.m+j] = f.unit[j] * reciprocal(steepest)
		}
	}
	for k := width; k < last; k++ {
		var size float64
		for i := f.m; i < f.m+f.n; i++ {
			size = max(size, math.Abs(f.functions[i][k])*f.factor[i])
		}
		f.unit[k] = reciprocal(size)
	}
	for i, function := range f.functions {
		floats.Mul(function[:last], f.unit)
		floats.Scale(f.factor[i], function)
	}
	for j, x := range f.center {
		f.offset = max(f.offset, math.Abs(x)/f.unit[j])
	}
	for _, group := range [...][][]float64{f.functions[f.m:][:f.n], f.functions[:f.m]} {
		least := math.Inf(1)
		for _, function := range group {
			if b := math.Abs(function[last]); b > tol.Region*f.offset {
				least = min(least, b)
			}
		}
		if input.Finite(least) {
			reach = least
		}
	}
	return reach
}

// exactFunctions repeats the construction of the functions without rounding. If ctx ends,
// the rest are zero.
func (f *frame) exactFunctions(ctx context.Context, toRationals func([]float64) []*big.Rat) [][]*big.Rat {
	read := func(x []float64) []*big.Rat {
		if ctx.Err() != nil {
			x = make([]float64, len(x))
		}
		return toRationals(x)
	}
	rows := f.RationalRows(read)
	form, cost := f.exactCost(ctx, read)
	constants := slices.Concat(read(f.B), cost)
	center, unit, zero := exact.Rats(f.center), exact.Rats(append(slices.Clone(f.unit), 1)), new(big.Rat)
	functions := make([][]*big.Rat, len(f.functions))
	for i := range functions {
		function := slices.Repeat([]*big.Rat{zero}, len(unit))
		if functions[i] = function; ctx.Err() != nil {
			continue
		}
		if j := i - f.m; j < 0 {
			for k, a := range rows[i] {
				function[k] = new(big.Rat).Neg(a)
			}
		} else {
			copy(function, form[j])
			for k, row := range rows {
				function[f.n+f.d+k] = row[j]
			}
		}
		for k, x := range center {
			constants[i].Add(constants[i], new(big.Rat).Mul(function[k], x))
		}
		function[len(unit)-1] = constants[i]
		for k, a := range function {
			if a.Sign() != 0 {
				scale := exact.Rat(f.factor[i])
				function[k] = scale.Mul(scale.Mul(scale, unit[k]), a)
			}
		}
	}
	return functions
}

// absolute rewrites, in place, an affine function of the z of θ as one of θ itself,
// multiplied by scale.
func (f *frame) absolute(function []float64, scale float64) {
	partition.Absolute(function, scale, f.center[f.n:], f.unit[f.n:][:f.d])
}

// reciprocal is scaling.Reciprocal over the whole range of float64, as a cost may need.
func reciprocal(x float64) float64 {
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, -exponent)
}

// lopsided reports whether some unit is too extreme for scaling to have reached it.
func (f *frame) lopsided() bool {
	return slices.ContainsFunc(f.unit[:f.n+f.d], func(unit float64) bool { return unit < 0x1p-200 || unit > 0x1p200 })
}
