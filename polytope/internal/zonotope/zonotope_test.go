package zonotope

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/input"
)

func binomial(n, k int) int {
	if k == 0 {
		return 1
	}
	return binomial(n-1, k-1) * n / k
}

func TestCountsInGeneralPosition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for dim := 1; dim <= 5; dim++ {
		g, vertices := input.NewMatrix(10, dim), 0
		for k := range g.Data {
			g.Data[k] = rng.NormFloat64()
		}
		for k := range dim {
			vertices += 2 * binomial(g.Rows-1, k)
		}
		s := &Search{Context: t.Context(), Limit: 1000, Blur: 1e-8}
		normals, err := s.Normals(g)
		require.NoError(t, err)
		signs, err := s.Vertices(g)
		require.NoError(t, err)
		require.Equal(t, []int{binomial(g.Rows, dim-1), vertices}, []int{len(normals), len(signs)})
		require.False(t, s.Blurred)
	}
}

// A product of ten hexagons has 60 facets, and its generators have 30 million subsets of the size of a basis.
func TestFacetsOfAProduct(t *testing.T) {
	g := input.NewMatrix(30, 20)
	for i := range g.Rows {
		copy(g.Row(i)[i%10*2:], [][]float64{{1, 0}, {0, 1}, {1, 1}}[i/10])
	}
	normals, err := (&Search{Context: t.Context(), Limit: 60}).Normals(g)
	require.NoError(t, err)
	require.Len(t, normals, 30)
}

func TestSimplifyRemovesWhatTheToleranceHides(t *testing.T) {
	g := input.Matrix{Rows: 4, Cols: 3, Data: []float64{1, 0, 1, -2, 1e-12, -2, 1e-13, 1e-13, 0, 0, 1, 1}}
	s, err := Simplify(t.Context(), g, 1e-9)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{3, 0, 3, 0, 1, 1}, s.Generators.Data, 1e-11)
	require.Len(t, s.Ties, 1)
	tie := s.Ties[0]
	require.InDeltaSlice(t, []float64{-tie[2], -tie[2]}, tie[:2], 1e-11)
}
