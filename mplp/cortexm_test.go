package mplp_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/cortexm"
	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/mplp"
)

// onCortexM starts the C code of a law, and returns a function that calls it and holds it to its
// report: the input, the stack, the tables and the instructions.
func onCortexM(t *testing.T, c *mplp.Controller, o *mplp.ExportOptions) func(dst, x []float64) ([]float64, error) {
	t.Helper()
	law := compiled(t, c, o)
	report := law.Report()
	var source bytes.Buffer
	require.NoError(t, law.WriteC(&source, "law"))
	target := cortexm.Start(t, cortexm.Law{Source: source.Bytes(), Name: "law", Inputs: c.NumInputs(), States: c.Dim(), Float32: o.Float32})
	require.InDelta(t, report.Bytes, target.Constants, 64)
	// A multiply-add takes two loads, itself and a loop's step, and a plane as much again as three
	// of them. This processor has no unit for doubles, and calls routines instead.
	each := 6 + 30/c.Dim()
	if !o.Float32 {
		each = 160 + 200/c.Dim()
	}
	var instructions, stack int
	var off float64
	t.Cleanup(func() {
		t.Logf("%d regions, float32 %v: %+v; measured %d instructions, %d bytes of stack, error %.2g", c.NumRegions(), o.Float32, report, instructions, stack, off)
	})
	return func(_, x []float64) ([]float64, error) {
		call := target.Call(x)
		instructions, stack = max(instructions, call.Instructions), max(stack, call.Stack)
		require.LessOrEqual(t, call.Instructions, each*(report.MultiplyAdds+10))
		require.LessOrEqual(t, call.Stack, report.Stack)
		if o.Float32 {
			x = inFloat32(x)
		}
		want, err := c.Control(nil, x)
		if err == nil {
			require.Zero(t, call.Status, x)
			off = max(off, floats.Distance(want, call.Input, inf))
			require.InDeltaSlice(t, want, call.Input, report.InputError+1e-6*(1+floats.Norm(want, inf)))
		}
		return call.Input, err
	}
}

func TestExplicitLawOnCortexM(t *testing.T) {
	cortexm.Skip(t)
	for _, m := range []*mplp.MPC{quadratic(jones.DoubleIntegrator(10)), jones.FourStates(2)} {
		c, rng := explicit(t, m), rand.New(rand.NewPCG(1, 1))
		points := slices.Concat(probes(t, rng, c.Solution(), 300), seamProbes(t, rng, c.Solution(), 100))
		for _, o := range []*mplp.ExportOptions{{}, {Float32: true}, {Float32: true, Clip: true, Nearest: true}} {
			control := onCortexM(t, c, o)
			for _, x := range points {
				_, _ = control(nil, x)
			}
		}
	}
}

// The servo and the aircraft follow a step in their reference, with the processor in the loop.
func TestExplicitClosedLoopsOnCortexM(t *testing.T) {
	cortexm.Skip(t)
	pop.EachPlant(t, func(t *testing.T, plant *pop.Case, m *mplp.MPC) {
		reference, wanted := map[string][]float64{"lmpc_dcmotor": {0.5, 0}, "lmpc_aircraft": {0, 0.001}}[t.Name()[strings.LastIndex(t.Name(), "/")+1:]]
		if !wanted {
			t.Skip("not the servo or the aircraft")
		}
		c := explicit(t, m)
		loop := func(control func(dst, x []float64) ([]float64, error)) (inputs []float64) {
			states, _ := m.A.Dims()
			theta := make([]float64, c.Dim())
			copy(theta[states:], reference)
			for range 25 {
				u, err := control(nil, theta)
				require.NoError(t, err)
				copy(theta, affine(m.A, theta[:states], affine(m.B, u, make([]float64, states))))
				copy(theta[len(theta)-len(u):], u)
				inputs = append(inputs, u...)
			}
			return inputs
		}
		want := loop(c.Control)
		size := floats.Norm(want, inf)
		require.Positive(t, size)
		for _, o := range []*mplp.ExportOptions{{}, {Float32: true}} {
			control, allowed := onCortexM(t, c, o), 1e-9*size
			if o.Float32 {
				allowed = 1e-3 * size
			}
			require.InDeltaSlice(t, want, loop(control), allowed)
			for _, s := range plant.Samples {
				if !o.Float32 && s.USlack > 1e-7 {
					continue // the processor rounds otherwise, and the law is steep there
				}
				_, _ = control(nil, s.Theta)
			}
		}
	})
}
