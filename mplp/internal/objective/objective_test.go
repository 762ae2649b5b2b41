package objective

import (
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/twofold"
)

// The cost is (1e10/3)·(y − θ)² + 1e-9·y² + 1e-9·y, whose light terms the rounded form has lost.
func TestLightTermsSurviveHeavyOnes(t *testing.T) {
	heavy, light := big.NewRat(2e10, 3), big.NewRat(2, 1e9)
	exact := [][]*big.Rat{{new(big.Rat).Add(heavy, light), new(big.Rat).Neg(heavy)}, {new(big.Rat).Neg(heavy), heavy}}
	q := New([]float64{1e-9}, []float64{2e10 / 3, -2e10 / 3, -2e10 / 3, 2e10 / 3}, func() [][]*big.Rat { return exact })
	require.InEpsilon(t, 1e-9*(0.7*0.7+0.7), q.At(twofold.Of([]float64{0.7, 0.7})), 1e-12)

	hessian, gradient, offset := q.Along([]float64{1, 0}, 1)
	require.InEpsilon(t, 2e-9, hessian[0], 1e-12)
	require.InEpsilon(t, 1e-9, gradient[0], 1e-12)
	require.Zero(t, offset)

	hessian, gradient, offset = q.Along([]float64{2, 3}, 1)
	require.InEpsilon(t, q.At(twofold.Of([]float64{13, 5})), 12.5*hessian[0]+5*gradient[0]+offset, 1e-15)
}
