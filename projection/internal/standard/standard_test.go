package standard

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func newJob(t *testing.T) *Job {
	return &Job{Context: t.Context(), Workers: 1, Limit: 1 << 20, Report: func() {}}
}

// Whatever its units and place, a box is round in its frame, and its planes lead back to its bounds.
func TestFrameIsRoundAndLeadsBack(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(4)
		unit, shift := seeds.Disguise(rng, n, 16)
		s := hrep.System{A: input.NewMatrix(2*n, n)}
		for i := range 2 * n {
			sign := float64(1 - i%2*2)
			s.A.Row(i)[i/2], s.B = sign, append(s.B, sign*shift[i/2]+unit[i/2]*float64(1+i))
		}
		f, err := NewFrame(hrep.Job{Context: t.Context(), Tolerance: 1e-9}, s, 2)
		require.NoError(t, err)
		require.Less(t, Magnitude(f.A.Data), 2.0)
		planes, err := NewGrowth().Run(newJob(t), f.Polytope)
		require.NoError(t, err)
		require.Len(t, planes, 4)
		for _, plane := range planes {
			row := f.Row(plane.Normal)
			j, _ := Largest(row[:2])
			require.InDelta(t, s.B[2*j+int(1-row[j])/2], row[2], 1e-8*unit[j])
			require.Len(t, plane.Near, 2)
		}
	})
}

// Runs of planes that only touch a square's corners go, and the square's sides become each other's neighbours.
func TestPruneBridgesWhatItRemoves(t *testing.T) {
	const count = 40
	var planes []Plane
	for k := range count {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / count)
		normal := []float64{cos, sin}
		floats.Scale(1/floats.Norm(normal, 1), normal)
		planes = append(planes, Plane{Normal: normal, Near: []int32{int32(k+1) % count, int32(k+count-1) % count}})
	}
	kept, _, err := Prune(newJob(t), planes, OnPlane, 1e-9, 1e-6)
	require.NoError(t, err)
	require.Len(t, kept, 4)
	for k, plane := range kept {
		require.InDelta(t, 1, Magnitude(plane.Normal), 1e-12)
		require.ElementsMatch(t, []int32{int32(k+1) % 4, int32(k+3) % 4}, plane.Near)
	}
}

func TestSortIgnoresRounding(t *testing.T) {
	vectors, order := [][]float64{{1 + 1e-12, 0}, {1, 2}, {3, -1}, {1, 2 + 1e-12}}, Range(0, 4)
	Sort(order, func(i int) []float64 { return vectors[i] }, 1e-9, slices.Sort)
	require.Equal(t, []int{2, 1, 3, 0}, order)
}

func TestNoiseIsLeftOutOnlyWhereItChangesNothing(t *testing.T) {
	for reach, want := range map[float64]float64{1: 0, 1e12: 1e-13} {
		s := hrep.System{A: input.Matrix{Rows: 4, Cols: 2, Data: []float64{1, 1e-13, -1, 0, 0, 1, 0, -1}}, B: []float64{1, 1, reach, reach}}
		f, err := NewFrame(hrep.Job{Context: t.Context(), Tolerance: 1e-9}, s, 2)
		require.NoError(t, err)
		require.InDelta(t, want, f.Row(f.A.Row(0))[1], 1e-20)
	}
}
