//go:build peers

package peers

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/models"
	"github.com/hedra-go/hedra/lp"
)

// mpsProgram is a solver that takes an MPS file on its command line.
type mpsProgram struct {
	name string
	// arguments surround the file's path.
	before, after []string
	// value matches the optimal value, the last time that it matches.
	value *regexp.Regexp
}

var (
	clpProgram    = mpsProgram{"clp", nil, []string{"-dualsimplex"}, regexp.MustCompile(`Optimal objective +(\S+)`)}
	glpsolProgram = mpsProgram{"glpsol", []string{"--mps"}, nil, regexp.MustCompile(`obj = +(\S+).*\n(?:[A-Z].*\n)?OPTIMAL LP SOLUTION FOUND`)}
)

func (p mpsProgram) command() []string {
	return slices.Concat([]string{p.name}, p.before, []string{"{}"}, p.after)
}

// timed measures the program's start-up, on a problem of two rows.
func (p mpsProgram) timed(t testing.TB) *timedProgram {
	a, err := lp.NewSparseMatrix(2, 2, []lp.Triplet{{Value: 1}, {Col: 1, Value: 2}, {Row: 1, Value: 2}, {Row: 1, Col: 1, Value: 1}})
	require.NoError(t, err)
	model := &lp.Model{Problem: lp.Problem{C: []float64{1, 1}, A: a, RowLower: []float64{1, 1}, Lower: []float64{0, 0}}}
	var tiny bytes.Buffer
	require.NoError(t, lp.WriteMPSModel(&tiny, model, &lp.MPSOptions{Format: lp.FixedMPS}))
	return newTimedProgram(t, "model.mps", tiny.Bytes(), p.command()...)
}

// run returns the optimal value that the program finds for a file, and its time.
func (p mpsProgram) run(t testing.TB, process *timedProgram, path string) (float64, time.Duration) {
	t.Helper()
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	r := process.run(t, 10*time.Minute, filepath.Base(path), content)
	if errors.Is(r.err, exec.ErrNotFound) {
		t.Skip(p.name, "is not installed")
	}
	found := p.value.FindAllSubmatch(r.output, -1)
	require.True(t, r.err == nil && found != nil, "%s: %v\n%s", p.name, r.err, r.output)
	value, err := strconv.ParseFloat(string(found[len(found)-1][1]), 64)
	require.NoError(t, err)
	return value, r.elapsed
}

func writeMPSFile(t testing.TB, m *lp.Model, format lp.MPSFormat) string {
	var text bytes.Buffer
	require.NoError(t, lp.WriteMPSModel(&text, m, &lp.MPSOptions{Format: format}))
	path := filepath.Join(t.TempDir(), "model.mps")
	require.NoError(t, os.WriteFile(path, text.Bytes(), 0o600))
	return path
}

func solveMPSFile(b *testing.B, path string) (float64, time.Duration) {
	begin := time.Now()
	file, err := os.Open(path)
	require.NoError(b, err)
	p, err := lp.ReadMPS(file)
	require.NoError(b, errors.Join(err, file.Close()))
	r, err := lp.Solve(b.Context(), p, nil)
	require.NoError(b, err)
	return r.Value, time.Since(begin)
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1e3 }

// BenchmarkNetlib times reading and solving each uncompressed file, and keeps each
// side's least time over the iterations. With -v it lists the problems.
func BenchmarkNetlib(b *testing.B) {
	problems, dir := corpus.Netlib(b), b.TempDir()
	times := make([][3]float64, len(problems))
	for k, c := range problems {
		zipped, err := gzip.NewReader(bytes.NewReader(c.Gzip))
		require.NoError(b, err)
		text, err := io.ReadAll(zipped)
		require.NoError(b, errors.Join(err, os.WriteFile(filepath.Join(dir, c.Name+".mps"), text, 0o600)))
		times[k] = [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}
	}
	clpProcess, glpsolProcess := clpProgram.timed(b), glpsolProgram.timed(b)
	for b.Loop() {
		for k, c := range problems {
			path := filepath.Join(dir, c.Name+".mps")
			value, ours := solveMPSFile(b, path)
			clpValue, clp := clpProgram.run(b, clpProcess, path)
			glpsolValue, glpsol := glpsolProgram.run(b, glpsolProcess, path)
			require.InEpsilon(b, clpValue, value, 2e-6, c.Name)
			if c.Name != "e226" { // GLPK gives its offset the other sign
				require.InEpsilon(b, glpsolValue, value, 2e-6, c.Name)
			}
			for side, d := range [...]time.Duration{ours, clp, glpsol} {
				times[k][side] = min(times[k][side], max(milliseconds(d), 0))
			}
		}
	}
	var mean [3]float64
	worst, list := 0.0, ""
	for k, t := range times {
		for side := range mean {
			mean[side] += math.Log(t[side]+10) / float64(len(times))
		}
		worst = max(worst, t[0]/max(t[1], t[2], 1)) // under 1 ms, a time is lost in the start-up's noise
		list += fmt.Sprintf("\n%-9s hedra %7.1f  clp %7.1f  glpsol %7.1f ms", problems[k].Name, t[0], t[1], t[2])
	}
	if testing.Verbose() {
		b.Log(list)
	}
	b.ReportMetric(0, "ns/op")
	for side, name := range [...]string{"hedra", "clp", "glpsol"} {
		mean[side] = math.Exp(mean[side]) - 10
		b.ReportMetric(mean[side], name+"-ms")
	}
	b.ReportMetric(mean[1]/mean[0], "speedup-clp")
	b.ReportMetric(mean[2]/mean[0], "speedup-glpsol")
	b.ReportMetric(worst, "worst/slower-peer")
}

func medianOf(v []float64) float64 { return slices.Sorted(slices.Values(v))[len(v)/2] }

// BenchmarkNetlibResolve cuts off the optimum by one bound on a basic variable, as
// branching does, and times the next solve against a cold one without reading. It
// reports the median over the problems of each one's median.
func BenchmarkNetlibResolve(b *testing.B) {
	var shares []float64
	for b.Loop() {
		for _, c := range corpus.Netlib(b) {
			p, err := lp.ReadMPS(bytes.NewReader(c.Gzip))
			require.NoError(b, err)
			_, err = lp.Solve(b.Context(), p, nil) // so that the cold solve finds its buffers grown
			require.NoError(b, err)
			begin := time.Now()
			r, err := lp.Solve(b.Context(), p, nil)
			cold := time.Since(begin)
			require.NoError(b, err)
			s, err := lp.NewSolver(p, nil)
			require.NoError(b, err)
			var warm []float64
			for _, j := range rand.New(rand.NewPCG(1, 2)).Perm(len(p.C)) {
				if x := r.X[j]; len(warm) < 11 && r.Basis.Variables[j] == lp.Basic && x > p.Lower[j]+1e-6 {
					require.NoError(b, s.SetBasis(r.Basis))
					_, err = s.Solve(b.Context())
					require.NoError(b, err)
					begin = time.Now()
					require.NoError(b, s.SetBounds(j, p.Lower[j], x-min(math.Abs(x), x-p.Lower[j])/2))
					_, err = s.Solve(b.Context())
					warm = append(warm, float64(time.Since(begin))/float64(cold))
					require.True(b, err == nil || errors.Is(err, lp.ErrInfeasible), "%s: %v", c.Name, err)
					require.NoError(b, s.SetBounds(j, p.Lower[j], p.Upper[j]))
				}
			}
			shares = append(shares, medianOf(warm))
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(medianOf(shares), "warm/cold")
	b.ReportMetric(slices.Max(shares), "worst-warm/cold")
}

// BenchmarkNetwork reads and solves a flow problem of 100,000 rows and 400,000
// columns. Run alone, process-MB is all the memory that the process has ever had.
func BenchmarkNetwork(b *testing.B) {
	p, err := models.Network(rand.New(rand.NewPCG(1, 2)), 100000, 20)
	require.NoError(b, err)
	path := writeMPSFile(b, &lp.Model{Problem: *p}, lp.FixedMPS)
	var ours time.Duration
	for b.Loop() {
		_, elapsed := solveMPSFile(b, path)
		ours += elapsed
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ours.Seconds()/float64(b.N), "hedra-s")
	b.ReportMetric(float64(memory.Sys)/1e6, "process-MB")
}

// requirePeersAgree checks that both programs solve what is written of m, in each
// format, to the given value.
func requirePeersAgree(t *testing.T, m *lp.Model, value float64, formats ...lp.MPSFormat) {
	for _, format := range formats {
		glpsol := glpsolProgram
		if format == lp.FreeMPS {
			glpsol.before = []string{"--freemps"}
		}
		glpsol.after = []string{"--nopresol", "--nomip"}
		path := writeMPSFile(t, m, format)
		for _, program := range [...]mpsProgram{clpProgram, glpsol} {
			got, _ := program.run(t, &timedProgram{command: program.command()}, path)
			require.InDelta(t, value, got, 2e-6*(1+math.Abs(value)), "%s, format %d", program.name, format)
		}
	}
}

func TestPeersReadWrittenNetlib(t *testing.T) {
	for _, c := range corpus.Netlib(t) {
		if len(c.Gzip) < 60000 {
			t.Run(c.Name, func(t *testing.T) {
				m, err := lp.ReadMPSModel(bytes.NewReader(c.Gzip), nil)
				require.NoError(t, err)
				requirePeersAgree(t, m, c.Value, lp.FixedMPS, lp.FreeMPS)
			})
		}
	}
}

func TestPeersReadEveryFeature(t *testing.T) {
	inf := math.Inf(1)
	var entries []lp.Triplet
	for k := range 6 * 7 {
		entries = append(entries, lp.Triplet{Row: k / 7, Col: k % 7, Value: float64(k*k%11-5) / 3})
	}
	a, err := lp.NewSparseMatrix(6, 8, entries)
	require.NoError(t, err)
	m := &lp.Model{
		Problem: lp.Problem{
			C: []float64{1, 2, -1, 0.5, 1e-7 / 3, 3, 1, 0}, A: a, Offset: 12.5, Maximize: true,
			Lower: []float64{-inf, -inf, 0, -7, 2, 0, -inf, 0}, Upper: []float64{inf, -1, inf, -2, 2, 4, 5, inf},
			RowLower: []float64{-30, -inf, -20, 1, -inf, -3}, RowUpper: []float64{20, 40, inf, 1, inf, 50},
		},
		Integer: []bool{false, false, true, false, false, true, false, false},
	}
	r, err := lp.Solve(t.Context(), &m.Problem, nil)
	require.NoError(t, err)
	requirePeersAgree(t, m, -r.Value, lp.FixedMPS, lp.FreeMPS)
	m.Name, m.ColumnNames = "two words", []string{"a b", "c", "d  e", "f", "g", "h", "OFFSET", "j"}
	requirePeersAgree(t, m, -r.Value, lp.AutoMPS)
	m.ColumnNames[0], m.ColumnNames[2] = string(bytes.Repeat([]byte("x"), 150)), "flow[1,2]"
	requirePeersAgree(t, m, -r.Value, lp.FreeMPS)
}
