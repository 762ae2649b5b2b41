//go:build peers

package peers

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/sdp"
	"github.com/hedra-go/hedra/internal/testkit/corpus"
)

// BenchmarkSDPLib times reading and solving each file against csdp, less csdp's time on
// a problem of one variable.
func BenchmarkSDPLib(b *testing.B) {
	files := corpus.SDPLib(b)
	csdp := newTimedProgram(b, "problem.dat-s", []byte("1\n1\n1\n1\n1 1 1 1 1\n"), "csdp", "{}")
	for b.Loop() {
		mean := 0.0
		for _, file := range files {
			var r *sdp.Result
			var failure error
			ours := bestOf(7, func() {
				p, err := sdp.Read(bytes.NewReader(file.Text))
				require.NoError(b, err)
				r, failure = sdp.Solve(b.Context(), p)
			})
			// Its exit status is not zero for an infeasible problem, so its output is checked instead.
			var output []byte
			theirs := leastTime(7, func() time.Duration {
				run := csdp.run(b, time.Minute, "problem.dat-s", file.Text)
				output = run.output
				return run.elapsed
			}).Seconds()
			if failure != nil {
				require.Contains(b, string(output), "infeasible")
			} else {
				match := regexp.MustCompile(`Primal objective value: (\S+)`).FindSubmatch(output)
				require.NotNil(b, match)
				value, err := strconv.ParseFloat(string(match[1]), 64)
				require.NoError(b, err)
				require.InEpsilon(b, value, r.Primal, 1e-6)
			}
			b.ReportMetric(theirs/ours, file.Name+"-speedup")
			mean += math.Log(theirs/ours) / float64(len(files))
		}
		b.ReportMetric(math.Exp(mean), "speedup")
	}
}
