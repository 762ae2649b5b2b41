package examples_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

func controlSets(t *testing.T) {
	m := jones.TenInputs()
	constraints, err := m.Constraints()
	require.NoError(t, err)
	begin := time.Now()
	feasible, err := projection.FeasibleSet(t.Context(), m, nil)
	require.NoError(t, err)
	say(t, "Example 6.2.3 of Jones (2005): %d constraints on 4 states and 100 inputs, projected on the states.", constraints.NumInequalities())
	say(t, "The feasible set has %d facets and took %v.", feasible.NumInequalities(), time.Since(begin).Round(time.Millisecond))
	require.Equal(t, 542, feasible.NumInequalities())

	a, b := feasible.Inequalities()
	for i := 0; i < len(b); i += 20 {
		value, _, err := constraints.Support(t.Context(), append(mat.Row(nil, i, a), make([]float64, 100)...), nil)
		require.NoError(t, err)
		require.InEpsilon(t, b[i], value, 1e-9)
	}
	say(t, "A direct LP in all 104 dimensions confirmed every twentieth.")

	plant := jones.DoubleIntegrator(1)
	s := &projection.System{A: plant.A, B: plant.B, X: plant.X, U: plant.U, W: jones.Cube(2, 0.1)}
	safe, err := projection.ControlInvariantSet(t.Context(), s, nil)
	require.NoError(t, err)
	area, err := polytope.Volume(t.Context(), safe, nil)
	require.NoError(t, err)
	say(t, "A double integrator can be kept in its box for ever, whatever the disturbance, from %.0f%% of it: a set of %d facets.", area, safe.NumInequalities())
}
