package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Small integers and pivots that are powers of two keep the coefficients exact.
func TestSlacksMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		var a Slacks
		a.Shape(1+rng.IntN(9), 1+rng.IntN(80), 1+rng.IntN(6))
		a.Entry, a.Value, a.Slack, a.Floor, a.Goal = 1e-12, 1e-12, 1e-13, float64(rng.IntN(9)), Goal(-rng.IntN(2))
		for j := range a.Cols + 1 {
			for i := range a.Head + a.Rows {
				a.Data[j*a.Stride+i] = float64(rng.IntN(6) - 1)
			}
		}
		a.Closed()[rng.IntN(a.Rows)] = math.Inf(1)
		if a.Rows > 1 {
			a.RemoveRow(rng.IntN(a.Rows))
		}
		r, s := rng.IntN(a.Rows), rng.IntN(a.Cols)
		a.Body(s)[r] = -2
		b, before := a, slices.Clone(a.Data)
		a.Pivot(r, s)

		b.Data, b.Norm, b.PerNorm = before, make([]float64, a.Cols), make([]float64, a.Cols)
		b.Safe, b.Tight = make([]uint8, len(a.Safe)), make([]uint8, len(a.Tight))
		for j := range a.Cols + 1 {
			require.True(t, j == s || a.Body(j)[r] == b.Body(j)[r]/2)
			b.Body(j)[r] = 0
		}
		b.Body(s)[r] = 1
		sweepGo(&b, s)
		require.Equal(t, b.Data[:(a.Cols+1)*a.Stride], a.Data[:(a.Cols+1)*a.Stride])
		require.Equal(t, b.Weights()[:a.Rows], a.Weights()[:a.Rows])
		require.Equal(t, b.Norm, a.Norm)
		require.InDeltaSlice(t, []float64{b.Size, b.Growth, 1e12 * b.Zero}, []float64{a.Size, a.Growth, 1e12 * a.Zero}, 1e-12)
		for i := range a.Rows {
			require.Zero(t, ((a.Safe[i/8]^b.Safe[i/8])|(a.Tight[i/8]^b.Tight[i/8]))>>(i%8)&1)
		}
		score := func(i int) (sum float64) {
			for j, inverse := range a.PerNorm {
				sum -= min(a.Body(j)[i], 0) * inverse
			}
			if a.Goal == LeastValue {
				sum = a.Values()[i]
			}
			return sum/a.Weights()[i] + a.Closed()[i]
		}
		if require.Equal(t, b.Best < 0, a.Best < 0); a.Best >= 0 {
			require.InDelta(t, score(b.Best), score(a.Best), 1e-9)
		}
		a.Zero = 1 // so that both round alike
		for _, dir := range []float64{-1, 1} {
			require.Equal(t, blockingGo(&a, s, -dir, a.Entry*a.Norm[s], 0.125), a.Blocking(s, dir))
		}
	}
}
