package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestWholeIsAMultipleOfTheSums(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func() float64 {
		return [...]float64{0, -1, 3, 5e-324, math.Ldexp(rng.NormFloat64(), rng.IntN(200)-100)}[rng.IntN(5)]
	}
	for range 300 {
		x, want := make([]Dyadic, 3), make([]big.Rat, 3)
		x[0].AddProduct(1, 1)
		for j := 1; j < len(x); j++ {
			for range rng.IntN(4) {
				a, b := draw(), draw()
				x[j].AddProduct(a, b)
				want[j].Add(&want[j], new(big.Rat).Mul(Rat(a), Rat(b)))
			}
			x[j].Shift(-2)
		}
		z := Whole(x)
		for j := 1; j < len(x); j++ {
			require.Zero(t, want[j].Quo(&want[j], big.NewRat(4, 1)).Cmp(new(big.Rat).SetFrac(&z[j], &z[0])))
		}
		require.NotZero(t, z[0].Bit(0)|z[1].Bit(0)|z[2].Bit(0))
	}
}
