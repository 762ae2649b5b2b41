package condense

import (
	"context"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/mpqp"
)

// Number is a type that a problem can be condensed in.
type Number interface {
	float64 | twofold.Number | *big.Rat
}

// Arithmetic has the operations that condensing needs. None changes its arguments.
type Arithmetic[T Number] struct {
	convert func([]float64) []T
	dot     func(a, b []T) T
	negate  func(T) T
	// weight converts a semidefinite matrix so that it stays one. Nil is convert.
	weight func(input.Matrix) [][]T
	// ended, if not nil, says when the results are no longer wanted. They then come quickly.
	ended func() error
}

// Floats condenses in float64. A sum that is no larger than its rounding error becomes zero,
// so that an input that can't reach an output doesn't seem to.
var Floats = Arithmetic[float64]{
	convert: slices.Clone[[]float64],
	negate:  func(x float64) float64 { return 0 - x },
	dot: func(a, b []float64) float64 {
		sum, size := hrep.Dot(a, b)
		if input.Finite(size) && max(sum, -sum) <= tol.Noise*size {
			return 0
		}
		return sum
	},
}

// Rationals condenses without rounding the data as read gives it.
func Rationals(ctx context.Context, read func([]float64) []*big.Rat) Arithmetic[*big.Rat] {
	return Arithmetic[*big.Rat]{
		convert: read,
		weight:  func(w input.Matrix) [][]*big.Rat { return mpqp.ExactWeight(w, read) },
		negate:  func(x *big.Rat) *big.Rat { return new(big.Rat).Neg(x) },
		dot:     exactDot,
		ended:   ctx.Err,
	}
}

// Twofold condenses in twice the precision of float64, from the data as read gives it.
func Twofold(ctx context.Context, read func([]float64) []*big.Rat) Arithmetic[twofold.Number] {
	round := func(v []*big.Rat) []twofold.Number {
		rounded := make([]twofold.Number, len(v))
		for j, x := range v {
			rounded[j] = twofold.OfRat(x)
		}
		return rounded
	}
	known := map[float64]twofold.Number{0: {}}
	return Arithmetic[twofold.Number]{
		convert: func(v []float64) []twofold.Number {
			converted := make([]twofold.Number, len(v))
			for j, x := range v {
				if _, ok := known[x]; !ok {
					known[x] = twofold.OfRat(read(v[j : j+1])[0])
				}
				converted[j] = known[x]
			}
			return converted
		},
		weight: func(w input.Matrix) (rows [][]twofold.Number) {
			for _, row := range mpqp.ExactWeight(w, read) {
				rows = append(rows, round(row))
			}
			return rows
		},
		negate: twofold.Number.Neg,
		ended:  ctx.Err,
		dot: func(a, b []twofold.Number) twofold.Number {
			sum, size := twofold.Dot(a, b)
			if input.Finite(size) && math.Abs(sum.Hi) <= 8*twofold.Epsilon*size {
				return twofold.Number{}
			}
			return sum
		},
	}
}

// exactDot reduces its sum once, where big.Rat would find a GCD for each product and each
// addition. The denominators are mostly powers of two and ten, so that one divides the other.
func exactDot(a, b []*big.Rat) *big.Rat {
	var sum, top, bottom, factor, rest big.Int
	common := big.NewInt(1)
	for i := range a {
		if a[i].Sign() == 0 || b[i].Sign() == 0 {
			continue
		}
		top.Mul(a[i].Num(), b[i].Num())
		bottom.Mul(a[i].Denom(), b[i].Denom())
		if factor.QuoRem(common, &bottom, &rest); rest.Sign() != 0 {
			rest.Quo(&bottom, factor.GCD(nil, nil, common, &bottom))
			sum.Mul(&sum, &rest)
			factor.Quo(common.Mul(common, &rest), &bottom)
		}
		sum.Add(&sum, top.Mul(&top, &factor))
	}
	return new(big.Rat).SetFrac(&sum, common)
}

func (in Arithmetic[T]) constant(x float64) T { return in.convert([]float64{x})[0] }

func (in Arithmetic[T]) rows(m input.Matrix) [][]T {
	all := make([][]T, m.Rows)
	for i := range all {
		all[i] = in.convert(m.Row(i))
	}
	return all
}

func (in Arithmetic[T]) columns(m input.Matrix) [][]T {
	all := make([][]T, m.Cols)
	for j := range all {
		all[j] = in.convert(mat.Col(nil, j, m))
	}
	return all
}

// apply returns the product of v with each of the vectors.
func (in Arithmetic[T]) apply(vectors [][]T, v []T) []T {
	if in.ended != nil && in.ended() != nil {
		return in.convert(make([]float64, len(vectors)))
	}
	products := make([]T, len(vectors))
	for i, w := range vectors {
		products[i] = in.dot(v, w)
	}
	return products
}

// sums is a vector whose entries are still lists of terms. Adding each list at once lets the
// arithmetic see all that cancels.
type sums[T Number] [][]T

// add adds v to the entries from the given one on.
func (s sums[T]) add(from int, v []T) {
	for j, x := range v {
		s[from+j] = append(s[from+j], x)
	}
}

// condenser is a Model with an Arithmetic.
type condenser[T Number] struct {
	*Model
	Arithmetic[T]
	zero T
	ones []T
}

func newCondenser[T Number](in Arithmetic[T], m *Model) *condenser[T] {
	return &condenser[T]{Model: m, Arithmetic: in, zero: in.constant(0), ones: []T{in.constant(1)}}
}

func (c *condenser[T]) zeros(n int) []T { return slices.Repeat([]T{c.zero}, n) }

// total adds up each entry of s, and empties it for the next use.
func (c *condenser[T]) total(s sums[T]) []T {
	v := c.zeros(len(s))
	for j, terms := range s {
		for len(c.ones) < len(terms) {
			c.ones = append(c.ones, c.ones[0])
		}
		if s[j] = terms[:0]; len(terms) == 1 {
			v[j] = terms[0]
		} else if len(terms) > 1 {
			v[j] = c.dot(terms, c.ones[:len(terms)])
		}
	}
	return v
}

// effects returns [A B Bd Offset] for each of the model's plants.
func (m *Model) effects() []input.Matrix {
	all := make([]input.Matrix, len(m.Dynamics))
	for p, d := range m.Dynamics {
		all[p] = input.Matrix{Rows: m.States, Cols: m.States + m.Inputs + m.Disturbances + 1}
		for i := range m.States {
			all[p].Data = append(all[p].Data, slices.Concat(d.A.Row(i), d.B.Row(i), m.Bd.Row(i), []float64{input.OrZero(d.Offset, i)})...)
		}
	}
	return all
}
