package polyplot

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/mplp"
)

func TestRunShowsTheLimitsOfSingleSignals(t *testing.T) {
	m := jones.QuadraticIntegrator(3)
	m.C, m.Q, m.Y = mat.NewDense(2, 2, []float64{2, 0, 1, 1}), mat.NewDiagDense(2, []float64{1, 1}), jones.Cube(2, 7)
	m.Limits = []mplp.Limit{{State: mat.NewDense(2, 2, []float64{-3, -3, 1, 2}), Bound: []float64{6, 9}}}
	outputs, inputs, err := limitsOf(m)
	require.NoError(t, err)
	require.ElementsMatch(t, []float64{10, -10, 7, -7}, outputs[0])
	require.ElementsMatch(t, []float64{-2, 7, -7}, outputs[1])
	require.ElementsMatch(t, []float64{1, -1}, inputs[0])

	run, err := m.Simulate(t.Context(), []float64{1, 0}, 5, nil)
	require.NoError(t, err)
	name := filepath.Join(t.TempDir(), "run.svg")
	require.NoError(t, SaveRun(name, m, run, &RunOptions{Period: 0.1, Outputs: []string{"height"}}))
	text, err := os.ReadFile(name)
	require.NoError(t, err)
	for _, label := range []string{">height<", ">y1<", ">u0<", ">time<"} {
		require.Contains(t, string(text), label)
	}
}

func TestRunAtAnyScale(t *testing.T) {
	m := jones.QuadraticIntegrator(1)
	m.X, m.U = nil, nil
	for _, size := range []float64{0, 5e-324, 1e-99, 1, 1e16, -1e100, 1e300, math.NaN()} {
		run := &mplp.Plan{Outputs: [][]float64{{size, size}, {size, size + 1}}, Controls: [][]float64{{size}}}
		err := SaveRun(filepath.Join(t.TempDir(), "run.svg"), m, run, nil)
		if math.Abs(size) <= 1e100 {
			require.NoError(t, err)
		} else {
			require.ErrorIs(t, err, ErrInvalid)
		}
	}
}
