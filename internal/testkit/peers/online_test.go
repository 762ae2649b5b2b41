//go:build peers

package peers

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/mplp"
)

// BenchmarkOnline times a step of MPC.Online in yardsticks, beside the figure recorded for DAQP
// from an empty active set. The states are uniform in |x| ≤ 1.5, or lie on closed-loop runs from those.
func BenchmarkOnline(b *testing.B) {
	for _, c := range []struct {
		masses, forces, horizon int
		daqp                    float64
	}{{2, 2, 6, 0.95}, {2, 1, 15, 2.7}, {6, 3, 10, 11.4}, {6, 3, 30, 138}} {
		m := jones.Masses(c.masses, c.forces, c.horizon)
		online, err := m.Online(b.Context(), nil)
		require.NoError(b, err)
		rng, u := rand.New(rand.NewPCG(1, 2)), make([]float64, c.forces)
		var uniform, loops [][]float64
		for range 200 {
			x := make([]float64, 2*c.masses)
			for j := range x {
				x[j] = 3*rng.Float64() - 1.5
			}
			if uniform = append(uniform, x); len(loops) >= 200 {
				continue
			}
			if run, err := m.Simulate(b.Context(), x, 20, &mplp.SimulateOptions{Control: online.Control}); err == nil {
				loops = append(loops, run.States[:20]...)
			}
		}
		for _, cold := range []bool{true, false} {
			name, states := "loop", loops
			if cold {
				name, states = "cold", uniform
			}
			b.Run(fmt.Sprintf("Masses(%d,%d,%d)/%s", c.masses, c.forces, c.horizon, name), func(b *testing.B) {
				var iterations int
				for k := 0; b.Loop(); k++ {
					if cold {
						online.Reset()
					}
					if _, err := online.Control(u, states[k%len(states)]); err != nil && !errors.Is(err, mplp.ErrOutside) {
						b.Fatal(err)
					}
					iterations += online.Iterations()
				}
				yardsticks := b.Elapsed().Seconds() / float64(b.N) / yardstick()
				b.ReportMetric(yardsticks, "yardsticks")
				if b.ReportMetric(float64(iterations)/float64(b.N), "iterations"); cold {
					b.ReportMetric(c.daqp/yardsticks, "x-DAQP")
				}
			})
		}
	}
}
