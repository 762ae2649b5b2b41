package contract_test

import (
	"bytes"
	"io"
	"path/filepath"
	"testing"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope/polyplot"
	"github.com/hedra-go/hedra/projection"
)

// tracker uses every field of a linear MPC problem.
func tracker() *mplp.MPC {
	m := doubleIntegrator(2)
	m.C, m.Bd, m.Dd, m.Q, m.QF, m.Track, m.Norm = matrix(1, 1, 0), matrix(2, 0.5, 1), matrix(1, 0), identity(1), identity(1), true, mplp.Quadratic
	m.RRate, m.URate, m.Blocks, m.Y, m.SoftY, m.SoftWeight, m.Domain = identity(1), cube(1, 1), []int{2}, cube(1, 3), true, 10, cube(5, 4)
	m.Limits = []mplp.Limit{{State: matrix(1, 0, 1), Input: identity(1), Disturbance: identity(1), Bound: floats{2}, Steps: []int{0}}}
	return m
}

func init() {
	tables["control"] = func(t *testing.T) []*row {
		o, m, theta, one := &mplp.Options{}, tracker(), floats{0.1, 0.1, 0.2, 0, 0}, floats{0.1}
		costs := []string{".Q", ".R", ".SoftWeight"}
		gain, x := matrix(3, 0.9, 0.7, 0.2), floats{0.5, 0.5}
		observer := fresh(func() *mplp.Observer { return must(m.Observer(gain)) })
		online := fresh(func() *mplp.Online { return must(m.Online(ctx, nil)) })
		sink := fresh(func() io.Writer { return new(bytes.Buffer) })
		run, names := must(m.Simulate(ctx, theta, 2, nil)), &polyplot.RunOptions{Period: 0.1}
		drawn := append([]string{".States", ".Cost", ".Slack", "argument 1.Bound", "argument 2.Bound"}, costs...)

		h := doubleIntegrator(2)
		h.Modes = []mplp.Mode{{A: h.A, B: h.B, Offset: floats{0, 0.1}, Where: cube(3, 2)}, {A: identity(2), B: h.B}}
		h.A, h.B, h.BinaryInputs = nil, nil, []int{0}
		law := must(h.Explicit(ctx, nil))
		// With Track, two steps have over a thousand regions, which is no tiny input. A Domain rules that out.
		oneStep, twoSteps := *h, *h
		oneStep.Horizon, twoSteps.Domain = 1, cube(2, 9)
		p := &mplp.Problem{C: floats{1, 1}, A: matrix(2, -1, -1, 0, -1), B: floats{0, 0}, E: matrix(2, 1, 0, 0, 1), Domain: cube(2, 2), Binary: []int{0}}

		plain, feedback := doubleIntegrator(2), matrix(1, 0.4, 1)
		tube := must(projection.NewTube(ctx, plain, feedback, cube(2, 0.01), 0.01, nil))
		return []*row{
			call((*mplp.MPC).Explicit, m, ctx, o),
			call((*mplp.MPC).Theta, m, dst(5), x, one, one, one).ignoring("argument 0."),
			call((*mplp.MPC).Simulate, m, ctx, theta, 2, &mplp.SimulateOptions{References: matrix(1, 0.1), D: matrix(1, 0.1)}),
			call((*mplp.MPC).ObserverModel, m).ignoring(costs...),
			call((*mplp.MPC).Observer, m, gain).ignoring(costs...),
			call((*mplp.Observer).Observe, observer, dst(5), one, one, one),
			call((*mplp.Observer).ObserveMode, observer, dst(5), one, one, one, 0),
			call((*mplp.Observer).Reset, observer, x, one),

			call((*mplp.MPC).MarshalJSON, m),
			call((*mplp.MPC).UnmarshalJSON, fresh(func() *mplp.MPC { return new(mplp.MPC) }), must(m.MarshalJSON())),
			call((*mplp.Problem).MarshalJSON, p),
			call((*mplp.Problem).UnmarshalJSON, fresh(func() *mplp.Problem { return new(mplp.Problem) }), must(p.MarshalJSON())),

			call((*mplp.MPC).Online, m, ctx, o),
			call((*mplp.Online).Bounds, online),
			call((*mplp.Online).Control, online, dst(1), theta),
			call((*mplp.Online).ControlMode, online, dst(1), theta),
			call((*mplp.Online).Dim, online),
			call((*mplp.Online).Iterations, online),
			call((*mplp.Online).NumInputs, online),
			call((*mplp.Online).Reset, online),
			call((*mplp.Online).WriteC, online, sink, "law", &mplp.ExportOptions{}),
			call((*mplp.Online).WriteHeader, online, sink, "law", &mplp.ExportOptions{}),

			call((*mplp.MPC).Explicit, &oneStep, ctx, o),
			call((*mplp.MPC).Explicit, &twoSteps, ctx, o),
			call((*mplp.MPC).Solve, h, ctx, x, o),
			call(mplp.Solve, ctx, p, o),
			call((*mplp.Problem).Online, p, ctx, 1, o),
			call((*mplp.Controller).Compile, law, ctx, &mplp.ExportOptions{}),
			call((*mplp.Controller).ControlMode, law, dst(1), x),
			call((*mplp.Controller).FeasibleUnion, law, ctx),
			call((*mplp.Controller).Shrink, law, ctx, o),
			call((*mplp.Controller).UnmarshalJSON, fresh(func() *mplp.Controller { return new(mplp.Controller) }), must(law.MarshalJSON())),
			call((*mplp.Solution).FeasibleUnion, law.Solution(), ctx),

			call(projection.NewTube, ctx, plain, feedback, cube(2, 0.01), 0.01, &projection.Options{}).ignoring(costs...),
			call((*projection.Tube).Feedback, tube, must(plain.Explicit(ctx, nil)).Control),
			call(polyplot.NewRun, m, run, names).ignoring(drawn...),
			call(polyplot.SaveRun, filepath.Join(t.TempDir(), "run.svg"), m, run, names).ignoring(drawn...),
		}
	}
}
