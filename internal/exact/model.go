package exact

import (
	"math"
	"math/big"
	"slices"
)

// Model is a system of linear forms with bounds. Variables 0 to Cols-1 are the
// unknowns, and variable Cols+i is the value of row i. A finished Model is
// read-only and may be shared by tableaux on several goroutines.
type Model struct {
	cols         int
	rows         [][]big.Int
	scale        []*big.Rat // a tableau holds scale[k] times variable k
	lower, upper []*big.Rat // scaled; nil for no bound
}

// NewModel returns a model with no rows and the given bounds on its unknowns,
// nil standing for none.
func NewModel(lower, upper []*big.Rat) *Model {
	m := &Model{cols: len(lower)}
	for k := range lower {
		m.addVariable(big.NewRat(1, 1), lower[k], upper[k])
	}
	return m
}

// Clone returns a copy of m, to which rows may be added.
func (m *Model) Clone() *Model {
	return &Model{m.cols, slices.Clip(m.rows), slices.Clip(m.scale), slices.Clip(m.lower), slices.Clip(m.upper)}
}

// AddRow appends the constraint lower ≤ a·x ≤ upper.
func (m *Model) AddRow(a []*big.Rat, lower, upper *big.Rat) { m.AddVector(NewVector(a), lower, upper) }

// AddVector is AddRow for a Vector. The row is kept as coprime integers.
func (m *Model) AddVector(a Vector, lower, upper *big.Rat) {
	row, divisor := make([]big.Int, len(a.Num)), new(big.Int)
	for j := 0; j < len(row) && divisor.BitLen() != 1; j++ {
		divisor.GCD(nil, nil, divisor, &a.Num[j])
	}
	if divisor.Sign() == 0 {
		divisor.SetInt64(1)
	}
	for j := range row {
		row[j].Quo(&a.Num[j], divisor)
	}
	m.rows = append(m.rows, row)
	m.addVariable(new(big.Rat).SetFrac(a.Den, divisor), lower, upper)
}

func (m *Model) addVariable(scale, lower, upper *big.Rat) {
	if lower != nil {
		lower = new(big.Rat).Mul(lower, scale)
	}
	if upper != nil {
		upper = new(big.Rat).Mul(upper, scale)
	}
	m.scale, m.lower, m.upper = append(m.scale, scale), append(m.lower, lower), append(m.upper, upper)
}

// commonDenominator returns the least common denominator of the non-nil entries.
func commonDenominator(lists ...[]*big.Rat) *big.Int {
	multiple := big.NewInt(1)
	var gcd, rest big.Int
	for _, list := range lists {
		for _, x := range list {
			if x != nil && !x.IsInt() {
				gcd.GCD(nil, nil, multiple, x.Denom())
				multiple.Mul(multiple, rest.Quo(x.Denom(), &gcd))
			}
		}
	}
	return multiple
}

// setMultiple sets z to x·multiple, which must be an integer, and returns z.
func setMultiple(z *big.Int, x *big.Rat, multiple *big.Int) *big.Int {
	return z.Mul(z.Quo(multiple, x.Denom()), x.Num())
}

// wide is the number mantissa·2^exponent. It stands in for a float64 where
// determinants would overflow one.
type wide struct {
	mantissa float64
	exponent int
}

// widen approximates x by its leading words.
func widen(x *big.Int) wide {
	const wordBits = 32 << (^big.Word(0) >> 63)
	words := x.Bits()
	skipped := max(len(words)-128/wordBits, 0)
	var m float64
	for i := len(words) - 1; i >= skipped; i-- {
		m = m*(1<<wordBits) + float64(words[i])
	}
	return wide{m * float64(x.Sign()), skipped * wordBits}
}

func (a wide) times(b wide) wide { return wide{a.mantissa * b.mantissa, a.exponent + b.exponent} }
func (a wide) over(b wide) wide  { return wide{a.mantissa / b.mantissa, a.exponent - b.exponent} }

// clamped converts a to a float of the same sign, of magnitude zero or within
// 2^±300, so that products and quotients of a few such floats keep their signs.
func (a wide) clamped() float64 {
	fraction, exponent := math.Frexp(a.mantissa)
	return math.Ldexp(fraction, min(max(exponent+a.exponent, -300), 300))
}

// quotient returns the float64 nearest to a/b.
func quotient(a, b *big.Int) float64 {
	if a.Sign() == 0 {
		return 0
	}
	if a.BitLen() <= 53 && b.BitLen() <= 53 {
		return float64(a.Int64()) / float64(b.Int64())
	}
	var x, y, z big.Float
	f, _ := z.SetPrec(53).Quo(x.SetInt(a), y.SetInt(b)).Float64()
	return f
}
