package riccati

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func gaussian(rng *rand.Rand, rows, cols int) Matrix {
	a := input.NewMatrix(rows, cols)
	for i := range a.Data {
		a.Data[i] = rng.NormFloat64()
	}
	return a
}

func randomProblem(rng *rand.Rand) *Problem {
	n, m := 1+rng.IntN(3), 1+rng.IntN(2)
	var stages []*Stage
	for range 2 + rng.IntN(2) {
		stages = append(stages, NewStage(gaussian(rng, n, n), gaussian(rng, n, m), gaussian(rng, rng.IntN(n+1), n), gaussian(rng, m, m), gaussian(rng, 1, n)))
	}
	final := []*Form{NewForm(gaussian(rng, n, n), 0)}
	return &Problem{
		Horizon: 4, States: n, Choices: len(stages), Switching: true, Budget: 1 + rng.IntN(4), Price: float64(rng.IntN(2)),
		Stage: func(_, choice int) *Stage { return stages[choice] }, Final: func(int, bool) []*Form { return final },
	}
}

func TestRiccatiStepIsTheLeastOverTheControl(t *testing.T) {
	seeds.Run(t, 50, func(t *testing.T, rng *rand.Rand) {
		var k Work
		p := randomProblem(rng)
		s, after, x := p.Stage(0, 0), p.Final(0, false)[0].L, gaussian(rng, 1, p.States).Data
		total := func(u []float64) float64 {
			next, cost := s.Step(x, u)
			return cost + Value(after, next)
		}
		u, least := Apply(k.Gain(s, after), x, -1), Value(k.Back(s, after), x)
		require.InDelta(t, total(u), least, 1e-9*least)
		u[rng.IntN(len(u))] += 0.01 * rng.NormFloat64()
		require.Greater(t, total(u), least)
	})
}

func TestArrivalAndSweepAgreeAtEveryCut(t *testing.T) {
	seeds.Run(t, 50, func(t *testing.T, rng *rand.Rand) {
		var k Work
		p := randomProblem(rng)
		sequence, x0 := make([]int, p.Horizon), gaussian(rng, 1, p.States).Data
		for i := range sequence {
			sequence[i] = rng.IntN(p.Choices)
		}
		sweep, err := p.Sweep(t.Context(), sequence, p.Final(0, false)[0].L)
		require.NoError(t, err)
		p.Price = 0
		for cut := range p.Horizon + 1 {
			arrival, _ := p.Arrive(&k, x0, 0, sequence[:cut])
			require.InEpsilon(t, Value(sweep.ToGo[0], x0), k.Total(arrival, []*Form{NewForm(sweep.ToGo[cut], 0)}), 1e-8)
		}
	})
}

func TestReducedTablesLieBelowTheExactOne(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng)
		least := func(r Reduction, x []float64) float64 {
			r.MaxForms = math.MaxInt / 2
			table, err := p.Tabulate(t.Context(), r)
			require.NoError(t, err)
			_, value, err := Least(table.Set(State{Budget: p.Budget}), x)
			require.NoError(t, err)
			return value
		}
		x := gaussian(rng, 1, p.States).Data
		exact := least(Reduction{}, x)
		for _, r := range []Reduction{{Width: 1}, {Width: 3}, {Collapse: func(t, _ int) bool { return t%2 == 0 }}} {
			require.LessOrEqual(t, least(r, x), exact*(1+1e-9))
		}
	})
}
