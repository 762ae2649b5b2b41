package residue_test

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/residue"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// pivot exchanges the variables of row r and column s in rationals.
func pivot(rows [][]*big.Rat, r, s int) {
	inverse := new(big.Rat).Inv(rows[r][s])
	rows[r][s].SetInt64(-1)
	for _, x := range rows[r] {
		x.Neg(x.Mul(x, inverse))
	}
	for i, row := range rows {
		if i == r {
			continue
		}
		factor := row[s]
		row[s] = new(big.Rat)
		for j, x := range row {
			x.Add(x, new(big.Rat).Mul(factor, rows[r][j]))
		}
	}
}

func TestPivotsFollowRationalOnes(t *testing.T) {
	seeds.Run(t, 50, func(t *testing.T, rng *rand.Rand) {
		m, n := 1+rng.IntN(20), 1+rng.IntN(5)
		rows := make([][]*big.Rat, m)
		var tableau residue.Tableau
		tableau.Shape(m, n)
		for i := range rows {
			for j := range n + 1 {
				rows[i] = append(rows[i], big.NewRat(rng.Int64N(7)-3, 1+rng.Int64N(10)))
				tableau.Column(j)[i], _ = residue.Of(rows[i][j])
			}
		}
		for range 10 {
			r, s := rng.IntN(m), rng.IntN(n)
			require.Equal(t, rows[r][s].Sign() != 0, tableau.Pivot(r, s))
			if rows[r][s].Sign() != 0 {
				pivot(rows, r, s)
			}
		}
		for i, row := range rows {
			for j, x := range row {
				want, _ := residue.Of(x)
				require.Equal(t, want, tableau.At(i, j))
			}
		}
	})
}

func TestOfRefusesThePrime(t *testing.T) {
	_, ok := residue.Of(big.NewRat(1, kernel.Prime))
	require.False(t, ok)
}

func TestOfFloat(t *testing.T) {
	for _, x := range []float64{0, 1, -1, 0.1, -3e300, 5e-324, 1 << 60} {
		want, _ := residue.Of(new(big.Rat).SetFloat64(x))
		require.Equal(t, want, residue.OfFloat(x), x)
	}
}
