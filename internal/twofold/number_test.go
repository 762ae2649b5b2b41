package twofold

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func rational(a Number) *big.Rat {
	return new(big.Rat).Add(new(big.Rat).SetFloat64(a.Hi), new(big.Rat).SetFloat64(a.Lo))
}

func TestOperationsMatchRationals(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		random := func() Number {
			return OfRat(big.NewRat(rng.Int64()-rng.Int64(), 1+rng.Int64N(1<<rng.IntN(62))))
		}
		near := func(want *big.Rat, got Number, size float64) {
			t.Helper()
			miss, _ := new(big.Rat).Sub(want, rational(got)).Float64()
			require.LessOrEqual(t, math.Abs(miss), Epsilon*math.Abs(size))
		}
		a, b, c := random(), random(), random()
		x, y, z := rational(a), rational(b), rational(c)
		near(new(big.Rat).Sub(x, y), a.Sub(b), math.Abs(a.Hi)+math.Abs(b.Hi))
		near(new(big.Rat).Mul(x, y), a.Mul(b), a.Hi*b.Hi)
		near(new(big.Rat).Quo(x, y), a.Quo(b), a.Hi/b.Hi)
		near(new(big.Rat).Abs(x), a.Mul(a).Sqrt(), a.Hi)

		want := new(big.Rat).Add(new(big.Rat).Mul(x, y), z)
		sum, size := Dot([]Number{a, c}, []Number{b, {Hi: 1}})
		near(want, sum, size)
		dst := []Number{c}
		AddScaled(dst, a, []Number{b})
		near(want, dst[0], size)
	})
}
