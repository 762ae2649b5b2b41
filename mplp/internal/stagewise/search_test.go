package stagewise

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp/internal/condense"
)

// randomPlant has two states, one input and two modes on the sides of a plane, in small whole numbers, so that ties abound.
func randomPlant(rng *rand.Rand) (*condense.Model, []condense.Mode) {
	matrix := func(rows, cols int) input.Matrix {
		a := input.NewMatrix(rows, cols)
		for i := range a.Data {
			a.Data[i] = float64(rng.IntN(5)-2) / 2
		}
		return a
	}
	m := &condense.Model{States: 2, Inputs: 1, Horizon: 4, Bd: input.NewMatrix(2, 0)}
	x, u, both := m.Selection(0, 2), m.Selection(2, 1), input.Matrix{Rows: 2, Cols: 1, Data: []float64{1, -1}}
	m.Parts = []condense.Part{
		{Signal: u, Rows: both, Bound: []float64{1, 1}, Last: 3},
		{Signal: x, Rows: matrix(2, 2), Bound: []float64{1, 1}, First: 1, Last: 4},
		{Kind: condense.OneNorm, Signal: u, Rows: matrix(1, 1), Last: 3},
		{Kind: condense.OneNorm + condense.Kind(rng.IntN(2)), Signal: x, Rows: matrix(2, 2), First: 1, Last: 4},
	}
	wall := matrix(1, 3).Data
	var modes []condense.Mode
	for _, side := range both.Data {
		where := input.Matrix{Rows: 1, Cols: 3, Data: []float64{side * wall[0], side * wall[1], side * wall[2]}}
		modes = append(modes, condense.Mode{Dynamics: condense.Dynamics{A: matrix(2, 2), B: matrix(2, 1), Offset: matrix(1, 2).Data}, Where: where, Bound: []float64{0}})
	}
	return m, modes
}

// cheapest solves the condensed program of each sequence with package lp.
func cheapest(t *testing.T, m *condense.Model, modes []condense.Mode, x []float64) float64 {
	best := inf
	for bits := range 16 {
		p, err := m.Following(modes, []int{bits & 1, bits >> 1 & 1, bits >> 2 & 1, bits >> 3}).Program()
		require.NoError(t, err)
		problem := &lp.Problem{C: append(p.C, 0, 0), A: p.Rows, RowUpper: p.B}
		for range p.C {
			problem.Lower, problem.Upper = append(problem.Lower, -inf), append(problem.Upper, inf)
		}
		problem.Lower, problem.Upper = append(problem.Lower, x...), append(problem.Upper, x...)
		if r, err := lp.Solve(t.Context(), problem, nil); err == nil {
			best = min(best, r.Value)
		} else {
			require.ErrorIs(t, err, lp.ErrInfeasible)
		}
	}
	return best
}

func TestSearchFindsTheCheapestSequence(t *testing.T) {
	seeds.Run(t, 15, func(t *testing.T, rng *rand.Rand) {
		m, modes := randomPlant(rng)
		s, err := New(m.Staged(modes, nil, 0), 1e-9)
		require.NoError(t, err)
		for range 4 {
			x := []float64{float64(rng.IntN(9)-4) / 4, float64(rng.IntN(9)-4) / 4}
			require.Equal(t, Finished, s.Solve(t.Context(), x, 0))
			want := cheapest(t, m, modes, x)
			require.Equal(t, s.Lower, s.Upper)
			require.True(t, s.Upper == want || math.Abs(s.Upper-want) < 1e-9, "%v, want %v", s.Upper, want)
			require.Zero(t, testing.AllocsPerRun(1, func() { s.Solve(t.Context(), x, 0) }))
		}
	})
}

// A tableau that has drifted from its lines must end the search, not give an answer.
func TestWrongTableauIsUndecided(t *testing.T) {
	var caught int
	seeds.Run(t, 15, func(t *testing.T, rng *rand.Rand) {
		m, modes := randomPlant(rng)
		s, err := New(m.Staged(modes, nil, 0), 1e-9)
		require.NoError(t, err)
		for _, o := range s.levels[2].options {
			for i := range o.links {
				o.links[i].factor += 1e-3 * rng.NormFloat64()
			}
		}
		x := []float64{0.3, -0.2}
		if s.Solve(t.Context(), x, 0) == Undecided {
			caught++
		} else if want := cheapest(t, m, modes, x); s.Upper != want {
			require.InDelta(t, want, s.Upper, 1e-9)
		}
	})
	require.Positive(t, caught)
}
