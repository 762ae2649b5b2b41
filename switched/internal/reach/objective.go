package reach

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// Objective is F if that is not nil, or else the product with C if that is not nil, or
// else the P-norm.
type Objective struct {
	F func([]float64) float64
	C []float64
	P float64
}

// best returns the first of the states with the greatest value, and that value.
func (o Objective) best(ctx context.Context, s *States) (place int, value Wide, err error) {
	s.normalize()
	n := s.X.Cols
	weight, x, exp := make([]float64, n), make([]float64, n), 0
	if o.F == nil {
		c := o.C
		if c == nil {
			c = weight
			floats.AddConst(1, c)
		}
		exp = inUnits(weight, widen(c), s.Exp)
	}
	top := math.Inf(-1)
	for i := range s.X.Rows {
		var v float64
		switch row := s.X.Row(i); {
		case o.F != nil:
			if v, err = o.call(ctx, x, row, s.Exp); err != nil {
				return 0, Wide{}, err
			}
		case o.C != nil:
			v = floats.Dot(weight, row)
		default:
			v = matrixset.PNorm(floats.MulTo(x, weight, row), o.P)
		}
		if v > top {
			place, top = i, v
		}
	}
	return place, NewWide(top, exp), nil
}

// call hands a state to F, in the space x.
func (o Objective) call(ctx context.Context, x, row []float64, exp []int) (float64, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	for j := range x {
		if x[j] = math.Ldexp(row[j], exp[j]); math.IsInf(x[j], 0) {
			return 0, errs.Numerical("a final state is beyond the range of float64, which only Norm and Linear allow")
		}
	}
	switch v := o.F(x); {
	case math.IsNaN(v):
		return 0, errs.Invalid("Objective returned NaN")
	case math.IsInf(v, 0):
		return 0, errs.Numerical("Objective returned %v", v)
	default:
		return v, nil
	}
}

// topExponent returns the largest exponent of the c[j]·2^unit[j], or none.
func topExponent(c []Wide, unit []int) int {
	top := none
	for j, w := range c {
		if w.Frac != 0 && unit[j] != none {
			top = max(top, w.Exp+unit[j])
		}
	}
	return top
}

// scaleTo sets dst[j] to c[j]·2^(unit[j]−exp).
func scaleTo(dst []float64, c []Wide, unit []int, exp int) {
	for j, w := range c {
		if dst[j] = 0; unit[j] != none {
			dst[j] = w.Over(exp - unit[j])
		}
	}
}

// inUnits sets dst·2^exp to the linear function c of states in the given units.
func inUnits(dst []float64, c []Wide, unit []int) (exp int) {
	exp = topExponent(c, unit)
	scaleTo(dst, c, unit, exp)
	return exp
}
