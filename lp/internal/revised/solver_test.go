package revised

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

// planted returns a degenerate model that is built around an optimum, and its value.
func planted(rng *rand.Rand) (m *sparse.Model, value float64) {
	rows, cols := 1+rng.IntN(30), 1+rng.IntN(40)
	m = &sparse.Model{Cost: make([]float64, cols)}
	// bound gives a variable bounds that hold at x, and returns a reduced cost that suits them.
	bound := func(x float64) float64 {
		below, above := float64(rng.IntN(2)), []float64{0, 1, math.Inf(1)}[rng.IntN(3)]
		m.Lower, m.Upper = append(m.Lower, x-below), append(m.Upper, x+above)
		return (1 - below) * float64(rng.IntN(3))
	}
	x := make([]float64, cols)
	for j := range x {
		x[j] = float64(rng.IntN(3))
		m.Cost[j] = bound(x[j])
	}
	m.Rows.Reset()
	for i := range rows {
		for _, j := range rng.Perm(cols)[:min(cols, 4)] {
			m.Rows.Add(j, float64(1+rng.IntN(3))*float64(1-2*rng.IntN(2)))
		}
		m.Rows.EndLine()
		sparse.Subtract(m.Cost, -bound(sparse.Dot(m.Rows.Line(i), x)), m.Rows.Line(i))
	}
	m.Columns.Transpose(&m.Rows, cols)
	return m, floats.Dot(m.Cost, x)
}

func load(t *testing.T, m *sparse.Model) *Solver {
	s := new(Solver)
	s.Load(m, &Control{Context: t.Context(), Poll: func() error { return nil }})
	return s
}

func TestRunsEndAtTheOptimumWithTheirBooksInOrder(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		m, value := planted(rng)
		s, x := load(t, m), make([]float64, len(m.Cost))
		require.Equal(t, Optimal, s.Solve(Method(rng.IntN(3))))
		require.True(t, s.Point(x))
		require.InDelta(t, value, floats.Dot(m.Cost, x), 1e-9)
		require.Equal(t, s.given, s.terms, "the given terms are in force again")
		require.False(t, slices.ContainsFunc(s.scatter, func(v float64) bool { return v != 0 }))
		require.Len(t, s.basis, s.m)
		for i, k := range s.basis {
			require.Equal(t, sparse.Basic, s.status[k])
			for place, e := range s.rows.Line(i) {
				require.Equal(t, s.rows.Start[i]+place >= s.split[i], s.status[e.Index] == sparse.Basic)
			}
		}
	})
}

func TestEscalationEndsAtTheOptimum(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		m, value := planted(rng)
		e, outcome := load(t, m).Escalate()
		require.Equal(t, Optimal, outcome)
		x := make([]float64, len(m.Cost))
		e.Point(x)
		require.InDelta(t, value, floats.Dot(m.Cost, x), 1e-9)
	})
}

func TestRankingFindsTheGreatestScore(t *testing.T) {
	rng, scores := rand.New(rand.NewPCG(1, 1)), make([]float64, 200)
	var r ranking
	r.reset(len(scores))
	require.Equal(t, -1, r.best())
	for range 1000 {
		k := rng.IntN(len(scores))
		scores[k] = rng.Float64()
		r.set(k, scores[k], 0, 1)
		require.Equal(t, floats.MaxIdx(scores), r.best())
	}
	r.reset(3)
	r.set(2, 1e-300, 0, 1)
	require.Equal(t, 2, r.best())
}
