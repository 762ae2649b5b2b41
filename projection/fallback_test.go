package projection

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
)

// The last resort is too rarely needed to reach from outside.
func TestExactFallbackAgrees(t *testing.T) {
	p := jones.Tangent(rand.New(rand.NewPCG(1, 1)), 9, 4)
	task, err := newTask(t.Context(), nil, 3)
	require.NoError(t, err)
	out, err := task.projectFloats(rowsOf(p, nil), 3)
	require.NoError(t, err)
	want, _ := out.set.Inequalities()

	out.planes, err = task.exactPlanes(out.frame.Polytope)
	require.NoError(t, err)
	require.NoError(t, task.finish(out))
	got, _ := out.set.Inequalities()
	require.True(t, mat.EqualApprox(want, got, 1e-12))
}
