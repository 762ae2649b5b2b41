package exact_test

import (
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/exact"
)

func TestVectorOfIntegersSharesNothing(t *testing.T) {
	x := exact.Rats([]float64{3, 0, -0x1p100, -7})
	v := exact.NewVector(x)
	v.Num[0].Mul(&v.Num[0], new(big.Int).Lsh(big.NewInt(1), 70))
	v.Num[1].SetInt64(5)
	require.Equal(t, []float64{0x3p70, 5, -0x1p100, -7}, v.AppendFloats(nil))
	require.Equal(t, []float64{3, 0, -0x1p100, -7}, exact.NewVector(x).AppendFloats(nil))
}
