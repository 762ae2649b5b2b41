// Package twofold computes in about twice the precision of float64.
//
// A [Number] is the unevaluated sum of two float64 values (Dekker 1971). The rounding error of
// a sum or a product is itself a float64, which is found exactly and carried in the second. The
// error of a result is about [Epsilon] times the sum of the magnitudes of its terms. A result that
// overflows is NaN or infinite. Read number.go first.
package twofold

import (
	"math"
	"math/big"
)

// Epsilon bounds the relative error of one operation.
const Epsilon = 0x1p-103

// Number is Hi + Lo, of which Hi is the nearest float64.
type Number struct{ Hi, Lo float64 }

// Of returns the entries of v as Numbers.
func Of(v []float64) []Number {
	numbers := make([]Number, len(v))
	for i, x := range v {
		numbers[i].Hi = x
	}
	return numbers
}

// OfRat returns the Number nearest to x.
func OfRat(x *big.Rat) Number {
	hi, exact := x.Float64()
	if exact || math.IsInf(hi, 0) {
		return Number{Hi: hi}
	}
	rest := new(big.Rat).SetFloat64(hi)
	lo, _ := rest.Sub(x, rest).Float64()
	return Number{hi, lo}
}

// Sum returns a + b exactly.
func Sum(a, b float64) Number {
	sum := a + b
	part := sum - a
	return Number{sum, (a - (sum - part)) + (b - part)}
}

// Product returns a·b exactly, unless it underflows. The conversion keeps the compiler from
// fusing the product into a later sum.
func Product(a, b float64) Number {
	product := float64(a * b)
	return Number{product, math.FMA(a, b, -product)}
}

// Neg returns −a.
func (a Number) Neg() Number { return Number{0 - a.Hi, 0 - a.Lo} }

// Add returns a + b.
func (a Number) Add(b Number) Number {
	s := Sum(a.Hi, b.Hi)
	return Sum(s.Hi, s.Lo+(a.Lo+b.Lo))
}

// Sub returns a − b.
func (a Number) Sub(b Number) Number { return a.Add(b.Neg()) }

// Mul returns a·b.
func (a Number) Mul(b Number) Number {
	p := Product(a.Hi, b.Hi)
	return Sum(p.Hi, p.Lo+(a.Hi*b.Lo+a.Lo*b.Hi))
}

// Scale returns a·f.
func (a Number) Scale(f float64) Number {
	p := Product(a.Hi, f)
	return Sum(p.Hi, p.Lo+a.Lo*f)
}

// Quo returns a/b.
func (a Number) Quo(b Number) Number {
	first := a.Hi / b.Hi
	return Sum(first, a.Sub(b.Scale(first)).Hi/b.Hi)
}

// Sqrt returns the square root of a positive a.
func (a Number) Sqrt() Number {
	first := math.Sqrt(a.Hi)
	return Sum(first, a.Sub(Product(first, first)).Hi/(2*first))
}

// Dot returns the product of a with as many entries of b, and the sum of its terms' magnitudes.
func Dot(a, b []Number) (sum Number, size float64) {
	b = b[:len(a)]
	var hi, lo float64
	for j, x := range a {
		if x.Hi == 0 {
			continue
		}
		y := b[j]
		p := Product(x.Hi, y.Hi)
		s := Sum(hi, p.Hi)
		hi, lo, size = s.Hi, lo+(s.Lo+(p.Lo+(x.Hi*y.Lo+x.Lo*y.Hi))), size+math.Abs(p.Hi)
	}
	return Sum(hi, lo), size
}

// AddScaled adds f·v to dst.
func AddScaled(dst []Number, f Number, v []Number) {
	if f.Hi == 0 {
		return
	}
	for j, x := range v[:len(dst)] {
		if x.Hi == 0 {
			continue
		}
		p := Product(f.Hi, x.Hi)
		s := Sum(dst[j].Hi, p.Hi)
		dst[j] = Sum(s.Hi, s.Lo+(dst[j].Lo+(p.Lo+(f.Hi*x.Lo+f.Lo*x.Hi))))
	}
}
