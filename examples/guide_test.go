package examples_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/polytope/polyplot"
)

// TestGuide runs the steps of docs/guide.md and the README, and checks the figures that they give.
func TestGuide(t *testing.T) {
	docs, err := filepath.Abs("../docs")
	require.NoError(t, err)
	text, err := os.ReadFile(filepath.Join(docs, "guide.md"))
	require.NoError(t, err)
	says := func(format string, figure float64) {
		t.Helper()
		claim := fmt.Sprintf(format, figure)
		require.True(t, strings.Contains(string(text), claim), "the guide should say %q", claim)
	}
	t.Chdir(t.TempDir())
	ctx, check := t.Context(), func(err error) { require.NoError(t, err) }

	a, b, err := lqr.Discretize(
		mat.NewDense(2, 2, []float64{0, 1, 0, -0.25}), // position and speed
		mat.NewDense(2, 1, []float64{0, 0.5}),         // force
		0.1)                                           // seconds between samples
	check(err)

	force, _ := polytope.Box([]float64{-4}, []float64{4})
	speed := mplp.Limit{State: mat.NewDense(2, 2, []float64{0, 1, 0, -1}), Bound: []float64{1, 1}, Soft: true}

	m := &mplp.MPC{
		A: a, B: b, C: mat.NewDense(1, 2, []float64{1, 0}), Track: true,
		Norm: mplp.Quadratic, Q: mat.NewDiagDense(1, []float64{1}), RRate: mat.NewDiagDense(1, []float64{0.002}),
		Horizon: 10, ControlHorizon: 3,
		U: force, Limits: []mplp.Limit{speed}, SoftWeight: 1e4,
	}

	targets := mat.NewDense(51, 1, nil)
	for k := range 50 {
		targets.Set(k, 0, 3) // the last row, 0, is held
	}
	run, err := m.Simulate(ctx, []float64{0, 0}, 100, &mplp.SimulateOptions{References: targets})
	check(err)
	check(polyplot.SaveRun("cart.png", m, run, &polyplot.RunOptions{
		Period: 0.1, Outputs: []string{"position (m)"}, Inputs: []string{"force (N)"},
	}))

	var fastest float64
	for _, x := range run.States {
		fastest = max(fastest, x[1], -x[1])
	}
	says("peaks at %.3f m/s", fastest)
	require.InDelta(t, 3, run.Outputs[49][0], 0.01)
	require.InDelta(t, 0, run.Outputs[100][0], 0.01)

	m.Domain, _ = polytope.Box([]float64{-5, -2, -5, -5}, []float64{5, 2, 5, 5})
	law, err := m.Explicit(ctx, nil)
	check(err)
	theta, _ := m.Theta(nil, []float64{0, 0}, []float64{3}, nil, []float64{0}) // x, r, d, last u
	u, err := law.Control(nil, theta)                                          // 4 N
	check(err)

	require.InDeltaSlice(t, []float64{4}, u, 1e-9)
	says("has %.0f regions", float64(law.NumRegions()))

	law, err = law.Shrink(ctx, nil)
	check(err)
	check(polyplot.SaveLaw(ctx, "cart-law.png", law, nil))

	online, err := m.Online(ctx, &mplp.Options{MaxIterations: 30})
	check(err)
	u, err = online.Control(u, theta)
	check(err)

	require.InDeltaSlice(t, []float64{4}, u, 1e-9)

	code, err := law.Compile(ctx, &mplp.ExportOptions{Float32: true})
	check(err)
	var source, header strings.Builder
	check(code.WriteC(&source, "cart"))
	check(code.WriteHeader(&header, "cart"))
	check(os.WriteFile("cart.c", []byte(source.String()), 0o600))
	check(os.WriteFile("cart.h", []byte(header.String()), 0o600))
	report := code.Report() // Bytes, Stack, MultiplyAdds, InputError

	require.Less(t, report.Bytes, 5000)
	require.Less(t, report.MultiplyAdds, 200)
	require.Less(t, report.InputError, 1e-4)
	for _, name := range []string{"cart.png", "cart-law.png"} {
		picture, err := os.ReadFile(name)
		check(err)
		require.Greater(t, len(picture), 5000)
		if *update {
			check(os.WriteFile(filepath.Join(docs, name), picture, 0o600))
		}
	}
	t.Run("firmware", func(t *testing.T) { driveFirmware(t, snippets(text, "c")[0], run, report.InputError) })
}

// driveFirmware builds the guide's C with the exported law, and checks its force at each step of the run.
func driveFirmware(t *testing.T, firmware string, run *mplp.Plan, allowed float64) {
	t.Helper()
	if _, err := exec.LookPath("cc"); err != nil {
		t.Skip("there is no C compiler")
	}
	const board = `#include <stdio.h>
static void set_force(float f) { printf("%.9g\n", f); }
static void brake(void) { puts("brake"); }
@
int main(void)
{
	float p, v, r;
	while (scanf("%f %f %f", &p, &v, &r) == 3)
		on_sample(p, v, r);
	return 0;
}
`
	require.NoError(t, os.WriteFile("main.c", []byte(strings.Replace(board, "@", firmware, 1)), 0o600))
	out, err := exec.CommandContext(t.Context(), "cc", "-std=c99", "-Wall", "-Werror", "-o", "cart", "main.c", "cart.c").CombinedOutput()
	require.NoError(t, err, string(out))
	var samples strings.Builder
	for k := range run.Controls {
		fmt.Fprintln(&samples, run.States[k][0], run.States[k][1], run.References[k][0])
	}
	samples.WriteString("9 0 0\n")
	program := exec.CommandContext(t.Context(), "./cart")
	program.Stdin = strings.NewReader(samples.String())
	out, err = program.Output()
	require.NoError(t, err)
	forces := strings.NewReader(string(out))
	for _, want := range run.Controls {
		var got float64
		_, err := fmt.Fscan(forces, &got)
		require.NoError(t, err)
		require.InDelta(t, want[0], got, allowed)
	}
	require.True(t, strings.HasSuffix(string(out), "brake\n"), "a cart outside the domain is braked")
}

// snippets returns the blocks of code that a page has in a language.
func snippets(page []byte, language string) (blocks []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(page, -1) {
		blocks = append(blocks, string(match[1]))
	}
	return blocks
}

// Each paragraph of Go in the guide and the README is one of TestGuide, so it compiles and runs.
func TestSnippetsAreThoseOfTheTest(t *testing.T) {
	code, err := os.ReadFile("guide_test.go")
	require.NoError(t, err)
	words := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	for _, name := range []string{"../docs/guide.md", "../README.md"} {
		page, err := os.ReadFile(name)
		require.NoError(t, err)
		require.NotEmpty(t, snippets(page, "go"))
		for paragraph := range strings.SplitSeq(strings.Join(snippets(page, "go"), "\n"), "\n\n") {
			require.True(t, strings.Contains(words(string(code)), words(paragraph)), "%s has\n%s", name, paragraph)
		}
	}
}
