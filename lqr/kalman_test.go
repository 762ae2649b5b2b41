package lqr_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lqr"
)

func TestKalmanIsTheLimitOfTheFilter(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n, m := 1+rng.IntN(4), 1+rng.IntN(3)
		a, c, noise := gaussian(rng, n, n, 0.5), gaussian(rng, m, n, 1), gaussian(rng, n, n, 1)
		w, v := add(mul(noise, noise.T()), gao.Scaled(n, 0.1)), gao.Scaled(m, 0.1+rng.Float64())
		p, l, err := lqr.Kalman(a, c, w, v)
		require.NoError(t, err)
		covariance, gain := w, &mat.Dense{}
		for change := 1.0; change > 1e-13; {
			require.NoError(t, gain.Solve(add(mul(c, covariance, c.T()), v), mul(c, covariance)))
			keep := mul(gain.T(), c)
			keep.Sub(gao.Scaled(n, 1), keep)
			next := add(mul(a, add(mul(keep, covariance, keep.T()), mul(gain.T(), v, gain)), a.T()), w)
			change, covariance = math.Abs(mat.Trace(covariance)/mat.Trace(next)-1), next
		}
		requireNear(t, covariance, p, 1e-8)
		requireNear(t, gain.T(), l, 1e-8)
	})
	one, zero := gao.Scaled(1, 1), gao.Scaled(1, 0)
	_, _, err := lqr.Kalman(gao.Scaled(1, 2), zero, one, one)
	require.ErrorIs(t, err, lqr.ErrNotDetectable)
	_, _, err = lqr.Kalman(one, one, zero, one)
	require.ErrorIs(t, err, lqr.ErrMarginalMode)
}
