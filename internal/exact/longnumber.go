package exact

import (
	"math"
	"math/big"
	"math/bits"
)

// limbs is the number of words in the mantissa of a long.
const limbs = 5

// long is a float of 64·limbs bits: ±mantissa·2^(exponent - 64·limbs). Its operations truncate.
type long struct {
	mantissa [limbs]uint64 // the least word first; the top bit is set, or all are clear
	exponent int32
	negative bool
}

func (a *long) isZero() bool { return a.mantissa[limbs-1] == 0 }

// float returns a, rounded, or zero or an infinity if it is far out of range.
func (a *long) float() float64 {
	top := a.mantissa[limbs-1]
	x := float64(top|min(top, 1)) * math.Float64frombits(uint64(min(max(1023-64+a.exponent, 0), 2047))<<52)
	if a.negative {
		return -x
	}
	return x
}

// longOf returns the leading bits of x.
func longOf(x *big.Int) (a long) {
	a.exponent, a.negative = int32(x.BitLen()), x.Sign() < 0
	m := new(big.Int).Abs(x)
	if shift := x.BitLen() - 64*limbs; shift > 0 {
		m.Rsh(m, uint(shift))
	} else {
		m.Lsh(m, uint(-shift))
	}
	for k, b := range m.FillBytes(make([]byte, 8*limbs)) {
		a.mantissa[limbs-1-k/8] |= uint64(b) << (56 - k%8*8)
	}
	return a
}

// normalize shifts the mantissa until its top bit is set.
func (a *long) normalize() {
	m := &a.mantissa
	for k := 0; k < limbs && m[limbs-1] == 0; k++ {
		copy(m[1:], m[:limbs-1])
		m[0], a.exponent = 0, a.exponent-64
	}
	if shift := uint(bits.LeadingZeros64(m[limbs-1])); shift == 64 {
		*a = long{}
	} else if shift > 0 {
		for k := limbs - 1; k > 0; k-- {
			m[k] = m[k]<<(shift&63) | m[k-1]>>(-shift&63)
		}
		m[0], a.exponent = m[0]<<(shift&63), a.exponent-int32(shift)
	}
}

// setProduct sets z to a·b, less the products of words that fall below its last but one.
func (z *long) setProduct(a, b *long) {
	var sum [limbs + 1]uint64
	for i, x := range &a.mantissa {
		var carry uint64
		for k := range i + 1 {
			high, low := bits.Mul64(x, b.mantissa[limbs-1-i+k])
			low, c := bits.Add64(low, carry, 0)
			high += c
			sum[k], c = bits.Add64(sum[k], low, 0)
			carry = high + c
		}
		sum[i+1] = carry
	}
	z.mantissa, z.exponent, z.negative = [limbs]uint64(sum[1:]), a.exponent+b.exponent, a.negative != b.negative
	z.normalize()
}

// aligned returns the mantissa of a, shifted right to suit the given exponent.
func (a *long) aligned(exponent int32) (m [limbs]uint64) {
	words, shift := int(exponent-a.exponent)/64, uint(exponent-a.exponent)%64
	for k := words; k < limbs; k++ {
		if m[k-words] = a.mantissa[k] >> shift; k > words {
			m[k-words-1] |= a.mantissa[k] << 1 << (63 - shift)
		}
	}
	return m
}

// subtract sets z to z - a.
func (z *long) subtract(a *long) {
	if a.isZero() {
		return
	}
	if z.isZero() {
		*z, z.negative = *a, !a.negative
		return
	}
	exponent := max(z.exponent, a.exponent) + 1 // which leaves room for a carry
	x, y := z.aligned(exponent), a.aligned(exponent)
	var carry uint64
	if z.negative != a.negative {
		for k := range x {
			x[k], carry = bits.Add64(x[k], y[k], carry)
		}
	} else {
		for k := range x {
			x[k], carry = bits.Sub64(x[k], y[k], carry)
		}
	}
	if carry != 0 {
		z.negative = !z.negative
		for k := range x {
			x[k], carry = bits.Add64(^x[k], 0, carry)
		}
	}
	z.mantissa, z.exponent = x, exponent
	z.normalize()
}

// inverse returns 1/a, for a nonzero a, by Newton's method.
func (a *long) inverse() long {
	x := long{exponent: 2 - a.exponent, negative: a.negative}
	x.mantissa[limbs-1], _ = bits.Div64(1<<62, 0, a.mantissa[limbs-1])
	x.normalize()
	for good := 60; good < 64*limbs; good *= 2 {
		var excess, step long
		excess.setProduct(a, &x)
		excess.subtract(&longOne.long)
		step.setProduct(&x, &excess)
		x.subtract(&step)
	}
	return x
}

// longNumber is number with a long in the place of the double-double, and with the residue
// of the rational itself. That is wrong only if the prime happens to divide a numerator,
// once in 2^62.
type longNumber struct {
	long
	hi float64 // the long, rounded
	// drift is as in kernel.Double, in units of 2^8 times the last place of a long.
	drift   float64
	residue uint64 // in Montgomery form, and exactly 0 with the other fields for zero
}

const (
	// prime has no pattern in its bits, as data made of powers of two would find one.
	prime = 0x3b9f_6d4c_a75e_1c45
	// longClearance is the least ratio of a number to its drift at which its sign is trusted.
	// It leaves 60 bits, so that an entry is also right to all the digits of a float64.
	longClearance = 0x1p68 / (1 << (64 * limbs))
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
	longOne      = longFromInt(big.NewInt(1))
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

func longFromInt(x *big.Int) longNumber {
	if x.Sign() == 0 {
		return longNumber{}
	}
	n := longNumber{long: longOf(x), residue: mulMod(new(big.Int).Mod(x, modulus).Uint64(), radixSquared)}
	n.hi = n.float()
	n.drift = n.hi * chance(n.residue)
	return n
}

// longFraction returns a·unit, where either alone may be beyond float64.
func longFraction(a *big.Int, unit longNumber) longNumber {
	n := longFromInt(a).times(unit)
	n.drift = n.hi * chance(n.residue)
	return n
}

func longFromRat(x *big.Rat) longNumber {
	return longFraction(x.Num(), longFromInt(x.Denom()).inverse())
}

func (a *longNumber) isZero() bool { return a.residue == 0 }

// certain reports whether a.hi has the sign of the rational.
func (a *longNumber) certain() bool {
	size := math.Abs(a.hi)
	return a.isZero() || size > longClearance*math.Abs(a.drift) && size > 0x1p-300 && size < 0x1p300
}

func (a longNumber) negated() longNumber {
	a.negative, a.hi, a.drift, a.residue = !a.negative, 0-a.hi, -a.drift, subMod(0, a.residue)
	return a
}

// subtractProduct sets t to t - a·b.
func (t *longNumber) subtractProduct(a, b *longNumber) {
	if t.residue = subMod(t.residue, mulMod(a.residue, b.residue)); t.residue == 0 {
		*t = longNumber{}
		return
	}
	var product long
	product.setProduct(&a.long, &b.long)
	t.subtract(&product)
	t.drift += (math.Abs(t.hi)+math.Abs(a.hi*b.hi))*chance(t.residue) - a.hi*b.drift - b.hi*a.drift
	t.hi = t.float()
}

func (a longNumber) minus(b longNumber) longNumber {
	a.subtractProduct(&b, &longOne)
	return a
}

func (a longNumber) times(b longNumber) (product longNumber) {
	a = a.negated()
	product.subtractProduct(&a, &b)
	return product
}

// inverse returns 1/a, for a nonzero a.
func (a longNumber) inverse() longNumber {
	r := longNumber{long: a.long.inverse(), residue: longOne.residue}
	for power, square := uint64(prime-2), a.residue; power > 0; power, square = power>>1, mulMod(square, square) {
		if power&1 != 0 {
			r.residue = mulMod(r.residue, square)
		}
	}
	r.hi = r.float()
	r.drift = r.hi * (chance(r.residue) - a.drift*r.hi)
	return r
}
