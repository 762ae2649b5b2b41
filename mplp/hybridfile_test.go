package mplp_test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/mplp"
)

func goldenHybrid(t testing.TB, kind string) []byte {
	t.Helper()
	data, err := os.ReadFile("testdata/hybrid-" + kind + "-v1.json")
	require.NoError(t, err)
	return data
}

// The files hold the law of the wall plant with a horizon of 2 and a quadratic cost. They are never rewritten.
func TestHybridFilesOfVersion1(t *testing.T) {
	c, s := new(mplp.Controller), new(mplp.Solution)
	require.NoError(t, json.Unmarshal(goldenHybrid(t, "controller"), c))
	require.NoError(t, json.Unmarshal(goldenHybrid(t, "solution"), s))
	for _, x := range [][]float64{{0, 0}, {0.05, 1.4}, {0.15, -0.5}, {-0.1, 0.3}} {
		plan, err := stated.Wall(2, mplp.Quadratic).Solve(t.Context(), x, nil)
		require.NoError(t, err)
		u, mode, err := c.ControlMode(nil, x)
		require.NoError(t, err)
		cost, err := s.Cost(x)
		require.NoError(t, err)
		requireClose(t, []float64{plan.Controls[0][0], float64(plan.Modes[0]), plan.Cost}, []float64{u[0], float64(mode), cost}, 1e-9)
	}
	for message, change := range map[string][2]string{
		"newer release":    {`"version":1`, `"version":2`},
		"inputs is 3":      {`"inputs":1`, `"inputs":3`},
		"unit must be":     {`"unit":[`, `"unit":[0,`},
		"point has length": {`"point":[`, `"point":[0,`},
		"modes is 99":      {`"modes":0`, `"modes":99`},
		"are empty":        {`"inequalities":[`, `"inequalities":[[1,0,9],`},
	} {
		err := c.UnmarshalJSON([]byte(strings.Replace(string(goldenHybrid(t, "controller")), change[0], change[1], 1)))
		require.ErrorIs(t, err, mplp.ErrInvalid, message)
		require.ErrorContains(t, err, message)
	}
}

func FuzzHybridController(f *testing.F) {
	f.Add(goldenHybrid(f, "controller"))
	f.Fuzz(func(t *testing.T, data []byte) {
		c := new(mplp.Controller)
		if c.UnmarshalJSON(data) != nil || c.Dim() == 0 {
			return
		}
		if u, _, err := c.ControlMode(nil, make([]float64, c.Dim())); err == nil {
			require.Len(t, u, c.NumInputs())
		}
		_, _ = c.Region(0)
	})
}
