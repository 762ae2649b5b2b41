package hull

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/tol"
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
			facets, err := h.Facets(t.Context(), 1e-13, 1e-13)
			require.NoError(t, err)
			for _, f := range facets {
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

// Points of a grid with noise in their last bits leave nearly every test to integers.
func TestStaysConvexOnNoise(t *testing.T) {
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		dim := 3 + rng.IntN(3)
		var vectors []float64
		var all []int32
		for v := range 40 {
			vectors, all = append(vectors, 1), append(all, int32(v))
			for j := 1; j < dim; j++ {
				x := float64(rng.IntN(3)-1)/2 + float64(rng.IntN(3))*0x1p-53
				if v < dim && v != j {
					x = 0
				} else if v < dim {
					x = 0.25
				}
				vectors = append(vectors, x)
			}
		}
		literal := func(v int32) []big.Int { return exact.Integers(vectors[int(v)*dim:][:dim]) }
		h := New(dim, vectors, literal, all[:dim])
		require.NoError(t, h.Insert(t.Context(), all, 1<<20))
		for s := range int32(len(h.simplices)) {
			if h.Corners(s) == nil {
				continue
			}
			var rows [][]big.Int
			for k, v := range h.Corners(s) {
				rows = append(rows, literal(v))
				require.Contains(t, h.Neighbors(h.Neighbors(s)[k]), s)
			}
			normal := new(exact.Eliminator).Cofactors(rows)
			require.Equal(t, fmt.Sprintf("%d", pointers(normal)), fmt.Sprintf("%d", pointers(h.exactNormal(s))))
			require.False(t, slices.ContainsFunc(all, func(v int32) bool { return exact.Dot(normal, literal(v)).Sign() < 0 }))
		}
	})
}

func pointers(z []big.Int) (all []*big.Int) {
	for j := range z {
		all = append(all, &z[j])
	}
	return all
}

func TestFirstOfEqualVectorsIsTheCorner(t *testing.T) {
	square := []float64{1, 0, 0, 1, 1, 0, 1, 0, 1, 1, 0.5, 0.75, 1, 1, 1, 1, 1, 1, 1, 1, 1}
	h := New(3, square, nil, []int32{0, 1, 2})
	require.NoError(t, h.Insert(t.Context(), []int32{6, 3, 4, 5}, 100))
	var corners [][]int32
	facets, err := h.Facets(t.Context(), 0, 0)
	require.NoError(t, err)
	for _, f := range facets {
		corners = append(corners, f.Corners)
	}
	require.ElementsMatch(t, [][]int32{{0, 1}, {0, 2}, {1, 4}, {2, 4}}, corners)
}

// Each precision must give the exact normal to within its doubt, on simplices that are thin by any amount.
func TestNormalsAreWithinTheirDoubt(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		dim, thin := 3+rng.IntN(4), math.Pow10(-rng.IntN(17))
		vectors, first := make([]float64, dim*dim), make([]int32, dim)
		for k := range vectors {
			if vectors[k], first[k/dim] = 2*rng.Float64()-1, int32(k/dim); k >= (dim-2)*dim {
				vectors[k] = (vectors[k%dim]+vectors[k-dim])/2 + thin*vectors[k]
			}
		}
		h := New(dim, vectors, nil, first)
		for s := range int32(dim) {
			want := h.TrueNormal(s)
			floats.Scale(1/norm1(want), want)
			miss := func(normal []float64) float64 {
				return floats.Distance(want, floats.ScaleTo(make([]float64, dim), 1/norm1(normal), normal), 1)
			}
			if normal, doubt := h.Normal(s); doubt < 1 {
				require.LessOrEqual(t, miss(normal), 2*doubt)
			}
			if normal := h.refinedNormal(s); normal != nil || thin > 1e-3 {
				require.LessOrEqual(t, miss(normal), 4*tol.Epsilon)
			}
		}
	})
}
