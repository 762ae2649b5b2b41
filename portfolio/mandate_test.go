package portfolio_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/portfolio"
)

type objective int

const (
	leastRisk objective = iota
	mostUtility
	mostSharpe
)

func (o objective) solve(t *testing.T, p *portfolio.LongOnly, x float64, options *portfolio.Options) (*portfolio.Portfolio, error) {
	return []func(*portfolio.LongOnly) (*portfolio.Portfolio, error){
		func(p *portfolio.LongOnly) (*portfolio.Portfolio, error) {
			return p.MinVariance(t.Context(), x, options)
		},
		func(p *portfolio.LongOnly) (*portfolio.Portfolio, error) {
			return p.MaxUtility(t.Context(), x, options)
		},
		func(p *portfolio.LongOnly) (*portfolio.Portfolio, error) { return p.MaxSharpe(t.Context(), x, options) },
	}[o](p)
}

// measure returns the mean after costs, the variance of the objective, the turnover and the short total.
func measure(p *portfolio.LongOnly, w []float64) (mean, variance, turnover, short float64) {
	apart := slices.Clone(w)
	for i, x := range w {
		mean, short, apart[i] = mean+p.Mean[i]*x, short+max(-x, 0), x-input.OrZero(p.Benchmark, i)
		if t := p.Trading; t != nil {
			turnover += math.Abs(x - t.Current[i])
			mean -= input.OrZero(t.BuyCost, i)*max(x-t.Current[i], 0) + input.OrZero(t.SellCost, i)*max(t.Current[i]-x, 0)
		}
	}
	v := mat.NewVecDense(len(w), apart)
	return mean, mat.Inner(v, p.Covariance, v), turnover, short
}

// of returns the objective of w, negated if it is to be maximised.
func (o objective) of(p *portfolio.LongOnly, x float64, w []float64) float64 {
	mean, variance, _, _ := measure(p, w)
	return []float64{variance, x/2*variance - mean, (x - mean) / math.Sqrt(variance)}[o]
}

// A piece is a range of one weight on which every term of the problem is linear.
type piece struct {
	asset  int
	lo, hi float64
}

func piecesOf(p *portfolio.LongOnly, i int) (all []piece) {
	sides := []piece{{i, p.Lower[i], p.Upper[i]}}
	if p.MaxShort > 0 {
		sides = append(sides, piece{i, -p.Short[i], -p.Lower[i]})
	}
	for _, s := range sides {
		if t := p.Trading; t != nil && t.Current[i] > s.lo && t.Current[i] < s.hi {
			all, s.lo = append(all, piece{i, s.lo, t.Current[i]}), t.Current[i]
		}
		if s.lo < s.hi {
			all = append(all, s)
		}
	}
	return all
}

// onPieces returns the best objective with each weight in its piece, and the others zero.
func (o objective) onPieces(t *testing.T, p *portfolio.LongOnly, x float64, pieces []piece) float64 {
	n, k := len(p.Mean), len(pieces)
	middle := make([]float64, n)
	for _, s := range pieces {
		middle[s.asset] = (s.lo + s.hi) / 2
	}
	// As the weights add up to 1, an affine function of them is a linear one. linear finds it by differences.
	linear := func(f func(w []float64) float64) []float64 {
		row, constant := make([]float64, k), f(middle)
		for j, s := range pieces {
			w := slices.Clone(middle)
			w[s.asset] = s.hi
			row[j] = (f(w) - f(middle)) / (s.hi - middle[s.asset])
			constant -= row[j] * middle[s.asset]
		}
		for j := range row {
			if row[j] += constant; math.Abs(row[j]) < 1e-11 {
				row[j] = 0
			}
		}
		return row
	}
	q := &qp.Problem{C: make([]float64, k), Equalities: 1}
	mean := linear(func(w []float64) float64 { m, _, _, _ := measure(p, w); return m })
	if first := q.AddRow(1); o == mostSharpe { // The weights are scaled to an excess mean of 1.
		floats.AddConst(-x, floats.AddTo(first, first, mean))
		floats.AddConst(-1, q.AddRow(0))
	} else {
		floats.AddConst(1, first)
	}
	atMostZero := func(f func(w []float64) float64) { copy(q.AddRow(0), linear(f)) }
	if o == leastRisk && !math.IsInf(x, -1) {
		atMostZero(func(w []float64) float64 { m, _, _, _ := measure(p, w); return x - m })
	}
	if p.Trading != nil && p.Trading.MaxTurnover < 100 {
		atMostZero(func(w []float64) float64 { _, _, traded, _ := measure(p, w); return traded - p.Trading.MaxTurnover })
	}
	atMostZero(func(w []float64) float64 { _, _, _, short := measure(p, w); return short - p.MaxShort })
	if p.Constraints != nil {
		a, b := p.Constraints.Inequalities()
		for r := range b {
			atMostZero(func(w []float64) float64 { return floats.Dot(a.RawRowView(r), w) - b[r] })
		}
	}
	apart := mat.NewDense(n, k, nil)
	for j, s := range pieces {
		atMostZero(func(w []float64) float64 { return w[s.asset] - s.hi })
		atMostZero(func(w []float64) float64 { return s.lo - w[s.asset] })
		for i := range n {
			apart.Set(i, j, -input.OrZero(p.Benchmark, i))
		}
		apart.Set(s.asset, j, apart.At(s.asset, j)+1)
	}
	var h mat.Dense
	if h.Product(apart.T(), p.Covariance, apart); o == mostUtility {
		h.Scale(x, &h)
		floats.ScaleTo(q.C, -1, mean)
		floats.AddConst(mean[0], q.C)
	}
	q.H = h.RawMatrix().Data
	r, err := qp.SolveSemidefinite(t.Context(), q)
	if err != nil {
		require.ErrorIs(t, err, portfolio.ErrInfeasible)
		return math.Inf(1)
	}
	for j, s := range pieces {
		middle[s.asset] = r.X[j] / floats.Sum(r.X)
	}
	return o.of(p, x, middle)
}

func sectorsAllow(p *portfolio.LongOnly, holds func(asset int) bool) bool {
	return !slices.ContainsFunc(p.Sectors, func(s portfolio.Sector) bool {
		count := len(slices.DeleteFunc(slices.Clone(s.Assets), func(i int) bool { return !holds(i) }))
		return count < s.MinAssets || count > s.MaxAssets
	})
}

// enumerate tries every set of assets, with every piece of each.
func (o objective) enumerate(t *testing.T, p *portfolio.LongOnly, x float64, from int, pieces []piece) float64 {
	best := math.Inf(1)
	if len(pieces) > 0 && sectorsAllow(p, func(i int) bool { return slices.ContainsFunc(pieces, func(s piece) bool { return s.asset == i }) }) {
		best = o.onPieces(t, p, x, pieces)
	}
	for i := from; i < len(p.Mean) && len(pieces) < p.MaxAssets; i++ {
		for _, s := range piecesOf(p, i) {
			best = min(best, o.enumerate(t, p, x, i+1, append(pieces, s)))
		}
	}
	return best
}

func draw(rng *rand.Rand, n int, lo, hi float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = lo + (hi-lo)*rng.Float64()
	}
	return v
}

// sectorRows returns floors and caps on the sectors i mod len(floors).
func sectorRows(t *testing.T, n int, floors, caps []float64) *polytope.H {
	a, b := mat.NewDense(2*len(floors), n, nil), slices.Concat(floats.ScaleTo(slices.Clone(floors), -1, floors), caps)
	for i := range n {
		a.Set(i%len(floors), i, -1)
		a.Set(len(floors)+i%len(floors), i, 1)
	}
	h, err := polytope.NewH(a, b)
	require.NoError(t, err)
	return h
}

// randomMandate has each feature with a chance of about a half.
func randomMandate(t *testing.T, rng *rand.Rand, n, assets int) *portfolio.LongOnly {
	maybe := func() float64 { return float64(rng.IntN(2)) }
	p := &portfolio.LongOnly{Market: randomMarket(t, rng, []int{3*n + 10, 3*n + 10, assets + 3}[rng.IntN(3)], n), MaxAssets: assets}
	typical := 1 / float64(assets)
	p.Lower, p.Upper = draw(rng, n, 0.1*typical, 0.5*typical), draw(rng, n, 1.2*typical, 3*typical)
	floats.Scale(maybe(), p.Lower)
	if maybe() > 0 {
		p.MaxShort, p.Short = 0.6*rng.Float64(), draw(rng, n, 0, 1.5*typical)
	}
	if maybe() > 0 {
		p.Benchmark = draw(rng, n, 0.1, 1)
		floats.Scale(1/floats.Sum(p.Benchmark), p.Benchmark)
	}
	if maybe() > 0 {
		current := make([]float64, n)
		for _, i := range rng.Perm(n)[:min(n, 1+rng.IntN(2*assets))] {
			current[i] = 0.1 + rng.Float64()
		}
		current[0] -= 0.05 * maybe()
		floats.Scale(1/floats.Sum(current), current)
		p.Trading = &portfolio.Trading{Current: current, MaxTurnover: []float64{portfolio.Unlimited, 0.4 + 1.2*rng.Float64()}[rng.IntN(2)]}
		if maybe() > 0 {
			p.Trading.BuyCost, p.Trading.SellCost = draw(rng, n, 0, 0.01), draw(rng, n, 0, 0.01)
		}
	}
	for range 2 * rng.IntN(2) {
		s := portfolio.Sector{Assets: rng.Perm(n)[:1+rng.IntN(n/2)], MaxAssets: 1 + rng.IntN(assets/2+1)}
		if p.Lower[0] > 0 {
			s.MinAssets = rng.IntN(min(s.MaxAssets, len(s.Assets)) + 1)
		}
		p.Sectors = append(p.Sectors, s)
	}
	if maybe() > 0 {
		p.Constraints = sectorRows(t, n, draw(rng, 3, -0.3, 0.2), draw(rng, 3, 0.3, 0.8))
	}
	return p
}

func requireWithinMandate(t *testing.T, p *portfolio.LongOnly, r *portfolio.Portfolio) {
	t.Helper()
	mean, variance, turnover, short := measure(p, r.Weights)
	require.Zero(t, r.Gap)
	require.InDelta(t, 1, floats.Sum(r.Weights), 1e-9)
	require.InDelta(t, mean, r.Mean, 1e-12)
	require.InDelta(t, turnover, r.Turnover, 1e-12)
	require.InDelta(t, variance, map[bool]float64{false: r.Variance, true: r.TrackingVariance}[p.Benchmark != nil], 1e-12)
	require.LessOrEqual(t, short, p.MaxShort+1e-9)
	require.True(t, p.Trading == nil || turnover <= p.Trading.MaxTurnover+1e-9)
	require.LessOrEqual(t, len(r.Assets), p.MaxAssets)
	require.True(t, sectorsAllow(p, func(i int) bool { return r.Weights[i] != 0 }))
	for _, i := range r.Assets {
		w := r.Weights[i]
		require.True(t, math.Abs(w) >= input.OrZero(p.Lower, i) && (p.Upper == nil || w <= p.Upper[i]) && (p.Short == nil || -w <= p.Short[i]))
	}
	if p.Constraints != nil {
		inside, err := p.Constraints.Contains(r.Weights, nil)
		require.NoError(t, err)
		require.True(t, inside)
	}
}

func randomArgument(rng *rand.Rand, o objective) float64 {
	return [][]float64{{math.Inf(-1), 1.02, 1.035}, {0, 2, 30}, {1, 1.02, 1.04}}[o][rng.IntN(3)]
}

func TestMandatesAgainstEnumeration(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		n, o := 4+rng.IntN(5), objective(rng.IntN(3))
		p, x := randomMandate(t, rng, n, 2+rng.IntN(2)), randomArgument(rng, o)
		want := o.enumerate(t, p, x, 0, nil)
		r, err := o.solve(t, p, x, nil)
		if math.IsInf(want, 1) {
			require.ErrorIs(t, err, portfolio.ErrInfeasible)
			return
		}
		require.NoError(t, err)
		requireWithinMandate(t, p, r)
		require.InEpsilon(t, want, o.of(p, x, r.Weights), 1e-7)
		require.InEpsilon(t, math.Abs(want), r.Objective, 1e-7)
		require.True(t, o != leastRisk || r.Mean >= x-1e-9)
	})
}

func TestMandatesIgnoreUnitsAndWorkers(t *testing.T) {
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		o := objective(rng.IntN(3))
		p, x := randomMandate(t, rng, 20, 5), randomArgument(rng, o)
		one, err := o.solve(t, p, x, &portfolio.Options{Workers: 1})
		many, other := o.solve(t, p, x, &portfolio.Options{Workers: 3})
		require.Equal(t, err, other)
		require.Equal(t, one, many)

		// The same returns, net and in basis points.
		scaled, covariance := *p, &mat.Dense{}
		covariance.Scale(1e8, p.Covariance)
		scaled.Market = portfolio.Market{Mean: floats.ScaleTo(make([]float64, 20), 1e4, p.Mean), Covariance: covariance}
		floats.AddConst(-1e4, scaled.Mean)
		if p.Trading != nil && p.Trading.BuyCost != nil {
			trading := *p.Trading
			trading.BuyCost, trading.SellCost = floats.ScaleTo(make([]float64, 20), 1e4, trading.BuyCost), floats.ScaleTo(make([]float64, 20), 1e4, trading.SellCost)
			scaled.Trading = &trading
		}
		same, other := o.solve(t, &scaled, []float64{1e4 * (x - 1), x / 1e4, 1e4 * (x - 1)}[o], nil)
		if require.Equal(t, err == nil, other == nil); err == nil {
			requireWithinMandate(t, p, one)
			require.InEpsilon(t, o.of(p, x, one.Weights), o.of(p, x, same.Weights), 1e-8)
		}
	})
}

// Each of these would take an enumeration of the sets of assets, were it not for counting.
func TestLimitsThatTheCountCannotMeet(t *testing.T) {
	const n = 120
	market := randomMarket(t, rand.New(rand.NewPCG(1, 2)), 300, n)
	same := func(k int, x float64) []float64 { return slices.Repeat([]float64{x}, k) }
	var thirds []portfolio.Sector
	for k := range 12 {
		thirds = append(thirds, portfolio.Sector{Assets: []int{k, k + 12, k + 24, k + 36, k + 48}, MinAssets: 1, MaxAssets: 2})
	}
	equal, err := sectorRows(t, n, same(12, 0), same(12, 1)).WithEqualities(mat.NewDense(12, n, func() (rows []float64) {
		for i := range 12 * n {
			rows = append(rows, 100*float64(1-min(1, (i%n+12-i/n)%12)))
		}
		return rows
	}()), same(12, 100.0/12))
	require.NoError(t, err)
	for name, p := range map[string]portfolio.LongOnly{
		"floors":                {MaxAssets: 10, Constraints: sectorRows(t, n, same(11, 0.03), same(11, 1))},
		"caps":                  {MaxAssets: 6, Constraints: sectorRows(t, n, same(11, 0), same(11, 0.15))},
		"many caps":             {MaxAssets: 19, Constraints: sectorRows(t, n, same(40, 0), same(40, 0.05))},
		"one high cap":          {MaxAssets: 12, Constraints: sectorRows(t, n, same(30, 0), append(same(29, 0.05), 0.4))},
		"floors of two assets":  {MaxAssets: 21, Upper: same(n, 0.05), Constraints: sectorRows(t, n, same(11, 0.06), same(11, 1))},
		"floors use the places": {MaxAssets: 12, Constraints: sectorRows(t, n, append(same(10, 0.01), same(10, 0)...), append(same(10, 0.02), same(10, 0.3)...))},
		"floors, least sizes":   {MaxAssets: 30, Lower: same(n, 0.1), Constraints: sectorRows(t, n, same(11, 0.03), same(11, 1))},
		"floors, short sales":   {MaxAssets: 10, MaxShort: 0.3, Constraints: sectorRows(t, n, same(11, 0.03), same(11, 1))},
		"equalities in percent": {MaxAssets: 11, Constraints: equal},
		"sector counts":         {MaxAssets: 11, Lower: same(n, 0.01), Sectors: thirds},
		"turnover":              {MaxAssets: 30, Trading: &portfolio.Trading{Current: same(n, 1.0/n), MaxTurnover: 1.49}},
	} {
		p.Market = market
		for o, x := range []float64{math.Inf(-1), 1, 1} {
			t.Run(fmt.Sprint(name, o), func(t *testing.T) {
				_, err := objective(o).solve(t, &p, x, &portfolio.Options{MaxNodes: 100})
				require.ErrorIs(t, err, portfolio.ErrInfeasible)
				require.ErrorContains(t, err, "MaxAssets")
			})
		}
	}
}

func TestCorpusMandates(t *testing.T) {
	for _, name := range []string{"sector-floors-hang", "sector-caps-hang", "rounded-singular-covariance"} {
		m := corpus.ReadMandate(t, name)
		p := &portfolio.LongOnly{Market: portfolio.Market{Mean: m.Mean, Covariance: m.Covariance.Matrix()}, MaxAssets: m.MaxAssets}
		if m.F != nil {
			var err error
			p.Constraints, err = polytope.NewH(m.F.Matrix(), m.B)
			require.NoError(t, err)
			_, err = p.MinVariance(t.Context(), math.Inf(-1), &portfolio.Options{MaxNodes: 1})
			require.ErrorIs(t, err, portfolio.ErrInfeasible)
			p.MaxAssets++ // One more asset is enough.
		}
		r, err := p.MinVariance(t.Context(), math.Inf(-1), &portfolio.Options{MaxNodes: 1e5})
		require.NoError(t, err)
		requireWithinMandate(t, p, r)
		if t.Log(name, r.Nodes); m.F == nil {
			require.InEpsilon(t, m.Variance, r.Variance, 1e-8)
		}
	}
}

func TestSharpeWithoutRiskOrReward(t *testing.T) {
	p := &portfolio.LongOnly{Market: portfolio.Market{Mean: []float64{1.01, 1.05, 1.1}, Covariance: mat.NewDiagDense(3, []float64{0, 1, 4})}, MaxAssets: 2}
	r, err := p.MaxSharpe(t.Context(), 1, nil)
	require.ErrorIs(t, err, portfolio.ErrUnbounded)
	require.Equal(t, []int{0}, r.Assets)
	r, err = p.MaxSharpe(t.Context(), 1.01, nil)
	require.NoError(t, err)
	require.InEpsilon(t, math.Hypot(0.04, 0.09/2), r.Objective, 1e-9)
	_, err = p.MaxSharpe(t.Context(), 1.1, nil)
	require.ErrorIs(t, err, portfolio.ErrInfeasible)
	require.ErrorContains(t, err, "riskless")
}

func TestMandatesNameTheBadField(t *testing.T) {
	three := []float64{0.2, 0.3, 0.5}
	for field, p := range map[string]portfolio.LongOnly{
		"Short[1]":             {Short: []float64{0, -1, 0}},
		"MaxShort":             {MaxShort: portfolio.Unlimited},
		"Benchmark":            {Benchmark: three[:2]},
		"Trading.Current":      {Trading: &portfolio.Trading{}},
		"Trading.SellCost[2]":  {Trading: &portfolio.Trading{Current: three, SellCost: []float64{0, 0, -1}}},
		"Trading.MaxTurnover":  {Trading: &portfolio.Trading{Current: three, MaxTurnover: -1}},
		"Sectors[0].Assets":    {Sectors: []portfolio.Sector{{Assets: []int{3}}}},
		"has 1 twice":          {Sectors: []portfolio.Sector{{Assets: []int{1, 0, 1}}}},
		"Sectors[0].MinAssets": {Sectors: []portfolio.Sector{{Assets: []int{1}, MinAssets: 1, MaxAssets: 1}}},
	} {
		p.Market = portfolio.Market{Mean: three, Covariance: mat.NewDiagDense(3, three)}
		_, err := p.MaxUtility(t.Context(), 1, nil)
		require.ErrorIs(t, err, portfolio.ErrInvalid)
		require.ErrorContains(t, err, field)
	}
}
