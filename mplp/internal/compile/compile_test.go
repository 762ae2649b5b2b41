package compile

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/locate"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// tangents returns the law that is the greatest of the tangents to ‖x‖² at some sites, over the
// square. The sites come in close threes along a line, so that a third of the regions are thin.
func tangents(t *testing.T, rng *rand.Rand, threes int) (*partition.Partition, func([]float64) float64) {
	t.Helper()
	p := &partition.Program{C: []float64{1}, Rows: input.Matrix{Rows: 3*threes + 4, Cols: 3}}
	for range threes {
		x, y := 1.8*rng.Float64()-0.9, 1.8*rng.Float64()-0.9
		for _, x := range []float64{x - 1e-3, x, x + 1e-3} {
			p.Rows.Data, p.B = append(p.Rows.Data, -1, 2*x, 2*y), append(p.B, x*x+y*y)
		}
	}
	p.Rows.Data, p.B = append(p.Rows.Data, 0, 1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1), append(p.B, 1, 1, 1, 1)
	out, err := partition.Solve(t.Context(), p, partition.Settings{Tolerance: tol.Default, Workers: 1, MaxRegions: 1000})
	require.NoError(t, err)
	return out, func(x []float64) float64 {
		most := math.Inf(-1)
		for i := range 3 * threes {
			most = max(most, locate.Evaluate([]float64{p.Rows.At(i, 1), p.Rows.At(i, 2), -p.B[i]}, x))
		}
		return most
	}
}

func TestTablesKeepTheirBounds(t *testing.T) {
	seeds.Run(t, 3, func(t *testing.T, rng *rand.Rand) {
		p, truth := tangents(t, rng, 30)
		var laws []int
		for _, s := range []Settings{{}, {DropThin: true, Accuracy: 0.01}, {Float32: true}, {Nearest: true}} {
			s.Workers = 2
			tables, err := Compile(t.Context(), p, 1, tol.Default, s)
			require.NoError(t, err)
			evaluate := tables.Evaluator()
			laws = append(laws, len(tables.Laws))
			u, most := []float64{0}, 0
			for range 5000 {
				x := []float64{float64(2.2*rng.Float32() - 1.1), float64(2.2*rng.Float32() - 1.1)}
				verdict, planes := evaluate(u, x)
				if size := max(math.Abs(x[0]), math.Abs(x[1])); size <= 1 {
					require.Equal(t, Feasible, verdict)
					require.InDelta(t, truth(x), u[0], tables.InputError+1e-12)
				} else if size > 1.0001 {
					require.Equal(t, Infeasible, verdict)
				}
				most = max(most, planes)
			}
			each := 2
			if s.Float32 {
				each++ // the sum becomes a float32
			}
			require.LessOrEqual(t, each*most, tables.MultiplyAdds)
			require.Greater(t, 4*each*most, tables.MultiplyAdds, "the bound is not far off")
		}
		require.Less(t, laws[1], laws[0], "dropping thin regions leaves fewer laws")
	})
}
