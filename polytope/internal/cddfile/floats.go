package cddfile

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
)

// lrs and scdd_gmp read no reals, so floats are written as fractions. The floating-point scdd reads a numerator or
// a denominator as a 64-bit integer, and takes any greater one for 2⁶³. So each float is written as a fraction that
// rounds back to it and whose terms fit: its shortest decimal if possible, and else a convergent of its continued
// fraction. Only a number below 2⁻⁶³ has no such fraction. It is written as 1/q, which scdd reads as about 10⁻¹⁹,
// far below what it takes for zero.
//
// A row whose entries are too large for that, or all so small that scdd would take them for zero, is first
// multiplied by a power of ten. That leaves the set as it is, and a comment lets Read divide by it again.
const (
	largest = 1e18 // a round number below 2⁶³
	// smallest is where the leading entry of a row comes near the 10⁻⁷ that is zero to scdd.
	smallest = 1e-4
)

// AddFloats adds a row of floats. The first is a right-hand side, or the weight of a generator.
func (b *Builder) AddFloats(linear bool, row []float64) {
	b.StartRow(linear)
	power := scaleOf(row, b.Generators && row[0] != 0)
	scale := powerOfTen(power)
	if power != 0 {
		b.scalings = fmt.Appendf(b.scalings, scaleMark+"\n", b.rows, power)
	}
	for _, x := range row {
		f := fraction(x, scale)
		b.Add(f.Num(), f.Denom())
	}
}

// scaleOf returns the power of ten to multiply a row by. A point keeps its weight of 1 if it can.
func scaleOf(row []float64, point bool) int {
	var leading float64
	for _, x := range row[1:] {
		leading = max(leading, math.Abs(x))
	}
	all := max(leading, math.Abs(row[0]))
	if leading == 0 {
		leading = all
	}
	if all == 0 || all < largest && (point || leading >= smallest) {
		return 0
	}
	greatest := exponent(largest) - 1 - exponent(all)
	if point {
		return greatest
	}
	return min(-exponent(leading), greatest)
}

// exponent returns the power of ten of the first digit of x.
func exponent(x float64) int {
	text := strconv.FormatFloat(x, 'e', -1, 64)
	k := len(text) - 1
	for text[k] != 'e' {
		k--
	}
	power, _ := strconv.Atoi(text[k+1:])
	return power
}

// fraction returns a number that, divided by scale, rounds to x.
func fraction(x float64, scale *big.Rat) *big.Rat {
	f, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'e', -1, 64))
	if f.Mul(f, scale); f.Num().IsInt64() && f.Denom().IsInt64() {
		return f
	}
	// If the convergent after p/q has a denominator beyond 2⁶³, then p/q is off by less than a part in 2⁶³, which
	// is closer than a float64 resolves. So the search ends before the terms outgrow 64 bits, or at 1/q.
	f.Mul(f.SetFloat64(math.Abs(x)), scale)
	top, bottom := new(big.Int).Set(f.Num()), new(big.Int).Set(f.Denom())
	p, q, lastP, lastQ := big.NewInt(1), new(big.Int), new(big.Int), big.NewInt(1)
	var term, product big.Int
	var back big.Rat
	for {
		term.QuoRem(top, bottom, top)
		top, bottom = bottom, top
		p, lastP = lastP.Add(lastP, product.Mul(&term, p)), p
		q, lastQ = lastQ.Add(lastQ, product.Mul(&term, q)), q
		if rounded, _ := back.Quo(f.SetFrac(p, q), scale).Float64(); rounded == math.Abs(x) {
			break
		}
	}
	if x < 0 {
		f.Neg(f)
	}
	return f
}
