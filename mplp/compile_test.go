package mplp_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

func compiled(t testing.TB, c *mplp.Controller, o *mplp.ExportOptions) *mplp.Compiled {
	t.Helper()
	law, err := c.Compile(t.Context(), o)
	require.NoError(t, err)
	return law
}

func inFloat32(x []float64) (rounded []float64) {
	for _, v := range x {
		rounded = append(rounded, float64(float32(v)))
	}
	return rounded
}

// seamProbes returns points at which planes meet: the ends of walks within regions that turn
// along each facet they reach, and those moved by a few roundings of float32.
func seamProbes(t testing.TB, rng *rand.Rand, s *mplp.Solution, n int) (points [][]float64) {
	t.Helper()
	for range n {
		r, err := s.Region(rng.IntN(s.NumRegions()))
		require.NoError(t, err)
		x, _ := inner(t, r, -1)
		a, b := r.Polytope.Inequalities()
		flat, _ := r.Polytope.Equalities()
		var held [][]float64
		across := func(v []float64) []float64 {
			for _, normal := range held {
				floats.AddScaled(v, -floats.Dot(v, normal)/floats.Dot(normal, normal), normal)
			}
			return v
		}
		for _, row := range rowsOf(flat) {
			held = append(held, across(row))
		}
		for len(held) < len(x) {
			direction, step, facet := across(randomMatrix(1, len(x), rng.NormFloat64).RawRowView(0)), 1e4, -1
			for f, row := range rowsOf(a) {
				if rate := floats.Dot(row, direction); rate > 1e-9 && (b[f]-floats.Dot(row, x))/rate < step {
					step, facet = (b[f]-floats.Dot(row, x))/rate, f
				}
			}
			if facet < 0 {
				break
			}
			x, held = floats.AddScaledTo(make([]float64, len(x)), x, step, direction), append(held, across(slices.Clone(a.RawRowView(facet))))
			points = append(points, x, floats.ScaleTo(make([]float64, len(x)), 1-3e-7*rng.Float64(), x))
		}
	}
	return points
}

// requireWithinReport checks a compiled law against its controller. The slack is for steep laws,
// whose input is that of a state within the tolerance.
func requireWithinReport(t *testing.T, c *mplp.Controller, law *mplp.Compiled, single bool, points [][]float64) (worst float64) {
	t.Helper()
	report := law.Report()
	for _, x := range points {
		if single {
			x = inFloat32(x)
		}
		want, verdict := c.Control(nil, x)
		got, err := law.Control(nil, x)
		if verdict != nil {
			// It may be accepted if it is close.
			further := floats.ScaleTo(make([]float64, len(x)), 0.99, x)
			if _, verdict := c.Control(nil, further); verdict != nil && err == nil {
				feasible, _ := c.FeasibleSet(t.Context())
				require.Less(t, excess(feasible, x), 100*floats.Norm(report.Margin, 1)*(1+floats.Norm(x, inf)), x)
			}
			continue
		}
		require.NoError(t, err, x)
		off, slack := floats.Distance(want, got, inf), 1e-8*(1+floats.Norm(want, inf))
		for j := 0; j < 2*len(x) && off > report.InputError+slack; j++ {
			moved := slices.Clone(x)
			moved[j/2] += float64(j%2*2-1) * 1e-9 * floats.Norm(x, inf)
			if u, err := c.Control(nil, moved); err == nil {
				slack = max(slack, 2*floats.Distance(want, u, inf))
			}
		}
		// Those steps jump over slivers, so a hundredth of one is also taken with the gain of each sliver at the state.
		for i, step := 0, 1e-11*floats.Norm(x, inf); i < c.Solution().NumRegions() && off > report.InputError+slack; i++ {
			r, err := c.Solution().Region(i)
			require.NoError(t, err)
			if excess(r.Polytope, x) <= step {
				slack = max(slack, step*floats.Norm(r.Gain.RawRowView(0), 1))
			}
		}
		require.LessOrEqual(t, off, report.InputError+slack, "%v and %v at %v", want, got, x)
		worst = max(worst, off)
	}
	return worst
}

func TestCompiledLawKeepsItsReport(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		system := systems[[]string{"gaussian", "integer", "decimal", "fast sampling", "fast decay"}[rng.IntN(5)]]
		m := quadraticMPC(rng, system)
		if rng.IntN(2) == 0 {
			m = randomMPC(rng, system)
		}
		states, _ := m.A.Dims()
		o := &mplp.ExportOptions{Float32: rng.IntN(2) == 0, Clip: rng.IntN(2) == 0, DropThin: rng.IntN(3) == 0, Nearest: rng.IntN(3) == 0, Accuracy: 0.05}
		if m.Horizon = min(m.Horizon, 3); o.Float32 || o.DropThin {
			m.X0 = jones.Cube(states, 6)
		}
		if o.Float32 && rng.IntN(2) == 0 {
			o.Accuracy = 1e3 // whatever it comes to
		}
		c := explicit(t, m)
		points := slices.Concat(probes(t, rng, c.Solution(), 100), seamProbes(t, rng, c.Solution(), 40))
		if rng.IntN(2) == 0 {
			c = shrink(t, c)
		}
		law, err := c.Compile(t.Context(), o)
		if err != nil && o.Float32 && o.Accuracy < 1 {
			require.ErrorIs(t, err, mplp.ErrNumerical)
			return
		}
		require.NoError(t, err)
		require.LessOrEqual(t, law.Report().InputError, o.Accuracy)
		requireWithinReport(t, c, law, o.Float32, points)
	})
}

func TestCompiledStiffLaws(t *testing.T) {
	seeds.Run(t, 1, func(t *testing.T, rng *rand.Rand) {
		p, reach := stiffServo(t, rng)
		s, err := mplp.Solve(t.Context(), p, nil)
		require.NoError(t, err)
		c, err := s.Controller(1)
		require.NoError(t, err)
		points := slices.Concat(thinProbes(t, rng, regionsOf(t, s), 60, reach), seamProbes(t, rng, s, 50))
		for _, o := range []*mplp.ExportOptions{{}, {Clip: true}, {Float32: true, Accuracy: 1e9}} {
			requireWithinReport(t, c, compiled(t, c, o), o.Float32, points)
		}
	})
}

func TestCompiledPlantsMatchTheirSamples(t *testing.T) {
	eachPlant(t, func(t *testing.T, plant *pop.Case, c *mplp.Controller) {
		for _, o := range []*mplp.ExportOptions{{}, {Clip: true}} {
			law := compiled(t, c, o)
			for i, s := range plant.Samples {
				u, err := law.Control(nil, s.Theta)
				assertSample(t, plant, i, u, err == nil)
			}
		}
	})
}

func TestMemoryBuysABetterWorstCase(t *testing.T) {
	c := explicit(t, quadratic(jones.FourStates(2)))
	usual := compiled(t, c, nil).Report()
	last := math.MaxInt
	for _, bytes := range []int{usual.Bytes * 19 / 20, usual.Bytes * 3} {
		report := compiled(t, c, &mplp.ExportOptions{MaxBytes: bytes}).Report()
		require.LessOrEqual(t, report.Bytes, bytes)
		require.Less(t, report.MultiplyAdds, last)
		last = report.MultiplyAdds
	}
	require.ErrorIs(t, errorOf(c.Compile(t.Context(), &mplp.ExportOptions{MaxBytes: usual.Bytes / 10})), mplp.ErrLimit)
}

func TestClippingMakesLawsSmaller(t *testing.T) {
	c := explicit(t, quadratic(jones.DoubleIntegrator(10)))
	rng := rand.New(rand.NewPCG(1, 1))
	whole, points := compiled(t, c, nil).Report(), slices.Concat(probes(t, rng, c.Solution(), 500), seamProbes(t, rng, c.Solution(), 100))
	clipped := compiled(t, c, &mplp.ExportOptions{Clip: true})
	require.Less(t, clipped.Report().Bytes, whole.Bytes)
	require.Zero(t, clipped.Report().InputError)
	requireWithinReport(t, c, clipped, false, points)
}

func TestFloat32WorksInAnyUnits(t *testing.T) {
	m := quadratic(jones.DoubleIntegrator(5))
	rng := rand.New(rand.NewPCG(1, 1))
	points := seamProbes(t, rng, explicit(t, m).Solution(), 100)
	for _, x := range points {
		floats.Div(x, []float64{1e-12, 1e9})
	}
	c := explicit(t, inUnits(t, m, []float64{1e-12, 1e9}, []float64{1}))
	law := compiled(t, c, &mplp.ExportOptions{Float32: true})
	require.Less(t, law.Report().InputError, 5e-6)
	require.Positive(t, requireWithinReport(t, c, law, true, points))
	require.ErrorIs(t, errorOf(c.Compile(t.Context(), &mplp.ExportOptions{Float32: true, Accuracy: 1e-8})), mplp.ErrNumerical)
}

// A ball on a plate is nearly a chain of four integrators. Sampled fast, its regions are long and sharp.
func TestFloat32BoundsTheTipsOfRegions(t *testing.T) {
	a, b, err := lqr.Discretize(matrix([][]float64{{0, 1, 0, 0}, {0, 0, 700, 0}, {0, 0, 0, 1}, {0, 0, 0, -35}}), matrix([][]float64{{0}, {0}, {0}, {3}}), 0.03)
	require.NoError(t, err)
	limits, err := polytope.Box([]float64{-30, -15, -0.26, -1}, []float64{30, 15, 0.26, 1})
	require.NoError(t, err)
	c := explicit(t, &mplp.MPC{
		A: a, B: b, Q: mat.NewDiagDense(4, []float64{6, 0.1, 500, 100}), R: matrix([][]float64{{1}}),
		X: limits, X0: limits, U: jones.Cube(1, 10), Horizon: 4, Norm: mplp.Quadratic,
	})
	law := compiled(t, c, &mplp.ExportOptions{Float32: true, Accuracy: 0.05})
	require.Greater(t, compiled(t, c, &mplp.ExportOptions{Float32: true, Accuracy: 1e9}).Report().InputError, 0.5, "it takes cuts")
	requireWithinReport(t, c, law, true, seamProbes(t, rand.New(rand.NewPCG(1, 1)), c.Solution(), 300))
}

func TestFloat32PlantsKeepTheirReport(t *testing.T) {
	pop.EachPlant(t, func(t *testing.T, plant *pop.Case, m *mplp.MPC) {
		// The volts that these servos need: their gain is 10⁴ to 10⁶ times the input's range over the domain.
		accuracy := map[string]float64{"mathworks_dcmotor": 1, "mathworks_dcmotor_stiff": 1, "mathworks_dcmotor_wide": 12}[path.Base(t.Name())]
		if m == nil || os.Getenv("HEDRA_SLOW") == "" && path.Base(t.Name()) != "lmpc_dcmotor" {
			t.Skip("no controller, or HEDRA_SLOW is not set")
		}
		c, err := m.Explicit(t.Context(), &mplp.Options{MaxRegions: 1500})
		if errors.Is(err, mplp.ErrLimit) {
			t.Skip("too large")
		}
		require.NoError(t, err)
		law, err := c.Compile(t.Context(), &mplp.ExportOptions{Float32: true, Accuracy: accuracy})
		if errors.Is(err, mplp.ErrInvalid) && m.Domain == nil && m.X0 == nil {
			t.Skip("unbounded")
		}
		require.NoError(t, err)
		points := seamProbes(t, rand.New(rand.NewPCG(1, 1)), c.Solution(), 300)
		for _, s := range plant.Samples {
			points = append(points, s.Theta)
		}
		t.Logf("%d regions: %+v; seen %.2g", c.NumRegions(), law.Report(), requireWithinReport(t, c, law, true, points))
	})
}

func TestNearestInput(t *testing.T) {
	c, rng := explicit(t, quadratic(jones.DoubleIntegrator(5))), rand.New(rand.NewPCG(1, 1))
	outside := 0
	for _, o := range []*mplp.ExportOptions{{Nearest: true}, {Nearest: true, Clip: true}} {
		law := compiled(t, c, o)
		for _, x := range seamProbes(t, rng, c.Solution(), 200) {
			want, err := c.Control(nil, x)
			require.NoError(t, err)
			for _, factor := range []float64{1.0001, 3, 1e300} {
				further := floats.ScaleTo(make([]float64, 2), factor, x)
				if _, err := c.Control(nil, further); err == nil {
					continue
				}
				u, err := law.Control(nil, further)
				require.ErrorIs(t, err, mplp.ErrOutside)
				require.LessOrEqual(t, math.Abs(u[0]), 1.0)
				if factor < 2 {
					require.InDelta(t, want[0], u[0], 0.01)
					outside++
				}
			}
		}
	}
	require.Greater(t, outside, 20)
}

func TestCompileIsRepeatableAndRejects(t *testing.T) {
	c := explicit(t, jones.DoubleIntegrator(5))
	var one, many bytes.Buffer
	law := compiled(t, c, &mplp.ExportOptions{Float32: true, Workers: 1})
	require.NoError(t, law.WriteC(&one, "law"))
	require.NoError(t, compiled(t, c, &mplp.ExportOptions{Float32: true, Workers: 7}).WriteC(&many, "law"))
	require.Equal(t, one.String(), many.String())
	report := law.Report()
	for _, figure := range []string{fmt.Sprint(report.Bytes, " bytes of constant"), fmt.Sprint(report.Stack, " bytes of stack"), fmt.Sprint(report.MultiplyAdds, " multiply-adds")} {
		require.Contains(t, one.String()[:400], figure)
	}
	u, x := []float64{0}, []float64{1, 1}
	require.Zero(t, testing.AllocsPerRun(10, func() { _, _ = law.Control(u, x) }))

	free := jones.DoubleIntegrator(2)
	free.X = nil
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, errorOf(c.Compile(ended, nil)), context.Canceled)
	for _, err := range []error{
		errorOf(explicit(t, free).Compile(t.Context(), &mplp.ExportOptions{Float32: true})),
		errorOf(c.Compile(t.Context(), &mplp.ExportOptions{Accuracy: -1})), errorOf(c.Compile(t.Context(), &mplp.ExportOptions{MaxBytes: -1})),
		errorOf(law.Control(nil, []float64{1})), errorOf(law.Control(nil, []float64{1, 1e300})), errorOf(law.Control(x, x)),
		errorOf(new(mplp.Compiled).Control(nil, x)), law.WriteHeader(nil, "law"), law.WriteHeader(&one, "*/"),
	} {
		require.ErrorIs(t, err, mplp.ErrInvalid)
	}
}
