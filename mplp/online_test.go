package mplp_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
)

// requireOnline compares a law with online solves, at the centers of up to count regions.
func requireOnline(t *testing.T, m *mplp.MPC, c *mplp.Controller, o *mplp.Options, count int) {
	t.Helper()
	regions := regionsOf(t, c.Solution())
	for i := 0; i < len(regions); i += 1 + len(regions)/count {
		x, radius := inner(t, regions[i], -1)
		if radius < 1e-7 || floats.Norm(x, inf) > 1e3 || o != nil && regions[i].Polytope.NumEqualities() > 0 {
			continue
		}
		plan, err := m.Solve(t.Context(), x, o)
		require.NoError(t, err)
		y, err := c.Solution().Optimizer(nil, x)
		require.NoError(t, err)
		steep, inputs := 1+mat.Norm(regions[i].Gain, inf), slices.Concat(plan.Controls...)
		require.Len(t, plan.States, m.Horizon+1)
		requireClose(t, y[:len(inputs)], inputs, 1e-7*steep)
		cost, err := c.Cost(x)
		require.NoError(t, err)
		requireClose(t, []float64{cost}, []float64{plan.Cost}, 1e-7*steep*steep)
	}
}

func TestOnlineSolveAgreesWithTheLaw(t *testing.T) {
	for _, name := range []string{"gaussian", "integer"} {
		t.Run(name, func(t *testing.T) {
			seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
				m := randomMPC(rng, systems[name])
				if rng.IntN(2) == 0 {
					m = quadraticMPC(rng, systems[name])
				}
				_, c := lawOf(t, m, nil)
				requireOnline(t, m, c, nil, 5)
				if m.XF == nil {
					requireOnline(t, m, c, &mplp.Options{Exact: true}, 1)
				}
				for range 5 {
					x := randomMatrix(1, c.Solution().Dim(), func() float64 { return 6 * rng.NormFloat64() }).RawRowView(0)
					require.Equal(t, errorOf(c.Cost(x)), errorOf(m.Solve(t.Context(), x, nil)))
				}
			})
		})
	}
}

func TestInitialStateConstraint(t *testing.T) {
	for _, m := range []*mplp.MPC{jones.DoubleIntegrator(3), jones.QuadraticIntegrator(3)} {
		_, whole := lawOf(t, m, nil)
		m.X0 = jones.Cube(2, 1)
		_, part := lawOf(t, m, nil)
		require.InDelta(t, 4, requireVolume(t, part.Solution()), 1e-9)
		requireSameLaw(t, part, whole, []float64{1, 1}, []float64{1})
		require.ErrorIs(t, errorOf(m.Solve(t.Context(), []float64{1.01, 0}, nil)), mplp.ErrOutside)
		require.NoError(t, errorOf(m.Solve(t.Context(), []float64{1 + 1e-12, 0}, nil)))
		constraints, err := m.Constraints()
		require.NoError(t, err)
		require.InDelta(t, 0.5, excess(constraints, []float64{1.5, 0, 0, 0, 0}), 1e-12)

		m.X0, err = m.X0.WithEqualities(matrix([][]float64{{1, 3}}), []float64{0.5})
		require.NoError(t, err)
		_, line := lawOf(t, m, nil)
		requireSameLaw(t, line, whole, []float64{1, 1}, []float64{1})
		require.ErrorIs(t, errorOf(line.Cost([]float64{0, 0})), mplp.ErrOutside)
	}
}

func TestSimulate(t *testing.T) {
	for _, m := range []*mplp.MPC{jones.DoubleIntegrator(6), jones.QuadraticIntegrator(6)} {
		_, c := lawOf(t, m, nil)
		x := []float64{-4, 2.5}
		explicit, err := m.Simulate(t.Context(), x, 40, &mplp.SimulateOptions{Control: c.Control})
		require.NoError(t, err)
		online, err := m.Simulate(t.Context(), x, 40, nil)
		require.NoError(t, err)
		requireClose(t, slices.Concat(explicit.States...), slices.Concat(online.States...), 1e-9)
		require.Len(t, explicit.Controls, 40)
		require.Less(t, floats.Norm(explicit.States[40], inf), 1e-6)
		var cost float64
		for k, u := range explicit.Controls {
			next := explicit.States[k+1]
			requireClose(t, affine(m.A, explicit.States[k], affine(m.B, u, []float64{0, 0})), next, 1e-14)
			require.Less(t, max(excess(m.U, u), excess(m.X, next)), 1e-9)
			if m.Norm == mplp.Quadratic {
				cost += u[0]*u[0] + floats.Dot(next, next)
			} else {
				cost += math.Abs(u[0]) + floats.Norm(next, inf)
			}
		}
		require.InDelta(t, cost, explicit.Cost, 1e-9)

		// A blow at the second step throws the state out.
		blow := matrix([][]float64{{0, 0}, {0, 50}, {0, 0}})
		for _, control := range []func(dst, x []float64) ([]float64, error){nil, c.Control} {
			plan, err := m.Simulate(t.Context(), x, 3, &mplp.SimulateOptions{Control: control, Disturbances: blow})
			require.ErrorIs(t, err, mplp.ErrOutside)
			require.Len(t, plan.States, 3)
			require.InDelta(t, explicit.States[2][1]+50, plan.States[2][1], 1e-9)
		}
	}
}

func TestInvalidOnlineCalls(t *testing.T) {
	m, x, ctx := jones.QuadraticIntegrator(2), []float64{1, 0}, t.Context()
	var noMPC *mplp.MPC
	var noContext context.Context
	returning := func(u ...float64) *mplp.SimulateOptions {
		return &mplp.SimulateOptions{Control: func(_, _ []float64) ([]float64, error) { return u, nil }}
	}
	for field, err := range map[string]error{
		"MPC is nil":        errors.Join(errorOf(noMPC.Solve(ctx, x, nil)), errorOf(noMPC.Simulate(ctx, x, 1, returning(0)))),
		"x has length 1":    errorOf(m.Solve(ctx, x[:1], nil)),
		"x[1]":              errorOf(m.Simulate(ctx, []float64{0, math.NaN()}, 1, nil)),
		"Options.Tolerance": errorOf(m.Solve(ctx, x, &mplp.Options{Tolerance: -1})),
		"steps":             errorOf(m.Simulate(ctx, x, -1, nil)),
		"Disturbances":      errorOf(m.Simulate(ctx, x, 3, &mplp.SimulateOptions{Disturbances: m.A})),
		"returned [1 2]":    errorOf(m.Simulate(ctx, x, 1, returning(1, 2))),
		"returned [+Inf]":   errorOf(m.Simulate(ctx, x, 1, returning(inf))),
		"":                  errors.Join(errorOf(m.Solve(noContext, x, nil)), errorOf(m.Simulate(noContext, x, 1, returning(0)))),
	} {
		require.ErrorIs(t, err, mplp.ErrInvalid, field)
		require.ErrorContains(t, err, field)
	}
	require.ErrorIs(t, errorOf(m.Simulate(ctx, x, math.MaxInt, nil)), mplp.ErrLimit)
	require.ErrorIs(t, errorOf(m.Simulate(ctx, x, 3, returning(1e308))), mplp.ErrNumerical)
	require.ErrorIs(t, errorOf(m.Solve(ctx, []float64{1e308, 1e308}, nil)), mplp.ErrNumerical)
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	require.ErrorIs(t, errorOf(m.Solve(cancelled, x, nil)), context.Canceled)
	require.ErrorIs(t, errorOf(m.Simulate(cancelled, x, 1, nil)), context.Canceled)
}
