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

func TestDiscretizeChainOfIntegrators(t *testing.T) {
	const n, dt = 25, 1e-3
	a, b := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil)
	for i := range n - 1 {
		a.Set(i, i+1, 1)
	}
	b.Set(n-1, 0, 1)
	ad, bd, err := lqr.Discretize(a, b, dt)
	require.NoError(t, err)
	term := 1.0
	for k := range n {
		require.InEpsilon(t, term, ad.At(0, k), 1e-14)
		term *= dt / float64(k+1)
		require.InEpsilon(t, term, bd.At(n-1-k, 0), 1e-14)
	}
}

func TestDiscretizeStiff(t *testing.T) {
	for _, fast := range []float64{30, 600, 1e6, 1e15, 1e40, 1e200} {
		// A slow lag behind a fast one.
		ad, bd, err := lqr.Discretize(mat.NewDense(2, 2, []float64{-1, 1, 0, -fast}), mat.NewDense(2, 1, []float64{0, fast}), 1)
		require.NoError(t, err)
		coupling := (math.Exp(-1) - math.Exp(-fast)) / (fast - 1)
		require.InEpsilon(t, math.Exp(-1), ad.At(0, 0), 1e-15)
		require.InEpsilon(t, coupling, ad.At(0, 1), 1e-15)
		require.InDelta(t, math.Exp(-fast), ad.At(1, 1), 1e-15*math.Exp(-fast))
		require.InEpsilon(t, 1-math.Exp(-1)-coupling, bd.At(0, 0), 1e-15)
		require.InEpsilon(t, 1-math.Exp(-fast), bd.At(1, 0), 1e-15)
	}
	// Two tanks that level out at once, and leak slowly: no coordinate is the slow mode.
	const k = 1 << 40
	ad, _, err := lqr.Discretize(mat.NewDense(2, 2, []float64{-k - 1, k, k, -k - 1}), gao.Scaled(2, 1), 1)
	require.NoError(t, err)
	require.InEpsilon(t, math.Exp(-1)/2, ad.At(0, 1), 1e-15)

	_, _, err = lqr.Discretize(gao.Scaled(1, 1000), gao.Scaled(1, 1), 1)
	require.ErrorIs(t, err, lqr.ErrNumerical)
	_, _, err = lqr.Discretize(gao.Scaled(1, 1), gao.Scaled(1, 1), 0)
	require.ErrorIs(t, err, lqr.ErrInvalid)
}

// randomUnits returns a diagonal change of units over some decades, and its inverse.
func randomUnits(rng *rand.Rand, n int, decades float64) (unit, inverse *mat.DiagDense) {
	unit, inverse = mat.NewDiagDense(n, nil), mat.NewDiagDense(n, nil)
	for i := range n {
		unit.SetDiag(i, math.Pow(10, decades*(rng.Float64()-0.5)))
		inverse.SetDiag(i, 1/unit.At(i, i))
	}
	return unit, inverse
}

func TestDiscretizeInAnyUnits(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n, m, dt := 1+rng.IntN(6), 1+rng.IntN(3), 2*rng.Float64()
		top := gaussian(rng, n, n+m, 1)
		whole := mat.NewDense(n+m, n+m, nil)
		whole.Slice(0, n, 0, n+m).(*mat.Dense).Scale(dt, top)
		var want mat.Dense
		want.Exp(whole)
		unit, inverse := randomUnits(rng, n, 20)
		ad, bd, err := lqr.Discretize(mul(unit, top.Slice(0, n, 0, n), inverse), mul(unit, top.Slice(0, n, n, n+m)), dt)
		require.NoError(t, err)
		requireNear(t, want.Slice(0, n, 0, n), mul(inverse, ad, unit), 1e-12)
		requireNear(t, want.Slice(0, n, n, n+m), mul(inverse, bd), 1e-12)
	})
}
