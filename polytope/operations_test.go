package polytope_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/golang/geo/r2"
	"github.com/golang/geo/r3"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
)

// forms is a set in both forms.
type forms struct {
	h *polytope.H
	v *polytope.V
}

func bothForms(t *testing.T, s polytope.Set, o *polytope.Options) forms {
	t.Helper()
	return forms{must(s.ToH(t.Context(), o))(t), must(s.ToV(t.Context(), o))(t)}
}

// setIn returns a degenerate set of the given dimension, which may be empty, flat or unbounded.
func setIn(t *testing.T, rng *rand.Rand, n int) polytope.Set {
	t.Helper()
	for {
		if s := degenerateSet(t, rng); s.Dim() == n {
			return s
		}
	}
}

func gaussian(rng *rand.Rand, n int, scale float64) []float64 {
	return floats.ScaleTo(make([]float64, n), scale*rng.Float64(), sphere(rng, 1, n)[0])
}

func requireEqualSets(t *testing.T, want, got polytope.Set) {
	t.Helper()
	require.True(t, must(polytope.Equal(t.Context(), want, got, nil))(t), "%v\n%v", want, got)
}

func TestQueriesAgreeBetweenForms(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		ctx, o := t.Context(), &polytope.Options{Exact: rng.IntN(4) == 0}
		s := bothForms(t, degenerateSet(t, rng), o)
		n, empty := s.h.Dim(), s.v.NumPoints() == 0
		require.Equal(t, empty, must(s.h.IsEmpty(ctx, nil))(t))
		require.Equal(t, must(polytope.AffineDim(ctx, s.h, nil))(t), must(polytope.AffineDim(ctx, s.v, nil))(t))
		require.Equal(t, must(polytope.IsBounded(ctx, s.h, nil))(t), must(polytope.IsBounded(ctx, s.v, nil))(t))
		for range 5 {
			x := gaussian(rng, n, 4)
			require.Equal(t, must(s.h.Contains(x, o))(t), must(s.v.Contains(x, o))(t))
			byRows, _, err := s.h.Support(ctx, x, nil)
			require.NoError(t, err)
			byPoints, _, err := s.v.Support(ctx, x, nil)
			require.NoError(t, err)
			require.True(t, byRows == byPoints || math.Abs(byRows-byPoints) < 1e-9, "%v and %v", byRows, byPoints)

			for _, form := range []polytope.Set{s.h, s.v} {
				nearest, distance, err := polytope.Nearest(ctx, form, x, nil)
				if require.NoError(t, err); empty {
					require.Equal(t, inf, distance)
					continue
				}
				// The nearest point is in the set, which lies behind the plane through it.
				require.InDelta(t, floats.Distance(x, nearest, 2), distance, 1e-12)
				_, outside, err := polytope.Nearest(ctx, s.v, nearest, nil)
				require.NoError(t, err)
				require.Less(t, outside, 1e-10)
				normal := floats.SubTo(make([]float64, n), x, nearest)
				for k, g := range slices.Concat(rowsOf(s.v.Points()), rowsOf(s.v.Rays())) {
					if k < s.v.NumPoints() {
						floats.Sub(g, nearest)
					}
					require.Less(t, floats.Dot(normal, g), 1e-9*(1+floats.Norm(g, 2)))
				}
				for _, g := range rowsOf(s.v.Lines()) {
					require.InDelta(t, 0, floats.Dot(normal, g), 1e-9*floats.Norm(g, 2))
				}
			}
		}
	})
}

func TestSubsetAgreesBetweenForms(t *testing.T) {
	answers := map[bool]int{}
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(3)
		p, q := bothForms(t, setIn(t, rng, n), nil), bothForms(t, setIn(t, rng, n), nil)
		if rng.IntN(3) == 0 {
			p = bothForms(t, must(p.h.Intersect(q.h))(t), nil)
		}
		want := must(polytope.Subset(t.Context(), p.v, q.h, nil))(t)
		answers[want]++
		for _, inner := range []polytope.Set{p.h, p.v} {
			for _, outer := range []polytope.Set{q.h, q.v} {
				require.Equal(t, want, must(polytope.Subset(t.Context(), inner, outer, nil))(t), "%v\n%v", inner, outer)
			}
		}
	})
	require.Len(t, answers, 2)
}

func TestExactSubsetAgreesBetweenForms(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(3)
		first, second := setIn(t, rng, n), setIn(t, rng, n)
		want := must(polytope.Subset(t.Context(), first, second, nil))(t)
		p, q := bothForms(t, first, exactly), bothForms(t, second, exactly)
		for _, inner := range []polytope.Set{p.h, p.v} {
			for _, outer := range []polytope.Set{q.h, q.v} {
				require.Equal(t, want, must(polytope.Subset(t.Context(), inner, outer, exactly))(t), "%v\n%v", inner, outer)
			}
		}
	})
}

func TestOperationsCommuteWithConversion(t *testing.T) { seeds.Run(t, 200, operationsCommute) }

// A point, a line or a half-plane has no extent of its own for a tolerance to go by.
func TestEqualWithoutAnExtent(t *testing.T) {
	for _, seed := range []int{7221, 9228, 9301} {
		seeds.One(t, seed, operationsCommute)
	}
}

func operationsCommute(t *testing.T, rng *rand.Rand) {
	ctx, n, o := t.Context(), 1+rng.IntN(3), &polytope.Options{Exact: rng.IntN(3) == 0}
	p, q := bothForms(t, setIn(t, rng, n), o), bothForms(t, setIn(t, rng, n), o)
	offset, factor := gaussian(rng, n, 10), rng.NormFloat64()
	requireEqualSets(t, must(p.h.Translate(offset))(t), must(p.v.Translate(offset))(t))
	requireEqualSets(t, must(p.h.Scale(factor))(t), must(p.v.Scale(factor))(t))
	requireEqualSets(t, must(p.h.Product(q.h))(t), must(p.v.Product(q.v))(t))
	requireEqualSets(t, must(polytope.Polar(ctx, p.h, o))(t), must(polytope.Polar(ctx, p.v, o))(t))

	m := corpus.Rows(sphere(rng, n, n)).Matrix()
	image := must(must(p.v.Image(m, offset))(t).ToH(ctx, nil))(t)
	require.Equal(t, counts(must(p.h.Reduce(ctx, nil))(t)), counts(image))
	for range 5 {
		var y mat.VecDense
		x := gaussian(rng, n, 3)
		y.MulVec(m, mat.NewVecDense(n, x))
		floats.Add(y.RawVector().Data, offset)
		require.Equal(t, must(p.h.Contains(x, nil))(t), must(image.Contains(y.RawVector().Data, nil))(t))
		require.Equal(t, must(q.h.Contains(y.RawVector().Data, nil))(t), must(must(q.h.Preimage(m, offset))(t).Contains(x, nil))(t))
		if n > 1 {
			require.Equal(t, must(p.h.Contains(x, nil))(t), must(must(p.h.Slice([]int{0}, x[:1]))(t).Contains(x[1:], nil))(t))
		}
	}

	// The polar of the polar adds the origin, and eroding a sum by a bounded set undoes it.
	twice := must(polytope.Polar(ctx, must(polytope.Polar(ctx, p.v, o))(t), o))(t)
	requireEqualSets(t, must(polytope.ConvexHull(ctx, []polytope.Set{p.h, hullOf(t, make([]float64, n))}, o))(t), twice)
	sum := must(p.v.MinkowskiSum(ctx, q.v, o))(t)
	require.Equal(t, p.v.IsExact() && q.v.IsExact(), sum.IsExact())
	if eroded := must(polytope.PontryaginDifference(ctx, sum, q.h, nil))(t); q.v.NumPoints() == 0 {
		require.Equal(t, [3]int{}, counts(eroded))
	} else if counts(q.v)[1]+counts(q.v)[2] == 0 {
		requireEqualSets(t, p.v, eroded)
	}
}

func TestDifferenceTilesWhatIsLeft(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		ctx, n, o := t.Context(), 1+rng.IntN(3), &polytope.Options{Exact: rng.IntN(4) == 0}
		whole := must(box(t, slices.Repeat([]float64{-2}, n), slices.Repeat([]float64{3}, n)).ToV(ctx, nil))(t)
		a, b := bothForms(t, setIn(t, rng, n), o).h, bothForms(t, setIn(t, rng, n), o).h
		volume := func(sets ...*polytope.H) float64 {
			return must(polytope.Volume(ctx, must(must(whole.ToH(ctx, nil))(t).Intersect(sets...))(t), nil))(t)
		}
		cover, left := []polytope.Set{a, b}, 0.0
		pieces := must(polytope.Difference(ctx, whole, cover, o))(t)
		require.Equal(t, len(pieces) == 0, must(polytope.Covers(ctx, cover, whole, o))(t))
		for _, piece := range pieces {
			require.Positive(t, volume(piece))
			cover, left = append(cover, piece), left+volume(piece)
		}
		require.InDelta(t, volume()-volume(a)-volume(b)+volume(a, b), left, 1e-9)
		require.True(t, must(polytope.Covers(ctx, cover, whole, o))(t))
	})
	segment := box(t, []float64{0, 0}, []float64{3, 0})
	pieces := must(polytope.Difference(t.Context(), segment, []polytope.Set{box(t, []float64{1, 0}, []float64{2, 5})}, nil))(t)
	require.Len(t, pieces, 2)
	requireEqualSets(t, box(t, []float64{2, 0}, []float64{3, 0}), pieces[0])
}

func TestVolumeOfKnownShapes(t *testing.T) {
	ctx := t.Context()
	for _, n := range []int{1, 2, 5, 10} {
		require.InEpsilon(t, math.Exp2(float64(n)), must(polytope.Volume(ctx, cube(t, n), nil))(t), 1e-12)
		cross := must(polytope.Polar(ctx, cube(t, n), nil))(t)
		require.InEpsilon(t, math.Exp2(float64(n))/math.Gamma(float64(n+1)), must(polytope.Volume(ctx, cross, nil))(t), 1e-12)
	}
	require.Equal(t, inf, must(polytope.Volume(ctx, box(t, []float64{0}, nil), nil))(t))
	require.Zero(t, must(polytope.Volume(ctx, box(t, []float64{0, 0}, []float64{0, inf}), nil))(t))
	require.Zero(t, must(polytope.Volume(ctx, must(polytope.Empty(3))(t), nil))(t))
	require.ErrorIs(t, errorOf(polytope.Centroid(ctx, box(t, []float64{0}, nil), nil)), polytope.ErrUnbounded)
	require.ErrorIs(t, errorOf(polytope.NewSampler(ctx, must(polytope.Empty(3))(t), nil)), polytope.ErrInfeasible)
	require.ErrorIs(t, errorOf(polytope.Triangulate(ctx, cube(t, 11), nil)), polytope.ErrLimit)
	trapezoid := hullOf(t, []float64{0, 0, 7}, []float64{2, 0, 7}, []float64{1, 1, 7}, []float64{0, 1, 7})
	require.InDeltaSlice(t, []float64{7.0 / 9, 4.0 / 9, 7}, must(polytope.Centroid(ctx, trapezoid, nil))(t), 1e-14)
}

func TestTriangulationAndSamplesMatchVolume(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		ctx, points := t.Context(), degenerateGenerators(rng)[0]
		s, n := hullOf(t, points...), len(points[0])
		volume := must(polytope.Volume(ctx, s, nil))(t)
		if volume == 0 {
			return
		}
		mesh, sum, moment := must(polytope.Triangulate(ctx, s, nil))(t), 0.0, make([]float64, n)
		for _, simplex := range mesh.Simplices {
			corners := mat.NewDense(n+1, n+1, nil)
			for i, k := range simplex {
				corners.SetRow(i, append(mat.Row(nil, k, mesh.Vertices), 1))
			}
			part := math.Abs(mat.Det(corners)) / math.Gamma(float64(n+1))
			for _, k := range simplex {
				floats.AddScaled(moment, part/float64(n+1)/volume, mesh.Vertices.RawRowView(k))
			}
			sum += part
		}
		require.InEpsilon(t, volume, sum, 1e-12)
		require.InDeltaSlice(t, moment, must(polytope.Centroid(ctx, s, nil))(t), 1e-12)

		// The share of samples beyond a plane is that of the volume, to five deviations.
		h, normal := must(s.ToH(ctx, nil))(t), sphere(rng, 1, n)[0]
		half := must(h.Intersect(fromRows(t, append(normal, floats.Dot(normal, moment)-0.3))))(t)
		sampler, x, hits := must(polytope.NewSampler(ctx, s, nil))(t), make([]float64, n), 0.0
		const samples = 2500
		for range samples {
			if x = must(sampler.Sample(x, rng))(t); must(half.Contains(x, nil))(t) {
				hits++
			}
		}
		require.True(t, must(h.Contains(x, nil))(t))
		require.InDelta(t, must(polytope.Volume(ctx, half, nil))(t)/volume, hits/samples, 0.05)
	})
}

func TestFacesAndNeighbors(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		ctx := t.Context()
		s := must(polytope.NewStructure(ctx, degenerateSet(t, rng), nil))(t)
		faces, lines := must(s.Faces(ctx))(t), s.V().NumLines()
		// pairs lists both orders of each face's two facets, or generators.
		pairs := func(dim int, of func(polytope.Face) []int) (all [][2]int) {
			for i := 0; dim >= 0 && dim < len(faces) && i < len(faces[dim]); i++ {
				two := of(faces[dim][i])
				require.Len(t, two, 2)
				all = append(all, [2]int{two[0], two[1]}, [2]int{two[1], two[0]})
			}
			return all
		}
		flatten := func(lists [][]int) (all [][2]int) {
			for i, list := range lists {
				for _, j := range list {
					all = append(all, [2]int{i, j})
				}
			}
			return all
		}
		order := func(all [][2]int) [][2]int {
			return slices.SortedFunc(slices.Values(all), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
		}
		require.Equal(t, order(pairs(len(faces)-3, func(f polytope.Face) []int { return f.Facets })), flatten(must(s.FacetNeighbors(ctx))(t)))
		require.Equal(t, order(pairs(lines+1, func(f polytope.Face) []int { return f.Generators })), flatten(must(s.GeneratorNeighbors(ctx))(t)))
		require.Len(t, flatten(s.GeneratorFacets()), len(flatten(s.FacetGenerators())))
		for dim := lines; dim < len(faces); dim++ {
			face := faces[dim][rng.IntN(len(faces[dim]))]
			require.ElementsMatch(t, face.Facets, must(s.H().EqualitySet(ctx, face.Facets, nil))(t))
		}
	})
	pyramid := fromRows(t, []float64{1, 0, 1, 1}, []float64{-1, 0, 1, 1}, []float64{0, 1, 1, 1}, []float64{0, -1, 1, 1}, []float64{0, 0, -1, 0})
	for _, o := range []*polytope.Options{nil, exactly} {
		require.Equal(t, []int{0, 1, 2, 3}, must(pyramid.EqualitySet(t.Context(), []int{0, 1}, o))(t))
		require.ErrorIs(t, errorOf(pyramid.EqualitySet(t.Context(), []int{0, 1, 4}, o)), polytope.ErrInfeasible)
	}
}

func TestIrredundantGenerators(t *testing.T) {
	v := fromGenerators(t, [3][][]float64{
		{{0, 0, 0}, {1, 5, 0}, {2, 0, 0}, {0, 0, 0}},
		{{0, 1, 0}, {0, 0, 1}, {0, -2, 0}, {0, 1, 1}},
	})
	for _, o := range []*polytope.Options{nil, exactly} {
		require.Equal(t, polytope.KeptGenerators{Points: []int{0, 2}, Rays: []int{1}, Hidden: []int{0}}, must(v.Irredundant(t.Context(), o))(t))
	}
}

func TestPolygonsAndMeshes(t *testing.T) {
	ctx := t.Context()
	require.Equal(t, []r2.Point{{X: -1, Y: -1}, {X: 1, Y: -1}, {X: 1, Y: 1}, {X: -1, Y: 1}}, must(polytope.Polygon(ctx, cube(t, 2), nil))(t))
	require.Len(t, must(polytope.Polygon(ctx, box(t, []float64{0, 0}, []float64{0, 1}), nil))(t), 2)
	require.Empty(t, must(polytope.Polygon(ctx, must(polytope.Empty(2))(t), nil))(t))
	require.ErrorIs(t, errorOf(polytope.Polygon(ctx, box(t, []float64{0, 0}, nil), nil)), polytope.ErrUnbounded)

	// By the divergence theorem, faces that run the right way add up to the volume.
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		s := must(bothForms(t, setIn(t, rng, 3), nil).h.Intersect(cube(t, 3)))(t)
		mesh, sum := must(polytope.NewMesh(ctx, s, nil))(t), 0.0
		for _, face := range mesh.Faces {
			from := func(i int) r3.Vector { return mesh.Vertices[face[i]].Sub(mesh.Vertices[0]) }
			for i := 2; i < len(face); i++ {
				sum += from(0).Dot(from(i-1).Cross(from(i))) / 6
			}
		}
		require.InDelta(t, must(polytope.Volume(ctx, s, nil))(t), sum, 1e-12)
	})
	var text bytes.Buffer
	triangle := hullOf(t, []float64{0, 0, 0}, []float64{1, 0, 0}, []float64{0, 0.5, 0})
	require.NoError(t, must(polytope.NewMesh(ctx, triangle, nil))(t).WriteOFF(&text))
	require.Equal(t, "OFF\n3 1 0\n0 0 0\n1 0 0\n0 0.5 0\n3 0 1 2\n", text.String())
}

func TestOperationsRejectBadInput(t *testing.T) {
	ctx, square, nan := t.Context(), cube(t, 2), math.NaN()
	v, row := hullOf(t, []float64{0, 0}), mat.NewDense(1, 3, nil)
	var none *polytope.V
	for want, err := range map[string]error{
		"all nil":           errorOf(polytope.NewV(nil, nil, nil)),
		"rays has 2":        errorOf(polytope.NewV(row, mat.NewDense(1, 2, nil), nil)),
		"dim is 0":          errorOf(polytope.Empty(0)),
		"set 1 has dim":     errorOf(polytope.Subset(ctx, square, cube(t, 3), nil)),
		"set 0 is nil":      errorOf(polytope.Equal(ctx, none, square, nil)),
		"set 1 is nil":      errorOf(polytope.Covers(ctx, []polytope.Set{nil}, square, nil)),
		"the set is nil":    errorOf(polytope.Volume(ctx, nil, nil)),
		"zero H or V":       errorOf(v.Product(none)),
		"sets is empty":     errorOf(polytope.ConvexHull(ctx, nil, nil)),
		"offset[1]":         errorOf(v.Translate([]float64{0, nan})),
		"factor is 0":       errorOf(square.Scale(0)),
		"m has 3 columns":   errorOf(v.Image(row, nil)),
		"m has 1 rows":      errorOf(square.Preimage(row, nil)),
		"coordinates[1]":    errorOf(cube(t, 3).Slice([]int{1, 1}, []float64{0, 0})),
		"inequalities[0]":   errorOf(square.EqualitySet(ctx, []int{4}, nil)),
		"dimension 2, want": errorOf(polytope.NewMesh(ctx, square, nil)),
		"Options.Method":    errorOf(square.ToV(ctx, &polytope.Options{Method: 9})),
		"Options.Workers":   errorOf(v.ToH(ctx, &polytope.Options{Workers: -1})),
		"Structure is nil":  errorOf(new(polytope.Structure).FVector(ctx)),
		"Sampler":           errorOf(new(polytope.Sampler).Sample(nil, rand.NewPCG(1, 1))),
		"a is nil":          errorOf(polytope.NewExactH(nil, nil)),
	} {
		require.ErrorIs(t, err, polytope.ErrInvalid, want)
		require.ErrorContains(t, err, want)
	}
	require.ErrorIs(t, errorOf(must(square.Scale(1e300))(t).Scale(1e300)), polytope.ErrNumerical)
}
