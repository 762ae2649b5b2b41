package contract_test

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

func turnedCube(dim int) *polytope.H { return jones.Rotated(rand.New(rand.NewPCG(1, 1)), cube(dim, 1)) }

func leading(n int) (keep []int) {
	for j := range n {
		keep = append(keep, j)
	}
	return keep
}

func projectionRows(*testing.T) []*row {
	o, square := &projection.Options{}, cube(2, 1)
	corners := must(square.ToV(ctx, nil))
	exact := must(polytope.NewExactH(
		[][]*big.Rat{rationals(-3, 0, 0), rationals(0, -3, 0), rationals(0, 0, -3), rationals(3, 3, 3)}, rationals(3, 3, 3, 4)))
	system := &projection.System{A: matrix(2, 1, 1, 0, 1), B: matrix(2, 0.5, 1), X: cube(2, 5), U: cube(1, 1), W: cube(2, 0.1)}
	loop := &projection.System{A: matrix(2, 0.2, 0.1, 0, 0.1), W: square}
	condensed, stepped := doubleIntegrator(2), doubleIntegrator(2)
	condensed.X0, stepped.X0, stepped.XF = cube(2, 3), cube(2, 3), cube(2, 0)
	few := &projection.Options{MaxSteps: 20}
	rows := []*row{
		call(projection.Project, ctx, exact, []int{2, 0}, o),
		call(projection.ProjectDetailed, ctx, exact, []int{2, 0}, o),
		call(projection.ProjectDetailed, ctx, turnedCube(4), []int{2, 0, 1}, o),
		call(projection.Image, ctx, square, matrix(3, 1, 2, 3, 4, 5, 6), floats{1, 0, 2}, o),
		call(projection.Image, ctx, corners, matrix(2, 1, 2, 3, 4), floats{1, 0}, o),
		call(projection.MinkowskiSum, ctx, square, turnedCube(2), o),
		call(projection.MinkowskiSum, ctx, corners, corners, o),
		call(projection.ControllableSet, ctx, system, square, 2, o),
		call(projection.ReachableSet, ctx, system, square, 2, o),
		call(projection.ControlInvariantSet, ctx, system, few),
		call(projection.MinimalInvariantSet, ctx, loop, 0.1, few),
		call(projection.MinimalInvariantZonotope, ctx, loop, 0.1, few),
		call(projection.ReachableZonotope, ctx, loop, square, 2, o),
		call(projection.Method.String, projection.ESP),

		call(projection.FeasibleSet, ctx, jones.TenInputs(), o).large(),
		call(projection.Project, ctx, turnedCube(6), leading(3), &projection.Options{Exact: true}).large(),
	}
	for _, m := range []*mplp.MPC{condensed, stepped} {
		rows = append(rows, call(projection.FeasibleSet, ctx, m, o).ignoring(".Q", ".R", ".SoftWeight"))
	}
	for method := projection.Auto; method <= projection.Vertex; method++ {
		o := &projection.Options{Method: method}
		rows = append(rows,
			call(projection.Project, ctx, turnedCube(3), []int{2, 0}, o),
			call(projection.ProjectDetailed, ctx, turnedCube(9), leading(4), o).large())
	}
	return rows
}

func init() {
	tables["projection"] = projectionRows

	project := func(from, to int, method projection.Method, most int) func() error {
		return func() error {
			return errorOf(projection.Project(ctx, turnedCube(from), leading(to), &projection.Options{Method: method, MaxOutput: most}))
		}
	}
	// The set shrinks by a thousandth at each step.
	shrinking := func(steps int) func() error {
		return func() error {
			return errorOf(projection.ControlInvariantSet(ctx, &projection.System{A: matrix(1, 1.001), X: cube(1, 1)}, &projection.Options{MaxSteps: steps}))
		}
	}
	summing := func(steps int) func() error {
		return func() error {
			return errorOf(projection.MinimalInvariantSet(ctx, &projection.System{A: matrix(1, 0.9999), W: cube(1, 1)}, 0.01, &projection.Options{MaxSteps: steps}))
		}
	}
	wide := func(dim int) *polytope.H { return must(polytope.NewH(ones{1, dim}, floats{1})) }
	caps["projection"] = []limit{
		{"MaxSteps, ControlInvariantSet", "MaxSteps", shrinking(3)},
		{"MaxSteps, MinimalInvariantSet", "MaxSteps", summing(3)},
		{"default MaxSteps, ControlInvariantSet", "MaxSteps", shrinking(0)},
		{"default MaxSteps, MinimalInvariantSet", "MaxSteps", summing(0)},
		{"coordinates", "the set", func() error { return errorOf(projection.Project(ctx, wide(6000), leading(2), nil)) }},
		{"sum", "the sum", func() error { return errorOf(projection.MinkowskiSum(ctx, wide(6000), wide(6000), nil)) }},
		{"image", "the sum", func() error { return errorOf(projection.Image(ctx, cube(2, 1), ones{6000, 2}, nil, nil)) }},
	}
	for method := projection.Auto; method <= projection.Vertex; method++ {
		huge := project(24, 12, method, 0)
		switch method {
		case projection.FourierMotzkin:
			huge = func() error {
				p := jones.Tangent(rand.New(rand.NewPCG(1, 1)), 1500, 13)
				return errorOf(projection.Project(ctx, p, leading(12), &projection.Options{Method: method}))
			}
		case projection.Vertex:
			huge = project(200, 12, method, 0)
		}
		caps["projection"] = append(caps["projection"],
			limit{"MaxOutput, " + method.String(), "Options.Max", project(10, 4, method, 50)},
			limit{slow + "default MaxOutput, " + method.String(), "Options.Max", huge})
	}
}
