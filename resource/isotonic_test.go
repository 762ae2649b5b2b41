package resource_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/resource"
)

// The fit at i is the greatest, over the starts up to i, of the least mean of a run that reaches i (Barlow et al. 1972).
func TestIsotonicRegressionAgainstTheMinimaxFormula(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		n, unit, heavy := 1+rng.IntN(20), math.Pow(10, float64(100*rng.IntN(7)-300)), math.Pow(2, float64(1020*(rng.IntN(3)-1)))
		y, w := make([]float64, n), make([]float64, n)
		for i := range y {
			y[i], w[i] = float64(rng.IntN(9)+i/2), float64(rng.IntN(5))
		}
		w[rng.IntN(n)] = 1
		var values, weights []float64
		for i := range y {
			values, weights = append(values, y[i]*unit), append(weights, w[i]*heavy)
		}
		if rng.IntN(3) == 0 {
			w, weights = slices.Repeat([]float64{1}, n), nil
		}
		x, err := resource.IsotonicRegression(values, weights)
		require.NoError(t, err)
		require.True(t, slices.IsSorted(x))
		for i := range n {
			want := -inf
			for first := 0; first <= i && w[i] > 0; first++ {
				least, sum, weight := inf, 0.0, 0.0
				for last := first; last < n; last++ {
					if sum, weight = sum+w[last]*y[last], weight+w[last]; last >= i {
						least = min(least, sum/weight)
					}
				}
				want = max(want, least)
			}
			if w[i] > 0 {
				require.InDelta(t, want, x[i]/unit, 1e-13)
			}
		}
	})
}

func TestIsotonicRegressionRejects(t *testing.T) {
	for field, c := range map[string][2][]float64{
		"y is empty": {}, "y[1]": {{1, math.NaN()}}, "weights has": {{1, 2}, {1}}, "weights[0]": {{1, 2}, {-1, 1}}, "all zero": {{1}, {0}},
	} {
		_, err := resource.IsotonicRegression(c[0], c[1])
		require.ErrorIs(t, err, resource.ErrInvalid)
		require.ErrorContains(t, err, field)
	}
}
