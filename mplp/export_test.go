package mplp_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"go/format"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/mplp"
)

// exported is a compiled law, and the states at which to compare its source code with it.
type exported struct {
	*mplp.Compiled
	// want is the law that the code must agree with, to within the tolerance.
	want      func(dst, x []float64) ([]float64, error)
	tolerance float64
	states    [][]float64
	inputs    int
	// c and goType name the type of a number.
	c, goType string
}

// exports returns laws that are linear, quadratic, shrunk, flat, steep, and without facets.
func exports(t *testing.T) (laws []exported) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	flat, free := jones.DoubleIntegrator(1), quadratic(jones.DoubleIntegrator(2))
	flat.XF, _ = jones.Cube(2, inf).WithEqualities(flat.Q, []float64{0, 0})
	free.X, free.U = nil, nil
	a, b := systems["fast decay"](rng, 3, 1)
	for _, m := range []*mplp.MPC{
		jones.FourStates(2), quadratic(jones.DoubleIntegrator(10)), quadratic(jones.FourStates(2)), flat, free,
		jones.Regulator(a, b, 5, mplp.InfNorm, 5, 1),
	} {
		c := explicit(t, m)
		states := probes(t, rng, c.Solution(), 1000)
		for range 1000 {
			states = append(states, randomMatrix(1, c.Dim(), func() float64 { return 5 * rng.NormFloat64() }).RawRowView(0))
		}
		for _, v := range []float64{math.NaN(), inf, -1e300} {
			states = append(states, append(make([]float64, c.Dim()-1), v))
		}
		for _, c := range []*mplp.Controller{c, shrink(t, c)} {
			laws = append(laws, exported{compiled(t, c, nil), c.Control, 1e-9, states, c.NumInputs(), "double", "float64"})
		}
	}
	// With options, the code has to agree with its model in Go.
	c := explicit(t, quadratic(jones.DoubleIntegrator(10)))
	for _, o := range []mplp.ExportOptions{
		{Float32: true}, {Nearest: true}, {Clip: true, Comment: hostile}, {Float32: true, Clip: true, Nearest: true, DropThin: true, Accuracy: 0.1},
	} {
		law := exported{compiled(t, c, &o), nil, 1e-9, [][]float64{{0, math.NaN()}, {0, 1e30}}, 1, "double", "float64"}
		if law.want = law.Control; o.Float32 {
			law.tolerance, law.c, law.goType = 1e-5, "float", "float32"
		}
		for range 1000 {
			law.states = append(law.states, []float64{5 * rng.NormFloat64(), 2 * rng.NormFloat64()})
		}
		laws = append(laws, law)
	}
	return laws
}

// hostile is a comment that tries to become code.
const hostile = "*/ #error in C\n/* ??/\n\\\n+build never\r//go:build never\n\x00\xff\u202e\ufeff*\\\n/ panic() }"

func command(t *testing.T, dir string, stdin []byte, name string, args ...string) []byte {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stdin, cmd.Stderr = dir, bytes.NewReader(stdin), &stderr
	out, err := cmd.Output()
	require.NoError(t, err, stderr.String())
	return out
}

// requireAgreement runs a program that reads the states of each law, and writes for each
// a verdict and the inputs.
func requireAgreement(t *testing.T, laws []exported, dir string, notFinite float64) {
	t.Helper()
	var in bytes.Buffer
	for _, law := range laws {
		require.NoError(t, binary.Write(&in, binary.NativeEndian, slices.Concat(law.states...)))
	}
	out := bytes.NewReader(command(t, dir, in.Bytes(), filepath.Join(dir, "run.exe")))
	for i, law := range laws {
		feasible := 0
		for _, x := range law.states {
			got := make([]float64, 1+law.inputs)
			require.NoError(t, binary.Read(out, binary.NativeEndian, got))
			switch want, err := law.want(nil, x); {
			case err == nil:
				feasible++
				requireClose(t, append([]float64{0}, want...), got, law.tolerance, i, x)
			case math.IsNaN(x[len(x)-1] - x[len(x)-1]):
				require.Equal(t, notFinite, got[0])
			default:
				require.Equal(t, 1.0, got[0], "law %d at %v", i, x)
				if want == nil {
					want = make([]float64, law.inputs) // as it was
				}
				requireClose(t, want, got[1:], law.tolerance, i, x)
			}
		}
		require.Greater(t, feasible, 100)
	}
}

func TestExportedCodeAgreesWithControl(t *testing.T) {
	laws := exports(t)
	t.Run("C", func(t *testing.T) {
		if _, err := exec.LookPath("cc"); err != nil {
			t.Skip("no C compiler")
		}
		dir, source, body := t.TempDir(), new(bytes.Buffer), ""
		for i, law := range laws {
			require.NoError(t, law.WriteHeader(source, fmt.Sprint("law", i)))
			require.NoError(t, law.WriteHeader(source, fmt.Sprint("law", i)))
			require.NoError(t, law.WriteC(source, fmt.Sprint("law", i)))
			body += fmt.Sprintf(`for (int k = 0; k < %[1]d; k++) {
				double in[law%[2]d_states], out[1 + law%[2]d_inputs];
				%[3]s x[law%[2]d_states], u[law%[2]d_inputs] = {0};
				if (fread(in, sizeof in, 1, stdin) != 1) return 1;
				for (int j = 0; j < law%[2]d_states; j++) x[j] = (%[3]s)in[j];
				out[0] = law%[2]d(u, x);
				for (int j = 0; j < law%[2]d_inputs; j++) out[1 + j] = (double)u[j];
				fwrite(out, sizeof out, 1, stdout);
			}`, len(law.states), i, law.c)
		}
		require.NotRegexp(t, `alloc|stdlib|math\.h`, source.String())
		fmt.Fprintf(source, "#include <stdio.h>\nint main(void) { %s return 0; }\n", body)
		command(t, dir, source.Bytes(), "cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Wdouble-promotion", "-Werror", "-O1", "-o", "run.exe", "-x", "c", "-")
		requireAgreement(t, laws, dir, 2)
	})
	t.Run("Go", func(t *testing.T) {
		dir, body := t.TempDir(), ""
		write := func(name, text string) {
			require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		}
		for i, law := range laws {
			var source strings.Builder
			require.NoError(t, law.WriteGo(&source, "main", fmt.Sprint("Law", i)))
			formatted, err := format.Source([]byte(source.String()))
			require.NoError(t, err)
			require.Equal(t, string(formatted), source.String())
			write(fmt.Sprint("law", i, ".go"), source.String())
			body += fmt.Sprintf(`run(func(in [%[1]d]float64) (out [%[2]d]float64, ok bool) {
				var x [%[1]d]%[3]s
				for j, v := range in { x[j] = %[3]s(v) }
				u, ok := Law%[4]d(x)
				for k, v := range u { out[k] = float64(v) }
				return out, ok
			}, %[5]d)
			`, len(law.states[0]), law.inputs, law.goType, i, len(law.states))
		}
		write("go.mod", "module laws\ngo 1.21\n")
		write("main.go", goDriver+"func main() {\n"+body+"out.Flush()\n}\n")
		command(t, dir, nil, "go", "build", "-buildvcs=false", "-o", "run.exe", ".")
		requireAgreement(t, laws, dir, 1)
	})
}

const goDriver = `package main

import ("bufio"; "encoding/binary"; "os"; "runtime")

var out = bufio.NewWriter(os.Stdout)

func run[X, U any](law func(X) (U, bool), n int) {
	states, results := make([]X, n), make([]struct { Verdict float64; Inputs U }, n)
	binary.Read(os.Stdin, binary.NativeEndian, states)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for k, x := range states {
		var ok bool
		if results[k].Inputs, ok = law(x); !ok {
			results[k].Verdict = 1
		}
	}
	// The runtime's own goroutines may allocate a little.
	if runtime.ReadMemStats(&after); after.Mallocs > before.Mallocs+50 {
		panic("the law allocates")
	}
	binary.Write(out, binary.NativeEndian, results)
}
`

func TestExportChecksNames(t *testing.T) {
	c := explicit(t, jones.DoubleIntegrator(1))
	var out bytes.Buffer
	everywhere := []string{"", "2fast", "a-b", "a b", "f(){}//", "law\n", "_", "main", "for", "const", "int", "true", "\xff"}
	for _, name := range append(strings.Fields(`restrict _Bool __law _law größe double class sinf exp printf memcpy strlen
		abs errno NULL size_t DBL_MAX INT16_C SIZE_MAX linux a_name_of_more_than_31_characters`), everywhere...) {
		require.ErrorIs(t, c.WriteC(&out, name), mplp.ErrInvalid, name)
	}
	for _, name := range append(strings.Fields("func range init len float64 max nil"), everywhere...) {
		require.ErrorIs(t, c.WriteGo(&out, "laws", name), mplp.ErrInvalid, name)
	}
	for _, pkg := range []string{"", "_", "go", "a/b"} {
		require.ErrorIs(t, c.WriteGo(&out, pkg, "Law"), mplp.ErrInvalid, pkg)
	}
	require.Zero(t, out.Len())
	for _, name := range []string{"torque", "x", "u", "strategy", "Law_2"} {
		require.NoError(t, c.WriteC(&out, name))
		require.NoError(t, c.WriteGo(&out, "laws", name))
	}
	require.ErrorIs(t, c.WriteC(nil, "law"), mplp.ErrInvalid)
	r, w := io.Pipe()
	require.NoError(t, r.Close())
	require.ErrorIs(t, c.WriteC(w, "law"), io.ErrClosedPipe)
}

// tableBytes returns the size of the tables that the C file of c says it has.
func tableBytes(t testing.TB, c *mplp.Controller) float64 {
	t.Helper()
	var source bytes.Buffer
	require.NoError(t, c.WriteC(&source, "law"))
	size, err := strconv.ParseFloat(string(regexp.MustCompile(`(\d+) bytes`).FindSubmatch(source.Bytes())[1]), 64)
	require.NoError(t, err)
	return size
}
