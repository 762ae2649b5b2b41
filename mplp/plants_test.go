package mplp_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/mplp"
)

// eachPlant runs a subtest on the law of each of the corpus's plants, as a program and, if it
// is one, as a regulator.
func eachPlant(t *testing.T, test func(*testing.T, *pop.Case, *mplp.Controller)) {
	t.Helper()
	if os.Getenv("HEDRA_CORPUS") == "" {
		t.Skip("HEDRA_CORPUS is not set")
	}
	files, err := filepath.Glob(filepath.Join(os.Getenv("HEDRA_CORPUS"), "plants", "*.json"))
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".json")
		t.Run(name, func(t *testing.T) {
			if os.Getenv("HEDRA_SLOW") == "" && !strings.Contains(name, "dcmotor") && name != "lmpc_issue65_n4" {
				t.Skip("HEDRA_SLOW is not set")
			}
			plant, inputs := pop.Read(t, "plants/"+name), 0
			for _, s := range plant.Samples {
				inputs = max(inputs, len(s.U))
			}
			// These programs' Hessians have lost their small eigenvalues to rounding.
			if !strings.Contains(name, "issue65") {
				t.Run("program", func(t *testing.T) {
					s, err := mplp.Solve(t.Context(), plant.Problem, nil)
					require.NoError(t, err)
					c, err := s.Controller(inputs)
					require.NoError(t, err)
					test(t, plant, c)
				})
			}
			if plant.Regulator != nil {
				t.Run("plain", func(t *testing.T) {
					for _, s := range plant.Samples {
						for k := 0; k < len(s.U) && strings.HasSuffix(name, "_rate"); k++ {
							s.U[k] -= s.Theta[len(s.Theta)-len(s.U)+k]
						}
					}
					test(t, plant, explicit(t, plant.Regulator))
				})
			}
		})
	}
}

// assertSample checks a verdict and an input against a sample.
func assertSample(t *testing.T, plant *pop.Case, i int, u []float64, feasible bool) {
	t.Helper()
	s := plant.Samples[i]
	if !assert.Equal(t, s.Feasible, feasible, "sample %d", i) || !plant.Unique {
		return
	}
	for k, want := range s.U {
		assert.InDelta(t, want, u[k], 1e-6*max(1, math.Abs(want))+s.USlack, "sample %d", i)
	}
}

func reloaded(t *testing.T, c *mplp.Controller) *mplp.Controller {
	t.Helper()
	loaded := new(mplp.Controller)
	require.NoError(t, json.Unmarshal(marshal(t, c), loaded))
	return loaded
}

func TestPlantsMatchTheirSamples(t *testing.T) {
	eachPlant(t, func(t *testing.T, plant *pop.Case, c *mplp.Controller) {
		small := shrink(t, c)
		t.Log(c.NumRegions(), "regions, shrunk", small.NumRegions())
		for _, law := range []*mplp.Controller{c, reloaded(t, c), small, reloaded(t, small)} {
			for i, s := range plant.Samples {
				u, err := law.Control(nil, s.Theta)
				assertSample(t, plant, i, u, err == nil)
				for start := 0; start < law.NumRegions(); start += 1 + law.NumRegions()/300 {
					u, _, err = law.ControlFrom(u, s.Theta, start)
					assertSample(t, plant, i, u, err == nil)
				}
				if s.Feasible && law.Solution() != nil {
					cost, err := law.Cost(s.Theta)
					require.NoError(t, err)
					assert.InDelta(t, s.Cost, cost, 1e-6*math.Abs(s.Cost)+s.CostSlack+1e-14, "sample %d", i)
				}
			}
		}
	})
}
