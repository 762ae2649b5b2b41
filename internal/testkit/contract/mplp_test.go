package contract_test

import (
	"bytes"
	"context"
	"io"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

func doubleIntegrator(horizon int) *mplp.MPC {
	return &mplp.MPC{
		A: matrix(2, 1, 1, 0, 1), B: matrix(2, 0.5, 1), Q: identity(2), R: identity(1), QF: identity(2),
		Horizon: horizon, X: cube(2, 5), U: cube(1, 1), XF: cube(2, 4),
	}
}

func init() {
	tables["mplp"] = func(*testing.T) []*row {
		o, m, x := &mplp.Options{}, doubleIntegrator(1), floats{1, 0.5}
		p := &mplp.Problem{
			C: floats{1, 1}, A: matrix(3, -1, 0, -1, 0, 0, -1), B: floats{0, 0, 1}, E: matrix(3, 1, 0, 0, 1, 1, 1),
			AEq: matrix(1, 1, -1), BEq: floats{0}, EEq: matrix(1, 1, 0), Domain: cube(2, 2),
		}
		law, solution := must(m.Explicit(ctx, nil)), must(mplp.Solve(ctx, p, nil))
		quadratic, qp := *m, *p
		quadratic.Norm, quadratic.X0 = mplp.Quadratic, cube(2, 3)
		qp.H, qp.F, qp.Y = identity(2), identity(2), identity(2)
		job, diagram := must(m.RunJob(ctx, &mplp.Job{Budget: 1}, nil)).Jobs[0], must(solution.PowerDiagram(ctx))
		project := func(ctx context.Context, p *polytope.H, keep []int) (*polytope.H, error) {
			return projection.Project(ctx, p, keep, nil)
		}
		compiled := must(law.Compile(ctx, nil))
		sink := fresh(func() io.Writer { return new(bytes.Buffer) })
		rows := []*row{
			call(mplp.Solve, ctx, p, o),
			call(mplp.Solve, ctx, &qp, o),
			call(mplp.SolveByProjection, ctx, p, project, o),
			call(mplp.Stream, ctx, p, o),
			call(mplp.RunJob, ctx, p, &mplp.Job{Budget: 1}, o),
			call((*mplp.MPC).Constraints, m).ignoring(".Q", ".R", ".SoftWeight"),
			call((*mplp.MPC).Explicit, m, ctx, o),
			call((*mplp.MPC).Problem, m),
			call((*mplp.MPC).RunJob, m, ctx, &mplp.Job{Budget: 2}, o),
			call((*mplp.MPC).Simulate, m, ctx, x, 2, &mplp.SimulateOptions{Control: law.Control, Disturbances: matrix(2, 0, 0.1, 0.1, 0)}),
			call((*mplp.MPC).Solve, m, ctx, x, o),
			call((*mplp.MPC).Stream, m, ctx, o),
			call((*mplp.MPC).Explicit, &quadratic, ctx, o),
			call((*mplp.MPC).Solve, &quadratic, ctx, x, o),

			call((*mplp.Job).MarshalJSON, job),
			call((*mplp.Job).UnmarshalJSON, fresh(func() *mplp.Job { return new(mplp.Job) }), must(job.MarshalJSON())),

			call(mplp.NewPowerDiagram, ctx, matrix(3, 1, 0, 0, 1, -1, -1), floats{0, 1, 2}),
			call((*mplp.PowerDiagram).Dim, diagram),
			call((*mplp.PowerDiagram).Locate, diagram, x),
			call((*mplp.PowerDiagram).LocateApprox, diagram, x, 0.1),
			call((*mplp.PowerDiagram).NumPieces, diagram),
			call((*mplp.PowerDiagram).Site, diagram, 0),

			call((*mplp.Controller).Control, law, dst(1), x),
			call((*mplp.Controller).Cost, law, x),
			call((*mplp.Controller).ControlFrom, law, dst(1), x, 0),
			call((*mplp.Controller).Dim, law),
			call((*mplp.Controller).FeasibleSet, law, ctx),
			call((*mplp.Controller).MarshalJSON, law),
			call((*mplp.Controller).NumInputs, law),
			call((*mplp.Controller).NumRegions, law),
			call((*mplp.Controller).Region, law, 0),
			call((*mplp.Controller).Shrink, law, ctx, o),
			call((*mplp.Controller).UnmarshalJSON, fresh(func() *mplp.Controller { return new(mplp.Controller) }), must(law.MarshalJSON())),
			call((*mplp.Controller).WriteC, law, sink, "force"),
			call((*mplp.Controller).WriteGo, law, sink, "cart", "Force"),
			call((*mplp.Controller).Solution, law),

			call((*mplp.Controller).Compile, law, ctx, &mplp.ExportOptions{}),
			call((*mplp.Compiled).Control, compiled, dst(1), x),
			call((*mplp.Compiled).Report, compiled),
			call((*mplp.Compiled).WriteC, compiled, sink, "force"),
			call((*mplp.Compiled).WriteGo, compiled, sink, "cart", "Force"),
			call((*mplp.Compiled).WriteHeader, compiled, sink, "force"),

			call((*mplp.Solution).Controller, solution, 1),
			call((*mplp.Solution).Cost, solution, x),
			call((*mplp.Solution).Dim, solution),
			call((*mplp.Solution).Farkas, solution),
			call((*mplp.Solution).FeasibleSet, solution, ctx),
			call((*mplp.Solution).Lifting, solution, ctx),
			call((*mplp.Solution).Locate, solution, x),
			call((*mplp.Solution).LocateFrom, solution, x, 0),
			call((*mplp.Solution).MarshalJSON, solution),
			call((*mplp.Solution).NumRegions, solution),
			call((*mplp.Solution).OptimizerFrom, solution, dst(2), x, 0),
			call((*mplp.Solution).PowerDiagram, solution, ctx),
			call((*mplp.Solution).UnmarshalJSON, fresh(func() *mplp.Solution { return new(mplp.Solution) }), must(solution.MarshalJSON())),
			call((*mplp.Solution).Optimizer, solution, dst(2), x),
			call((*mplp.Solution).Ray, solution),
			call((*mplp.Solution).Region, solution, 0),
			call((*mplp.Solution).Stats, solution),
		}
		for _, method := range []mplp.Method{mplp.Auto, mplp.Basic, mplp.FacetBased, mplp.PrimalDual, mplp.ReverseSearch} {
			rows = append(rows, call((*mplp.MPC).Explicit, doubleIntegrator(5), ctx, &mplp.Options{Method: method}).large())
		}
		long := doubleIntegrator(12)
		long.Norm = mplp.Quadratic
		return append(rows,
			call((*mplp.MPC).Explicit, long, ctx, o).large(),
			call((*mplp.MPC).Stream, doubleIntegrator(5), ctx, o).large(),
			call((*mplp.MPC).RunJob, doubleIntegrator(5), ctx, &mplp.Job{Budget: 50}, o).large(),
			call((*mplp.Controller).Compile, must(long.Explicit(ctx, nil)), ctx, &mplp.ExportOptions{}).large(),
			call((*mplp.Controller).Shrink, must(doubleIntegrator(5).Explicit(ctx, nil)), ctx, o).large())
	}

	caps["mplp"] = []limit{
		{"MaxRegions", "MaxRegions", func() error { return errorOf(doubleIntegrator(5).Explicit(ctx, &mplp.Options{MaxRegions: 3})) }},
		{"MaxBytes", "MaxBytes", func() error {
			return errorOf(must(doubleIntegrator(5).Explicit(ctx, nil)).Compile(ctx, &mplp.ExportOptions{MaxBytes: 100}))
		}},
		{"Horizon", "Horizon", func() error { return errorOf(doubleIntegrator(1<<20).Explicit(ctx, nil)) }},
		{"problem", "entries", func() error {
			return errorOf(mplp.Solve(ctx, &mplp.Problem{C: repeat(1, 6000), B: repeat(1, 6000), A: ones{6000, 6000}, E: ones{6000, 1}}, nil))
		}},
		{"MaxRegions of a QP", "MaxRegions", func() error { return errorOf(mplp.Solve(ctx, orthants(3, identity(3)), &mplp.Options{MaxRegions: 3})) }},
		{"MaxRegions of a stream", "MaxRegions", func() (err error) {
			for _, last := range mplp.Stream(ctx, orthants(3, nil), &mplp.Options{MaxRegions: 3}) {
				err = last
			}
			return err
		}},
		{"size of a QP", "too many", func() error { return errorOf(mplp.Solve(ctx, orthants(400, identity(400)), nil)) }},
		{slow + "default MaxRegions", "MaxRegions", func() error { return errorOf(mplp.Solve(ctx, orthants(24, nil), nil)) }},
		{slow + "default MaxRegions of a QP", "MaxRegions", func() error { return errorOf(mplp.Solve(ctx, orthants(24, identity(24)), nil)) }},
		{slow + "default MaxRegions of a reverse search", "MaxRegions", func() error {
			return errorOf(mplp.Solve(ctx, orthants(24, nil), &mplp.Options{Method: mplp.ReverseSearch}))
		}},
		{"hull of PrimalDual", "faces", func() error {
			return errorOf(mplp.Solve(ctx, orthants(24, nil), &mplp.Options{Method: mplp.PrimalDual}))
		}},
	}
}

// orthants has n variables, each the magnitude of its parameter, so each orthant is a region.
func orthants(n int, h mat.Matrix) *mplp.Problem {
	a, e := mat.NewDense(2*n, n, nil), mat.NewDense(2*n, n, nil)
	for i := range 2 * n {
		a.Set(i, i/2, -1)
		e.Set(i, i/2, float64(i%2*2-1))
	}
	return &mplp.Problem{C: repeat(1, n), B: repeat(0, 2*n), A: a, E: e, H: h}
}
