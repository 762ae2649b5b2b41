package presolve_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp/internal/presolve"
	"github.com/hedra-go/hedra/lp/internal/revised"
)

// solvable returns a thin, degenerate model that is built round an optimum.
func solvable(rng *rand.Rand) *sparse.Model {
	rows, n := 1+rng.IntN(20), 1+rng.IntN(20)
	m, x := &sparse.Model{Cost: make([]float64, n)}, make([]float64, n)
	// bound gives the next variable bounds round v, and returns a multiplier for them.
	bound := func(v float64) float64 {
		gaps := [...]float64{0, 0, 0, 1, 2, math.Inf(1), math.Inf(1)}
		below, above, y := gaps[rng.IntN(7)], gaps[rng.IntN(7)], float64(rng.IntN(5)-2)
		m.Lower, m.Upper = append(m.Lower, v-below), append(m.Upper, v+above)
		if y > 0 && below > 0 || y < 0 && above > 0 {
			return 0
		}
		return y
	}
	for j := range x {
		x[j] = float64(rng.IntN(5) - 2)
		m.Cost[j] = bound(x[j])
	}
	m.Rows.Reset()
	for i := range rows {
		row := make([]float64, n)
		for range rng.IntN(6) {
			row[rng.IntN(n)] = float64(rng.IntN(7) - 3)
		}
		m.Rows.EndLine()
		m.Rows.SetLine(i, row)
		sparse.Subtract(m.Cost, -bound(sparse.Dot(m.Rows.Line(i), x)), m.Rows.Line(i))
	}
	m.Columns.Transpose(&m.Rows, n)
	return m
}

func TestRestoredSolutionIsOptimal(t *testing.T) {
	removed, all := 0, 0
	seeds.Run(t, 2000, func(t *testing.T, rng *rand.Rand) {
		m := solvable(rng)
		var p presolve.Presolver
		smaller, err := p.Reduce(t.Context(), m)
		if require.NoError(t, err); !smaller {
			return
		}
		removed, all = removed+len(m.Lower)-len(p.Reduced.Lower), all+len(m.Lower)
		var engine revised.Solver
		control := &revised.Control{Context: t.Context(), Poll: t.Context().Err}
		engine.Load(&p.Reduced, control)
		require.Equal(t, revised.Optimal, engine.Solve(revised.Auto))
		var small, full presolve.Solution
		for k, status := range engine.Basis() {
			small.Status, small.Reduced = append(small.Status, status), append(small.Reduced, engine.ReducedCost(k))
		}
		p.Restore(&full, small)

		engine.Load(m, control)
		engine.SetBasis(full.Status)
		control.Pivots = 0
		require.Equal(t, revised.Optimal, engine.Solve(revised.Auto))
		require.Zero(t, control.Pivots)
		require.Equal(t, full.Status, engine.Basis())
		for k, reduced := range full.Reduced {
			require.InDelta(t, engine.ReducedCost(k), reduced, 1e-8, "variable %d", k)
		}
	})
	require.Greater(t, removed, all/2)
}
