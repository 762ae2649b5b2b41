package extremepoint

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
)

func draw(rows, cols int, entry func() float64) input.Matrix {
	m := input.NewMatrix(rows, cols)
	for k := range m.Data {
		m.Data[k] = entry()
	}
	return m
}

// support returns the greatest c·z with a·z ≤ b for each row a, by the library's own solver.
func support(t *testing.T, a input.Matrix, b, c []float64) float64 {
	r, err := lp.Solve(t.Context(), &lp.Problem{C: c, A: a, RowUpper: b, Maximize: true}, nil)
	if !errors.Is(err, lp.ErrUnbounded) {
		require.NoError(t, err)
	}
	return r.Value
}

// isMixture reports whether x lies in the hull of some points: no direction then rises from x towards them all.
func isMixture(t *testing.T, x []float64, points input.Matrix, among []int) bool {
	a := input.NewMatrix(len(among), len(x)+1)
	for k, i := range among {
		floats.SubTo(a.Row(k)[:len(x)], points.Row(i), x)
		a.Row(k)[len(x)] = 1
	}
	return len(among) > 0 && support(t, a, make([]float64, len(among)), append(make([]float64, len(x)), 1)) == 0
}

func TestVerticesOfRoundedLatticePoints(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		lattice := draw(1+rng.IntN(70), 1+rng.IntN(5), func() float64 { return float64(rng.IntN(4)) })
		p := Points{X: input.NewMatrix(lattice.Rows, lattice.Cols), Size: input.NewMatrix(lattice.Rows, lattice.Cols), Tolerance: 1e-12}
		units := draw(1, lattice.Cols, func() float64 { return math.Exp2(-8*rng.Float64()) / 3 }).Data
		for k, x := range lattice.Data {
			p.X.Data[k], p.Size.Data[k] = x*units[k%lattice.Cols], x*units[k%lattice.Cols]
		}
		kept, err := Vertices(t.Context(), p, 1, new(Work))
		require.NoError(t, err)
		again, err := Vertices(t.Context(), p, 3, new(Work))
		require.NoError(t, err)
		require.Equal(t, kept, again)
		for i := range lattice.Rows {
			others := slices.DeleteFunc(slices.Clone(kept), func(k int) bool { return k == i })
			require.Equal(t, !slices.Contains(kept, i), isMixture(t, lattice.Row(i), lattice, others), i)
		}
	})
}

func TestAGaugeIsAnUpperBoundOnTheRightSideOfOne(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n, inner, solid := 1+rng.IntN(5), 0.01, rng.IntN(2) == 0
		entry := rng.NormFloat64
		if solid {
			entry = rng.Float64
		}
		points, ball := draw(n+rng.IntN(20), n, entry), NewBall(n, inner, solid)
		clear(points.Data[:n*n])
		// The norm of v is the support of the polar set.
		polar, bounds := input.NewMatrix(2*points.Rows, n), make([]float64, 2*points.Rows)
		for i := range points.Rows {
			if i < n {
				points.Row(i)[i] = inner
			}
			ball.Add(points.Row(i))
			copy(polar.Row(2*i), points.Row(i))
			if bounds[2*i] = 1; !solid || i < n {
				floats.ScaleTo(polar.Row(2*i+1), -1, points.Row(i))
			}
			if !solid {
				bounds[2*i+1] = 1
			}
		}
		var g Gauge
		for v := range slices.Chunk(draw(10, n, entry).Data, n) {
			want, got := support(t, polar, bounds, v), g.Norm(ball, v)
			require.GreaterOrEqual(t, got, want*(1-1e-12))
			require.Equal(t, want > 1, got > 1)
		}
	})
}

func TestRowsAgainstALinearProgram(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(4)
		a, rows := draw(2*n+rng.IntN(15), n, rng.NormFloat64), NewRows(make([]float64, n), slices.Repeat([]float64{2}, n))
		clear(a.Data[:2*n*n])
		for i := range a.Rows {
			if i < 2*n {
				a.Row(i)[i/2] = float64(1 - 2*(i%2))
			}
			rows.Add(a.Row(i), 1)
		}
		for c := range slices.Chunk(draw(10, n, rng.NormFloat64).Data, n) {
			want := support(t, a, slices.Repeat([]float64{1}, a.Rows), c)
			holds, x := rows.Test(c, 1)
			if require.Equal(t, want < 1, holds); !holds {
				require.InDelta(t, want, floats.Dot(c, x), 1e-10)
			}
		}
	})
}

// A covered point is beaten, in every direction, by the ball or by one of the points.
func TestBallHullNeverCoversAnOutsidePoint(t *testing.T) {
	covered := 0
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(2)
		points := draw(5, n, func() float64 { return math.Copysign(1+rng.Float64(), rng.NormFloat64()) })
		var hull BallHull
		hull.Reset(n)
		for i := range points.Rows {
			hull.Add(points.Row(i), 1)
		}
		for x := range slices.Chunk(draw(20, n, rng.NormFloat64).Data, n) {
			if length(x) <= 1 || !hull.Covers(x, make([]float64, 2*n+2), 3) {
				continue
			}
			covered++
			for c := range slices.Chunk(draw(200, n, rng.NormFloat64).Data, n) {
				top := length(c)
				for i := range points.Rows {
					top = max(top, floats.Dot(c, points.Row(i)))
				}
				require.LessOrEqual(t, floats.Dot(c, x), top+1e-12)
			}
		}
	})
	require.Positive(t, covered)
}
