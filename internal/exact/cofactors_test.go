package exact

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// laplace expands the determinant of the given columns along the first row.
func laplace(rows [][]big.Int, columns []int) *big.Int {
	if len(rows) == 0 {
		return big.NewInt(1)
	}
	sum := new(big.Int)
	for p, j := range columns {
		term := laplace(rows[1:], slices.Concat(columns[:p], columns[p+1:]))
		if p%2 == 1 {
			term.Neg(term)
		}
		sum.Add(sum, term.Mul(term, &rows[0][j]))
	}
	return sum
}

// The sizes of the entries straddle each change from machine words to big integers.
func TestCofactorsGiveTheDeterminant(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var e Eliminator
	for range 3000 {
		n, size := 1+rng.IntN(5), 1+rng.IntN(1+rng.IntN(63))
		rows, columns := make([][]big.Int, n), make([]int, n)
		for i := range rows {
			rows[i], columns[i] = make([]big.Int, n), i
			for j := range rows[i] {
				rows[i][j].SetInt64(int64(rng.Uint64()>>(64-size)) * int64(rng.IntN(3)-1))
			}
		}
		require.Equal(t, laplace(rows, columns).String(), Dot(e.Cofactors(rows[:n-1]), rows[n-1]).String())
	}
}
