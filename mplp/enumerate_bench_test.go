package mplp_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/mplp"
)

// BenchmarkEnumerations times Example 10.3 by each method, in turn with the default. Two
// separate solves at once show the most that the machine's second core can give.
func BenchmarkEnumerations(b *testing.B) {
	m := jones.FourStates(5)
	timed := func(o mplp.Options, copies int) float64 {
		runtime.GC()
		begin := time.Now()
		require.NoError(b, parallel.For(b.Context(), copies, copies, func(int, int) error {
			law, err := m.Explicit(b.Context(), &o)
			if err == nil && law.NumRegions() != 3715 {
				err = fmt.Errorf("%d regions", law.NumRegions())
			}
			return err
		}))
		return time.Since(begin).Seconds()
	}
	for method, name := range []string{"Auto", "Basic", "FacetBased", "PrimalDual", "ReverseSearch"} {
		b.Run(name, func(b *testing.B) {
			one, two, pair, usual := inf, inf, inf, inf
			for b.Loop() {
				one = min(one, timed(mplp.Options{Method: mplp.Method(method), Workers: 1}, 1))
				pair = min(pair, timed(mplp.Options{Method: mplp.Method(method), Workers: 1}, 2))
				two = min(two, timed(mplp.Options{Method: mplp.Method(method), Workers: 2}, 1))
				usual = min(usual, timed(mplp.Options{Workers: 2}, 1))
			}
			b.ReportMetric(1e3*two, "ms")
			b.ReportMetric(two/usual, "times-default")
			b.ReportMetric(one/two, "two-workers-speedup")
			b.ReportMetric(2*one/pair, "two-solves-speedup")
		})
	}
}

// BenchmarkStream streams ever larger laws. Its memory is all that the process has taken
// from the system, so it should run alone.
func BenchmarkStream(b *testing.B) {
	for _, horizon := range []int{2, 3, 4} {
		b.Run(fmt.Sprintf("horizon=%d", horizon), func(b *testing.B) {
			const states = 6
			m, regions := jones.Rotating(states, horizon), 0
			for b.Loop() {
				for _, err := range m.Stream(b.Context(), nil) {
					require.NoError(b, err)
					regions++
				}
			}
			p, err := m.Problem()
			require.NoError(b, err)
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			each, entries := float64(b.Elapsed().Nanoseconds())/float64(regions), float64(len(p.B)*(len(p.C)+states))
			b.ReportMetric(float64(regions/b.N), "regions")
			b.ReportMetric(entries, "entries")
			b.ReportMetric(each/1e3, "µs/region")
			b.ReportMetric(each/entries, "ns/entry")
			b.ReportMetric(float64(memory.Sys)/1e6, "process-MB")
		})
	}
}
