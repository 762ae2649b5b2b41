package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRowRoutinesMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	integers := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = float64(rng.IntN(19) - 9)
		}
		return v
	}
	for width := 1; width < 100; width++ {
		rows, stride := 1+rng.IntN(6), width+rng.IntN(3)
		a, u, v := integers(rows*stride), integers(rows), integers(width+1)
		got, want := slices.Clone(v), slices.Clone(v)
		AddRows(got[:width], a, stride, u)
		addRowsGo(want[:width], a, stride, u)
		require.Equal(t, want, got)

		got, want = slices.Clone(a), slices.Clone(a)
		SubOuter(got, stride, u, v[:width])
		subOuterGo(want, stride, u, v[:width])
		require.Equal(t, want, got)

		d := slices.Repeat([]float64{100}, width)
		require.Equal(t, firstGainGo(a[:width], v, d, 2, 0.5, 8, 1), FirstGain(a[:width], v, d, 2, 0.5, 8, 1))
	}
}
