package portfolio_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/portfolio"
)

// columns returns the given columns of x.
func columns(x *mat.Dense, index []int) *mat.Dense {
	rows, _ := x.Dims()
	picked := mat.NewDense(rows, len(index), nil)
	for k, j := range index {
		picked.SetCol(k, mat.Col(nil, j, x))
	}
	return picked
}

func TestCollinearFeaturesAreRightOrRefused(t *testing.T) { seeds.Run(t, 100, collinearRegression) }

// The last places of a node are filled through a filter, which must pass nearly dependent pairs.
// Nor may a certificate settle a budget from a value that is in doubt.
func TestNestedNearDependence(t *testing.T) {
	for _, seed := range []int{55, 1087, 3789, 3994, 4527} {
		seeds.One(t, seed, collinearRegression)
	}
}

// collinearRegression has features that nearly repeat others, and a response that may lie
// along the difference.
func collinearRegression(t *testing.T, rng *rand.Rand) {
	n, decades := 3+rng.IntN(7), 2+7*rng.Float64()
	rows := n + 2 + rng.IntN(20)
	x, y := gaussian(rng, rows, n), gaussian(rng, rows, 1)
	order := rng.Perm(n)
	for _, j := range order[:1+rng.IntN(2)] {
		first, second, share, weight := order[n-1], order[2+rng.IntN(n-2)], float64(rng.IntN(2)), float64(3*rng.IntN(2))
		for i := range rows {
			y.Set(i, 0, y.At(i, 0)+weight*x.At(i, j))
			x.Set(i, j, x.At(i, first)+share*x.At(i, second)+math.Pow(10, -decades)*x.At(i, j))
		}
	}
	condition := mat.Cond(x, 2)
	if condition > 1e10 { // Even Linear has lost the difference.
		return
	}
	want, p := bestFits(x, y, 1), regression(x, y)
	o := &portfolio.Options{Method: methods[rng.IntN(2)]}
	check := func(limit int, r *portfolio.SparseResult, err error) {
		if errors.Is(err, portfolio.ErrNumerical) && condition > 1e3 {
			require.LessOrEqual(t, r.Bound, want[limit]*(1-2e-6))
			return
		}
		if errors.Is(err, portfolio.ErrUnbounded) && condition > 1e7 { // That is true of a D within rounding of this one.
			if r.Ray != nil {
				ray := mat.NewVecDense(n, r.Ray)
				require.Less(t, mat.Inner(ray, p.D, ray), 1e-14*mat.Trace(p.D)*mat.Dot(ray, ray))
				require.Negative(t, floats.Dot(p.Linear, r.Ray))
			}
			return
		}
		require.NoError(t, err)
		require.InEpsilon(t, want[limit], bestFits(columns(x, r.Support), y, 1)[len(r.Support)], 2e-6, "limit %d, condition %.0e", limit, condition)
	}
	for p.MaxNonzero = 1; p.MaxNonzero <= n; p.MaxNonzero++ {
		r, err := portfolio.SolveSparseQP(t.Context(), p, o)
		check(p.MaxNonzero, r, err)
	}
	p.MaxNonzero = 1 + rng.IntN(n)
	path, err := portfolio.SolveSparsePath(t.Context(), p, o)
	for limit := 1; limit <= p.MaxNonzero; limit++ {
		check(limit, path[limit], err)
	}
}

func TestCurvatureLostInRounding(t *testing.T) {
	// The first two features fit the response exactly, but D can't tell them apart.
	x := mat.NewDense(3, 3, []float64{1, 1, 0, 0, 1e-8, 0, 0, 0, 1})
	p := regression(x, mat.NewDense(3, 1, []float64{1, 5, 2}))
	p.MaxNonzero = 1
	r, err := portfolio.SolveSparseQP(t.Context(), p, nil)
	require.NoError(t, err)
	require.Equal(t, []int{2}, r.Support)

	p.MaxNonzero = 2
	_, err = portfolio.SolveSparseQP(t.Context(), p, nil)
	require.ErrorIs(t, err, portfolio.ErrNumerical)
	require.ErrorContains(t, err, "[0 1]")
	bound, err := p.ContinuousBound(t.Context())
	require.NoError(t, err)
	require.LessOrEqual(t, bound, -15.0)

	period := portfolio.Period{Market: portfolio.Market{Mean: []float64{2, 2 + 5e-8, 3}, Covariance: p.D}, Riskless: 1}
	_, err = (&portfolio.MultiPeriod{Periods: []portfolio.Period{period}, MaxActive: 1}).Frontier(t.Context())
	require.ErrorIs(t, err, portfolio.ErrNumerical)
}

func TestIllConditionedValueIsThatOfTheGivenD(t *testing.T) {
	// The pivot is 3·2⁻⁴⁰, and scaling D to a unit diagonal rounds it by about 1e-4.
	const pivot = 3 * 0x1p-40
	p := &portfolio.SparseQP{D: mat.NewDense(2, 2, []float64{3, 3, 3, 3 + pivot}), Linear: []float64{0, -0x1p-20}, MaxNonzero: 2}
	r, err := portfolio.SolveSparseQP(t.Context(), p, nil)
	require.NoError(t, err)
	require.InEpsilon(t, -1.0/6, r.Value, 1e-12)
	require.InEpsilonSlice(t, []float64{-0x1p20 / 3, 0x1p20 / 3}, r.X, 1e-12)
}

func TestRegressionSeesWhatTheGramMatrixLoses(t *testing.T) {
	for decades := 2; decades <= 15; decades++ {
		// The first two features fit all of the response but its last entry.
		x := mat.NewDense(3, 3, []float64{1, 1, 0, 0, math.Pow10(-decades), 0, 0, 0, 1})
		p, err := portfolio.NewRegression(x, []float64{1, 5, 2}, 2)
		require.NoError(t, err)
		r, err := portfolio.SolveSparseQP(t.Context(), p, nil)
		if decades > 6 {
			require.ErrorIs(t, err, portfolio.ErrNumerical, decades)
			continue
		}
		require.NoError(t, err)
		require.Equal(t, []int{0, 1}, r.Support)
	}
}

func TestRegressionAcceptsDependentFeatures(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		n := 4 + rng.IntN(5)
		rows := []int{2 + rng.IntN(n), 300}[rng.IntN(2)]
		x, y := design(rng, rows, n), gaussian(rng, rows, 1)
		for i := range rows {
			x.Set(i, 0, 0.3*x.At(i, 1)-1.7*x.At(i, 2))
		}
		want := bestFits(x, y, 1)
		unit, _ := seeds.Disguise(rng, n, 16)
		x.Apply(func(_, j int, v float64) float64 { return v * unit[j] }, x)
		p, err := portfolio.NewRegression(x, y.RawMatrix().Data, n)
		require.NoError(t, err)
		path, err := portfolio.SolveSparsePath(t.Context(), p, nil)
		require.NoError(t, err)
		for limit, r := range path {
			requireSolves(t, p, limit, r, want[limit])
		}
	})
}

// Features count as dependent only if their own rounding can make them so, and then the answer is that
// of the dependent ones. All others are solved as they are, or refused.
func TestRegressionIsRightWithinTheLastPlace(t *testing.T) {
	seeds.Run(t, 150, func(t *testing.T, rng *rand.Rand) {
		n, apart := 3+rng.IntN(4), math.Pow(10, -9-8*rng.Float64())
		rows := n + 2 + rng.IntN(20)
		x, y := gaussian(rng, rows, n), gaussian(rng, rows, 1)
		// The difference of two close floats is exact, so plain spans what x does, and is well conditioned.
		plain, equal := mat.DenseCopyOf(x), mat.DenseCopyOf(x)
		for i := range rows {
			y.Set(i, 0, y.At(i, 0)+3*x.At(i, 0))
			x.Set(i, 0, x.At(i, 1)+apart*x.At(i, 0))
			plain.Set(i, 0, x.At(i, 0)-x.At(i, 1))
			equal.Set(i, 0, x.At(i, 1))
		}
		limit := 1 + rng.IntN(n)
		p, err := portfolio.NewRegression(x, y.RawMatrix().Data, limit)
		require.NoError(t, err)
		r, err := portfolio.SolveSparseQP(t.Context(), p, nil)
		if errors.Is(err, portfolio.ErrNumerical) {
			return
		}
		require.NoError(t, err)
		// No subset with both features is better, unless the first is within a few last places of the others' span.
		gap := mat.DenseCopyOf(plain.ColView(0))
		distance := math.Sqrt(math.Pow(mat.Norm(gap, 2), 2) + 2*bestFits(mat.DenseCopyOf(x.Slice(0, rows, 1, n)), gap, 1)[n-1])
		for set := 3; set < 1<<n && distance > 3*0x1p-52*mat.Norm(x.ColView(1), 2); set += 4 {
			var subset []int
			for j := range n {
				if set>>j&1 == 1 {
					subset = append(subset, j)
				}
			}
			if len(subset) <= limit {
				require.LessOrEqual(t, r.Value, bestFits(columns(plain, subset), y, 1)[len(subset)]*(1-2e-6))
			}
		}
		require.InEpsilon(t, bestFits(equal, y, 1)[limit], r.Value, 2e-6)
	})
}

func TestRegressionAcceptsStandardisedCategories(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		levels, rows := 2+rng.IntN(6), []int{30, 3000}[rng.IntN(2)]
		x, y := mat.NewDense(rows, levels, nil), gaussian(rng, rows, 1)
		for i := range rows {
			x.Set(i, []int{i % levels, rng.IntN(levels)}[min(i/levels, 1)], 1)
		}
		for j := range levels {
			mean, deviation := stat.MeanStdDev(mat.Col(nil, j, x), nil)
			for i := range rows {
				x.Set(i, j, (x.At(i, j)-mean)/deviation)
			}
		}
		p, err := portfolio.NewRegression(x, y.RawMatrix().Data, levels)
		require.NoError(t, err)
		r, err := portfolio.SolveSparseQP(t.Context(), p, nil)
		require.NoError(t, err)
		requireSolves(t, p, levels, r, bestFits(x, y, 1)[levels])
	})
}
