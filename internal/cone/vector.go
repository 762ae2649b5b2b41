package cone

import (
	"math"
	"math/big"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
)

// Vector is a row or a ray, of which only the direction matters. It is never modified.
type Vector struct {
	// Float has entries of magnitude at most 1, the largest at least 1/2.
	Float []float64
	// In exact arithmetic Float approximates integers·2^-size. If integers is nil, it
	// equals that.
	integers []big.Int
	size     int
}

// FromFloats returns the direction of f, which it scales in place.
func FromFloats(f []float64) Vector {
	var most float64
	for _, x := range f {
		most = max(most, math.Abs(x))
	}
	for scale := 0.0; scale != 1; most *= scale {
		if scale = scaling.Reciprocal(most); math.IsInf(most, 0) || math.IsNaN(most) {
			break
		}
		floats.Scale(scale, f)
	}
	return Vector{Float: f}
}

// FromIntegers returns the direction of z, which it keeps.
func FromIntegers(z []big.Int) Vector {
	f, size := exact.Normalized(z)
	return Vector{Float: f, integers: z, size: size}
}

// Integers returns the entries of an exact vector. They must not be modified.
func (v Vector) Integers() []big.Int {
	if v.integers != nil {
		return v.integers
	}
	z, words := make([]big.Int, len(v.Float)), make([]big.Word, len(v.Float)) // one allocation for all the digits
	for j := range z {
		z[j].SetBits(words[j : j : j+1]).SetInt64(v.small(j))
	}
	return z
}

func (v Vector) small(j int) int64 { return int64(v.Float[j] * float64(int64(1)<<v.size)) }

func (v Vector) negated() Vector {
	w := Vector{Float: floats.ScaleTo(make([]float64, len(v.Float)), -1, v.Float), size: v.size}
	for j := range v.integers {
		w.integers = append(w.integers, big.Int{})
		w.integers[j].Neg(&v.integers[j])
	}
	return w
}

// judge decides the signs of products, exactly if its tolerance is 0. Otherwise it notes
// how well the tolerance has separated the zeros from the rest.
type judge struct {
	tolerance               float64
	greatestZero, leastElse float64
}

func newJudge(tolerance float64) *judge { return &judge{tolerance: tolerance, leastElse: 1} }

// decisive reports whether no zero can have been mistaken. A detail as small as the least
// nonzero can magnify an error by its reciprocal, hence the square.
func (u *judge) decisive() bool { return u.greatestZero <= u.leastElse*u.leastElse }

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
		return exact.Dot(row.Integers(), ray.Integers()).Sign()
	}
	return int(math.Copysign(1, value))
}

// combine returns (row·a)·b - (row·b)·a, which is on the plane of the row.
func (u *judge) combine(row, a, b *Vector) Vector {
	n := len(row.Float)
	switch {
	case u.tolerance > 0:
		f := floats.ScaleTo(make([]float64, n), floats.Dot(row.Float, a.Float), b.Float)
		floats.AddScaled(f, -floats.Dot(row.Float, b.Float), a.Float)
		return FromFloats(f)
	case row.size+a.size+b.size+bits.Len(uint(n)) <= 52:
		return combineSmall(row, a, b)
	}
	r, x, y := row.Integers(), a.Integers(), b.Integers()
	onA, onB, term := exact.Dot(r, x), exact.Dot(r, y), new(big.Int)
	z := make([]big.Int, n)
	for j := range z {
		z[j].Sub(z[j].Mul(onA, &y[j]), term.Mul(onB, &x[j]))
	}
	return FromIntegers(exact.Primitive(z))
}

func combineSmall(row, a, b *Vector) Vector {
	var onA, onB, divisor, most int64
	for j := range row.Float {
		onA, onB = onA+row.small(j)*a.small(j), onB+row.small(j)*b.small(j)
	}
	f := make([]float64, len(row.Float))
	for j := range f {
		z := onA*b.small(j) - onB*a.small(j)
		f[j], z = float64(z), max(z, -z)
		for most = max(most, z); z != 0 && divisor != 1; {
			divisor, z = z, divisor%z
		}
	}
	divisor = max(divisor, 1)
	size := bits.Len64(uint64(most / divisor))
	for j := range f {
		f[j] /= float64(divisor << size)
	}
	return Vector{Float: f, size: size}
}

// Sign returns the sign of the product of two exact vectors.
func Sign(a, b Vector) int { return new(judge).sign(&a, &b) }
