package contract_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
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
		rows := []*row{
			call(mplp.Solve, ctx, p, o),
			call((*mplp.MPC).Constraints, m).ignoring(".Q", ".R"),
			call((*mplp.MPC).Explicit, m, ctx, o),
			call((*mplp.MPC).Problem, m),

			call((*mplp.Controller).Control, law, dst(1), x),
			call((*mplp.Controller).Cost, law, x),
			call((*mplp.Controller).NumRegions, law),
			call((*mplp.Controller).Solution, law),

			call((*mplp.Solution).Cost, solution, x),
			call((*mplp.Solution).Dim, solution),
			call((*mplp.Solution).Farkas, solution),
			call((*mplp.Solution).FeasibleSet, solution, ctx),
			call((*mplp.Solution).Locate, solution, x),
			call((*mplp.Solution).NumRegions, solution),
			call((*mplp.Solution).Optimizer, solution, dst(2), x),
			call((*mplp.Solution).Ray, solution),
			call((*mplp.Solution).Region, solution, 0),
			call((*mplp.Solution).Stats, solution),
		}
		for _, method := range []mplp.Method{mplp.Auto, mplp.Basic, mplp.FacetBased} {
			rows = append(rows, call((*mplp.MPC).Explicit, doubleIntegrator(5), ctx, &mplp.Options{Method: method}).large())
		}
		return rows
	}

	caps["mplp"] = []limit{
		{"MaxRegions", "MaxRegions", func() error { return errorOf(doubleIntegrator(5).Explicit(ctx, &mplp.Options{MaxRegions: 3})) }},
		{"Horizon", "Horizon", func() error { return errorOf(doubleIntegrator(1<<20).Explicit(ctx, nil)) }},
		{"problem", "entries", func() error {
			return errorOf(mplp.Solve(ctx, &mplp.Problem{C: repeat(1, 6000), B: repeat(1, 6000), A: ones{6000, 6000}, E: ones{6000, 1}}, nil))
		}},
		// Each of 24 variables is the magnitude of its parameter, so each orthant is a region.
		{slow + "default MaxRegions", "MaxRegions", func() error {
			const n = 24
			a, e := mat.NewDense(2*n, n, nil), mat.NewDense(2*n, n, nil)
			for i := range 2 * n {
				a.Set(i, i/2, -1)
				e.Set(i, i/2, float64(i%2*2-1))
			}
			return errorOf(mplp.Solve(ctx, &mplp.Problem{C: repeat(1, n), B: repeat(0, 2*n), A: a, E: e}, nil))
		}},
	}
}
