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

// periodCost is the cost of a period that makes x and ends with the given net stock, as the fields define it.
func periodCost[T resource.Amount](p *resource.LotSizing[T], i int, x, net T) float64 {
	stock, short, last := max(net, 0), max(-net, 0), i == len(p.Demand)-1
	cost := p.Production(i, x) + at(p.HoldingRate, i, 0)*float64(stock) + at(p.BacklogRate, i, 0)*float64(short)
	if x > 0 {
		cost += at(p.Setup, i, 0)
	}
	if p.Holding != nil && !last {
		cost += p.Holding(i, stock)
	}
	if p.Backlog != nil && !last {
		cost += p.Backlog(i, short)
	}
	return cost
}

// everyStock returns the least cost, by trying every production from every net stock.
func everyStock(p *resource.LotSizing[int64]) float64 {
	var total int64
	for _, d := range p.Demand {
		total += d
	}
	best := map[int64]float64{p.InitialStock: 0}
	for i, d := range p.Demand {
		next, floor := map[int64]float64{}, int64(0)
		if p.BacklogRate != nil || p.Backlog != nil {
			floor = -at(p.MaxBacklog, i, total)
		}
		for before, cost := range best {
			for x := range min(at(p.Capacity, i, total), total) + 1 {
				if net := before + x - d; floor <= net && net <= at(p.Storage, i, total+p.InitialStock) {
					if old, ok := next[net]; !ok || cost+periodCost(p, i, x, net) < old {
						next[net] = cost + periodCost(p, i, x, net)
					}
				}
			}
		}
		best = next
	}
	if cost, ok := best[0]; ok {
		return cost
	}
	return inf
}

func requireConsistent[T resource.Amount](t *testing.T, p *resource.LotSizing[T], plan *resource.ProductionPlan[T], near float64) {
	t.Helper()
	net, cost := p.InitialStock, 0.0
	for i, x := range plan.Production {
		net += x - p.Demand[i]
		stock, short := plan.Stock[i], at(plan.Backlog, i, 0)
		require.InDelta(t, net, stock-short, near)
		require.True(t, x >= 0 && x <= at(p.Capacity, i, x) && min(stock, short) == 0 && stock <= at(p.Storage, i, stock) && short <= at(p.MaxBacklog, i, short))
		cost += periodCost(p, i, x, stock-short)
	}
	require.InDelta(t, 0, net, near)
	require.InDelta(t, cost, plan.Cost, 1e-12*(1+math.Abs(cost)))
}

func withSetupsOrBacklog(rng *rand.Rand, p *resource.LotSizing[int64], spread int64) {
	n, kind := len(p.Demand), rng.IntN(3)
	for i := 0; i < n && kind > 0; i++ {
		p.Setup = append(p.Setup, float64(rng.Int64N(6*spread)*min(rng.Int64N(5), 1)))
	}
	if kind == 2 {
		return
	}
	steep := float64(rng.IntN(2))
	if p.Holding != nil { // it may fall at first, and the cost must be convex through zero
		holding := p.Holding
		p.Holding = func(i int, s int64) float64 { return holding(i, s) + (holding(i, 0)-holding(i, 1))*float64(s) }
	}
	if rng.IntN(2) == 0 {
		p.Backlog = func(_ int, s int64) float64 { return steep * float64(s*s) }
	}
	for i := 0; i < n && (p.Backlog == nil || steep == 0); i++ {
		p.BacklogRate = append(p.BacklogRate, float64(rng.IntN(4)))
	}
	for i, limited := 0, rng.IntN(2) == 0; i < n && limited; i++ {
		p.MaxBacklog = append(p.MaxBacklog, rng.Int64N(spread))
	}
}

func TestSetupsAndBacklogsAgainstEveryStock(t *testing.T) {
	seeds.Run(t, 400, func(t *testing.T, rng *rand.Rand) {
		spread := 2 + rng.Int64N(12)
		p := randomLots(rng, 1+rng.IntN(9), spread)
		withSetupsOrBacklog(rng, p, spread)
		if production, limit := p.Production, spread/2+rng.Int64N(spread); rng.IntN(8) == 0 {
			p.Production = func(i int, x int64) float64 {
				if x > limit || i == 1 && x == 0 {
					return inf
				}
				return production(i, x)
			}
		} else if rng.IntN(4) == 0 && p.Holding != nil {
			p.MarginalProduction, p.MarginalHolding = differences(p.Production), differences(p.Holding)
		}
		want := everyStock(p)
		for _, m := range []resource.Method{resource.Auto, resource.SFA} {
			plan, err := resource.PlanProduction(t.Context(), p, with(m))
			if want == inf {
				require.ErrorIs(t, err, resource.ErrInfeasible)
				return
			}
			require.NoError(t, err)
			require.Equal(t, want, plan.Cost)
			requireConsistent(t, p, plan, 0)
		}
	})
}

// inUnit returns p in real amounts, with costs that are linear between the multiples of unit. Its least cost is that of p.
func inUnit(p *resource.LotSizing[int64], unit float64) *resource.LotSizing[float64] {
	convert := func(v []int64) []float64 { return scaled(&resource.Problem{Lower: v}, unit).Lower }
	perUnit := func(v []float64) (rates []float64) {
		for _, rate := range v {
			rates = append(rates, rate/unit)
		}
		return rates
	}
	interpolate := func(f func(int, int64) float64) func(int, float64) float64 {
		if f == nil {
			return nil
		}
		return func(i int, x float64) float64 {
			k, part := math.Modf(x / unit)
			return f(i, int64(k)) + part*(f(i, int64(k)+1)-f(i, int64(k)))
		}
	}
	return &resource.LotSizing[float64]{
		Demand: convert(p.Demand), Capacity: convert(p.Capacity), Storage: convert(p.Storage), MaxBacklog: convert(p.MaxBacklog),
		InitialStock: float64(p.InitialStock) * unit, Setup: p.Setup, HoldingRate: perUnit(p.HoldingRate), BacklogRate: perUnit(p.BacklogRate),
		Production: interpolate(p.Production), Holding: interpolate(p.Holding), Backlog: interpolate(p.Backlog),
	}
}

func TestRealSetupsAndBacklogsAgainstIntegers(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		p, unit := randomLots(rng, 1+rng.IntN(8), 10), math.Pow(10, float64(rng.IntN(13)-6))
		withSetupsOrBacklog(rng, p, 10)
		want, q := everyStock(p), inUnit(p, unit)
		plan, err := resource.PlanProduction(t.Context(), q, nil)
		if want == inf {
			require.ErrorIs(t, err, resource.ErrInfeasible)
			return
		}
		require.NoError(t, err)
		require.InDelta(t, want, plan.Cost, 1e-6)
		requireConsistent(t, q, plan, 1e-12*unit)
	})
}

func TestSmoothSetupsAgainstEveryPattern(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(5)
		price := wu.Uniform(rng, n, 0.01, 0.05)
		p := resource.LotSizing[float64]{
			Demand: wu.Uniform(rng, n, 0, 100), Capacity: wu.Uniform(rng, n, 100, 250), HoldingRate: wu.Uniform(rng, n, 0, 1),
			Production: func(i int, x float64) float64 { return price[i] * math.Pow(x, 1.8) },
		}
		if rng.IntN(2) == 0 {
			p.BacklogRate, p.Holding = wu.Uniform(rng, n, 0, 2), func(_ int, s float64) float64 { return s * s / 500 }
		}
		setup, want := wu.Uniform(rng, n, 0, 200), inf
		for pattern := range 1 << n {
			q, fixed := p, 0.0
			q.Capacity = make([]float64, n)
			for i := range n {
				if pattern>>i&1 == 1 {
					q.Capacity[i], fixed = p.Capacity[i], fixed+setup[i]
				}
			}
			plan, _ := resource.PlanProduction(t.Context(), &q, nil)
			want = min(want, plan.Cost+fixed)
		}
		p.Setup = setup
		plan, err := resource.PlanProduction(t.Context(), &p, nil)
		require.NoError(t, err)
		require.InEpsilon(t, want, plan.Cost, 1e-9)
		requireConsistent(t, &p, plan, 1e-10)
	})
}

func TestLargeAmountsAgainstWagnerAndWhitin(t *testing.T) {
	seeds.Run(t, 5, func(t *testing.T, rng *rand.Rand) {
		const n = 200
		unit := math.Pow(10, float64(3*rng.IntN(4)))
		price := wu.Uniform(rng, n, 2, 3)
		p := &resource.LotSizing[int64]{
			Setup: wu.Uniform(rng, n, 100*unit, 900*unit), HoldingRate: wu.Uniform(rng, n, 0.5, 1.5),
			Production: func(i int, x int64) float64 { return price[i] * float64(x) },
		}
		for range n {
			p.Demand = append(p.Demand, 1+rng.Int64N(int64(100*unit)))
		}
		// Some best plan produces only when the stock is zero, so each lot covers whole periods.
		best := slices.Repeat([]float64{inf}, n+1)
		best[0] = 0
		for first := range n {
			cost, perUnit := best[first]+p.Setup[first], price[first]
			for last := first; last < n; last++ {
				cost, perUnit = cost+perUnit*float64(p.Demand[last]), perUnit+p.HoldingRate[last]
				best[last+1] = min(best[last+1], cost)
			}
		}
		plan, err := resource.PlanProduction(t.Context(), p, nil)
		require.NoError(t, err)
		require.InEpsilon(t, best[n], plan.Cost, 1e-12)
	})
}

func hiddenSetup[T resource.Amount](jump, threshold float64) *resource.LotSizing[T] {
	return &resource.LotSizing[T]{
		Demand: []T{21, 31, 16}, Capacity: []T{100, 100, 100}, HoldingRate: []float64{1, 1, 1},
		Production: func(_ int, x T) float64 {
			cost := 2*float64(x) + 3*max(0, float64(x)-50)
			if float64(x) > threshold {
				cost += jump
			}
			return cost
		},
	}
}

func TestASetupCostInProductionIsRefused(t *testing.T) {
	for _, jump := range []float64{50, 1e4, 0.01} {
		for _, threshold := range []float64{0, 1e-9, 1e-3} {
			for _, m := range methods {
				_, whole := resource.PlanProduction(t.Context(), hiddenSetup[int64](jump, threshold), with(m))
				_, divisible := resource.PlanProduction(t.Context(), hiddenSetup[float64](jump, threshold), with(m))
				for _, err := range []error{whole, divisible} {
					require.ErrorIs(t, err, resource.ErrInvalid)
					require.Regexp(t, `Production\(\d, x\) is not convex.*Setup`, err.Error())
				}
			}
		}
	}
}

func TestSetupAndBacklogErrors(t *testing.T) {
	type lots = resource.LotSizing[int64]
	for field, spoil := range map[string]func(*lots){
		"Setup[1]":       func(p *lots) { p.Setup = []float64{1, -1, 1} },
		"Setup has":      func(p *lots) { p.Setup = []float64{1} },
		"BacklogRate[0]": func(p *lots) { p.BacklogRate = []float64{inf, 1, 1} },
		"BacklogRate[1]": func(p *lots) { p.BacklogRate, p.HoldingRate = []float64{1, 1, 1}, []float64{0, -2, 0} },
		"MaxBacklog is":  func(p *lots) { p.MaxBacklog = []int64{1, 1, 1} },
		"MaxBacklog[2]":  func(p *lots) { p.BacklogRate, p.MaxBacklog = []float64{1, 1, 1}, []int64{1, 1, -1} },
		"Backlog and":    func(p *lots) { p.Backlog = func(_ int, s int64) float64 { return -9 * float64(s) } },
	} {
		p := hiddenSetup[int64](0, 0)
		spoil(p)
		_, err := resource.PlanProduction(t.Context(), p, nil)
		require.ErrorIs(t, err, resource.ErrInvalid, field)
		require.ErrorContains(t, err, field)
	}
	p := hiddenSetup[int64](0, 0)
	p.Setup, p.BacklogRate, p.Capacity = []float64{1, 1, 1}, []float64{1, 1, 1}, []int64{0, 0, 60}
	_, err := resource.PlanProduction(t.Context(), p, nil)
	require.Equal(t, &resource.InfeasibleError{Prefix: 2, Short: 8}, err)
}
