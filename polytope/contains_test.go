package polytope_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
)

func TestSmallUnitsAreNotNoise(t *testing.T) {
	for name, c := range map[string]struct {
		points [][]float64
		dim    int
	}{
		"a segment":        {[][]float64{{-3.8e-9, -3.7e-3, -32, -1.4e8}, {-7.9e-8, 4.9e-3, -1063, -8.7e6}}, 1},
		"a triangle":       {[][]float64{{0, 0}, {1e-8, 0}, {0, 1e8}}, 2},
		"three units":      {[][]float64{{0, 0, 0}, {1e-12, 0, 0}, {0, 1e-4, 0}, {0, 0, 1e4}}, 3},
		"a tiny constant":  {[][]float64{{1e-8, 0}, {1e-8, 1e8}}, 1},
		"noise for a zero": {[][]float64{{0, 0, 3e-17}, {1, 0, -6e-17}, {0, 1, 0}, {1, 1, 1e-16}}, 2},
		"noise at 1e4":     {[][]float64{{0, 0, 3e-13}, {1e4, 0, -6e-13}, {0, 10, 0}, {1e4, 10, 1e-12}}, 2},
	} {
		v := hullOf(t, c.points...)
		h := requireReal(t, v, &polytope.Options{}).H()
		require.Equal(t, c.dim, h.Dim()-h.NumEqualities(), name)
		for _, x := range c.points {
			require.True(t, must(h.Contains(x, nil))(t), "%s: %v", name, x)
		}
	}
	small, twice := hullOf(t, []float64{0, 0}, []float64{1e-8, 0}, []float64{0, 1e8}), hullOf(t, []float64{0, 0}, []float64{2e-8, 0}, []float64{0, 1e8})
	require.False(t, must(polytope.Subset(t.Context(), twice, must(small.ToH(t.Context(), nil))(t), nil))(t))
}

// A point, or a cut, is off a corner of a box by a tenth of the tolerance's share of its widths, or by ten times that share.
func TestOperationsShareOneTolerance(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		ctx, o, n := t.Context(), &polytope.Options{Tolerance: 1e-6}, 2+rng.IntN(3)
		lower, upper, normal := make([]float64, n), make([]float64, n), make([]float64, n)
		for j := range n {
			// The corner is at the origin or far from it, and a side is long only if it is far.
			width := math.Pow10(-rng.IntN(5))
			if rng.IntN(2) == 0 {
				width = math.Pow10(5 - rng.IntN(8))
				lower[j] = 1e4 * width
			}
			upper[j], normal[j] = lower[j]+width, -1/width
		}
		h := box(t, lower, upper)
		v := must(h.ToV(ctx, o))(t)
		for share, negligible := range map[float64]bool{1e-7: true, 1e-5: false} {
			x, j := append([]float64{}, lower...), rng.IntN(n)
			x[j] += share / normal[j]
			require.Equal(t, negligible, must(h.Contains(x, o))(t))
			require.Equal(t, negligible, must(v.Contains(x, o))(t))
			require.Equal(t, negligible, must(polytope.Subset(ctx, hullOf(t, x), h, o))(t))

			cut := must(h.Intersect(fromRows(t, append(normal[:n:n], floats.Dot(normal, lower)-share*float64(n)))))(t)
			require.Equal(t, negligible, must(cut.Reduce(ctx, o))(t).NumInequalities() == 2*n)
			require.Equal(t, negligible, must(cut.ToV(ctx, o))(t).NumPoints() == 1<<n)
		}
	})
}

func TestHugeBoundsDoNotBlurTheRest(t *testing.T) {
	for _, bound := range []float64{1e6, 1e12, 1e20, inf} {
		require.False(t, must(box(t, []float64{0, 0}, []float64{bound, bound}).Contains([]float64{-1e-8, 0}, nil))(t))
	}
}

func TestWideHullContainsItsPointsNearTheOrigin(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(3)
		points := [][]float64{gaussian(rng, n, 1e-3)}
		for range n {
			points = append(points, gaussian(rng, n, 1e10))
		}
		require.True(t, must(must(hullOf(t, points...).ToH(t.Context(), nil))(t).Contains(points[0], nil))(t))
	})
}

func TestWideSetContainsItsVerticesNearTheOrigin(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(3)
		rows, last := rowsOf(rotation(rng, n)), make([]float64, n)
		for i, a := range rows {
			floats.Sub(last, a)
			rows[i] = append(a[:n:n], rng.NormFloat64())
		}
		p := fromRows(t, append(rows, append(last, 1e10))...)
		for _, x := range rowsOf(must(p.ToV(t.Context(), nil))(t).Points()) {
			require.True(t, must(p.Contains(x, nil))(t))
		}
	})
}
