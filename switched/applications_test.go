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
