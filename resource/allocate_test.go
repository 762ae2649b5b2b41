package resource_test

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/wu"
	"github.com/hedra-go/hedra/resource"
)

func differences(cost func(int, int64) float64) func(int, int64) float64 {
	return func(i int, x int64) float64 { return cost(i, x+1) - cost(i, x) }
}

func TestCorpus(t *testing.T) {
	corpus.Allocations(t, func(t *testing.T, a corpus.Allocation) {
		cost, marginal := wu.Cost(a.Cost, a.A, a.B)
		for name, m := range methods {
			for _, given := range []func(int, int64) float64{nil, marginal} {
				p := &resource.Problem{Cost: cost, Marginal: given, Upper: a.Upper, PrefixLower: a.PrefixLower, PrefixUpper: a.PrefixUpper}
				r, err := resource.Allocate(t.Context(), guarded(t, p), with(m))
				require.NoError(t, err, name)
				require.InEpsilon(t, a.WantCost, r.Cost, 1e-11, name)
				requireFeasible(t, p, r.X)
			}
		}
	})
}

func TestAgainstDynamicProgramming(t *testing.T) {
	seeds.Run(t, 600, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(9)
		p := smallProblem(rng, n, 2+rng.Int64N(5))
		if rng.IntN(2) == 0 { // walls of infinite cost, which may leave nothing feasible
			cost, wall, which := p.Cost, rng.Int64N(4), rng.IntN(n)
			p.Cost = func(i int, x int64) float64 {
				if i%3 == which%3 && (x < -wall || x > wall+1) {
					return inf
				}
				return cost(i, x)
			}
		}
		if rng.IntN(3) == 0 {
			p.Marginal = differences(p.Cost)
		}
		want := dynamicProgram(p, n, 110, nil)
		for name, m := range methods {
			r, err := resource.Allocate(t.Context(), guarded(t, p), with(m))
			if want == inf {
				// No search can prove a cost infinite on all of an endless range.
				require.Regexp(t, "^infeasible|at every point tried", err, name)
				continue
			}
			require.NoError(t, err, name)
			require.Equal(t, want, r.Cost, name)
			requireFeasible(t, p, r.X)
		}
	})
}

// Long ranges take the methods through their scaling phases, on costs full of ties.
func TestLongRangesWithTies(t *testing.T) {
	seeds.Run(t, 400, func(t *testing.T, rng *rand.Rand) {
		p := smallProblem(rng, 1+rng.IntN(40), 4<<rng.IntN(19))
		if rng.IntN(3) == 0 {
			p.Marginal = differences(p.Cost)
		}
		for _, m := range methods {
			r, err := resource.Allocate(t.Context(), guarded(t, p), with(m))
			require.NoError(t, err)
			requireOptimal(t, p, r.X, differences(p.Cost), 0)
		}
	})
}

func TestIntegerCoefficients(t *testing.T) {
	seeds.Run(t, 400, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(30)
		p := smallProblem(rng, n, 4<<rng.IntN(40))
		p.Cost, p.Linear = nil, make([]float64, n)
		if rng.IntN(3) > 0 {
			p.Quadratic = make([]float64, n)
		}
		for i := range n {
			if p.Linear[i] = float64(rng.IntN(5) - 2); p.Quadratic != nil {
				p.Quadratic[i] = float64(rng.IntN(4)) / 4
			}
		}
		relaxed := scaled(p, 1)
		relaxed.Linear, relaxed.Quadratic = p.Linear, p.Quadratic
		_, relaxedErr := resource.AllocateContinuous(t.Context(), relaxed, nil)
		for _, m := range methods {
			r, err := resource.Allocate(t.Context(), p, with(m))
			if relaxedErr != nil {
				require.ErrorIs(t, err, resource.ErrUnbounded)
				continue
			}
			require.NoError(t, err)
			requireOptimal(t, p, r.X, func(i int, x int64) float64 { return p.Linear[i] + at(p.Quadratic, i, 0)*float64(2*x+1) }, 0)
		}
	})
}

func TestLargeProblemsHaveNoGainfulExchange(t *testing.T) {
	for _, name := range []string{"linear", "quadratic", "F", "CRASH", "FUEL"} {
		for _, vb := range []int64{100, 1e9} {
			for m, n := range map[resource.Method]int{resource.Auto: 60000, resource.DCA: 2000, resource.SFA: 4000} {
				p, marginal := wu.Random(rand.New(rand.NewPCG(1, 2)), name, n, vb)
				plain, err := resource.Allocate(t.Context(), p, with(m))
				require.NoError(t, err, "%s %d %d", name, vb, m)
				if p.Cost == nil || vb == 100 {
					requireOptimal(t, p, plain.X, marginal, 1e-8)
					continue
				}
				// At 1e9 the differences have no digits left, yet the cost must be right.
				requireFeasible(t, p, plain.X)
				p.Marginal = marginal
				r, err := resource.Allocate(t.Context(), p, with(m))
				require.NoError(t, err)
				requireOptimal(t, p, r.X, marginal, 1e-15)
				require.InEpsilon(t, r.Cost, plain.Cost, 1e-11, "%s %d", name, m)
			}
		}
	}
}

func TestHochbaum(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		p := smallProblem(rng, 2+rng.IntN(30), 4<<rng.IntN(18))
		p.PrefixLower, p.PrefixUpper = nil, nil
		r, err := resource.Allocate(t.Context(), guarded(t, p), with(resource.Hochbaum))
		require.NoError(t, err)
		requireOptimal(t, p, r.X, differences(p.Cost), 0)

		p.PrefixUpper = make([]int64, p.N)
		_, err = resource.Allocate(t.Context(), p, with(resource.Hochbaum))
		require.ErrorIs(t, err, resource.ErrInvalid)
	})
}

func TestVidalsExample(t *testing.T) {
	const n = 200
	for name, m := range methods {
		r, err := resource.Allocate(t.Context(), wu.Vidal(n, 0), with(m))
		require.NoError(t, err)
		for i, x := range r.X {
			require.Equal(t, int64((2*i+1)*(2*(i%2)-1)), x, name)
		}
		if m == resource.DCA {
			require.Equal(t, 2*n-1, r.Subproblems)
		}
	}
	// With slack, the bounds alone no longer settle it.
	for _, slack := range []int64{0, 1, 1000} {
		p := wu.Vidal(100000, slack)
		r, err := resource.Allocate(t.Context(), p, nil)
		require.NoError(t, err)
		requireOptimal(t, p, r.X, differences(p.Cost), 0)
		require.Less(t, r.Calls, 100*len(r.X))
	}
}

func TestExample211(t *testing.T) {
	const n = 50
	p := &resource.Problem{
		Upper: slices.Repeat([]int64{2 * n}, n+1),
		Cost: func(i int, x int64) float64 {
			return float64(x*x) - 1e6*float64(x)*float64(i/n)
		},
	}
	for i := range int64(n + 1) {
		p.PrefixLower = append(p.PrefixLower, min(i+1, n))
	}
	p.PrefixUpper = p.PrefixLower
	for _, m := range methods {
		r, err := resource.Allocate(t.Context(), p, with(m))
		require.NoError(t, err)
		require.Equal(t, append(slices.Repeat([]int64{1}, n), 0), r.X)
		if m == resource.DCA {
			require.Equal(t, 3, r.Subproblems)
		}
	}
}

func TestHugeTotals(t *testing.T) {
	const n = 20000 // the bounds add up to more than 2^63
	for _, lower := range []int64{0, -1e15, math.MinInt64} {
		p := &resource.Problem{
			Lower: slices.Repeat([]int64{lower}, n), Upper: slices.Repeat([]int64{1e15}, n), Total: resource.Exactly[int64](1e15 + 7),
			Cost:     func(i int, x int64) float64 { return float64(x) * float64(x) * float64(1+i%3) },
			Marginal: func(i int, x int64) float64 { return float64(2*x+1) * float64(1+i%3) },
		}
		r, err := resource.Allocate(t.Context(), guarded(t, p), nil)
		require.NoError(t, err)
		requireOptimal(t, p, r.X, p.Marginal, 0)

		p.Lower, p.Upper = p.Lower[:50], p.Upper[:50]
		for _, m := range methods {
			r, err := resource.Allocate(t.Context(), p, with(m))
			require.NoError(t, err)
			requireOptimal(t, p, r.X, p.Marginal, 0)
		}
	}
}

func TestCostsInfiniteAtZero(t *testing.T) {
	p := &resource.Problem{N: 3, Total: resource.Exactly[int64](60), Cost: func(i int, x int64) float64 { return float64((i+1)*(i+1)) / float64(x) }}
	for _, m := range methods {
		r, err := resource.Allocate(t.Context(), p, with(m))
		require.NoError(t, err)
		require.Equal(t, []int64{10, 20, 30}, r.X)
	}
	p.Total = resource.Exactly[int64](2)
	_, err := resource.Allocate(t.Context(), p, nil)
	require.Equal(t, &resource.InfeasibleError{Prefix: 2, Excess: 1, InfiniteCost: true}, err)
}

func TestInfeasibleNamesTheFirstPrefix(t *testing.T) {
	zero := func(int, int64) float64 { return 0 }
	for message, p := range map[string]resource.Problem{
		"infeasible: prefix 2 falls short of its lower bound by 3":   {Upper: []int64{5, 5, 5, 5}, PrefixLower: []int64{0, 0, 14, 99}, PrefixUpper: []int64{1, 99, 99, 99}},
		"infeasible: prefix 1 exceeds its upper bound by 4":          {Lower: []int64{0, 2, 0}, PrefixLower: []int64{5, 0, 0}, PrefixUpper: []int64{9, 3, 0}},
		"infeasible: variable 1 falls short of its lower bound by 2": {Lower: []int64{0, 5}, Upper: []int64{1, 3}},
		"infeasible: prefix 1 falls short of its lower bound by 1":   {N: 2, Total: &resource.Interval[int64]{From: 4, To: 3}},
	} {
		p.Cost = zero
		for _, m := range methods {
			r, err := resource.Allocate(t.Context(), &p, with(m))
			require.ErrorIs(t, err, resource.ErrInfeasible)
			require.EqualError(t, err, message)
			require.Nil(t, r.X)
		}
		q := scaled(&p, 1)
		q.Cost = func(int, float64) float64 { return 0 }
		_, err := resource.AllocateContinuous(t.Context(), q, nil)
		require.EqualError(t, err, message)
	}
}

func TestUnbounded(t *testing.T) {
	for _, m := range methods {
		_, err := resource.Allocate(t.Context(), &resource.Problem{N: 3, Cost: func(_ int, x int64) float64 { return -float64(x) }}, with(m))
		require.ErrorIs(t, err, resource.ErrUnbounded)
		_, err = resource.AllocateContinuous(t.Context(), &resource.ContinuousProblem{N: 3, Cost: func(_ int, x float64) float64 { return -x }}, with(m))
		require.ErrorIs(t, err, resource.ErrUnbounded)

		// A flat cost has minimisers, however far it goes on.
		r, err := resource.Allocate(t.Context(), &resource.Problem{N: 3, Cost: func(_ int, x int64) float64 { return float64(max(5000-x, 0)) }}, with(m))
		require.NoError(t, err)
		require.Zero(t, r.Cost)
	}
}

// Near zero these costs are level to the last digit.
func TestMinimumFarAway(t *testing.T) {
	r, err := resource.Allocate(t.Context(), &resource.Problem{N: 2, Cost: func(_ int, x int64) float64 { return 1e45 + math.Pow(float64(x)-1e15, 2)*1e10 }}, nil)
	require.NoError(t, err)
	require.InEpsilonSlice(t, []int64{1e15, 1e15}, r.X, 1e-4)
	for _, far := range []float64{1e-25, 1e9, 1e25} {
		r, err := resource.AllocateContinuous(t.Context(), &resource.ContinuousProblem{N: 2, Cost: func(_ int, x float64) float64 { return (x - far) * (x - far) }}, nil)
		require.NoError(t, err)
		require.InEpsilonSlice(t, []float64{far, far}, r.X, 1e-8)
	}
}

func TestBadCosts(t *testing.T) {
	for message, cost := range map[string]func(x float64) float64{
		`Cost\(2, \d+\) is NaN`:      func(float64) float64 { return math.NaN() },
		`Cost\(2, \d+\) is -Inf`:     func(float64) float64 { return -inf },
		`Cost\(2, x\) is not convex`: math.Sqrt,
		`Cost\(2, \d+\) is \+Inf between`: func(x float64) float64 {
			if x > 3 && x < 97 {
				return inf
			}
			return 0
		},
	} {
		p := &resource.Problem{N: 4, Total: resource.Exactly[int64](100), Cost: func(i int, x int64) float64 {
			if i == 2 {
				return cost(float64(x))
			}
			return float64(x * x)
		}}
		for _, m := range methods {
			_, err := resource.Allocate(t.Context(), p, with(m))
			require.ErrorIs(t, err, resource.ErrInvalid)
			require.Regexp(t, message, err.Error())
		}
	}
}

// These costs pass for convex at their ends and middle.
func TestDentsFoundOnTheWay(t *testing.T) {
	wavy := func(i int, x int64) float64 { return float64(x*x) + float64(i/3)*40*math.Sin(float64(x)) }
	for _, marginal := range []func(int, int64) float64{nil, differences(wavy)} {
		for name, m := range methods {
			_, err := resource.Allocate(t.Context(), &resource.Problem{N: 4, Total: resource.Exactly[int64](200), Cost: wavy, Marginal: marginal}, with(m))
			require.ErrorIs(t, err, resource.ErrInvalid, name)
			require.ErrorContains(t, err, "Cost(3, x) is not convex")
		}
	}
}

func TestShiftScaleAndReversal(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(200)
		p := wu.Bounds(rng, n, 1+rng.Int64N(5000))
		p.Cost = tiedCost(rng, n, 3000)
		want, err := resource.Allocate(t.Context(), p, nil)
		require.NoError(t, err)

		// Variable i is now shift[i] + the old variable n-1-i.
		scale, total, shift := math.Ldexp(1, rng.IntN(800)-400), p.PrefixUpper[n-1], make([]int64, n)
		q := &resource.Problem{Cost: func(i int, x int64) float64 { return scale * p.Cost(n-1-i, x-shift[i]) }}
		var sum int64
		for i := range n {
			shift[i] = rng.Int64N(2e13) - 1e13
			sum += shift[i]
			var from, to int64
			if i < n-1 {
				from, to = p.PrefixLower[n-2-i], p.PrefixUpper[n-2-i]
			}
			q.Lower, q.Upper = append(q.Lower, shift[i]), append(q.Upper, shift[i]+p.Upper[n-1-i])
			q.PrefixLower, q.PrefixUpper = append(q.PrefixLower, sum+total-to), append(q.PrefixUpper, sum+total-from)
		}
		r, err := resource.Allocate(t.Context(), q, nil)
		require.NoError(t, err)
		require.Equal(t, want.Cost, r.Cost/scale)
	})
}

// Whatever a cost returns, a solve ends, with a feasible point or an error.
func TestErraticCostsEnd(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		p := smallProblem(rng, 2+rng.IntN(30), 4<<rng.IntN(30))
		noise := math.Pow(10, -20*rng.Float64())
		p.Cost = func(_ int, x int64) float64 { return (1 + float64(x)*float64(x)) * (1 + noise*rng.Float64()) }
		if rng.IntN(2) == 0 {
			p.Marginal = func(int, int64) float64 { return 1 + noise*rng.Float64() }
			p.Lower, p.Upper = nil, slices.Repeat([]int64{1 << 40}, p.N)
			p.PrefixLower, p.PrefixUpper, p.Total = nil, nil, resource.Exactly[int64](1<<40)
		}
		for _, m := range methods {
			if r, err := resource.Allocate(t.Context(), guarded(t, p), with(m)); err != nil {
				require.ErrorIs(t, err, resource.ErrInvalid)
				require.Greater(t, noise, 1e-14)
			} else {
				requireFeasible(t, p, r.X)
			}
		}
	})
}

func TestInvalidInput(t *testing.T) {
	zero := func(int, int64) float64 { return 0 }
	for field, p := range map[string]*resource.Problem{
		"nil":            nil,
		"no variables":   {Cost: zero},
		"N is -1":        {Cost: zero, N: -1},
		"all nil":        {N: 1},
		"Cost is set":    {Cost: zero, Linear: []float64{1}},
		"Marginal":       {Marginal: zero, N: 1},
		"PrefixUpper":    {Cost: zero, Upper: []int64{1}, PrefixUpper: []int64{1, 2}},
		"Lower[0]":       {Cost: zero, Lower: []int64{math.MaxInt64}},
		"Total":          {Cost: zero, N: 1, Total: resource.Exactly[int64](math.MinInt64)},
		"Linear[1]":      {Linear: []float64{0, math.NaN()}},
		"Quadratic[0]":   {Quadratic: []float64{-1}},
		"Upper has leng": {Cost: zero, N: 2, Upper: []int64{}},
	} {
		_, err := resource.Allocate(t.Context(), p, nil)
		require.ErrorIs(t, err, resource.ErrInvalid, field)
		require.ErrorContains(t, err, field)
	}
	for _, o := range []resource.Options{{Method: 9}, {Epsilon: -1}, {Epsilon: math.NaN()}, {Tolerance: 1}} {
		_, err := resource.Allocate(t.Context(), &resource.Problem{Cost: zero, N: 1}, &o)
		require.ErrorIs(t, err, resource.ErrInvalid)
	}
}

func TestProgressAndCancellation(t *testing.T) {
	p, _ := wu.Random(rand.New(rand.NewPCG(1, 2)), "F", 100000, 100)
	for _, m := range methods {
		ctx, cancel := context.WithCancel(t.Context())
		var seen resource.Stats
		r, err := resource.Allocate(ctx, p, &resource.Options{Method: m, Progress: func(s resource.Stats) { seen = s; cancel() }})
		cancel()
		require.ErrorIs(t, err, context.Canceled)
		require.Positive(t, seen.Calls)
		require.Less(t, r.Calls, seen.Calls+10000)
	}
}

func TestCallsAndMemory(t *testing.T) {
	const n = 200000
	p, _ := wu.Random(rand.New(rand.NewPCG(1, 2)), "CRASH", n, 100)
	cost, calls := p.Cost, 0
	p.Cost = func(i int, x int64) float64 { calls++; return cost(i, x) }
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r, err := resource.Allocate(t.Context(), p, nil)
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	require.Equal(t, calls, r.Calls)
	require.Less(t, calls, 30*n)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(200*n))
}

// Each prefix is tight at a price of its own, and the prices grow geometrically: the
// worst case for a method that splits once at a time, or at a mean.
func TestEveryPrefixTight(t *testing.T) {
	const n = 50000
	p := &resource.Problem{PrefixLower: make([]int64, n), Quadratic: make([]float64, n)}
	for i := range n {
		p.PrefixLower[i], p.Quadratic[i] = 1000*int64(i+1), math.Pow(1e-100, float64(i)/n)
	}
	r, err := resource.Allocate(t.Context(), p, nil)
	require.NoError(t, err)
	require.Equal(t, slices.Repeat([]int64{1000}, n), r.X)
	require.Less(t, r.Calls, 150*n)

	relaxed, err := resource.AllocateContinuous(t.Context(), wu.Continuous(p), nil)
	require.NoError(t, err)
	require.InEpsilon(t, r.Cost, relaxed.Cost, 1e-12)
}
