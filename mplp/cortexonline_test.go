package mplp_test

import (
	"bytes"
	"path"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/cortexm"
	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/mplp"
)

// instructionsEach bounds the instructions of a multiply-add with its loads and its loop. The processor has no unit
// for doubles, and calls routines instead.
var instructionsEach = map[bool]int{true: 12, false: 260}

// The servo and the aircraft follow a step in their reference, with the processor in the loop.
func TestOnlineClosedLoopsOnCortexM(t *testing.T) {
	cortexm.Skip(t)
	references := map[string][]float64{"lmpc_dcmotor": {0.5, 0}, "mathworks_dcmotor": {1, 0}, "lmpc_aircraft": {0, 0.05}}
	pop.EachPlant(t, func(t *testing.T, _ *pop.Case, m *mplp.MPC) {
		reference := references[path.Base(t.Name())]
		if reference == nil {
			t.Skip("not a servo or the aircraft")
		}
		// The domain only bounds the explicit law, and the aircraft's speed leaves it.
		m.Domain = nil
		online, err := m.Online(t.Context(), &mplp.Options{MaxIterations: 12})
		require.NoError(t, err)
		loop := func(control func(dst, x []float64) ([]float64, error)) []float64 {
			run, err := m.Simulate(t.Context(), make([]float64, 4), 60, &mplp.SimulateOptions{Control: control, References: matrix([][]float64{reference})})
			require.NoError(t, err)
			return slices.Concat(run.Controls...)
		}
		want := loop(online.Control)
		for single, share := range map[bool]float64{false: 1e-9, true: 1e-3} {
			var source bytes.Buffer
			report, err := online.WriteC(&source, "law", &mplp.ExportOptions{Float32: single})
			require.NoError(t, err)
			target := cortexm.Start(t, cortexm.Law{Source: source.Bytes(), Name: "law", Inputs: online.NumInputs(), States: online.Dim(), Float32: single})
			require.LessOrEqual(t, target.Constants, report.Bytes+64)
			var instructions, stack, inexact int
			got := loop(func(_, theta []float64) ([]float64, error) {
				call := target.Call(theta)
				require.True(t, call.Status == 0 || single && call.Status == 4, call.Status)
				instructions, stack, inexact = max(instructions, call.Instructions), max(stack, call.Stack), inexact+call.Status/4
				return call.Input, nil
			})
			t.Logf("float32 %v: %+v; measured %d instructions, %d bytes of stack, error %.2g, %d calls doubted themselves",
				single, report, instructions, stack, floats.Distance(want, got, inf)/floats.Norm(want, inf), inexact)
			require.InDeltaSlice(t, want, got, share*floats.Norm(want, inf))
			require.LessOrEqual(t, instructions, instructionsEach[single]*report.MultiplyAdds)
			require.LessOrEqual(t, stack, report.Stack)
		}
	})
}

func TestHybridLawOnCortexM(t *testing.T) {
	cortexm.Skip(t)
	m := stated.Wall(5, mplp.Quadratic)
	law := shrink(t, explicit(t, m))
	code, source := compiled(t, law, nil), new(bytes.Buffer)
	require.NoError(t, code.WriteC(source, "law"))
	target, report := cortexm.Start(t, cortexm.Law{Source: source.Bytes(), Name: "law", Inputs: 1, States: 2}), code.Report()
	require.InDelta(t, report.Bytes, target.Constants, 64)
	for k := range 400 {
		x := []float64{float64(k%20)/50 - 0.193, float64(k/20)/7 - 1.37}
		call := target.Call(x)
		if want, err := law.Control(nil, x); err == nil {
			require.InDeltaSlice(t, want, call.Input, 1e-9)
		} else {
			require.Equal(t, 1, call.Status)
		}
		require.LessOrEqual(t, call.Instructions, instructionsEach[false]*(report.MultiplyAdds+10))
		require.LessOrEqual(t, call.Stack, report.Stack)
	}
}
