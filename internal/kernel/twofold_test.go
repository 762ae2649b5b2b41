package kernel

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each sum starts at minus its own rounded value, so only the second half of the digits is left.
func TestAddProductKeepsWhatCancellationLeaves(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	random := func(n int) (s Split) {
		for range n {
			hi := rng.NormFloat64() * float64(rng.IntN(3))
			s.Hi, s.Lo = append(s.Hi, hi), append(s.Lo, hi*0x1p-54*rng.Float64())
		}
		return s
	}
	at := func(s Split, k int) *big.Float {
		return new(big.Float).SetPrec(400).Add(big.NewFloat(s.Hi[k]), big.NewFloat(s.Lo[k]))
	}
	for range 50 {
		rows, cols := Block*(1+rng.IntN(3)), 1+rng.IntN(9)
		a, x := random(rows*cols), random(cols)
		start, want := make([]float64, rows), make([]float64, rows)
		for i := range rows {
			sum := new(big.Float).SetPrec(400)
			for j := range cols {
				term := at(a, j*rows+i)
				sum.Sub(sum, term.Mul(term, at(x, j)))
			}
			start[i], _ = sum.Float64()
			want[i], _ = sum.Sub(big.NewFloat(start[i]), sum).Float64()
		}
		for _, add := range []func([]float64, *Split, *Split){AddProduct, addProductGo} {
			got := append([]float64{}, start...)
			add(got, &a, &x)
			require.InDeltaSlice(t, want, got, 1e-29)
		}
	}
}
