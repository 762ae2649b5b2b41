//go:build peers

package peers

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/sdp"
	"github.com/hedra-go/hedra/internal/testkit/corpus"
)

// BenchmarkSDPLib times reading and solving each file against csdp, less csdp's time on
// a problem of one variable.
func BenchmarkSDPLib(b *testing.B) {
	files, path := corpus.SDPLib(b), filepath.Join(b.TempDir(), "problem.dat-s")
	if _, err := exec.LookPath("csdp"); err != nil {
		b.Skip("csdp is not installed")
	}
	var output []byte
	csdp := func(text []byte) float64 {
		require.NoError(b, os.WriteFile(path, text, 0o600))
		// Its exit status is not zero for an infeasible problem, so its output is checked instead.
		return bestOf(7, func() { output, _ = exec.Command("csdp", path).Output() })
	}
	for b.Loop() {
		startup, mean := csdp([]byte("1\n1\n1\n1\n1 1 1 1 1\n")), 0.0
		for _, file := range files {
			var r *sdp.Result
			var failure error
			ours := bestOf(7, func() {
				p, err := sdp.Read(bytes.NewReader(file.Text))
				require.NoError(b, err)
				r, failure = sdp.Solve(b.Context(), p)
			})
			theirs := max(csdp(file.Text)-startup, 1e-4)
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
