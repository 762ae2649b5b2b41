package mplp_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/mplp"
)

func observerOf(t *testing.T, m *mplp.MPC) *mplp.Observer {
	t.Helper()
	a, c, err := m.ObserverModel()
	require.NoError(t, err)
	_, gain, err := lqr.Kalman(a, c, mat.NewDiagDense(3, []float64{0.01, 0.01, 0.1}), mat.NewDiagDense(1, []float64{0.1}))
	require.NoError(t, err)
	o, err := m.Observer(gain)
	require.NoError(t, err)
	return o
}

// The real plant has another gain than the model, and a load that the controller can't measure.
func TestObserverRemovesTheOffset(t *testing.T) {
	for _, entry := range []string{"output", "input"} {
		m := tank()
		if entry == "input" {
			m.Bd, m.Dd = m.B, nil
		}
		law, err := m.Explicit(t.Context(), nil)
		require.NoError(t, err)
		observer := observerOf(t, m)
		seeds.Run(t, 5, func(t *testing.T, rng *rand.Rand) {
			gain, load := 0.8+0.4*rng.Float64(), 0.02+0.05*rng.Float64()
			o := &mplp.SimulateOptions{Control: law.Control, References: matrix([][]float64{{0}, {1}}), Plant: func(x, u, _ []float64) []float64 {
				return affine(m.A, x, []float64{-load, 0.5 * gain * u[0]})
			}}
			blind, err := m.Simulate(t.Context(), []float64{0, 0}, 400, o)
			require.NoError(t, err)
			require.Less(t, blind.Outputs[400][0], 0.99)
			o.Observer = observer
			run, err := m.Simulate(t.Context(), []float64{0, 0}, 400, o)
			require.NoError(t, err)
			require.InDelta(t, 1, run.Outputs[400][0], 1e-7)
		})
	}
}

func TestObserverFindsTheState(t *testing.T) {
	m := tank()
	o := observerOf(t, m)
	x, u, theta := []float64{1, -2}, []float64{0}, make([]float64, 5)
	for k := range 300 {
		require.NoError(t, errorOf(o.Observe(theta, []float64{x[0] + 0.4}, []float64{7}, u)))
		if k == 299 {
			requireClose(t, slices.Concat(x, []float64{7, 0.4}, u), theta, 1e-8)
		}
		u[0] = float64(k%3 - 1)
		x = affine(m.A, x, affine(m.B, u, []float64{0, 0}))
	}
	require.Zero(t, testing.AllocsPerRun(5, func() { _, _ = o.Observe(theta, u, u, u) }))

	// A right prediction is not corrected, and a failed call leaves no trace.
	require.NoError(t, o.Reset([]float64{1, 2}, []float64{3}))
	require.ErrorContains(t, errorOf(o.Observe(theta, []float64{9}, x, nil)), "r has length 2")
	require.NoError(t, errorOf(o.Observe(theta, []float64{4}, nil, nil)))
	require.Equal(t, []float64{1, 2, 0, 3, 0}, theta)

	require.ErrorContains(t, errorOf(m.Observer(mat.NewDense(3, 1, nil))), "pole")
	require.ErrorContains(t, errorOf(m.Observer(m.B)), "gain has 2 rows")
}
