package envelope

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// The set has x ≥ 0, x0 + x1 + x2 ≤ 1, and x3 = 0.1·x2 + 0.2·x2 − 0.3·x2 by way of x4, which is zero but for rounding.
func TestEveryBoundHoldsOnEveryPoint(t *testing.T) {
	p, err := polytope.NewH(mat.NewDense(4, 5, []float64{-1, 0, 0, 0, 0, 0, -1, 0, 0, 0, 0, 0, -1, 0, 0, 1, 1, 1, 0, 0}), []float64{0, 0, 0, 1})
	require.NoError(t, err)
	p, err = p.WithEqualities(mat.NewDense(2, 5, []float64{0, 0, 0.1, 0, -1, 0, 0, -0.3, -1, 3}), []float64{0, 0})
	require.NoError(t, err)
	problem, err := p.Problem()
	require.NoError(t, err)
	job := &standard.Job{Context: t.Context(), Limit: 100, Report: func() {}}
	e, err := New(job, problem, []int{0, 2, 3}, 1e-9)
	require.NoError(t, err)
	got, err := e.Run(nil)
	require.NoError(t, err)
	require.Equal(t, []int{1, 3}, []int{got.NumEqualities(), got.NumInequalities()})
	for _, bound := range e.Bounds {
		for k := range e.points.Rows {
			require.LessOrEqual(t, floats.Dot(bound[:3], e.points.Row(k)), bound[3]+1e-15)
		}
	}
	tight, err := EqualitySet(job, problem, []int{0, 2}, []float64{1, 1}, 1e-9)
	require.NoError(t, err)
	require.Equal(t, []int{0, 1, 3, 5}, tight)
}
