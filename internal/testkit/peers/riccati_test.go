//go:build peers

package peers

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/lqr"
)

// scipyDARE reads A and B, and prints P for Q = I and R = I, and the best of some times.
const scipyDARE = `
import json, sys, timeit, numpy, scipy.linalg
given = json.load(sys.stdin)
n = given["N"]
a, b = (numpy.reshape(given[name], (n, -1)) for name in "AB")
solve = lambda: scipy.linalg.solve_discrete_are(a, b, numpy.eye(n), numpy.eye(b.shape[1]))
print(json.dumps({"P": solve().ravel().tolist(), "Seconds": min(timeit.repeat(solve, number=1, repeat=10))}))
`

// BenchmarkDARE solves random unstable plants, sampled every 0.05 s, beside scipy on one thread.
func BenchmarkDARE(b *testing.B) {
	for _, size := range [][2]int{{5, 2}, {30, 6}, {100, 20}} {
		n, m := size[0], size[1]
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, uint64(n)))
			dynamics, inputs := mat.NewDense(n, n, nil), mat.NewDense(n, m, nil)
			dynamics.Apply(func(int, int, float64) float64 { return rng.NormFloat64() / math.Sqrt(float64(n)) }, dynamics)
			inputs.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, inputs)
			dynamics, inputs, err := lqr.Discretize(dynamics, inputs, 0.05)
			require.NoError(b, err)
			q, r := mat.DenseCopyOf(gao.Scaled(n, 1)), mat.DenseCopyOf(gao.Scaled(m, 1))

			given, err := json.Marshal(struct {
				N    int
				A, B []float64
			}{n, dynamics.RawMatrix().Data, inputs.RawMatrix().Data})
			require.NoError(b, err)
			python := exec.CommandContext(b.Context(), "/usr/bin/python3", "-c", scipyDARE)
			python.Stdin, python.Env = bytes.NewReader(given), append(python.Environ(), "OPENBLAS_NUM_THREADS=1")
			out, err := python.Output()
			require.NoError(b, err)
			var peer struct {
				P       []float64
				Seconds float64
			}
			require.NoError(b, json.Unmarshal(out, &peer))

			var p *mat.SymDense
			for b.Loop() {
				if p, _, err = lqr.DARE(dynamics, inputs, q, r); err != nil {
					b.Fatal(err)
				}
			}
			require.True(b, mat.EqualApprox(mat.NewDense(n, n, peer.P), p, 1e-8*mat.Norm(p, 1)))
			b.ReportMetric(peer.Seconds*float64(b.N)/b.Elapsed().Seconds(), "scipy/hedra")
			reportYardsticks(b)
		})
	}
}
