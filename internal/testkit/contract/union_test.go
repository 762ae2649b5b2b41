package contract_test

import (
	"bytes"
	"math/big"
	"testing"

	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/polytope/polyplot"
)

// staircase returns overlapping cubes along the diagonal.
func staircase(dim, count int) *polytope.Union {
	var pieces []*polytope.H
	for k := range count {
		pieces = append(pieces, must(cube(dim, 1).Translate(repeat(float64(k)/2, dim))))
	}
	return must(polytope.NewUnion(dim, pieces...))
}

func unionRows(*testing.T) []*row {
	o, u := &polytope.Options{}, staircase(2, 2)
	convex := must(polytope.NewUnion(2, cube(2, 1), cube(2, 2)))
	exact := must(polytope.NewUnion(2,
		must(polytope.NewExactH([][]*big.Rat{rationals(3, 0)}, rationals(1))), must(polytope.NewExactH([][]*big.Rat{rationals(0, 3)}, rationals(1)))))
	rows := []*row{
		call(polytope.NewUnion, 2, u.Pieces()),
		call((*polytope.Union).Dim, u),
		call((*polytope.Union).NumPieces, u),
		call((*polytope.Union).Pieces, u),
		call((*polytope.Union).IsExact, u),
		call((*polytope.Union).String, u),
		call((*polytope.Union).Contains, u, floats{1.2, 1.2}, o),
		call((*polytope.Union).IsEmpty, u, ctx, o),
		call((*polytope.Union).ToH, convex, ctx, o),
		call((*polytope.Union).ToV, convex, ctx, o),
		call((*polytope.Union).Merge, u, ctx, o),
		call((*polytope.Union).Merge, exact, ctx, o),
		call((*polytope.Union).PontryaginDifference, u, ctx, cube(2, 0.25), o),
		call((*polytope.Union).MarshalJSON, exact),
		call((*polytope.Union).UnmarshalJSON, fresh(func() *polytope.Union { return new(polytope.Union) }), must(u.MarshalJSON())),
		call(polyplot.NewUnion, ctx, u, &polyplot.LawOptions{Axes: []int{1, 0}, Through: floats{0, 0}}),

		call((*polytope.Union).Merge, staircase(3, 30), ctx, o).large(),
		call((*polytope.Union).Difference, staircase(3, 30), ctx, must(polytope.NewUnion(3, turnedCube(3), cube(3, 0.5))), o).large(),
	}
	for _, binary := range []any{(*polytope.Union).Intersect, (*polytope.Union).Difference, (*polytope.Union).Subset, (*polytope.Union).Equal} {
		rows = append(rows, call(binary, u, ctx, exact, o))
	}
	return rows
}

func init() {
	tables["union"] = unionRows

	few := &polytope.Options{MaxOutput: 20}
	caps["union"] = []limit{
		{"Intersect", "MaxOutput", func() error { return errorOf(staircase(2, 9).Intersect(ctx, staircase(2, 9), few)) }},
		{"Difference", "MaxOutput", func() error { return errorOf(staircase(8, 1).Difference(ctx, cube(8, 0.5), few)) }},
		{"PontryaginDifference", "MaxOutput", func() error { return errorOf(staircase(2, 9).PontryaginDifference(ctx, cube(2, 0.1), few)) }},
		{"JSON dimension", "the union", func() error {
			return new(polytope.Union).UnmarshalJSON(bytes.Replace(must(staircase(2, 1).MarshalJSON()), []byte(`"dim":2`), []byte(`"dim":1000000000`), 1))
		}},
	}
}
