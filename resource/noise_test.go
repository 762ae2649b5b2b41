package resource_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/wu"
	"github.com/hedra-go/hedra/resource"
)

// lateRoute returns the same route on any clock: wide windows, and a charge for being late.
func lateRoute(seed uint64, clock float64) *resource.Route {
	rng := rand.New(rand.NewPCG(seed, 1))
	n, power, rate := 1+rng.IntN(12), float64(1+rng.IntN(2)), math.Pow(10, -3*rng.Float64())
	r := &resource.Route{
		Distance: wu.Uniform(rng, n, 2000, 5000), MaxSpeed: slices.Repeat([]float64{30}, n), MinSpeed: slices.Repeat([]float64{1}, n),
		Earliest: slices.Repeat([]float64{clock}, n+1), Fuel: func(_ int, v float64) float64 { return 1e-6 * v * v },
	}
	due := []float64{clock}
	for i := range n {
		due = append(due, due[i]+float64(80+rng.IntN(200)))
	}
	if rng.IntN(3) > 0 {
		r.Latest = append([]float64{clock}, slices.Repeat([]float64{clock + 300*float64(n)}, n)...)
	}
	r.Penalty = func(i int, time float64) float64 { return rate * math.Pow(max(0, time-due[i]), power) }
	if rng.IntN(3) == 0 { // the same, in terms of the clock's size
		r.Penalty = func(i int, time float64) float64 { return max(0, rate*time-rate*due[i]) }
	}
	return r
}

func TestPenaltiesInUnixTime(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		seed := rng.Uint64()
		want, err := resource.PlanSpeeds(t.Context(), lateRoute(seed, 0), nil)
		require.NoError(t, err)
		for _, m := range []resource.Method{resource.Auto, resource.SFA} {
			s, err := resource.PlanSpeeds(t.Context(), lateRoute(seed, 1.8e9), with(m))
			require.NoError(t, err, m)
			require.InEpsilon(t, want.Cost, s.Cost, 2e-6, m)
		}
	})
}

// These costs round a large term that neither their arguments nor their values show.
func TestHiddenRoundingIsNoDent(t *testing.T) {
	const clock = 1.8e9
	for name, c := range map[string]struct {
		noisy, clean func(gain, x float64) float64
		near         float64
	}{
		"low gain":      {func(g, x float64) float64 { return -math.Log(1 + 1e-4*g*x) }, func(g, x float64) float64 { return -math.Log1p(1e-4 * g * x) }, 1e-9},
		"very low gain": {func(g, x float64) float64 { return -1e9 * math.Log2(1+1e-9*g*x) }, func(g, x float64) float64 { return -1e9 * math.Log1p(1e-9*g*x) / math.Ln2 }, 1e-5},
		"interest":      {func(g, x float64) float64 { return math.Exp(1e-6*g*x) - 1 }, func(g, x float64) float64 { return math.Expm1(1e-6 * g * x) }, 1e-8},
		"clock":         {func(g, x float64) float64 { return math.Pow(clock+x-(clock+g/8), 2) + x }, func(g, x float64) float64 { return math.Pow(x-g/8, 2) + x }, 1e-5},
		"clock, linear": {func(g, x float64) float64 { return g * math.Abs(clock+x-(clock+0.125)) }, func(g, x float64) float64 { return g * math.Abs(x-0.125) }, 1e-5},
	} {
		t.Run(name, func(t *testing.T) {
			seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
				n, total := 2+rng.IntN(6), float64(2+rng.IntN(100))
				gain := wu.Uniform(rng, n, 1, 1+float64(rng.IntN(2)))
				problem := func(cost func(gain, x float64) float64) *resource.ContinuousProblem {
					return &resource.ContinuousProblem{N: n, Total: resource.Exactly(total), Cost: func(i int, x float64) float64 { return cost(gain[i], x) }}
				}
				want, err := resource.AllocateContinuous(t.Context(), problem(c.clean), nil)
				require.NoError(t, err)
				for name, m := range methods {
					r, err := resource.AllocateContinuous(t.Context(), problem(c.noisy), with(m))
					require.NoError(t, err, name)
					require.InEpsilon(t, want.Cost, r.Cost, c.near, name)
					whole := &resource.Problem{N: n, Total: resource.Exactly(int64(10 * total)), Cost: func(i int, x int64) float64 { return c.noisy(gain[i], float64(x)) }}
					_, err = resource.Allocate(t.Context(), whole, with(m))
					require.NoError(t, err, name)
				}
				lots := func(cost func(gain, x float64) float64) *resource.LotSizing[float64] {
					f := func(i int, x float64) float64 { return cost(gain[i], x) }
					return &resource.LotSizing[float64]{Demand: slices.Repeat([]float64{total}, n), Production: f, Holding: f}
				}
				clean, err := resource.PlanProduction(t.Context(), lots(c.clean), nil)
				require.NoError(t, err)
				plan, err := resource.PlanProduction(t.Context(), lots(c.noisy), nil)
				require.NoError(t, err)
				require.InEpsilon(t, clean.Cost, plan.Cost, c.near)
			})
		})
	}
}

func TestSmallDentsAreNoNoise(t *testing.T) {
	for name, cost := range map[string]func(x float64) float64{
		"slightly concave": func(x float64) float64 { return x - 1e-9*x*x },
		"a small discount": func(x float64) float64 { return x - 1e-7*max(0, x-0.4) },
		"a small step":     func(x float64) float64 { return x + 1e-8*math.Ceil(x-0.3) },
	} {
		p := &resource.ContinuousProblem{N: 2, Total: resource.Exactly(1.0), Cost: func(_ int, x float64) float64 { return cost(x) }}
		_, err := resource.AllocateContinuous(t.Context(), p, nil)
		require.ErrorIs(t, err, resource.ErrInvalid, name)
	}
	r := lateRoute(1, 1.8e9)
	r.Penalty = func(_ int, time float64) float64 { return math.Sqrt(time - 1.8e9) }
	_, err := resource.PlanSpeeds(t.Context(), r, nil)
	require.ErrorIs(t, err, resource.ErrInvalid)
}
