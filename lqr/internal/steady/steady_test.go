package steady

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func gaussian(rng *rand.Rand, rows, cols int) input.Matrix {
	a := input.NewMatrix(rows, cols)
	for i := range a.Data {
		a.Data[i] = rng.NormFloat64()
	}
	return a
}

func identity(n int) input.Matrix {
	a := input.NewMatrix(n, n)
	for i := range n {
		a.Row(i)[i] = 1
	}
	return a
}

// Newton's steps would hide a fault of the doubling, so its result is checked before them.
func TestDoublingSolvesTheDefectOfAnyGuess(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n, m := 1+rng.IntN(5), 1+rng.IntN(3)
		solution, err := Solve(&Equation{
			A: gaussian(rng, n, n), B: gaussian(rng, n, m), Q: identity(n), R: spd.Weight{Matrix: identity(m), Root: identity(m)}, Continuous: rng.IntN(2) == 0,
		})
		require.NoError(t, err)
		s := solution.s
		x := s.precise.New(n, n)
		x.Shift(10 * rng.Float64())
		d, ok := s.defect(&s.precise, x)
		require.True(t, ok)
		rise, ok := s.solveDefect(&s.precise, d)
		require.True(t, ok)
		x.Add(1, rise)
		x.Add(-1, solution.p)
		require.Less(t, x.Norm(), 1e-13*solution.p.Norm())
	})
}

func TestHiddenModesAreThoseOfTheUnseenBlock(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(5)
		a, c, unseen := gaussian(rng, n, n), gaussian(rng, 1, n), rng.IntN(n)
		require.Empty(t, hiddenModes(a, c))
		for i := range n {
			if c.Data[unseen] = 0; i != unseen {
				a.Row(i)[unseen] = 0
			}
		}
		modes := hiddenModes(a, c)
		require.Len(t, modes, 1)
		require.InDelta(t, a.At(unseen, unseen), real(modes[0]), 1e-12*math.Max(1, math.Abs(real(modes[0]))))
	})
}
