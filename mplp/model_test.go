package mplp_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// Every form of a problem must agree with the formulas of MPC's doc comment, which package
// stated evaluates as they are written.
func TestModelsMeetTheirDefinition(t *testing.T) {
	check := func(t *testing.T, rng *rand.Rand) {
		m := stated.Random(rng)
		law, err := m.Explicit(t.Context(), &mplp.Options{MaxRegions: 400})
		if !errors.Is(err, mplp.ErrLimit) {
			require.NoError(t, err)
		}
		online, err := m.Online(t.Context(), nil)
		require.NoError(t, err)
		constraints, err := m.Constraints()
		require.NoError(t, err)
		for range 12 {
			theta := randomMatrix(1, online.Dim(), func() float64 { return 0.7 * rng.NormFloat64() }).RawRowView(0)
			moves := randomMatrix(1, constraints.Dim()-len(theta), func() float64 { return 0.5 * rng.NormFloat64() }).RawRowView(0)
			_, broken := stated.Evaluate(m, theta, moves, nil)
			require.Equal(t, broken > 0, excess(constraints, slices.Concat(theta, moves)) > 0)

			plan, err := m.Solve(t.Context(), theta, nil)
			u, onlineErr := online.Control(nil, theta)
			require.Equal(t, err, onlineErr)
			if law != nil {
				require.Equal(t, err, errorOf(law.Control(nil, theta)))
			}
			if err != nil {
				require.ErrorIs(t, err, mplp.ErrOutside)
				require.Positive(t, broken)
				continue
			}
			requireClose(t, plan.Controls[0], u, 1e-7)
			requireBestPlan(t, rng, m, theta, plan)
			if law != nil {
				y, err := law.Solution().Optimizer(nil, theta)
				require.NoError(t, err)
				requireClose(t, stated.Moves(m, plan), y[:len(moves)], 1e-6)
				cost, err := law.Cost(theta)
				require.NoError(t, err)
				require.InDelta(t, plan.Cost, cost, 1e-7*(1+cost))
			}
		}
	}
	seeds.Run(t, 80, check)
	seeds.One(t, 1563, check) // all multipliers of a tie are noise
}

// requireBestPlan checks a plan's cost and limits, and that no plan nearby is cheaper.
func requireBestPlan(t *testing.T, rng *rand.Rand, m *mplp.MPC, theta []float64, plan *mplp.Plan) {
	t.Helper()
	moves := stated.Moves(m, plan)
	cost, broken := stated.Evaluate(m, theta, moves, plan.Modes)
	require.InDelta(t, cost, plan.Cost, 1e-9*(1+cost))
	require.Less(t, broken, 1e-9)
	for range 60 {
		other := slices.Clone(moves)
		for range 1 + rng.IntN(2) {
			other[rng.IntN(len(other))] += math.Pow(10, -3*rng.Float64()) * rng.NormFloat64()
		}
		if rival, more := stated.Evaluate(m, theta, other, plan.Modes); more <= 0 {
			require.GreaterOrEqual(t, rival, cost-1e-9*(1+cost))
		}
	}
}

func TestModelsStreamTheirLaw(t *testing.T) {
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		m := stated.Random(rng)
		m.Horizon, m.Blocks, m.ControlHorizon, m.YHorizon, m.Limits = 1, nil, 0, 0, nil
		p, err := m.Problem()
		require.NoError(t, err)
		s, err := mplp.Solve(t.Context(), p, nil)
		require.NoError(t, err)
		var regions []*mplp.Region
		for r, err := range m.Stream(t.Context(), nil) {
			require.NoError(t, err)
			regions = append(regions, r)
		}
		for range 10 {
			theta := randomMatrix(1, s.Dim(), func() float64 { return 0.5 * rng.NormFloat64() }).RawRowView(0)
			want, err := s.Optimizer(nil, theta)
			i := slices.IndexFunc(regions, func(r *mplp.Region) bool { return excess(r.Polytope, theta) <= 0 })
			if require.Equal(t, err == nil, i >= 0); i >= 0 {
				requireClose(t, want, affine(regions[i].Gain, theta, regions[i].Offset), 1e-7)
			}
		}
	})
}

func requireSample(t *testing.T, unique bool, s pop.Sample, u []float64, err error) {
	t.Helper()
	if !s.Feasible {
		require.ErrorIs(t, err, mplp.ErrOutside, s.Theta)
		return
	}
	require.NoError(t, err, s.Theta)
	for k := 0; k < len(s.U) && unique; k++ {
		require.InDelta(t, s.U[k], u[k], 1e-6*max(1, math.Abs(s.U[k]))+s.USlack, s.Theta)
	}
}

func requireSampleCost(t *testing.T, s pop.Sample, cost float64) {
	t.Helper()
	if s.Feasible {
		require.InDelta(t, s.Cost, cost, 1e-6*math.Abs(s.Cost)+s.CostSlack+1e-12, s.Theta)
	}
}

func TestStatedPlants(t *testing.T) {
	pop.EachPlant(t, func(t *testing.T, c *pop.Case, m *mplp.MPC) {
		if m == nil {
			t.Skip("the file has only a program")
		}
		options := &mplp.Options{MaxRegions: 1500}
		if os.Getenv("HEDRA_SLOW") != "" {
			options = nil
		}
		law, err := m.Explicit(t.Context(), options)
		if errors.Is(err, mplp.ErrLimit) && options != nil {
			t.Skip("the law is large, and needs HEDRA_SLOW=1")
		}
		require.NoError(t, err)
		data, err := json.Marshal(law)
		require.NoError(t, err)
		loaded := new(mplp.Controller)
		require.NoError(t, json.Unmarshal(data, loaded))
		shrunk, err := law.Shrink(t.Context(), nil)
		require.NoError(t, err)
		for _, s := range c.Samples {
			for _, law := range []*mplp.Controller{law, loaded, shrunk} {
				u, err := law.Control(nil, s.Theta)
				requireSample(t, m.Norm == mplp.Quadratic, s, u, err)
				if cost, _ := law.Cost(s.Theta); law != shrunk {
					requireSampleCost(t, s, cost)
				}
			}
		}
	})
}

func TestControlHorizonAndOutputLimitsAreShortForms(t *testing.T) {
	short, long := jones.QuadraticIntegrator(5), jones.QuadraticIntegrator(5)
	short.ControlHorizon, short.Y, short.YHorizon, short.SoftY, short.SoftWeight = 2, jones.Cube(2, 1), 2, true, 10
	a, b := short.Y.Inequalities()
	long.Blocks, long.Limits, long.SoftWeight = []int{1, 4}, []mplp.Limit{{State: a, Bound: b, Steps: []int{2, 1, 2}, Soft: true}}, 10
	want, err := long.Problem()
	require.NoError(t, err)
	got, err := short.Problem()
	require.NoError(t, err)
	require.Equal(t, want, got)
}

// A held input has no rate, which a limit on the rate may rule out.
func TestHeldInputMeetsItsRateLimit(t *testing.T) {
	m := jones.QuadraticIntegrator(2)
	m.URate, _ = polytope.Box([]float64{0.1}, []float64{1})
	require.NoError(t, errorOf(m.Solve(t.Context(), []float64{0, 0, 0}, nil)))
	m.Blocks = []int{2}
	require.ErrorIs(t, errorOf(m.Solve(t.Context(), []float64{0, 0, 0}, nil)), mplp.ErrOutside)
}

func TestTheta(t *testing.T) {
	m := jones.QuadraticIntegrator(2)
	m.C, m.Dd, m.Track, m.RRate = matrix([][]float64{{1, 0}}), matrix([][]float64{{1, 1}}), true, m.R
	dst := slices.Repeat([]float64{9}, 6)
	theta, err := m.Theta(dst, []float64{1, 2}, []float64{3}, nil, []float64{4})
	require.NoError(t, err)
	require.Equal(t, []float64{1, 2, 3, 0, 0, 4}, theta)
	require.Zero(t, testing.AllocsPerRun(5, func() { _, _ = m.Theta(dst, theta[:2], nil, nil, nil) }))
	require.ErrorContains(t, errorOf(m.Theta(nil, nil, []float64{1, 2}, nil, nil)), "r has length 2")
	m.Track = false
	require.ErrorContains(t, errorOf(m.Theta(nil, nil, []float64{1}, nil, nil)), "only with Track")
}

func TestInvalidModels(t *testing.T) {
	one, wide := matrix([][]float64{{1}}), matrix([][]float64{{1, 0}})
	limit := func(l mplp.Limit) func(*mplp.MPC) { return func(m *mplp.MPC) { m.Limits = []mplp.Limit{l} } }
	for field, spoil := range map[string]func(*mplp.MPC){
		"C has 1 columns":                func(m *mplp.MPC) { m.C = one },
		"Q has 2 rows":                   func(m *mplp.MPC) { m.C = wide },
		"Bd has 1 rows":                  func(m *mplp.MPC) { m.Bd = one },
		"Dd has 2 columns":               func(m *mplp.MPC) { m.Bd, m.Dd = m.B, m.A },
		"RRate has 2 rows":               func(m *mplp.MPC) { m.RRate = m.Q },
		"RRate is not positive":          func(m *mplp.MPC) { m.RRate = matrix([][]float64{{-1}}) },
		"URate has dimension":            func(m *mplp.MPC) { m.URate = m.X },
		"Blocks[1] is 0":                 func(m *mplp.MPC) { m.Blocks = []int{3, 0} },
		"Blocks[1] is 9":                 func(m *mplp.MPC) { m.Blocks = []int{1, 9} },
		"Blocks add up to 2":             func(m *mplp.MPC) { m.Blocks = []int{1, 1} },
		"ControlHorizon is 4":            func(m *mplp.MPC) { m.ControlHorizon = 4 },
		"ControlHorizon and Blocks":      func(m *mplp.MPC) { m.ControlHorizon, m.Blocks = 1, []int{3} },
		"Y has dimension":                func(m *mplp.MPC) { m.Y = m.U },
		"YHorizon is -1":                 func(m *mplp.MPC) { m.YHorizon = -1 },
		"SoftWeight is 0":                func(m *mplp.MPC) { m.Y, m.SoftY = m.X, true },
		"SoftWeight is NaN":              func(m *mplp.MPC) { m.SoftWeight = math.NaN() },
		"Domain has dimension 2, want 4": func(m *mplp.MPC) { m.Track, m.Domain = true, m.X },
		"Limits[0].Bound is empty":       limit(mplp.Limit{State: wide}),
		"Limits[0].Bound[0]":             limit(mplp.Limit{State: wide, Bound: []float64{inf}}),
		"Limits[0] has none":             limit(mplp.Limit{Bound: []float64{1}}),
		"Limits[0].State has 1 columns":  limit(mplp.Limit{State: one, Bound: []float64{1}}),
		"Limits[0].Input has 1 rows":     limit(mplp.Limit{Input: one, Bound: []float64{1, 1}}),
		"Limits[0].Disturbance":          limit(mplp.Limit{Disturbance: one, Bound: []float64{1}}),
		"Limits[0].Steps[1] is 3":        limit(mplp.Limit{Input: one, Bound: []float64{1}, Steps: []int{0, 3}}),
	} {
		m := jones.QuadraticIntegrator(3)
		spoil(m)
		for _, err := range []error{errorOf(m.Explicit(t.Context(), nil)), errorOf(m.Online(t.Context(), nil)), errorOf(m.Simulate(t.Context(), []float64{0, 0}, 1, nil))} {
			require.ErrorIs(t, err, mplp.ErrInvalid, field)
			require.ErrorContains(t, err, field)
		}
	}
}

// tank is a stable plant that tracks with its first state, and takes any error for a load on it.
func tank() *mplp.MPC {
	one := mat.NewDiagDense(1, []float64{1})
	return &mplp.MPC{
		A: matrix([][]float64{{0.9, 0.1}, {0, 0.7}}), B: matrix([][]float64{{0}, {0.5}}), C: matrix([][]float64{{1, 0}}), Dd: one,
		Track: true, Q: one, RRate: matrix([][]float64{{0.1}}), Norm: mplp.Quadratic, Horizon: 12, ControlHorizon: 3,
		U: jones.Cube(1, 2), URate: jones.Cube(1, 0.5),
	}
}

func TestSimulateFollowsSignals(t *testing.T) {
	m := tank()
	references, loads := matrix([][]float64{{0}, {0}, {1}}), mat.NewDense(61, 1, nil)
	loads.Set(60, 0, 0.3)
	plan, err := m.Simulate(t.Context(), []float64{0, 0}, 120, &mplp.SimulateOptions{References: references, D: loads})
	require.NoError(t, err)
	require.Equal(t, [][]float64{{0}, {0}, {1}, {1}}, plan.References[:4])
	require.Equal(t, [][]float64{{0}, {0}}, plan.Controls[:2])
	require.InDeltaSlice(t, []float64{1, 1.3, 1}, slices.Concat(plan.Outputs[59], plan.Outputs[60], plan.Outputs[120]), 1e-6)
	var cost, last float64
	for k, u := range plan.Controls {
		require.LessOrEqual(t, math.Abs(u[0]-last), 0.5+1e-12)
		rate, miss := u[0]-last, floats.Distance(plan.Outputs[k+1], plan.References[k+1], 2)
		cost, last = cost+0.1*rate*rate+miss*miss, u[0]
	}
	require.InDelta(t, cost, plan.Cost, 1e-9)

	whole, err := m.Simulate(t.Context(), []float64{0, 0, 1, 0.3, -1}, 80, nil)
	require.NoError(t, err)
	require.InDelta(t, -0.5, whole.Controls[0][0], 1e-12)
	require.InDelta(t, 0.7, whole.States[80][0], 1e-6)

	for field, o := range map[string]*mplp.SimulateOptions{
		"References has 2 columns": {References: m.A},
		"D[0,0]":                   {D: matrix([][]float64{{inf}})},
		"Plant's result":           {Plant: func(_, u, _ []float64) []float64 { return u }},
		"Observer":                 {Observer: new(mplp.Observer)},
	} {
		err := errorOf(m.Simulate(t.Context(), []float64{0, 0}, 2, o))
		require.ErrorIs(t, err, mplp.ErrInvalid, field)
		require.ErrorContains(t, err, field)
	}
}
