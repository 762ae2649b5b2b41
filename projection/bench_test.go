package projection_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

// BenchmarkTenInputs computes the feasible set of Example 6.2.3 of Jones (2005), and checks its facets and volume.
func BenchmarkTenInputs(b *testing.B) {
	for _, method := range sensitive {
		b.Run(method.String(), func(b *testing.B) {
			var got *polytope.H
			for b.Loop() {
				got = must(projection.FeasibleSet(b.Context(), jones.TenInputs(), &projection.Options{Method: method}))
			}
			requireSize(b, corpus.Size{Facets: 542, Volume: 17187534.019834653}, got, method)
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "process-MB")
		})
	}
}

// BenchmarkFamilies times every method on the four families of §6.1 of Jones (2005), in µs per facet of the result. A method
// is stopped after 3 s, or ten times Auto's time if that is more, and is then left out for the rest of its family.
func BenchmarkFamilies(b *testing.B) {
	for _, family := range []struct {
		name  string
		dim   int
		sizes []int
		make  func(rng *rand.Rand, size int) *polytope.H
	}{
		{"rows", 4, []int{20, 40, 100}, func(rng *rand.Rand, n int) *polytope.H { return jones.Tangent(rng, n, 10) }},
		{"to4D", 4, []int{5, 10, 20, 30}, func(rng *rand.Rand, n int) *polytope.H { return jones.Tangent(rng, 3*n, n) }},
		{"cube", 4, []int{5, 10, 20, 40, 70}, func(rng *rand.Rand, n int) *polytope.H { return jones.Rotated(rng, jones.Cube(n, 1)) }},
		{"to2D", 2, []int{5, 10, 20, 50}, func(rng *rand.Rand, n int) *polytope.H { return jones.Tangent(rng, 3*n, n) }},
	} {
		stopped := map[projection.Method]bool{}
		for _, size := range family.sizes {
			p := family.make(rand.New(rand.NewPCG(1, uint64(size))), size)
			var want *polytope.H
			limit := time.Minute
			for _, method := range methods {
				b.Run(fmt.Sprintf("%s/%d/%v", family.name, size, method), func(b *testing.B) {
					if stopped[method] {
						b.Skip("too slow on a smaller set")
					}
					var got *polytope.H
					for b.Loop() {
						ctx, cancel := context.WithTimeout(b.Context(), limit)
						var err error
						got, err = projection.Project(ctx, p, first(family.dim), &projection.Options{Method: method})
						if cancel(); errors.Is(err, context.DeadlineExceeded) || errors.Is(err, projection.ErrLimit) {
							stopped[method] = true
							b.Skip(err)
						}
						require.NoError(b, err)
					}
					if want == nil {
						want, limit = got, max(3*time.Second, 10*b.Elapsed()/time.Duration(b.N))
					}
					if family.name == "cube" {
						require.InEpsilon(b, 2*combin.Binomial(size, 3), got.NumInequalities(), 1e-3)
					}
					require.InEpsilon(b, want.NumInequalities(), got.NumInequalities(), 1e-3)
					if wantRows, _ := want.Inequalities(); want.NumInequalities() == got.NumInequalities() {
						gotRows, _ := got.Inequalities()
						require.True(b, mat.EqualApprox(wantRows, gotRows, 1e-7))
					}
					b.ReportMetric(float64(got.NumInequalities()), "facets")
					b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*got.NumInequalities()), "µs/facet")
				})
			}
		}
	}
}

// BenchmarkCrossPolytopes times Auto beside the best methods for sets with many rows and few vertices.
func BenchmarkCrossPolytopes(b *testing.B) {
	for _, n := range []int{8, 9} {
		upright := crossPolytope(n).set()
		for k, p := range []*polytope.H{upright, jones.Rotated(rand.New(rand.NewPCG(1, 1)), upright)} {
			for dim := 3; dim < n; dim++ {
				want := must(projection.Project(b.Context(), p, first(dim), nil)).NumInequalities()
				for _, method := range []projection.Method{projection.Auto, projection.Hull, projection.Vertex} {
					b.Run(fmt.Sprintf("%s/%d/%d/%v", [...]string{"upright", "rotated"}[k], n, dim, method), func(b *testing.B) {
						for b.Loop() {
							require.Equal(b, want, must(projection.Project(b.Context(), p, first(dim), &projection.Options{Method: method})).NumInequalities())
						}
					})
				}
			}
		}
	}
}

// BenchmarkEnvelope times the projection of a metabolic network against 18 cold solves of its LP.
func BenchmarkEnvelope(b *testing.B) {
	text, keep, vertices := corpus.Envelope(b)
	problem := must(lp.ReadMPS(text))
	var ours, cold time.Duration
	for b.Loop() {
		begin := time.Now()
		got := must(projection.Project(b.Context(), must(polytope.FromProblem(problem)), keep, &projection.Options{Workers: 1}))
		ours, begin = ours+time.Since(begin), time.Now()
		for range 18 {
			must(lp.Solve(b.Context(), problem, nil))
		}
		cold += time.Since(begin)
		require.Equal(b, len(vertices), got.NumInequalities())
	}
	b.ReportMetric(ours.Seconds()*1e3/float64(b.N), "ms")
	b.ReportMetric(ours.Seconds()/cold.Seconds(), "of-18-solves")
}

// BenchmarkNoisyGrid times the projection of a power grid whose zeros are noise against that of the clean grid.
func BenchmarkNoisyGrid(b *testing.B) {
	grid := corpus.NoisyGrid(b)
	var clean mat.Dense
	clean.Apply(func(_, _ int, v float64) float64 {
		if math.Abs(v) < 1e-11 {
			return 0
		}
		return v
	}, grid.A.Matrix())
	var times [2]time.Duration
	for b.Loop() {
		for k, a := range []mat.Matrix{grid.A.Matrix(), &clean} {
			p, begin := must(must(polytope.NewH(a, grid.B)).WithEqualities(grid.Aeq.Matrix(), grid.Beq)), time.Now()
			require.Equal(b, 4, must(projection.Project(b.Context(), p, first(2), nil)).NumInequalities())
			times[k] += time.Since(begin)
		}
	}
	b.ReportMetric(times[0].Seconds()*1e3/float64(b.N), "ms")
	b.ReportMetric(times[0].Seconds()/times[1].Seconds(), "of-clean")
}
