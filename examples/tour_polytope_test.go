package examples_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/polytope"
)

func polytopes(t *testing.T) {
	ctx := t.Context()
	law, err := jones.FourStates(2).Explicit(ctx, nil)
	require.NoError(t, err)
	feasible, err := law.Solution().FeasibleSet(ctx)
	require.NoError(t, err)
	structure, err := polytope.NewStructure(ctx, feasible, nil)
	require.NoError(t, err)
	faces, err := structure.FVector(ctx)
	require.NoError(t, err)
	require.Zero(t, faces[0]-faces[1]+faces[2]-faces[3], "Euler's relation")
	whole, err := polytope.Volume(ctx, feasible, nil)
	require.NoError(t, err)

	var sum float64
	for i := range law.NumRegions() {
		r, err := law.Solution().Region(i)
		require.NoError(t, err)
		volume, err := polytope.Volume(ctx, r.Polytope, nil)
		require.NoError(t, err)
		sum += volume
	}
	require.InEpsilon(t, whole, sum, 1e-9)
	say(t, "At horizon 2 the feasible states have %d vertices, %d facets and volume %.0f, which the %d regions add up to.",
		faces[0], faces[3], whole, law.NumRegions())
}
