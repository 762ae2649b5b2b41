package lqr_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lqr"
)

func TestDARETraps(t *testing.T) {
	for _, trap := range corpus.RiccatiTraps(t) {
		in := trap.Input
		p, k, err := lqr.DARE(in.A.Matrix(), in.B.Matrix(), in.Q.Matrix(), in.R.Matrix())
		require.NoError(t, err, trap.ID)
		require.True(t, mat.EqualApprox(trap.Want.X.Matrix(), p, 1e-11), trap.ID)
		require.True(t, mat.EqualApprox(trap.Want.K.Matrix(), k, 1e-11), trap.ID)
	}
}

func requireNear(t *testing.T, want, got mat.Matrix, share float64) {
	t.Helper()
	var d mat.Dense
	d.Sub(want, got)
	require.LessOrEqual(t, mat.Norm(&d, 1), share*mat.Norm(want, 1)+1e-30)
}

func TestDAREIsStabilizingInAnyUnits(t *testing.T) {
	seeds.Run(t, 150, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(7)
		o := randomMode(rng, n, 1+rng.IntN(3))
		if rng.IntN(3) == 0 {
			o.Q = gao.Scaled(n, 0)
		}
		p, k, err := lqr.DARE(o.A, o.B, o.Q, o.R)
		require.NoError(t, err)
		requireNear(t, p, add(o.Q, back(o, p, true)), 1e-7)
		closed := mul(o.B, k)
		closed.Sub(o.A, closed)
		var eigen mat.Eigen
		require.True(t, eigen.Factorize(closed, mat.EigenNone))
		for _, v := range eigen.Values(nil) {
			require.Less(t, cmplx.Abs(v), 1.0)
		}

		unit, inverse := mat.NewDiagDense(n, nil), mat.NewDiagDense(n, nil)
		for i := range n {
			unit.SetDiag(i, math.Pow(10, 14*rng.Float64()-7))
			inverse.SetDiag(i, 1/unit.At(i, i))
		}
		other, _, err := lqr.DARE(mul(unit, o.A, inverse), mul(unit, o.B), mul(inverse, o.Q, inverse), o.R)
		require.NoError(t, err)
		requireNear(t, p, mul(unit, other, unit), 1e-7)
	})
}

func TestDARESpecialCases(t *testing.T) {
	one, zero := gao.Scaled(1, 1), gao.Scaled(1, 0)
	p, k, err := lqr.DARE(gao.Scaled(1, 2), one, zero, one)
	require.NoError(t, err)
	require.InDelta(t, 3, p.At(0, 0), 1e-13)
	require.InDelta(t, 1.5, k.At(0, 0), 1e-13)

	// A double integrator sampled fast has its poles very near the circle.
	const dt = 1e-5
	p, _, err = lqr.DARE(mat.NewDense(2, 2, []float64{1, dt, 0, 1}), mat.NewDense(2, 1, []float64{dt * dt / 2, dt}), gao.Scaled(2, dt), gao.Scaled(1, dt))
	require.NoError(t, err)
	requireNear(t, mat.NewDense(2, 2, []float64{math.Sqrt(3), 1, 1, math.Sqrt(3)}), p, 1e-4)

	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		var inverse mat.Dense
		basis := add(gaussian(rng, 3, 3, 0.3*float64(rng.IntN(3))/2), gao.Scaled(3, 1))
		require.NoError(t, inverse.Inverse(basis))
		solve := func(a, b, q []float64) error {
			_, _, err := lqr.DARE(mul(basis, mat.NewDense(3, 3, a), &inverse), mul(basis, mat.NewDense(3, 1, b)), mul(inverse.T(), mat.NewDiagDense(3, q), &inverse), one)
			return err
		}
		all, last := []float64{1, 1, 1}, []float64{0, 0, 1}
		require.ErrorIs(t, solve([]float64{2, 0, 0, 0, 0.5, 0, 0, 0, 3}, last, all), lqr.ErrNotStabilizable)
		require.ErrorIs(t, solve([]float64{1, 0, 0, 0, 0.5, 0, 0, 0, 3}, last, all), lqr.ErrNotStabilizable)
		require.NoError(t, solve([]float64{0.9, 0, 0, 0, 0.5, 0, 0, 0, 3}, last, all))
		require.ErrorIs(t, solve([]float64{0, -1, 0, 1, 0, 0, 0, 0, 3}, all, last), lqr.ErrMarginalMode)
		require.ErrorIs(t, solve([]float64{1, 1, 0, 0, 1, 0, 0, 0, 0.5}, all, last), lqr.ErrMarginalMode)
		require.NoError(t, solve([]float64{1.5, 1, 0, 0, 1.5, 0, 0, 0, 0.5}, all, last))
	})
	for _, o := range []lqr.Mode{{}, {A: one}, {A: one, B: one, Q: gao.Scaled(1, -1), R: one}, {A: one, B: one, Q: one, R: gao.Scaled(1, -1)}, {A: gao.Scaled(1, 0.5), B: one, Q: zero, R: zero}} {
		_, _, err := lqr.DARE(o.A, o.B, o.Q, o.R)
		require.ErrorIs(t, err, lqr.ErrInvalid)
	}
}

func TestRegulator(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		p, x0 := randomSparse(rng)
		p.MaxMoves, p.MoveCost = lqr.Unlimited, 0
		r, err := p.Regulator(t.Context())
		require.NoError(t, err)
		want := bestMoves(p, x0, 0, p.Horizon-1, p.Horizon, gao.Scaled(len(x0), 0))
		plan, err := r.Simulate(x0)
		require.NoError(t, err)
		requireMoves(t, p, plan, want)
		toGo, err := r.CostToGo(0)
		require.NoError(t, err)
		require.InDelta(t, want, form(toGo, x0), 1e-8*want)
		u, err := r.Control(nil, 0, x0)
		require.NoError(t, err)
		require.Equal(t, plan.Controls[0], u)

		// With the steady cost at its end, a horizon has the steady gain throughout.
		o := modeAt(&p.Problem, 0)
		steady, gain, err := lqr.DARE(o.A, o.B, o.Q, o.R)
		require.NoError(t, err)
		q := constant(o, 5)
		q.QF = steady
		r, err = q.Regulator(t.Context())
		require.NoError(t, err)
		first, err := r.Gain(0)
		require.NoError(t, err)
		requireNear(t, gain, first, 1e-7)
	})
}
