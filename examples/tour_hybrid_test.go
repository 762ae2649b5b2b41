package examples_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/mplp"
)

func pendulumAtTheWall(t *testing.T) {
	m, start := stated.Wall(8, mplp.Quadratic), []float64{0.07, 0.85}
	free := &mplp.MPC{A: m.Modes[0].A, B: m.Modes[0].B, Q: m.Q, R: mat.NewDiagDense(1, []float64{0.01}), X: m.X, U: m.U, Horizon: m.Horizon, Norm: m.Norm}
	terminal, _, err := lqr.DARE(free.A, free.B, free.Q, free.R)
	require.NoError(t, err)
	m.R, m.QF, free.QF = free.R, terminal, terminal
	begin := time.Now()
	law, err := m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	say(t, "An inverted pendulum with a weak motor, and an elastic wall at 0.1 rad (Marcucci et al.): 2 modes, horizon 8.")
	say(t, "The law has %d regions and took %v.", law.NumRegions(), time.Since(begin).Round(time.Millisecond))

	_, err = free.Solve(t.Context(), start, nil)
	require.ErrorIs(t, err, mplp.ErrOutside)
	run, err := m.Simulate(t.Context(), start, 200, &mplp.SimulateOptions{ControlMode: law.ControlMode})
	require.NoError(t, err)
	online, err := m.Simulate(t.Context(), start, 200, nil)
	require.NoError(t, err)
	require.InDeltaSlice(t, slices.Concat(online.Controls...), slices.Concat(run.Controls...), 1e-6)
	require.InDeltaSlice(t, []float64{0, 0}, run.States[200], 1e-3)
	contact := len(slices.DeleteFunc(run.Modes, func(mode int) bool { return mode == 0 }))
	require.Positive(t, contact)
	say(t, "Falling from %v, the motor alone can't catch it. The law leans on the wall for %d steps, and ends upright.", start, contact)
	say(t, "At every step its input equalled that of a branch-and-bound search.")
}
