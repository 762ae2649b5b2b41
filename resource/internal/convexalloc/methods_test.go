package convexalloc

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// kinked returns convex costs with whole values, so that sums are exact.
func kinked(rng *rand.Rand, n int, spread int64) Costs {
	centre, shape := make([]int64, n), make([][3]int64, n)
	for i := range centre {
		centre[i], shape[i] = rng.Int64N(spread), [3]int64{rng.Int64N(2), rng.Int64N(4), rng.Int64N(4)}
	}
	return Costs{Value: func(i int, x int64) float64 {
		x -= centre[i]
		return float64(shape[i][0]*x*x + max(shape[i][1]*x, -shape[i][2]*x))
	}}
}

// feasible returns bounds around a random point.
func feasible(rng *rand.Rand, n int, spread int64) *Problem {
	p := &Problem{N: n, Cost: kinked(rng, n, spread), TotalMin: -Reach, TotalMax: Reach}
	var sum int64
	for range n {
		x := rng.Int64N(spread)
		sum += x
		p.Lower, p.Upper = append(p.Lower, x-rng.Int64N(spread)), append(p.Upper, x+rng.Int64N(spread))
		p.PrefixLower, p.PrefixUpper = append(p.PrefixLower, sum-rng.Int64N(9*spread)), append(p.PrefixUpper, sum+rng.Int64N(9*spread))
	}
	return p
}

// costBy returns the cost that one method reaches by itself.
func costBy(t *testing.T, p *Problem, method func(*form, []int64)) float64 {
	run := &Run{Tolerance: Convexity, ctx: t.Context()}
	f, b := &form{run: run, cost: &oracle{Costs: p.Cost, run: run, n: p.N}}, p.box()
	if p.PrefixCost.Value != nil {
		f.prefixCost = &oracle{Costs: p.PrefixCost, run: run, n: p.N}
	}
	require.NoError(t, b.tighten())
	f.shift(b, b, false, nil, nil)
	y := make([]int64, len(f.width))
	method(f, y)
	require.NoError(t, run.err)
	var sum int64
	for i := range p.N {
		y[i] += f.cost.base[i]
		sum += y[i]
		require.True(t, p.Lower[i] <= y[i] && y[i] <= p.Upper[i] && p.PrefixLower[i] <= sum && sum <= p.PrefixUpper[i])
	}
	cost, err := run.Evaluate(p, y[:p.N])
	require.NoError(t, err)
	return cost
}

// everyPrefix returns the least cost, by trying each value of each variable from each prefix.
func everyPrefix(p *Problem) float64 {
	best := map[int64]float64{0: 0}
	for i := range p.N {
		next := map[int64]float64{}
		for before, cost := range best {
			for x := max(p.Lower[i], p.PrefixLower[i]-before); x <= min(p.Upper[i], p.PrefixUpper[i]-before); x++ {
				total := cost + p.Cost.Value(i, x)
				if p.PrefixCost.Value != nil {
					total += p.PrefixCost.Value(i, before+x)
				}
				if old, ok := next[before+x]; !ok || total < old {
					next[before+x] = total
				}
			}
		}
		best = next
	}
	least := math.Inf(1)
	for _, cost := range best {
		least = min(least, cost)
	}
	return least
}

func onChain(f *form, y []int64) { f.sfa(y, newChain(f, math.Inf(1))) }

func TestEachMethodAloneFindsTheOptimum(t *testing.T) {
	seeds.Run(t, 150, func(t *testing.T, rng *rand.Rand) {
		n, spread := 1+rng.IntN(8), 1+rng.Int64N(12)
		p := feasible(rng, n, spread)
		want := everyPrefix(p)
		for _, method := range []func(*form, []int64){(*form).bisect, (*form).dca, (*form).descend, func(f *form, y []int64) { f.sfa(y, newTrees(f)) }} {
			require.Equal(t, want, costBy(t, p, method))
		}
		p.PrefixCost = kinked(rng, n, int64(n)*spread)
		want = everyPrefix(p)
		require.Equal(t, want, costBy(t, p, onChain))
		require.Equal(t, want, costBy(t, p, (*form).descend))
	})
}

func TestTheDescentOnLongChainsAndRanges(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		n, spread := 2+rng.IntN(150), int64(4)<<rng.IntN(12)
		p := feasible(rng, n, spread)
		p.PrefixCost = kinked(rng, n, int64(n)*spread/2)
		if value := p.PrefixCost.Value; rng.IntN(2) == 0 { // a weak pull makes moves run far along the chain
			p.PrefixCost.Value = func(i int, x int64) float64 { return value(i, x) / 1024 }
		}
		want := costBy(t, p, onChain)
		for _, c := range []*Costs{&p.Cost, &p.PrefixCost} {
			if rng.IntN(2) == 0 {
				c.Marginal = func(i int, x int64) float64 { return c.Value(i, x+1) - c.Value(i, x) }
			}
		}
		require.InDelta(t, want, costBy(t, p, func(f *form, y []int64) {
			f.descend(y)
			require.Equal(t, 1, f.run.Subproblems, "the descent has handed over to SFA")
		}), 1e-14*want)
	})
}

func TestSimplifyingKeepsACurveAtThePresentPoint(t *testing.T) {
	d := &descent{}
	for k := range 1000 {
		d.curve = append(d.curve, piece{1, float64(k)})
	}
	d.simplify(-300)
	require.Less(t, len(d.curve), maxPieces)
	centre := slices.Index(d.curve, piece{1, 300})
	require.Equal(t, piece{1, 299}, d.curve[centre-1])
	var length, rise float64
	for _, p := range d.curve[:centre] {
		length, rise = length+float64(p.length), rise+float64(p.length)*p.slope
	}
	require.InDeltaSlice(t, []float64{300, 299 * 300 / 2}, []float64{length, rise}, 1e-9)
}

func TestASuffixTreeAgainstAList(t *testing.T) {
	rng, tree, list := rand.New(rand.NewPCG(1, 2)), make(suffixTree, 32), make([]int64, 16)
	for range 500 {
		from, amount := rng.IntN(16), rng.Int64N(9)-4
		if rng.IntN(2) == 0 {
			tree.addOne(from, amount)
			list[from] += amount
		} else {
			tree.add(from, amount)
			for k := from; k < len(list); k++ {
				list[k] += amount
			}
		}
		from = rng.IntN(16)
		require.Equal(t, slices.Min(list[from:]), tree.min(from))
	}
}
