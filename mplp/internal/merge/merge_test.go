package merge

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// tiling returns the partition into boxes, each its least and greatest x, then y, and
// then its constant law.
func tiling(boxes [][5]float64) *partition.Partition {
	p := &partition.Partition{Center: []float64{0, 0}, Unit: []float64{1, 1}, Reach: 1, Irregular: true}
	for _, b := range boxes {
		r := partition.Region{
			Facets: []float64{-1, 0, b[0], 1, 0, -b[1], 0, -1, b[2], 0, 1, -b[3]}, Law: []float64{0, 0, b[4]},
			Neighbors: slices.Repeat([]int32{partition.Boundary}, 4), Seed: []float64{(b[0] + b[1]) / 2, (b[2] + b[3]) / 2}, Steepness: 1,
		}
		for f := range 4 {
			for j, c := range boxes {
				if k := 2 - f&2; b[f] == c[f^1] && max(b[k], c[k]) < min(b[k+1], c[k+1]) {
					r.Neighbors[f], r.Adjacent = int32(j), append(r.Adjacent, int32(j))
				}
			}
		}
		slices.Sort(r.Adjacent)
		p.Regions = append(p.Regions, r)
	}
	return p
}

// No two boxes of the pinwheel make a convex set, and nor do all that share its law.
func TestPinwheel(t *testing.T) {
	for _, test := range []struct {
		hub     float64
		regions int
	}{{1, 3}, {1 + 1e-13, 3}, {1 + 1e-8, 7}} {
		p := tiling([][5]float64{
			{0, 2, 0, 1, 1}, {2, 3, 0, 2, 1}, {1, 3, 2, 3, 1}, {0, 1, 1, 3, 1}, {1, 2, 1, 2, test.hub},
			{3, 4, 0, 0.5, 1}, {3, 4, 0.5, 3, 2},
		})
		out, err := Regions(t.Context(), p, 1, tol.Default, 2)
		require.NoError(t, err)
		require.Len(t, out.Regions, test.regions)
		if test.regions == 3 {
			square := out.Regions[0]
			require.ElementsMatch(t, [][]float64{{-1, 0, 0}, {1, 0, -3}, {0, -1, 0}, {0, 1, -3}}, slices.Collect(slices.Chunk(square.Facets, 3)))
			require.Equal(t, []int32{1, 2}, square.Adjacent)
		}
	}
}
