package simplify

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/tol"
)

func hullOf(tolerance float64, points ...[]float64) *Problem {
	p := &Problem{Widths: slices.Repeat([]float64{1}, len(points[0])+1), Blur: tol.Rounding}
	p.Dim, p.Tolerance, p.NoHidden = len(p.Widths), tolerance, true
	for _, x := range points {
		p.Rows = append(p.Rows, cone.FromFloats(append([]float64{1}, x...)))
	}
	p.Literal = func(i int32) []big.Int { return exact.Integers(p.Rows[i].Float) }
	return p
}

// Noise far below the tolerance goes, by the guess and by merging alike, and noise far above it stays.
func TestCubeWithNoise(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		n, noise := 3+rng.IntN(2), math.Pow10(-5-rng.IntN(4))
		points := make([][]float64, 1<<n)
		for k := range points {
			for j := range n {
				points[k] = append(points[k], float64(k>>j&1)-0.5+noise*rng.Float64())
			}
		}
		for _, method := range []cone.Method{cone.DoubleDescription, cone.Incremental} {
			s := cone.Settings{Context: t.Context(), Method: method, Workers: 1, Limit: 1 << 20}
			for _, tolerance := range []float64{100 * noise, noise, noise / 10, noise / 1e4} {
				g, err := Enumerate(hullOf(tolerance, points...), s)
				require.NoError(t, err)
				var cells [][]int32
				for _, ray := range g.Rays {
					cells = append(cells, ray.Rows)
				}
				fits, complete := newIncidence(t.Context(), cells, len(points)).fits(n + 1)
				require.True(t, fits && complete)
				if tolerance != noise {
					require.Equal(t, tolerance > noise, len(cells) == 2*n)
				}
			}
		}
	})
}

func TestOnlyPolytopesFit(t *testing.T) {
	cube := [][]int32{{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 4, 5}, {2, 3, 6, 7}, {0, 2, 4, 6}, {1, 3, 5, 7}}
	prism := make([][]int32, 72)
	for k := range int32(70) {
		prism[k] = slices.Sorted(slices.Values([]int32{k, (k + 1) % 70, 70 + k, 70 + (k+1)%70}))
		prism[70], prism[71] = append(prism[70], k), append(prism[71], 70+k)
	}
	for name, c := range map[string]struct {
		cells [][]int32
		fits  bool
	}{
		"a cube":                       {cube, true},
		"a cube with a folded face":    {append(cube[1:6:6], []int32{0, 1, 2}, []int32{1, 2, 3}), true},
		"a prism with long faces":      {prism, true},
		"a cube with a hole":           {cube[1:], false},
		"a prism with a hole":          {prism[1:], false},
		"a face that is folded twice":  {append(cube[1:6:6], []int32{0, 1, 2}, []int32{1, 2, 3}, []int32{0, 1, 3}), false},
		"two faces of a cube as one":   {append(cube[2:6:6], []int32{0, 1, 2, 3, 4, 5}, cube[1]), false},
		"a face cut along no diagonal": {append(cube[1:6:6], []int32{0, 1, 2}, []int32{0, 1, 3}), false},
	} {
		fits := true
		newIncidence(t.Context(), c.cells, 140).misfits(4, func(int32) bool { return true }, func(int32) bool { fits = false; return true })
		require.Equal(t, c.fits, fits, name)
	}
}

// The incidence of a quadrilateral can't show whether it has a dent.
func TestShapeSeesADent(t *testing.T) {
	for corner, convex := range map[float64]bool{0.3: true, 0.2: false} {
		p := hullOf(tol.Default, []float64{0, 0}, []float64{0.5, 0}, []float64{corner, corner}, []float64{0, 0.5})
		c := newIncidence(t.Context(), [][]int32{{0, 1}, {1, 2}, {2, 3}, {0, 3}}, 4)
		c.misfits(3, func(int32) bool { return false }, nil)
		require.Equal(t, convex, c.face([]int32{0, 1, 2, 3}, 3).measure(p.gaugedRows(nil)).thickness > 0)
	}
}

func TestFlatToTheTolerance(t *testing.T) {
	for lift, rank := range map[float64]int{1e-10: 3, 1e-8: 4} {
		require.Equal(t, rank, Rank(hullOf(tol.Default, []float64{0, 0, 0}, []float64{0.5, 0, 0.5}, []float64{0, 0.5, 0}, []float64{0.5, 0.5, 0.5 + lift})))
	}
}
