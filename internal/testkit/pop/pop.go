// Package pop reads, for tests and benchmarks, the parametric programs in the corpus's
// folders pop and plants. Without HEDRA_CORPUS its callers are skipped.
package pop

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// Case is a parametric program with answers at some parameters.
type Case struct {
	Problem *mplp.Problem
	// Regulator is the same as an MPC problem, or nil. Its input may be the rate of Problem's.
	Regulator *mplp.MPC
	// Unique says that the optimiser is, so that Sample.U counts.
	Unique  bool
	Samples []Sample
}

// Sample is the answer at one parameter. The slacks are how far it moves if Theta is rounded.
type Sample struct {
	Theta, U  []float64
	Feasible  bool
	Cost      float64
	USlack    float64 `json:"u_slack"`
	CostSlack float64 `json:"cost_slack"`
}

// Matches reports whether an optimiser and its cost are those of s.
func (c *Case) Matches(s Sample, y []float64, cost float64) bool {
	for k, u := range s.U {
		if c.Unique && !(math.Abs(y[k]-u) <= 1e-6*max(1, math.Abs(u))+s.USlack) {
			return false
		}
	}
	return math.Abs(cost-s.Cost) <= 1e-6*max(1, math.Abs(s.Cost))+s.CostSlack
}

type set struct {
	A corpus.Rows
	B []float64
}

func (s *set) polytope(t testing.TB) *polytope.H {
	t.Helper()
	if s == nil || len(s.B) == 0 {
		return nil
	}
	p, err := polytope.NewH(s.A.Matrix(), s.B)
	require.NoError(t, err)
	return p
}

// Read returns the case with the given name, such as "pop/pop_001".
func Read(t testing.TB, name string) *Case {
	t.Helper()
	dir := os.Getenv("HEDRA_CORPUS")
	if dir == "" {
		t.Skip("HEDRA_CORPUS is not set")
	}
	data, err := os.ReadFile(filepath.Join(dir, name+".json"))
	require.NoError(t, err)
	var file struct {
		Program struct {
			C, B, Beq, DomainB               []float64
			F, H, Y, A, E, Aeq, Eeq, DomainA corpus.Rows
			Unique                           bool `json:"strictly_convex"`
		}
		Plain *struct {
			A, B, Q, QF, R corpus.Rows
			Horizon        int
			Norm           string
			X, XF, U, X0   *set
		}
		Samples []Sample
	}
	require.NoError(t, json.Unmarshal(data, &file))
	p := file.Program
	c := &Case{Unique: p.Unique, Samples: file.Samples, Problem: &mplp.Problem{
		C: p.C, F: p.F.Matrix(), H: p.H.Matrix(), Y: p.Y.Matrix(), A: p.A.Matrix(), B: p.B, E: p.E.Matrix(),
		AEq: p.Aeq.Matrix(), BEq: p.Beq, EEq: p.Eeq.Matrix(), Domain: (&set{p.DomainA, p.DomainB}).polytope(t),
	}}
	if m := file.Plain; m != nil && m.Norm == "2" {
		c.Regulator = &mplp.MPC{
			A: m.A.Matrix(), B: m.B.Matrix(), Q: m.Q.Matrix(), QF: m.QF.Matrix(), R: m.R.Matrix(), Horizon: m.Horizon, Norm: mplp.Quadratic,
			X: m.X.polytope(t), XF: m.XF.polytope(t), U: m.U.polytope(t), X0: m.X0.polytope(t),
		}
	}
	return c
}
