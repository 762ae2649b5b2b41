package kernel

import "math"

// The routines of this file work on rationals that are each held three ways at once: by a
// double-double approximation, by an estimate of its error, and by a residue modulo a prime.
// Residues are integers in float64, at most 0.75·WidePrime in magnitude, so that all four
// parts of a number go through the same vector lanes.

const (
	// WidePrime has no pattern in its bits, as data made of powers of two would find one. It
	// is below 2^50, so that a float64 has the quotient of a product to within a quarter.
	WidePrime = 0x2b9f6d4ca75e5

	// clearance is the least ratio of a number to its drift at which its sign is trusted.
	// It leaves 20 bits for a drift that came out too small by chance.
	clearance = 0x1p-83
	// denial is the ratio at which a number is not zero, whatever its residue says.
	denial = 0x1p-64
	// Numbers beyond these sizes could make a product of a few of them overflow or vanish.
	leastDouble, greatestDouble = 0x1p-300, 0x1p300
)

// Double approximates a rational by Hi + Lo. Drift is the error in units of 2^-104, to first
// order, had each rounding so far been as large as it can be times a random factor in
// (-½, ½). Unlike an error bound it lets errors cancel, as they do along a chain of pivots.
type Double struct{ Hi, Lo, Drift float64 }

// Certain reports whether Hi has the sign of the rational, given that it is not zero.
func (a Double) Certain() bool {
	size := math.Abs(a.Hi)
	return size > clearance*math.Abs(a.Drift) && size > leastDouble && size < greatestDouble
}

// Error returns a generous estimate of how far Hi + Lo is from the rational.
func (a Double) Error() float64 { return denial * math.Abs(a.Drift) }

// Negated returns -a.
func (a Double) Negated() Double { return Double{0 - a.Hi, -a.Lo, -a.Drift} }

// MinusProduct returns t - a·b. Chance is the random factor of its rounding.
func (t Double) MinusProduct(a, b Double, chance float64) Double {
	// The conversions keep the compiler from fusing what must be rounded.
	product := float64(a.Hi * b.Hi)
	tail := math.FMA(a.Hi, b.Hi, -product) + a.Hi*b.Lo + a.Lo*b.Hi
	sum := t.Hi - product
	part := sum - t.Hi
	tail = (t.Hi - (sum - part)) - (product + part) + (t.Lo - tail)
	hi := sum + tail
	return Double{hi, tail - (hi - sum), t.Drift - a.Hi*b.Drift - a.Drift*b.Hi + (math.Abs(t.Hi)+math.Abs(product))*chance}
}

// Inverse returns 1/a. Chance is the random factor of its rounding.
func (a Double) Inverse(chance float64) Double {
	hi := 1 / a.Hi
	return Double{hi, (math.FMA(-a.Hi, hi, 1) - a.Lo*hi) * hi, hi * (chance - a.Drift*hi)}
}

// MulSubWide returns x·y - z modulo WidePrime. The result is 0 if it is a multiple.
func MulSubWide(x, y, z float64) float64 {
	const shift = 0x3p51 // adding it rounds to an integer
	product := float64(x * y)
	quotient := float64((product-z)*(1.0/WidePrime)+shift) - shift
	return math.FMA(-quotient, WidePrime, product) + (math.FMA(x, y, -product) - z)
}

// Four is four numbers. One that is zero is zero in all its parts.
type Four struct{ Hi, Lo, Drift, Residue [4]float64 }

// Get returns the approximation in a lane.
func (f *Four) Get(lane int) Double { return Double{f.Hi[lane&3], f.Lo[lane&3], f.Drift[lane&3]} }

// Set writes a lane.
func (f *Four) Set(lane int, a Double, residue float64) {
	lane &= 3
	f.Hi[lane], f.Lo[lane], f.Drift[lane], f.Residue[lane] = a.Hi, a.Lo, a.Drift, residue
}

// SubDoubles subtracts factor·src from the approximations of dst, and sets its residues to
// own·dst - other·src. It reports false if a residue comes out as zero by accident, as one
// in 2^49 does.
func SubDoubles(dst, src []Four, factor Double, own, other float64) bool {
	return len(dst) == 0 || subDoubles(dst, src[:len(dst)], factor, own, other)
}

func subDoublesGo(dst, src []Four, factor Double, own, other float64) bool {
	ok := true
	for b := range dst {
		t, a := &dst[b], &src[b]
		for lane := range 4 {
			product := MulSubWide(a.Residue[lane], other, 0)
			residue := MulSubWide(t.Residue[lane], own, product)
			if product == 0 {
				t.Residue[lane] = residue
				continue
			}
			x := t.Get(lane).MinusProduct(a.Get(lane), factor, product*(1.0/WidePrime))
			if residue == 0 {
				ok, x = ok && !(math.Abs(x.Hi) > x.Error()), Double{}
			}
			t.Set(lane, x, residue)
		}
	}
	return ok
}

// RoundDoubles sets the first 4·len(src) entries of dst to the leading parts of src, and
// reports whether all that are not zero are Certain.
func RoundDoubles(dst []float64, src []Four) bool {
	return len(src) == 0 || roundDoubles(dst[:4*len(src)], src)
}

func roundDoublesGo(dst []float64, src []Four) bool {
	ok := true
	for i := range dst {
		f := &src[i/4]
		dst[i], ok = f.Hi[i&3], ok && (f.Residue[i&3] == 0 || f.Get(i).Certain())
	}
	return ok
}
