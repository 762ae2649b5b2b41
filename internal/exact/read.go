package exact

import (
	"math"
	"math/big"
	"strconv"
	"strings"
)

// Rat returns x exactly, or nil if x is infinite.
func Rat(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

// Rats applies Rat to each entry of x.
func Rats(x []float64) []*big.Rat { return readAll(x, Rat) }

// Intended returns, for each finite entry of x, the rational that it most likely
// stands for: a decimal of up to 12 digits or a fraction with a denominator up to
// 1000, if one rounds to it, and otherwise the entry itself. Ties that hold among such
// numbers, as 0.1 + 0.2 = 0.3 does, are lost among their roundings.
func Intended(x []float64) []*big.Rat { return readAll(x, intended) }

func intended(x float64) *big.Rat {
	text := strconv.FormatFloat(x, 'e', -1, 64)
	if digits, _, _ := strings.Cut(strings.TrimPrefix(text, "-"), "e"); len(digits) <= len("1.23456789012") {
		r, _ := new(big.Rat).SetString(text)
		return r
	}
	for q := 3.0; q <= 1000 && math.Abs(x) < 1e6; q++ {
		if p := math.Round(x * q); p/q == x {
			return big.NewRat(int64(p), int64(q))
		}
	}
	return Rat(x)
}

func readAll(x []float64, read func(float64) *big.Rat) []*big.Rat {
	r := make([]*big.Rat, len(x))
	for i, v := range x {
		r[i] = read(v)
	}
	return r
}
