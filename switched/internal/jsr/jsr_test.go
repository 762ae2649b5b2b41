package jsr

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

func randomPair(rng *rand.Rand, n int) matrixset.Family {
	f := matrixset.Family{N: n, Matrices: make([][]float64, 2)}
	for k := range 2 * n * n {
		f.Matrices[k%2] = append(f.Matrices[k%2], rng.NormFloat64())
	}
	return f
}

// started returns the only block of f, with its first bounds and its norm.
func started(t *testing.T, f matrixset.Family) *block {
	s := &solve{Job: &Job{Workers: 1, MaxWork: 1 << 20, MaxHeld: 1 << 16}}
	s.split(f, matrixset.Free(len(f.Matrices)))
	require.Len(t, s.blocks, 1)
	require.NoError(t, s.blocks[0].start(t.Context()))
	require.NoError(t, s.blocks[0].fit(t.Context(), 0))
	return s.blocks[0]
}

// bestRate returns the greatest rate of the words of up to 7 factors.
func bestRate(f matrixset.Family) float64 {
	best := math.Inf(-1)
	for code := 2; code < 256; code++ {
		var word []int
		for c := code; c > 1; c /= 2 {
			word = append(word, c%2)
		}
		w, exp := product(f, word)
		best = max(best, (math.Log2(estimate(w, f.N))+float64(exp))/float64(len(word)))
	}
	return best
}

func TestEachUpperBoundAloneIsAboveEveryRate(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		f := randomPair(rng, 2+rng.IntN(3))
		best := bestRate(f)
		require.GreaterOrEqual(t, started(t, f).upper, best)

		b := started(t, f)
		require.NoError(t, b.search(t.Context(), 1+rng.IntN(8), 20))
		require.GreaterOrEqual(t, b.upper, best)

		// A polytope must not close on a guess that is too low, and must on one that is well above.
		b = started(t, f)
		require.NoError(t, b.closePolytope(t.Context(), best-1e-6, 200))
		require.GreaterOrEqual(t, b.upper, best-1e-13)
		require.NoError(t, b.closePolytope(t.Context(), best+0.2, 500))
		require.LessOrEqual(t, b.upper, best+0.2+1e-9)
	})
}

func TestTheScoutAloneFindsTheBestShortWord(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		f := randomPair(rng, 2)
		b := started(t, f)
		require.NoError(t, b.scout(t.Context(), 4))
		require.GreaterOrEqual(t, b.lower, bestRate(f)-1e-10)
	})
}

// Both matrices are triangular but for a corner, in coordinates that are far from orthogonal.
func TestFittingKeepsTheRatesOfSkewedMatrices(t *testing.T) {
	f := matrixset.Family{N: 2, Matrices: [][]float64{{1 - 4096, 4096, -4096 + 0x1p-12, 1 + 4096}, {0.5 + 2048, -2048, 2048 - 0.25, 0.75 - 2048}}}
	b := started(t, f)
	require.Less(t, b.fitted.top, unfitted(b.Family).top/50)
	for _, word := range [][]int{{0}, {0, 1}, {0, 0, 1}} {
		want, _, err := bySquaring(t.Context(), b.Family, word)
		require.NoError(t, err)
		got, _, err := bySquaring(t.Context(), b.fitted.Family, word)
		require.NoError(t, err)
		require.InDelta(t, want, got, 1e-11)
	}
}

func TestTheRateOfAJordanBlockIsEnclosed(t *testing.T) {
	f := matrixset.Family{N: 3, Matrices: [][]float64{{1, 1, 0, 0, 1, 1, 1, -3, 4}}}
	lower, upper, err := enclose(t.Context(), f, []int{0}, 0)
	require.NoError(t, err)
	require.True(t, 1-1e-11 < lower && lower <= 1+1e-15 && 1 <= upper && upper < 1+1e-11, "%v to %v", lower, upper)
}

func TestSplitFindsTheBlocksOfBothGraphs(t *testing.T) {
	a, b := []float64{1, 5, 0, 0, 2, 1, 0, 1, 2}, []float64{1, 7, 7, 0, 3, 0, 0, 0, 1}
	s := &solve{Job: new(Job)}
	s.split(matrixset.Family{N: 3, Matrices: [][]float64{a, b, a, b}}, matrixset.Graph{Nodes: 2, From: []int{0, 0, 0, 1}, To: []int{0, 0, 1, 1}})
	var sizes [][2]int
	for _, block := range s.blocks {
		sizes = append(sizes, [2]int{block.N, len(block.edges)})
	}
	require.Equal(t, [][2]int{{1, 1}, {2, 2}, {1, 1}, {1, 1}, {1, 1}}, sizes)
}

func TestPowersAndRotationsOfAWordAreOneWord(t *testing.T) {
	word := []int{0, 0, 1, 0, 1}
	for shift := range word {
		require.Equal(t, word, shortest(slices.Repeat(slices.Concat(word[shift:], word[:shift]), 1+shift)))
	}
}
