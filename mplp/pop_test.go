package mplp_test

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/mplp"
)

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// heldBytes returns the memory that the process has from the system, garbage included.
func heldBytes() float64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.Sys - stats.HeapReleased)
}

// requireStreamedSamples checks that each feasible sample lies in a streamed region with the
// right law, and no other in any. It returns the number of regions, and the most memory held.
func requireStreamedSamples(t *testing.T, c *pop.Case) (regions int, held float64) {
	t.Helper()
	deepest, right := slices.Repeat([]float64{-inf}, len(c.Samples)), make([]bool, len(c.Samples))
	for r, err := range mplp.Stream(t.Context(), c.Problem, nil) {
		require.NoError(t, err)
		if regions++; regions%50_000 == 0 {
			require.Less(t, liveBytes(), 100e6)
		} else if regions%1000 == 0 {
			held = max(held, heldBytes())
		}
		a, b := r.Polytope.Inequalities()
		for i, s := range c.Samples {
			depth := inf
			for f := 0; f < len(b) && depth > deepest[i]; f++ {
				depth = min(depth, b[f]-floats.Dot(a.RawRowView(f), s.Theta))
			}
			if depth > deepest[i] {
				y := affine(r.Gain, s.Theta, r.Offset)
				deepest[i], right[i] = depth, s.Feasible && c.Matches(s, y, objective(c.Problem, s.Theta, y))
			}
		}
	}
	for i, s := range c.Samples {
		require.Equal(t, s.Feasible, deepest[i] > -1e-9, "sample %d", i)
		require.Equal(t, s.Feasible, right[i], "sample %d", i)
	}
	return regions, held
}

// The benchmark problems of Arnström and Axehill (2024). With HEDRA_SLOW all are solved, and
// those beyond the default cap streamed, which takes over half an hour.
func TestPOP(t *testing.T) {
	slow := os.Getenv("HEDRA_SLOW") != ""
	for k := 1; k <= 100; k++ {
		t.Run(fmt.Sprintf("%03d", k), func(t *testing.T) {
			c := pop.Read(t, fmt.Sprintf("pop/pop_%03d", k))
			if _, d := c.Problem.E.Dims(); !slow && len(c.Problem.C)*d > 12 {
				t.Skip("HEDRA_SLOW is not set")
			}
			before := liveBytes()
			s, err := mplp.Solve(t.Context(), c.Problem, nil)
			if errors.Is(err, mplp.ErrLimit) {
				require.NotEqual(t, 91, k)
				debug.FreeOSMemory()
				regions, held := requireStreamedSamples(t, c)
				t.Logf("%d regions, streamed in %.0f MB", regions, held/1e6)
				require.Less(t, held, 200e6)
				return
			}
			require.NoError(t, err)
			size := (liveBytes() - before) / float64(s.NumRegions())
			t.Logf("%d regions of %.0f bytes", s.NumRegions(), size)
			if requireSamples(t, c, s); k == 91 {
				require.Less(t, size, 1500.0)
			}
			if s.NumRegions() < 200 {
				regions, _ := requireStreamedSamples(t, c)
				require.Equal(t, s.NumRegions(), regions)
			}
		})
	}
}
