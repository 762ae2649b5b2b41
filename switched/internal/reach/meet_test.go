package reach

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// markovProblem returns chains that move each state to one of a few others with equal odds, so that ties abound.
func markovProblem(rng *rand.Rand) *Problem {
	n := 3 + rng.IntN(6)
	p := &Problem{Family: matrixset.Family{N: n}, X0: make([]float64, n), Steps: 1 + rng.IntN(7), Objective: Objective{C: make([]float64, n)}}
	for range 2 + rng.IntN(2) {
		a := make([]float64, n*n)
		for j := range n {
			targets := rng.Perm(n)[:1+rng.IntN(3)]
			for _, i := range targets {
				a[i*n+j] = 1 / float64(len(targets))
			}
		}
		p.Matrices = append(p.Matrices, a)
	}
	p.X0[rng.IntN(n)] = 1
	signs := [][]float64{{1}, {-1}, {1, -1}}[rng.IntN(3)]
	for range 1 + rng.IntN(3) {
		p.Objective.C[rng.IntN(n)] = signs[rng.IntN(len(signs))] * rng.Float64()
	}
	return p
}

func bestOfAll(p *Problem, x []Wide, steps int) float64 {
	if steps == 0 {
		return apply(p.Objective.C, x)[0].Over(0)
	}
	best := math.Inf(-1)
	for _, a := range p.Matrices {
		best = max(best, bestOfAll(p, apply(a, x), steps-1))
	}
	return best
}

func TestTheMeetingAloneFindsTheOptimum(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		p := markovProblem(rng)
		want := bestOfAll(p, widen(p.X0), p.Steps)
		unit := make([]int, p.N)
		for j := range unit {
			unit[j] = rng.IntN(200) - 100
			p.X0[j], p.Objective.C[j] = math.Ldexp(p.X0[j], -unit[j]), math.Ldexp(p.Objective.C[j], unit[j])
		}
		p.Family = p.InUnits(unit, 0)
		s := (&Job{Workers: 2, Tolerance: 1e-9, MaxNodes: math.MaxInt, MaxPoints: math.MaxInt}).newSearch(p)
		s.mirror = s.newSearch(p.transposed())
		for _, end := range []*search{s, s.mirror} {
			var err error
			end.bounds, err = newBounds(t.Context(), end.Problem)
			require.NoError(t, err)
			_, err = end.bounds.tighten(t.Context(), end.Problem, 2, 1)
			require.NoError(t, err)
		}
		_, err := s.sweep(t.Context(), 1)
		require.NoError(t, err)
		s.meeting = s.newMeeting()
		for done := false; !done; { // in small instalments
			done, err = s.meet(t.Context(), 2000)
			require.NoError(t, err)
		}
		require.Len(t, s.Sequence, p.Steps)
		require.InDelta(t, want, apply(p.Objective.C, replay(p.Family, p.X0, s.Sequence))[0].Over(0), 1e-9)
	})
}

func TestDominanceAndProductsAgainstAllPairs(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		points := input.NewMatrix(1+rng.IntN(400), 1+rng.IntN(6))
		for k := range points.Data {
			points.Data[k] = float64(rng.IntN(7) - 2)
		}
		y, best, work := make([]float64, points.Cols), match{value: math.Inf(-1)}, 0
		for j := range y {
			y[j] = float64(rng.IntN(9) - 4)
		}
		newBoxTree(points).improve(0, y, &best, &work)
		kept, _, err := undominated(t.Context(), points, 1, 1e-12, 2)
		require.NoError(t, err)
		for i := range points.Rows {
			x := points.Row(i)
			require.LessOrEqual(t, floats.Dot(y, x), best.value)
			dominates := func(k int) bool {
				return slices.EqualFunc(points.Row(k), x, func(a, b float64) bool { return a >= b })
			}
			require.True(t, slices.ContainsFunc(kept, dominates))
			if slices.Contains(kept, i) {
				require.False(t, slices.ContainsFunc(kept, func(k int) bool { return dominates(k) && !slices.Equal(points.Row(k), x) }))
			}
		}
		require.Equal(t, floats.Dot(y, points.Row(int(best.point))), best.value)
	})
}
