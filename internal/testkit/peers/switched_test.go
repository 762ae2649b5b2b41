//go:build peers

package peers

import (
	"flag"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/switched"
)

// separation is LP (5) of Wu and He (2020) for point j. Its value is -1 for a vertex, and otherwise 0.
func separation(points [][]float64, j int) glpkProblem {
	n := len(points[0])
	a, b := mat.NewDense(len(points), n+1, nil), make([]float64, len(points))
	for i, p := range points {
		a.SetRow(i, append(slices.Clone(p), -1))
	}
	b[j] = 1
	return newGLPKProblem(floats.ScaleTo(make([]float64, n+1), -1, a.RawRowView(j)), a, b)
}

var sampleEvery = flag.Int("sample", 13, "BenchmarkSwitching gives GLPK one in this many LPs, and scales its time")

// printedAlgorithm returns the time that GLPK spends on the cold LPs of Algorithm 1, one for each point of each step.
// The vertices come from Reachable, at GLPK's tolerance of 1e-7, so that a sample of the LPs can stand for all.
func printedAlgorithm(b *testing.B, p *switched.Problem) (seconds float64) {
	r, err := switched.Reachable(b.Context(), p, &switched.Options{Tolerance: 1e-4})
	require.NoError(b, err)
	var sample []glpkProblem
	var isVertex []bool
	total := 0
	for k, stage := range r.Stages[:p.Steps] {
		var points [][]float64
		top := 0.0
		for _, a := range p.Matrices {
			var images mat.Dense
			images.Mul(stage.Set.Points(), a.T())
			for row := range slices.Chunk(images.RawMatrix().Data, len(p.X0)) {
				points, top = append(points, row), max(top, floats.Norm(row, 2))
			}
		}
		kept := make([]bool, len(points))
		for i, mode := range r.Stages[k+1].Mode {
			kept[mode*r.Counts[k]+r.Stages[k+1].Parent[i]] = true
		}
		for _, x := range points {
			floats.Scale(1/top, x) // or GLPK would fail
		}
		for j := range points {
			if total++; total%*sampleEvery == 0 {
				sample, isVertex = append(sample, separation(points, j)), append(isVertex, kept[j])
			}
		}
	}
	var few []glpkProblem
	for i := 0; i < len(sample); i += 1 + len(sample)/12 {
		few = append(few, sample[i])
	}
	setting, agreed := fastestSetting(few), 0
	for i, lp := range sample {
		value, optimal, took := lp.solve(setting)
		for k := 0; !optimal && k < len(glpkSettings); k++ { // a solve that cycled is not charged
			value, optimal, took = lp.solve(glpkSettings[k])
		}
		if seconds += took.Seconds(); value < -0.5 == isVertex[i] {
			agreed++
		}
	}
	require.Greater(b, float64(agreed), 0.95*float64(len(sample)))
	b.ReportMetric(float64(total), "LPs")
	return seconds * float64(total) / float64(len(sample))
}

// BenchmarkSwitching times Maximize against Algorithm 1 as printed, on the instances with 8 and 10 states.
// That is one cold GLPK solve of LP (5) for each point of each step, which would take minutes. So GLPK solves
// every 13th, and its time is scaled up; -sample 1 solves them all. It must agree on 95% of those, and a
// solve that cycles does not count.
func BenchmarkSwitching(b *testing.B) {
	for _, c := range corpus.SwitchingInstances(b) {
		if len(c.A) < 8 {
			continue
		}
		b.Run(c.Name, func(b *testing.B) {
			for b.Loop() {
				theirs := printedAlgorithm(b, &switched.Problem{Matrices: c.Matrices.Matrices(), X0: c.A, Steps: c.K})
				b.ReportMetric(theirs, "glpk-s")
				for name, objective := range map[string]switched.Objective{
					"norm":   switched.Norm(2),
					"opaque": switched.Convex(func(x []float64) float64 { return floats.Norm(x, 2) }),
				} {
					p := &switched.Problem{Matrices: c.Matrices.Matrices(), X0: c.A, Steps: c.K, Objective: objective}
					for suffix, workers := range map[string]int{"": 0, "-1worker": 1} {
						runtime.GC()
						ours := bestOf(3, func() {
							r, err := switched.Maximize(b.Context(), p, &switched.Options{Workers: workers})
							require.NoError(b, err)
							require.InDelta(b, c.Log10Norm, r.LogValue/math.Ln10, 1e-7)
						})
						b.ReportMetric(1e3*ours, name+suffix+"-ms")
						b.ReportMetric(theirs/ours, name+suffix+"-speedup")
					}
				}
			}
		})
	}
}
