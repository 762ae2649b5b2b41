package mplp_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

func explicit(t testing.TB, m *mplp.MPC) *mplp.Controller {
	t.Helper()
	c, err := m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	return c
}

func shrink(t testing.TB, c *mplp.Controller) *mplp.Controller {
	t.Helper()
	small, err := c.Shrink(t.Context(), nil)
	require.NoError(t, err)
	return small
}

// anyLaw returns the law of a random system, under any norm.
func anyLaw(t *testing.T, rng *rand.Rand) *mplp.Controller {
	t.Helper()
	system := systems[[]string{"gaussian", "integer", "decimal", "repeated column", "fast sampling", "fast decay"}[rng.IntN(6)]]
	if rng.IntN(2) == 0 {
		return explicit(t, quadraticMPC(rng, system))
	}
	m := randomMPC(rng, system)
	m.Horizon = min(m.Horizon, 3)
	return explicit(t, m)
}

// probes returns n points: some inside regions of s, some on their facets, and the rest
// on the lines between those, also beyond their ends.
func probes(t *testing.T, rng *rand.Rand, s *mplp.Solution, n int) (points [][]float64) {
	t.Helper()
	if s.NumRegions() == 0 {
		return [][]float64{make([]float64, s.Dim())}
	}
	for range n / 5 {
		r, err := s.Region(rng.IntN(s.NumRegions()))
		require.NoError(t, err)
		x, _ := inner(t, r, -1)
		if a, b := r.Polytope.Inequalities(); a != nil && rng.IntN(2) == 0 {
			f := rng.IntN(len(b))
			floats.AddScaled(x, b[f]-floats.Dot(a.RawRowView(f), x), a.RawRowView(f))
		}
		points = append(points, x)
	}
	for anchors := len(points); len(points) < n; {
		share := 2*rng.Float64() - 0.5
		x := floats.ScaleTo(make([]float64, s.Dim()), share, points[rng.IntN(anchors)])
		floats.AddScaled(x, 1-share, points[rng.IntN(anchors)])
		points = append(points, x)
	}
	return points
}

// requireSameInputs checks got against want at the points, cold and from a warm start.
func requireSameInputs(t *testing.T, want, got *mplp.Controller, points [][]float64) {
	t.Helper()
	previous := -1
	for _, x := range points {
		u, verdict := want.Control(nil, x)
		cold, err := got.Control(nil, x)
		require.Equal(t, verdict, err, x)
		warm, region, err := got.ControlFrom(nil, x, previous)
		if require.Equal(t, verdict, err, x); err == nil {
			for _, input := range [][]float64{cold, warm} {
				if !floats.EqualApprox(u, input, 1e-8) {
					u = inputNearby(t, want, got, x, region)
				}
				requireClose(t, u, input, 1e-8, x)
			}
			previous = region
		}
	}
}

// inputNearby returns the input of want at the nearest state in a region of got, which must be within the tolerance
// of x. Beside a steep sliver, a law may answer for such a state.
func inputNearby(t *testing.T, want, got *mplp.Controller, x []float64, region int) []float64 {
	t.Helper()
	r, err := got.Region(region)
	require.NoError(t, err)
	nearest, _, err := polytope.Nearest(t.Context(), r.Polytope, x, &polytope.Options{Tolerance: 1e-14})
	require.NoError(t, err)
	require.InDeltaSlice(t, x, nearest, 1e-9*max(1, floats.Norm(x, inf)))
	u, err := want.Control(nil, nearest)
	require.NoError(t, err)
	return u
}

func TestShrunkLawGivesTheSameInputs(t *testing.T) {
	var before, after int
	check := func(t *testing.T, rng *rand.Rand) {
		c := anyLaw(t, rng)
		small, points := shrink(t, c), probes(t, rng, c.Solution(), 100)
		requireSameInputs(t, c, c, points)
		requireSameInputs(t, c, small, points)
		requireSameInputs(t, c, shrink(t, small), points)
		before, after = before+c.NumRegions(), after+small.NumRegions()
	}
	seeds.Run(t, 40, check)
	seeds.One(t, 1277, check) // the tip of a sliver reaches into other regions
	seeds.One(t, 3139, check) // a merged region answers for a state in a sliver, 6e-10 away
	require.Less(t, after, before*2/3)
}

func TestShrunkRegionsTileTheFeasibleSet(t *testing.T) {
	for _, m := range []*mplp.MPC{jones.DoubleIntegrator(5), jones.ZeroCost(), quadratic(jones.DoubleIntegrator(10)), jones.FourStates(2)} {
		c := explicit(t, m)
		small := shrink(t, c)
		require.Less(t, small.NumRegions(), c.NumRegions())
		volume := func(c *mplp.Controller) (sum float64) {
			for i := range c.NumRegions() {
				r, err := c.Region(i)
				require.NoError(t, err)
				require.Len(t, r.Offset, c.NumInputs())
				box, err := r.Polytope.Intersect(jones.Cube(c.Dim(), 20))
				require.NoError(t, err)
				v, err := polytope.Volume(t.Context(), box, nil)
				require.NoError(t, err)
				sum += v
			}
			return sum
		}
		require.InEpsilon(t, volume(c), volume(small), 1e-9)
		want, err := c.FeasibleSet(t.Context())
		require.NoError(t, err)
		got, err := small.FeasibleSet(t.Context())
		require.NoError(t, err)
		require.Equal(t, want, got)
		for _, workers := range []int{1, 8} {
			again, err := c.Shrink(t.Context(), &mplp.Options{Workers: workers})
			require.NoError(t, err)
			require.Equal(t, marshal(t, small), marshal(t, again))
		}
	}
}

// In these laws a constraint passes within rounding error of the partition's center.
func TestShrinkFindsItsOwnScale(t *testing.T) {
	for _, seed := range []uint64{938, 1461} {
		rng := rand.New(rand.NewPCG(seed, 0x4ed7a))
		c := anyLaw(t, rng)
		requireSameInputs(t, c, shrink(t, c), probes(t, rng, c.Solution(), 100))
	}
}

func TestShrinkIgnoresUnits(t *testing.T) {
	m := jones.DoubleIntegrator(5)
	want := shrink(t, explicit(t, m)).NumRegions()
	require.Equal(t, want, shrink(t, explicit(t, inUnits(t, m, []float64{1e6, 1e-5}, []float64{1e9}))).NumRegions())
}

func TestControllerRejects(t *testing.T) {
	c, x := explicit(t, jones.DoubleIntegrator(2)), []float64{1, 1}
	small := shrink(t, c)
	require.Nil(t, small.Solution())
	_, err := small.Cost(x)
	require.ErrorIs(t, err, mplp.ErrInvalid)

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, errorOf(c.Shrink(ended, nil)), context.Canceled)
	var none context.Context
	require.ErrorIs(t, errorOf(c.Shrink(none, nil)), mplp.ErrInvalid)
	require.ErrorIs(t, errorOf(c.Shrink(t.Context(), &mplp.Options{Workers: -1})), mplp.ErrInvalid)

	from := func(c *mplp.Controller, dst, x []float64, previous int) error {
		_, _, err := c.ControlFrom(dst, x, previous)
		return err
	}
	for _, err := range []error{
		from(c, nil, x, c.NumRegions()), from(c, x, x, 0), from(c, nil, x[:1], 0), from(c, nil, []float64{0, math.NaN()}, 0),
	} {
		require.ErrorIs(t, err, mplp.ErrInvalid)
	}
	require.ErrorIs(t, from(c, nil, []float64{1e308, -1e308}, 0), mplp.ErrOutside)
	for _, c := range []*mplp.Controller{nil, {}} {
		_, _, err := c.Solution().OptimizerFrom(nil, x, 0)
		for _, err := range []error{
			err, from(c, nil, x, 0), errorOf(c.Shrink(t.Context(), nil)), errorOf(c.Region(0)), errorOf(c.FeasibleSet(t.Context())),
			errorOf(c.MarshalJSON()), errorOf(c.Solution().MarshalJSON()), errorOf(c.Solution().PowerDiagram(t.Context())),
			c.WriteC(nil, "law"), c.WriteGo(nil, "p", "Law"),
		} {
			require.ErrorIs(t, err, mplp.ErrInvalid)
		}
		require.Zero(t, c.Dim()+c.NumInputs())
	}
}

func TestWarmStartAllocatesNothing(t *testing.T) {
	c := shrink(t, explicit(t, quadratic(jones.DoubleIntegrator(10))))
	u, x, rng, region := []float64{0}, []float64{0, 0}, rand.New(rand.NewPCG(1, 1)), 0
	require.Zero(t, testing.AllocsPerRun(1, func() {
		for range 2000 {
			x[0], x[1] = 4*rng.NormFloat64(), 2*rng.NormFloat64()
			_, region, _ = c.ControlFrom(u, x, region)
		}
	}))
}

// BenchmarkWorstCase reports how many times longer than the median the slowest state takes, among
// states that are uniform in the constraints and states on facets, ridges and vertices.
func BenchmarkWorstCase(b *testing.B) {
	for _, m := range []*mplp.MPC{quadratic(jones.DoubleIntegrator(10)), jones.Masses(2, 1, 5), jones.FourStates(5), jones.Masses(2, 2, 6)} {
		c, rng := explicit(b, m), rand.New(rand.NewPCG(1, 1))
		var points [][]float64
		for u := make([]float64, c.NumInputs()); len(points) < 2000; {
			x := randomMatrix(1, c.Dim(), func() float64 { return 10*rng.Float64() - 5 }).RawRowView(0)
			if _, err := c.Control(u, x); err == nil {
				points = append(points, x)
			}
		}
		points = append(points, seamProbes(b, rng, c.Solution(), 300)...)
		for i, control := range []func(dst, x []float64) ([]float64, error){c.Control, compiled(b, c, nil).Control} {
			b.Run(fmt.Sprint(c.NumRegions(), " regions/", []string{"walk", "compiled"}[i]), func(b *testing.B) {
				u, times := make([]float64, c.NumInputs()), slices.Repeat([]float64{inf}, len(points))
				for b.Loop() {
					for k, x := range points {
						start := time.Now()
						for range 8 {
							_, _ = control(u, x)
						}
						times[k] = min(times[k], float64(time.Since(start))/8)
					}
				}
				median := slices.Sorted(slices.Values(times[:2000]))[1000]
				b.ReportMetric(median, "median-ns")
				b.ReportMetric(slices.Max(times[:2000])/median, "uniform-worst/median")
				b.ReportMetric(slices.Max(times)/median, "worst/median")
			})
		}
	}
}

// BenchmarkLocate compares the searches on Example 10.3 and on a quadratic law, at states that are uniform in
// the constraints, and on a path that moves by a five-hundredth of their width at a step.
func BenchmarkLocate(b *testing.B) {
	linear, curved := explicit(b, jones.FourStates(5)), explicit(b, jones.Masses(2, 2, 6))
	diagram, err := linear.Solution().PowerDiagram(b.Context())
	require.NoError(b, err)
	rng := rand.New(rand.NewPCG(1, 1))
	var uniform, path [][]float64
	for x := make([]float64, 4); len(path) < 1<<14; {
		y := slices.Clone(x)
		for j := range x {
			x[j], y[j] = max(-5, min(x[j]+0.02*rng.NormFloat64(), 5)), 10*rng.Float64()-5
		}
		path, uniform = append(path, slices.Clone(x)), append(uniform, y)
	}
	u := make([]float64, 2)
	run := func(name string, c *mplp.Controller, points [][]float64, control func(x []float64)) {
		b.Run(name, func(b *testing.B) {
			for k := 0; b.Loop(); k++ {
				control(points[k%len(points)])
			}
			b.ReportMetric(float64(c.NumRegions()), "regions")
		})
	}
	run("linear/power", linear, uniform, func(x []float64) {
		piece, _, _ := diagram.Locate(x)
		_, _, _ = linear.ControlFrom(u, x, piece)
	})
	for i, c := range []*mplp.Controller{linear, shrink(b, linear), curved, shrink(b, curved)} {
		name, region := []string{"linear", "linear shrunk", "quadratic", "quadratic shrunk"}[i], 0
		cold := func(x []float64) { _, _ = c.Control(u, x) }
		run(name+"/uniform", c, uniform, cold)
		run(name+"/path", c, path, cold)
		run(name+"/warm path", c, path, func(x []float64) { _, region, _ = c.ControlFrom(u, x, region) })
	}
}

func BenchmarkShrink(b *testing.B) {
	for name, m := range map[string]*mplp.MPC{
		"10.1": jones.DoubleIntegrator(5), "17.1": quadratic(jones.DoubleIntegrator(10)),
		"10.3": jones.FourStates(5), "masses": jones.Masses(2, 2, 6),
	} {
		b.Run(name, func(b *testing.B) {
			c := explicit(b, m)
			var small *mplp.Controller
			for b.Loop() {
				small = shrink(b, c)
			}
			b.ReportMetric(float64(c.NumRegions()), "regions")
			b.ReportMetric(float64(small.NumRegions()), "merged")
			b.ReportMetric(float64(len(marshal(b, c)))/1e3, "JSON-kB")
			b.ReportMetric(float64(len(marshal(b, small)))/1e3, "merged-JSON-kB")
			b.ReportMetric(tableBytes(b, c)/1e3, "C-kB")
			b.ReportMetric(tableBytes(b, small)/1e3, "merged-C-kB")
		})
	}
}
