package exact

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func (a *long) big() *big.Float {
	m := new(big.Int)
	for k := range a.mantissa {
		m.Or(m.Lsh(m, 64), new(big.Int).SetUint64(a.mantissa[limbs-1-k]))
	}
	if a.negative {
		m.Neg(m)
	}
	x := new(big.Float).SetPrec(4096).SetInt(m)
	return x.SetMantExp(x, int(a.exponent)-64*limbs)
}

// Each operation must err by no more than the unit in which drift is counted.
func TestLongsMatchBigFloats(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		random := func() long {
			x := big.NewInt(int64(1 - 2*rng.IntN(2)))
			for range rng.IntN(8) {
				x.Add(x.Lsh(x, uint(1+rng.IntN(130))), big.NewInt(rng.Int64()>>rng.IntN(64)*int64(x.Sign())))
			}
			return longOf(x)
		}
		requireNear := func(want *big.Float, got long, exponent int32) {
			off := new(big.Float).Sub(want, got.big())
			require.True(t, off.Sign() == 0 || off.MantExp(nil) <= int(exponent)+7-64*limbs)
		}
		for range 100 {
			a, b := random(), random()
			if rng.IntN(3) == 0 {
				b, b.mantissa[rng.IntN(limbs-1)] = a, rng.Uint64()
			}
			var z long
			z.setProduct(&a, &b)
			requireNear(new(big.Float).Mul(a.big(), b.big()), z, z.exponent)
			z = a.inverse()
			requireNear(new(big.Float).Quo(big.NewFloat(1), a.big()), z, z.exponent)
			z = a
			z.subtract(&b)
			requireNear(new(big.Float).Sub(a.big(), b.big()), z, max(a.exponent, b.exponent))
		}
	})
}

// A tableau whose column has been partly cleared must go on pivoting as the same one in any arithmetic.
func TestClearedTableauxAgree(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		const rows, cols = 7, 4
		small := func() *big.Rat { return big.NewRat(int64(rng.IntN(19)-9), int64(1+rng.IntN(3))) }
		m := NewModel(make([]*big.Rat, cols), make([]*big.Rat, cols))
		for range rows {
			m.AddRow([]*big.Rat{small(), small(), small(), small()}, small(), nil)
		}
		var tableaux []Tableau
		for _, source := range []Source{m, m.Filtered(), m.Long()} {
			tableaux = append(tableaux, source.NewTableau(make([]int, cols), []float64{0.1, -3, 0, 0}))
		}
		for step := range 8 {
			r, s := step, step
			if step == 2 {
				for k, from := range tableaux {
					tableaux[k] = (&Selection{From: from, Rows: []int{6, 5, 4, 3, 2}, Cols: []int{0, 1, 2, 3}, Cleared: []int{1, 3}}).Into(m.Filtered().NewTableau(make([]int, cols), make([]float64, cols)))
				}
			}
			if step >= 2 {
				r, s = step%5, rng.IntN(cols)
			}
			if step == 7 || tableaux[0].Entry(r, s) == 0 {
				break
			}
			for _, tableau := range tableaux {
				require.NoError(t, tableau.Pivot(t.Context(), r, s, 1))
				for i := range 5 {
					require.InDelta(t, tableaux[0].Value(i), tableau.Value(i), 1e-9)
					for j := range cols {
						require.InDelta(t, tableaux[0].Entry(i, j), tableau.Entry(i, j), 1e-9)
					}
				}
			}
		}
	})
}
