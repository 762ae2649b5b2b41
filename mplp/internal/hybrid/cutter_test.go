package hybrid

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// tangents returns rows that touch the unit ball about a center, so that none is redundant.
func tangents(rng *rand.Rand, count int, center []float64) (rows []float64) {
	for range count {
		r := make([]float64, len(center))
		for j := range r {
			r[j] = rng.NormFloat64()
		}
		rows = append(rows, normalized(append(r, -floats.Norm(r, 2)-dot(r, center)))...)
	}
	return rows
}

// Some of the cells have more rows than one word has bits, and some have lines.
func TestPartsTileTheirCell(t *testing.T) {
	seeds.Run(t, 8, func(t *testing.T, rng *rand.Rand) {
		d, count := 2+rng.IntN(2), []int{1, 7, 70, 140}[rng.IntN(4)]
		k, rows := new(cutter), tangents(rng, count, make([]float64, d))
		c := k.cell(newSpace(d+1, nil), rows)
		require.Len(t, c.rows, len(rows))
		for i, v := range slices.Collect(slices.Chunk(c.corners, d+1)) {
			for j, r := range slices.Collect(slices.Chunk(c.rows, d+1)) {
				if has(c.on[i*c.words:], j+1) != (dot(r, v) > -near) {
					t.Fatalf("corner %d is %v from row %d", i, dot(r, v), j)
				}
			}
		}
		hole := k.within(c, tangents(rng, 70, slices.Repeat([]float64{0.5}, d)))
		parts := k.without([]*cell{hole}, c, hole)
		for range 200 {
			point := []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64(), 1}[3-d:]
			holders := slices.DeleteFunc(slices.Clone(parts), func(part *cell) bool { return !holds(part.rows, point, 0) })
			require.Len(t, holders, map[bool]int{true: 1}[holds(rows, point, 0)])
			for _, part := range holders {
				require.False(t, apart(point[:d], point[:d], part.lower, part.upper))
			}
		}
	})
}

// A cell without interior names the row that it touches, by which the recursion finds flat sets.
func TestTouchingRow(t *testing.T) {
	k, plane := new(cutter), newSpace(3, nil)
	quadrant, diagonal := []float64{-1, 0, 0, 0, -1, 0}, []float64{1, 1, 0}
	require.Nil(t, k.cell(plane, quadrant, diagonal))
	require.NotNil(t, k.touching)
	require.False(t, k.unsure)
	require.Nil(t, k.cell(plane, quadrant, []float64{1, 1, 0.5}))
	require.Nil(t, k.touching)
	require.Nil(t, k.cell(plane, quadrant, []float64{1, 1, near / 2}))
	require.True(t, k.unsure)
}
