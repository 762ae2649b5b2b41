package examples_test

import (
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/polytope/polyplot"
)

var update = flag.Bool("update", false, "redraw the pictures in docs")

// TestPictureOfALaw checks that the regions which are drawn tile the feasible set.
func TestPictureOfALaw(t *testing.T) {
	m := jones.DoubleIntegrator(5)
	m.Norm = mplp.OneNorm
	law, err := m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	var regions []polytope.Set
	var area float64
	for i := range law.NumRegions() {
		r, err := law.Region(i)
		require.NoError(t, err)
		volume, err := polytope.Volume(t.Context(), r.Polytope, nil)
		require.NoError(t, err)
		regions, area = append(regions, r.Polytope), area+volume
	}
	feasible, err := law.FeasibleSet(t.Context())
	require.NoError(t, err)
	covered, err := polytope.Covers(t.Context(), regions, feasible, nil)
	require.NoError(t, err)
	require.True(t, covered)
	require.InDelta(t, 85.75, area, 1e-9)

	name := filepath.Join(t.TempDir(), "partition.png")
	require.NoError(t, polyplot.SaveLaw(t.Context(), name, law, nil))
	info, err := os.Stat(name)
	require.NoError(t, err)
	require.Greater(t, info.Size(), int64(5000))
}

// TestPictureOfARun draws the closed loop of the tour's aircraft.
func TestPictureOfARun(t *testing.T) {
	m, _, run, err := flyAircraft(t.Context())
	require.NoError(t, err)
	name := filepath.Join(t.TempDir(), "aircraft.png")
	if *update {
		name = "../docs/aircraft.png"
	}
	labels := &polyplot.RunOptions{Period: 0.05, Outputs: []string{"attack (°)", "pitch (°)"}, Inputs: []string{"elevator (°)", "flaperon (°)"}}
	require.NoError(t, polyplot.SaveRun(name, m, run, labels))
	info, err := os.Stat(name)
	require.NoError(t, err)
	require.Greater(t, info.Size(), int64(5000))
}
