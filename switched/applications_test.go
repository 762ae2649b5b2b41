package switched

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
)

func TestTheGovernorOfTheCorpus(t *testing.T) {
	c := corpus.Dynamics(t, "governor-set-refused")
	r, err := MaximalInvariantSet(t.Context(), &System{Matrices: list(c.Matrix.Matrix()), X: newH(t, c.B, slices.Concat(c.F...)...)}, nil)
	require.NoError(t, err)
	require.Equal(t, c.LastCuttingStep, r.Steps)
	for k, direction := range c.Directions {
		value, _, err := r.Set.Support(t.Context(), direction, nil)
		require.NoError(t, err)
		require.InEpsilon(t, c.Support[k], value, 1e-9)
	}
}

func antibiotics(t testing.TB) (p *Problem, want float64) {
	c := corpus.Dynamics(t, "antibiotics-10-steps")
	x, goal := make([]float64, 16), make([]float64, 16)
	x[c.Start], goal[c.End] = 1, 1
	return &Problem{c.Matrices.Matrices(), x, c.Steps, Linear(goal)}, c.Want
}

func TestTheAntibioticsOfTheCorpus(t *testing.T) {
	p, want := antibiotics(t)
	r, err := Maximize(t.Context(), p, &Options{MaxNodes: 1 << 24})
	require.NoError(t, err)
	require.InEpsilon(t, want, r.Value, 1e-9)
}

func BenchmarkAntibiotics(b *testing.B) {
	p, _ := antibiotics(b)
	for b.Loop() {
		_, err := Maximize(b.Context(), p, &Options{Workers: 1})
		require.NoError(b, err)
	}
}

func TestTheRadiiOfTheCorpus(t *testing.T) {
	for _, c := range corpus.Radii(t) {
		r, err := JointSpectralRadius(t.Context(), c.Matrices.Matrices(), 0, nil)
		require.NoError(t, err, c.Name)
		require.InEpsilon(t, c.Want, r.Lower, c.Tol, c.Name)
	}
	for _, name := range []string{"daubechies9", "daubechies13", "long-product"} {
		c := corpus.Dynamics(t, "jsr-"+name)
		r, err := JointSpectralRadius(t.Context(), c.Matrices.Matrices(), 0, nil)
		require.NoError(t, err, name)
		require.InEpsilon(t, c.AtLeast, r.Lower, 1e-10, name)
	}
	c := corpus.Dynamics(t, "jsr-code-capacity")
	r, err := JointSpectralRadius(t.Context(), c.Matrices.Matrices(), 0, &Options{MaxNodes: 1})
	require.ErrorIs(t, err, ErrLimit)
	require.GreaterOrEqual(t, r.Lower, c.AtLeast*(1-1e-10))
}
