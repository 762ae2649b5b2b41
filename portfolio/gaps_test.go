package portfolio_test

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/portfolio"
)

func leastEigenvalue(t *testing.T, a *mat.Dense) float64 {
	var eigen mat.EigenSym
	n, _ := a.Dims()
	require.True(t, eigen.Factorize(mat.NewSymDense(n, a.RawMatrix().Data), false))
	return eigen.Values(nil)[0]
}

func TestGapsGiveTheNearestCorrelations(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n, periods := 2+rng.IntN(14), 8+rng.IntN(30)
		returns, common := gaussian(rng, periods, n), gaussian(rng, periods, 1)
		returns.Apply(func(i, j int, v float64) float64 { return 1 + (v+2*common.At(i, 0))*math.Pow10(-j%4) }, returns)
		whole, err := portfolio.Estimate(returns, portfolio.LedoitWolf)
		require.NoError(t, err)
		m, err := portfolio.EstimateWithGaps(t.Context(), returns, portfolio.LedoitWolf)
		require.NoError(t, err)
		require.Equal(t, whole, m)

		// Assets are listed late, and skip a day. present weighs the periods that each has.
		present := mat.NewDense(periods, n, nil)
		gaps := mat.DenseCopyOf(returns)
		for j := range n {
			for i, first, skipped := 0, rng.IntN(periods-5), rng.IntN(periods); i < periods; i++ {
				if present.Set(i, j, 1); i < first || i == skipped {
					present.Set(i, j, 0)
					gaps.Set(i, j, math.NaN())
				}
			}
		}
		m, err = portfolio.EstimateWithGaps(t.Context(), gaps, 0)
		require.NoError(t, err)
		got, change := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
		for i := range n {
			mean, variance := stat.MeanVariance(mat.Col(nil, i, returns), mat.Col(nil, i, present))
			require.InEpsilon(t, mean, m.Mean[i], 1e-12)
			require.InEpsilon(t, variance, m.Covariance.At(i, i), 1e-10)
			for j := range n {
				var both mat.VecDense
				both.MulElemVec(present.ColView(i), present.ColView(j))
				got.Set(i, j, m.Covariance.At(i, j)/math.Sqrt(variance*m.Covariance.At(j, j)))
				change.Set(i, j, got.At(i, j)-stat.Correlation(mat.Col(nil, i, returns), mat.Col(nil, j, returns), both.RawVector().Data))
			}
		}
		// X is nearest if its change, with some other diagonal, is a semidefinite Z with ZX = 0.
		for i := range n {
			change.Set(i, i, change.At(i, i)-mat.Dot(change.RowView(i), got.ColView(i)))
		}
		var product mat.Dense
		product.Mul(change, got)
		require.Less(t, mat.Norm(&product, 1), 1e-5)
		require.Greater(t, leastEigenvalue(t, change), -1e-6)
		require.Greater(t, leastEigenvalue(t, got), -1e-12)

		for _, shrinkage := range []float64{0, portfolio.LedoitWolf} {
			m, err = portfolio.EstimateWithGaps(t.Context(), gaps, shrinkage)
			require.NoError(t, err)
			_, err = (&portfolio.LongOnly{Market: m, MaxAssets: 2}).MinVariance(t.Context(), math.Inf(-1), nil)
			require.NoError(t, err)
		}
	})
	nan := math.NaN()
	_, err := portfolio.EstimateWithGaps(t.Context(), mat.NewDense(4, 2, []float64{1, nan, 2, nan, 3, 1, nan, 2}), 0)
	require.ErrorIs(t, err, portfolio.ErrInvalid)
	require.ErrorContains(t, err, "columns 0 and 1")
}

func TestOneGapHardlyChangesTheShrinkage(t *testing.T) {
	returns := gaussian(rand.New(rand.NewPCG(1, 1)), 200, 12)
	returns.Apply(func(i, j int, v float64) float64 { return v + float64(min(j, 1))*returns.At(i, 0)/2 }, returns)
	want, err := portfolio.Estimate(returns, portfolio.LedoitWolf)
	require.NoError(t, err)
	returns.Set(7, 11, math.NaN())
	got, err := portfolio.EstimateWithGaps(t.Context(), returns, portfolio.LedoitWolf)
	require.NoError(t, err)
	require.InEpsilon(t, want.Covariance.At(0, 1), got.Covariance.At(0, 1), 0.003)
}

func TestSavedCovariancesAreAccepted(t *testing.T) {
	text := func(format byte, digits int) func(x, _ float64) float64 {
		return func(x, _ float64) float64 {
			x, _ = strconv.ParseFloat(strconv.FormatFloat(x, format, digits, 64), 64)
			return x
		}
	}
	formats := []struct {
		save  func(x, deviations float64) float64
		error float64 // at most, in an entry
	}{
		{text('g', 12), 1e-13}, {text('g', 10), 1e-11}, {text('g', 6), 1e-7}, {text('g', 4), 1e-5}, {text('f', 8), 1e-8}, {text('f', 5), 1e-5},
		{func(x, _ float64) float64 { return float64(float32(x)) }, 1e-8},
		{func(x, deviations float64) float64 { return text('f', 6)(x/deviations, 0) * deviations }, 1e-7},
		{func(x, _ float64) float64 { return text('g', 9)(x/252, 0) * 252 }, 1e-9},
	}
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		n, format := 8+rng.IntN(12), formats[rng.IntN(len(formats))]
		exact := randomMarket(t, rng, 5+rng.IntN(4), n)
		saved := mat.DenseCopyOf(exact.Covariance)
		saved.Apply(func(i, j int, x float64) float64 {
			return format.save(x, math.Sqrt(exact.Covariance.At(i, i)*exact.Covariance.At(j, j)))
		}, saved)
		var long, short [2]*portfolio.Portfolio
		for k, m := range []portfolio.Market{exact, {Mean: exact.Mean, Covariance: saved}} {
			var err error
			long[k], err = (&portfolio.LongOnly{Market: m, MaxAssets: 3}).MinVariance(t.Context(), math.Inf(-1), nil)
			require.NoError(t, err)
			short[k], err = (&portfolio.OnePeriod{Market: m, MaxAssets: 2, Riskless: 1}).MinVariance(t.Context(), 1, nil)
			require.NoError(t, err)
		}
		require.InDelta(t, long[0].Variance, long[1].Variance, 10*format.error)
		gross := mat.Norm(mat.NewVecDense(n, short[0].Weights), 1)
		require.InDelta(t, short[0].Variance, short[1].Variance, 10*format.error*gross*gross)
	})
	// The variance of a near-riskless asset has been rounded to zero.
	cash := portfolio.Market{Mean: []float64{1, 1}, Covariance: mat.NewDense(2, 2, []float64{0, 0.000003, 0.000003, 0.000412})}
	_, err := (&portfolio.LongOnly{Market: cash, MaxAssets: 2}).MinVariance(t.Context(), 0, nil)
	require.NoError(t, err)
	for _, c := range [][]float64{
		{1, 2, 2, 1}, {1, 1.001, 1.001, 1}, {1, 1.000002, 1.000002, 1}, {1, 0, 0, -1e-9}, {0, 0.101, 0.101, 1},
		{math.Pi, math.Pi + 1e-6, math.Pi + 1e-6, math.Pi}, {1, 0.9, 0.9, 0.9, 1, 0.61, 0.9, 0.61, 1},
	} {
		n := len(c)/4 + 1
		p := &portfolio.LongOnly{Market: portfolio.Market{Mean: make([]float64, n), Covariance: mat.NewDense(n, n, c)}, MaxAssets: 1}
		_, err := p.MinVariance(t.Context(), 0, nil)
		require.ErrorIs(t, err, portfolio.ErrInvalid, c)
	}
}
