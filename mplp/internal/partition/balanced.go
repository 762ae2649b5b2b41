package partition

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
)

// frame is a Program seen from one of its feasible points, in balanced units:
// (y, θ) = center + unit·z. Its models have the unknowns z, the cost as row 0, and
// as row i+1 the slack of the program's row i, less its constant, times factor[i+1].
type frame struct {
	*Program
	n, d                 int // the lengths of y and θ
	center, unit, factor []float64
	bound                []float64                  // the slacks at center
	offset               float64                    // the size of center, in units
	toRationals          func([]float64) []*big.Rat // how exact models read the program
	exactRows            [][]*big.Rat
	exact                *exact.Model // without a margin, once it has been built
}

// blankFrame returns a frame that lacks its center and units.
func blankFrame(p *Program, s Settings) *frame {
	return &frame{Program: p, n: len(p.C), d: p.Rows.Cols - len(p.C), toRationals: s.Reader()}
}

// newFrame settles whether p is infeasible or unbounded, and otherwise frames it.
func newFrame(ctx context.Context, p *Program, s Settings, out *Partition) (*frame, error) {
	f := blankFrame(p, s)
	var err error
	if f.center, err = p.FeasiblePoint(ctx, s, nil, nil, out); err != nil {
		return nil, err
	}

	// A ray with θ fixed is one for every θ, wherever the rows lie.
	joint := &lp.Problem{C: slices.Concat(p.C, make([]float64, f.d)), A: p.Rows, RowUpper: make([]float64, len(p.B))}
	joint.Lower = append(slices.Repeat([]float64{math.Inf(-1)}, f.n), make([]float64, f.d)...)
	joint.Upper = append(slices.Repeat([]float64{math.Inf(1)}, f.n), make([]float64, f.d)...)
	r, err := s.SolveLP(ctx, joint)
	if errors.Is(err, lp.ErrUnbounded) {
		out.Ray = r.Ray[:f.n]
	}
	if err != nil {
		return nil, err
	}

	f.balance()
	return f, f.measure(out)
}

// measure sets the Center, Unit and Reach of a partition.
func (f *frame) measure(out *Partition) error {
	out.Center, out.Unit = f.center[f.n:], f.unit[f.n:]
	for i, b := range f.bound {
		if b *= f.factor[i+1]; !input.Finite(b) {
			return errs.Numerical("the data spans more than the range of float64")
		} else if b > tol.Rounding*max(f.offset, 1) && (out.Reach == 0 || b < out.Reach) {
			out.Reach = b
		}
	}
	return nil
}

// balance completes a frame that has its center, and perhaps its units.
func (f *frame) balance() {
	rows, cols := f.Rows.Dims()
	f.bound = make([]float64, rows)
	columns := make([][]float64, cols, cols+1)
	for i := range rows {
		value, size := hrep.Dot(f.Rows.Row(i), f.center)
		if slack := f.B[i] - value; math.Abs(slack) > tol.Noise*size {
			f.bound[i] = slack
		}
		for j, a := range f.Rows.Row(i) {
			columns[j] = append(columns[j], a)
		}
	}
	if f.unit == nil {
		f.unit = new(scaling.Balancer).Balance(append(columns, f.bound))[:cols]
	}
	_, size := hrep.Dot(f.C, f.unit)
	f.factor = append(f.factor, scaling.Reciprocal(size))
	for i := range rows {
		_, size := hrep.Dot(f.Rows.Row(i), f.unit)
		f.factor = append(f.factor, scaling.Reciprocal(size))
	}
	for j, x := range f.center {
		f.offset = max(f.offset, math.Abs(x)/f.unit[j])
	}
}

// model returns the model in an arithmetic. If margin is not nil, there is one more
// unknown, in [0, 1], which each row i gives up margin[i] times.
func (f *frame) model(a arithmetic, margin []float64) *simplex.Model {
	rows, cols := f.Rows.Dims()
	m := new(simplex.Model)
	if margin == nil {
		m.Shape(rows+1, cols)
	} else {
		m.Shape(rows+1, cols+1)
		floats.ScaleTo(m.Column(cols)[1:], -1, margin)
	}
	for k := range m.Lower {
		m.Free(k)
	}
	if margin != nil {
		m.Lower[cols], m.Upper[cols] = 0, 1
	}
	for j, c := range f.C {
		m.Column(j)[0] = c * f.unit[j] * f.factor[0]
	}
	for i := range rows {
		for j, a := range f.Rows.Row(i) {
			m.Column(j)[i+1] = 0 - a*f.unit[j]*f.factor[i+1]
		}
		m.Lower[m.Cols+1+i] = 0 - f.bound[i]*f.factor[i+1]
	}
	switch {
	case a.zero > 0:
		// Data far from the origin was rounded at the size of its offset.
		if m.Floor = f.offset * 4 * tol.Epsilon / a.zero; a.modular {
			m.Residues = f.exactModel(m).Residues()
		}
	case a.filtered:
		m.Exact = f.exactModel(m).Filtered()
	default:
		m.Exact = f.exactModel(m)
	}
	return m
}

// rationalRows returns the program's rows as exact models read them.
func (f *frame) rationalRows() [][]*big.Rat {
	if f.exactRows == nil {
		f.exactRows = f.RationalRows(f.toRationals)
	}
	return f.exactRows
}

// exactModel repeats the construction of m without rounding.
func (f *frame) exactModel(m *simplex.Model) *exact.Model {
	cols := f.Rows.Cols
	if m.Cols == cols && f.exact != nil {
		return f.exact
	}
	e := exact.NewModel(exact.Rats(m.Lower[:m.Cols]), exact.Rats(m.Upper[:m.Cols]))
	center, unit := exact.Rats(f.center), exact.Rats(f.unit)
	scaled := func(i int, a []*big.Rat, factor float64) []*big.Rat {
		row := exact.Rats(make([]float64, m.Cols))
		for j, x := range a {
			row[j].Mul(row[j].Mul(x, unit[j]), exact.Rat(factor))
		}
		if m.Cols > cols {
			row[cols] = exact.Rat(m.At(i, cols))
		}
		return row
	}
	e.AddRow(scaled(0, f.toRationals(f.C), f.factor[0]), nil, nil)
	for i, lower := range f.toRationals(f.B) {
		a := f.rationalRows()[i]
		lower.Neg(lower)
		for j, x := range a {
			lower.Add(lower, new(big.Rat).Mul(x, center[j]))
		}
		e.AddRow(scaled(i+1, a, -f.factor[i+1]), lower.Mul(lower, exact.Rat(f.factor[i+1])), nil)
	}
	if m.Cols == cols {
		f.exact = e
	}
	return e
}

// absolute rewrites, in place, an affine function of the z of θ as one of θ itself,
// multiplied by scale.
func (f *frame) absolute(function []float64, scale float64) {
	Absolute(function, scale, f.center[f.n:], f.unit[f.n:])
}
