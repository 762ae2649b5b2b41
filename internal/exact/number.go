package exact

import (
	"math"
	"math/big"
	"math/bits"
)

// number stands for a rational three ways at once: by a double-double approximation,
// by an estimate of that approximation's error, and by its residue modulo a prime.
//
// The residue says whether the rational is zero. It is wrong only if the prime happens
// to divide a numerator, once in 2^62. If it is not zero, the approximation gives the
// sign, provided that it stands clear of the error.
type number struct {
	hi, lo float64
	// drift is the error in units of 2^-104, to first order, had each rounding so
	// far been as large as it can be times a random factor in (-1, 1). Unlike an
	// error bound it lets errors cancel, as they do along a chain of pivots.
	drift   float64
	residue uint64 // in Montgomery form, and exactly 0 with the other fields for zero
}

const (
	// prime has no pattern in its bits, as data made of powers of two would find one.
	prime = 0x3b9f_6d4c_a75e_1c45
	// clearance is the least ratio of a number to its drift at which its sign is
	// trusted. It leaves 20 bits for a drift that came out too small by chance.
	clearance = 0x1p-84
)

// primeInverse is 1/prime modulo 2^64.
var primeInverse = func() uint64 {
	x := uint64(prime)
	for range 5 {
		x *= 2 - prime*x
	}
	return x
}()

var (
	modulus = new(big.Int).SetUint64(prime)
	// radixSquared is 2^128 modulo the prime, which takes a residue to Montgomery form.
	radixSquared = new(big.Int).Exp(big.NewInt(2), big.NewInt(128), modulus).Uint64()
	one          = fromInt(big.NewInt(1))
)

func mulMod(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	carry, _ := bits.Mul64(low*primeInverse, prime)
	return subMod(high, carry)
}

func subMod(a, b uint64) uint64 {
	d, borrow := bits.Sub64(a, b, 0)
	return d + prime&-borrow
}

// chance turns a residue into a number in (-1, 1) that is as good as random.
func chance(residue uint64) float64 { return float64(int64(residue*0x9e37_79b9_7f4a_7c15)) * 0x1p-63 }

func fromRat(x *big.Rat) number {
	if x.IsInt() {
		return fromInt(x.Num())
	}
	return fraction(x.Num(), x.Denom())
}

// fraction returns a/b, where either alone may be beyond float64.
func fraction(a, b *big.Int) number {
	shift := max(a.BitLen(), b.BitLen()) - 512
	if shift <= 0 {
		return fromInt(a).times(fromInt(b).inverse())
	}
	// The leading bits give the approximation, and the whole numbers the residue.
	shift = max(min(shift, a.BitLen()-128, b.BitLen()-128), 0)
	top, bottom := fromInt(new(big.Int).Rsh(a, uint(shift))), fromInt(new(big.Int).Rsh(b, uint(shift)))
	top.residue, bottom.residue = fromInt(a).residue, fromInt(b).residue
	return top.times(bottom.inverse())
}

// fromInt returns x, whose approximation is NaN or infinite if x is beyond float64.
func fromInt(x *big.Int) number {
	if x.Sign() == 0 {
		return number{}
	}
	var rest big.Int
	n := number{residue: mulMod(rest.Mod(x, modulus).Uint64(), radixSquared)}
	if n.hi, _ = x.Float64(); x.BitLen() > 53 && !math.IsInf(n.hi, 0) {
		big.NewFloat(n.hi).Int(&rest)
		n.lo, _ = rest.Sub(x, &rest).Float64()
		n.drift = n.hi * chance(n.residue)
	}
	return n
}

func (a number) isZero() bool { return a.residue == 0 }

// certain reports whether a.hi has the sign of the rational.
func (a number) certain() bool {
	size := math.Abs(a.hi)
	return a.isZero() || size > clearance*math.Abs(a.drift) && size > 0x1p-300 && size < 0x1p300
}

func (a number) negated() number { return number{0 - a.hi, -a.lo, -a.drift, subMod(0, a.residue)} }

// subtractProduct sets t to t - a·b.
func (t *number) subtractProduct(a, b *number) {
	residue := subMod(t.residue, mulMod(a.residue, b.residue))
	if residue == 0 {
		*t = number{}
		return
	}
	// The conversions keep the compiler from fusing what must be rounded.
	product := float64(a.hi * b.hi)
	tail := math.FMA(a.hi, b.hi, -product) + (a.hi*b.lo + a.lo*b.hi)
	sum := t.hi - product
	part := sum - t.hi
	tail = (t.hi - (sum - part)) - (product + part) + (t.lo - tail)
	t.drift += (math.Abs(t.hi)+math.Abs(product))*chance(residue) - a.hi*b.drift - b.hi*a.drift
	t.hi = sum + tail
	part = t.hi - sum
	t.lo, t.residue = (sum-(t.hi-part))+(tail-part), residue
}

func (a number) minus(b number) number {
	a.subtractProduct(&b, &one)
	return a
}

func (a number) times(b number) (product number) {
	a = a.negated()
	product.subtractProduct(&a, &b)
	return product
}

// inverse returns 1/a, for a nonzero a.
func (a number) inverse() number {
	r := number{hi: 1 / a.hi, residue: one.residue}
	r.lo = (math.FMA(-a.hi, r.hi, 1) - a.lo*r.hi) * r.hi
	for power, square := uint64(prime-2), a.residue; power > 0; power, square = power>>1, mulMod(square, square) {
		if power&1 != 0 {
			r.residue = mulMod(r.residue, square)
		}
	}
	r.drift = r.hi * (chance(r.residue) - a.drift*r.hi)
	return r
}
