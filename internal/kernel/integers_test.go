package kernel

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSmallIntegersAgainstPlainLoops(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		n, size := rng.IntN(20), int64(1)<<(1+rng.IntN(10))
		draw := func() int64 { return rng.Int64N(2*size) - size }
		pivot, factor, divisor := draw(), draw(), 1+rng.Int64N(1<<rng.IntN(20))
		dst, src, want, union, first := make([]int64, n), make([]int64, n), make([]int64, n), int64(0), n
		for i := n - 1; i >= 0; i-- {
			a, b := draw(), draw()
			dst[i], src[i], want[i] = a*divisor, b*divisor, a*pivot-b*factor
			if union |= max(want[i], -want[i]); a < 0 && b*factor+pivot*a <= 0 {
				first = i
			}
		}
		require.Equal(t, first, FirstBlocking(dst, src, pivot, factor))
		require.Equal(t, union, EliminateSmall(dst, src, pivot, factor, divisor))
		require.Equal(t, want, dst)
	}
}
