package activeset

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/twofold"
)

// randomSource has n variables, one parameter, a Hessian of the given rank, a box, and small whole rows in two groups.
func randomSource(rng *rand.Rand, n, rank int) (cost, rows [][]float64, s Source) {
	small := func(length int) []float64 {
		v := make([]float64, length)
		for j := range v {
			v[j] = float64(rng.IntN(5) - 2)
		}
		return v
	}
	for range n {
		cost = append(cost, append(make([]float64, n), small(2)...))
	}
	for k := range rank {
		root := small(n)
		clear(root[:k])
		for i := range n {
			root[k] = 1
			floats.AddScaled(cost[i][:n], root[i], root)
		}
	}
	for i := range 2*n + 6 {
		row := append(small(n+1), float64(rng.IntN(3)))
		if s.Group = append(s.Group, max(i-2*n, 0)%2); i < 2*n {
			clear(row)
			row[i/2], row[n+1] = float64(i%2*2-1), 3
		}
		rows, s.Rows = append(rows, row), append(s.Rows, twofold.Of(row))
	}
	for _, row := range cost {
		s.Cost = append(s.Cost, twofold.Of(row))
	}
	s.Flat, s.Unit = 1e-20, slices.Repeat([]float64{1}, n+1)
	return cost, rows, s
}

// requireFactor checks that each combination is what its weights say, and that those after the flat ones are orthonormal.
func requireFactor(t *testing.T, f *factor) {
	t.Helper()
	for j := range f.active {
		sum, combination := make([]float64, f.stride), f.combination(j)
		for i, a := range f.active {
			floats.AddScaled(sum, a.sign*combination[f.stride+i], f.row(a.row))
		}
		require.InDeltaSlice(t, sum, combination[:f.stride], 1e-9)
		for k := f.flat; k <= j; k++ {
			require.InDelta(t, float64(max(1+k-j, 0)), floats.Dot(sum, f.combination(k)[:f.stride]), 1e-9)
		}
	}
}

func TestSolverAgainstAnotherMethod(t *testing.T) {
	seeds.Run(t, 150, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(5)
		cost, rows, source := randomSource(rng, n, max(n-rng.IntN(3), 0))
		program, err := Prepare(t.Context(), source)
		require.NoError(t, err)
		s, y := NewSolver(program, 1e-9), make([]float64, n)
		before := s.NewSnapshot()
		for range 8 {
			theta, on := 2*rng.NormFloat64(), rng.IntN(2) == 0
			if on != s.On(1) {
				s.Switch(1, on)
			}
			if !on {
				s.Restore(before)
			}
			p := new(qp.Problem)
			for _, row := range cost {
				p.H, p.C = append(p.H, row[:n]...), append(p.C, row[n]*theta+row[n+1])
			}
			for i, row := range rows {
				if on || source.Group[i] == 0 {
					copy(p.AddRow(row[n+1]-row[n]*theta), row)
				}
			}
			want, err := qp.SolveSemidefinite(t.Context(), p)
			outcome := s.Solve(y, []float64{theta}, s.DefaultLimit())
			if errors.Is(err, errs.ErrInfeasible) {
				require.Equal(t, Infeasible, outcome)
				continue
			}
			require.NoError(t, err)
			require.Equal(t, Optimal, outcome)
			if requireFactor(t, &s.factor); !on {
				s.Save(before)
			}
			value := floats.Dot(p.C, y)
			for i, row := range cost {
				value += y[i] * floats.Dot(row[:n], y) / 2
			}
			require.InDelta(t, want.Value, value, 1e-7)
			for i, b := range p.B {
				require.LessOrEqual(t, floats.Dot(p.A[i*n:][:n], y), b+1e-9)
			}
		}
	})
}
