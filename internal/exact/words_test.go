package exact

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func randomWord(rng *rand.Rand, size int) int64 {
	return int64(rng.Uint64()>>(64-size)) * int64(rng.IntN(3)-1)
}

func cross(a, b, c, d int64) *big.Int {
	x, y := big.NewInt(a), big.NewInt(c)
	return x.Sub(x.Mul(x, big.NewInt(b)), y.Mul(y, big.NewInt(d)))
}

func TestCompareProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 10000 {
		size := 1 + rng.IntN(62)
		a, b, c, d := randomWord(rng, size), randomWord(rng, size), randomWord(rng, size), randomWord(rng, size)
		require.Equal(t, cross(a, b, c, d).Sign(), CompareProducts(a, b, c, d))
		require.Equal(t, cross(a, b, b, a+1).Sign(), CompareProducts(a, b, b, a+1))
	}
}

// An overflow that went unseen would leave products that are not those of the columns.
func TestWordTableauKeepsItsProducts(t *testing.T) {
	rng, overflows := rand.New(rand.NewPCG(1, 1)), 0
	integers := func(v []int64) []big.Int {
		z := make([]big.Int, len(v))
		for j, a := range v {
			z[j].SetInt64(a)
		}
		return z
	}
	for range 500 {
		n, size, rows := 1+rng.IntN(5), 1+rng.IntN(1+rng.IntN(62)), make([][]int64, 6)
		for i := range rows {
			for range n {
				rows[i] = append(rows[i], randomWord(rng, size))
			}
		}
		f := NewWordTableau(n, rows)
		for range 10 {
			r, s := rng.IntN(len(rows)), rng.IntN(n)
			if f.Products(s)[r] == 0 {
				continue
			}
			if !f.Pivot(r, s) {
				overflows++
				break
			}
			for j := range n {
				require.Equal(t, j == s, f.Products(j)[r] > 0)
				require.Equal(t, j != s, f.Products(j)[r] == 0)
				for i, row := range rows {
					require.Zero(t, Dot(integers(row), integers(f.Vector(j))).Cmp(big.NewInt(f.Products(j)[i])))
				}
			}
		}
	}
	require.Positive(t, overflows)
}
