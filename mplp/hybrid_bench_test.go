package mplp_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/mplp"
)

func hybridName(m *mplp.MPC) string {
	return fmt.Sprintf("%s/norm=%d", map[bool]string{true: "rotation", false: "wall"}[m.Modes[1].Offset == nil], m.Norm)
}

// BenchmarkHybridLaw compares the explicit law with one parametric program for each sequence, on one worker. The time
// of those leaves out comparing their solutions.
func BenchmarkHybridLaw(b *testing.B) {
	for _, m := range []*mplp.MPC{
		stated.Rotation(10, mplp.InfNorm), stated.Rotation(10, mplp.Quadratic), stated.Wall(10, mplp.OneNorm), stated.Wall(10, mplp.Quadratic),
	} {
		b.Run(hybridName(m), func(b *testing.B) {
			var law *mplp.Controller
			for b.Loop() {
				var err error
				law, err = m.Explicit(b.Context(), &mplp.Options{Workers: 1})
				require.NoError(b, err)
			}
			begin := time.Now()
			require.NoError(b, mplp.EachSequence(m, func(_ []int, _ func() (*mplp.Online, error), explicit func() error) {
				if err := explicit(); !errors.Is(err, mplp.ErrInfeasible) {
					require.NoError(b, err)
				}
			}))
			b.ReportMetric(time.Since(begin).Seconds()/(b.Elapsed().Seconds()/float64(b.N)), "x-every-sequence")
			b.ReportMetric(float64(law.NumRegions()), "regions")
		})
	}
}

// BenchmarkHybridMemory reports the live heap of a law, and the greatest while it is found, as the sequences go from
// a thousand to a million. It collects garbage without pause, so its times mean nothing.
func BenchmarkHybridMemory(b *testing.B) {
	live := func() float64 {
		runtime.GC()
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		return float64(sample[0].Value.Uint64()) / 1e6
	}
	for _, horizon := range []int{10, 20} {
		for _, m := range []*mplp.MPC{stated.Rotation(horizon, mplp.InfNorm), stated.Wall(horizon, mplp.Quadratic)} {
			b.Run(fmt.Sprintf("%s/horizon=%d", hybridName(m), horizon), func(b *testing.B) {
				for b.Loop() {
					solving, stop := context.WithCancel(b.Context())
					before, peak := live(), make(chan float64)
					go func() {
						var most float64
						for solving.Err() == nil {
							most = max(most, live())
						}
						peak <- most
					}()
					law, err := m.Explicit(solving, &mplp.Options{Workers: 1})
					stop()
					b.ReportMetric(<-peak-before, "peak-MB")
					require.NoError(b, err)
					b.ReportMetric(live()-before, "law-MB")
					b.ReportMetric(float64(law.NumRegions()), "regions")
					b.ReportMetric(float64(law.Solution().Stats().Restarts), "restarts")
				}
			})
		}
	}
}
