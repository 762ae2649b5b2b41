package projection_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

// A single step never goes through a zonotope.
func TestReachableSetsAgreeWithSingleSteps(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		n, steps := 2+rng.IntN(2), 2+rng.IntN(3)
		a, b := randomPlant(rng, n, 1)
		s := &projection.System{A: a, B: b, U: box([]float64{-1}, []float64{2})}
		if rng.IntN(2) == 0 {
			s.W = must(projection.Image(t.Context(), jones.Cube(1, 0.1), gaussian(rng, n, 1), nil, nil))
		}
		start := jones.Rotated(rng, jones.Cube(n, 1))
		z := must(projection.ReachableZonotope(t.Context(), s, start, steps, nil))
		if rng.IntN(2) == 0 {
			s.X = jones.Cube(n, 2+3*rng.Float64())
		}
		want := start
		for range steps {
			want = must(projection.ReachableSet(t.Context(), s, want, 1, nil))
		}
		got, loose := must(projection.ReachableSet(t.Context(), s, start, steps, nil)), &polytope.Options{Tolerance: 1e-8}
		require.Equal(t, want.NumInequalities(), got.NumInequalities())
		require.True(t, must(polytope.Equal(t.Context(), want, got, loose)))
		require.True(t, s.X != nil || must(polytope.Equal(t.Context(), want, z, loose)))
	})
}

func TestZonotopeFunctionsRefuseOtherSets(t *testing.T) {
	a, triangle := mat.NewDiagDense(2, []float64{0.5, 0.5}), rows{dim: 2, inequalities: [][]float64{{-1, 0, 1}, {0, -1, 1}, {1, 1, 1}}}
	kite := rows{dim: 2, inequalities: append(triangle.inequalities, []float64{1, 0, 1})}
	for _, set := range []*polytope.H{triangle.set(), kite.set()} {
		require.ErrorIs(t, errorOf(projection.ReachableZonotope(t.Context(), &projection.System{A: a}, set, 2, nil)), projection.ErrInvalid)
		require.ErrorIs(t, errorOf(projection.MinimalInvariantZonotope(t.Context(), &projection.System{A: a, W: set}, 0.1, nil)), projection.ErrInvalid)
	}
}

// These sums have too many facets to list, and W is a box, a flat box or a simplex.
func TestSlowPlantsGetInvariantSetsWithFewFacets(t *testing.T) {
	seeds.Run(t, 6, func(t *testing.T, rng *rand.Rand) {
		const n, epsilon = 3, 0.2
		c := gaussian(rng, n, n+1)
		for i := range n {
			c.Set(i, i, 0)
			for j := range i {
				c.Set(i, j, -c.At(j, i))
			}
		}
		a, _ := discretised(0.3, c.RawRowView(0), c.RawRowView(1), c.RawRowView(2))
		a.Scale(0.88, a)
		kind := rng.IntN(3)
		w := box([]float64{0, -1, 0}, []float64{1, 1, float64(kind)})
		if kind == 2 {
			w = must(must(polytope.NewV(gaussian(rng, 4, n), nil, nil)).ToH(t.Context(), nil))
		}
		s, corners := &projection.System{A: a, W: w}, must(w.ToV(t.Context(), nil))
		push := func(c []float64) float64 { return floats.Max(times(corners.Points(), c)) }
		got := must(projection.MinimalInvariantSet(t.Context(), s, epsilon, nil))
		require.Less(t, got.NumInequalities(), 12000)
		supports := []func(c []float64) float64{func(c []float64) float64 { return support(t, got, c) }}
		if kind < 2 {
			z := must(projection.MinimalInvariantZonotope(t.Context(), s, epsilon, nil))
			supports = append(supports, func(c []float64) float64 { value, _, _ := z.Support(t.Context(), c, nil); return value })
		}
		facets := rowsOf(got).inequalities
		for k := range 24 {
			c := facets[rng.IntN(len(facets))][:n]
			if k%3 == 0 {
				c = gaussian(rng, 1, n).RawRowView(0)
			}
			var least float64
			for power := c; floats.Norm(power, math.Inf(1)) > 1e-12; power = times(a.T(), power) {
				least += push(power)
			}
			for _, reach := range supports {
				bound := reach(c)
				require.LessOrEqual(t, reach(times(a.T(), c))+push(c), bound+1e-9)
				require.LessOrEqual(t, least, bound+1e-9)
				require.LessOrEqual(t, bound, least+epsilon*floats.Norm(c, 1))
			}
		}
	})
}
