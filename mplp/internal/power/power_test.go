package power

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

var kinds = []string{"uniform", "gaussian", "voronoi", "ties", "outliers"}

// random returns pieces, and a source of queries. Under voronoi every piece has a cell.
func random(rng *rand.Rand, kind string, n, d int) (input.Matrix, func() []float64) {
	draw := func() float64 { return 2*rng.Float64() - 1 }
	switch kind {
	case "gaussian":
		draw = rng.NormFloat64
	case "ties":
		draw = func() float64 { return float64(rng.IntN(3) - 1) }
	case "outliers":
		draw = func() float64 { return math.Pow(rng.NormFloat64(), -3) }
	}
	vector := func(n int) []float64 {
		v := make([]float64, n)
		for j := range v {
			v[j] = draw()
		}
		return v
	}
	pieces := input.Matrix{Rows: n, Cols: d + 1, Data: vector(n * (d + 1))}
	for i := 0; kind == "voronoi" && i < n; i++ {
		pieces.Row(i)[d] = -squaredNorm(pieces.Row(i)[:d]) / 2
	}
	return pieces, func() []float64 { return vector(d) }
}

func scan(pieces input.Matrix, x []float64) (piece int, value float64) {
	value = math.Inf(-1)
	for i := range pieces.Rows {
		if v := locate.Evaluate(pieces.Row(i), x); v > value {
			piece, value = i, v
		}
	}
	return piece, value
}

func TestAgreesWithAScan(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		n, d := int(math.Pow(6000, rng.Float64())), []int{1, 2, 3, 5, 10, 40}[rng.IntN(6)]
		pieces, query := random(rng, kinds[rng.IntN(len(kinds))], n, d)
		unit, shift := seeds.Disguise(rng, d+1, 30)
		for i := range n {
			for j := range d + 1 {
				pieces.Row(i)[j] = pieces.Row(i)[j]*unit[j] + shift[j]
			}
		}
		p, err := New(t.Context(), pieces)
		require.NoError(t, err)
		for k := range 40 {
			x := query()
			for j := range x {
				x[j] *= unit[d] / unit[j] * []float64{1, 1, 1, 0, 1e-9, 1e12}[k%6]
			}
			want, most := scan(pieces, x)
			piece, value, _ := p.Find(x, 0)
			require.Equal(t, want, piece)
			require.Equal(t, most, value)

			epsilon := math.Pow(10, -3*rng.Float64())
			piece, _, _ = p.Find(x, epsilon)
			require.LessOrEqual(t, p.distance(piece, x), (1+epsilon)*(1+1e-12)*p.distance(want, x))
		}
	})
}

func (p *Diagram) distance(piece int, x []float64) float64 {
	site, sum := p.Site(piece)
	for j, v := range site {
		sum += (v - x[j]) * (v - x[j])
	}
	return math.Sqrt(sum)
}

func TestWorkIsSmall(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, kind := range kinds[:3] {
		pieces, query := random(rng, kind, 30000, 5)
		p, err := New(t.Context(), pieces)
		require.NoError(t, err)
		require.Equal(t, kind == "voronoi", p.curved)
		var exact, approximate int
		for range 100 {
			x := query()
			_, _, work := p.Find(x, 0)
			_, _, less := p.Find(x, 1)
			exact, approximate = exact+work, approximate+less
		}
		require.Less(t, exact/100, 50, "of 1,875 leaves, for %s", kind)
		require.Less(t, approximate, exact)
	}
}

// BenchmarkMillion is the experiment of Jones 2005, §17.3, against a scan with the
// vector kernel.
func BenchmarkMillion(b *testing.B) {
	const n, d = 1_000_000, 10
	for _, kind := range kinds[:3] {
		b.Run(kind, func(b *testing.B) {
			pieces, query := random(rand.New(rand.NewPCG(1, 1)), kind, n, d)
			began := time.Now()
			p, err := New(b.Context(), pieces)
			require.NoError(b, err)
			build := time.Since(began)
			groups := make([]float64, n*(d+1))
			for i := range n {
				for j, v := range pieces.Row(i) {
					groups[(i/kernel.Lanes*(d+1)+(j+1)%(d+1))*kernel.Lanes+i%kernel.Lanes] = v
				}
			}
			queries := make([][]float64, 20000)
			var scanned [20]int
			var work int
			var scan, exact, approximate float64
			timed := func(total *float64, queries [][]float64, search func(k int, x []float64)) {
				began := time.Now()
				for k, x := range queries {
					search(k, x)
				}
				*total += time.Since(began).Seconds() / float64(len(queries))
			}
			for b.Loop() {
				for k := range queries {
					queries[k] = query()
				}
				timed(&scan, queries[:len(scanned)], func(k int, x []float64) { scanned[k], _ = kernel.MaxAffine(groups, x) })
				timed(&exact, queries, func(k int, x []float64) {
					piece, _, nodes := p.Find(x, 0)
					if work += nodes; k < len(scanned) && piece != scanned[k] {
						b.Fatalf("piece %d, want %d", piece, scanned[k])
					}
				})
				timed(&approximate, queries, func(_ int, x []float64) { p.Find(x, 0.1) })
			}
			rounds := float64(b.N)
			b.ReportMetric(1e9*exact/rounds, "ns/op")
			b.ReportMetric(build.Seconds(), "build-s")
			b.ReportMetric(1e3*scan/rounds, "scan-ms")
			b.ReportMetric(1e9*approximate/rounds, "ε=0.1-ns")
			b.ReportMetric(float64(work)/rounds/float64(len(queries)), "nodes/op")
			b.ReportMetric(scan/exact, "×scan")
		})
	}
}
