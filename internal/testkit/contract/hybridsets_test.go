package contract_test

import (
	"testing"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

func hybridSetRows(*testing.T) []*row {
	modes := []mplp.Mode{
		{A: matrix(1, 0.5), B: matrix(1, 1, 0.5), Offset: floats{0.1}, Where: must(polytope.NewH(matrix(1, 1, 0, 0), floats{0}))},
		{A: matrix(1, -0.5), B: matrix(1, 1, 0), Where: must(polytope.NewH(matrix(1, -1, 0, 0), floats{-0.5}))},
	}
	s := &projection.HybridSystem{Modes: modes, X: cube(1, 5), U: cube(2, 1), BinaryInputs: []int{1}, W: cube(1, 0.1)}
	m := &mplp.MPC{Modes: modes, X: s.X, U: s.U, BinaryInputs: s.BinaryInputs, Horizon: 2, SwitchCost: 1}
	valve := &projection.HybridSystem{Modes: []mplp.Mode{{A: matrix(2, 0.6, 0.3, -0.3, 0.6), B: matrix(2, 1, 0)}}, BinaryInputs: []int{0}}
	few := &projection.Options{MaxSteps: 20}
	return []*row{
		call(projection.ControllableUnion, ctx, s, staircase(1, 2), 2, few),
		call(projection.ControlInvariantUnion, ctx, s, few),
		call(projection.FeasibleUnion, ctx, m, few).ignoring(".Q", ".R", ".SoftWeight"),
		call(projection.ControllableUnion, ctx, valve, cube(2, 0.1), 5, few).large(),
	}
}

func init() {
	tables["hybrid sets"] = hybridSetRows

	// The states that reach the target form a Cantor set, whose pieces double at each step.
	cantor := &projection.HybridSystem{Modes: []mplp.Mode{{A: matrix(1, 3), B: matrix(1, -2)}}, BinaryInputs: []int{0}, X: must(polytope.Box(floats{0}, floats{1}))}
	valves := &projection.HybridSystem{Modes: []mplp.Mode{{A: matrix(1, 1), B: ones{1, 40}}}, BinaryInputs: leading(40)}
	few, short := &projection.Options{MaxOutput: 100}, &projection.Options{MaxSteps: 3}
	caps["hybrid sets"] = []limit{
		{"MaxOutput, pieces", "the pieces have", func() error { return errorOf(projection.ControlInvariantUnion(ctx, cantor, few)) }},
		{"MaxOutput, binary inputs", "binary inputs", func() error { return errorOf(projection.ControlInvariantUnion(ctx, valves, few)) }},
		{slow + "default MaxOutput, pieces", "the pieces have", func() error { return errorOf(projection.ControlInvariantUnion(ctx, cantor, nil)) }},
		{slow + "default MaxOutput, binary inputs", "binary inputs", func() error { return errorOf(projection.ControlInvariantUnion(ctx, valves, nil)) }},
		{"MaxSteps, ControlInvariantUnion", "MaxSteps", func() error { return errorOf(projection.ControlInvariantUnion(ctx, cantor, short)) }},
		{"MaxSteps, ControllableUnion", "MaxSteps", func() error { return errorOf(projection.ControllableUnion(ctx, cantor, cantor.X, 9, short)) }},
		{"MaxSteps, FeasibleUnion", "MaxSteps", func() error {
			return errorOf(projection.FeasibleUnion(ctx, &mplp.MPC{Modes: cantor.Modes, Horizon: 9}, short))
		}},
	}
}
