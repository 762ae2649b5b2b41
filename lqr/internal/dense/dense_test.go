package dense

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func gaussian(rng *rand.Rand, rows, cols int) input.Matrix {
	a := input.NewMatrix(rows, cols)
	for i := range a.Data {
		a.Data[i] = rng.NormFloat64()
	}
	return a
}

func TestPreciseProduct(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		pool, inner := &Pool{Precise: true}, 1+rng.IntN(9)
		a, b := gaussian(rng, inner, 3), gaussian(rng, inner, 5)
		m := pool.New(3, 5)
		m.MulTransposed(pool.From(a), pool.From(b))
		rat := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
		for at, hi := range m.Hi {
			miss := new(big.Rat).Add(rat(hi), rat(m.Lo[at]))
			for k := range inner {
				miss.Sub(miss, new(big.Rat).Mul(rat(a.At(k, at/5)), rat(b.At(k, at%5))))
			}
			rounded, _ := miss.Float64()
			require.InDelta(t, 0, rounded, 1e-29)
		}
	})
}

func TestInverseInBothPrecisions(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(39)
		a := gaussian(rng, n, n)
		a.Data[0] = 0
		for precise, rounding := range map[bool]float64{false: 1e-14, true: 1e-29} {
			pool := &Pool{Precise: precise}
			inverse := pool.From(a)
			require.True(t, inverse.Invert(make([]float64, 2*n)))
			miss := pool.Product(inverse, pool.From(a))
			miss.Shift(-1)
			require.Less(t, miss.Norm(), rounding*inverse.Norm()*pool.From(a).Norm())
			require.False(t, pool.New(n, n).Invert(make([]float64, 2*n)))
		}
	})
}
