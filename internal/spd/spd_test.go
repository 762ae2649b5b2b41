package spd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// gram returns X'X for a random X whose columns have the given units.
func gram(rng *rand.Rand, rows int, unit []float64) *mat.Dense {
	x := mat.NewDense(rows, len(unit), nil)
	x.Apply(func(_, j int, _ float64) float64 { return unit[j] * rng.NormFloat64() }, x)
	var a mat.Dense
	a.Mul(x.T(), x)
	return &a
}

func TestFactorSolveAndInvert(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(20)
		a := gram(rng, 2*n+3, slices.Repeat([]float64{1}, n))
		var want mat.Dense
		require.NoError(t, want.Inverse(a))
		u, work, b := slices.Clone(a.RawMatrix().Data), make([]float64, 2*n*n), make([]float64, n)
		require.True(t, Cholesky(u, n, 0, work))
		b[0] = 1
		Solve(u, b)
		require.InDeltaSlice(t, want.RawRowView(0), b, 1e-12)
		Invert(u, n, work)
		require.InDeltaSlice(t, want.RawMatrix().Data, u, 1e-12)
		least, greatest := Extremes(slices.Clone(a.RawMatrix().Data), n)
		require.InEpsilon(t, mat.Cond(a, 2), greatest/least, 1e-10)
		require.InEpsilon(t, greatest*greatest, Ratio(a.RawMatrix().Data, u, n), 1e-10)
	})
}

func TestReadFindsTheRankInAnyUnits(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(8)
		unit, _ := seeds.Disguise(rng, n, 5)
		rank := 1 + rng.IntN(n)
		a := gram(rng, rank, unit)
		w, err := Read("Q", a, n)
		require.NoError(t, err)
		require.Equal(t, rank, w.Root.Rows)
		var square mat.Dense
		square.Mul(w.Root.T(), w.Root)
		for k, x := range square.RawMatrix().Data {
			require.InDelta(t, a.At(k/n, k%n), x, 1e-11*unit[k/n]*unit[k%n])
		}
		a.Set(0, 1, 1.01*math.Sqrt(a.At(0, 0)*a.At(1, 1)))
		_, err = ReadSymmetric("Q", a, n)
		require.ErrorContains(t, err, "not symmetric")
		a.Set(1, 0, a.At(0, 1))
		_, err = Read("Q", a, n)
		require.ErrorIs(t, err, errs.ErrInvalid)
	})
}
