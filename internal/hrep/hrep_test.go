package hrep

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/tol"
)

func system(rows ...[]float64) System {
	n := len(rows[0]) - 1
	s := System{A: input.Matrix{Rows: len(rows), Cols: n}}
	for _, row := range rows {
		s.A.Data, s.B = append(s.A.Data, row[:n]...), append(s.B, row[n])
	}
	return s
}

// A regular polygon in the plane z = x, in any units and anywhere, among rows that it does not touch.
func TestMeasuresAFlatPolygon(t *testing.T) {
	seeds.Run(t, 50, func(t *testing.T, rng *rand.Rand) {
		sides := 4 * (1 + rng.IntN(4))
		rows, facets := [][]float64{{1, 0, -1, 0}, {-2, 0, 2, 0}}, []int{}
		for k := range sides {
			x, y := math.Sincos(2 * math.Pi * float64(k) / float64(sides))
			rows, facets = append(rows, []float64{x, y, 0, 1.001 + rng.Float64()}, []float64{x, y, 0, 1}), append(facets, len(rows)+1)
		}
		unit, shift := seeds.Disguise(rng, 3, 12)
		for _, row := range rows {
			for j, a := range row[:3] {
				row[j] = math.Round(a*1e12) / 1e12 / unit[j]
			}
			row[3] += floats.Dot(row[:3], shift)
		}
		s := system(rows...)
		b, err := Job{Context: t.Context(), Tolerance: tol.Default}.NewBody(s)
		require.NoError(t, err)
		for j := range unit {
			require.InDelta(t, shift[j]-unit[j], b.Lower[j], 1e-8*unit[j])
			require.InDelta(t, shift[j]+unit[j], b.Upper[j], 1e-8*unit[j])
		}
		h, err := b.Hull()
		require.NoError(t, err)
		require.Equal(t, []int{0}, h.Rows)
		for i, tight := range h.Tight {
			require.Equal(t, i < 2, tight)
			require.True(t, tight || floats.Dot(s.A.Row(i), h.Point) < s.B[i])
		}
		got, err := b.Facets(h)
		require.NoError(t, err)
		require.Equal(t, facets, got)
	})
}

func TestEmptyOnlyBeyondRounding(t *testing.T) {
	job, tenth := Job{Context: t.Context(), Tolerance: tol.Default}, 0.1
	for gap, empty := range map[float64]bool{0: false, 1e-6: true} {
		b, err := job.NewBody(system([]float64{1, 1, 0.3 - gap}, []float64{-1, 0, -tenth}, []float64{0, -1, -2 * tenth}))
		require.NoError(t, err)
		require.Equal(t, empty, b == nil)
	}
}

func TestNoiseIsToldFromUnits(t *testing.T) {
	noisy, _ := system([]float64{1, 1e-17, 1}, []float64{0, 1, 1}, []float64{-1, -1, 1}).WithoutNoise()
	require.Zero(t, noisy.A.At(0, 1))
	small, _ := system([]float64{1, 1e-17, 1}, []float64{0, 1e-17, 1}, []float64{-1, -1e-17, 1}).WithoutNoise()
	require.False(t, slices.Contains([]float64{small.A.At(0, 1), small.A.At(2, 1)}, 0))
}
