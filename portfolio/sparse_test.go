package portfolio_test

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/portfolio"
)

var methods = []portfolio.Method{portfolio.Auto, portfolio.BoxSearch}

func gaussian(rng *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a
}

// design returns features with a common factor, which may dwarf the rest.
func design(rng *rand.Rand, rows, cols int) *mat.Dense {
	x, common, weight := gaussian(rng, rows, cols), gaussian(rng, rows, 1), []float64{0, 1, 30}[rng.IntN(3)]
	x.Apply(func(i, _ int, v float64) float64 { return v + weight*common.At(i, 0) }, x)
	return x
}

func regression(x *mat.Dense, y mat.Matrix) *portfolio.SparseQP {
	var d, linear mat.Dense
	d.Mul(x.T(), x)
	linear.Mul(y.T(), x)
	linear.Scale(-1, &linear)
	return &portfolio.SparseQP{D: &d, Linear: linear.RawRowView(0)}
}

// bestFits returns the optimum of regression(x, y) for each limit, by projecting y on every subset.
func bestFits(x, y *mat.Dense, size int) []float64 {
	_, n := x.Dims()
	best := make([]float64, n/size+1)
	for set := range uint(1) << (n / size) {
		var basis [][]float64
		value := 0.0
		for j := range n {
			if set>>(j/size)&1 == 0 {
				continue
			}
			v := mat.Col(nil, j, x)
			length := floats.Norm(v, 2)
			for _, b := range slices.Repeat(basis, 2) {
				floats.AddScaled(v, -floats.Dot(v, b), b)
			}
			if rest := floats.Norm(v, 2); rest > 1e-10*length {
				basis = append(basis, floats.ScaleTo(v, 1/rest, v))
				value -= math.Pow(floats.Dot(v, y.RawMatrix().Data), 2) / 2
			}
		}
		for s := bits.OnesCount(set); s < len(best); s++ {
			best[s] = min(best[s], value)
		}
	}
	return best
}

func requireSolves(t *testing.T, p *portfolio.SparseQP, limit int, r *portfolio.SparseResult, want float64) {
	t.Helper()
	x := mat.NewVecDense(len(r.X), r.X)
	require.InDelta(t, want, r.Value, 1e-7*math.Abs(want))
	require.InDelta(t, want, mat.Inner(x, p.D, x)/2+floats.Dot(p.Linear, r.X), 1e-6*math.Abs(want))
	require.LessOrEqual(t, len(r.Support), limit)
	require.Zero(t, r.Gap)
	for j, v := range r.X {
		require.True(t, v == 0 || slices.Contains(r.Support, j/max(p.BlockSize, 1)))
	}
}

func TestSparseAgainstEnumeration(t *testing.T) { seeds.Run(t, 150, sparseRegression) }

// Exactly dependent features must not be refused because the independent ones are ill-conditioned.
func TestLowRankWithALargeMinimiser(t *testing.T) {
	seeds.One(t, 11075, sparseRegression)
	seeds.One(t, 14686, sparseRegression)
}

func sparseRegression(t *testing.T, rng *rand.Rand) {
	size, blocks := []int{1, 1, 2, 3}[rng.IntN(4)], 1+rng.IntN(10)
	n := size * blocks
	rows := []int{n + 2, 3 * n, 1 + rng.IntN(n)}[rng.IntN(3)]
	x, y := design(rng, rows, n), gaussian(rng, rows, 1)
	switch rng.IntN(6) {
	case 0:
		x.SetCol(rng.IntN(n), mat.Col(nil, rng.IntN(n), x))
	case 1:
		x.SetCol(rng.IntN(n), make([]float64, rows))
	}
	want := bestFits(x, y, size)
	unit, _ := seeds.Disguise(rng, n, 16)
	x.Apply(func(_, j int, v float64) float64 { return v * unit[j] }, x)
	p := regression(x, y)
	p.BlockSize = size
	for _, method := range methods {
		o := &portfolio.Options{Method: method}
		p.MaxNonzero = blocks + 1
		path, err := portfolio.SolveSparsePath(t.Context(), p, o)
		require.NoError(t, err)
		for p.MaxNonzero = 0; p.MaxNonzero <= blocks; p.MaxNonzero++ {
			r, err := portfolio.SolveSparseQP(t.Context(), p, o)
			require.NoError(t, err)
			requireSolves(t, p, p.MaxNonzero, r, want[p.MaxNonzero])
			requireSolves(t, p, p.MaxNonzero, path[p.MaxNonzero], want[p.MaxNonzero])
		}
	}
}

// These are large enough for the exchanges to miss, and for tasks to be handed back.
func TestSearchesAgree(t *testing.T) {
	seeds.Run(t, 16, func(t *testing.T, rng *rand.Rand) {
		size, blocks := 1+rng.IntN(2), 20+rng.IntN(8)
		rows := size*blocks + 1 + rng.IntN(20)
		p := regression(design(rng, rows, size*blocks), gaussian(rng, rows, 1))
		p.BlockSize, p.MaxNonzero = size, 4+rng.IntN(8)/size
		want, err := portfolio.SolveSparsePath(t.Context(), p, &portfolio.Options{Method: portfolio.BoxSearch})
		require.NoError(t, err)
		path, err := portfolio.SolveSparsePath(t.Context(), p, nil)
		require.NoError(t, err)
		for s, r := range path {
			requireSolves(t, p, s, r, want[s].Value)
		}
		thesis, err := portfolio.SolveSparseQP(t.Context(), p, &portfolio.Options{Method: portfolio.DiagonalSearch})
		require.NoError(t, err)
		requireSolves(t, p, p.MaxNonzero, thesis, want[p.MaxNonzero].Value)
		one, err := portfolio.SolveSparseQP(t.Context(), p, &portfolio.Options{Workers: 1})
		require.NoError(t, err)
		requireSolves(t, p, p.MaxNonzero, one, want[p.MaxNonzero].Value)
		many, err := portfolio.SolveSparseQP(t.Context(), p, &portfolio.Options{Workers: 5})
		require.NoError(t, err)
		require.Equal(t, one, many)
	})
}

func TestBoundsAreBelowTheOptimum(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		size, blocks := 1+rng.IntN(4)/3, 2+rng.IntN(7)
		n := size * blocks
		x, y := design(rng, n+3, n), gaussian(rng, n+3, 1)
		p := regression(x, y)
		p.BlockSize, p.MaxNonzero = size, rng.IntN(blocks+1)
		fits := bestFits(x, y, size)
		optimum, slack := fits[p.MaxNonzero], -1e-6*fits[blocks]
		check := func(bound float64, err error) float64 {
			t.Helper()
			require.NoError(t, err)
			require.LessOrEqual(t, bound, optimum+slack/100)
			require.GreaterOrEqual(t, bound, fits[blocks]-slack)
			return bound
		}
		require.InDelta(t, fits[blocks], check(p.ContinuousBound(t.Context())), slack)
		check(p.BoxBound(t.Context()))
		check(p.SurrogateBound(t.Context()))
		check(p.PerspectiveBound(t.Context()))
		require.GreaterOrEqual(t, check(p.DiagonalBound(t.Context())), check(p.BallBound(t.Context()))-slack)
		for k := range min(n, 4) {
			bound := check(p.EllipsoidBound(t.Context(), k))
			if size == 1 {
				require.InDelta(t, flattened(t, p, k), bound, slack, "k = %d", k)
			}
		}
	})
}

// flattened solves the problem whose contour is the ellipsoid of §5.2.3.
func flattened(t *testing.T, p *portfolio.SparseQP, k int) float64 {
	n := len(p.Linear)
	var eigen mat.EigenSym
	var v, h mat.Dense
	var center, linear mat.VecDense
	require.True(t, eigen.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(p.D).RawMatrix().Data), true))
	eigen.VectorsTo(&v)
	values := eigen.Values(nil)
	for i := k; i < n; i++ {
		values[i] = values[k]
	}
	h.Product(&v, mat.NewDiagDense(n, values), v.T())
	require.NoError(t, center.SolveVec(p.D, mat.NewVecDense(n, p.Linear)))
	linear.MulVec(&h, &center)
	r, err := portfolio.SolveSparseQP(t.Context(), &portfolio.SparseQP{D: &h, Linear: linear.RawVector().Data, MaxNonzero: p.MaxNonzero}, nil)
	require.NoError(t, err)
	return r.Value + mat.Dot(&linear, &center)/2 - mat.Inner(&center, p.D, &center)/2
}

func TestGao51(t *testing.T) {
	example := corpus.Gao[struct {
		D      corpus.Rows `json:"D"`
		Linear []float64   `json:"d"`
		S      int
		Want   struct {
			Value      float64
			Support    []int
			Continuous float64 `json:"bound_continuous"`
			Ball       float64 `json:"bound_ball"`
			Box        float64 `json:"bound_box"`
		}
	}](t, "5.1")
	p := &portfolio.SparseQP{D: example.D.Matrix(), Linear: example.Linear, MaxNonzero: example.S}
	r, err := portfolio.SolveSparseQP(t.Context(), p, nil)
	require.NoError(t, err)
	requireSolves(t, p, example.S, r, example.Want.Value)
	require.Equal(t, example.Want.Support, r.Support)
	value := func(bound float64, err error) float64 {
		require.NoError(t, err)
		return bound
	}
	require.InEpsilon(t, example.Want.Continuous, value(p.ContinuousBound(t.Context())), 1e-9)
	require.InEpsilon(t, example.Want.Ball, value(p.BallBound(t.Context())), 1e-9)
	require.InEpsilon(t, example.Want.Box, value(p.BoxBound(t.Context())), 1e-9)
	// Table 5.1 prints -328.1, which no diagonal below the printed D attains.
	require.InDelta(t, -329.56, value(p.DiagonalBound(t.Context())), 0.01)
	require.InDelta(t, -168.9, value(p.EllipsoidBound(t.Context(), 1)), 0.1)
	require.Greater(t, value(p.SurrogateBound(t.Context())), example.Want.Continuous+1)
}

func TestORLibraryWithShortSales(t *testing.T) {
	build, _ := debug.ReadBuildInfo()
	slow := !kernel.Vector() || build != nil && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	for _, m := range corpus.Markets(t) {
		for _, want := range m.Want {
			if slow && len(m.Mean) > 200 && want.S > 3 { // That is nearly enumeration, and would take minutes.
				continue
			}
			p := &portfolio.SparseQP{D: m.Covariance, Linear: floats.ScaleTo(make([]float64, len(m.Mean)), -1, m.Mean), MaxNonzero: want.S}
			r, err := portfolio.SolveSparseQP(t.Context(), p, nil)
			require.NoError(t, err)
			requireSolves(t, p, want.S, r, want.Value)
			require.Equal(t, want.Support, r.Support)
		}
	}
}

func TestUnbounded(t *testing.T) {
	// The null vector (1, -1, 0) needs two nonzeros.
	p := &portfolio.SparseQP{D: mat.NewDense(3, 3, []float64{1, 1, 0, 1, 1, 0, 0, 0, 1}), Linear: []float64{1, -2, 1}}
	for _, method := range methods {
		o := &portfolio.Options{Method: method}
		p.MaxNonzero = 1
		r, err := portfolio.SolveSparseQP(t.Context(), p, o)
		require.NoError(t, err)
		requireSolves(t, p, 1, r, -2)
		for p.MaxNonzero = 2; p.MaxNonzero <= 3; p.MaxNonzero++ {
			r, err = portfolio.SolveSparseQP(t.Context(), p, o)
			require.ErrorIs(t, err, portfolio.ErrUnbounded)
			require.Equal(t, []float64{-1, 1, 0}, r.Ray)
		}
	}
	bound, err := p.ContinuousBound(t.Context())
	require.NoError(t, err)
	require.True(t, math.IsInf(bound, -1))

	// A sparse ray hides among the many dense ones of a low rank.
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		x := gaussian(rng, 6, 12)
		order := rng.Perm(12)
		x.SetCol(order[0], floats.AddTo(make([]float64, 6), mat.Col(nil, order[1], x), mat.Col(nil, order[2], x)))
		p := regression(x, gaussian(rng, 6, 1))
		p.Linear = gaussian(rng, 1, 12).RawRowView(0)
		o := &portfolio.Options{Method: methods[rng.IntN(2)]}
		p.MaxNonzero = 2
		_, err := portfolio.SolveSparseQP(t.Context(), p, o)
		require.NoError(t, err)
		p.MaxNonzero = 3 + rng.IntN(3)
		r, err := portfolio.SolveSparseQP(t.Context(), p, o)
		require.ErrorIs(t, err, portfolio.ErrUnbounded)
		require.Negative(t, floats.Dot(r.Ray, p.Linear))
		ray := mat.NewVecDense(12, r.Ray)
		require.InDelta(t, 0, mat.Inner(ray, p.D, ray), 1e-9)
	})
}

// All the many supports are equally good, and a search must not visit each.
func TestTies(t *testing.T) {
	const n, s = 60, 10
	for _, correlation := range []float64{0, 0.3} {
		c, ones, o := mat.NewDense(n, n, slices.Repeat([]float64{correlation}, n*n)), slices.Repeat([]float64{1}, n), &portfolio.Options{MaxNodes: 1000}
		c.Add(c, gao.Scaled(n, 1))
		p := &portfolio.SparseQP{D: c, Linear: ones, MaxNonzero: s}
		r, err := portfolio.SolveSparseQP(t.Context(), p, o)
		require.NoError(t, err)
		requireSolves(t, p, s, r, -s/2/(1+s*correlation))
		long, err := (&portfolio.LongOnly{Market: portfolio.Market{Mean: ones, Covariance: c}, MaxAssets: s}).MinVariance(t.Context(), 1, o)
		require.NoError(t, err)
		require.InEpsilon(t, correlation+1.0/s, long.Variance, 1e-9)
	}
}

func TestStoppedSearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	p := regression(gaussian(rng, 90, 80), gaussian(rng, 90, 1))
	p.MaxNonzero = 25
	r, err := portfolio.SolveSparseQP(t.Context(), p, &portfolio.Options{MaxNodes: 1})
	require.ErrorIs(t, err, portfolio.ErrLimit)
	require.Positive(t, r.Gap)
	require.Less(t, r.Bound, r.Value)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err = portfolio.SolveSparseQP(ctx, p, &portfolio.Options{Progress: func(portfolio.Progress) { cancel() }})
	require.ErrorIs(t, err, context.Canceled)
	require.Len(t, r.Support, 25)
	require.Positive(t, r.Gap)
}

func TestSparseInput(t *testing.T) {
	d := func(v ...float64) mat.Matrix { return mat.NewDense(2, 2, v) }
	linear, identity := []float64{1, 1}, gao.Scaled(2, 1)
	for want, p := range map[string]*portfolio.SparseQP{
		"nil":           nil,
		"D is nil":      {Linear: linear},
		"semidefinite":  {D: d(1, 2, 2, 1), Linear: linear},
		"indefinite":    {D: d(0, 1, 1, 0), Linear: linear},
		"not symmetric": {D: d(1, 0.1, 0, 1), Linear: linear},
		"NaN":           {D: d(1, 0, 0, math.NaN()), Linear: linear},
		"Linear":        {D: identity},
		"MaxNonzero":    {D: identity, Linear: linear, MaxNonzero: -1},
		"BlockSize":     {D: identity, Linear: linear, BlockSize: 3},
	} {
		_, err := portfolio.SolveSparseQP(t.Context(), p, nil)
		require.ErrorIs(t, err, portfolio.ErrInvalid)
		require.ErrorContains(t, err, want)
		_, err = p.BoxBound(t.Context())
		require.ErrorIs(t, err, portfolio.ErrInvalid)
	}
	p := &portfolio.SparseQP{D: d(2, 0.30000000000000004, 0.3, 1), Linear: linear, MaxNonzero: 1}
	r, err := portfolio.SolveSparseQP(t.Context(), p, nil)
	require.NoError(t, err)
	requireSolves(t, p, 1, r, -0.5)
	for _, o := range []*portfolio.Options{{Method: 9}, {Workers: -1}, {MaxNodes: -1}, {Tolerance: 1}} {
		_, err := portfolio.SolveSparseQP(t.Context(), p, o)
		require.ErrorIs(t, err, portfolio.ErrInvalid)
	}
}
