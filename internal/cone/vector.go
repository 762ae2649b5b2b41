package cone

import (
	"math"
	"math/big"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/scaling"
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

// divideOut divides z, in place, by the greatest common divisor of its entries.
func divideOut(z []int64) []int64 {
	var divisor int64
	for _, a := range z {
		for a = max(a, -a); a != 0 && divisor != 1; {
			divisor, a = a, divisor%a
		}
	}
	for j := 0; j < len(z) && divisor > 1; j++ {
		z[j] /= divisor
	}
	return z
}

// fromWords returns the direction of z, which it changes.
func fromWords(z []int64) Vector {
	var all int64
	for _, a := range divideOut(z) {
		all |= max(a, -a)
	}
	size := bits.Len64(uint64(all))
	if size > 53 {
		integers := make([]big.Int, len(z))
		for j, a := range z {
			integers[j].SetInt64(a)
		}
		return FromIntegers(integers)
	}
	f, scale := make([]float64, len(z)), 1/float64(int64(1)<<size)
	for j, a := range z {
		f[j] = float64(a) * scale
	}
	return Vector{Float: f, size: size}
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
