package switched

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func spectralRadius(t *testing.T, a mat.Matrix) (radius float64) {
	var eigen mat.Eigen
	require.True(t, eigen.Factorize(a, mat.EigenNone))
	for _, v := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(v))
	}
	return radius
}

func TestKnownRadii(t *testing.T) {
	root3 := math.Sqrt(3)
	for name, c := range map[string]struct {
		matrices []mat.Matrix
		want     float64
	}{
		"golden pair":        {list(a2, a3), math.Phi},
		"no ellipsoid":       {list(square(1, 0, 1, 0), square(0, 1, 0, -1)), 1},
		"Example 3.7":        {list(square(-1, -1, -4, 0), square(3, 3, -2, 1)), math.Sqrt((math.Sqrt(313) + 13) / 2)},
		"Daubechies wavelet": {list(square(1+root3, 0, 1-root3, 1), square(1, 1+root3, 0, 1-root3)), 1 + root3},
		"rotations":          {inUnits(list(rotation(0.9, 1), rotation(0.9, 2.5)), []float64{1, 37}), 0.9},
		"complex leader":     {list(rotation(1, 1), square(0, 0.95, 0, 0)), 1},
		"Jordan blocks":      {list(square(1, 5, 0, 1), square(0.5, -7, 0, 1)), 1},
		"hidden Jordan":      {list(square(1, 1, 0, 0, 1, 1, 1, -3, 4)), 2},
		"nilpotent":          {list(square(5, -3, 2, 15, -9, 6, 10, -6, 4)), 0},
		"nilpotent pair":     {list(square(1, -1, 1, -1), square(2, -2, 2, -2)), 0},
		"zero":               {list(square(0, 0, 0, 0), square(0, 0, 0, 0)), 0},
		"huge":               {list(scaled(1e300, a2), scaled(1e300, a3)), 1e300 * math.Phi},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := JointSpectralRadius(t.Context(), c.matrices, 0, &Options{MaxNodes: 20000})
			require.NoError(t, err)
			require.True(t, r.Exact)
			require.InDelta(t, c.want, r.Lower, 1e-10*c.want)
			require.InDelta(t, c.want, r.Upper, 1e-10*c.want)
		})
	}
}

func TestRadiusAgainstAllProducts(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n, kind := 2+rng.IntN(3), []string{"random", "random", "sparse", "singular", "stochastic", "rotation", "commuting"}[rng.IntN(7)]
		matrices := randomFamily(rng, kind, n, 2)
		r, err := JointSpectralRadius(t.Context(), inUnits(matrices, randomUnits(rng, n, float64(12*rng.IntN(2)))), 0.01, nil)
		require.NoError(t, err, kind)
		require.LessOrEqual(t, r.Upper, 1.01*r.Lower)
		products := matrices
		for k := 1.0; k <= 7; k++ {
			var longer []mat.Matrix
			norm := 0.0
			for _, w := range products {
				require.LessOrEqual(t, math.Pow(spectralRadius(t, w), 1/k), r.Upper*(1+1e-9))
				norm, longer = max(norm, mat.Norm(w, 2)), append(longer, times(matrices[0], w), times(matrices[1], w))
			}
			require.LessOrEqual(t, r.Lower, math.Pow(norm, 1/k)*(1+1e-9))
			products = longer
		}
		best := matrices[r.Sequence[0]]
		for _, mode := range r.Sequence[1:] {
			best = times(matrices[mode], best)
		}
		require.InDelta(t, math.Pow(spectralRadius(t, best), 1/float64(len(r.Sequence))), r.Lower, 1e-8*r.Lower)
	})
}

func TestRadiusStopsWithItsBounds(t *testing.T) {
	matrices := paperInstance(2, 6, 3, 0).Matrices
	want, err := JointSpectralRadius(t.Context(), matrices, 1e-4, &Options{Workers: 1})
	require.NoError(t, err)
	for _, workers := range []int{2, 8} {
		got, err := JointSpectralRadius(t.Context(), matrices, 1e-4, &Options{Workers: workers})
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	for _, o := range []Options{{MaxNodes: 50}, {MaxOutput: 2}} {
		r, err := JointSpectralRadius(t.Context(), matrices, 0, &o)
		require.ErrorIs(t, err, ErrLimit)
		require.False(t, r.Exact)
		require.Positive(t, r.Lower)
		require.LessOrEqual(t, r.Lower, want.Upper)
		require.GreaterOrEqual(t, r.Upper, want.Lower)
	}
}
