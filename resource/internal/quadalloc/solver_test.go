package quadalloc

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func TestAgainstAGeneralSolver(t *testing.T) {
	var s Solver // one workspace serves problems of every size
	seeds.Run(t, 300, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(9)
		b := &Bounds{N: n, TotalMin: math.Inf(-1), TotalMax: math.Inf(1)}
		general, quadratic := &qp.Problem{H: make([]float64, n*n), C: make([]float64, n)}, make([]float64, n)
		between := func(first, last int, lo, hi float64) {
			for k, bound := range [2]float64{hi, -lo} {
				row := general.AddRow(bound)
				for j := first; j <= last; j++ {
					row[j] = float64(1 - 2*k)
				}
			}
		}
		for i := range n {
			general.C[i], quadratic[i] = float64(rng.IntN(9)-4), float64(1+rng.IntN(3))/4
			general.H[i*n+i] = 2 * quadratic[i]
			lo, least := float64(rng.IntN(3)-2), float64(rng.IntN(5)-3)
			b.Lower, b.Upper = append(b.Lower, lo), append(b.Upper, lo+float64(rng.IntN(6)))
			b.PrefixLower, b.PrefixUpper = append(b.PrefixLower, least), append(b.PrefixUpper, least+float64(rng.IntN(7)))
			between(i, i, lo, b.Upper[i])
			between(0, i, least, b.PrefixUpper[i])
		}
		x := make([]float64, n)
		err := s.Solve(t.Context(), x, b, general.C, quadratic)
		want, wantErr := qp.Solve(t.Context(), general)
		if wantErr != nil {
			require.ErrorIs(t, wantErr, errs.ErrInfeasible)
			require.ErrorAs(t, err, new(*Conflict))
			return
		}
		require.NoError(t, err)
		require.InDeltaSlice(t, want.X, x, 1e-12)
	})
}

func TestOnlyRoundingIsForgiven(t *testing.T) {
	b := &Bounds{N: 2, Lower: []float64{0.1, 0.2}, TotalMin: 0.3, TotalMax: 0.3}
	forgiven, err := b.Check()
	require.NoError(t, err)
	require.InDelta(t, 5e-17, forgiven, 1e-17)
	b.Lower[0] += 1e-12
	_, err = b.Check()
	require.ErrorAs(t, err, new(*Conflict))
}

func TestAPrefixBoundBlocksARay(t *testing.T) {
	inf := math.Inf(1)
	b := &Bounds{N: 2, Lower: []float64{0, -inf}}
	require.ErrorIs(t, b.Ray([]float64{1, 2}, nil), errs.ErrUnbounded)
	require.NoError(t, b.Ray([]float64{1, 2}, []float64{1, 0}))
	b.PrefixUpper = []float64{5, inf}
	require.NoError(t, b.Ray([]float64{1, 2}, nil))
}
