//go:build peers

package peers

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/mplp"
)

// linearised returns an LP at the centre of each of 1,000 random regions of a quadratic
// law. It has the QP's constraints, and as its cost the QP's gradient at the law's
// optimiser, which is therefore optimal for it too, if the law is right.
func linearised(b *testing.B, m *mplp.MPC, s *mplp.Solution) online {
	b.Helper()
	p, err := m.Problem()
	require.NoError(b, err)
	product := func(a mat.Matrix, x []float64) []float64 {
		var y mat.VecDense
		y.MulVec(a, mat.NewVecDense(len(x), x))
		return y.RawVector().Data
	}
	shape := newGLPKProblem(p.C, p.A, p.B)
	var o online
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(s.NumRegions())[:1000] {
		_, x := center(b, s, i)
		y, err := s.Optimizer(nil, x)
		require.NoError(b, err)
		shape.c, shape.b = product(p.H, y), product(p.E, x)
		floats.Add(shape.c, product(p.F, x))
		floats.Add(shape.b, p.B)
		o.problems, o.costs = append(o.problems, shape), append(o.costs, floats.Dot(shape.c, y))
	}
	o.setting = fastestSetting(o.problems[:200])
	return o
}

// BenchmarkQuadraticLaw times building a quadratic law, its search structure included,
// against one cold GLPK solve, both per region.
// The LPs have the same constraints, and are at the centres of 1,000 random regions. Their cost is the QP's
// gradient at the law's optimiser, so GLPK's value also checks the law.
func BenchmarkQuadraticLaw(b *testing.B) {
	for _, size := range [][3]int{{2, 2, 6}, {2, 1, 15}} {
		b.Run(fmt.Sprintf("masses=%d,forces=%d,horizon=%d", size[0], size[1], size[2]), func(b *testing.B) {
			m := jones.Masses(size[0], size[1], size[2])
			law, err := m.Explicit(b.Context(), nil)
			require.NoError(b, err)
			regions, glpk := law.NumRegions(), linearised(b, m, law.Solution())
			for _, workers := range []int{2, 1} {
				b.Run(fmt.Sprint("workers=", workers), func(b *testing.B) {
					var ours, theirs time.Duration
					for b.Loop() {
						begin := time.Now()
						law, err := m.Explicit(b.Context(), &mplp.Options{Workers: workers})
						ours += time.Since(begin) / time.Duration(regions)
						require.NoError(b, err)
						require.Equal(b, regions, law.NumRegions())
						theirs += glpk.mean(b)
					}
					report(b, ours, theirs)
					b.ReportMetric(float64(regions), "regions")
					b.ReportMetric(ours.Seconds()/float64(b.N)/yardstick(), "yardsticks")
				})
			}
		})
	}
}

// perRegion returns the time that a quadratic law takes for each of its regions.
func perRegion(b *testing.B, m *mplp.MPC, workers int) float64 {
	begin := time.Now()
	law, err := m.Explicit(b.Context(), &mplp.Options{Workers: workers})
	if err != nil {
		b.Error(err)
	}
	return time.Since(begin).Seconds() / float64(law.NumRegions())
}

// BenchmarkThinRegions times a region of plants that have many thin ones, in regions of a tame plant.
func BenchmarkThinRegions(b *testing.B) {
	for _, name := range []string{"lmpc_masses3_plain_n5", "lmpc_issue65_n10", "lmpc_aircraft_rate"} {
		b.Run(name, func(b *testing.B) {
			m := pop.Read(b, "plants/"+name).Regulator
			var thin, tame float64
			for b.Loop() {
				thin, tame = thin+perRegion(b, m, 1), tame+perRegion(b, jones.Masses(2, 2, 6), 1)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(thin/float64(b.N)*1e6, "µs/region")
			b.ReportMetric(thin/tame, "tame-regions")
		})
	}
}

// BenchmarkTwoWorkers reports the share of the speed of two solves side by side that one solve
// with two workers reaches.
func BenchmarkTwoWorkers(b *testing.B) {
	m := jones.Masses(2, 2, 6)
	var apart [2]float64
	var together float64
	for b.Loop() {
		var both sync.WaitGroup
		for k := range apart {
			both.Go(func() { apart[k] += perRegion(b, m, 1) })
		}
		both.Wait()
		together += perRegion(b, m, 2)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(max(apart[0], apart[1])/2/together, "share")
}
