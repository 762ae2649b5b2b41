package sparseqp

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// sampled returns a scaled problem whose D is a sample covariance with a common factor.
func sampled(rng *rand.Rand, n, periods, blockSize int) *Problem {
	p, row := &Problem{D: make([]float64, n*n), Linear: make([]float64, n), BlockSize: blockSize}, make([]float64, n)
	for range periods {
		common := rng.NormFloat64()
		for i := range row {
			row[i] = common + rng.NormFloat64()
			p.Linear[i] += row[i]
		}
		for k := range p.D {
			p.D[k] += row[k/n] * row[k%n]
		}
	}
	p, _ = p.scaled()
	return p
}

// eachSupport visits every set of at most budget blocks.
func (p *Problem) eachSupport(budget int, visit func(blocks []int)) {
	for set := uint(1); set < 1<<p.Blocks(); set++ {
		if bits.OnesCount(set) <= budget {
			visit(slices.DeleteFunc(upTo(p.Blocks()), func(b int) bool { return set>>b&1 == 0 }))
		}
	}
}

func (p *Problem) enumerate(budget int) (least float64) {
	p.eachSupport(budget, func(blocks []int) {
		found, _ := p.solveOn(blocks)
		least = min(least, found.Value)
	})
	return least
}

func TestMinorantIsBelowOnEverySupport(t *testing.T) {
	seeds.Run(t, 5, func(t *testing.T, rng *rand.Rand) {
		n, budget := 8+rng.IntN(5), 2+rng.IntN(3)
		p := sampled(rng, n, n+2, 1)
		optimum := p.enumerate(budget)
		below, bound := p.tighten(t.Context(), budget, optimum*(0.8+0.2*rng.Float64()))
		p.eachSupport(budget, func(blocks []int) {
			low, _ := below.solveOn(blocks)
			truth, _ := p.solveOn(blocks)
			require.LessOrEqual(t, bound, low.Value)
			require.LessOrEqual(t, low.Value, truth.Value+1e-12)
		})
	})
}

func TestMinorantClosesMostOfThePerspectiveGap(t *testing.T) {
	const n, budget = 50, 4
	p := sampled(rand.New(rand.NewPCG(1, 1)), n, n+10, 1)
	r, err := Solve(t.Context(), p, Settings{Settings: bnb.Settings{Workers: 1}, Least: budget, Most: budget})
	require.NoError(t, err)
	root, err := NewRoot(p, budget)
	require.NoError(t, err)
	plain, err := root.Perspective(t.Context())
	require.NoError(t, err)
	optimum := r.Best[budget].Value
	_, bound := p.tighten(t.Context(), budget, optimum)
	require.Less(t, optimum-bound, (optimum-plain)/4)
}

// No first solution is given, so that a bound which cuts off the optimum cannot go unseen.
func TestSearchOnAMinorantIsExact(t *testing.T) {
	seeds.Run(t, 5, func(t *testing.T, rng *rand.Rand) {
		n, budget := 12+rng.IntN(3), 3+rng.IntN(3)
		p := sampled(rng, n, n+2, 1)
		want := p.enumerate(budget)
		w := newWorker(p)
		w.p, _ = p.tighten(t.Context(), budget, want)
		unknown := slices.Repeat([]float64{math.Inf(1)}, budget+1)
		best := &incumbents{&Settings{Least: budget, Most: budget}, unknown, slices.Clone(unknown)}
		for tasks := []bnb.Task[subtree]{{Bound: math.Inf(-1), Node: subtree{state: slices.Repeat([]decision{undecided}, n), lo: budget, hi: budget}}}; len(tasks) > 0; {
			out, err := w.run(t.Context(), tasks[0], best)
			require.NoError(t, err)
			tasks = append(tasks[1:], out.Open...)
			for _, found := range out.Found {
				best.record(found, func(int) {})
			}
		}
		require.InEpsilon(t, want, best.value[budget], 1e-9)
	})
}

func TestEveryMethodAgainstEnumeration(t *testing.T) {
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		size, blocks := 1+rng.IntN(2), 4+rng.IntN(4)
		p := sampled(rng, size*blocks, 2*size*blocks, size)
		for method := Perspective; method <= Scalar; method++ {
			r, err := Solve(t.Context(), p, Settings{Settings: bnb.Settings{Workers: 1}, Least: 1, Most: 3, Method: method})
			require.NoError(t, err)
			for budget := 1; budget <= 3; budget++ {
				require.InEpsilon(t, p.enumerate(budget), r.Best[budget].Value, 1e-9)
			}
		}
	})
}

func TestNodeUpdatesMatchTheData(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		size, blocks := 1+rng.IntN(3), 3+rng.IntN(6)
		p := sampled(rng, size*blocks, 3*size*blocks, size)
		root, err := NewRoot(p, 1)
		require.NoError(t, err)
		for nd := root.nd; len(nd.free) > 1; {
			if k := rng.IntN(len(nd.free)); rng.IntN(2) == 0 {
				nd.choose(k, root.worker.work)
			} else {
				nd.exclude(k, root.worker.work)
			}
			own, _ := p.solveOn(nd.chosen)
			all, _ := p.solveOn(slices.Concat(nd.chosen, nd.free))
			require.InDelta(t, own.Value, nd.base, 1e-9)
			require.InDelta(t, all.Value, nd.continuous, 1e-9)
		}
	})
}
