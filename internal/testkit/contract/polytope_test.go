package contract_test

import (
	"bytes"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/polytope"
)

func rationals(entries ...int64) (all []*big.Rat) {
	for _, x := range entries {
		all = append(all, big.NewRat(x, 3))
	}
	return all
}

// sphere returns points on the unit sphere, all of which are vertices of their hull.
func sphere(points, dim int) *polytope.V {
	a := gaussian(1, points, dim)
	for i := range points {
		row := mat.NewVecDense(dim, a.RawRowView(i))
		row.ScaleVec(1/row.Norm(2), row)
	}
	return must(polytope.NewV(a, nil, nil))
}

// setRows are the functions that take either form, and the methods of what they return.
func setRows(s polytope.Set) []*row {
	o, other := &polytope.Options{}, cube(2, 0.25)
	return []*row{
		call(polytope.AffineDim, ctx, s, o),
		call(polytope.BoundingBox, ctx, s, o),
		call(polytope.Centroid, ctx, s, o),
		call(polytope.ConvexHull, ctx, []polytope.Set{s, other}, o),
		call(polytope.Covers, ctx, []polytope.Set{other, s}, s, o),
		call(polytope.Difference, ctx, s, []polytope.Set{other}, o),
		call(polytope.Equal, ctx, s, other, o),
		call(polytope.IsBounded, ctx, s, o),
		call(polytope.Nearest, ctx, s, floats{3, 4}, o),
		call(polytope.NewSampler, ctx, s, o),
		call(polytope.Polar, ctx, s, o),
		call(polytope.Polygon, ctx, s, o),
		call(polytope.PontryaginDifference, ctx, s, other, o),
		call(polytope.NewStructure, ctx, s, o),
		call(polytope.Subset, ctx, other, s, o),
		call(polytope.Triangulate, ctx, s, o),
		call(polytope.Volume, ctx, s, o),
		call(polytope.WriteCDD, writer, s),
	}
}

func hRows(p *polytope.H) []*row {
	o := &polytope.Options{}
	return []*row{
		call((*polytope.H).AffineHull, p, ctx, o),
		call((*polytope.H).Chebyshev, p, ctx, o),
		call((*polytope.H).Contains, p, floats{0, 1}, o),
		call((*polytope.H).Dim, p),
		call((*polytope.H).Equalities, p),
		call((*polytope.H).EqualitySet, p, ctx, []int{0}, o),
		call((*polytope.H).ExactEqualities, p),
		call((*polytope.H).ExactInequalities, p),
		call((*polytope.H).Inequalities, p),
		call((*polytope.H).Intersect, p, []*polytope.H{cube(2, 1)}),
		call((*polytope.H).Irredundant, p, ctx, o),
		call((*polytope.H).IsEmpty, p, ctx, o),
		call((*polytope.H).IsExact, p),
		call((*polytope.H).MarshalJSON, p),
		call((*polytope.H).NumEqualities, p),
		call((*polytope.H).NumInequalities, p),
		call((*polytope.H).Preimage, p, matrix(2, 1, 2, 3, 4), floats{1, 0}),
		call((*polytope.H).Product, p, p),
		call((*polytope.H).Reduce, p, ctx, o),
		call((*polytope.H).Scale, p, 2),
		call((*polytope.H).Slice, p, []int{1}, floats{0.5}),
		call((*polytope.H).String, p),
		call((*polytope.H).Support, p, ctx, floats{1, 2}, o),
		call((*polytope.H).ToH, p, ctx, o),
		call((*polytope.H).ToV, p, ctx, o),
		call((*polytope.H).Translate, p, floats{1, 2}),
		call((*polytope.H).UnmarshalJSON, fresh(func() *polytope.H { return new(polytope.H) }), must(p.MarshalJSON())),
		call((*polytope.H).WithEqualities, p, matrix(1, 1, 1), floats{0}),
		call((*polytope.H).WithExactEqualities, p, [][]*big.Rat{rationals(1, 1)}, rationals(0)),
	}
}

func vRows(v *polytope.V) []*row {
	o := &polytope.Options{}
	return []*row{
		call((*polytope.V).Contains, v, floats{0, 1}, o),
		call((*polytope.V).Dim, v),
		call((*polytope.V).ExactGenerators, v),
		call((*polytope.V).Image, v, matrix(2, 1, 2, 3, 4), floats{1, 0}),
		call((*polytope.V).Irredundant, v, ctx, o),
		call((*polytope.V).IsEmpty, v, ctx, o),
		call((*polytope.V).IsExact, v),
		call((*polytope.V).Lines, v),
		call((*polytope.V).MarshalJSON, v),
		call((*polytope.V).MinkowskiSum, v, ctx, v, o),
		call((*polytope.V).NumLines, v),
		call((*polytope.V).NumPoints, v),
		call((*polytope.V).NumRays, v),
		call((*polytope.V).Points, v),
		call((*polytope.V).Product, v, v),
		call((*polytope.V).Rays, v),
		call((*polytope.V).Reduce, v, ctx, o),
		call((*polytope.V).Scale, v, 2),
		call((*polytope.V).String, v),
		call((*polytope.V).Support, v, ctx, floats{1, 2}, o),
		call((*polytope.V).ToH, v, ctx, o),
		call((*polytope.V).ToV, v, ctx, o),
		call((*polytope.V).Translate, v, floats{1, 2}),
		call((*polytope.V).UnmarshalJSON, fresh(func() *polytope.V { return new(polytope.V) }), must(v.MarshalJSON())),
	}
}

func init() {
	tables["polytope"] = func(*testing.T) []*row {
		o, a, b := &polytope.Options{}, [][]*big.Rat{rationals(-3, 0), rationals(0, -3), rationals(3, 3)}, rationals(3, 3, 4)
		h, exact := cube(2, 1), must(polytope.NewExactH(a, b))
		v, solid := must(h.ToV(ctx, nil)), cube(3, 1)
		structure := must(polytope.NewStructure(ctx, solid, nil))
		var file bytes.Buffer
		must(0, polytope.WriteCDD(&file, exact))
		rows := []*row{
			call(polytope.Box, floats{0, 0}, floats{1, 2}),
			call(polytope.Empty, 2),
			call(polytope.NewH, matrix(2, 1, 0, 1, 1), floats{1, 2}),
			call(polytope.NewV, matrix(2, 1, 0, 1, 1), matrix(1, 1, 0), matrix(1, 0, 1)),
			call(polytope.NewExactH, a, b),
			call(polytope.NewExactV, a, a[:1], a[1:2]),
			call(polytope.ReadCDD, reader(file.String())),

			call(polytope.NewMesh, ctx, solid, o),
			call((*polytope.Mesh).WriteOFF, must(polytope.NewMesh(ctx, solid, nil)), writer),
			call((*polytope.Sampler).Sample, must(polytope.NewSampler(ctx, h, nil)), dst(2), fresh(func() rand.Source { return rand.NewPCG(1, 2) })),
			call((*polytope.Structure).FVector, structure, ctx),
			call((*polytope.Structure).Faces, structure, ctx),
			call((*polytope.Structure).FacetGenerators, structure),
			call((*polytope.Structure).FacetNeighbors, structure, ctx),
			call((*polytope.Structure).GeneratorFacets, structure),
			call((*polytope.Structure).GeneratorNeighbors, structure, ctx),
			call((*polytope.Structure).H, structure),
			call((*polytope.Structure).V, structure),

			call((*polytope.V).Reduce, must(polytope.NewV(gaussian(1, 200, 8), nil, nil)), ctx, o).large(),
			call(polytope.Volume, ctx, sphere(30, 5), o).large(),
		}
		for method := polytope.Auto; method <= polytope.PrimalDual; method++ {
			o := &polytope.Options{Method: method}
			rows = append(rows, call((*polytope.V).ToH, sphere(30, 4), ctx, o).large(), call((*polytope.H).ToV, cube(7, 1), ctx, o).large())
		}
		rows = append(rows, call((*polytope.V).ToH, sphere(32, 7), ctx, &polytope.Options{Method: polytope.DoubleDescription}).large())
		for _, more := range [][]*row{setRows(h), setRows(v), hRows(h), hRows(exact), vRows(v), vRows(must(exact.ToV(ctx, nil)))} {
			rows = append(rows, more...)
		}
		return rows
	}

	toV := func(p *polytope.H, method polytope.Method, most int) func() error {
		return func() error { return errorOf(p.ToV(ctx, &polytope.Options{Method: method, MaxOutput: most})) }
	}
	read := func(head, line string) func() error {
		return func() error { return errorOf(polytope.ReadCDD(endless(head, always(line)))) }
	}
	few := &polytope.Options{MaxOutput: 100}
	caps["polytope"] = []limit{
		{"MaxOutput, Auto", "MaxOutput", toV(cube(10, 1), polytope.Auto, 100)},
		{"MaxOutput, DoubleDescription", "rays at once", toV(cube(10, 1), polytope.DoubleDescription, 100)},
		{"MaxOutput, Pivoting", "bases", toV(cube(10, 1), polytope.Pivoting, 100)},
		{"MaxOutput, Incremental", "simplices", toV(cube(10, 1), polytope.Incremental, 100)},
		{"MaxOutput, PrimalDual", "MaxOutput", toV(cube(10, 1), polytope.PrimalDual, 100)},
		{"MaxOutput, faces", "faces", func() error { return errorOf(must(polytope.NewStructure(ctx, cube(5, 1), few)).Faces(ctx)) }},
		{"MaxOutput, simplices", "simplices", func() error { return errorOf(polytope.Triangulate(ctx, cube(5, 1), few)) }},
		{"MaxOutput, pairs", "pairs", func() error { return errorOf(sphere(20, 2).MinkowskiSum(ctx, sphere(20, 2), few)) }},
		{"MaxOutput, pieces", "pieces", func() error {
			return errorOf(polytope.Difference(ctx, cube(8, 2), []polytope.Set{cube(8, 1)}, few))
		}},
		{"default simplices", "simplices", func() error { return errorOf(polytope.Triangulate(ctx, cube(10, 1), nil)) }},
		{"default pairs", "pairs", func() error { return errorOf(sphere(2000, 2).MinkowskiSum(ctx, sphere(2000, 2), nil)) }},
		{slow + "default MaxOutput, Auto", "MaxOutput", toV(cube(200, 1), polytope.Auto, 0)},
		{slow + "default MaxOutput, DoubleDescription", "MaxOutput", toV(cube(200, 1), polytope.DoubleDescription, 0)},
		{slow + "default MaxOutput, Pivoting", "MaxOutput", toV(cube(200, 1), polytope.Pivoting, 0)},
		{slow + "default MaxOutput, Incremental", "MaxOutput", func() error {
			return errorOf(sphere(1000, 12).ToH(ctx, &polytope.Options{Method: polytope.Incremental}))
		}},
		{slow + "default faces", "faces", func() error { return errorOf(must(polytope.NewStructure(ctx, cube(13, 1), nil)).Faces(ctx)) }},
		{"matrix", "entries", func() error { return errorOf(polytope.NewH(ones{6000, 6000}, repeat(1, 6000))) }},
		{"box", "the box", func() error { return errorOf(polytope.Box(repeat(0, 6000), nil)) }},
		{"dimension", "the set", func() error { return errorOf(polytope.Empty(1 << 30)) }},
		{"product", "the product", func() error {
			return errorOf(must(polytope.NewV(ones{5000, 1}, nil, nil)).Product(must(polytope.NewV(ones{5000, 1}, nil, nil))))
		}},
		{"image", "the result", func() error { return errorOf(sphere(6000, 2).Image(ones{6000, 2}, nil)) }},
		{"preimage", "the result", func() error {
			return errorOf(must(polytope.NewH(ones{6000, 1}, repeat(1, 6000))).Preimage(ones{1, 6000}, nil))
		}},
		{"JSON dimension", "dim", func() error {
			return new(polytope.H).UnmarshalJSON(bytes.Replace(must(cube(2, 1).MarshalJSON()), []byte(`"dim":2`), []byte(`"dim":1000000000`), 1))
		}},
		{"cdd shape", "entries", read("begin\n3000 3000 real\n", "1\n")},
		{"cdd digits", "characters", read("begin\n1 2 integer\n", strings.Repeat("1", 20000)+"\n")},
		{"cdd line", "longer than", read("", strings.Repeat("1", 4096))},
		{slow + "cdd entries", "entries", read("begin\n***** 2 rational\n", "1/3 1\n")},
		{slow + "cdd bytes", "file is longer", read("", "* a comment\n")},
	}
}
