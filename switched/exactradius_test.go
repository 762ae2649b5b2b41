package switched

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// daubechies returns the two matrices whose radius gives the smoothness of the wavelet with n vanishing moments.
// The filter is the spectral factor of Σ C(n−1+k, k)·yᵏ, with y = (2 − z − 1/z)/4.
func daubechies(t *testing.T, n int) []mat.Matrix {
	companion := fill(n-1, n-1, func(i, j int) float64 {
		if j == n-2 { // in 4y, whose coefficients are of like size
			return -float64(combin.Binomial(n-1+i, i)) / float64(combin.Binomial(2*n-2, n-1)) * math.Pow(4, float64(n-1-i))
		}
		return float64(1 - min((i-j-1)*(i-j-1), 1))
	})
	var eigen mat.Eigen
	require.True(t, eigen.Factorize(companion, mat.EigenNone))
	filter := []complex128{2}
	for _, y := range eigen.Values(nil) {
		half := 1 - y/2
		z := half + cmplx.Sqrt(half*half-1)
		if cmplx.Abs(z) > 1 {
			z = 1 / z
		}
		filter = append(filter, 0)
		for k := len(filter) - 1; k > 0; k-- {
			filter[k] = (filter[k] - z*filter[k-1]) / (1 - z)
		}
		filter[0] /= 1 - z
	}
	var pair []mat.Matrix
	for shift := range 2 {
		pair = append(pair, fill(n-1, n-1, func(i, j int) float64 {
			if k := 2*i - j + shift; 0 <= k && k < n {
				return real(filter[k])
			}
			return 0
		}))
	}
	return pair
}

// byEnumeration returns the greatest rate of the automaton's cycles up to a length, and the least bound from the norms of its paths.
func byEnumeration(t *testing.T, matrices []mat.Matrix, a Automaton, length int) (lower, upper float64) {
	norms := make([]float64, length+1)
	var extend func(w mat.Matrix, first, at, k int)
	extend = func(w mat.Matrix, first, at, k int) {
		if norms[k] = max(norms[k], mat.Norm(w, 2)); at == first {
			lower = max(lower, math.Pow(spectralRadius(t, w), 1/float64(k)))
		}
		for _, next := range a {
			if k < length && next.From == at {
				extend(times(matrices[next.Mode], w), first, next.To, k+1)
			}
		}
	}
	for _, e := range a {
		extend(matrices[e.Mode], e.From, e.To, 1)
	}
	upper = math.Inf(1)
	for k := 1; k <= length; k++ {
		upper = min(upper, math.Pow(norms[k], 1/float64(k)))
	}
	return lower, upper
}

var anyOfTwo = Automaton{{0, 0, 0}, {0, 0, 1}}

func TestTheRadiiOfWaveletsAreExact(t *testing.T) {
	for n := 9; n <= 14; n++ {
		pair := daubechies(t, n)
		r, err := JointSpectralRadius(t.Context(), pair, 0, &Options{MaxNodes: 200_000})
		require.NoError(t, err, n)
		require.True(t, r.Exact)
		want, _ := byEnumeration(t, pair, anyOfTwo, 5)
		require.InEpsilon(t, want, r.Lower, 1e-9, n)
		if n == 9 {
			require.InEpsilon(t, 60.8162568943, r.Lower, 1e-9)
		}
	}
}

// An example of SwitchOnSafety.jl, whose best product has 41 factors.
func TestALongProductIsFoundAndProved(t *testing.T) {
	pair := list(square(-1, 1, -1, -1, -1, 1, 0, 1, 1), square(-1, 1, -1, -1, -1, 0, 0, 1, 1))
	r, err := JointSpectralRadius(t.Context(), pair, 0, &Options{MaxNodes: 500_000})
	require.NoError(t, err)
	require.True(t, r.Exact)
	require.Len(t, r.Sequence, 41)
	require.InEpsilon(t, 1.6841852824915513, r.Lower, 1e-11)
}

func TestASmallerGapIsNeverWorse(t *testing.T) {
	seeds.Run(t, 15, func(t *testing.T, rng *rand.Rand) {
		matrices := randomFamily(rng, kinds[rng.IntN(len(kinds))], 2+rng.IntN(8), 2+rng.IntN(12))
		o, last := &Options{MaxNodes: 1 << (2 + rng.IntN(12))}, RadiusResult{Upper: math.Inf(1)}
		for _, a := range matrices {
			if radius := spectralRadius(t, a); radius > 0.01 { // a smaller one may be the noise of a nilpotent matrix
				last.Lower = max(last.Lower, radius*(1-1e-6))
			}
		}
		for _, gap := range []float64{1, 0.03, 1e-3, 1e-6, 0} {
			r, err := JointSpectralRadius(t.Context(), matrices, gap, o)
			require.True(t, err == nil || errors.Is(err, ErrLimit), "%v", err)
			require.GreaterOrEqual(t, r.Lower, last.Lower)
			require.LessOrEqual(t, r.Upper, last.Upper)
			last = *r
		}
	})
}

// requireCycle checks that the result's sequence is a cycle of the automaton, with the rate Lower.
func requireCycle(t *testing.T, matrices []mat.Matrix, a Automaton, r *RadiusResult) {
	t.Helper()
	states, w := []int{r.Start}, mat.Matrix(nil)
	for _, mode := range r.Sequence {
		var next []int
		for _, e := range a {
			if e.Mode == mode && slices.Contains(states, e.From) {
				next = append(next, e.To)
			}
		}
		if states = next; w == nil {
			w = matrices[mode]
		} else {
			w = times(matrices[mode], w)
		}
	}
	require.Contains(t, states, r.Start)
	require.InEpsilon(t, math.Pow(spectralRadius(t, w), 1/float64(len(r.Sequence))), r.Lower, 1e-7)
}

func TestConstrainedRadiusAgainstAllPaths(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		n, m, states := 1+rng.IntN(3), 1+rng.IntN(3), 1+rng.IntN(4)
		matrices := randomFamily(rng, []string{"random", "random", "sparse", "stochastic", "diagonal"}[rng.IntN(5)], n, m)
		var a Automaton
		for range states + rng.IntN(4) {
			a = append(a, Transition{7 * rng.IntN(states), 7 * rng.IntN(states), rng.IntN(m)})
		}
		r, err := ConstrainedRadius(t.Context(), inUnits(matrices, randomUnits(rng, n, 12)), a, 1e-3, nil)
		require.NoError(t, err)
		lower, upper := byEnumeration(t, matrices, a, 5)
		require.LessOrEqual(t, lower, r.Upper*(1+1e-9))
		require.LessOrEqual(t, r.Lower, upper*(1+1e-9))
		require.LessOrEqual(t, r.Upper, 1.001*r.Lower)
		if r.Lower > 0 {
			requireCycle(t, matrices, a, r)
		}

		// A transition's matrix, placed in a grid of the states, makes every forbidden product zero.
		var lifted []mat.Matrix
		for _, e := range a {
			grid := mat.NewDense(n*states, n*states, nil)
			grid.Slice(e.To/7*n, e.To/7*n+n, e.From/7*n, e.From/7*n+n).(*mat.Dense).Copy(matrices[e.Mode])
			lifted = append(lifted, grid)
		}
		free, _ := JointSpectralRadius(t.Context(), lifted, 1e-3, &Options{MaxNodes: 20_000})
		require.LessOrEqual(t, free.Lower, r.Upper*(1+1e-9))
		require.LessOrEqual(t, r.Lower, free.Upper*(1+1e-9))
	})
}

// dwelling returns the automaton that keeps each of two modes for at least the given number of steps.
func dwelling(steps int) (a Automaton) {
	for mode := range 2 {
		first, last := mode*steps, mode*steps+steps-1
		for state := first; state < last; state++ {
			a = append(a, Transition{state, state + 1, mode})
		}
		a = append(a, Transition{last, last, mode}, Transition{last, (1 - mode) * steps, 1 - mode})
	}
	return a
}

func TestADwellTimeRestoresStability(t *testing.T) {
	pair := list(square(0.9, 0.5, 0, 0.9), square(0.9, 0, 0.5, 0.9))
	last := math.Inf(1)
	for _, steps := range []int{1, 5, 40} {
		r, err := ConstrainedRadius(t.Context(), pair, dwelling(steps), 0, &Options{MaxNodes: 500_000})
		require.NoError(t, err)
		require.True(t, r.Exact)
		requireCycle(t, pair, dwelling(steps), r)
		require.Less(t, r.Upper, last)
		require.Equal(t, steps < 40, r.Lower > 1)
		last = r.Lower
	}
}

func TestAutomataWithoutGrowth(t *testing.T) {
	pair := list(square(1, 1, 1, 1), square(1, -1, -1, 1))
	r, err := ConstrainedRadius(t.Context(), pair, Automaton{{0, 1, 0}, {1, 2, 1}}, 0, nil)
	require.NoError(t, err)
	require.Equal(t, &RadiusResult{Exact: true}, r)
	// Either matrix may come at most twice in a row, and their product is zero.
	r, err = ConstrainedRadius(t.Context(), pair, Automaton{{0, 1, 0}, {1, 0, 1}, {1, 2, 0}, {2, 0, 1}}, 0, nil)
	require.NoError(t, err)
	require.Zero(t, r.Upper)

	for field, a := range map[string]Automaton{"no transition": nil, "automaton[1].Mode": {{0, 0, 0}, {0, 0, 2}}, "From -1": {{-1, 0, 0}}} {
		_, err := ConstrainedRadius(t.Context(), pair, a, 0, nil)
		require.ErrorIs(t, err, ErrInvalid)
		require.ErrorContains(t, err, field)
	}
}
