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

func randomLots(rng *rand.Rand, n int, spread int64) *resource.LotSizing[int64] {
	p := &resource.LotSizing[int64]{Production: tiedCost(rng, n, spread), InitialStock: rng.Int64N(spread) * rng.Int64N(2)}
	for range n {
		p.Demand = append(p.Demand, rng.Int64N(spread))
		p.Capacity, p.Storage = append(p.Capacity, spread*3/4+rng.Int64N(spread)), append(p.Storage, rng.Int64N(2*spread))
		p.HoldingRate = append(p.HoldingRate, float64(rng.IntN(3))/2)
	}
	if rng.IntN(3) == 0 {
		p.Capacity = nil
	}
	if rng.IntN(3) == 0 {
		p.Storage = nil
	}
	if rng.IntN(2) == 0 {
		p.HoldingRate = nil
	}
	if rng.IntN(4) > 0 {
		p.Holding = tiedCost(rng, n, spread)
	}
	return p
}

// stockCost is the cost of the stock after a period.
func stockCost(p *resource.LotSizing[int64], i int, stock int64) float64 {
	cost := at(p.HoldingRate, i, 0) * float64(stock)
	if p.Holding != nil && i < len(p.Demand)-1 {
		cost += p.Holding(i, stock)
	}
	return cost
}

func TestLotSizingAgainstDynamicProgramming(t *testing.T) {
	seeds.Run(t, 500, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(8)
		p := randomLots(rng, n, 2+rng.Int64N(14))
		q, need := &resource.Problem{Cost: p.Production, Upper: p.Capacity}, -p.InitialStock
		for i, d := range p.Demand {
			need += d
			q.PrefixLower, q.PrefixUpper = append(q.PrefixLower, need), append(q.PrefixUpper, need+at(p.Storage, i, 999))
		}
		q.Total = resource.Exactly(need)
		want := dynamicProgram(q, n, 120, func(i int, made int64) float64 { return stockCost(p, i, made-q.PrefixLower[i]) })
		for name, m := range methods {
			plan, err := resource.PlanProduction(t.Context(), p, with(m))
			switch {
			case m == resource.DCA && p.Holding != nil:
				require.ErrorIs(t, err, resource.ErrInvalid)
			case want == inf:
				require.ErrorIs(t, err, resource.ErrInfeasible)
			default:
				require.NoError(t, err, name)
				require.Equal(t, want, plan.Cost, name)
				requireFeasible(t, q, plan.Production)
			}
		}
	})
}

func TestLotSizingHasNoGainfulExchange(t *testing.T) {
	seeds.Run(t, 400, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(60)
		p := randomLots(rng, n, 4<<rng.IntN(19))
		p.InitialStock = 0
		for i := range p.Capacity {
			p.Capacity[i] = max(p.Capacity[i], p.Demand[i])
		}
		if rng.IntN(3) == 0 {
			p.MarginalProduction = differences(p.Production)
		}
		if rng.IntN(3) == 0 && p.Holding != nil {
			p.MarginalHolding = differences(p.Holding)
		}
		plan, err := resource.PlanProduction(t.Context(), p, nil)
		require.NoError(t, err)
		var stock int64
		require.Zero(t, gain(n, func(i int) exchange {
			x := plan.Production[i]
			stock += x - p.Demand[i]
			require.Equal(t, stock, plan.Stock[i])
			e := exchange{up: inf, down: -inf, rise: i < n-1 && stock < at(p.Storage, i, math.MaxInt64), fall: stock > 0}
			e.hold, e.release = stockCost(p, i, stock+1)-stockCost(p, i, stock), stockCost(p, i, stock)-stockCost(p, i, stock-1)
			if x < at(p.Capacity, i, math.MaxInt64) {
				e.up = p.Production(i, x+1) - p.Production(i, x)
			}
			if x > 0 {
				e.down = p.Production(i, x) - p.Production(i, x-1)
			}
			return e
		}))
	})
}

// Costs that are linear between integers have the same least value over the reals.
func TestContinuousLotSizingAgainstIntegers(t *testing.T) {
	seeds.Run(t, 150, func(t *testing.T, rng *rand.Rand) {
		p, unit := randomLots(rng, 1+rng.IntN(10), 10), math.Pow(10, float64(rng.IntN(9)-4))
		convert := func(v []int64) []float64 { return scaled(&resource.Problem{Lower: v}, unit).Lower }
		interpolate := func(f func(int, int64) float64, limit []float64) func(int, float64) float64 {
			if f == nil {
				return nil
			}
			return func(i int, x float64) float64 {
				if x < 0 || x > at(limit, i, inf) {
					t.Fatalf("cost %d called at %v", i, x)
				}
				k, part := math.Modf(x / unit)
				return f(i, int64(k)) + part*(f(i, int64(k)+1)-f(i, int64(k)))
			}
		}
		q := &resource.LotSizing[float64]{Demand: convert(p.Demand), Capacity: convert(p.Capacity), Storage: convert(p.Storage), InitialStock: float64(p.InitialStock) * unit}
		q.Production, q.Holding = interpolate(p.Production, q.Capacity), interpolate(p.Holding, q.Storage)
		for _, rate := range p.HoldingRate {
			q.HoldingRate = append(q.HoldingRate, rate/unit)
		}
		want, wantErr := resource.PlanProduction(t.Context(), p, nil)
		plan, err := resource.PlanProduction(t.Context(), q, nil)
		if wantErr != nil {
			require.ErrorIs(t, err, resource.ErrInfeasible)
			return
		}
		require.NoError(t, err)
		require.InDelta(t, want.Cost, plan.Cost, 1e-6)
	})
}

func TestLotSizingErrors(t *testing.T) {
	type lots = resource.LotSizing[int64]
	square := func(_ int, x int64) float64 { return float64(x * x) }
	_, err := resource.PlanProduction(t.Context(), &lots{Production: square, Demand: []int64{1, 9, 1}, Capacity: []int64{4, 4, 9}}, nil)
	require.Equal(t, &resource.InfeasibleError{Prefix: 1, Short: 2}, err)
	_, err = resource.PlanProduction(t.Context(), &lots{Production: square, Demand: []int64{1, 2}, InitialStock: 5}, nil)
	require.Equal(t, &resource.InfeasibleError{Prefix: 1, Excess: 2}, err)
	_, err = resource.PlanProduction(t.Context(), &lots{Production: square, Demand: []int64{1, math.MaxInt64}}, nil)
	require.ErrorIs(t, err, resource.ErrLimit)
	for field, p := range map[string]*lots{
		"nil":          nil,
		"Demand":       {Production: square},
		"Demand[0]":    {Production: square, Demand: []int64{-1}},
		"Production":   {Demand: []int64{1}},
		"Storage":      {Production: square, Demand: []int64{1}, Storage: []int64{1, 2}},
		"InitialStock": {Production: square, Demand: []int64{1}, InitialStock: -1},
		"Holding(0, x) is not convex between 0 and 90": {
			Production: square, Demand: []int64{10, 90}, Holding: func(_ int, y int64) float64 { return math.Sqrt(float64(y)) },
		},
	} {
		_, err := resource.PlanProduction(t.Context(), p, nil)
		require.ErrorIs(t, err, resource.ErrInvalid)
		require.ErrorContains(t, err, field)
	}
}

// randomRoute returns a route whose fuel is cheapest at a speed within the limits.
func randomRoute(rng *rand.Rand, legs int) *resource.Route {
	drag, best := wu.Uniform(rng, legs, 0.5, 2), wu.Uniform(rng, legs, 8, 14)
	r := &resource.Route{
		Distance: wu.Uniform(rng, legs, 10, 40), MinSpeed: wu.Uniform(rng, legs, 5, 10), MaxSpeed: wu.Uniform(rng, legs, 20, 25),
		Service: wu.Uniform(rng, legs+1, 0, 0.5), Earliest: []float64{1}, Latest: []float64{1.5},
		Fuel: func(i int, v float64) float64 { return 1 + drag[i]*(v-best[i])*(v-best[i])/100 },
	}
	clock := 1.0
	for i, d := range r.Distance {
		clock += r.Service[i] + d/(6+13*rng.Float64())
		r.Earliest, r.Latest = append(r.Earliest, clock-0.1-rng.Float64()/2), append(r.Latest, clock+0.1+rng.Float64()/2)
	}
	return r
}

// gridRoute returns the least cost when every service starts at one of 120 times in its
// window and every speed is one of 200. It knows nothing of the model that PlanSpeeds uses.
func gridRoute(r *resource.Route) float64 {
	const times, speeds = 120, 200
	when := func(stop, k int) float64 {
		return r.Earliest[stop] + (r.Latest[stop]-r.Earliest[stop])*float64(k)/times
	}
	best := make([]float64, times+1)
	for stop := range r.Earliest {
		next := make([]float64, times+1)
		if leg := stop - 1; stop > 0 {
			speed := func(j int) float64 { return r.MinSpeed[leg] + (r.MaxSpeed[leg]-r.MinSpeed[leg])*float64(j)/speeds }
			cheapest := slices.Repeat([]float64{inf}, speeds+2) // at this speed or more
			for j := speeds; j >= 0; j-- {
				cheapest[j] = min(cheapest[j+1], r.Distance[leg]*r.Fuel(leg, speed(j)))
			}
			for k := range next {
				next[k] = inf
				for j, before := range best {
					if time := when(stop, k) - when(leg, j) - r.Service[leg]; time > 0 {
						need := math.Ceil((r.Distance[leg]/time - speed(0)) / (speed(1) - speed(0)))
						next[k] = min(next[k], before+cheapest[int(min(max(need, 0), speeds+1))])
					}
				}
			}
		}
		for k := 0; k <= times && r.Penalty != nil; k++ {
			next[k] += r.Penalty(stop, when(stop, k))
		}
		best = next
	}
	return slices.Min(best)
}

func TestRouteAgainstAGrid(t *testing.T) {
	seeds.Run(t, 80, func(t *testing.T, rng *rand.Rand) {
		r := randomRoute(rng, 1+rng.IntN(8))
		if weight := 20 * rng.Float64(); rng.IntN(2) == 0 {
			r.Penalty = func(i int, time float64) float64 {
				return weight * (time - r.Earliest[i]) * (time - r.Earliest[i] - 0.4)
			}
		}
		want := gridRoute(r)
		guard := *r
		guard.Fuel = func(i int, v float64) float64 {
			if v < r.MinSpeed[i] || v > r.MaxSpeed[i] {
				t.Fatalf("fuel %d called at %v", i, v)
			}
			return r.Fuel(i, v)
		}
		var costs []float64
		for _, m := range methods {
			if m == resource.DCA && r.Penalty != nil {
				continue
			}
			s, err := resource.PlanSpeeds(t.Context(), &guard, with(m))
			require.NoError(t, err)
			cost := 0.0
			for i, start := range s.Start {
				require.True(t, r.Earliest[i] <= start && start <= r.Latest[i] && s.Wait[i] >= 0)
				require.InDelta(t, start, s.Arrival[i]+s.Wait[i], 1e-12)
				if leg := i - 1; i > 0 {
					require.InDelta(t, s.Start[leg]+r.Service[leg]+r.Distance[leg]/s.Speed[leg], s.Arrival[i], 1e-12)
					cost += r.Distance[leg] * r.Fuel(leg, s.Speed[leg])
				}
				if r.Penalty != nil {
					cost += r.Penalty(i, start)
				}
			}
			require.InDelta(t, cost, s.Cost, 1e-10)
			require.LessOrEqual(t, s.Cost, want+1e-7)
			require.InDelta(t, want, s.Cost, 0.02*s.Fuel)
			costs = append(costs, s.Cost)
		}
		require.InEpsilon(t, slices.Min(costs), slices.Max(costs), 1e-9)
	})
}

func TestRouteEdges(t *testing.T) {
	route := func() *resource.Route {
		return &resource.Route{Distance: []float64{100, 0, 300}, MaxSpeed: []float64{20, 20, 20}, Fuel: func(_ int, v float64) float64 { return v * v }}
	}
	// Equal legs are taken at one speed, on any clock.
	for _, epoch := range []float64{0, 1.7e9 + 0.1} {
		r := route()
		r.Earliest, r.Latest = []float64{epoch, -inf, -inf, -inf}, []float64{inf, inf, inf, epoch + 40}
		s, err := resource.PlanSpeeds(t.Context(), r, nil)
		require.NoError(t, err)
		require.InDeltaSlice(t, []float64{10, 10}, []float64{s.Speed[0], s.Speed[2]}, 1e-5)

		r.Latest[3] = epoch + 20
		s, err = resource.PlanSpeeds(t.Context(), r, nil)
		require.NoError(t, err)
		require.InEpsilon(t, 400*400, s.Cost, 1e-9)

		r.Latest[1] = epoch + 4
		_, err = resource.PlanSpeeds(t.Context(), r, nil)
		var conflict *resource.InfeasibleError
		require.ErrorAs(t, err, &conflict)
		require.Equal(t, resource.InfeasibleError{Prefix: 1, Excess: 1}, *conflict)
	}

	r := route()
	_, err := resource.PlanSpeeds(t.Context(), r, nil)
	require.ErrorIs(t, err, resource.ErrUnbounded)
	_, err = resource.PlanSpeeds(t.Context(), &resource.Route{Distance: r.Distance, MaxSpeed: r.MaxSpeed, Fuel: func(_ int, v float64) float64 { return 1 + v*v*v }}, nil)
	require.ErrorIs(t, err, resource.ErrUnbounded)

	r.MinSpeed, r.Earliest = []float64{5, 5, 6}, []float64{0, 30, 0, 0}
	s, err := resource.PlanSpeeds(t.Context(), r, nil)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{5, 5, 6}, s.Speed, 1e-12)
	require.InDeltaSlice(t, []float64{0, 10, 0, 0}, s.Wait, 1e-12)

	// With a price of 2000 on time, v² + 2000/v is least at 10.
	r = route()
	r.Penalty = func(stop int, time float64) float64 { return 2000 * time * float64(stop/3) }
	s, err = resource.PlanSpeeds(t.Context(), r, nil)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{10, 10}, []float64{s.Speed[0], s.Speed[2]}, 1e-5)

	for field, spoil := range map[string]func(*resource.Route){
		"Distance[1]": func(r *resource.Route) { r.Distance[1] = -1 },
		"MaxSpeed":    func(r *resource.Route) { r.MaxSpeed = nil },
		"MaxSpeed[2]": func(r *resource.Route) { r.MinSpeed = []float64{1, 1, 30} },
		"Earliest[0]": func(r *resource.Route) { r.Earliest = []float64{-inf, 0, 0, 0} },
		"Latest":      func(r *resource.Route) { r.Latest = []float64{0} },
		"is NaN":      func(r *resource.Route) { r.Fuel = func(int, float64) float64 { return math.NaN() } },
		"not convex":  func(r *resource.Route) { r.Fuel = func(_ int, v float64) float64 { return math.Sqrt(v) } },
	} {
		r := route()
		spoil(r)
		_, err := resource.PlanSpeeds(t.Context(), r, nil)
		require.ErrorIs(t, err, resource.ErrInvalid)
		require.ErrorContains(t, err, field)
	}
}
