package exact

import (
	"math"
	"math/big"

	"github.com/hedra-go/hedra/internal/kernel"
)

// number stands for a rational by a double-double, and by the residues of a numerator and a
// denominator modulo kernel.WidePrime. The numerator says whether the rational is zero. If
// it is not, the double-double gives the sign, provided that it stands clear of its error.
type number struct {
	kernel.Double
	top, bottom float64
}

var (
	zero, one   = number{bottom: 1}, number{kernel.Double{Hi: 1}, 1, 1}
	wideModulus = big.NewInt(kernel.WidePrime)
)

// scramble is a residue with no pattern. Its multiples are as good as random.
const scramble = 0x9e37_79b9_7f4b

func mulWide(a, b float64) float64 { return kernel.MulSubWide(a, b, 0) }

// luck turns a residue into the random factor of a rounding.
func luck(residue float64) float64 { return mulWide(residue, scramble) * (1.0 / kernel.WidePrime) }

// invertWide returns the residue of 1/a, or 0 for 0, by Euclid's algorithm.
func invertWide(a float64) float64 {
	u, v, x, y := int64(a), int64(kernel.WidePrime), int64(1), int64(0)
	if u < 0 {
		u += v
	}
	for u > 1 {
		q := v / u
		u, v, x, y = v-q*u, u, y-q*x, x
	}
	return mulWide(float64(x*u), 1)
}

// fromInt returns x, whose approximation is NaN or infinite if x is beyond float64.
func fromInt(x *big.Int) number {
	n := zero
	if x.BitLen() < 48 {
		n.Hi, n.top = float64(x.Int64()), float64(x.Int64())
		return n
	}
	var rest big.Int
	n.top = mulWide(float64(rest.Mod(x, wideModulus).Int64()), 1)
	if n.Hi, _ = x.Float64(); x.BitLen() > 53 && !math.IsInf(n.Hi, 0) {
		big.NewFloat(n.Hi).Int(&rest)
		n.Lo, _ = rest.Sub(x, &rest).Float64()
		n.Drift = n.Hi * luck(n.top)
	}
	return n
}

// fraction returns a/b with a bottom of 1, where either alone may be beyond float64.
func fraction(a, b *big.Int) number {
	top, bottom := fromInt(a), fromInt(b)
	if bottom.Double == one.Double || a.Sign() == 0 {
		return top
	}
	if shift := max(a.BitLen(), b.BitLen()) - 512; shift > 0 {
		// The leading bits give the approximation.
		shift = max(min(shift, a.BitLen()-128, b.BitLen()-128), 0)
		top.Double, bottom.Double = fromInt(new(big.Int).Rsh(a, uint(shift))).Double, fromInt(new(big.Int).Rsh(b, uint(shift))).Double
	}
	return top.times(number{bottom.Inverse(luck(bottom.top)), invertWide(bottom.top), 1})
}

func fromRat(x *big.Rat) number { return fraction(x.Num(), x.Denom()) }

// fromFloat returns a finite x, with a bottom of 1.
func fromFloat(x float64) number {
	mantissa, exponent := math.Frexp(x)
	top, base := mulWide(float64(int64(mantissa*(1<<53))%kernel.WidePrime), 1), 2.0
	if exponent -= 53; exponent < 0 {
		exponent, base = -exponent, (kernel.WidePrime+1)/2
	}
	for ; exponent > 0; exponent, base = exponent/2, mulWide(base, base) {
		if exponent%2 == 1 {
			top = mulWide(top, base)
		}
	}
	return number{kernel.Double{Hi: x}, top, 1}
}

// isZero reports whether both the residue and the approximation say so.
func (a number) isZero() bool { return a.top == 0 && a.Hi == 0 }

// certain reports whether a.Hi has the sign of the rational. A zero residue beside an
// approximation that denies it is an accident, and is never certain.
func (a number) certain() bool { return a.isZero() || a.top != 0 && a.Certain() }

func (a number) negated() number { return number{a.Negated(), -a.top, a.bottom} }

// minusProduct returns t - a·b.
func (t number) minusProduct(a, b number) number {
	if a.isZero() || b.isZero() {
		return t
	}
	top, bottom := mulWide(a.top, b.top), mulWide(a.bottom, b.bottom)
	x := number{t.MinusProduct(a.Double, b.Double, luck(top)), kernel.MulSubWide(t.top, bottom, mulWide(top, t.bottom)), mulWide(t.bottom, bottom)}
	if x.top == 0 && math.Abs(x.Hi) <= x.Error() {
		x.Double = kernel.Double{}
	}
	return x
}

func (a number) minus(b number) number { return a.minusProduct(b, one) }
func (a number) times(b number) number { return zero.minusProduct(a.negated(), b) }
