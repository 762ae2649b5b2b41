package matrixset

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func randomFamily(rng *rand.Rand, n, m int) Family {
	f := Family{N: n, Matrices: make([][]float64, m)}
	for k := range n * n * m {
		f.Matrices[k%m] = append(f.Matrices[k%m], rng.NormFloat64())
	}
	return f
}

func times(a, b []float64, n int) []float64 {
	c := make([]float64, n*n)
	spd.Mul(c, a, b, n, n, n)
	return c
}

func spectralNorm(a []float64, n int) float64 {
	var svd mat.SVD
	svd.Factorize(mat.NewDense(n, n, a), mat.SVDNone)
	return svd.Values(nil)[0]
}

func TestABeamBoundsEveryProduct(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n, width := 1+rng.IntN(4), 1+rng.IntN(6)
		f := randomFamily(rng, n, 3)
		beam := NewBeam(f, Identity(n), 2, 2)
		for range 5 {
			var children []float64
			for member := range slices.Chunk(beam.Products, n*n) {
				for _, a := range f.Matrices {
					children = append(children, math.Log2(spectralNorm(times(member, a, n), n))+float64(beam.Scale))
				}
			}
			kept, dropped, err := beam.Step(t.Context(), width, math.Inf(-1))
			require.NoError(t, err)
			require.Len(t, beam.Origins, min(width, len(children)))
			for i, norm := range children {
				if slices.Contains(beam.Origins, i) {
					require.LessOrEqual(t, norm, kept+1e-14)
				} else {
					require.LessOrEqual(t, norm, dropped+1e-14)
				}
			}
			require.InDelta(t, slices.Max(children), max(kept, dropped), 1e-6)
		}
	})
}

func TestANormIsASimilarityThatUndoesUnits(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(5)
		f, unit := randomFamily(rng, n, 2), make([]int, n)
		for j := range unit {
			unit[j] = rng.IntN(400) - 200
		}
		norm, err := NewNorm(t.Context(), f.InUnits(unit, 0))
		require.NoError(t, err)
		require.InDeltaSlice(t, Identity(n), times(norm.Root, norm.Inverse, n), 1e-10)
		trace := Trace(times(norm.Matrices[0], norm.Matrices[1], n), n)
		require.InDelta(t, Trace(times(f.Matrices[0], f.Matrices[1], n), n), math.Ldexp(trace, 2*norm.Scale), 1e-9)
		// In the limit the squares of the norms add up to no more than they do in any other coordinates.
		limit := math.Hypot(spectralNorm(f.Matrices[0], n), spectralNorm(f.Matrices[1], n))
		for _, a := range norm.Matrices {
			require.LessOrEqual(t, math.Ldexp(spectralNorm(a, n), norm.Scale), 1.01*limit)
		}
	})
}

func TestFormsApproachTheirLimit(t *testing.T) {
	f, g := randomFamily(rand.New(rand.NewPCG(1, 2)), 3, 4), Graph{Nodes: 2, From: []int{0, 0, 1, 1}, To: []int{0, 1, 0, 1}}
	forms, err := Forms(t.Context(), f, g)
	require.NoError(t, err)
	require.InDeltaSlice(t, LimitForms(f, g), forms, 1e-4)
}

func TestLargestAgainstSorting(t *testing.T) {
	seeds.Run(t, 50, func(t *testing.T, rng *rand.Rand) {
		scores, want := make([]float64, 1+rng.IntN(40)), []int(nil)
		for i := range scores {
			scores[i], want = float64(rng.IntN(8)), append(want, i)
		}
		count := 1 + rng.IntN(len(scores))
		slices.SortStableFunc(want, func(i, j int) int { return int(scores[j] - scores[i]) })
		require.Equal(t, slices.Sorted(slices.Values(want[:count])), Largest(scores, count))
	})
}

func TestCyclesAreShortest(t *testing.T) {
	g := Graph{Nodes: 4, From: []int{0, 1, 2, 1, 2, 3}, To: []int{1, 2, 0, 0, 3, 3}}
	for edge, want := range [][]int{{0, 3}, {1, 2, 0}, {2, 0, 1}, {3, 0}, nil, {5}} {
		require.Equal(t, want, g.Cycle(edge, g.Leaving()))
	}
}
