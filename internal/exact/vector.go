package exact

import (
	"math"
	"math/big"
)

// Vector is a vector of rationals over one positive denominator, not always the least.
// It is never modified once made.
type Vector struct {
	Num []big.Int
	Den *big.Int
}

// NewVector returns the given rationals as a Vector.
func NewVector(x []*big.Rat) Vector {
	v := Vector{Num: make([]big.Int, len(x)), Den: commonDenominator(x)}
	if v.Den.BitLen() == 1 {
		words := make([]big.Word, len(x)) // room for small integers, in one allocation
		for j, r := range x {
			v.Num[j].SetBits(words[j : j : j+1]).Set(r.Num())
		}
		return v
	}
	for j, r := range x {
		setMultiple(&v.Num[j], r, v.Den)
	}
	return v
}

// Rats returns a copy of the entries.
func (v Vector) Rats() []*big.Rat {
	x, values := make([]*big.Rat, len(v.Num)), make([]big.Rat, len(v.Num))
	words := make([]big.Word, len(x)) // room for small numerators, in one allocation
	for j := range x {
		if x[j] = &values[j]; v.Den.BitLen() == 1 {
			x[j].Num().SetBits(words[j : j : j+1]).Set(&v.Num[j])
		} else {
			x[j].SetFrac(&v.Num[j], v.Den)
		}
	}
	return x
}

// AppendFloats appends the float64 nearest to each entry.
func (v Vector) AppendFloats(dst []float64) []float64 {
	for j := range v.Num {
		dst = append(dst, quotient(&v.Num[j], v.Den))
	}
	return dst
}

// Normalized returns z times 2^-size, to about 15 digits, where size is the number of
// bits in its largest entry. It is exact if size is at most 53.
func Normalized(z []big.Int) (f []float64, size int) {
	for j := range z {
		size = max(size, z[j].BitLen())
	}
	f = make([]float64, len(z))
	for j := range z {
		w := widen(&z[j])
		f[j] = math.Ldexp(w.mantissa, w.exponent-size)
	}
	return f, size
}

// Dot returns a·b.
func Dot(a, b []big.Int) *big.Int {
	sum, term := new(big.Int), new(big.Int)
	for j := range a {
		sum.Add(sum, term.Mul(&a[j], &b[j]))
	}
	return sum
}

// Primitive divides z, in place, by the greatest common divisor of its entries.
func Primitive(z []big.Int) []big.Int {
	var divisor big.Int
	for j := range z {
		if divisor.GCD(nil, nil, &divisor, &z[j]); divisor.BitLen() == 1 {
			return z
		}
	}
	for j := 0; j < len(z) && divisor.Sign() != 0; j++ {
		z[j].Quo(&z[j], &divisor)
	}
	return z
}
