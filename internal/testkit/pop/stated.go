package pop

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// Norms has the corpus's names for the norms.
var Norms = map[string]mplp.Norm{"1": mplp.OneNorm, "inf": mplp.InfNorm, "2": mplp.Quadratic}

// EachPlant runs a subtest on each file of the folder plants. m is the controller as an engineer
// states it, or nil if the file has only a program.
func EachPlant(t *testing.T, test func(t *testing.T, c *Case, m *mplp.MPC)) {
	t.Helper()
	dir := os.Getenv("HEDRA_CORPUS")
	if dir == "" {
		t.Skip("HEDRA_CORPUS is not set")
	}
	files, err := filepath.Glob(filepath.Join(dir, "plants", "*.json"))
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".json")
		t.Run(name, func(t *testing.T) { test(t, Read(t, "plants/"+name), stated(t, file)) })
	}
}

func stated(t *testing.T, name string) *mplp.MPC {
	data, err := os.ReadFile(name)
	require.NoError(t, err)
	var file struct {
		MPC *struct {
			A, B, C, Dd, Q, QF, R, Rr, DomainA corpus.Rows
			Horizon                            int
			Blocks                             []int
			Norm                               string
			Tracking                           bool
			Umin, Umax, Dumax, DomainB         []float64
			SoftWeight                         float64 `json:"soft_weight"`
			Constraints                        []struct {
				Ax, Ad corpus.Rows
				B      []float64
				Steps  []int
				Soft   bool
			}
		}
	}
	require.NoError(t, json.Unmarshal(data, &file))
	f := file.MPC
	if f == nil {
		return nil
	}
	m := &mplp.MPC{
		A: f.A.Matrix(), B: f.B.Matrix(), C: f.C.Matrix(), Dd: f.Dd.Matrix(), Track: f.Tracking,
		Q: f.Q.Matrix(), QF: f.QF.Matrix(), R: f.R.Matrix(), RRate: f.Rr.Matrix(), Norm: Norms[f.Norm],
		Horizon: f.Horizon, Blocks: f.Blocks, SoftWeight: f.SoftWeight, Domain: (&set{f.DomainA, f.DomainB}).polytope(t),
	}
	if f.Umin != nil || f.Umax != nil {
		m.U, err = polytope.Box(f.Umin, f.Umax)
		require.NoError(t, err)
	}
	if f.Dumax != nil {
		m.URate, err = polytope.Box(floats.ScaleTo(make([]float64, len(f.Dumax)), -1, f.Dumax), f.Dumax)
		require.NoError(t, err)
	}
	for _, c := range f.Constraints {
		m.Limits = append(m.Limits, mplp.Limit{State: c.Ax.Matrix(), Disturbance: c.Ad.Matrix(), Bound: c.B, Steps: c.Steps, Soft: c.Soft})
	}
	return m
}
