package polytope_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
)

func rotation(rng *rand.Rand, n int) *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(corpus.Rows(sphere(rng, n, n)).Matrix())
	qr.QTo(&q)
	return &q
}

// extruded returns the sums of each point with and without a step.
func extruded(points [][]float64, step []float64) [][]float64 {
	for _, x := range points {
		points = append(points, floats.AddTo(make([]float64, len(x)), x, step))
	}
	return points
}

func axis(n, j int, length float64) []float64 {
	x := make([]float64, n)
	x[j] = length
	return x
}

// shapes are sets with many ties, for a dimension from 2 to 6.
var shapes = []struct {
	name string
	make func(t testing.TB, rng *rand.Rand, n int) *polytope.V
}{
	{"box", func(t testing.TB, rng *rand.Rand, n int) *polytope.V {
		points := [][]float64{make([]float64, n)}
		for j := range n {
			points = extruded(points, axis(n, j, 0.5+2*rng.Float64()))
		}
		return hullOf(t, points...)
	}},
	{"prism", func(t testing.TB, rng *rand.Rand, n int) *polytope.V {
		points := make([][]float64, 3+rng.IntN(max(40>>(n-2), 3)))
		for k := range points {
			points[k] = make([]float64, n)
			points[k][0], points[k][1] = math.Sincos(2 * math.Pi * float64(k) / float64(len(points)))
		}
		for j := 2; j < n; j++ {
			if j < 5 {
				points = extruded(points, axis(n, j, 0.5+rng.Float64()))
			} else {
				points = append(points, axis(n, j, 1))
			}
		}
		return hullOf(t, points...)
	}},
	{"grid", func(t testing.TB, rng *rand.Rand, n int) *polytope.V {
		points := make([][]float64, 100/n+rng.IntN(160/n))
		for k := range points {
			for range n {
				points[k] = append(points[k], float64(rng.IntN(3)-1))
			}
		}
		return hullOf(t, points...)
	}},
	{"zonotope", func(t testing.TB, rng *rand.Rand, n int) *polytope.V {
		points := [][]float64{make([]float64, n)}
		for _, step := range sphere(rng, max(n, 5)+rng.IntN(7-n), n) {
			points = extruded(points, step)
		}
		return hullOf(t, points...)
	}},
	// The first n coordinates of the wrenches that some contacts can exert through friction pyramids.
	{"friction cone", func(t testing.TB, rng *rand.Rand, n int) *polytope.V {
		var rays [][]float64
		sides := 4 + rng.IntN(2)
		for _, at := range [][2]float64{{0.11, 0.05}, {-0.11, 0.05}, {0.11, -0.05}, {-0.11, -0.05}}[:3+rng.IntN(2)] {
			for k := range sides {
				x, y := math.Sincos(2 * math.Pi * float64(k) / float64(sides))
				x, y = 0.7*x, 0.7*y
				rays = append(rays, []float64{1, x, at[1], y, -at[0], at[0]*y - at[1]*x}[:n])
			}
		}
		return fromGenerators(t, [3][][]float64{nil, rays})
	}},
}

// rounded returns s as measured: to some decimals, or to float32 for 0. With 17 it is as it was.
func rounded(t testing.TB, s polytope.Set, decimals int) polytope.Set {
	t.Helper()
	round := func(rows ...[]float64) [][]float64 {
		for _, row := range rows {
			for j, x := range row {
				if unit := math.Pow10(decimals); decimals == 0 {
					row[j] = float64(float32(x))
				} else if decimals < 17 {
					row[j] = math.Round(x*unit) / unit
				}
			}
		}
		return rows
	}
	if v, ok := s.(*polytope.V); ok {
		return fromGenerators(t, [3][][]float64{round(rowsOf(v.Points())...), round(rowsOf(v.Rays())...), round(rowsOf(v.Lines())...)})
	}
	a, b := s.(*polytope.H).Inequalities()
	e, f := s.(*polytope.H).Equalities()
	round(slices.Concat(rowsOf(a), rowsOf(e), [][]float64{b, f})...)
	return must(must(polytope.NewH(a, b))(t).WithEqualities(corpus.Rows(rowsOf(e)).Matrix(), f))(t)
}

// requireReal checks that all the operations on s describe one polyhedron, which is s to the tolerance.
func requireReal(t *testing.T, s polytope.Set, o *polytope.Options) *polytope.Structure {
	t.Helper()
	ctx, structure := t.Context(), must(polytope.NewStructure(t.Context(), s, o))(t)
	h, v, points := structure.H(), structure.V(), structure.V().Points()
	if given, ok := s.(*polytope.V); ok {
		require.Equal(t, h, must(s.ToH(ctx, o))(t))
		for _, x := range rowsOf(v.Points()) {
			require.True(t, slices.ContainsFunc(rowsOf(given.Points()), func(y []float64) bool { return slices.Equal(x, y) }))
		}
	} else {
		require.Equal(t, v, must(s.ToV(ctx, o))(t))
	}
	for k, pair := range [][2]polytope.Set{{s, h}, {h, s}, {s, v}, {v, s}} {
		// The second pair takes an LP over all the facets for each of them.
		if k != 1 || h.NumInequalities() < 150 || slow {
			require.True(t, must(polytope.Subset(ctx, pair[0], pair[1], o))(t), "pair %d", k)
		}
	}
	if v.NumPoints() == 0 {
		return structure
	}
	for k := 0; k < min(v.NumPoints(), 50); k++ {
		require.True(t, must(h.Contains(points.RawRowView(k), o))(t), "point %d", k)
	}
	requireLattice(t, structure)
	if v.NumRays()+v.NumLines() == 0 && h.NumEqualities() == 0 {
		requireSolid(t, s, structure, o)
	}
	return structure
}

// requireLattice checks Euler's relation, and that each ridge has two facets and each edge two ends.
func requireLattice(t *testing.T, s *polytope.Structure) {
	t.Helper()
	faces, lines, sum := must(s.Faces(t.Context()))(t), s.V().NumLines(), 0
	for dim, level := range faces {
		sum += len(level) * (1 - 2*((dim+lines)%2))
		for _, face := range level {
			switch generators := len(face.Generators); {
			case generators <= dim-lines, dim <= lines+1 && generators != dim-lines+1,
				dim >= len(faces)-3 && len(face.Facets) != len(faces)-1-dim:
				t.Fatalf("a face of dimension %d is %v", dim, face)
			}
		}
	}
	require.Len(t, faces, s.H().Dim()-s.H().NumEqualities()+1)
	require.Len(t, faces[lines], s.V().NumPoints())
	require.Equal(t, 1-min(s.V().NumRays(), 1), sum, "Euler's relation")
}

// requireSolid checks the volume against that of the simplices, and in space against that inside the mesh.
func requireSolid(t *testing.T, s polytope.Set, structure *polytope.Structure, o *polytope.Options) {
	t.Helper()
	ctx, n, volume := t.Context(), s.Dim(), must(polytope.Volume(t.Context(), s, o))(t)
	lower, upper, err := polytope.BoundingBox(ctx, structure.V(), o)
	require.NoError(t, err)
	share, widths := max(o.Tolerance, 1e-9), floats.SubTo(make([]float64, n), upper, lower)
	for j, width := range widths {
		share = max(share, 1e-14*math.Abs(lower[j])/width)
	}
	slack := 8 * float64(n) * share * floats.Prod(widths)
	if n <= 4 {
		cut, sum, edges := must(polytope.Triangulate(ctx, s, o))(t), 0.0, mat.NewDense(n, n, nil)
		for _, simplex := range cut.Simplices {
			for i, k := range simplex[1:] {
				floats.SubTo(edges.RawRowView(i), cut.Vertices.RawRowView(k), cut.Vertices.RawRowView(simplex[0]))
			}
			sum += math.Abs(mat.Det(edges)) / math.Gamma(float64(n+1))
		}
		require.InDelta(t, volume, sum, slack)
		require.InDelta(t, must(polytope.Volume(ctx, s, exactly))(t), volume, slack)
	}
	if n == 3 {
		mesh := must(polytope.NewMesh(ctx, s, o))(t)
		require.Len(t, mesh.Faces, structure.H().NumInequalities())
		require.InDelta(t, volume, requireClosed(t, mesh), slack)
	}
}

// requireClosed checks that each edge is passed once each way, and returns the signed volume inside.
func requireClosed(t *testing.T, mesh *polytope.Mesh) (volume float64) {
	t.Helper()
	edges := map[[2]int]int{}
	for _, face := range mesh.Faces {
		require.GreaterOrEqual(t, len(face), 3)
		for i, k := range face {
			next := face[(i+1)%len(face)]
			edges[[2]int{k, next}]++
			a, b, c := mesh.Vertices[face[0]].Sub(mesh.Vertices[0]), mesh.Vertices[k].Sub(mesh.Vertices[0]), mesh.Vertices[next].Sub(mesh.Vertices[0])
			volume += a.Dot(b.Cross(c)) / 6
		}
	}
	for edge, count := range edges {
		require.Equal(t, [2]int{1, 1}, [2]int{count, edges[[2]int{edge[1], edge[0]}]})
	}
	require.Equal(t, 2, len(mesh.Vertices)-len(edges)/2+len(mesh.Faces))
	return volume
}

func TestMeasuredShapes(t *testing.T) {
	seeds.Run(t, 40, measuredShape)
	seeds.One(t, 532, measuredShape)
}

func measuredShape(t *testing.T, rng *rand.Rand) {
	ctx, n, shape := t.Context(), []int{2, 3, 3, 3, 4, 4, 4, 5, 5, 6}[rng.IntN(10)], shapes[rng.IntN(len(shapes))]
	v, offset := shape.make(t, rng, n), gaussian(rng, n, 3)
	isCone := v.NumRays() > 0
	if isCone {
		clear(offset)
	}
	clean := must(polytope.NewStructure(ctx, must(v.Image(rotation(rng, n), offset))(t), nil))(t)
	var s polytope.Set = clean.H()
	if rng.IntN(2) == 0 || clean.H().NumInequalities() > 80 {
		s = must(v.Image(rotation(rng, n), offset))(t)
	}
	decimals := []int{0, 6, 7, 8, 9, 10, 11, 12, 17}[rng.IntN(9)]
	o := &polytope.Options{Tolerance: []float64{0, 0, 0, 1e-13, 1e-8, 1e-7, 1e-6, 1e-4, 1e-2}[rng.IntN(9)]}
	if rng.IntN(3) == 0 && n <= 4 {
		o.Method = methods[rng.IntN(len(methods))]
	}
	t.Logf("%s, %T in %d dimensions, %d decimals, %+v", shape.name, s, n, decimals, o)
	s = rounded(t, s, decimals)
	got := requireReal(t, s, o)
	if isCone {
		require.Equal(t, [][]float64{make([]float64, n)}, rowsOf(got.V().Points()))
	}
	// Noise far below the tolerance leaves no trace. The details of a zonotope can be of any size.
	noise, tolerance := math.Pow10(-decimals), o.Tolerance
	if decimals == 0 {
		noise = 2e-7
	}
	if tolerance == 0 {
		tolerance = 1e-9
	}
	if 500*noise <= tolerance && tolerance <= 1e-4 && shape.name != "zonotope" {
		require.Equal(t, must(clean.FVector(ctx))(t), must(got.FVector(ctx))(t))
	}
}

func TestMeasuredFlatAndOpenShapes(t *testing.T) {
	seeds.Run(t, 60, flatOrOpenShape)
	for _, seed := range []int{79, 91, 448, 591, 628, 879, 1445, 3677} {
		seeds.One(t, seed, flatOrOpenShape)
	}
}

// Rounding makes a flat set thin, and an open one closed far away, by amounts on either side of the tolerance.
func flatOrOpenShape(t *testing.T, rng *rand.Rand) {
	ctx, n, shape := t.Context(), 2+rng.IntN(2), shapes[rng.IntN(len(shapes))]
	v, kind := shape.make(t, rng, n), rng.IntN(4)
	// The last coordinate is constant, has a ray, has a line, or is bounded.
	last := [3][][]float64{{{0}}}
	if kind > 0 {
		last[kind%3] = append(last[kind%3], []float64{1})
	}
	v = must(must(v.Product(fromGenerators(t, last)))(t).Image(rotation(rng, n+1), gaussian(rng, n+1, 3)))(t)
	var s polytope.Set = v
	if rng.IntN(2) == 0 {
		s = must(v.ToH(ctx, nil))(t)
	}
	decimals := []int{0, 6, 7, 8, 9, 10, 11, 12, 17}[rng.IntN(9)]
	o := &polytope.Options{Tolerance: []float64{0, 0, 0, 1e-13, 1e-8, 1e-7, 1e-6, 1e-4}[rng.IntN(8)]}
	unit, shift := seeds.Disguise(rng, n+1, 12)
	t.Logf("%s of kind %d, %T in %d dimensions, %d decimals, %+v, %.1g, %.1g", shape.name, kind, s, n+1, decimals, o, unit, shift)
	switch measured := rounded(t, s, decimals).(type) {
	case *polytope.V:
		s = must(measured.Image(mat.NewDiagDense(n+1, unit), shift))(t)
	case *polytope.H:
		s = must(must(measured.Preimage(mat.NewDiagDense(n+1, unit), nil))(t).Translate(shift))(t)
	}
	requireReal(t, s, o)
}

func TestChainsOfOperations(t *testing.T) { seeds.Run(t, 5, chainOfOperations) }

// Each operation takes what the last one gave, rounding and all. Some bound the number of rows.
func chainOfOperations(t *testing.T, rng *rand.Rand) {
	ctx, n, o := t.Context(), []int{2, 2, 3, 3, 3, 3, 4, 4, 5, 6}[rng.IntN(10)], &polytope.Options{}
	var s polytope.Set = must(shapes[rng.IntN(2)].make(t, rng, n).Image(rotation(rng, n), nil))(t)
	var history []string
	defer func() { t.Log(n, history) }()
	for range 20 {
		var structure *polytope.Structure
		if n <= 4 {
			structure = requireReal(t, s, o)
		} else {
			structure = must(polytope.NewStructure(ctx, s, o))(t)
			requireLattice(t, structure)
		}
		h, v := structure.H(), structure.V()
		middle := make([]float64, n)
		for _, x := range rowsOf(v.Points()) {
			floats.AddScaled(middle, 1/float64(v.NumPoints()), x)
		}
		step, most := rng.IntN(8), 240/n
		if v.NumPoints() > most || h.NumInequalities() > most {
			step = 8
		}
		switch direction := sphere(rng, 1, n)[0]; step {
		case 0:
			s = must(v.Image(rotation(rng, n), direction))(t)
		case 1:
			s = must(h.Preimage(rotation(rng, n), direction))(t)
		case 2:
			floats.Scale(math.Pow10(-rng.IntN(13)), direction)
			s = must(v.MinkowskiSum(ctx, hullOf(t, make([]float64, n), direction), o))(t)
		case 3:
			// A cut through the middle, or one that barely touches.
			bound, _, err := v.Support(ctx, direction, o)
			require.NoError(t, err)
			bound -= (bound - floats.Dot(direction, middle)) * math.Pow10(-rng.IntN(13))
			s = must(h.Intersect(fromRows(t, append(direction, bound))))(t)
		case 4:
			floats.Scale(math.Pow10(-4-rng.IntN(10)), direction)
			s = must(must(h.Intersect(must(h.Translate(direction))(t)))(t).Reduce(ctx, o))(t)
		case 5:
			floats.Scale(math.Pow10(-4-rng.IntN(10)), direction)
			s = must(polytope.ConvexHull(ctx, []polytope.Set{h, must(v.Translate(direction))(t)}, o))(t)
		case 6:
			s = rounded(t, h, 6+rng.IntN(7))
		case 7:
			s = rounded(t, v, 6+rng.IntN(7))
		default:
			// Some of the vertices, and a simplex that keeps the set from getting thin.
			points := rowsOf(v.Points())
			points = append(points[:min(len(points), most/4)], floats.AddTo(direction, middle, slices.Repeat([]float64{-0.3}, n)))
			for j := range n {
				points = append(points, floats.AddTo(make([]float64, n), middle, axis(n, j, 0.3)))
			}
			s = hullOf(t, points...)
		}
		history = append(history, fmt.Sprint(step, counts(s)))
	}
}

func TestMeshAtAnyScale(t *testing.T) {
	for _, size := range []float64{1e-300, 1e-160, 1e-90, 1, 1e90, 1e160, 1e300} {
		var points [][]float64
		for k := range 6 {
			x, y := math.Sincos(math.Pi * float64(k) / 3)
			points = append(points, []float64{size * x, size * y, 0})
		}
		v := hullOf(t, extruded(points, axis(3, 2, size))...)
		requireClosed(t, must(polytope.NewMesh(t.Context(), v, exactly))(t))
		for _, s := range []polytope.Set{v, must(v.ToH(t.Context(), nil))(t)} {
			mesh := must(polytope.NewMesh(t.Context(), s, nil))(t)
			require.Equal(t, [2]int{12, 8}, [2]int{len(mesh.Vertices), len(mesh.Faces)}, "%T of size %v", s, size)
			for k, x := range mesh.Vertices {
				mesh.Vertices[k] = x.Mul(1 / size)
			}
			require.InDelta(t, 1.5*math.Sqrt(3), requireClosed(t, mesh), 1e-9)
		}
	}
}

// A coordinate that is mostly rounding must not blur the others.
func TestToleranceIsByCoordinate(t *testing.T) {
	v := hullOf(t, extruded([][]float64{{0, 0, 1}, {1, 0, 1}, {1, 0.999, 1}, {0.999, 1, 1}, {0, 1, 1}}, axis(3, 2, 1e-13))...)
	require.Equal(t, 7, must(v.ToH(t.Context(), nil))(t).NumInequalities())
}

// Noise is all the width that the points have along the rays.
func TestNoiseInPointsDoesNotFoldRays(t *testing.T) {
	v := fromGenerators(t, [3][][]float64{{{0, 0}, {1, 1e-10}}, {{1, 1}, {-1, 1}}})
	h := requireReal(t, v, &polytope.Options{}).H()
	require.True(t, must(h.Contains([]float64{-5, 6}, nil))(t))
	require.False(t, must(h.Contains([]float64{-7, 6}, nil))(t))
}

// Rows that are parallel but for their last digits close a strip far away. It must keep its width, and its end.
func TestRoundedStripKeepsItsWidth(t *testing.T) {
	strip := fromRows(t, []float64{1, -1, 1}, []float64{-1, 1 + 1e-10, 1}, []float64{1, -1 + 1e-10, 1}, []float64{-1, 1 - 1e-10, 1})
	s := requireReal(t, strip, &polytope.Options{})
	require.Equal(t, [3]int{4, 0, 0}, counts(s.V()))
	require.Zero(t, must(strip.Reduce(t.Context(), nil))(t).NumEqualities())
}

// The plane that cuts the tip off a needle cuts off next to nothing, but the tip is far from it.
func TestBluntNeedleKeepsItsLength(t *testing.T) {
	for _, method := range methods {
		v := hullOf(t, []float64{-1e-5, 1e-5}, []float64{1e-5, -1e-5}, []float64{1 - 1e-11, 1 + 1e-11}, []float64{1 + 1e-11, 1 - 1e-11})
		length, _, err := must(v.ToH(t.Context(), &polytope.Options{Method: method}))(t).Support(t.Context(), []float64{1, 1}, nil)
		require.NoError(t, err)
		require.InDelta(t, 2, length, 4e-9)
	}
}

func TestMeasuredFiles(t *testing.T) {
	for _, file := range corpus.Measured(t) {
		t.Run(file.Name, func(t *testing.T) {
			var s polytope.Set
			if file.P != nil {
				s = hullOf(t, file.P...)
			} else {
				s = must(polytope.NewH(file.A.Matrix(), file.B))(t)
			}
			if len(file.B) > 200 && s.Dim() > 4 && !slow {
				require.Equal(t, file.Want.Points, must(s.ToV(t.Context(), nil))(t).NumPoints())
				return
			}
			if v := requireReal(t, s, &polytope.Options{}).V(); file.Want.Points > 0 {
				require.Equal(t, file.Want.Points, v.NumPoints())
			}
			if exact := file.Want.ExactFVector; exact != nil {
				require.Equal(t, exact, must(must(polytope.NewStructure(t.Context(), s, exactly))(t).FVector(t.Context()))(t))
			}
		})
	}
}

var slow = os.Getenv("HEDRA_SLOW") != ""

// Noise turns the planes of the slivers in a cap towards sides that they don't touch. The sides must still be merged.
func TestFineCylinderWithNoise(t *testing.T) {
	points := make([][]float64, 1500)
	for k := range points {
		x, y := math.Sincos(2 * math.Pi * float64(k) / float64(len(points)))
		points[k] = []float64{x, y, 0}
	}
	v := must(hullOf(t, extruded(points, axis(3, 2, 1))...).Image(rotation(rand.New(rand.NewPCG(2, 1)), 3), nil))(t)
	require.Equal(t, 1502, must(rounded(t, v, 9).ToH(t.Context(), nil))(t).NumInequalities())
}
