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

// exported is a law, and the states at which to compare its source code with it.
type exported struct {
	*mplp.Controller
	states [][]float64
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
		laws = append(laws, exported{c, states}, exported{shrink(t, c), states})
	}
	return laws
}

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
			got := make([]float64, 1+law.NumInputs())
			require.NoError(t, binary.Read(out, binary.NativeEndian, got))
			switch want, err := law.Control(nil, x); {
			case err == nil:
				feasible++
				requireClose(t, append([]float64{0}, want...), got, 1e-9, i, x)
			case math.IsNaN(x[len(x)-1] - x[len(x)-1]):
				require.Equal(t, notFinite, got[0])
			default:
				require.Equal(t, 1.0, got[0], "law %d at %v", i, x)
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
			require.NoError(t, law.WriteC(source, fmt.Sprint("law", i)))
			body += fmt.Sprintf(`for (int k = 0; k < %d; k++) {
				double x[%d], out[1 + %d] = {0};
				if (fread(x, sizeof x, 1, stdin) != 1) return 1;
				out[0] = law%d(out + 1, x);
				fwrite(out, sizeof out, 1, stdout);
			}`, len(law.states), law.Dim(), law.NumInputs(), i)
		}
		require.NotRegexp(t, `alloc|stdlib|math\.h`, source.String())
		fmt.Fprintf(source, "#include <stdio.h>\nint main(void) { %s return 0; }\n", body)
		command(t, dir, source.Bytes(), "cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Werror", "-O1", "-o", "run.exe", "-x", "c", "-")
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
			body += fmt.Sprintf("run(Law%d, %d)\n", i, len(law.states))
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
