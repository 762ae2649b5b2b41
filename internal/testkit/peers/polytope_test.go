//go:build peers

package peers

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/polytope"
)

// cddProgram returns one of the programs of cddlib and lrs.
func cddProgram(t testing.TB, tool string) *timedProgram {
	t.Helper()
	return newTimedProgram(t, "set.ine", []byte(tinyCDD), tool, "{}")
}

// answer runs a program on a file with the given content. It returns what the program printed
// or wrote beside the file, and false if it ran out of time.
func (p *timedProgram) answer(t testing.TB, limit time.Duration, name string, content []byte) (output []byte, elapsed time.Duration, ok bool) {
	t.Helper()
	r := p.run(t, limit, name, content)
	if r.timedOut {
		return nil, limit, false
	}
	require.NoError(t, r.err, "%s", r.output)
	for _, other := range []string{"set.ine", "set.ext", "set.out"} {
		if written, err := os.ReadFile(filepath.Join(r.dir, other)); err == nil && other != name {
			r.output = written
		}
	}
	return r.output, r.elapsed, true
}

const tinyCDD = "H-representation\nbegin\n2 2 integer\n1 1\n1 -1\nend\n"

// written returns s as a file, and the name that cddlib expects for it.
func written(t testing.TB, s polytope.Set) (name string, content []byte) {
	t.Helper()
	var text bytes.Buffer
	require.NoError(t, polytope.WriteCDD(&text, s))
	if bytes.Contains(text.Bytes(), []byte("V-representation")) {
		return "set.ext", text.Bytes()
	}
	return "set.ine", text.Bytes()
}

// lastSet reads the last set in a program's output. lrs starts again when its integers overflow.
func lastSet(t testing.TB, output []byte) polytope.Set {
	t.Helper()
	starts := regexp.MustCompile(`[HV]-representation`).FindAllIndex(output, -1)
	require.NotEmpty(t, starts, "%s", output)
	s, err := polytope.ReadCDD(bytes.NewReader(output[starts[len(starts)-1][0]:]))
	require.NoError(t, err)
	return s
}

func convert(t testing.TB, s polytope.Set, o *polytope.Options) polytope.Set {
	t.Helper()
	if _, ok := s.(*polytope.V); ok {
		h, err := s.ToH(t.Context(), o)
		require.NoError(t, err)
		return h
	}
	v, err := s.ToV(t.Context(), o)
	require.NoError(t, err)
	return v
}

func numRows(s polytope.Set) int {
	if v, ok := s.(*polytope.V); ok {
		return v.NumPoints() + v.NumRays() + v.NumLines()
	}
	return s.(*polytope.H).NumInequalities() + s.(*polytope.H).NumEqualities()
}

// distinctRows is numRows without repeats: lrs prints a ray at each vertex that it leaves from.
func distinctRows(t testing.TB, s polytope.Set) int {
	t.Helper()
	_, content := written(t, s)
	seen, repeats := map[string]bool{}, 0
	for line := range bytes.Lines(content) {
		if seen[string(line)] {
			repeats++
		}
		seen[string(line)] = true
	}
	return numRows(s) - repeats
}

func TestCddlibAndLrsReadWhatIsWritten(t *testing.T) {
	h, err := polytope.NewH(mat.NewDense(4, 3, []float64{0.1, 0, 1e-30, -1, 0, 0, 0, 1.0 / 3, 0, 0, -1, 0}), []float64{2.5e20, 0, 1, 0})
	require.NoError(t, err)
	h, err = h.WithEqualities(mat.NewDense(1, 3, []float64{1, 1, 1}), []float64{0.75})
	require.NoError(t, err)
	v, err := polytope.NewV(mat.NewDense(2, 3, []float64{0.5, 0, 0, 0, -0.125, 0}), mat.NewDense(1, 3, []float64{1, 1, 0}), mat.NewDense(1, 3, []float64{0, 1, 4}))
	require.NoError(t, err)
	for _, s := range []polytope.Set{h, v, convert(t, v, &polytope.Options{Exact: true})} {
		name, content := written(t, s)
		// Without its first line, the comment, the file stands for the rationals that the programs see.
		literal := lastSet(t, content)
		for _, tool := range []string{"scdd_gmp", "lrs"} {
			output, _, _ := cddProgram(t, tool).answer(t, time.Minute, name, content)
			same, err := polytope.Equal(t.Context(), literal, lastSet(t, output), nil)
			require.NoError(t, err)
			require.True(t, same, "%s: %s", tool, output)
		}
	}
}

// reportRatio replaces ns/op by the mean times of the two sides, and their ratio.
func reportRatio(b *testing.B, ours, theirs time.Duration) {
	b.Helper()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ours.Seconds()*1e3/float64(b.N), "hedra-ms")
	b.ReportMetric(theirs.Seconds()*1e3/float64(b.N), "peer-ms")
	b.ReportMetric(float64(theirs)/float64(ours), "speedup")
}

// BenchmarkConvert times reading, converting exactly and writing each corpus file, against the faster of
// lrs and scdd_gmp, where that takes over 30 ms. A peer is stopped after 10 s, so such a ratio is a lower bound.
func BenchmarkConvert(b *testing.B) {
	tools := []*timedProgram{cddProgram(b, "lrs"), cddProgram(b, "scdd_gmp")}
	var logs []float64
	for _, file := range corpus.CDDFiles(b) {
		s, err := polytope.ReadCDD(bytes.NewReader(file.Text))
		require.NoError(b, err)
		name, content := written(b, s)
		if bytes.HasPrefix(content, []byte("*")) {
			continue // exact programs would solve another problem than the floats stand for
		}
		b.Run(file.Name, func(b *testing.B) {
			var ours, theirs time.Duration
			for b.Loop() {
				best, answer := 10*time.Second, []byte(nil)
				for _, tool := range tools {
					if output, elapsed, ok := tool.answer(b, best, name, content); ok {
						best, answer = elapsed, output
					}
				}
				if best < 30*time.Millisecond && theirs == 0 {
					b.Skip("the peers take under 30 ms")
				}
				runtime.GC() // the peer starts with no garbage either
				begin := time.Now()
				read, err := polytope.ReadCDD(bytes.NewReader(content))
				require.NoError(b, err)
				result := convert(b, read, nil)
				written(b, result)
				ours, theirs = ours+time.Since(begin), theirs+best
				if answer != nil {
					require.Equal(b, distinctRows(b, lastSet(b, answer)), numRows(result))
				}
			}
			reportRatio(b, ours, theirs)
			logs = append(logs, math.Log(float64(theirs)/float64(ours)))
		})
	}
	b.Run("geometric-mean", func(b *testing.B) {
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(math.Exp(floats.Sum(logs)/float64(len(logs))), "speedup")
	})
}

// forNormaliz returns the cone over a polytope of integers in the format of cddlib as input for Normaliz, and
// the label of the count that it then prints.
func forNormaliz(t testing.TB, content []byte) (input []byte, label string) {
	t.Helper()
	match := regexp.MustCompile(`(?s)begin\s+(\d+)\s+(\d+)\s+\w+(.*?)end`).FindSubmatch(content)
	require.NotNil(t, match)
	kind, goal, label := "inequalities", "ExtremeRays", "extreme rays"
	if bytes.Contains(content, []byte("V-representation")) {
		kind, goal, label = "cone", "SupportHyperplanes", "support hyperplanes"
	}
	return fmt.Appendf(nil, "amb_space %s\n%s %s%s%s\n", match[2], kind, match[1], match[3], goal), label
}

// BenchmarkStandard times reading, converting exactly with one worker, and writing each of eight well-known
// polytopes, against the faster of lrs and Normaliz with one thread. A peer is stopped at twelve times Hedra's time, or
// after 3 s if that is longer. If both are, the ratio is a lower bound.
func BenchmarkStandard(b *testing.B) {
	tiny, _ := forNormaliz(b, []byte(tinyCDD))
	lrs, normaliz := cddProgram(b, "lrs"), newTimedProgram(b, "set.in", tiny, "normaliz", "-x=1", "{}")
	var logs []float64
	for _, file := range corpus.StandardConversions(b) {
		b.Run(file.Name, func(b *testing.B) {
			var ours, theirs time.Duration
			for b.Loop() {
				runtime.GC() // the peer starts with no garbage either
				begin := time.Now()
				s, err := polytope.ReadCDD(bytes.NewReader(file.Text))
				require.NoError(b, err)
				result := convert(b, s, &polytope.Options{Workers: 1})
				written(b, result)
				elapsed := time.Since(begin)
				require.Equal(b, file.Rows, numRows(result))

				best := max(12*elapsed, 3*time.Second)
				input, label := forNormaliz(b, file.Text)
				if output, took, ok := normaliz.answer(b, best, "set.in", input); ok {
					best = took
					require.Contains(b, string(output), fmt.Sprint(file.Rows, " ", label))
				}
				if output, took, ok := lrs.answer(b, best, "set.ine", file.Text); ok {
					best = took
					require.Equal(b, file.Rows, distinctRows(b, lastSet(b, output)))
				}
				ours, theirs = ours+elapsed, theirs+best
			}
			reportRatio(b, ours, theirs)
			logs = append(logs, math.Log(float64(theirs)/float64(ours)))
		})
	}
	b.Run("geometric-mean", func(b *testing.B) {
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(math.Exp(floats.Sum(logs)/float64(len(logs))), "speedup")
	})
}

// BenchmarkHull times V.ToH on random points of a sphere against the CPU time that qconvex reports for itself,
// which leaves out its reading and printing. qconvex merges facets only at the level of rounding, so Hedra gets its
// finest tolerance. At the default it merges neighbours that are coplanar to 1e-9, and the counts differ.
func BenchmarkHull(b *testing.B) {
	qconvex := &timedProgram{command: []string{"qconvex", "TI", "{}"}}
	for _, shape := range [][2]int{{100000, 3}, {2000, 5}} {
		b.Run(fmt.Sprintf("%dx%d", shape[0], shape[1]), func(b *testing.B) {
			rng, points := rand.New(rand.NewPCG(1, 1)), mat.NewDense(shape[0], shape[1], nil)
			content := fmt.Appendf(nil, "%d\n%d\n", shape[1], shape[0])
			for i := range shape[0] {
				x := points.RawRowView(i)
				for j := range x {
					x[j] = rng.NormFloat64()
				}
				floats.Scale(1/floats.Norm(x, 2), x)
				for _, a := range x {
					content = fmt.Append(content, a, " ")
				}
				content = append(content, '\n')
			}
			v, err := polytope.NewV(points, nil, nil)
			require.NoError(b, err)
			var ours, theirs time.Duration
			for b.Loop() {
				begin := time.Now()
				h := convert(b, v, &polytope.Options{Tolerance: 1e-12})
				ours += time.Since(begin)
				output, _, _ := qconvex.answer(b, time.Minute, "points", content)
				field := func(label string) float64 {
					match := regexp.MustCompile(label + `[^:]*: *([0-9.e-]+)`).FindSubmatch(output)
					require.NotNil(b, match, "%s", output)
					x, err := strconv.ParseFloat(string(match[1]), 64)
					require.NoError(b, err)
					return x
				}
				require.Equal(b, int(field("Number of facets")), numRows(h))
				theirs += time.Duration(field("CPU seconds") * 1e9)
			}
			reportRatio(b, ours, theirs)
		})
	}
}

// BenchmarkRedundancy times reading and reducing sampleh8, exactly and in floats, against cddlib's two builds.
func BenchmarkRedundancy(b *testing.B) {
	for _, file := range corpus.CDDFiles(b) {
		for k := 0; k < 2 && file.Name == "sampleh8.ine"; k++ {
			tool, content := "redcheck_gmp", file.Text
			if k == 1 {
				tool, content = "redcheck", bytes.Replace(content, []byte("integer"), []byte("real"), 1)
			}
			b.Run(tool, func(b *testing.B) {
				program := cddProgram(b, tool)
				var ours, theirs time.Duration
				for b.Loop() {
					begin := time.Now()
					s, err := polytope.ReadCDD(bytes.NewReader(content))
					require.NoError(b, err)
					reduced, err := s.(*polytope.H).Reduce(b.Context(), nil)
					require.NoError(b, err)
					ours += time.Since(begin)
					output, elapsed, _ := program.answer(b, time.Minute, "set.ine", content)
					require.Regexp(b, fmt.Sprintf(`begin\s+%d 10 `, numRows(reduced)), string(output))
					theirs += elapsed
				}
				reportRatio(b, ours, theirs)
			})
		}
	}
}
