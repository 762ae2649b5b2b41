package exact

import (
	"math"
	"math/big"
	"math/bits"
)

// Dyadic is an integer times a power of two. Sums of products of finite floats are such numbers,
// and need no greatest common divisors. The zero value is 0.
type Dyadic struct {
	mantissa big.Int
	exponent int
}

// split returns x as an odd integer, or 0, times a power of two.
func split(x float64) (mantissa int64, exponent int) {
	fraction, exponent := math.Frexp(x)
	mantissa = int64(fraction * (1 << 53))
	zeros := bits.TrailingZeros64(uint64(mantissa)) & 63
	return mantissa >> zeros, exponent - 53 + zeros
}

// AddProduct adds a·b to z, without rounding.
func (z *Dyadic) AddProduct(a, b float64) {
	if a == 0 || b == 0 {
		return
	}
	x, exponent := split(a)
	y, other := split(b)
	exponent += other
	term := &z.mantissa
	if term.Sign() != 0 {
		term = new(big.Int)
	}
	if term.SetInt64(x); y != 1 {
		term.Mul(term, big.NewInt(y))
	}
	switch {
	case term == &z.mantissa:
		z.exponent = exponent
	case exponent < z.exponent:
		z.mantissa.Add(z.mantissa.Lsh(&z.mantissa, uint(z.exponent-exponent)), term)
		z.exponent = exponent
	default:
		z.mantissa.Add(&z.mantissa, term.Lsh(term, uint(exponent-z.exponent)))
	}
}

// Shift multiplies z by 2^n.
func (z *Dyadic) Shift(n int) { z.exponent += n }

// Whole returns x times the least power of two that makes integers of it. It uses up x.
func Whole(x []Dyadic) []big.Int {
	least := math.MaxInt
	for j := range x {
		if m := &x[j].mantissa; m.Sign() != 0 {
			least = min(least, x[j].exponent+int(m.TrailingZeroBits()))
		}
	}
	z := make([]big.Int, len(x))
	for j := range x {
		switch m := &x[j].mantissa; {
		case m.Sign() == 0:
		case x[j].exponent < least:
			z[j].SetBits(m.Rsh(m, uint(least-x[j].exponent)).Bits())
		default:
			z[j].SetBits(m.Lsh(m, uint(x[j].exponent-least)).Bits())
		}
		if x[j].mantissa.Sign() < 0 {
			z[j].Neg(&z[j])
		}
	}
	return z
}

// Integers returns finite floats times the least power of two that makes integers of them.
func Integers(f []float64) []big.Int {
	x := make([]Dyadic, len(f))
	for j, a := range f {
		x[j].AddProduct(a, 1)
	}
	return Whole(x)
}
