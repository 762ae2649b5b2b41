package mplp_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
)

// capped is a cap that no test reaches. Under it a step can't turn to exact arithmetic.
var capped = &mplp.Options{MaxIterations: 10_000}

func TestOnlinePlants(t *testing.T) {
	pop.EachPlant(t, func(t *testing.T, c *pop.Case, m *mplp.MPC) {
		check := func(online *mplp.Online, unique bool) {
			for _, s := range slices.Concat(c.Samples, c.Samples) {
				u, err := online.Control(nil, s.Theta)
				if requireSample(t, unique, s, u, err); s.Theta[0] > 0 {
					online.Reset()
				}
			}
		}
		// In two files the floats of the condensed Hessian have lost its small eigenvalues.
		if !strings.Contains(t.Name(), "issue65") {
			online, err := c.Problem.Online(t.Context(), len(c.Problem.C), capped)
			require.NoError(t, err)
			check(online, c.Unique)
		}
		if m == nil {
			return
		}
		online, err := m.Online(t.Context(), capped)
		require.NoError(t, err)
		check(online, m.Norm == mplp.Quadratic)
		for _, s := range c.Samples[:24] {
			if plan, err := m.Solve(t.Context(), s.Theta, nil); s.Feasible {
				require.NoError(t, err)
				requireSampleCost(t, s, plan.Cost)
			}
		}
	})
}

// The problems have repeated and dependent rows, equalities, ties and flat directions.
func TestOnlineAgreesOnDegenerateProblems(t *testing.T) {
	kinds := map[string]func(*rand.Rand, *mplp.Problem){
		"linear":       func(*rand.Rand, *mplp.Problem) {},
		"quadratic":    costs["quadratic"],
		"cost only":    costs["cost only"],
		"semidefinite": func(rng *rand.Rand, p *mplp.Problem) { giveSingularCost(rng, p) },
	}
	for name, vary := range kinds {
		t.Run(name, func(t *testing.T) {
			check := func(t *testing.T, rng *rand.Rand) {
				p := degenerateProblem(rng)
				vary(rng, p)
				s, err := mplp.Solve(t.Context(), p, nil)
				if err != nil {
					require.True(t, errors.Is(err, mplp.ErrInfeasible) || errors.Is(err, mplp.ErrUnbounded), err)
					return
				}
				online, err := p.Online(t.Context(), len(p.C), nil)
				require.NoError(t, err)
				for _, r := range regionsOf(t, s) {
					center, _ := inner(t, r, -1)
					if floats.Norm(center, inf) > 1e9 {
						continue // rounding has closed an unbounded region far out, where its center says nothing
					}
					for _, theta := range [][]float64{center, randomMatrix(1, s.Dim(), rng.NormFloat64).RawRowView(0)} {
						want, wantErr := s.Optimizer(nil, theta)
						got, err := online.Control(nil, theta)
						if require.Equal(t, wantErr, err, theta); err == nil {
							requireSameOptimum(t, p, theta, want, got)
						}
					}
				}
			}
			if seeds.Run(t, 100, check); name == "semidefinite" {
				seeds.One(t, 1473, check) // a line leaves noise in the factor of H
				seeds.One(t, 1863, check) // the cost is unbounded by noise
			}
		})
	}
}

// requireSameOptimum compares two optimisers. Along a line on which nothing changes they may
// differ, and with F and no H, along a face.
func requireSameOptimum(t *testing.T, p *mplp.Problem, theta, want, got []float64) {
	t.Helper()
	gradient := p.C
	if p.F != nil {
		gradient = affine(p.F, theta, p.C)
	}
	seen := []mat.Matrix{matrix([][]float64{gradient})}
	if p.F == nil || p.H != nil {
		seen = append(seen, p.A, p.AEq, p.H)
	}
	for _, a := range seen {
		if a != nil {
			rows, _ := a.Dims()
			requireClose(t, affine(a, want, make([]float64, rows)), affine(a, got, make([]float64, rows)), 1e-7, theta)
		}
	}
}

func mixedNorm(horizon int) *mplp.MPC {
	m := jones.DoubleIntegrator(horizon)
	m.QuadraticInputs = true
	return m
}

func TestOnlineAllocatesNothing(t *testing.T) {
	for _, m := range []*mplp.MPC{jones.Masses(2, 2, 6), jones.FourStates(4), mixedNorm(4)} {
		online, err := m.Online(t.Context(), nil)
		require.NoError(t, err)
		rng := rand.New(rand.NewPCG(1, 2))
		states, u := rowsOf(randomMatrix(50, online.Dim(), func() float64 { return 2 * rng.NormFloat64() })), make([]float64, online.NumInputs())
		var outside int
		require.Zero(t, testing.AllocsPerRun(1, func() {
			for _, x := range states {
				if _, err := online.Control(u, x); err != nil {
					outside++
				}
			}
		}))
		require.Less(t, outside, 2*len(states))
	}
}

func TestOnlineCap(t *testing.T) {
	for _, m := range []*mplp.MPC{jones.QuadraticIntegrator(8), jones.DoubleIntegrator(8), mixedNorm(8)} {
		x := []float64{-4, 3}
		free, err := m.Online(t.Context(), nil)
		require.NoError(t, err)
		want, err := free.Control(nil, x)
		require.NoError(t, err)
		cold := free.Iterations()
		require.Greater(t, cold, 1)
		require.NoError(t, errorOf(free.Control(nil, x)))
		require.Less(t, free.Iterations(), cold, "the last active set is optimal")
		free.Reset()
		require.NoError(t, errorOf(free.Control(nil, x)))
		require.Equal(t, cold, free.Iterations())

		short, err := m.Online(t.Context(), &mplp.Options{MaxIterations: 1})
		require.NoError(t, err)
		dst := []float64{7}
		err = errorOf(short.Control(dst, x))
		require.ErrorIs(t, err, mplp.ErrLimit)
		require.Equal(t, []float64{7}, dst)
		require.Equal(t, 1, short.Iterations())
		if m.Norm == mplp.Quadratic {
			for range cold {
				err = errorOf(short.Control(dst, x))
			}
			require.NoError(t, err)
			requireClose(t, want, dst, 1e-12)
		}
	}
	require.ErrorContains(t, errorOf(mixedNorm(1).Online(t.Context(), &mplp.Options{MaxIterations: -1})), "MaxIterations")
	require.ErrorIs(t, errorOf(new(mplp.Online).Control(nil, nil)), mplp.ErrInvalid)
}

// Weights over twelve decades and stiff soft limits, against the exact solver.
func TestOnlineOnStiffPlants(t *testing.T) {
	seeds.Run(t, 25, func(t *testing.T, rng *rand.Rand) {
		decades := func(n int) mat.Matrix {
			return mat.NewDiagDense(n, randomMatrix(1, n, func() float64 { return math.Pow(10, 12*rng.Float64()-6) }).RawRowView(0))
		}
		n := 2 + rng.IntN(2)
		a, b := systems["fast sampling"](rng, n, 1)
		m := &mplp.MPC{
			A: a, B: b, Q: decades(n), R: decades(1), Norm: mplp.Quadratic, Horizon: 4, U: jones.Cube(1, 1),
			Y: jones.Cube(n, 1), SoftY: rng.IntN(3) > 0, SoftWeight: math.Pow(10, 9*rng.Float64()),
		}
		online, err := m.Online(t.Context(), capped)
		require.NoError(t, err)
		exact, err := m.Online(t.Context(), &mplp.Options{Exact: true})
		require.NoError(t, err)
		for range 4 {
			size := math.Pow(10, 3*rng.Float64()-2)
			x := randomMatrix(1, n, func() float64 { return size * rng.NormFloat64() }).RawRowView(0)
			want, wantErr := exact.Control(nil, x)
			got, err := online.Control(nil, x)
			if require.Equal(t, wantErr, err); err == nil {
				requireClose(t, want, got, 1e-7)
			}
		}
	})
}

func BenchmarkOnlineSolve(b *testing.B) {
	for _, size := range [][3]int{{2, 2, 6}, {6, 3, 30}} {
		m := jones.Masses(size[0], size[1], size[2])
		x := slices.Repeat([]float64{0.5}, 2*size[0])
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, errorOf(m.Solve(b.Context(), x, nil)))
			}
		})
	}
}
