package reach

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

func randomProblem(rng *rand.Rand, n, steps int) *Problem {
	shift := float64(rng.IntN(2))
	draw := func(count int) (v []float64) {
		for range count {
			v = append(v, 2*rng.Float64()-1+shift)
		}
		return v
	}
	p := &Problem{Family: matrixset.Family{N: n, Matrices: [][]float64{draw(n * n), draw(n * n)}}, X0: draw(n), Steps: steps}
	if p.Objective.P = []float64{0, 1, 2, 3, math.Inf(1)}[rng.IntN(5)]; p.Objective.P == 0 {
		p.Objective.C = draw(n)
	}
	return p
}

// Small problems end in the first sweep, so this runs the later stages directly, and on the weakest bounds.
func TestEachSearchAloneFindsTheOptimum(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 3+rng.IntN(4), 6+rng.IntN(7))
		job := &Job{Workers: 2, Tolerance: 1e-9, MaxNodes: math.MaxInt, MaxPoints: math.MaxInt}
		want, err := job.Maximize(t.Context(), p, HullOnly)
		require.NoError(t, err)
		for name, finish := range map[string]func(*search) (bool, error){
			"depth first": func(s *search) (bool, error) { return s.exhaust(t.Context(), math.Inf(1), 5) },
			"sweep":       func(s *search) (bool, error) { return s.sweep(t.Context(), 1<<16) },
			"hull":        func(s *search) (bool, error) { return s.advanceHull(t.Context(), math.Inf(1)) },
		} {
			s := job.newSearch(p)
			s.bounds, err = newBounds(t.Context(), p)
			require.NoError(t, err)
			_, err = s.bounds.tighten(t.Context(), p, 1+rng.IntN(4), 2)
			require.NoError(t, err)
			_, err = s.sweep(t.Context(), 1)
			require.NoError(t, err)
			require.GreaterOrEqual(t, s.Bound.Over(0), want.Value.Over(0)-1e-9*want.Value.abs().Over(0))
			done, err := finish(s)
			require.NoError(t, err)
			require.True(t, done)
			final := single(replay(p.Family, p.X0, s.Sequence))
			_, got, err := p.Objective.best(t.Context(), &final)
			require.NoError(t, err)
			require.InEpsilon(t, want.Value.Over(0), got.Over(0), 1e-8, name)
		}
	})
}
