package john

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// All of very many unit vectors touch the answer, whether they are rows or points. One axis is then stretched.
func TestEveryRowTouches(t *testing.T) {
	seeds.Run(t, 3, func(t *testing.T, rng *rand.Rand) {
		n, stretch := 1+rng.IntN(5), math.Pow10(rng.IntN(9))
		rows := input.NewMatrix(400*n, n)
		for i := range rows.Rows {
			for j := range n {
				rows.Row(i)[j] = rng.NormFloat64()
			}
			floats.Scale(1/floats.Norm(rows.Row(i), 2), rows.Row(i))
		}
		center, axes, err := Enclosing(t.Context(), rows, 1e-9)
		require.NoError(t, err)
		require.InDelta(t, 1, math.Abs(mat.Det(axes)), 1e-8)
		require.InDelta(t, 0, floats.Norm(center, 2), 1e-4)

		for i := range rows.Rows {
			rows.Row(i)[0] *= stretch
		}
		center, axes, err = Inscribed(t.Context(), rows, 4, 1e-9)
		require.NoError(t, err)
		require.InDelta(t, 1, stretch*math.Abs(mat.Det(axes)), 1e-8)
		require.InDelta(t, 0, floats.Norm(center, 2), 1e-4)
	})
}
