package precise

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// problem returns the problem with the given rows, without cost, at the basis of its rows. Its variables are at least zero.
func problem(t *testing.T, rows [][]float64, lower, upper []float64) *Problem {
	m, n := len(rows), len(rows[0])
	p := &Problem{
		Context: t.Context(), Columns: new(sparse.Matrix), Cost: make([]float64, n+m), Step: func() error { return nil },
		Lower: append(make([]float64, n), lower...), Upper: append(slices.Repeat([]float64{math.Inf(1)}, n), upper...),
		Status: append(slices.Repeat([]sparse.Status{sparse.AtLower}, n), make([]sparse.Status, m)...),
	}
	p.Columns.Reset()
	for k := range n + m {
		for i, row := range rows {
			if k < n && row[k] != 0 {
				p.Columns.Add(i, row[k])
			} else if k == n+i {
				p.Columns.Add(i, -1)
			}
		}
		p.Columns.EndLine()
	}
	return p
}

func TestEveryVerdictComesWithItsProof(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		m, n := 1+rng.IntN(8), 1+rng.IntN(12)
		rows, lower, upper := make([][]float64, m), make([]float64, m), make([]float64, m)
		for i := range rows {
			for range n {
				rows[i] = append(rows[i], float64(rng.IntN(2)*(rng.IntN(7)-3)))
			}
			lower[i] = float64(rng.IntN(4) - 2)
			upper[i] = lower[i] + []float64{0, 2, math.Inf(1)}[rng.IntN(3)]
		}
		p := problem(t, rows, lower, upper)
		for j := range n {
			p.Cost[j], p.Status[j] = float64(rng.IntN(5)-1), sparse.Status(rng.IntN(2)) // often no basis
		}
		a, err := Solve(p, m)
		require.NoError(t, err)
		var bound float64 // on the cost, by duality
		for k, c := range p.Cost {
			if a.Infeasible {
				c = 0
			}
			if reduced := c - sparse.Dot(p.Columns.Line(k), a.Y); math.Abs(reduced) > 1e-12 {
				bound += min(reduced*p.Lower[k], reduced*p.Upper[k])
			}
		}
		if a.Infeasible {
			require.Greater(t, bound, 1e-9)
			return
		}
		for k, x := range a.X {
			require.LessOrEqual(t, max(p.Lower[k]-x, x-p.Upper[k]), 1e-12)
			require.True(t, a.Ray == nil || a.Ray[k] > -1e-12 && (a.Ray[k] < 1e-12 || math.IsInf(p.Upper[k], 1)))
		}
		for i, row := range rows {
			require.InDelta(t, a.X[n+i], floats.Dot(row, a.X[:n]), 1e-11)
		}
		if a.Ray != nil {
			require.Negative(t, floats.Dot(p.Cost, a.Ray))
		} else {
			require.InDelta(t, bound, floats.Dot(p.Cost, a.X), 1e-10)
		}
	})
}

// The only basis has the determinant 2⁻⁶⁰, which is zero in floats.
func TestBasisThatIsSingularInFloats(t *testing.T) {
	const e = 0x1p-30
	p := problem(t, [][]float64{{1, -1 - e, 0}, {1 - e, -1, 0x1p-62}, {0, 0, 1}}, []float64{0, 0, 1}, []float64{0, 0, 1})
	a, err := Solve(p, 3)
	require.NoError(t, err)
	require.False(t, a.Infeasible)
	require.InDelta(t, 0.25, a.X[1], 1e-9)
}
