package mplp_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"go/format"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/mplp"
)

// runC builds the source of a function law and its header, and returns for each state what the call, which is an
// expression in u, mode and x, returned, then the mode, and then u.
func runC(t *testing.T, source *bytes.Buffer, number, call string, inputs int, states [][]float64) (results [][]float64) {
	t.Helper()
	if _, err := exec.LookPath("cc"); err != nil {
		t.Skip("no C compiler")
	}
	require.NotRegexp(t, `alloc|stdlib|math\.h`, source.String())
	fmt.Fprintf(source, `#include <stdio.h>
		int main(void) {
			double in[law_states], out[2 + law_inputs];
			while (fread(in, sizeof in, 1, stdin) == 1) {
				%[1]s x[law_states], u[law_inputs] = {0};
				int mode = 0;
				for (int j = 0; j < law_states; j++) x[j] = (%[1]s)in[j];
				out[0] = %[2]s;
				out[1] = mode;
				for (int j = 0; j < law_inputs; j++) out[2 + j] = (double)u[j];
				fwrite(out, sizeof out, 1, stdout);
			}
			return 0;
		}`, number, call)
	dir := t.TempDir()
	command(t, dir, source.Bytes(), "cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Wdouble-promotion", "-Werror", "-o", "run.exe", "-x", "c", "-")
	var in bytes.Buffer
	require.NoError(t, binary.Write(&in, binary.NativeEndian, slices.Concat(states...)))
	out := bytes.NewReader(command(t, dir, in.Bytes(), filepath.Join(dir, "run.exe")))
	for range states {
		results = append(results, make([]float64, 2+inputs))
		require.NoError(t, binary.Read(out, binary.NativeEndian, results[len(results)-1]))
	}
	return results
}

// requireOnlineC checks that the exported solver is right wherever it says so, and returns the share of the states at which it does.
func requireOnlineC(t *testing.T, online *mplp.Online, single bool, accuracy float64, states [][]float64) float64 {
	t.Helper()
	o, source, number := &mplp.ExportOptions{Float32: single, Accuracy: accuracy, Comment: hostile}, new(bytes.Buffer), "double"
	require.NoError(t, online.WriteHeader(source, "law", o))
	require.NoError(t, errorOf(online.WriteC(source, "law", o)))
	if states = slices.Clone(states); single {
		for i, x := range states {
			states[i], number = inFloat32(x), "float"
		}
	}
	var sure float64
	for i, got := range runC(t, source, number, "law(u, x)", online.NumInputs(), states) {
		want, err := online.Control(nil, states[i])
		switch status := got[0]; {
		case status > 3:
			continue
		case status == 1:
			require.ErrorIs(t, err, mplp.ErrOutside, states[i])
		case errors.Is(err, mplp.ErrOutside) && single:
			// float32 has a wider tolerance.
			require.NoError(t, errorOf(online.Control(nil, floats.ScaleTo(make([]float64, len(states[i])), 0.999, states[i]))), states[i])
		default:
			require.Zero(t, status, states[i])
			require.NoError(t, err, states[i])
			require.InDeltaSlice(t, want, got[2:], accuracy, states[i])
		}
		sure++
	}
	return sure / float64(len(states))
}

func gaussianStates(rng *rand.Rand, count, dim int, size float64) [][]float64 {
	return rowsOf(randomMatrix(count, dim, func() float64 { return size * rng.NormFloat64() }))
}

func TestOnlineCAgreesWithGo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, m := range []*mplp.MPC{jones.Masses(2, 2, 6), mixedNorm(4), jones.DoubleIntegrator(4)} {
		online, err := m.Online(t.Context(), nil)
		require.NoError(t, err)
		states := gaussianStates(rng, 500, online.Dim(), 2)
		require.Equal(t, 1.0, requireOnlineC(t, online, false, 1e-9, states))
		require.Greater(t, requireOnlineC(t, online, true, 1e-3, states), 0.95)
	}
	seeds.Run(t, 6, func(t *testing.T, rng *rand.Rand) {
		m := stated.Random(rng)
		online, err := m.Online(t.Context(), nil)
		require.NoError(t, err)
		require.Greater(t, requireOnlineC(t, online, false, 1e-7, gaussianStates(rng, 200, online.Dim(), 0.7)), 0.99)
	})
}

func TestOnlineCOnPlants(t *testing.T) {
	pop.EachPlant(t, func(t *testing.T, c *pop.Case, m *mplp.MPC) {
		if m == nil || os.Getenv("HEDRA_SLOW") == "" && !strings.Contains(t.Name(), "_wide") && !strings.Contains(t.Name(), "n4") {
			t.Skip("needs HEDRA_SLOW=1, or the file has only a program")
		}
		online, err := m.Online(t.Context(), nil)
		require.NoError(t, err)
		var states [][]float64
		size := 1.0
		for _, s := range c.Samples {
			if states = append(states, s.Theta); s.Feasible {
				size = max(size, floats.Norm(s.U, inf))
			}
		}
		t.Log(requireOnlineC(t, online, false, 1e-6*size, states), requireOnlineC(t, online, true, 1e-3*size, states[:24]))
	})
}

func TestOnlineCReportsItsCap(t *testing.T) {
	online, err := jones.QuadraticIntegrator(8).Online(t.Context(), &mplp.Options{MaxIterations: 2})
	require.NoError(t, err)
	source := new(bytes.Buffer)
	require.NoError(t, online.WriteHeader(source, "law", nil))
	require.NoError(t, errorOf(online.WriteC(source, "law", nil)))
	results := runC(t, source, "double", "law(u, x)", 1, append(slices.Repeat([][]float64{{-4, 3}}, 8), []float64{0, math.NaN()}, []float64{1e300, 0}))
	require.Equal(t, []float64{3, 0, 0}, results[0])
	require.InDeltaSlice(t, []float64{0, 0, -1}, results[7], 1e-12)
	require.Equal(t, [][]float64{{2, 0, 0}, {5, 0, 0}}, results[8:])

	hybrid, err := stated.Wall(2, mplp.Quadratic).Online(t.Context(), nil)
	require.NoError(t, err)
	require.ErrorIs(t, errorOf(hybrid.WriteC(io.Discard, "law", nil)), mplp.ErrInvalid)
	require.ErrorIs(t, errorOf(online.WriteC(io.Discard, "law; int", nil)), mplp.ErrInvalid)
	require.ErrorIs(t, errorOf(online.WriteC(io.Discard, "law", &mplp.ExportOptions{MaxBytes: 100})), mplp.ErrLimit)
}

func TestHybridExport(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, m := range []*mplp.MPC{stated.Rotation(4, mplp.Quadratic), stated.Rotation(4, mplp.InfNorm)} {
		law := explicit(t, m)
		if m.Norm == mplp.Quadratic {
			law = shrink(t, law)
		}
		code, source := compiled(t, law, &mplp.ExportOptions{Comment: hostile}), new(bytes.Buffer)
		require.NoError(t, code.WriteHeader(source, "law"))
		require.NoError(t, code.WriteC(source, "law"))
		require.Contains(t, source.String(), fmt.Sprint(code.Report().MultiplyAdds, " multiply-adds"))
		states := append(gaussianStates(rng, 1000, 2, 5), gaussianStates(rng, 1000, 2, 1)...)
		var want [][]float64
		for _, x := range states {
			u, mode, err := law.ControlMode(nil, x)
			if want = append(want, append([]float64{0, float64(mode)}, u...)); err != nil {
				want[len(want)-1] = []float64{1, 0, 0}
			}
		}
		require.InDeltaSlice(t, slices.Concat(want...), slices.Concat(runC(t, source, "double", "law_mode(u, &mode, x)", 1, states)...), 1e-9)
		require.ErrorIs(t, errorOf(law.Compile(t.Context(), &mplp.ExportOptions{Float32: true})), mplp.ErrInvalid)

		var text strings.Builder
		require.NoError(t, law.WriteGo(&text, "main", "Law"))
		formatted, err := format.Source([]byte(text.String()))
		require.NoError(t, err)
		require.Equal(t, string(formatted), text.String())
		dir := t.TempDir()
		for name, content := range map[string]string{"law.go": text.String(), "go.mod": "module laws\ngo 1.21\n", "main.go": goDriver +
			"func main() { run(func(x [2]float64) ([2]float64, bool) { u, mode, ok := LawMode(x); return [2]float64{float64(mode), u[0]}, ok }, 2000); out.Flush() }\n"} {
			require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
		}
		var in bytes.Buffer
		require.NoError(t, binary.Write(&in, binary.NativeEndian, slices.Concat(states...)))
		got := make([]float64, 3*len(states))
		require.NoError(t, binary.Read(bytes.NewReader(command(t, dir, in.Bytes(), "go", "run", "-buildvcs=false", ".")), binary.NativeEndian, got))
		require.InDeltaSlice(t, slices.Concat(want...), got, 1e-9)
	}
}

func TestHybridFeasibleUnion(t *testing.T) {
	m := stated.Rotation(3, mplp.OneNorm)
	law := explicit(t, m)
	union, err := law.FeasibleUnion(t.Context())
	require.NoError(t, err)
	require.Less(t, union.NumPieces(), law.NumRegions()/2)
	online, err := m.Online(t.Context(), nil)
	require.NoError(t, err)
	for _, x := range gaussianStates(rand.New(rand.NewPCG(1, 2)), 500, 2, 10) {
		inside, err := union.Contains(x, nil)
		require.NoError(t, err)
		require.Equal(t, errorOf(online.Control(nil, x)) == nil, inside, x)
	}
}
