package kernel

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// Small integers make every order of addition exact.
func TestDotRowsMatchesAPlainLoop(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		rows, cols := 1+rng.IntN(9), Lanes*rng.IntN(6)
		stride := cols + rng.IntN(3)
		a, x, index := make([]float64, rows*stride), make([]float64, cols), make([]int32, Lanes*rng.IntN(4))
		for _, v := range [][]float64{a, x} {
			for j := range v {
				v[j] = float64(rng.IntN(19) - 9)
			}
		}
		want := make([]float64, len(index))
		for i := range index {
			index[i] = rng.Int32N(int32(rows))
			for j, v := range x {
				want[i] += v * a[int(index[i])*stride+j]
			}
		}
		for _, dot := range []func(dst, a []float64, stride int, index []int32, x []float64){DotRows, dotRowsGo} {
			got := make([]float64, len(index))
			dot(got, a, stride, index, x)
			require.Equal(t, want, got)
		}
	}
}
