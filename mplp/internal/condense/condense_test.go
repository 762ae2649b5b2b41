package condense

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func random(rng *rand.Rand, rows, cols int) input.Matrix {
	m := input.NewMatrix(rows, cols)
	for i := range m.Data {
		m.Data[i] = float64(rng.IntN(21)-10) / 10
	}
	return m
}

// randomModel has a square and a limit on random signals, held inputs, and one plant or one for each step.
func randomModel(rng *rand.Rand) *Model {
	m := &Model{States: 2, References: rng.IntN(2), Disturbances: rng.IntN(2), Previous: 2 * rng.IntN(2), Inputs: 2, Horizon: 4}
	m.Bd, m.Starts = random(rng, 2, m.Disturbances), [][]int{nil, {0, 1}, {0, 3}}[rng.IntN(3)]
	for range 1 + 3*rng.IntN(2) {
		m.Dynamics = append(m.Dynamics, Dynamics{random(rng, 2, 2), random(rng, 2, 2), random(rng, 1, 2).Data})
	}
	m.Parts = []Part{
		{Kind: Squared, Signal: random(rng, 2, m.Stage()), Rows: input.Matrix{Rows: 2, Cols: 2, Data: []float64{2, 1, 1, 3}}, Definite: true, Last: 3},
		{Kind: Squared, Signal: m.Selection(0, 2), Rows: identity(2), First: 4, Last: 4},
		{Signal: m.Selection(0, m.Stage()), Rows: random(rng, 1, m.Stage()), Bound: []float64{0.3}, Steps: []int{0, 2, 3}},
	}
	return m
}

func TestProgramEqualsASimulation(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		m := randomModel(rng)
		p, err := m.Program()
		require.NoError(t, err)
		z := random(rng, 1, p.Rows.Cols).Data
		theta := z[len(p.C):]
		stage := append(slices.Clone(theta), 0, 0)
		x, _, _, previous, u := Split(m, stage)
		var cost float64
		var excesses []float64
		for k := range m.Horizon {
			copy(u, z[2*m.Move(k):])
			if cost += m.Parts[0].Value(stage); m.Parts[2].AppliesAt(k) {
				excesses = append(excesses, floats.Dot(m.Parts[2].Rows.Data, stage)-0.3)
			}
			copy(x, m.Next(&m.Dynamics[m.plant(k)], stage))
			copy(previous, u)
		}
		require.InDeltaSlice(t, excesses, floats.SubTo(make([]float64, 3), Apply(p.Rows, z), p.B), 1e-12)
		require.InDelta(t, cost+floats.Dot(x, x), floats.Dot(p.C, z[:len(p.C)])+spd.Form(p.Form.Data, z)/2+floats.Dot(p.Shift, append(theta, 1)), 1e-9)
	})
}

func TestArithmeticsAgree(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		m := randomModel(rng)
		rationals, precise := Rationals(t.Context(), exact.Intended), Twofold(t.Context(), exact.Intended)
		want := slices.Concat(append(Rows(rationals, m), Form(rationals, m)...)...)
		rounded, twice := slices.Concat(append(Rows(Floats, m), Form(Floats, m)...)...), slices.Concat(append(Rows(precise, m), Form(precise, m)...)...)
		require.Len(t, rounded, len(want))
		for k, x := range want {
			nearest, _ := x.Float64()
			require.InDelta(t, nearest, rounded[k], 1e-11)
			rest, _ := new(big.Rat).Sub(x, exact.Rat(twice[k].Hi)).Float64()
			require.InDelta(t, rest, twice[k].Lo, 1e-26)
		}
	})
}

func TestTailCarriesAHeldInputAndTheSlack(t *testing.T) {
	m := &Model{States: 1, Inputs: 1, Horizon: 3, Starts: []int{0, 2}, Bd: input.NewMatrix(1, 0)}
	m.Parts = []Part{{Kind: Soft, Signal: m.Selection(0, 1), Rows: identity(1), Bound: []float64{5}, First: 3, Last: 3}}
	tail := m.Tail(1)
	tail.Dynamics = []Dynamics{{A: identity(1), B: identity(1)}}
	// The columns are u_1, u_2, x_1, ε and u_0, and then the bound.
	require.Equal(t, [][]float64{{1, 0, 0, 0, -1, 0}, {-1, 0, 0, 0, 1, 0}, {0, 0, 0, -1, 0, 0}, {1, 1, 1, -1, 0, 5}}, Rows(Floats, tail))
	require.Zero(t, m.Tail(2).Previous)
}
