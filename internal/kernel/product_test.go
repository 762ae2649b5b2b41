package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestProductMatchesItsDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		rows, inner, cols := 1+rng.IntN(10), 1+rng.IntN(6), 1+rng.IntN(30)
		data := make([]float64, inner*(rows+cols))
		for i := range data {
			data[i] = float64(rng.IntN(19) - 9)
		}
		a, b, down, across := data[:rows*inner], data[rows*inner:], inner, 1
		if rng.IntN(2) == 0 {
			down, across = 1, rows
		}
		got, want := slices.Repeat([]float64{7}, rows*cols+1), append(make([]float64, rows*cols), 7)
		for at := range rows * cols {
			for k := range inner {
				want[at] += a[at/cols*down+k*across] * b[k*cols+at%cols]
			}
		}
		Product(got, a, b, rows, inner, cols, down, across)
		require.True(t, slices.Equal(want, got), "%d×%d×%d", rows, inner, cols)
	}
}
