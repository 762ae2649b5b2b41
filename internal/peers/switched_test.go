//go:build peers

package peers

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/corpus"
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

// printedAlgorithm is Algorithm 1 with one cold LP per point. It returns the logarithm of the greatest
// 2-norm, and the time spent in GLPK alone. It rescales the points at each step, or GLPK would fail.
func printedAlgorithm(c corpus.Switching) (logNorm float64, elapsed time.Duration) {
	vertices, setting := [][]float64{c.A}, glpkSettings[0]
	for step := range c.K {
		var points [][]float64
		top := 0.0
		for _, a := range c.Matrices {
			for _, x := range vertices {
				y := make([]float64, len(x))
				for i, row := range a {
					y[i] = floats.Dot(row, x)
				}
				points, top = append(points, y), max(top, floats.Norm(y, 2))
			}
		}
		for _, p := range points {
			floats.Scale(1/top, p)
		}
		if step%8 == 7 {
			var sample []glpkProblem
			for j := 0; j < len(points); j += 1 + len(points)/16 {
				sample = append(sample, separation(points, j))
			}
			setting = fastestSetting(sample)
		}
		logNorm, vertices = logNorm+math.Log(top), nil
		for j, p := range points {
			value, optimal, took := separation(points, j).solve(setting)
			if elapsed += took; !optimal || value < -0.5 {
				vertices = append(vertices, p)
			}
		}
	}
	return logNorm, elapsed
}

// BenchmarkSwitching times Maximize against Algorithm 1 as printed, on the instances with 8 and 10 states.
func BenchmarkSwitching(b *testing.B) {
	for _, c := range corpus.SwitchingInstances(b) {
		if len(c.A) < 8 {
			continue
		}
		b.Run(c.Name, func(b *testing.B) {
			for b.Loop() {
				logNorm, theirs := printedAlgorithm(c)
				require.InDelta(b, c.Log10Norm, logNorm/math.Ln10, 1e-7)
				b.ReportMetric(theirs.Seconds(), "glpk-s")
				for name, objective := range map[string]switched.Objective{
					"norm":   switched.Norm(2),
					"opaque": switched.Convex(func(x []float64) float64 { return floats.Norm(x, 2) }),
				} {
					p := &switched.Problem{Matrices: c.Matrices.Matrices(), X0: c.A, Steps: c.K, Objective: objective}
					for suffix, workers := range map[string]int{"": 0, "-1worker": 1} {
						ours := bestOf(3, func() {
							r, err := switched.Maximize(b.Context(), p, &switched.Options{Workers: workers})
							require.NoError(b, err)
							require.InDelta(b, logNorm, r.LogValue, 1e-7)
						})
						b.ReportMetric(1e3*ours, name+suffix+"-ms")
						b.ReportMetric(theirs.Seconds()/ours, name+suffix+"-speedup")
					}
				}
			}
		})
	}
}
