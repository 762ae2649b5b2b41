package lattice

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/combin"
)

// cube returns the unit cube, whose vertex k has the bits of k as its coordinates.
func cube(n int) (*Incidence, [][]float64) {
	facets, vertices := make([][]int32, 1<<n), make([][]float64, 1<<n)
	for k := range facets {
		for j := range n {
			facets[k], vertices[k] = append(facets[k], int32(2*j+k>>j&1)), append(vertices[k], float64(k>>j&1))
		}
	}
	return New(n+1, facets, 2*n), vertices
}

func TestFacesOfCubesAndTheirDuals(t *testing.T) {
	for n := 1; n <= 5; n++ {
		c, _ := cube(n)
		for dual, incidence := range []*Incidence{c, c.Dual()} {
			require.NoError(t, incidence.Levels(t.Context(), 1000, func([]int32) bool { return true }, func(rank int, faces [][]int32) error {
				dim := rank - 1
				if dual == 1 && dim < n {
					dim = n - rank
				}
				require.Len(t, faces, combin.Binomial(n, dim)<<(n-dim))
				return nil
			}))
		}
	}
}

func TestPyramidsFillACube(t *testing.T) {
	c, vertices := cube(4)
	p, err := c.Decompose(t.Context(), vertices, 1000)
	require.NoError(t, err)
	require.InDelta(t, 1, p.Volume, 1e-15)
	require.InDeltaSlice(t, []float64{0.5, 0.5, 0.5, 0.5}, p.Centroid, 1e-15)
	require.Len(t, p.Triangulate(nil, nil), 24)
}

func TestSurfacePassesEachEdgeBothWays(t *testing.T) {
	c, _ := cube(3)
	for _, incidence := range []*Incidence{c, c.Dual()} {
		faces, err := incidence.Surface(t.Context())
		require.NoError(t, err)
		edges := map[[2]int]bool{}
		for _, face := range faces {
			for i, k := range face {
				edges[[2]int{k, face[(i+1)%len(face)]}] = true
			}
		}
		require.Len(t, edges, 24)
		for edge := range edges {
			require.True(t, edges[[2]int{edge[1], edge[0]}])
		}
	}
}
