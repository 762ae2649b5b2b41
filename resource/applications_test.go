package resource_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/wu"
	"github.com/hedra-go/hedra/resource"
)

func TestTheApplicationsOfTheCorpus(t *testing.T) {
	c := corpus.Planning(t, "setup-cost-unseen")
	lots, err := resource.PlanProduction(t.Context(), &resource.LotSizing[float64]{
		Demand: c.Demand, Capacity: c.Capacity, HoldingRate: c.HoldingRate, Setup: slices.Repeat([]float64{c.Setup}, len(c.Demand)),
		Production: func(_ int, x float64) float64 { return c.Unit*x + c.Overtime*max(0, x-c.Regular) },
	}, nil)
	require.NoError(t, err)
	require.InDeltaSlice(t, c.Production, lots.Production, 1e-9)
	require.InEpsilon(t, c.Cost, lots.Cost, 1e-12)

	c = corpus.Planning(t, "holding-1000-slow")
	lots, err = resource.PlanProduction(t.Context(), &resource.LotSizing[float64]{
		Demand: c.Demand, Production: func(i int, x float64) float64 { return c.Production[i] * x * x },
		Holding: func(_ int, s float64) float64 { return c.Holding * s * s },
	}, nil)
	require.NoError(t, err)
	require.InEpsilon(t, c.Cost, lots.Cost, 1e-12)
	require.Less(t, lots.Calls, 1_000_000)

	c = corpus.Planning(t, "unix-clock-penalty")
	schedule, err := resource.PlanSpeeds(t.Context(), &resource.Route{
		Distance: c.Distance, MaxSpeed: c.MaxSpeed, Fuel: func(_ int, v float64) float64 { return 1e-6 * v * v },
		Earliest: []float64{c.Clock, c.Clock, c.Clock}, Latest: []float64{c.Clock, c.Clock + c.Window, c.Clock + c.Window},
		Penalty: func(i int, time float64) float64 { return c.LateRate * max(0, time-c.Clock-c.Due[i]) },
	}, nil)
	require.NoError(t, err)
	require.InEpsilon(t, c.Cost, schedule.Cost, 1e-8)

	c = corpus.Planning(t, "low-snr-waterfilling")
	power, err := resource.AllocateContinuous(t.Context(), &resource.ContinuousProblem{
		N: c.N, Total: resource.Exactly(c.Total), Cost: func(_ int, x float64) float64 { return -math.Log(1 + c.Gain*x) },
	}, nil)
	require.NoError(t, err)
	require.InEpsilon(t, c.Cost, power.Cost, 1e-10)
	require.InDeltaSlice(t, slices.Repeat([]float64{c.Total / float64(c.N)}, c.N), power.X, 1e-3)
}

// seasonalLots has stock that is cheap enough to be carried for hundreds of periods.
func seasonalLots(n int) *resource.LotSizing[float64] {
	rng := rand.New(rand.NewPCG(1, 2))
	price, demand := wu.Uniform(rng, n, 1, 2), wu.Uniform(rng, n, 90, 110)
	for i := range demand {
		demand[i] += 30 * math.Sin(float64(i)/58)
	}
	return &resource.LotSizing[float64]{
		Demand: demand, Production: func(i int, x float64) float64 { return price[i] * x * x },
		Holding: func(_ int, s float64) float64 { return 1e-4 * s * s },
	}
}

// lateVoyage has no deadline, only a charge for being behind its timetable.
func lateVoyage(n int) *resource.Route {
	return &resource.Route{
		Distance: wu.Uniform(rand.New(rand.NewPCG(1, 2)), n, 50, 150), MinSpeed: slices.Repeat([]float64{2}, n), MaxSpeed: slices.Repeat([]float64{30}, n),
		Fuel: func(_ int, v float64) float64 { return v * v },
		Penalty: func(i int, time float64) float64 {
			late := max(0, time-7*float64(i))
			return 0.01 * late * late
		},
	}
}

func TestCallsPerPeriodHardlyGrow(t *testing.T) {
	for _, n := range []int{500, 4000} {
		plan, err := resource.PlanProduction(t.Context(), seasonalLots(n), nil)
		require.NoError(t, err)
		require.Less(t, plan.Calls, 700*n)
		schedule, err := resource.PlanSpeeds(t.Context(), lateVoyage(n), nil)
		require.NoError(t, err)
		require.Less(t, schedule.Calls, 2000*n)
	}
}

func TestTheDescentAgainstSFA(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n, unit := 2+rng.IntN(40), math.Pow(10, float64(rng.IntN(13)-6))
		shape := func(size float64) func(int, float64) float64 {
			weight, knee, kind := wu.Uniform(rng, n, size, 2*size), wu.Uniform(rng, n, 0, 2), rng.IntN(5)
			return func(i int, x float64) float64 {
				x /= unit
				return weight[i] * [...]float64{x * x, x + 3*max(0, x-knee[i]), math.Exp(x / 4), 1/(x+0.01) + 2*x, math.Pow(max(0, x-knee[i]), 1.5)}[kind]
			}
		}
		p := &resource.LotSizing[float64]{Demand: wu.Uniform(rng, n, 0, 2*unit), Production: shape(1), Holding: shape(math.Pow(10, 1-6*rng.Float64()))}
		if rng.IntN(2) == 0 {
			p.Capacity, p.Storage = wu.Uniform(rng, n, 2*unit, 3*unit), wu.Uniform(rng, n, 0, 9*unit)
		}
		want, err := resource.PlanProduction(t.Context(), p, with(resource.SFA))
		require.NoError(t, err)
		plan, err := resource.PlanProduction(t.Context(), p, nil)
		require.NoError(t, err)
		require.InDelta(t, want.Cost, plan.Cost, 1e-9*(1+want.Cost))
		require.Less(t, plan.Phases, 200)
	})
}

// BenchmarkRunningTotal times a convex cost on the running total, and at the least size SFA beside it.
func BenchmarkRunningTotal(b *testing.B) {
	for _, c := range []struct {
		name   string
		method resource.Method
		n      int
	}{{"SFA", resource.SFA, 1000}, {"Auto", resource.Auto, 1000}, {"Auto", resource.Auto, 10_000}, {"Auto", resource.Auto, 100_000}} {
		lots, voyage := seasonalLots(c.n), lateVoyage(c.n)
		b.Run("Holding/"+c.name+"/"+strconv.Itoa(c.n), func(b *testing.B) {
			for b.Loop() {
				_, err := resource.PlanProduction(b.Context(), lots, with(c.method))
				require.NoError(b, err)
			}
		})
		b.Run("Penalty/"+c.name+"/"+strconv.Itoa(c.n), func(b *testing.B) {
			for b.Loop() {
				_, err := resource.PlanSpeeds(b.Context(), voyage, with(c.method))
				require.NoError(b, err)
			}
		})
	}
}

// BenchmarkHoldingCosts times other kinds of cost on the 1,000 periods of BenchmarkRunningTotal.
func BenchmarkHoldingCosts(b *testing.B) {
	kinked, sloped, plain := seasonalLots(1000), seasonalLots(1000), seasonalLots(1000)
	kinked.Holding = func(_ int, s float64) float64 { return 0.01*s + 0.2*max(0, s-500) }
	sloped.MarginalProduction = func(i int, x float64) float64 { return 2 * x * plain.Production(i, 1) }
	sloped.MarginalHolding = func(_ int, s float64) float64 { return 2e-4 * s }
	whole := &resource.LotSizing[int64]{
		Production: func(i int, x int64) float64 { return plain.Production(i, float64(x)) },
		Holding:    func(i int, s int64) float64 { return plain.Holding(i, float64(s)) },
	}
	for _, demand := range plain.Demand {
		whole.Demand = append(whole.Demand, int64(demand))
	}
	timeLots(b, "Kinked", kinked)
	timeLots(b, "Marginals", sloped)
	timeLots(b, "Whole", whole)
}

func timeLots[T resource.Amount](b *testing.B, kind string, lots *resource.LotSizing[T]) {
	for k, method := range []resource.Method{resource.SFA, resource.Auto} {
		b.Run(kind+[]string{"/SFA", "/Auto"}[k], func(b *testing.B) {
			for b.Loop() {
				_, err := resource.PlanProduction(b.Context(), lots, with(method))
				require.NoError(b, err)
			}
		})
	}
}

// BenchmarkSetups has a capacity of about three periods' demand, and overtime or a quadratic cost.
func BenchmarkSetups(b *testing.B) {
	for _, name := range []string{"overtime", "quadratic"} {
		for _, n := range []int{52, 365} {
			rng := rand.New(rand.NewPCG(1, 2))
			p := &resource.LotSizing[float64]{
				Demand: wu.Uniform(rng, n, 20, 180), Capacity: wu.Uniform(rng, n, 250, 350), Setup: wu.Uniform(rng, n, 300, 600),
				HoldingRate: wu.Uniform(rng, n, 0.5, 1.5), BacklogRate: wu.Uniform(rng, n, 2, 4),
				Production: func(_ int, x float64) float64 { return 2*x + max(0, x-200) },
			}
			if name == "quadratic" {
				p.Production = func(_ int, x float64) float64 { return x * x / 200 }
			}
			b.Run(name+"/"+strconv.Itoa(n), func(b *testing.B) {
				for b.Loop() {
					plan, err := resource.PlanProduction(b.Context(), p, nil)
					require.NoError(b, err)
					b.ReportMetric(float64(plan.Subproblems), "plans")
				}
			})
		}
	}
}
