package kernel

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func randomResidue(rng *rand.Rand) float64 {
	return math.Round(WidePrime * 0.75 * (2*rng.Float64() - 1))
}

func TestMulSubWide(t *testing.T) {
	rng, prime := rand.New(rand.NewPCG(1, 1)), big.NewInt(WidePrime)
	for range 10000 {
		x, y, z := randomResidue(rng), randomResidue(rng), randomResidue(rng)
		got := MulSubWide(x, y, z)
		require.LessOrEqual(t, math.Abs(got), 0.75*WidePrime)
		want := new(big.Int).Mul(big.NewInt(int64(x)), big.NewInt(int64(y)))
		require.Zero(t, want.Mod(want.Sub(want, big.NewInt(int64(z)+int64(got))), prime).Sign())
		require.Zero(t, MulSubWide(x, y, got+z))
	}
}

func TestDoublesMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	random := func() Double { return Double{rng.NormFloat64(), 0x1p-56 * rng.NormFloat64(), rng.NormFloat64()} }
	for range 200 {
		src, want := make([]Four, 3), make([]Four, 3)
		factor, own, other := random(), randomResidue(rng), randomResidue(rng)
		for i := range 12 {
			a, x := random(), randomResidue(rng)
			switch rng.IntN(4) {
			case 0: // a difference that is zero
				src[i/4].Set(i, a, MulSubWide(x, own, 0))
				want[i/4].Set(i, Double{}.MinusProduct(a.Negated(), factor, 0.3), MulSubWide(x, other, 0))
			case 1:
				want[i/4].Set(i, a, x)
			default:
				src[i/4].Set(i, a, x)
				want[i/4].Set(i, random(), randomResidue(rng))
			}
		}
		got := slices.Clone(want)
		require.True(t, subDoublesGo(want, src, factor, own, other))
		require.True(t, SubDoubles(got, src, factor, own, other))
		rounded := make([]float64, 12)
		require.True(t, RoundDoubles(rounded, got))
		for i, hi := range rounded {
			a, b := want[i/4].Get(i), got[i/4].Get(i)
			require.Equal(t, b.Hi, hi)
			require.InDelta(t, 0, a.Hi-b.Hi+(a.Lo-b.Lo), 0x1p-98)
			require.InDelta(t, a.Drift, b.Drift, 1e-12)
			require.Zero(t, MulSubWide(want[i/4].Residue[i%4], 1, got[i/4].Residue[i%4]))
		}
	}
}

func TestDoublesAdmitTheirDoubt(t *testing.T) {
	for lane := range 4 {
		for _, a := range []Double{{1, 0, 0x1p90}, {0x1p-400, 0, 0}, {0x1p400, 0, 0}, {math.NaN(), 0, 0}, {0, 0, 1}} {
			src := make([]Four, 2)
			src[1].Set(lane, a, 5)
			require.False(t, RoundDoubles(make([]float64, 8), src))
			require.False(t, roundDoublesGo(make([]float64, 8), src))
		}
		// The residues say that 3 - 1 is zero.
		dst, src := make([]Four, 2), make([]Four, 2)
		dst[0].Set(lane, Double{Hi: 3}, 7)
		src[0].Set(lane, Double{Hi: 1}, 7)
		require.False(t, subDoublesGo(slices.Clone(dst), src, Double{Hi: 1}, 11, 11))
		require.False(t, SubDoubles(dst, src, Double{Hi: 1}, 11, 11))
	}
}
