package support

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
)

func randomFunction(rng *rand.Rand, dim int, whole bool) []float64 {
	function := make([]float64, dim+1)
	for floats.Norm(function[:dim], 1) == 0 {
		for j := range function {
			if function[j] = rng.NormFloat64(); whole {
				function[j] = math.Round(function[j])
			}
		}
	}
	function[dim]--
	floats.Scale(1/floats.Norm(function[:dim], 1), function)
	return function
}

// The bound is never below the exact maximum, also on slivers, and on other sets it is tight.
func TestMaxAgreesWithExactArithmetic(t *testing.T) {
	seeds.Run(t, 300, func(t *testing.T, rng *rand.Rand) {
		dim, whole, sliver, bounded := 1+rng.IntN(5), rng.IntN(2) == 0, rng.IntN(3) == 0, rng.IntN(2) == 0
		var p Polyhedron
		p.Reset(dim, 10, bounded)
		rows, bounds := input.Matrix{Cols: dim}, []float64(nil)
		add := func(function []float64) {
			p.Add(function, 1, 0)
			rows.Rows, rows.Data, bounds = rows.Rows+1, append(rows.Data, function[:dim]...), append(bounds, -function[dim])
		}
		for range 1 + rng.IntN(4*dim) {
			add(randomFunction(rng, dim, whole))
		}
		if sliver {
			side := randomFunction(rng, dim, false)
			add(side)
			add(floats.AddScaledTo(side, floats.ScaleTo(side, -1, side), math.Pow(10, -5-7*rng.Float64()), randomFunction(rng, dim, false)))
		}
		for i := 0; i < 2*dim && bounded; i++ {
			add(p.row(i))
		}
		for range 4 {
			function := randomFunction(rng, dim, whole)
			scale := math.Exp2(float64(rng.IntN(40) - 20))
			got := p.Max(floats.ScaleTo(make([]float64, dim+1), scale, function), 1, math.Inf(-1)) / scale
			r, err := lp.Solve(t.Context(), &lp.Problem{C: function[:dim], Maximize: true, A: rows, RowUpper: bounds}, &lp.Options{Exact: sliver})
			switch {
			case errors.Is(err, lp.ErrInfeasible):
				require.True(t, sliver || math.IsInf(got, -1), got)
			case errors.Is(err, lp.ErrUnbounded):
				require.Equal(t, math.Inf(1), got)
			case sliver:
				// Rounding the rows moves a sliver's tip by this much.
				require.GreaterOrEqual(t, got, r.Value+function[dim]-1e-14*(1+floats.Norm(r.Dual, 1))*(10+floats.Norm(r.X, 1)))
			default:
				require.InDelta(t, r.Value+function[dim], got, 1e-10*(1+math.Abs(r.Value)))
			}
		}
	})
}

func TestBallOfAWedge(t *testing.T) {
	for _, angle := range []float64{1, 1e-6, 1e-12} {
		rows := []float64{0, -1, 0, -angle / (1 + angle), 1 / (1 + angle), 0}
		center, depth := new(Polyhedron).Ball(rows, []float64{0, 0}, 1)
		require.InEpsilon(t, angle/(2+angle), depth, 1e-3)
		require.InDelta(t, 1, center[0], 1e-9)
	}
}
