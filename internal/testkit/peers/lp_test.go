//go:build peers

package peers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lp"
)

// randomLP has Gaussian rows that leave room around a point at the given distance
// from the origin, in each coordinate.
func randomLP(rng *rand.Rand, rows, cols int, distance float64) *lp.Problem {
	normal := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		return v
	}
	a, center := mat.NewDense(rows, cols, normal(rows*cols)), normal(cols)
	p := &lp.Problem{C: normal(cols), A: a}
	for i := range rows {
		p.RowUpper = append(p.RowUpper, 1+rng.Float64()+distance*floats.Dot(a.RawRowView(i), center))
	}
	return p
}

// timeGLPK solves the problems, checks their values, and returns the mean time.
func timeGLPK(b *testing.B, problems []glpkProblem, s glpkSetting, values []float64) time.Duration {
	b.Helper()
	var total time.Duration
	for i, p := range problems {
		value, optimal, elapsed := p.solve(s)
		require.True(b, optimal)
		require.InDelta(b, value, values[i], 1e-6*(1+math.Abs(value)))
		total += elapsed
	}
	return total / time.Duration(len(problems))
}

// report replaces ns/op by the mean times of the two sides, and their ratio.
func report(b *testing.B, ours, theirs time.Duration) {
	b.Helper()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(ours.Nanoseconds())/float64(b.N)/1e3, "hedra-µs")
	b.ReportMetric(float64(theirs.Nanoseconds())/float64(b.N)/1e3, "glpk-µs")
	b.ReportMetric(float64(theirs)/float64(ours), "speedup")
}

// BenchmarkColdLP times lp.Solve, with its checks and its allocation, against
// building and solving the same problem in GLPK.
func BenchmarkColdLP(b *testing.B) {
	for _, start := range []struct {
		name     string
		distance float64
	}{{"feasible", 0}, {"infeasible", 3}} {
		for _, shape := range [][2]int{{100, 4}, {100, 10}, {200, 30}} {
			b.Run(fmt.Sprintf("origin=%s/%dx%d", start.name, shape[0], shape[1]), func(b *testing.B) {
				rng := rand.New(rand.NewPCG(1, 2))
				var ours []*lp.Problem
				var theirs []glpkProblem
				for range 100 {
					p := randomLP(rng, shape[0], shape[1], start.distance)
					ours, theirs = append(ours, p), append(theirs, newGLPKProblem(p.C, p.A, p.RowUpper))
				}
				setting, values, ctx := fastestSetting(theirs), make([]float64, len(ours)), b.Context()
				var ourTime, theirTime time.Duration
				for b.Loop() {
					begin := time.Now()
					for i, p := range ours {
						r, err := lp.Solve(ctx, p, nil)
						if err != nil {
							b.Fatal(err)
						}
						values[i] = r.Value
					}
					ourTime += time.Since(begin) / time.Duration(len(ours))
					theirTime += timeGLPK(b, theirs, setting, values)
				}
				report(b, ourTime, theirTime)
			})
		}
	}
}
