package kernel

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSubModularAgainstDivision(t *testing.T) {
	require.True(t, big.NewInt(Prime).ProbablyPrime(0))
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func() uint32 {
		return [...]uint32{0, 1, Prime - 1, rng.Uint32N(Prime), rng.Uint32N(Prime)}[rng.IntN(5)]
	}
	for range 500 {
		n, factor := Block*(1+rng.IntN(4)), draw()
		dst, src, want := make([]uint32, n), make([]uint32, n), make([]uint32, n)
		for i := range dst {
			dst[i], src[i] = draw(), draw()
			want[i] = uint32((uint64(dst[i]) + uint64(Prime-factor)*uint64(src[i])) % Prime)
		}
		SubModular(dst, src, factor)
		require.Equal(t, want, dst)
	}
}

func TestSameZerosSeesEachEntry(t *testing.T) {
	x := slices.Repeat([]float64{0, -2, 2.5, -7}, 4)
	weight, residues := slices.Repeat([]float64{4}, 16), slices.Repeat([]uint32{0, 0, 1, 1}, 4)
	require.True(t, SameZeros(x, weight, 0.5, residues))
	for i := range residues {
		residues[i] ^= 1
		require.False(t, SameZeros(x, weight, 0.5, residues))
		residues[i] ^= 1
	}
}
