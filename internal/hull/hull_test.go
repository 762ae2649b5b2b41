package hull

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// Adding points one at a time must give the hull that adding them together does.
func TestGrowsPointByPoint(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		const dim = 4
		vectors, first := []float64{1, 0, 0, 0, 1, 0.5, 0, 0, 1, 0, 0.5, 0, 1, 0, 0, 0.5}, []int32{0, 1, 2, 3}
		stepwise := New(dim, slices.Clone(vectors), nil, first)
		var all []int32
		for range 60 {
			v := []float64{1, 2*rng.Float64() - 1, 2*rng.Float64() - 1, 2*rng.Float64() - 1}
			vectors, all = append(vectors, v...), append(all, stepwise.Append(v))
			require.NoError(t, stepwise.Insert(t.Context(), all[len(all)-1:], 1000))
		}
		together := New(dim, vectors, nil, first)
		require.NoError(t, together.Insert(t.Context(), all, 1000))
		corners := func(h *Hull) (lists [][]int32) {
			for _, f := range h.Facets(1e-13) {
				for v := range slices.Chunk(vectors, dim) {
					require.Greater(t, floats.Dot(f.Normal, v), -1e-12)
				}
				lists = append(lists, f.Corners)
			}
			return lists
		}
		require.ElementsMatch(t, corners(together), corners(stepwise))
	})
}
