package mplp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// planarHybrid returns a plant with two states and two modes, over a horizon in which errors and slivers can build up.
// It may have a fast state, a singular A, a terminal point, or bounds that stand for none.
func planarHybrid(rng *rand.Rand) *mplp.MPC {
	m := stated.Rotation(4+rng.IntN(3), mplp.Norm(rng.IntN(3)))
	entry := func() float64 { return 0.6 * rng.NormFloat64() }
	if rng.IntN(2) == 0 {
		entry = func() float64 { return float64(rng.IntN(5)-2) / 2 }
	}
	fast, continuous := []float64{1, 1, 0.02, 0}[rng.IntN(4)], rng.IntN(2) == 0
	for i := range m.Modes {
		a := randomMatrix(2, 2, entry)
		a.SetRow(0, []float64{fast * a.At(0, 0), fast * a.At(0, 1)})
		if m.Modes[i].A = a; !continuous {
			m.Modes[i].B, m.Modes[i].Offset = randomMatrix(2, 1, entry), []float64{entry() / 2, entry() / 2}
		} else if i > 0 {
			a.SetCol(1, mat.Col(nil, 1, m.Modes[0].A))
		}
	}
	m.X = []*polytope.H{jones.Cube(2, 2), jones.Cube(2, 2), jones.Cube(2, 1e4), nil}[rng.IntN(4)]
	// Online, which solves each sequence for the reference, lets a terminal point be missed by a share of X.
	if rng.IntN(4) == 0 {
		m.X, m.XF = jones.Cube(2, 2), jones.Cube(2, 0)
	}
	return m
}

// modesInUnits returns m for the state x·unit[:2] and the input u·unit[2].
func modesInUnits(t *testing.T, m *mplp.MPC, unit []float64) *mplp.MPC {
	scaled := func(a mat.Matrix, rows, cols []float64) *mat.Dense {
		var b mat.Dense
		b.Apply(func(i, j int, v float64) float64 {
			if rows != nil {
				v *= rows[i]
			}
			return v / cols[j]
		}, a)
		return &b
	}
	set := func(p *polytope.H, unit []float64) *polytope.H {
		if p == nil {
			return nil
		}
		a, b := p.Inequalities()
		q, err := polytope.NewH(scaled(a, nil, unit), b)
		require.NoError(t, err)
		return q
	}
	other, x, u := *m, unit[:2], unit[2:]
	other.Modes, other.X, other.XF, other.U = nil, set(m.X, x), set(m.XF, x), set(m.U, u)
	if other.Q, other.R = scaled(m.Q, nil, x), scaled(m.R, nil, u); m.Norm == mplp.Quadratic {
		other.Q, other.R = scaled(other.Q, nil, x), scaled(other.R, nil, u)
	}
	for _, mode := range m.Modes {
		if mode.A, mode.B, mode.Where = scaled(mode.A, x, x), scaled(mode.B, x, u), set(mode.Where, unit); mode.Offset != nil {
			mode.Offset = floats.MulTo(make([]float64, 2), mode.Offset, x)
		}
		other.Modes = append(other.Modes, mode)
	}
	return &other
}

func TestLongHybridsInAnyUnits(t *testing.T) {
	test := func(t *testing.T, rng *rand.Rand) {
		m, unit := planarHybrid(rng), []float64{1, 1, 1}
		for j := 0; j < len(unit) && rng.IntN(4) > 0; j++ {
			unit[j] = math.Pow(10, 12*rng.Float64()-6)
		}
		given, best := modesInUnits(t, m, unit), enumeration(t, m)
		law, err := given.Explicit(t.Context(), &mplp.Options{MaxRegions: 500})
		switch {
		case errors.Is(err, mplp.ErrLimit):
			t.Skip("the law is large")
		case errors.Is(err, mplp.ErrInfeasible):
			require.Equal(t, inf, best([]float64{0, 0}))
			return
		}
		require.NoError(t, err)
		online, err := given.Online(t.Context(), nil)
		require.NoError(t, err)
		for range 30 {
			size := math.Pow(10, 1-3*rng.Float64())
			x := []float64{size * rng.NormFloat64(), size * rng.NormFloat64()}
			want := best(x)
			floats.Mul(x, unit[:2])
			cost, lawErr := law.Cost(x)
			_, err := online.Control(nil, x)
			if require.Equal(t, err, lawErr, x); want == inf {
				require.ErrorIs(t, err, mplp.ErrOutside, x)
				continue
			}
			require.NoError(t, err, x)
			_, upper := online.Bounds()
			requireClose(t, []float64{want, want}, []float64{cost, upper}, 1e-7, x)
		}
	}
	seeds.Run(t, 10, test)
	seeds.One(t, 27, test) // most regions are far out, and a state is 1e-5 from a jump
}

// The recursion on cells must serve the published plants by itself, and hand over where a bound is too near to another to call.
func TestHybridLawRestartsOnlyInDoubt(t *testing.T) {
	m := stated.Wall(4, mplp.Quadratic)
	for gap, restarts := range map[float64]int{0: 0, 3e-12: 1} {
		m.Modes[1].Where, _ = polytope.Box([]float64{0.1 + gap, -inf, -inf}, nil)
		law, err := m.Explicit(t.Context(), nil)
		require.NoError(t, err)
		require.Equal(t, restarts, min(law.Solution().Stats().Restarts, 1))
		x := []float64{0.05, 1}
		newHybridForms(t, m, law).require(t, x, enumeration(t, m)(x))
	}
}

// Only the angle is measured, and the estimate starts on the wrong side of the wall.
func TestObserverOfAPlantWithModes(t *testing.T) {
	m := stated.Wall(6, mplp.Quadratic)
	m.C, m.Q, m.R, m.X, m.SwitchCost = matrix([][]float64{{1, 0}}), matrix([][]float64{{100}}), matrix([][]float64{{0.01}}), nil, 0.01
	observer, err := m.Observer(matrix([][]float64{{0.9}, {12}}))
	require.NoError(t, err)
	require.NoError(t, observer.Reset([]float64{-0.1, 0}, nil))
	online, err := m.Online(t.Context(), nil)
	require.NoError(t, err)
	var last []float64
	run, err := m.Simulate(t.Context(), []float64{0.12, 0.5}, 60, &mplp.SimulateOptions{Observer: observer, ControlMode: func(dst, theta []float64) ([]float64, int, error) {
		last = append(last[:0], theta...)
		return online.ControlMode(dst, theta)
	}})
	require.NoError(t, err)
	for k, mode := range run.Modes {
		require.Equal(t, run.States[k][0] > 0.1, mode == 1, k)
	}
	require.InDeltaSlice(t, append(run.States[59], 0), last, 1e-9)
	require.InDeltaSlice(t, []float64{0, 0}, run.States[60], 1e-3)

	// A right prediction through the wall's mode is not corrected, whether that is told or found.
	for _, observe := range []func(y []float64) ([]float64, error){
		func(y []float64) ([]float64, error) { return observer.Observe(nil, y, nil, nil) },
		func(y []float64) ([]float64, error) { return observer.ObserveMode(nil, y, nil, nil, 1) },
	} {
		require.NoError(t, observer.Reset([]float64{0.2, 1}, nil))
		require.NoError(t, errorOf(observe([]float64{0.2})))
		theta, err := observe([]float64{0.25})
		require.NoError(t, err)
		require.InDeltaSlice(t, []float64{0.25, 0.6, 1}, theta, 1e-12)
	}
	require.ErrorContains(t, errorOf(observer.ObserveMode(nil, []float64{0}, nil, nil, 2)), "mode is 2")
	require.ErrorContains(t, errorOf(m.Observer(matrix([][]float64{{0}, {0}}))), "in Modes[0]")
	_, _, err = m.ObserverModel()
	require.ErrorContains(t, err, "one of them as A and B")
}
