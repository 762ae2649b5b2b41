package pop

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// EachHybrid runs a subtest on each plant of hybrid.json. Its samples have no input.
func EachHybrid(t *testing.T, test func(t *testing.T, m *mplp.MPC, samples []Sample)) {
	t.Helper()
	dir := os.Getenv("HEDRA_CORPUS")
	if dir == "" {
		t.Skip("HEDRA_CORPUS is not set")
	}
	data, err := os.ReadFile(filepath.Join(dir, "hybrid.json"))
	require.NoError(t, err)
	var plants []struct {
		Name, Norm string
		Horizon    int
		Xmax, Umax []float64
		Modes      []struct {
			A, B, WhereA   corpus.Rows
			Offset, WhereB []float64
		}
		Samples []struct {
			X    []float64
			Cost *float64
		}
	}
	require.NoError(t, json.Unmarshal(data, &plants))
	box := func(most []float64) (*polytope.H, mat.Matrix) {
		p, err := polytope.Box(floats.ScaleTo(make([]float64, len(most)), -1, most), most)
		require.NoError(t, err)
		ones := make([]float64, len(most))
		floats.AddConst(1, ones)
		return p, mat.NewDiagDense(len(most), ones)
	}
	for _, p := range plants {
		m := &mplp.MPC{Horizon: p.Horizon, Norm: Norms[p.Norm]}
		m.X, m.Q = box(p.Xmax)
		m.U, m.R = box(p.Umax)
		for _, mode := range p.Modes {
			m.Modes = append(m.Modes, mplp.Mode{A: mode.A.Matrix(), B: mode.B.Matrix(), Offset: mode.Offset, Where: (&set{mode.WhereA, mode.WhereB}).polytope(t)})
		}
		samples := make([]Sample, len(p.Samples))
		for i, s := range p.Samples {
			if samples[i].Theta, samples[i].Feasible = s.X, s.Cost != nil; s.Cost != nil {
				samples[i].Cost = *s.Cost
			}
		}
		t.Run(p.Name, func(t *testing.T) { test(t, m, samples) })
	}
}
