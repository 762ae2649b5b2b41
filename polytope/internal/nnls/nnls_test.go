package nnls

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// The target is a point of a face of the cone, plus a normal of that face, which must come out as the residual.
func TestFindsAPlantedResidual(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(6)
		direction := func() []float64 {
			x := make([]float64, n)
			for j := range x {
				x[j] = rng.NormFloat64()
			}
			return floats.ScaleTo(x, 1/norm(x), x)
		}
		normal, distance := direction(), math.Pow10(-rng.IntN(11))
		target, columns := floats.ScaleTo(make([]float64, n), distance, normal), make([][]float64, 1+rng.IntN(30))
		for k := range columns {
			columns[k] = direction()
			if lean := dot(columns[k], normal); rng.IntN(3) == 0 {
				floats.AddScaled(columns[k], -lean, normal)
				floats.AddScaled(target, rng.Float64(), columns[k])
			} else {
				floats.Scale(-math.Copysign(1, lean), columns[k])
			}
		}
		residual, err := Residual(t.Context(), columns, target)
		require.NoError(t, err)
		require.InDeltaSlice(t, floats.ScaleTo(normal, distance, normal), residual, 1e-13)
		for _, factor := range []float64{0.99, 1.01} {
			within, err := Within(t.Context(), columns, target, factor*distance)
			require.NoError(t, err)
			require.Equal(t, factor > 1, within)
		}
	})
}
