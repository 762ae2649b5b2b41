//go:build peers

package peers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/portfolio"
)

// sparseWithin solves p under a time limit, and returns the seconds that it took.
func sparseWithin(b *testing.B, limit time.Duration, p *portfolio.SparseQP, o *portfolio.Options) (r *portfolio.SparseResult, seconds float64) {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.Context(), limit)
	defer cancel()
	var err error
	if seconds = bestOf(1, func() { r, err = portfolio.SolveSparseQP(ctx, p, o) }); !errors.Is(err, context.DeadlineExceeded) {
		require.NoError(b, err)
	}
	return r, seconds
}

// BenchmarkSparseTypes times the default search against the thesis's on ten instances of
// each of its types. The thesis's is stopped after 5 s, which understates the ratio.
// Both have the same kernels and first solution. The thesis does not print all of its generator, so the one
// free parameter is set to give each type the continuous bound's mean gap in its Table 5.6.
func BenchmarkSparseTypes(b *testing.B) {
	const instances = 10
	for index, k := range gao.Types {
		b.Run(fmt.Sprint(index+1), func(b *testing.B) {
			for b.Loop() {
				sum, geometric, slowest := map[string]float64{}, map[string]float64{}, 0.0
				for seed := range instances {
					d, linear, constant := k.Instance(seed).Condense()
					p := &portfolio.SparseQP{D: d, Linear: linear, MaxNonzero: k.S, BlockSize: k.M}
					runtime.GC()
					r, ours := sparseWithin(b, time.Minute, p, nil)
					_, alone := sparseWithin(b, time.Minute, p, &portfolio.Options{Workers: 1})
					base, theirs := sparseWithin(b, 5*time.Second, p, &portfolio.Options{Method: portfolio.BoxSearch, Workers: 1})
					if r.Gap == 0 {
						sum["proven"]++
						require.LessOrEqual(b, r.Value, base.Value*(1-1e-8))
					}
					if base.Gap == 0 {
						sum["thesis-proven"]++
						require.LessOrEqual(b, base.Value, r.Value*(1-1e-8))
					}
					continuous, err := p.ContinuousBound(b.Context())
					require.NoError(b, err)
					box, err := p.BoxBound(b.Context())
					require.NoError(b, err)
					sum["continuous-gap-%"] += 100 * (r.Value - continuous) / (constant + r.Value) / instances
					sum["box-gap-%"] += 100 * (r.Value - box) / (constant + r.Value) / instances
					for unit, x := range map[string]float64{
						"hedra-ms": 1e3 * ours, "thesis-ms": 1e3 * theirs, "speedup": theirs / ours, "one-worker-speedup": theirs / alone,
						"nodes": float64(r.Nodes), "thesis-nodes": float64(base.Nodes),
					} {
						geometric[unit] += math.Log(x) / instances
					}
					slowest = max(slowest, ours)
				}
				for unit, x := range geometric {
					sum[unit] = math.Exp(x)
				}
				for unit, x := range sum {
					b.ReportMetric(x, unit)
				}
				b.ReportMetric(slowest, "slowest-s")
			}
		})
	}
}

// BenchmarkShortSales solves the OR-Library markets with ten assets, for at most 20 s each.
func BenchmarkShortSales(b *testing.B) {
	for _, m := range corpus.Markets(b) {
		b.Run(m.Name, func(b *testing.B) {
			p := &portfolio.SparseQP{D: m.Covariance, Linear: floats.ScaleTo(slices.Clone(m.Mean), -1, m.Mean), MaxNonzero: 10}
			for b.Loop() {
				r, _ := sparseWithin(b, 20*time.Second, p, nil)
				var memory runtime.MemStats
				runtime.ReadMemStats(&memory)
				b.ReportMetric(100*r.Gap, "gap-%")
				b.ReportMetric(float64(r.Nodes), "nodes")
				b.ReportMetric(float64(memory.Sys>>20), "process-MB")
			}
		})
	}
}

// BenchmarkLongOnlyFrontier proves 50 points of each OR-Library frontier optimal, from the least
// variance to the greatest mean, with ten assets of at least 1% each.
func BenchmarkLongOnlyFrontier(b *testing.B) {
	for _, m := range corpus.Markets(b) {
		b.Run(m.Name, func(b *testing.B) {
			p := &portfolio.LongOnly{Market: portfolio.Market{Mean: m.Mean, Covariance: m.Covariance}, MaxAssets: 10, Lower: slices.Repeat([]float64{0.01}, len(m.Mean))}
			for b.Loop() {
				safest, err := p.MinVariance(b.Context(), math.Inf(-1), nil)
				require.NoError(b, err)
				means := floats.Span(make([]float64, 50), safest.Mean, slices.Max(m.Mean))
				means[49] = slices.Max(m.Mean)
				frontier, err := p.Frontier(b.Context(), means, nil)
				require.NoError(b, err)
				nodes := 0
				for _, r := range frontier {
					nodes += r.Nodes
				}
				b.ReportMetric(float64(nodes), "nodes")
			}
		})
	}
}

// gearSearch enumerates the sequences of Example 3.2, with the Riccati step written out for
// its two states and one input. A symmetric matrix is its three entries.
type gearSearch struct {
	a     [4][4]float64
	price float64
}

func (g *gearSearch) step(gear int, p [3]float64) [3]float64 {
	a, f := &g.a[gear], 0.04/(1+0.04*p[0])
	p = [3]float64{p[0] - f*p[0]*p[0], p[1] - f*p[0]*p[1], p[2] - f*p[1]*p[1]}
	u, v := p[0]*a[0]+p[1]*a[2], p[1]*a[0]+p[2]*a[2]
	return [3]float64{1 + a[0]*u + a[2]*v, a[1]*u + a[3]*v, 10 + a[1]*(p[0]*a[1]+2*p[1]*a[3]) + a[3]*p[2]*a[3]}
}

func (g *gearSearch) charge(gear, next int) float64 {
	if next >= 0 && gear != next {
		return g.price
	}
	return 0
}

// each costs every sequence by its own recursion.
func (g *gearSearch) each() float64 {
	best := math.Inf(1)
	for sequence := range 1 << 20 {
		p, next, paid := [3]float64{2, 0, 2}, -1, 0.0
		for t := range 10 {
			gear := sequence >> (2 * t) & 3
			p, next, paid = g.step(gear, p), gear, paid+g.charge(gear, next)
		}
		best = min(best, g.shared(0, next, p, paid))
	}
	return best
}

// shared lets sequences with the same end share its steps.
func (g *gearSearch) shared(left, next int, p [3]float64, paid float64) float64 {
	if left == 0 {
		return p[0] + 100*p[1] + 2500*p[2] + paid + g.charge(2, next)
	}
	best := math.Inf(1)
	for gear := range 4 {
		best = min(best, g.shared(left-1, gear, g.step(gear, p), paid+g.charge(gear, next)))
	}
	return best
}

// BenchmarkPowerTrain times Example 3.2 against enumeration of its 4¹⁰ sequences, and at horizon 100.
func BenchmarkPowerTrain(b *testing.B) {
	gears, input, q, r, final := gao.Gears()
	p, g := &lqr.Switched{QF: final, MaxSwitches: lqr.Unlimited, SwitchCost: 100}, &gearSearch{price: 100}
	for i, a := range gears {
		p.Modes = append(p.Modes, lqr.Mode{A: a, B: input, Q: q, R: r})
		g.a[i] = [4]float64{a.At(0, 0), a.At(0, 1), a.At(1, 0), a.At(1, 1)}
	}
	solve := func(horizon int) (cost, seconds float64) {
		p.Horizon = horizon
		seconds = bestOf(5, func() {
			for range 100 {
				plan, err := p.Plan(b.Context(), []float64{1, 50}, 2, nil)
				if err != nil {
					b.Fatal(err)
				}
				cost = plan.Cost
			}
		})
		return cost, seconds / 100
	}
	for b.Loop() {
		cost, ours := solve(10)
		_, long := solve(100)
		each := bestOf(5, func() { require.InEpsilon(b, cost, g.each(), 1e-10) })
		shared := bestOf(5, func() { require.InEpsilon(b, cost, g.shared(10, -1, [3]float64{2, 0, 2}, 0), 1e-10) })
		b.ReportMetric(ours*1e6, "hedra-µs")
		b.ReportMetric(long*1e6, "horizon-100-µs")
		b.ReportMetric(each/ours, "speedup")
		b.ReportMetric(shared/ours, "shared-speedup")
	}
}
