package mplp_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// enumeration returns the optimal cost of m as a function of θ, by trying every sequence.
func enumeration(t *testing.T, m *mplp.MPC) func(theta []float64) float64 {
	var solvers []*mplp.Online
	var sequences [][]int
	require.NoError(t, mplp.EachSequence(m, func(modes []int, online func() (*mplp.Online, error), _ func() error) {
		solver, err := online()
		require.NoError(t, err)
		solvers, sequences = append(solvers, solver), append(sequences, modes)
	}))
	return func(theta []float64) float64 {
		best := inf
		for i, solver := range solvers {
			if moves, err := solver.Control(nil, theta[:solver.Dim()]); !errors.Is(err, mplp.ErrOutside) {
				require.NoError(t, err)
				cost, broken := stated.Evaluate(m, theta, moves, sequences[i])
				require.Less(t, broken, 1e-7)
				best = min(best, cost)
			}
		}
		return best
	}
}

// hybridForms is a hybrid problem in all the forms that must agree.
type hybridForms struct {
	*mplp.MPC
	law, loaded, shrunk *mplp.Controller
	online              *mplp.Online
}

func newHybridForms(t *testing.T, m *mplp.MPC, law *mplp.Controller) (f hybridForms) {
	t.Helper()
	f.MPC, f.law, f.loaded = m, law, new(mplp.Controller)
	shrunk, err := law.Shrink(t.Context(), nil)
	require.NoError(t, err)
	require.LessOrEqual(t, shrunk.NumRegions(), law.NumRegions())
	f.shrunk = new(mplp.Controller)
	for from, to := range map[*mplp.Controller]*mplp.Controller{law: f.loaded, shrunk: f.shrunk} {
		data, err := json.Marshal(from)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(data, to))
	}
	f.online, err = m.Online(t.Context(), nil)
	require.NoError(t, err)
	return f
}

// require checks that each form has the given cost at θ, with a plan that attains it.
func (f hybridForms) require(t *testing.T, theta []float64, want float64) {
	t.Helper()
	cost, lawErr := f.law.Cost(theta)
	plan, planErr := f.Solve(t.Context(), theta, nil)
	_, onlineErr := f.online.Control(nil, theta)
	small, smallMode, shrunkErr := f.shrunk.ControlMode(nil, theta)
	for _, err := range []error{lawErr, planErr, onlineErr, shrunkErr} {
		if want == inf {
			require.ErrorIs(t, err, mplp.ErrOutside, theta)
		} else {
			require.NoError(t, err, theta)
		}
	}
	if want == inf {
		return
	}
	moves, err := f.loaded.Solution().Optimizer(nil, theta)
	require.NoError(t, err)
	u, i, err := f.law.ControlFrom(nil, theta, 0)
	require.NoError(t, err)
	require.Equal(t, moves[:len(u)], u)
	region, err := f.law.Region(i)
	require.NoError(t, err)
	byLaw, lawBreach := stated.Evaluate(f.MPC, theta, moves, region.Modes)
	byPlan, planBreach := stated.Evaluate(f.MPC, theta, stated.Moves(f.MPC, plan), plan.Modes)
	lower, upper := f.online.Bounds()
	requireClose(t, slices.Repeat([]float64{want}, 7), []float64{cost, byLaw, byPlan, plan.Cost, plan.Bound, lower, upper}, 1e-7, theta)
	require.Less(t, max(lawBreach, planBreach), 1e-7)
	// Where plans tie, the shrunk law may follow another.
	if _, mode, _ := f.law.ControlMode(nil, theta); mode != smallMode || !floats.EqualApprox(u, small, 1e-7) {
		require.True(t, f.ties(t, theta, small, smallMode, want), theta)
	}
}

// ties reports whether a region about θ has the given first step and cost.
func (f hybridForms) ties(t *testing.T, theta, u []float64, mode int, want float64) bool {
	return slices.ContainsFunc(regionsOf(t, f.law.Solution()), func(r *mplp.Region) bool {
		moves := affine(r.Gain, theta, r.Offset)
		if excess(r.Polytope, theta) > 1e-8 || !floats.EqualApprox(u, moves[:len(u)], 1e-7) || r.Modes != nil && r.Modes[0] != mode {
			return false
		}
		cost, _ := stated.Evaluate(f.MPC, theta, moves, r.Modes)
		return cost < want+1e-7
	})
}

func TestHybridCorpus(t *testing.T) {
	pop.EachHybrid(t, func(t *testing.T, m *mplp.MPC, samples []pop.Sample) {
		law, err := m.Explicit(t.Context(), nil)
		require.NoError(t, err)
		forms := newHybridForms(t, m, law)
		for _, s := range samples {
			if !s.Feasible {
				s.Cost = inf
			}
			forms.require(t, s.Theta, s.Cost)
		}
	})
}

func TestHybridsAgainstEnumeration(t *testing.T) {
	// Laws of many parameters take seconds, unless the horizon is short.
	t.Run("few", func(t *testing.T) {
		requireRandomLaws(t, 60, 80, func(_ *mplp.MPC, parameters int) bool { return parameters <= 4 })
	})
	t.Run("many", func(t *testing.T) {
		requireRandomLaws(t, 6, 200, func(m *mplp.MPC, parameters int) bool { return parameters > 4 && parameters <= 6 && m.Horizon == 1 })
	})
}

func requireRandomLaws(t *testing.T, count, regions int, suits func(m *mplp.MPC, parameters int) bool) {
	seeds.Run(t, count, func(t *testing.T, rng *rand.Rand) {
		m := stated.RandomHybrid(rng)
		theta, _ := m.Theta(nil, nil, nil, nil, nil)
		for !suits(m, len(theta)) {
			m = stated.RandomHybrid(rng)
			theta, _ = m.Theta(nil, nil, nil, nil, nil)
		}
		// A method other than Auto takes the recursion over programs.
		method := []mplp.Method{mplp.Auto, mplp.Auto, mplp.Basic}[rng.IntN(3)]
		law, err := m.Explicit(t.Context(), &mplp.Options{Method: method, MaxRegions: regions, Workers: 1})
		if errors.Is(err, mplp.ErrLimit) {
			t.Skip("the law is large")
		}
		best := enumeration(t, m)
		if errors.Is(err, mplp.ErrInfeasible) {
			require.Equal(t, inf, best(theta))
			return
		}
		require.NoError(t, err)
		forms := newHybridForms(t, m, law)
		for range 15 {
			theta = randomArgument(rng, m, len(theta))
			forms.require(t, theta, best(theta))
		}
	})
}

// Online needs no law, so its plants may have any number of parameters.
func TestHybridSearchAgainstEnumeration(t *testing.T) {
	seeds.Run(t, 25, func(t *testing.T, rng *rand.Rand) {
		m := stated.RandomHybrid(rng)
		online, err := m.Online(t.Context(), nil)
		require.NoError(t, err)
		best := enumeration(t, m)
		for k := range 12 {
			// Halves lie on the boundaries of the plants that are made of them.
			theta := randomArgument(rng, m, online.Dim())
			for j := 0; j < len(theta) && k%3 == 0; j++ {
				theta[j] = math.Round(2*theta[j]) / 2
			}
			plan, err := m.Solve(t.Context(), theta, nil)
			_, onlineErr := online.Control(nil, theta)
			want := best(theta)
			if require.Equal(t, err, onlineErr, theta); want == inf {
				require.ErrorIs(t, err, mplp.ErrOutside, theta)
				continue
			}
			require.NoError(t, err, theta)
			cost, broken := stated.Evaluate(m, theta, stated.Moves(m, plan), plan.Modes)
			_, upper := online.Bounds()
			requireClose(t, []float64{want, want}, []float64{cost, upper}, 1e-7, theta)
			require.Less(t, broken, 1e-7)
		}
	})
}

func randomArgument(rng *rand.Rand, m *mplp.MPC, dim int) []float64 {
	theta := make([]float64, dim)
	for j := range theta {
		theta[j] = 0.8 * rng.NormFloat64()
	}
	if m.SwitchCost > 0 {
		theta[dim-1] = float64(rng.IntN(len(m.Modes)))
	}
	return theta
}

// The plants have a jump, or a kink, on the line that the first states lie on.
func TestHybridLawsOnTheirBoundaries(t *testing.T) {
	for _, norm := range []mplp.Norm{mplp.OneNorm, mplp.InfNorm, mplp.Quadratic} {
		for level, m := range map[float64]*mplp.MPC{0: stated.Rotation(5, norm), 0.1: stated.Wall(5, norm)} {
			law, err := m.Explicit(t.Context(), nil)
			require.NoError(t, err)
			forms, best := newHybridForms(t, m, law), enumeration(t, m)
			regions := regionsOf(t, law.Solution())
			for k := -4.0; k <= 4; k++ {
				cost, err := law.Cost([]float64{level, k / 4})
				if want := best([]float64{level, k / 4}); want < inf {
					require.NoError(t, err)
					require.InDelta(t, want, cost, 1e-9)
				}
			}
			for i := 0; i < len(regions); i += 1 + len(regions)/25 {
				if center, radius := inner(t, regions[i], -1); radius > 1e-7 {
					forms.require(t, center, best(center))
					holders := slices.DeleteFunc(slices.Clone(regions), func(r *mplp.Region) bool { return r.Polytope.NumEqualities() > 0 || depth(r, center) < 1e-9 })
					require.True(t, len(holders) == 1 || norm == mplp.Quadratic, "regions overlap at %v", center)
				}
			}
		}
	}
}

func TestOneModeIsTheLinearPlant(t *testing.T) {
	for _, linear := range []*mplp.MPC{jones.DoubleIntegrator(4), jones.QuadraticIntegrator(4)} {
		m := *linear
		m.A, m.B, m.Modes = nil, nil, []mplp.Mode{{A: linear.A, B: linear.B}}
		_, want := lawOf(t, linear, nil)
		got, err := m.Explicit(t.Context(), nil)
		require.NoError(t, err)
		require.Equal(t, want.NumRegions(), got.NumRegions())
		online, err := m.Online(t.Context(), nil)
		require.NoError(t, err)
		for _, r := range regionsOf(t, want.Solution()) {
			center, _ := inner(t, r, -1)
			for _, control := range []func(dst, x []float64) ([]float64, error){got.Control, online.Control} {
				u, err := control(nil, center)
				require.NoError(t, err)
				requireClose(t, affine(r.Gain, center, r.Offset)[:1], u, 1e-9)
			}
		}
	}
}

func TestSwitchedPlantAgreesWithLQR(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		q, r := mat.NewDiagDense(2, []float64{1, 2}), mat.NewDiagDense(1, []float64{0.5})
		m := &mplp.MPC{Q: q, R: r, Norm: mplp.Quadratic, Horizon: 4, SwitchCost: 0.3}
		switched := &lqr.Switched{QF: q, Horizon: 4, MaxSwitches: lqr.Unlimited, SwitchCost: 0.3}
		for range 2 + rng.IntN(2) {
			a, b := gaussianSystem(rng, 2, 1)
			m.Modes, switched.Modes = append(m.Modes, mplp.Mode{A: a, B: b}), append(switched.Modes, lqr.Mode{A: a, B: b, Q: q, R: r})
		}
		law, err := m.Explicit(t.Context(), nil)
		require.NoError(t, err)
		forms := newHybridForms(t, m, law)
		for range 10 {
			x, last := []float64{3 * rng.NormFloat64(), 3 * rng.NormFloat64()}, rng.IntN(len(m.Modes))
			plan, err := switched.Plan(t.Context(), x, last, nil)
			require.NoError(t, err)
			forms.require(t, append(x, float64(last)), plan.Cost-x[0]*x[0]-2*x[1]*x[1])
		}
	})
}

func TestBinaryVariablesAgainstEnumeration(t *testing.T) {
	kinds := map[string]func(*rand.Rand, *mplp.Problem){"linear": func(*rand.Rand, *mplp.Problem) {}, "quadratic": costs["quadratic"], "cost only": costs["cost only"]}
	for name, vary := range kinds {
		t.Run(name, func(t *testing.T) {
			seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
				p := degenerateProblem(rng)
				vary(rng, p)
				binary := rng.Perm(len(p.C))[:1+rng.IntN(min(len(p.C), 3))]
				var fixed []*mplp.Solution
				for values := range 1 << len(binary) {
					one := *p
					one.AEq, one.BEq, one.EEq = pinned(p, binary, values)
					s, err := mplp.Solve(t.Context(), &one, nil)
					if err == nil {
						fixed = append(fixed, s)
					}
				}
				p.Binary = binary
				s, err := mplp.Solve(t.Context(), p, nil)
				if fixed == nil {
					require.True(t, errors.Is(err, mplp.ErrInfeasible) || errors.Is(err, mplp.ErrUnbounded), err)
					return
				}
				require.NoError(t, err)
				online, err := p.Online(t.Context(), len(p.C), nil)
				require.NoError(t, err)
				// Whole parameters lie on the boundaries, and on the pieces that are flat.
				for k := range 30 {
					theta, want := randomMatrix(1, s.Dim(), rng.NormFloat64).RawRowView(0), inf
					for j := 0; j < len(theta) && k%2 == 0; j++ {
						theta[j] = math.Round(theta[j])
					}
					for _, one := range fixed {
						if cost, err := one.Cost(theta); err == nil {
							want = min(want, cost)
						}
					}
					cost, err := s.Cost(theta)
					y, onlineErr := online.Control(nil, theta)
					if require.Equal(t, err, onlineErr, theta); want == inf {
						require.ErrorIs(t, err, mplp.ErrOutside)
						continue
					}
					require.NoError(t, err, theta)
					_, upper := online.Bounds()
					requireClose(t, []float64{want, want}, []float64{cost, upper}, 1e-8, theta)
					z, _ := s.Optimizer(nil, theta)
					for _, j := range binary {
						require.Subset(t, []float64{0, 1}, []float64{y[j], z[j]})
					}
				}
			})
		})
	}
}

// pinned returns the equalities of p, and more that give some variables the bits of a number.
func pinned(p *mplp.Problem, variables []int, values int) (a mat.Matrix, b []float64, e mat.Matrix) {
	left, right := rowsOf(p.AEq), rowsOf(p.EEq)
	b = slices.Clone(p.BEq)
	for bit, j := range variables {
		left, b = append(left, make([]float64, len(p.C))), append(b, float64(values>>bit&1))
		left[len(left)-1][j] = 1
	}
	for len(right) < len(left) {
		right = append(right, make([]float64, parameters(p)))
	}
	return matrix(left), b, matrix(right)
}

func TestStoppedSearchHasAPlanAndABound(t *testing.T) {
	for _, norm := range []mplp.Norm{mplp.Quadratic, mplp.InfNorm} {
		requireStoppedPlans(t, stated.Rotation(8, norm), []float64{1, 3})
	}
}

func requireStoppedPlans(t *testing.T, m *mplp.MPC, x []float64) {
	best, err := m.Solve(t.Context(), x, nil)
	require.NoError(t, err)
	var withPlan int
	for nodes := 1; ; nodes++ {
		plan, err := m.Solve(t.Context(), x, &mplp.Options{MaxNodes: nodes})
		if err == nil {
			break
		}
		require.ErrorIs(t, err, mplp.ErrLimit)
		require.LessOrEqual(t, plan.Bound, best.Cost+1e-12)
		if require.GreaterOrEqual(t, plan.Cost, best.Cost-1e-9); plan.Cost < inf {
			cost, broken := stated.Evaluate(m, x, stated.Moves(m, plan), plan.Modes)
			require.InDelta(t, cost, plan.Cost, 1e-9)
			require.Less(t, broken, 1e-9)
			withPlan++
		}
	}
	require.Positive(t, withPlan)
}

func TestHybridCapsAndWorkers(t *testing.T) {
	m := stated.Rotation(5, mplp.InfNorm)
	var files [2][]byte
	for i := range files {
		law, err := m.Explicit(t.Context(), &mplp.Options{Workers: 1 + 3*i})
		require.NoError(t, err)
		files[i], err = json.Marshal(law)
		require.NoError(t, err)
	}
	require.Equal(t, files[0], files[1])
	require.ErrorIs(t, errorOf(m.Explicit(t.Context(), &mplp.Options{MaxRegions: 30})), mplp.ErrLimit)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	require.ErrorIs(t, errorOf(m.Explicit(ctx, &mplp.Options{Progress: func(mplp.Stats) { cancel() }})), context.Canceled)

	wide := &mplp.MPC{A: m.R, B: mat.NewDense(1, 13, nil), Q: m.R, Horizon: 1, BinaryInputs: rand.Perm(13)}
	require.ErrorIs(t, errorOf(wide.Explicit(t.Context(), nil)), mplp.ErrLimit)
}

func TestInvalidModes(t *testing.T) {
	for field, spoil := range map[string]func(*mplp.MPC){
		"Modes[0].A is nil":            func(m *mplp.MPC) { m.Modes[0].A = nil },
		"Modes[1].A has 1 rows":        func(m *mplp.MPC) { m.Modes[1].A = m.R },
		"Modes[1].B has 2 columns":     func(m *mplp.MPC) { m.Modes[1].B = m.Q },
		"Modes[1].Offset[0]":           func(m *mplp.MPC) { m.Modes[1].Offset[0] = inf },
		"Modes[1].Where has dimension": func(m *mplp.MPC) { m.Modes[1].Where = m.X },
		"A and B must be nil":          func(m *mplp.MPC) { m.A = m.Q },
		"SwitchCost is -1":             func(m *mplp.MPC) { m.SwitchCost = -1 },
		"BinaryInputs[0] is 1":         func(m *mplp.MPC) { m.BinaryInputs = []int{1} },
	} {
		m := stated.Wall(2, mplp.OneNorm)
		spoil(m)
		for _, err := range []error{errorOf(m.Explicit(t.Context(), nil)), errorOf(m.Online(t.Context(), nil))} {
			require.ErrorIs(t, err, mplp.ErrInvalid, field)
			require.ErrorContains(t, err, field)
		}
	}
	m := stated.Wall(2, mplp.OneNorm)
	law, err := m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	for _, err := range []error{errorOf(m.Constraints()), errorOf(m.Problem()), errorOf(m.RunJob(t.Context(), nil, nil)), errorOf(law.FeasibleSet(t.Context())),
		errorOf(law.Compile(t.Context(), &mplp.ExportOptions{Float32: true}))} {
		require.ErrorIs(t, err, mplp.ErrInvalid)
	}
	for _, err := range m.Stream(t.Context(), nil) {
		require.ErrorContains(t, err, "takes Explicit, Solve and Online")
	}
	// A state in no mode.
	m.Modes[1].Where, _ = polytope.Box([]float64{0.15, -inf, -inf}, nil)
	require.ErrorIs(t, errorOf(m.Solve(t.Context(), []float64{0.12, 0}, nil)), mplp.ErrOutside)
}
