package cone

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/tol"
)

// judge decides the signs of products, exactly if its tolerance is 0. Otherwise it notes
// how well the tolerance has separated the zeros from the rest. It serves one goroutine.
type judge struct {
	tolerance               float64
	greatestZero, leastElse float64
	onA, onB, term, divisor big.Int // scratch
}

func newJudge(tolerance float64) *judge { return &judge{tolerance: tolerance, leastElse: 1} }

// decisive reports whether the zeros are far below the other products. A detail as small as the least
// nonzero can magnify an error by its reciprocal, hence the square.
func (u *judge) decisive() bool { return u.greatestZero <= u.leastElse*u.leastElse }

// leastGap is the ratio of nonzeros to zeros below which the tolerance is taken to lie inside the noise of the data.
// It only saves the time of a run that is unlikely to pass its check.
const leastGap = 64

// torn reports whether products of about one size have been called zero and nonzero.
func (u *judge) torn() bool { return u.greatestZero*leastGap > u.leastElse }

func (u *judge) sign(row, ray *Vector) int {
	value, size := hrep.Dot(row.Float, ray.Float)
	magnitude := math.Abs(value)
	switch {
	case u.tolerance > 0 && magnitude <= u.tolerance:
		u.greatestZero = max(u.greatestZero, magnitude)
		return 0
	case u.tolerance > 0:
		if magnitude < u.leastElse {
			u.leastElse = magnitude
		}
	case row.size+ray.size+bits.Len(uint(len(row.Float))) <= 53:
		if value == 0 { // no rounding has taken place
			return 0
		}
	case magnitude <= float64(len(row.Float)+8)*tol.Epsilon*size+0x1p-900:
		if product, ok := wordProduct(row, ray); ok {
			return cmp.Compare(product, 0)
		}
		return u.product(&u.onA, row.Integers(), ray.Integers()).Sign()
	}
	return int(math.Copysign(1, value))
}

func (u *judge) product(z *big.Int, a, b []big.Int) *big.Int {
	z.SetInt64(0)
	for j := range a {
		z.Add(z, u.term.Mul(&a[j], &b[j]))
	}
	return z
}

// combine returns (row·a)·b - (row·b)·a, which is on the plane of the row.
func (u *judge) combine(row, a, b *Vector) Vector {
	n := len(row.Float)
	if u.tolerance > 0 {
		f := floats.ScaleTo(make([]float64, n), floats.Dot(row.Float, a.Float), b.Float)
		floats.AddScaled(f, -floats.Dot(row.Float, b.Float), a.Float)
		return FromFloats(f)
	}
	if v, ok := combineInWords(row, a, b); ok {
		return v
	}
	r, x, y := row.Integers(), a.Integers(), b.Integers()
	onA, onB := u.product(&u.onA, r, x), u.product(&u.onB, r, y)
	z := make([]big.Int, n)
	for j := range z {
		z[j].Sub(z[j].Mul(onA, &y[j]), u.term.Mul(onB, &x[j]))
	}
	// Once the divisor is known for two entries, it nearly always divides the others.
	u.divisor.SetInt64(0)
	for j := 0; j < n && u.divisor.BitLen() != 1; j++ {
		if u.divisor.Sign() != 0 {
			if u.term.QuoRem(&z[j], &u.divisor, onA); onA.Sign() == 0 {
				continue
			}
		}
		u.divisor.GCD(nil, nil, &u.divisor, &z[j])
	}
	for j := 0; j < n && u.divisor.BitLen() > 1; j++ {
		u.term.QuoRem(&z[j], &u.divisor, onA)
		z[j].Set(&u.term)
	}
	v := FromIntegers(z)
	if v.size <= 53 {
		v.integers = nil
	}
	return v
}

// wordProduct returns the product of two exact vectors, if their entries are floats and it is below 2^62.
// Its terms may be larger: they are summed modulo 2^64, and floats bound the sum.
func wordProduct(a, b *Vector) (product int64, ok bool) {
	if a.size > 53 || b.size > 53 {
		return 0, false
	}
	n, scaleA, scaleB := len(a.Float), float64(int64(1)<<a.size), float64(int64(1)<<b.size)
	var sum, size float64
	for j, x := range a.Float {
		x, y := x*scaleA, b.Float[j]*scaleB
		product, sum, size = product+int64(x)*int64(y), sum+x*y, size+math.Abs(x*y)
	}
	return product, math.Abs(sum)+float64(n+2)*tol.Epsilon*size < 0x1p62
}

// combineInWords is combine for exact vectors, if machine words suffice.
func combineInWords(row, a, b *Vector) (Vector, bool) {
	onA, fitsA := wordProduct(row, a)
	onB, fitsB := wordProduct(row, b)
	if !fitsA || !fitsB {
		return Vector{}, false
	}
	pair := [...]int64{onA, onB}
	divideOut(pair[:])
	onA, onB = pair[0], pair[1]
	if max(bits.Len64(uint64(max(onA, -onA)))+b.size, bits.Len64(uint64(max(onB, -onB)))+a.size) > 62 {
		return Vector{}, false
	}
	var store [32]int64
	z := store[:0]
	for j := range row.Float {
		z = append(z, onA*b.small(j)-onB*a.small(j))
	}
	return fromWords(z), true
}

// Sign returns the sign of the product of two exact vectors.
func Sign(a, b Vector) int { return new(judge).sign(&a, &b) }
