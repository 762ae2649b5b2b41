package projection

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/polytope"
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

// No known input makes a method fail three times, so here its check is made to.
func TestAChangeOfMethodIsReported(t *testing.T) {
	p := jones.Tangent(rand.New(rand.NewPCG(1, 1)), 9, 4)
	want, err := Project(t.Context(), p, []int{0, 1, 2}, nil)
	require.NoError(t, err)
	for _, c := range []struct {
		asked, answers     Method
		failures, fallback int
	}{
		{ESP, ESP, 0, 0}, {ESP, ESP, 2, 0}, {ESPRecursive, ESPRecursive, 1, 0}, {ESP, Hull, 3, 0}, {ESPRecursive, Hull, 5, 0},
		{Block, Hull, 3, 0}, {Block, ESP, 6, 0}, {Hull, ESP, 3, 0}, {ESP, Hull, 6, 1},
	} {
		task, columns, err := begin(t.Context(), p, []int{0, 1, 2}, &Options{Method: c.asked})
		require.NoError(t, err)
		var ran []Method
		task.check = func(m Method) error {
			if ran = append(ran, m); len(ran) <= c.failures {
				return ErrNumerical
			}
			return nil
		}
		got, err := task.detailed(p, columns, 3)
		require.NoError(t, err)
		require.Equal(t, []Method{c.asked, c.answers, c.answers}, []Method{ran[0], ran[len(ran)-1], got.Method}, c)
		require.Equal(t, []int{c.failures, c.fallback}, []int{got.Restarts, got.ExactFallbacks}, c)
		same, err := polytope.Equal(t.Context(), want, got.Set, nil)
		require.NoError(t, err)
		require.True(t, same, c)
	}
}
