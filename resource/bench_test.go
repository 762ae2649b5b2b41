package resource_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/wu"
	"github.com/hedra-go/hedra/resource"
)

const thesisSize = 819200

// besideSort times solve in turn with a sort of n random floats, and reports the ratio,
// and the calls and bytes for each variable.
func besideSort(b *testing.B, n int, solve func() resource.Stats) {
	unsorted, scratch := wu.Uniform(rand.New(rand.NewPCG(9, 9)), n, 0, 1), make([]float64, n)
	var sorting, solving time.Duration
	var stats resource.Stats
	var before, after runtime.MemStats
	for b.Loop() {
		copy(scratch, unsorted)
		begin := time.Now()
		slices.Sort(scratch)
		sorting += time.Since(begin)

		runtime.ReadMemStats(&before)
		begin = time.Now()
		stats = solve()
		solving += time.Since(begin)
		runtime.ReadMemStats(&after)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(solving.Seconds()*1e3/float64(b.N), "ms")
	b.ReportMetric(float64(solving)/float64(sorting), "sorts")
	b.ReportMetric(float64(stats.Calls)/float64(n), "calls/var")
	b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(n), "B/var")
}

func allocating(b *testing.B, p *resource.Problem, m resource.Method) func() resource.Stats {
	return func() resource.Stats {
		r, err := resource.Allocate(b.Context(), p, with(m))
		require.NoError(b, err)
		return r.Stats
	}
}

func allocatingReals(b *testing.B, p *resource.ContinuousProblem) func() resource.Stats {
	return func() resource.Stats {
		r, err := resource.AllocateContinuous(b.Context(), p, nil)
		require.NoError(b, err)
		return r.Stats
	}
}

func random(name string, n int, vb int64) *resource.Problem {
	p, _ := wu.Random(rand.New(rand.NewPCG(1, 2)), name, n, vb)
	return p
}

// BenchmarkAllocate times the problems of Wu 2019, §2.5, in turn with slices.Sort of as many random floats.
// Vb is the largest range of a variable. No Marginal is given.
func BenchmarkAllocate(b *testing.B) {
	for _, name := range []string{"F", "CRASH", "FUEL", "linear", "quadratic"} {
		for _, vb := range []int64{100, 1e9} {
			b.Run(fmt.Sprintf("%s/Vb=%d", name, vb), func(b *testing.B) {
				besideSort(b, thesisSize, allocating(b, random(name, thesisSize, vb), resource.Auto))
			})
		}
	}
	b.Run("Vidal", func(b *testing.B) { besideSort(b, thesisSize, allocating(b, wu.Vidal(thesisSize, 0), resource.Auto)) })
	b.Run("Vidal+1", func(b *testing.B) { besideSort(b, thesisSize, allocating(b, wu.Vidal(thesisSize, 1), resource.Auto)) })
}

func BenchmarkContinuous(b *testing.B) {
	for _, name := range []string{"linear", "quadratic", "F"} {
		b.Run(name, func(b *testing.B) {
			p := wu.Continuous(random(name, thesisSize, 100))
			if name == "F" {
				slope := wu.Uniform(rand.New(rand.NewPCG(3, 4)), thesisSize, -1, 1)
				p.Cost = func(i int, x float64) float64 { return x*x*x*x/4 + slope[i]*x }
			}
			besideSort(b, thesisSize, allocatingReals(b, p))
		})
	}
}

// BenchmarkGrowth reports how much longer eight times the variables take.
func BenchmarkGrowth(b *testing.B) {
	for _, name := range []string{"F", "CRASH", "FUEL", "linear", "quadratic"} {
		b.Run(name, func(b *testing.B) {
			var solves [2]func() resource.Stats
			for i, n := range []int{thesisSize, 8 * thesisSize} {
				p := random(name, n, 100)
				if solves[i] = allocating(b, p, resource.Auto); name == "quadratic" {
					solves[i] = allocatingReals(b, wu.Continuous(p))
				}
			}
			var times [2]time.Duration
			var before, after runtime.MemStats
			for b.Loop() {
				for i, solve := range solves {
					runtime.GC()
					runtime.ReadMemStats(&before)
					begin := time.Now()
					solve()
					times[i] += time.Since(begin)
					runtime.ReadMemStats(&after)
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(times[1].Seconds()*1e3/float64(b.N), "ms")
			b.ReportMetric(float64(times[1])/float64(times[0]), "times")
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/(8*thesisSize), "B/var")
		})
	}
}

// BenchmarkRange shows the time growing with the logarithm of the ranges.
func BenchmarkRange(b *testing.B) {
	for _, vb := range []int64{1e2, 1e3, 1e6, 1e9, 1e12} {
		b.Run(fmt.Sprintf("Vb=%.0e", float64(vb)), func(b *testing.B) {
			besideSort(b, thesisSize, allocating(b, random("CRASH", thesisSize, vb), resource.Auto))
		})
	}
}

func BenchmarkMethods(b *testing.B) {
	for _, name := range []string{"F", "CRASH", "FUEL"} {
		for _, method := range []string{"Auto", "DCA", "SFA"} {
			b.Run(name+"/"+method, func(b *testing.B) {
				besideSort(b, thesisSize, allocating(b, random(name, thesisSize, 100), methods[method]))
			})
		}
	}
}

func BenchmarkLotSizing(b *testing.B) {
	const n = 102400
	rng := rand.New(rand.NewPCG(1, 2))
	price, demand := wu.Uniform(rng, n, 0.5, 1.5), random("linear", n, 100).Upper
	for _, name := range []string{"HoldingRate", "Holding"} {
		p := &resource.LotSizing[int64]{Demand: demand, Production: func(i int, x int64) float64 { return price[i] * float64(x*x) }}
		if name == "Holding" {
			p.Holding = func(_ int, y int64) float64 { return float64(y) + float64(y*y)/100 }
		} else {
			p.HoldingRate = slices.Repeat([]float64{1}, n)
		}
		b.Run(name, func(b *testing.B) {
			besideSort(b, n, func() resource.Stats {
				plan, err := resource.PlanProduction(b.Context(), p, nil)
				require.NoError(b, err)
				return plan.Stats
			})
		})
	}
}

// BenchmarkTen cycles through 256 problems of ten variables, so that branches are not learnt.
func BenchmarkTen(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	var problems [256]*resource.Problem
	var routes [256]*resource.Route
	var bounds [256]resource.Bounds
	var points [256][]float64
	for i := range problems {
		problems[i], _ = wu.Random(rng, "F", 10, 100)
		p := wu.Continuous(problems[i])
		bounds[i], points[i] = resource.Bounds{Upper: p.Upper, PrefixLower: p.PrefixLower, PrefixUpper: p.PrefixUpper}, wu.Uniform(rng, 10, -20, 100)
		routes[i] = randomRoute(rng, 10)
	}
	var w resource.Projector
	x, ctx := make([]float64, 10), b.Context()
	run := func(name string, call func(i int) error) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if err := call(i % 256); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	run("Project", func(i int) error { _, err := w.Project(x, points[i], &bounds[i]); return err })
	for _, name := range []string{"Auto", "DCA", "SFA"} {
		o := with(methods[name])
		run("Allocate/"+name, func(i int) error { _, err := resource.Allocate(ctx, problems[i], o); return err })
	}
	run("PlanSpeeds", func(i int) error { _, err := resource.PlanSpeeds(ctx, routes[i], nil); return err })
}
