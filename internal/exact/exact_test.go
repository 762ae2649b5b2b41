package exact

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func TestPrimeIsPrime(t *testing.T) {
	require.True(t, new(big.Int).SetUint64(prime).ProbablyPrime(20))
	require.True(t, wideModulus.ProbablyPrime(20))
}

func TestIntended(t *testing.T) {
	want := []*big.Rat{big.NewRat(1, 10), big.NewRat(-3, 200000000), big.NewRat(-7, 3), big.NewRat(0, 1), Rat(0.12345678901234568)}
	for i, got := range Intended([]float64{0.1, -1.5e-8, -7.0 / 3, 0, 0.12345678901234568}) {
		require.Zero(t, want[i].Cmp(got), "entry %d is %v", i, got)
	}
}

// All tableaux follow random pivots beside plain Gauss-Jordan steps in big.Rat.
func TestTableauxMatchRationals(t *testing.T) {
	seeds.Run(t, 50, func(t *testing.T, rng *rand.Rand) {
		const rows, cols = 6, 4
		small := func() *big.Rat { return big.NewRat(int64(rng.IntN(5)-2), int64(1+rng.IntN(3))) }
		bounds := []*big.Rat{small(), small(), small(), small()} // by column, then by row
		m := NewModel(bounds, make([]*big.Rat, cols))
		want := make([][]*big.Rat, rows)
		for i := range want {
			want[i], bounds = []*big.Rat{small(), small(), small(), small()}, append(bounds, small())
			m.AddRow(want[i], bounds[cols+i], nil)
		}
		sides, at := []int{1, 1, 1, 1}, make([]float64, cols)
		tableaux := []Tableau{m.NewTableau(sides, at), m.Filtered().NewTableau(sides, at), m.Long().NewTableau(sides, at)}
		for range 40 {
			r, s := rng.IntN(rows), rng.IntN(cols)
			if want[r][s].Sign() == 0 {
				continue
			}
			next, inverse := make([][]*big.Rat, rows), new(big.Rat).Inv(want[r][s])
			for i := range next {
				for j := range cols {
					across, down, x := new(big.Rat).Neg(want[r][j]), want[i][s], new(big.Rat)
					if j == s {
						across.SetInt64(1)
					}
					if i == r {
						down = big.NewRat(1, 1)
					}
					if x.Mul(x.Mul(across, down), inverse); i != r && j != s {
						x.Add(x, want[i][j])
						for _, tableau := range tableaux {
							require.Equal(t, x.Sign(), tableau.SignAfter(i, j, r, s))
						}
					}
					next[i] = append(next[i], x)
				}
			}
			want, bounds[s], bounds[cols+r] = next, bounds[cols+r], bounds[s]
			for _, tableau := range tableaux {
				require.NoError(t, tableau.Pivot(t.Context(), r, s, 1))
				requireTableau(t, want, bounds, tableau)
			}
		}
	})
}

func requireTableau(t *testing.T, want [][]*big.Rat, bounds []*big.Rat, got Tableau) {
	t.Helper()
	requireNear := func(want *big.Rat, got float64) {
		f, _ := want.Float64()
		require.InDelta(t, f, got, 1e-15*max(f, -f))
	}
	for i, row := range want {
		value := new(big.Rat)
		for j, x := range row {
			requireNear(x, got.Entry(i, j))
			requireNear(x, got.Approx(i, j))
			value.Add(value, new(big.Rat).Mul(x, bounds[j]))
		}
		requireNear(value, got.Value(i))
		requireNear(value.Sub(value, bounds[len(row)+i]), got.Gap(i, 1))
	}
	require.NoError(t, got.Err())
}

func TestFilterAdmitsItsDoubt(t *testing.T) {
	for bits, want := range map[int64]error{70: nil, 120: ErrUncertain} {
		third := big.NewRat(1, 3)
		tiny := new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).Exp(big.NewInt(2), big.NewInt(bits), nil))
		m := NewModel(make([]*big.Rat, 2), make([]*big.Rat, 2))
		m.AddRow([]*big.Rat{big.NewRat(1, 1), third}, nil, nil)
		m.AddRow([]*big.Rat{big.NewRat(1, 1), new(big.Rat).Add(third, tiny)}, nil, nil)
		sides, at := make([]int, 2), make([]float64, 2)
		require.Equal(t, 1, m.NewTableau(sides, at).SignAfter(1, 1, 0, 0))
		filtered := m.Filtered().NewTableau(sides, at)
		sign := filtered.SignAfter(1, 1, 0, 0)
		require.Equal(t, want, filtered.Err())
		require.True(t, want != nil || sign == 1)
	}
}
