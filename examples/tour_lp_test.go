package examples_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lp"
)

func productionPlan(t *testing.T) {
	hours := []float64{40, 30, 50}
	solver, err := lp.NewSolver(&lp.Problem{
		C: []float64{5, 4, 3}, Maximize: true, Lower: make([]float64, 3),
		A: mat.NewDense(3, 3, []float64{2, 3, 1, 2, 1, 1, 3, 4, 2}), RowUpper: hours,
	}, nil)
	require.NoError(t, err)
	plan, err := solver.Solve(t.Context())
	require.NoError(t, err)
	require.InDelta(t, plan.Value, floats.Dot(plan.Dual, hours), 1e-9)
	say(t, "Three products share three machines. The best plan is %.4g, and earns %.4g.", plan.X, plan.Value)
	say(t, "An hour on each machine is worth %.4g. At those prices all the hours cost the same %.4g, which proves it.", plan.Dual, plan.Value)

	require.NoError(t, solver.AddRow([]float64{1, 1, 1}, 26, 100))
	refusal, err := solver.Solve(t.Context())
	require.ErrorIs(t, err, lp.ErrInfeasible)
	say(t, "An order of 26 units is %v. The rows weighted by %.4g contradict each other.", err, refusal.Farkas)
}
