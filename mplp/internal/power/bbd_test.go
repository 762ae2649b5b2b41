package power

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func (t *bbdTree) depth(cell int32) int {
	if c := t.cells[cell]; c.to == 0 {
		return 1 + max(t.depth(c.children[0]), t.depth(c.children[1]))
	}
	return 0
}

func TestBBDTreeIsShallowAndCloseEnough(t *testing.T) {
	seeds.Run(t, 25, func(t *testing.T, rng *rand.Rand) {
		n, epsilon := 1+rng.IntN(2000), math.Pow(10, -3*rng.Float64())
		pieces, query := random(rng, kinds[rng.IntN(len(kinds))], n, 1+rng.IntN(4))
		p, err := New(t.Context(), pieces)
		require.NoError(t, err)
		tree := p.bbd()
		require.LessOrEqual(t, float64(tree.depth(int32(len(tree.cells)-1))), 3*math.Log(float64(n))/math.Log(1.5)+3)
		for range 50 {
			x := query()
			_, most := scan(pieces, x)
			_, value, _ := tree.find(p, x, epsilon, -1)
			top := squaredNorm(x) + p.shift
			require.LessOrEqual(t, top-value, (1+epsilon)*(1+epsilon)*(top-most)+1e-13*math.Abs(top))
		}
	})
}

// Clusters at sizes from 1 down to 2⁻⁴⁰ agree to more digits than float32 has, which makes the first tree a scan.
func TestApproximateSearchIsLogarithmic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var worst []int
	for _, n := range []int{1 << 12, 1 << 16} {
		pieces := input.NewMatrix(n, 3)
		for i := range n {
			size := math.Exp2(-float64(rng.IntN(40)))
			x, y := size*rng.NormFloat64(), size*rng.NormFloat64()
			copy(pieces.Row(i), []float64{2 * x, 2 * y, -x*x - y*y})
		}
		p, err := New(t.Context(), pieces)
		require.NoError(t, err)
		var work []int
		for range 200 {
			size := math.Exp2(-float64(rng.IntN(40)))
			_, _, steps := p.Find([]float64{size * rng.NormFloat64(), size * rng.NormFloat64()}, 0.1)
			work = append(work, steps)
		}
		worst = append(worst, slices.Max(work))
	}
	require.Less(t, worst[1], 1500, "a scan takes over 4,000")
	require.Less(t, worst[1], 3*max(worst[0], 400))
}
