package contract_test

import (
	"testing"

	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/polytope"
)

func init() {
	tables["polytope: zonotopes, ellipsoids and sparse sets"] = func(*testing.T) []*row {
		o, generators := &polytope.Options{}, matrix(3, 1, 0, 0, 1, 1, 1)
		z, square := must(polytope.NewZonotope(floats{1, 2}, generators)), cube(2, 1)
		rows := []*row{
			call(polytope.NewZonotope, floats{1, 2}, generators),
			call((*polytope.Zonotope).Center, z),
			call((*polytope.Zonotope).Contains, z, floats{1, 2}, o),
			call((*polytope.Zonotope).Dim, z),
			call((*polytope.Zonotope).Generators, z),
			call((*polytope.Zonotope).Image, z, matrix(1, 1, 2), floats{1}),
			call((*polytope.Zonotope).MinkowskiSum, z, []*polytope.Zonotope{z}),
			call((*polytope.Zonotope).NumGenerators, z),
			call((*polytope.Zonotope).Reduce, z, ctx, o),
			call((*polytope.Zonotope).ReduceOrder, z, ctx, 2, o),
			call((*polytope.Zonotope).Scale, z, 2.0),
			call((*polytope.Zonotope).Support, z, ctx, floats{1, 2}, o),
			call((*polytope.Zonotope).ToH, z, ctx, o),
			call((*polytope.Zonotope).ToV, z, ctx, o),
			call((*polytope.Zonotope).Translate, z, floats{1, 2}),

			call(polytope.FromProblem, smallLP()),
			call((*polytope.H).NumNonzeros, square),
			call((*polytope.H).Problem, square),
		}
		for _, s := range []polytope.Set{square, must(square.ToV(ctx, nil)), z} {
			rows = append(rows, call(polytope.InscribedEllipsoid, ctx, s, o), call(polytope.EnclosingEllipsoid, ctx, s, o))
		}
		return rows
	}

	zonotope := func() *polytope.Zonotope { return must(polytope.NewZonotope(repeat(0, 4), gaussian(1, 20, 4))) }
	few := &polytope.Options{MaxOutput: 50}
	caps["polytope: zonotopes, ellipsoids and sparse sets"] = []limit{
		{"facets", "MaxOutput", func() error { return errorOf(zonotope().ToH(ctx, few)) }},
		{"vertices", "MaxOutput", func() error { return errorOf(zonotope().ToV(ctx, few)) }},
		{"ellipsoid", "dimension", func() error { return errorOf(polytope.InscribedEllipsoid(ctx, cube(101, 1), nil)) }},
		{"expansion", "sparse", func() error {
			return errorOf(must(polytope.FromProblem(&lp.Problem{C: repeat(0, 6000), Lower: repeat(0, 6000)})).Reduce(ctx, nil))
		}},
	}
}
