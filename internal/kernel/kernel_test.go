package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// dyadic returns a small multiple of 1/4. Sums and products of a few are exact,
// so twins must agree to the bit, and ties and zeros are frequent.
func dyadic(rng *rand.Rand) float64 { return float64(rng.IntN(17)-8) / 4 }

func randomTableau(seed uint64) *Tableau {
	rng := rand.New(rand.NewPCG(seed, 1))
	t := new(Tableau)
	rows := 1 + rng.IntN(40)
	t.Shape(rows, 1+rng.IntN(9), rows+rng.IntN(20))
	for i := range rows {
		for j := range t.Cols {
			t.Column(j)[i] = dyadic(rng)
		}
		t.Value[i], t.Lower[i], t.Upper[i] = dyadic(rng), math.Inf(-1), math.Inf(1)
		if rng.IntN(4) > 0 {
			t.Lower[i] = dyadic(rng) - 2
		}
		if rng.IntN(2) > 0 {
			t.Upper[i] = dyadic(rng) + 2
		}
	}
	t.Measure()
	for j := range t.factor {
		t.factor[j] = dyadic(rng)
	}
	return t
}

func requireSame(t *testing.T, want, got *Tableau) {
	t.Helper()
	for j := range want.Cols {
		require.Equal(t, want.Column(j), got.Column(j))
	}
	require.Equal(t, want.Value[:want.Rows], got.Value[:got.Rows])
	require.Equal(t, want.Weight[:want.Rows], got.Weight[:got.Rows])
	require.Equal(t, want.Norm, got.Norm)
}

func TestTwinsAgree(t *testing.T) {
	if !Vector() {
		t.Skip("only the portable kernels are in use")
	}
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 2))
		a, b := randomTableau(seed), randomTableau(seed)
		r, s, rows := rng.IntN(a.Rows), rng.IntN(a.Cols), Pad(a.Rows)

		require.Equal(t, updateGo(a, a.Column(s), 0.5), update(b, b.Column(s), 0.5))
		requireSame(t, a, b)
		eliminateGo(a, a.Column(s), r, 2, -0.25)
		eliminate(b, b.Column(s), r, 2, -0.25)
		requireSame(t, a, b)

		wantRow, wantViolation := priceGo(a, rows)
		row, violation := price(a, rows)
		require.Equal(t, wantRow, row)
		require.Equal(t, wantViolation, violation)

		x := make([]float64, a.Cols)
		for j := range x {
			x[j] = dyadic(rng)
		}
		for _, zero := range []float64{0, 1.0 / 16} {
			for _, dir := range []float64{-1, 1} {
				require.Equal(t, ratioGo(a, a.Column(s), dir, zero, zero), ratio(a, a.Column(s), dir, zero, zero))
			}
			limits := slices.Repeat([]float64{zero}, a.Cols)
			limits[s] = math.Inf(1)
			n := rows / Block
			want, got := make([]uint8, 2*n), make([]uint8, 2*n)
			signsGo(a, limits, zero, want[:n], want[n:])
			signs(a, limits, zero, got[:n], got[n:])
			require.Equal(t, want, got)
		}

		want, got := make([]float64, 2*rows), make([]float64, 2*rows)
		mulVecGo(want[:rows], want[rows:], a.Data, a.Stride, x)
		mulVec(got[:rows], got[rows:], a.Data, a.Stride, x)
		require.Equal(t, want, got)

		wantNonzero, wantTiny := scaleGo(want[:rows], a.Column(s), a.Value, 0.5, 1)
		nonzero, tiny := scale(got[:rows], a.Column(s), a.Value, 0.5, 1)
		require.Equal(t, want, got)
		require.Equal(t, [2]int{wantNonzero, wantTiny}, [2]int{nonzero, tiny})

		groups := make([]float64, rng.IntN(5)*Lanes*(len(x)+1))
		for i := range groups {
			groups[i] = dyadic(rng)
		}
		wantIndex, wantValue := maxAffineGo(groups, x)
		index, value := maxAffine(groups, x)
		require.Equal(t, wantIndex, index)
		require.Equal(t, wantValue, value)
	}
}

func TestPivotUndoesEliminate(t *testing.T) {
	for seed := range uint64(100) {
		want, got := randomTableau(seed), randomTableau(seed)
		r, s := want.Rows/2, want.Cols/2
		want.Column(s)[r], got.Column(s)[r] = -2, -2
		want.Measure()

		got.Eliminate(r, s, 1, 3)
		require.Equal(t, 4.0, got.Value[r])
		got.Pivot(r, s, want.Value[r]-6, 6)
		requireSame(t, want, got)
	}
}
