package projection_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

// worstBreach runs a double integrator towards a reference beyond its wall, with a disturbance that
// jumps among the corners of its box, and returns the most by which any limit was broken.
func worstBreach(t *testing.T, rng *rand.Rand, m *mplp.MPC, control func(dst, theta []float64) ([]float64, error)) (worst float64) {
	const steps = 80
	pushes, corner, stay := mat.NewDense(steps, 2, nil), []float64{0.05, 0.05}, 1+rng.IntN(20)
	for k := range steps {
		if rng.IntN(stay) == 0 {
			corner[rng.IntN(2)] *= -1
		}
		pushes.SetRow(k, corner)
	}
	references := mat.NewDense(steps/2, 1, nil)
	references.Apply(func(k, _ int, _ float64) float64 { return math.Copysign(9, float64(steps/2-2-k)) }, references)
	run, err := m.Simulate(t.Context(), []float64{0, 0}, steps, &mplp.SimulateOptions{Control: control, Disturbances: pushes, References: references})
	if err != nil {
		require.ErrorIs(t, err, mplp.ErrOutside)
		return math.Inf(1)
	}
	worst, last := math.Inf(-1), 0.0
	for k, u := range run.Controls {
		x := run.States[k+1]
		worst = max(worst, math.Abs(x[0])-5, math.Abs(x[1])-1.5, math.Abs(u[0])-1, math.Abs(u[0]-last)-0.8, run.States[k][1]+u[0]-1.6)
		last = u[0]
	}
	return worst
}

func TestTubeBreaksNoLimit(t *testing.T) {
	one := mat.NewDiagDense(1, []float64{1})
	m := &mplp.MPC{
		A: mat.NewDense(2, 2, []float64{1, 1, 0, 1}), B: mat.NewDense(2, 1, []float64{0.5, 1}), C: mat.NewDense(1, 2, []float64{1, 0}),
		Track: true, Q: one, RRate: one, Norm: mplp.Quadratic, Horizon: 8, U: jones.Cube(1, 1), URate: jones.Cube(1, 0.8), Y: jones.Cube(1, 5),
		Limits: []mplp.Limit{{State: mat.NewDense(1, 2, []float64{0, 1}), Input: one, Bound: []float64{1.6}}},
	}
	m.X, _ = polytope.Box([]float64{math.Inf(-1), -1.5}, []float64{math.Inf(1), 1.5})
	// The nominal plant comes to rest, from where it can stay.
	m.XF, _ = polytope.Box([]float64{math.Inf(-1), 0}, []float64{math.Inf(1), 0})
	m.Limits = append(m.Limits, mplp.Limit{Input: mat.NewDense(2, 1, []float64{1, -1}), Bound: []float64{0.4, 0.4}, Steps: []int{7}})
	_, gain, err := lqr.DARE(m.A, m.B, mat.NewDiagDense(2, []float64{1, 1}), one)
	require.NoError(t, err)
	tube, err := projection.NewTube(t.Context(), m, gain, jones.Cube(2, 0.05), 1e-4, nil)
	require.NoError(t, err)
	require.IsType(t, new(polytope.Zonotope), tube.Section)
	closest, plain := math.Inf(-1), math.Inf(-1)
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		nominal, err := tube.Nominal.Online(t.Context(), nil)
		require.NoError(t, err)
		breach := worstBreach(t, rng, m, tube.Feedback(nominal.Control))
		require.LessOrEqual(t, breach, 1e-9)
		closest, plain = max(closest, breach), max(plain, worstBreach(t, rng, m, nil))
	})
	require.Greater(t, closest, -0.01, "the tube is not needlessly tight")
	require.Greater(t, plain, 0.01, "the disturbance matters")

	// A triangle inside the box has no zonotope for its section, and that section is smaller.
	triangle, _ := polytope.NewV(mat.NewDense(3, 2, []float64{-0.04, -0.04, 0.04, -0.04, 0, 0.04}), nil, nil)
	narrow, err := projection.NewTube(t.Context(), m, gain, triangle, 1e-4, nil)
	require.NoError(t, err)
	require.IsType(t, new(polytope.H), narrow.Section)
	require.True(t, must(polytope.Subset(t.Context(), narrow.Section, tube.Section, nil)))

	_, err = projection.NewTube(t.Context(), m, gain, jones.Cube(2, 1), 1e-2, nil)
	require.ErrorIs(t, err, polytope.ErrInfeasible)
	_, err = projection.NewTube(t.Context(), m, mat.NewDense(1, 2, nil), jones.Cube(2, 0.05), 1e-2, nil)
	require.ErrorIs(t, err, projection.ErrInvalid)
	require.ErrorContains(t, err, "gain")
	aside, _ := polytope.Box([]float64{0.01, 0}, []float64{0.02, 0})
	_, err = projection.NewTube(t.Context(), m, gain, aside, 1e-2, nil)
	require.ErrorContains(t, err, "origin")
}
