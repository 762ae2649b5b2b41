package sparseqp

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func (d *Distance) squares(beta []float64) []float64 {
	v := slices.Clone(d.Offset)
	for i := range v {
		v[i] += floats.Dot(beta, d.Slope.Row(i))
	}
	return floats.MulTo(v, v, v)
}

func (d *Distance) at(beta ...float64) float64 {
	return floats.Sum(slices.Sorted(slices.Values(d.squares(beta)))[:len(d.Offset)-d.Budget])
}

func TestPiecesOfExample52(t *testing.T) {
	d := &Distance{input.Matrix{Rows: 6, Cols: 1, Data: []float64{-0.5, 0.5, 1, -0.75, -2, -4}}, []float64{1, 2.5, 4, 3.4, 3.5, 5.2}, 3}
	pieces, err := d.Pieces(t.Context())
	require.NoError(t, err)
	at := func(beta float64) Piece {
		return pieces[slices.IndexFunc(append(pieces, Piece{From: 1e9}), func(p Piece) bool { return p.From > beta })-1]
	}
	first, last := at(-0.9), at(1)
	require.InDeltaSlice(t, []float64{1.5, 9.5, 23.25}, []float64{first.A, first.B, first.C}, 1e-12)
	require.InDeltaSlice(t, []float64{0.6, 20.25, -56.6, 40.29}, []float64{last.From, last.A, last.B, last.C}, 1e-12)
	for beta := -20.0; beta < 20; beta += 0.037 {
		p := at(beta)
		require.InEpsilon(t, d.at(beta), (p.A*beta+p.B)*beta+p.C, 1e-10)
	}
}

// Small integers make many planes meet in one point.
func TestCellsCoverEveryPoint(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		n, k := 5+rng.IntN(6), 2+rng.IntN(2)
		d := &Distance{input.NewMatrix(n, k), make([]float64, n), rng.IntN(n)}
		for _, v := range [][]float64{d.Slope.Data, d.Offset} {
			for i := range v {
				v[i] = float64(rng.IntN(5) - 2)
			}
		}
		var cells [][]int
		require.NoError(t, d.Cells(t.Context(), func(zero []int) { cells = append(cells, slices.Clone(zero)) }))
		for range 50 {
			beta := []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}[:k]
			squares, least := d.squares(beta), 1e300
			for _, zero := range cells {
				sum := 0.0
				for _, i := range zero {
					sum += squares[i]
				}
				least = min(least, sum)
			}
			require.InDelta(t, d.at(beta...), least, 1e-9)
		}
	})
}
