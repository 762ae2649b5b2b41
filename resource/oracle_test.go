package resource_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/resource"
)

var inf = math.Inf(1)

var methods = map[string]resource.Method{"Auto": resource.Auto, "DCA": resource.DCA, "SFA": resource.SFA}

func with(m resource.Method) *resource.Options { return &resource.Options{Method: m} }

func at[T resource.Amount](v []T, i int, otherwise T) T {
	if v == nil {
		return otherwise
	}
	return v[i]
}

func variableBounds(p *resource.Problem, i int) (lo, hi int64) {
	return at(p.Lower, i, 0), at(p.Upper, i, math.MaxInt64)
}

func prefixBounds(p *resource.Problem, i, n int) (lo, hi int64) {
	lo, hi = at(p.PrefixLower, i, math.MinInt64), at(p.PrefixUpper, i, math.MaxInt64)
	if i == n-1 && p.Total != nil {
		lo, hi = max(lo, p.Total.From), min(hi, p.Total.To)
	}
	return lo, hi
}

// dynamicProgram returns the least cost, or +Inf, over all points whose prefixes are
// within ±reach. prefixCost may be nil.
func dynamicProgram(p *resource.Problem, n int, reach int64, prefixCost func(int, int64) float64) float64 {
	best := make([]float64, 2*reach+1)
	for s := range best {
		best[s] = inf
	}
	best[reach] = 0
	for i := range n {
		next := make([]float64, len(best))
		lo, hi := variableBounds(p, i)
		from, to := prefixBounds(p, i, n)
		for s := -reach; s <= reach; s++ {
			v := inf
			for x := max(lo, s-reach); x <= min(hi, s+reach) && from <= s && s <= to; x++ {
				if before := best[s-x+reach]; before < inf {
					v = min(v, before+p.Cost(i, x))
				}
			}
			if prefixCost != nil && v < inf {
				v += prefixCost(i, s)
			}
			next[s+reach] = v
		}
		best = next
	}
	least := inf
	for _, v := range best {
		least = min(least, v)
	}
	return least
}

func requireFeasible(t testing.TB, p *resource.Problem, x []int64) {
	t.Helper()
	var sum int64
	for i, v := range x {
		sum += v
		lo, hi := variableBounds(p, i)
		from, to := prefixBounds(p, i, len(x))
		if v < lo || v > hi || sum < from || sum > to {
			require.Failf(t, "infeasible", "x[%d] = %d in [%d, %d], prefix %d in [%d, %d]", i, v, lo, hi, sum, from, to)
		}
	}
}

// exchange describes a point: the slope of raising each variable and of lowering it,
// +Inf and -Inf where a bound forbids that, and whether its prefix can rise and fall.
// The prefix's own cost has the slopes hold and release.
type exchange struct {
	up, down      float64
	rise, fall    bool
	hold, release float64
}

// gain returns the most that can be saved per unit by a move between two variables, or
// between one and the outside. The costs are M♮-convex, so a point is optimal if it is 0.
func gain(n int, describe func(i int) exchange) float64 {
	worst, cheap, dear := 0.0, inf, -inf
	for i := range n {
		e := describe(i)
		worst = max(worst, e.down-cheap, dear-e.up)
		if cheap, dear = min(cheap, e.up)+e.hold, max(dear, e.down)+e.release; !e.rise {
			cheap = inf
		}
		if !e.fall {
			dear = -inf
		}
	}
	return max(worst, -cheap, dear)
}

func requireOptimal(t testing.TB, p *resource.Problem, x []int64, marginal func(int, int64) float64, slack float64) {
	t.Helper()
	requireFeasible(t, p, x)
	var sum int64
	require.LessOrEqual(t, gain(len(x), func(i int) exchange {
		sum += x[i]
		lo, hi := variableBounds(p, i)
		from, to := prefixBounds(p, i, len(x))
		e := exchange{up: inf, down: -inf, rise: sum < to, fall: sum > from}
		if x[i] < hi {
			e.up = marginal(i, x[i])
			e.up += slack * math.Abs(e.up)
		}
		if x[i] > lo {
			e.down = marginal(i, x[i]-1)
		}
		return e
	}), 0.0)
}

// tiedCost returns convex costs with small integer values, so that ties abound and sums
// are exact. Each rises without end on both sides.
func tiedCost(rng *rand.Rand, n int, spread int64) func(int, int64) float64 {
	type shape struct{ left, right, down, up, square, level int64 }
	shapes := make([]shape, n)
	for i := range shapes {
		left := rng.Int64N(2*spread) - spread
		shapes[i] = shape{left, left + rng.Int64N(spread), 1 + rng.Int64N(2), 1 + rng.Int64N(2), rng.Int64N(3) / 2, rng.Int64N(5)}
	}
	return func(i int, x int64) float64 {
		s := shapes[i]
		below, above := float64(max(s.left-x, 0)), float64(max(x-s.right, 0))
		return float64(s.level) + float64(s.down)*below + float64(s.up)*above + float64(s.square)*(below*below+above*above)
	}
}

// smallProblem returns bounds around a random walk, with every kind of bound left out
// now and then.
func smallProblem(rng *rand.Rand, n int, spread int64) *resource.Problem {
	p := &resource.Problem{N: n, Cost: tiedCost(rng, n, spread)}
	omit := rng.Float64()
	bound := func(v, sign int64) int64 {
		if rng.Float64() < omit*omit {
			return math.MaxInt64*sign + min(sign, 0)
		}
		return v + sign*rng.Int64N(spread)
	}
	var sum int64
	signed := rng.IntN(3) > 0
	for range n {
		x := rng.Int64N(spread)
		if signed {
			x -= spread / 2
			p.Lower = append(p.Lower, bound(x, -1))
		}
		sum += x
		p.Upper, p.PrefixLower, p.PrefixUpper = append(p.Upper, bound(x, 1)), append(p.PrefixLower, bound(sum, -1)), append(p.PrefixUpper, bound(sum, 1))
	}
	for _, v := range []*[]int64{&p.Upper, &p.PrefixLower, &p.PrefixUpper} {
		if rng.IntN(6) == 0 {
			*v = nil
		}
	}
	switch rng.IntN(3) {
	case 0:
		p.Total = resource.Exactly(sum)
	case 1:
		p.Total = &resource.Interval[int64]{From: bound(sum, -1), To: bound(sum, 1)}
	}
	return p
}

// guarded returns p with costs that fail the test outside the bounds.
func guarded(t *testing.T, p *resource.Problem) *resource.Problem {
	q := *p
	guard := func(f func(int, int64) float64, ahead int64) func(int, int64) float64 {
		if f == nil {
			return nil
		}
		return func(i int, x int64) float64 {
			if lo, hi := variableBounds(p, i); x < lo || x+ahead > hi {
				t.Fatalf("cost %d called at %d, outside [%d, %d]", i, x, lo, hi)
			}
			return f(i, x)
		}
	}
	q.Cost, q.Marginal = guard(p.Cost, 0), guard(p.Marginal, 1)
	return &q
}

// scaled returns the bounds of p as real numbers, in another unit.
func scaled(p *resource.Problem, unit float64) *resource.ContinuousProblem {
	one := func(v int64) float64 {
		if v == math.MaxInt64 || v == math.MinInt64 {
			return math.Copysign(inf, float64(v))
		}
		return float64(v) * unit
	}
	all := func(v []int64) (f []float64) {
		for _, x := range v {
			f = append(f, one(x))
		}
		return f
	}
	q := &resource.ContinuousProblem{N: p.N, Lower: all(p.Lower), Upper: all(p.Upper), PrefixLower: all(p.PrefixLower), PrefixUpper: all(p.PrefixUpper)}
	if p.Total != nil {
		q.Total = &resource.Interval[float64]{From: one(p.Total.From), To: one(p.Total.To)}
	}
	return q
}

// realGain checks that x is feasible, and returns the gain of the best move of at least
// the length near.
func realGain(t testing.TB, p *resource.ContinuousProblem, x []float64, slope func(int, float64) float64, near float64) float64 {
	t.Helper()
	var sum, size float64
	for _, v := range x {
		size += math.Abs(v)
	}
	rounding := (1e-13 + 1e-16*float64(len(x))) * size
	return gain(len(x), func(i int) exchange {
		sum += x[i]
		lo, hi, from, to := at(p.Lower, i, 0), at(p.Upper, i, inf), at(p.PrefixLower, i, -inf), at(p.PrefixUpper, i, inf)
		if i == len(x)-1 && p.Total != nil {
			from, to = max(from, p.Total.From), min(to, p.Total.To)
		}
		if !(x[i] >= lo && x[i] <= hi && sum >= from-rounding && sum <= to+rounding) {
			require.Failf(t, "infeasible", "x[%d] = %v in [%v, %v], prefix %v in [%v, %v]", i, x[i], lo, hi, sum, from, to)
		}
		e := exchange{up: inf, down: -inf, rise: sum < to-near-rounding, fall: sum > from+near+rounding}
		if x[i] < hi-near {
			e.up = slope(i, x[i]+near)
		}
		if x[i] > lo+near {
			e.down = slope(i, x[i]-near)
		}
		return e
	})
}
