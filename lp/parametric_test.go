package lp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
)

func TestParametricMatchesPointwiseSolves(t *testing.T) {
	seeds.Run(t, 500, func(t *testing.T, rng *rand.Rand) {
		p := degenerateProblem(rng, 12, 5)
		direction := smallVector(rng, len(p.C))
		got, verdict := lp.SolveParametric(t.Context(), p, direction, &lp.Options{Exact: rng.IntN(3) == 0})
		if errors.Is(verdict, lp.ErrInfeasible) {
			requireProof(t, p, &lp.Result{Farkas: got.Farkas, Value: sense(p) * inf}, verdict)
			return
		}
		if !errors.Is(verdict, lp.ErrUnbounded) {
			require.NoError(t, verdict)
			require.NotEmpty(t, got.Pieces)
		}
		probes := []float64{-1000 * math.Pi, -math.E, 0.01 * math.Pi, math.Sqrt2, 1000 * math.E}
		for i, piece := range got.Pieces {
			require.True(t, piece.From < piece.To || len(got.Pieces) == 1)
			if i > 0 {
				require.Equal(t, got.Pieces[i-1].To, piece.From)
			}
			for _, end := range []float64{piece.From, piece.To} {
				if !math.IsInf(end, 0) {
					probes = append(probes, end-1e-4*(1+math.Abs(end)), end+1e-4*(1+math.Abs(end)))
				}
			}
		}
		for _, theta := range probes {
			q := *p
			q.C = floats.AddScaledTo(make([]float64, len(p.C)), p.C, theta, direction)
			want, err := lp.Solve(t.Context(), &q, &lp.Options{Lexicographic: true})
			i := slices.IndexFunc(got.Pieces, func(p lp.Piece) bool { return p.From < theta && theta < p.To })
			if i < 0 {
				require.ErrorIs(t, err, lp.ErrUnbounded, "θ = %v", theta)
				require.Equal(t, verdict != nil, slices.ContainsFunc(got.Rays, func(ray []float64) bool { return sense(p)*floats.Dot(q.C, ray) < 0 }))
				continue
			}
			require.NoError(t, err)
			piece := got.Pieces[i]
			require.InDeltaSlice(t, want.X, piece.X, 1e-9)
			require.InDelta(t, want.Value, piece.Value+piece.Slope*theta, 1e-9*(1+math.Abs(want.Value)))
		}
	})
}

func TestParametricTakesOnePivotPerPiece(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	p, direction := denseProblem(rng, 200, 10), denseProblem(rng, 1, 10).C
	start, err := lp.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	got, err := lp.SolveParametric(t.Context(), p, direction, nil)
	require.NoError(t, err)
	require.Greater(t, len(got.Pieces), 10)
	require.Equal(t, start.Pivots+len(got.Pieces)-1, got.Pivots)

	got, err = lp.SolveParametric(t.Context(), p, direction, &lp.Options{MaxPivots: start.Pivots + 4})
	require.ErrorIs(t, err, lp.ErrLimit)
	require.Len(t, got.Pieces, 4)

	_, err = lp.SolveParametric(t.Context(), p, direction[1:], nil)
	require.ErrorIs(t, err, lp.ErrInvalid)
	require.ErrorContains(t, err, "direction")
}
