//go:build peers

package peers

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/mplp"
)

// online is Example 10.3 as GLPK solves it, at some states.
type online struct {
	problems []glpkProblem
	setting  glpkSetting
	costs    []float64 // as the law has them
}

func newOnline(b *testing.B, law *mplp.Controller, states [][]float64) online {
	b.Helper()
	p, err := jones.FourStates(5).Problem()
	require.NoError(b, err)
	shape := newGLPKProblem(p.C, p.A, p.B)
	var o online
	for _, x := range states {
		shape.b = slices.Clone(p.B)
		for i := range shape.b {
			shape.b[i] += floats.Dot(mat.Row(nil, i, p.E), x)
		}
		cost, err := law.Cost(x)
		require.NoError(b, err)
		o.problems, o.costs = append(o.problems, shape), append(o.costs, cost)
	}
	o.setting = fastestSetting(o.problems[:200])
	return o
}

func (o online) mean(b *testing.B) time.Duration { return timeGLPK(b, o.problems, o.setting, o.costs) }

func fourStates(b *testing.B, o *mplp.Options) *mplp.Controller {
	b.Helper()
	law, err := jones.FourStates(5).Explicit(b.Context(), o)
	require.NoError(b, err)
	return law
}

// centers returns the Chebyshev centre of each region, in random order.
func centers(b *testing.B, law *mplp.Controller) (states [][]float64) {
	b.Helper()
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(law.NumRegions()) {
		_, x := center(b, law.Solution(), i)
		states = append(states, x)
	}
	return states
}

// center returns a region and its Chebyshev centre.
func center(b *testing.B, s *mplp.Solution, i int) (*mplp.Region, []float64) {
	b.Helper()
	r, err := s.Region(i)
	require.NoError(b, err)
	ball, err := r.Polytope.Chebyshev(b.Context(), nil)
	require.NoError(b, err)
	return r, ball.Center
}

// tour returns the Chebyshev centre of each region, depth first, so that most are in a
// neighbour of the one before.
func tour(b *testing.B, law *mplp.Controller) (states [][]float64) {
	b.Helper()
	seen := make([]bool, law.NumRegions())
	var visit func(i int)
	visit = func(i int) {
		r, x := center(b, law.Solution(), i)
		seen[i], states = true, append(states, x)
		for _, j := range r.Adjacent {
			if !seen[j] {
				visit(j)
			}
		}
	}
	visit(0)
	return states
}

// uniform returns feasible states drawn uniformly from the state constraints.
func uniform(_ *testing.B, law *mplp.Controller) (states [][]float64) {
	for rng := rand.New(rand.NewPCG(2, 2)); len(states) < 10000; {
		x := make([]float64, 4)
		for j := range x {
			x[j] = 10*rng.Float64() - 5
		}
		if _, err := law.Cost(x); err == nil {
			states = append(states, x)
		}
	}
	return states
}

// BenchmarkLaw times building the whole law of Example 10.3, its search structure
// included, against one cold GLPK solve in each of its regions.
func BenchmarkLaw(b *testing.B) {
	law := fourStates(b, nil)
	glpk := newOnline(b, law, centers(b, law))
	for _, c := range []struct {
		name    string
		method  mplp.Method
		workers int
	}{{"Auto", mplp.Auto, 2}, {"Auto", mplp.Auto, 1}, {"Basic", mplp.Basic, 2}, {"FacetBased", mplp.FacetBased, 2}} {
		b.Run(fmt.Sprintf("%s/workers=%d", c.name, c.workers), func(b *testing.B) {
			var ours, theirs time.Duration
			var before, after runtime.MemStats
			for b.Loop() {
				runtime.ReadMemStats(&before)
				begin := time.Now()
				regions := fourStates(b, &mplp.Options{Method: c.method, Workers: c.workers}).NumRegions()
				ours += time.Since(begin)
				runtime.ReadMemStats(&after)
				require.Len(b, glpk.problems, regions)
				theirs += glpk.mean(b) * time.Duration(regions)
			}
			report(b, ours, theirs)
			b.ReportMetric(float64(law.NumRegions()), "regions")
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/1e6, "allocated-MB")
		})
	}
}

// BenchmarkLawAgainstWarmStarts times building that law with one worker against GLPK solving
// once in each region, from the basis of the region before, with its fastest setting.
func BenchmarkLawAgainstWarmStarts(b *testing.B) {
	law := fourStates(b, nil)
	glpk := newOnline(b, law, tour(b, law))
	var ours, theirs time.Duration
	for b.Loop() {
		begin := time.Now()
		fourStates(b, &mplp.Options{Workers: 1})
		ours += time.Since(begin)
		var times []time.Duration
		for _, setting := range glpkSettings {
			if values, elapsed := solveWarm(glpk.problems, setting); floats.EqualApprox(values, glpk.costs, 1e-6) {
				times = append(times, elapsed)
			}
		}
		require.NotEmpty(b, times)
		theirs += slices.Min(times)
	}
	report(b, ours, theirs)
}

// BenchmarkControl times Control on that law against one cold GLPK solve. No state
// is near the one before it.
func BenchmarkControl(b *testing.B) {
	law := fourStates(b, nil)
	for _, c := range []struct {
		name string
		draw func(*testing.B, *mplp.Controller) [][]float64
	}{{"uniform", uniform}, {"centers", centers}} {
		b.Run("states="+c.name, func(b *testing.B) {
			states, u := c.draw(b, law), make([]float64, 2)
			glpk := newOnline(b, law, states[:1000])
			sweep := func() {
				for _, x := range states {
					if _, err := law.Control(u, x); err != nil {
						b.Fatal(err)
					}
				}
			}
			const sweeps = 10
			var ours, theirs time.Duration
			for b.Loop() {
				begin := time.Now()
				for range sweeps {
					sweep()
				}
				ours += time.Since(begin) / time.Duration(sweeps*len(states))
				theirs += glpk.mean(b)
			}
			report(b, ours, theirs)
			b.ReportMetric(testing.AllocsPerRun(1, sweep), "allocations")
		})
	}
}
