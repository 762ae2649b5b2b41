package mplp_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// requireLaw builds the law of m, and checks it as a complex and by simulation.
func requireLaw(t *testing.T, rng *rand.Rand, m *mplp.MPC, o *mplp.Options, effort int) *mplp.Controller {
	t.Helper()
	c, err := m.Explicit(t.Context(), o)
	require.NoError(t, err)
	p, err := m.Problem()
	require.NoError(t, err)
	requireComplex(t, p, c.Solution(), effort)
	requireCover(t, rng, p, c.Solution(), 15, effort)

	constraints, err := m.Constraints()
	require.NoError(t, err)
	_, inputs := m.B.Dims()
	for range 5 {
		r, err := c.Solution().Region(rng.IntN(c.NumRegions()))
		require.NoError(t, err)
		x, _ := inner(t, r, -1)
		plan, err := c.Solution().Optimizer(nil, x)
		require.NoError(t, err)
		u, err := c.Control(nil, x)
		require.NoError(t, err)
		require.Equal(t, plan[:inputs], u)
		plan = plan[:inputs*m.Horizon]
		require.Less(t, excess(constraints, slices.Concat(x, plan)), 1e-7)
		cost, err := c.Cost(x)
		require.NoError(t, err)
		requireClose(t, []float64{simulate(t, m, x, plan)}, []float64{cost}, 1e-7)
	}
	return c
}

// excess returns the most by which x breaks a row of p.
func excess(p *polytope.H, x []float64) (most float64) {
	a, b := p.Inequalities()
	for i, row := range rowsOf(a) {
		most = max(most, floats.Dot(row, x)-b[i])
	}
	a, b = p.Equalities()
	for i, row := range rowsOf(a) {
		most = max(most, math.Abs(floats.Dot(row, x)-b[i]))
	}
	return most
}

// simulate applies a plan from x, checks the constraints, and returns the cost.
func simulate(t *testing.T, m *mplp.MPC, x, plan []float64) (cost float64) {
	t.Helper()
	norm := func(w mat.Matrix, v []float64) float64 {
		rows, _ := w.Dims()
		return floats.Norm(affine(w, v, make([]float64, rows)), map[mplp.Norm]float64{mplp.OneNorm: 1, mplp.InfNorm: inf}[m.Norm])
	}
	for k, u := range slices.Collect(slices.Chunk(plan, len(plan)/m.Horizon)) {
		x = affine(m.A, x, affine(m.B, u, make([]float64, len(x))))
		require.Less(t, max(excess(m.U, u), excess(m.X, x)), 1e-7)
		weight := m.Q
		if k == m.Horizon-1 && m.QF != nil {
			weight = m.QF
		}
		cost += norm(m.R, u) + norm(weight, x)
	}
	require.Less(t, excess(m.XF, x), 1e-7)
	return cost
}

func TestThesisExamples(t *testing.T) {
	corpus.MPCs(t, "jones-10.", func(t *testing.T, example corpus.MPC) {
		norm := map[string]mplp.Norm{"1": mplp.OneNorm, "inf": mplp.InfNorm}[example.Norm]
		m := jones.Regulator(example.A.Matrix(), example.B.Matrix(), example.N, norm, example.XMax, example.UMax)
		c := requireLaw(t, rand.New(rand.NewPCG(1, 1)), m, nil, 400)
		require.Zero(t, c.Solution().Stats().Restarts)
		for _, sample := range example.Want.Samples {
			cost, err := c.Cost(sample.X)
			if sample.Cost == nil {
				require.ErrorIs(t, err, mplp.ErrOutside)
				require.ErrorIs(t, errorOf(c.Control(nil, sample.X)), mplp.ErrOutside)
				continue
			}
			require.NoError(t, err)
			require.InDelta(t, *sample.Cost, cost, 1e-9*max(1, cost))
		}
		feasible, err := c.Solution().FeasibleSet(t.Context())
		require.NoError(t, err)
		require.Equal(t, example.Want.FeasibleSet.Facets, feasible.NumInequalities())

		requireMethodsAgree(t, m, c)
		var volume float64
		for _, r := range regionsOf(t, c.Solution()) {
			part, err := polytope.Volume(t.Context(), r.Polytope, nil)
			require.NoError(t, err)
			volume += part
		}
		require.InEpsilon(t, example.Want.FeasibleSet.Volume, volume, 1e-7)
	})
}

func requireMethodsAgree(t *testing.T, m *mplp.MPC, want *mplp.Controller) {
	t.Helper()
	for _, method := range methods[1:] {
		other, err := m.Explicit(t.Context(), &mplp.Options{Method: method})
		require.NoError(t, err)
		requireSameRegions(t, want.Solution(), other.Solution())
	}
}

func TestZeroCost(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	c := requireLaw(t, rng, jones.ZeroCost(), nil, 1000)
	exact := requireLaw(t, rng, jones.ZeroCost(), &mplp.Options{Exact: true}, 100)
	require.Equal(t, exact.NumRegions(), c.NumRegions())
	require.Greater(t, c.NumRegions(), 1)
	requireMethodsAgree(t, jones.ZeroCost(), c)
}

func randomMatrix(rows, cols int, entry func() float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return entry() }, m)
	return m
}

// systems are the families of plants that the property tests draw from.
var systems = map[string]func(rng *rand.Rand, n, m int) (a, b *mat.Dense){
	"gaussian": gaussianSystem,
	"integer": func(rng *rand.Rand, n, m int) (a, b *mat.Dense) {
		entry := func() float64 { return float64(rng.IntN(3) - 1) }
		return randomMatrix(n, n, entry), randomMatrix(n, m, entry)
	},
	"decimal": func(rng *rand.Rand, n, m int) (a, b *mat.Dense) {
		entry := func() float64 { return float64((rng.IntN(15)-7)*min(rng.IntN(3), 1)) / 10 }
		return randomMatrix(n, n, entry), randomMatrix(n, m, entry)
	},
	"repeated column": func(rng *rand.Rand, n, _ int) (a, b *mat.Dense) {
		a, b = gaussianSystem(rng, n, 2)
		b.SetCol(1, floats.ScaleTo(make([]float64, n), []float64{1, -1, 0.3}[rng.IntN(3)], mat.Col(nil, 0, b)))
		return a, b
	},
	"fast sampling": func(rng *rand.Rand, n, m int) (a, b *mat.Dense) {
		a, b = gaussianSystem(rng, n, m)
		period := math.Pow(10, -1-rng.Float64())
		a.Scale(period, a)
		b.Scale(period, b)
		a.Exp(mat.DenseCopyOf(a))
		return a, b
	},
	"fast decay": func(rng *rand.Rand, n, m int) (a, b *mat.Dense) {
		a, b = gaussianSystem(rng, n, m)
		a.Apply(func(_, j int, v float64) float64 { return v * math.Pow(0.1, float64(j)) }, a)
		return a, b
	},
}

func gaussianSystem(rng *rand.Rand, n, m int) (a, b *mat.Dense) {
	return randomMatrix(n, n, func() float64 { return rng.NormFloat64() / math.Sqrt(float64(n)) }), randomMatrix(n, m, rng.NormFloat64)
}

func randomMPC(rng *rand.Rand, system func(*rand.Rand, int, int) (a, b *mat.Dense)) *mplp.MPC {
	n := 1 + rng.IntN(3)
	a, b := system(rng, n, 1+rng.IntN(2))
	m := jones.Regulator(a, b, 1+rng.IntN(4), mplp.Norm(rng.IntN(2)), 5, 1)
	switch _, inputs := b.Dims(); rng.IntN(10) {
	case 0:
		m.X = nil
	case 1:
		m.X, m.U = nil, nil
	case 2:
		m.XF, m.QF = jones.Cube(n, 1), randomMatrix(1+rng.IntN(3), n, rng.NormFloat64)
	case 3:
		m.XF, _ = jones.Cube(n, inf).WithEqualities(m.Q, make([]float64, n))
	case 4:
		m.R = mat.NewDense(1, inputs, nil)
	}
	return m
}

func TestRandomSystems(t *testing.T) {
	rare := map[string][]int{
		"fast decay":    {1656},      // regions lie 1e13 from the origin
		"integer":       {1571},      // rounding the condensed rows breaks a tie
		"fast sampling": {935, 2914}, // floats take two rows of a sliver for one; large multipliers
	}
	for name, system := range systems {
		t.Run(name, func(t *testing.T) {
			check := func(t *testing.T, rng *rand.Rand) {
				requireLaw(t, rng, randomMPC(rng, system), &mplp.Options{Method: mplp.Method(rng.IntN(len(methods)))}, 20)
			}
			seeds.Run(t, 30, check)
			for _, seed := range rare[name] {
				seeds.One(t, seed, check)
			}
		})
	}
}

// Fast modes make regions far thinner than rounding error, which only exact signs
// can fit together. States on them must still get a feasible, optimal plan.
func TestSliverRegions(t *testing.T) {
	fallbacks := 0
	check := func(t *testing.T, rng *rand.Rand) {
		a, b := systems["fast decay"](rng, 3, 1)
		m := jones.Regulator(a, b, 6, mplp.InfNorm, 5, 1)
		c, err := m.Explicit(t.Context(), &mplp.Options{Method: mplp.Method(rng.IntN(len(methods)))})
		require.NoError(t, err)
		fallbacks += c.Solution().Stats().ExactFallbacks
		p, err := m.Problem()
		require.NoError(t, err)
		regions := regionsOf(t, c.Solution())
		slices.SortFunc(regions, func(a, b *mplp.Region) int { return cmp.Compare(mat.Norm(b.Gain, inf), mat.Norm(a.Gain, inf)) })
		for _, r := range regions[:min(len(regions), 60)] {
			x, _ := inner(t, r, -1)
			want, verdict := direct(t, p, x)
			plan, err := c.Solution().Optimizer(nil, x)
			if verdict != nil && err != nil {
				continue // rounding has put the sliver outside
			}
			require.NoError(t, err)
			if cost := simulate(t, m, x, plan[:m.Horizon]); verdict == nil {
				// The plan may be that of a state a tenth of the tolerance away, where the cost can be steep.
				require.InDelta(t, want.Value, cost, 1e-8*(1+cost)+1e-10*floats.Norm(x, inf)*floats.Norm(want.Dual, 1))
			}
		}
	}
	seeds.Run(t, 8, check)
	seeds.One(t, 176, check) // such a state
	seeds.One(t, 387, check) // PrimalDual goes astray in floats
	require.Positive(t, fallbacks)
}

// inUnits returns m with the states and inputs measured in other units: the old x is
// the new x times state, and so on.
func inUnits(t *testing.T, m *mplp.MPC, state, input []float64) *mplp.MPC {
	t.Helper()
	scale := func(a mat.Matrix, rows, cols []float64) mat.Matrix {
		if a == nil {
			return nil
		}
		var scaled mat.Dense
		scaled.Apply(func(i, j int, v float64) float64 {
			if rows != nil {
				v /= rows[i]
			}
			return v * cols[j]
		}, a)
		return &scaled
	}
	scaleSet := func(p *polytope.H, unit []float64) *polytope.H {
		q := jones.Cube(len(unit), inf)
		var err error
		if a, b := p.Inequalities(); a != nil {
			q, err = polytope.NewH(scale(a, nil, unit), b)
		}
		if a, b := p.Equalities(); a != nil {
			q, err = q.WithEqualities(scale(a, nil, unit), b)
		}
		require.NoError(t, err)
		return q
	}
	return &mplp.MPC{
		A: scale(m.A, state, state), B: scale(m.B, state, input), Horizon: m.Horizon, Norm: m.Norm,
		Q: scale(m.Q, nil, state), R: scale(m.R, nil, input), QF: scale(m.QF, nil, state),
		X: scaleSet(m.X, state), U: scaleSet(m.U, input), XF: scaleSet(m.XF, state),
	}
}

func TestLawDoesNotDependOnUnits(t *testing.T) {
	rare := map[string][]int{
		"gaussian":        {1656},       // regions lie 1e13 from the origin
		"repeated column": {1117, 3346}, // likewise; new units break the columns' tie
	}
	for _, name := range []string{"gaussian", "integer", "repeated column"} {
		t.Run(name, func(t *testing.T) {
			check := func(t *testing.T, rng *rand.Rand) {
				m := randomMPC(rng, systems[name])
				n, inputs := m.B.Dims()
				unit := randomMatrix(1, n+inputs, func() float64 { return math.Pow(10, 12*rng.Float64()-6) }).RawRowView(0)
				requireSameInUnits(t, m, unit[:n], unit[n:], name == "repeated column")
			}
			seeds.Run(t, 40, check)
			for _, seed := range rare[name] {
				seeds.One(t, seed, check)
			}
		})
	}
}

// requireSameInUnits compares the law of m with that in other units. Those round the data, which
// breaks ties, such as that of equal columns of B. Exact signs then see another plant, whose law
// need only have the same cost. Units that are powers of two must still change nothing.
func requireSameInUnits(t *testing.T, m *mplp.MPC, state, input []float64, tied bool) {
	t.Helper()
	want, got := explicit(t, m), explicit(t, inUnits(t, m, state, input))
	powerOfTwo := func(units []float64) (rounded []float64) {
		for _, unit := range units {
			rounded = append(rounded, math.Exp2(math.Round(math.Log2(unit))))
		}
		return rounded
	}
	if tied = tied && got.Solution().Stats().ExactFallbacks > 0; tied {
		requireSameInUnits(t, m, powerOfTwo(state), powerOfTwo(input), false)
	} else {
		require.Equal(t, want.NumRegions(), got.NumRegions())
	}
	for _, r := range regionsOf(t, want.Solution()) {
		x, radius := inner(t, r, -1)
		// Rounding x moves it by this much, so it can miss a thinner region altogether.
		rounding := 1e-15 * (1 + floats.Norm(x, inf))
		if radius < rounding {
			continue
		}
		scaled := floats.DivTo(make([]float64, len(x)), x, state)
		cost, err := got.Cost(scaled)
		require.NoError(t, err)
		requireClose(t, []float64{floats.Dot(r.CostGradient, x) + r.CostOffset}, []float64{cost}, 1e-9*(1+floats.Norm(r.CostGradient, 1)))
		if !tied {
			u, err := got.Control(nil, scaled)
			require.NoError(t, err)
			floats.Mul(u, input)
			requireClose(t, affine(r.Gain, x, r.Offset)[:len(u)], u, (1e-9+rounding)*(1+mat.Norm(r.Gain, inf)))
		}
	}
}

// No choice of units evens out such weights, and the lighter one still decides the law.
func TestLopsidedWeights(t *testing.T) {
	for _, weight := range []float64{1e-15, 1e-8, 1e8, 1e15} {
		m := jones.DoubleIntegrator(3)
		m.Q, m.R = matrix([][]float64{{1, 0}}), matrix([][]float64{{weight}})
		want, err := m.Explicit(t.Context(), &mplp.Options{Exact: true})
		require.NoError(t, err)
		got, err := m.Explicit(t.Context(), nil)
		require.NoError(t, err)
		for _, r := range regionsOf(t, want.Solution()) {
			x, _ := inner(t, r, -1)
			u, err := got.Control(nil, x)
			require.NoError(t, err)
			requireClose(t, affine(r.Gain, x, r.Offset)[:1], u, 1e-9, "weight %g", weight)
		}
	}
}

func TestErrorsSayWhatToDo(t *testing.T) {
	m := jones.DoubleIntegrator(5)
	_, err := m.Explicit(t.Context(), &mplp.Options{MaxRegions: 3})
	require.ErrorIs(t, err, mplp.ErrLimit)
	require.ErrorContains(t, err, "MPC.Online")
	_, err = explicit(t, m).Control(nil, []float64{100, 100})
	require.ErrorContains(t, err, "soften the limits")
	m.XF, _ = polytope.Box([]float64{50, 50}, []float64{51, 51})
	_, err = m.Explicit(t.Context(), nil)
	require.ErrorIs(t, err, mplp.ErrInfeasible)
	require.ErrorContains(t, err, "widen XF")
}

func TestControlBuffers(t *testing.T) {
	a, b := gaussianSystem(rand.New(rand.NewPCG(3, 3)), 2, 2)
	c, err := jones.Regulator(a, b, 2, mplp.OneNorm, 5, 1).Explicit(t.Context(), nil)
	require.NoError(t, err)
	x, far, u := []float64{0.3, -0.2}, []float64{1e3, 0}, make([]float64, 2)
	require.Zero(t, testing.AllocsPerRun(100, func() {
		if errorOf(c.Control(u, x)) != nil || errorOf(c.Control(u, far)) == nil {
			t.Fatal("wrong verdict")
		}
	}))
	require.NoError(t, errorOf(c.Control(x, x)))
	require.Equal(t, u, x)
	require.ErrorIs(t, errorOf(c.Control(nil, []float64{math.MaxFloat64, -math.MaxFloat64})), mplp.ErrOutside)

	for want, err := range map[string]error{
		"dst has length 1": errorOf(c.Control(u[:1], x)),
		"x has length 0":   errorOf(c.Control(u, nil)),
		"x[1] is NaN":      errorOf(c.Cost([]float64{0, math.NaN()})),
		"Controller is":    errorOf(new(mplp.Controller).Control(u, x)),
		"is nil":           errorOf((*mplp.Controller)(nil).Cost(x)),
	} {
		require.ErrorIs(t, err, mplp.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
}

func TestInvalidMPC(t *testing.T) {
	for field, spoil := range map[string]func(*mplp.MPC){
		"A is nil":         func(m *mplp.MPC) { m.A = nil },
		"A has 1 columns":  func(m *mplp.MPC) { m.A = m.B },
		"B has 1 rows":     func(m *mplp.MPC) { m.B = m.R },
		"B[1,0]":           func(m *mplp.MPC) { m.B = matrix([][]float64{{1}, {inf}}) },
		"Q is nil":         func(m *mplp.MPC) { m.Q = nil },
		"R has 2 columns":  func(m *mplp.MPC) { m.R = m.Q },
		"QF has 1 columns": func(m *mplp.MPC) { m.QF = m.R },
		"Horizon":          func(m *mplp.MPC) { m.Horizon = 0 },
		"Norm":             func(m *mplp.MPC) { m.Norm = 7 },
		"X has dimension":  func(m *mplp.MPC) { m.X = m.U },
		"U has dimension":  func(m *mplp.MPC) { m.U = new(polytope.H) },
		"XF has dimension": func(m *mplp.MPC) { m.XF = m.U },
	} {
		m := jones.DoubleIntegrator(2)
		spoil(m)
		c, err := m.Explicit(t.Context(), nil)
		require.ErrorIs(t, err, mplp.ErrInvalid, field)
		require.ErrorContains(t, err, field)
		require.Nil(t, c)
	}
	require.ErrorIs(t, errorOf((*mplp.MPC)(nil).Constraints()), mplp.ErrInvalid)
	require.ErrorIs(t, errorOf(jones.DoubleIntegrator(math.MaxInt).Explicit(t.Context(), nil)), mplp.ErrLimit)

	m := jones.DoubleIntegrator(3)
	m.A = matrix([][]float64{{1e200, 0}, {0, 1}})
	require.ErrorIs(t, errorOf(m.Explicit(t.Context(), nil)), mplp.ErrNumerical)
	m = jones.DoubleIntegrator(3)
	m.XF, _ = polytope.Box([]float64{6, 0}, nil)
	require.ErrorIs(t, errorOf(m.Explicit(t.Context(), nil)), mplp.ErrInfeasible)
}
