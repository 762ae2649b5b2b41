package polytope_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/polytope"
)

// conversionTime returns the least time of some conversions of s with one worker, or the limit if they don't finish in it.
func conversionTime(b *testing.B, s polytope.Set, method polytope.Method, limit time.Duration) time.Duration {
	b.Helper()
	best, o := limit, &polytope.Options{Method: method, Workers: 1}
	for first := time.Now(); time.Since(first) < min(limit, 50*time.Millisecond); {
		ctx, cancel := context.WithTimeout(b.Context(), limit)
		begin := time.Now()
		_, err := s.ToH(ctx, o)
		if err == nil {
			_, err = s.ToV(ctx, o)
		}
		if ctx.Err() == nil {
			require.NoError(b, err)
			best = min(best, time.Since(begin))
		}
		cancel()
	}
	return best
}

// BenchmarkAuto times Auto against the best method on each set of the corpus's geometry folder. The others are stopped
// once they are slower, so the ratio is at least 1.
func BenchmarkAuto(b *testing.B) {
	run := func(name string, s polytope.Set) {
		b.Run(name, func(b *testing.B) {
			var auto, least time.Duration
			for b.Loop() {
				best := conversionTime(b, s, polytope.Auto, time.Hour)
				auto += best
				for method := polytope.DoubleDescription; method <= polytope.PrimalDual; method++ {
					best = conversionTime(b, s, method, best)
				}
				least += best
			}
			b.ReportMetric(auto.Seconds()*1e3/float64(b.N), "ms")
			b.ReportMetric(auto.Seconds()/least.Seconds(), "of-best")
		})
	}
	for _, file := range corpus.Measured(b) {
		if file.P != nil {
			run(file.Name, hullOf(b, file.P...))
		} else {
			run(file.Name, must(polytope.NewH(file.A.Matrix(), file.B))(b))
		}
	}
	for _, file := range corpus.StandardConversions(b) {
		run(file.Name, must(polytope.ReadCDD(bytes.NewReader(file.Text)))(b))
	}
}

// BenchmarkNoise times the hulls of a rotated 6-cube and of a cylinder with 5,000 sides, rounded to some decimals.
func BenchmarkNoise(b *testing.B) {
	cube, circle := [][]float64{make([]float64, 6)}, make([][]float64, 5000)
	for j := range 6 {
		cube = extruded(cube, axis(6, j, 2))
	}
	for k := range circle {
		x, y := math.Sincos(2 * math.Pi * float64(k) / float64(len(circle)))
		circle[k] = []float64{x, y, 0}
	}
	for k, points := range [][][]float64{cube, extruded(circle, axis(3, 2, 1))} {
		v := must(hullOf(b, points...).Image(rotation(rand.New(rand.NewPCG(2, 1)), len(points[0])), nil))(b)
		for _, decimals := range []int{17, 10, 9, 8} {
			b.Run(fmt.Sprint([]string{"cube", "cylinder"}[k], decimals), func(b *testing.B) {
				s, facets := rounded(b, v, decimals), 0
				for b.Loop() {
					facets = must(s.ToH(b.Context(), &polytope.Options{Workers: 1}))(b).NumInequalities()
				}
				b.ReportMetric(float64(facets), "facets")
			})
		}
	}
}
