package projection_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

var methods = []projection.Method{
	projection.Auto, projection.ESP, projection.ESPRecursive, projection.Parametric,
	projection.Hull, projection.FourierMotzkin, projection.Block, projection.Vertex,
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func first(n int) []int {
	keep := make([]int, n)
	for j := range keep {
		keep[j] = j
	}
	return keep
}

// rows is a system in which each row ends with its right-hand side.
type rows struct {
	dim                      int
	inequalities, equalities [][]float64
}

func sides(rows [][]float64) (a mat.Matrix, b []float64) {
	var data []float64
	for _, row := range rows {
		data, b = append(data, row[:len(row)-1]...), append(b, row[len(row)-1])
	}
	if b == nil {
		return nil, nil
	}
	return mat.NewDense(len(b), len(data)/len(b), data), b
}

func (r rows) set() *polytope.H {
	p := must(polytope.Box(nil, slices.Repeat([]float64{math.Inf(1)}, r.dim)))
	if r.inequalities != nil {
		p = must(polytope.NewH(sides(r.inequalities)))
	}
	return must(p.WithEqualities(sides(r.equalities)))
}

func rowsOf(p *polytope.H) rows {
	join := func(a *mat.Dense, b []float64) (rows [][]float64) {
		for i := range b {
			rows = append(rows, append(mat.Row(nil, i, a), b[i]))
		}
		return rows
	}
	return rows{p.Dim(), join(p.Inequalities()), join(p.Equalities())}
}

// disguise is the change of coordinates x' = unit·(x + shift).
type disguise struct{ unit, shift []float64 }

func newDisguise(rng *rand.Rand, n int) (d disguise) {
	if d.unit, d.shift = seeds.Disguise(rng, n, 12); rng.IntN(4) == 0 {
		d.unit, _ = seeds.Disguise(rng, n, 12)
	}
	return d
}

// apply returns r in the new coordinates, with its rows scaled at random.
func (d disguise) apply(rng *rand.Rand, r rows) rows {
	decades := float64(12 * rng.IntN(2))
	change := func(rows [][]float64) (changed [][]float64) {
		for _, row := range rows {
			row = slices.Clone(row)
			row[r.dim] += floats.Dot(row[:r.dim], d.shift)
			floats.Div(row[:r.dim], d.unit)
			floats.Scale(math.Pow(10, decades*(rng.Float64()-0.5)), row)
			changed = append(changed, row)
		}
		return changed
	}
	return rows{r.dim, change(r.inequalities), change(r.equalities)}
}

// undo returns the rows of a projection in the old coordinates, each of length 1.
func (d disguise) undo(p *polytope.H, keep []int) rows {
	r := rowsOf(p)
	for _, row := range slices.Concat(r.inequalities, r.equalities) {
		for k, j := range keep {
			row[k] *= d.unit[j]
			row[r.dim] -= row[k] * d.shift[j]
		}
		floats.Scale(1/max(floats.Norm(row[:r.dim], 2), 1e-300), row)
	}
	return r
}

// reference projects through the vertices, in exact arithmetic and without this package.
func reference(t *testing.T, p *polytope.H, keep []int) *polytope.Structure {
	points, rays, lines := must(p.ToV(t.Context(), &polytope.Options{Exact: true})).ExactGenerators()
	if len(points) == 0 {
		return nil
	}
	pick := func(generators [][]*big.Rat) (picked [][]*big.Rat) {
		for _, g := range generators {
			x := make([]*big.Rat, len(keep))
			for k, j := range keep {
				x[k] = g[j]
			}
			picked = append(picked, x)
		}
		return picked
	}
	return must(polytope.NewStructure(t.Context(), must(polytope.NewExactV(pick(points), pick(rays), pick(lines))), nil))
}

// requireSame checks that got is a minimal form of want: each of its inequalities holds, and touches the generators of one facet.
// It returns the number of that facet for each.
func requireSame(t *testing.T, want *polytope.Structure, got rows, tolerance float64, context any) (facets []int) {
	t.Helper()
	require.Len(t, got.equalities, want.H().NumEqualities(), context)
	require.Len(t, got.inequalities, want.H().NumInequalities(), context)
	v := want.V()
	heights := func(row []float64, generators *mat.Dense, count int, weight float64) (heights []float64) {
		for k := range count {
			x := generators.RawRowView(k)
			heights = append(heights, (floats.Dot(row[:got.dim], x)-weight*row[got.dim])/(weight+floats.Norm(x, 2)))
		}
		return heights
	}
	for i, row := range slices.Concat(got.inequalities, got.equalities) {
		all := append(heights(row, v.Points(), v.NumPoints(), 1), heights(row, v.Rays(), v.NumRays(), 0)...)
		require.LessOrEqual(t, floats.Norm(heights(row, v.Lines(), v.NumLines(), 0), 1), tolerance, context)
		if i >= len(got.inequalities) {
			require.LessOrEqual(t, floats.Norm(all, math.Inf(1)), tolerance, context)
			continue
		}
		require.LessOrEqual(t, floats.Max(all), tolerance, context)
		facet := slices.IndexFunc(want.FacetGenerators(), func(generators []int) bool {
			return !slices.ContainsFunc(generators, func(k int) bool { return all[k] < -tolerance })
		})
		require.True(t, facet >= 0 && !slices.Contains(facets, facet), "%v: row %v is no new facet", context, row)
		facets = append(facets, facet)
	}
	return facets
}

// requireConformance projects a disguised copy of r by every method, and checks all that is returned.
func requireConformance(t *testing.T, rng *rand.Rand, r rows, keep []int) {
	t.Helper()
	plain, d := r.set(), newDisguise(rng, r.dim)
	want, p := reference(t, plain, keep), d.apply(rng, r).set()
	tolerance := 1e-9
	if d.shift[0] != 0 {
		tolerance = 1e-6
	}
	var order []int
	var details []projection.Facet
	for _, method := range methods {
		got, err := projection.ProjectDetailed(t.Context(), p, keep, &projection.Options{Method: method, Workers: 1})
		require.NoError(t, err, method)
		if want == nil {
			require.Equal(t, rowsOf(must(polytope.Empty(len(keep)))), rowsOf(got.Set), method)
			continue
		}
		if method != projection.Auto {
			require.Equal(t, method, got.Method, "the method gave up")
		}
		facets := requireSame(t, want, d.undo(got.Set, keep), tolerance, method)
		if method == projection.Auto {
			order, details = facets, got.Facets
		}
		require.Equal(t, order, facets, method)
		require.Equal(t, details, got.Facets, method)
	}
	if len(details) > 0 {
		requireDetails(t, plain, keep, want, order, details)
	}
}

// requireDetails checks the neighbours against the exact structure, and the equality sets against the exact generators of p.
func requireDetails(t *testing.T, p *polytope.H, keep []int, want *polytope.Structure, order []int, details []projection.Facet) {
	t.Helper()
	neighbors, planes := must(want.FacetNeighbors(t.Context())), rowsOf(want.H()).inequalities
	v := must(p.ToV(t.Context(), &polytope.Options{Exact: true}))
	points, rays := v.Points(), v.Rays()
	on := func(row []float64, columns []int, k int) bool {
		x, height := []float64(nil), -row[len(columns)]
		if k < v.NumPoints() {
			x = points.RawRowView(k)
		} else {
			x, height = rays.RawRowView(k-v.NumPoints()), 0
		}
		for c, j := range columns {
			height += row[c] * x[j]
		}
		return math.Abs(height) <= 1e-12*floats.Norm(row, 1)*(1+floats.Norm(x, 1))
	}
	given, all := rowsOf(p).inequalities, first(p.Dim())
	for i, facet := range details {
		var got []int
		for _, k := range facet.Neighbors {
			got = append(got, order[k])
		}
		require.ElementsMatch(t, neighbors[order[i]], got)
		tight := first(len(given))
		for k := range v.NumPoints() + v.NumRays() {
			if on(planes[order[i]], keep, k) {
				tight = slices.DeleteFunc(tight, func(row int) bool { return !on(given[row], all, k) })
			}
		}
		require.Equal(t, fmt.Sprint(tight), fmt.Sprint(facet.EqualitySet))
	}
}

// integerRows returns small integer rows with many ties. The set may be empty, flat or unbounded, and may have lines.
func integerRows(rng *rand.Rand) rows {
	n := 2 + rng.IntN(5)
	r, reach, sparse := rows{dim: n}, 1+rng.IntN(3), rng.IntN(2)
	row := func(least int) []float64 {
		a := make([]float64, n+1)
		for j := range n {
			a[j] = float64((rng.IntN(2*reach+1) - reach) * (1 - sparse*rng.IntN(2)))
		}
		a[n] = float64(least + rng.IntN(3))
		return a
	}
	least := []int{1, 1, 0, 0, -1}[rng.IntN(5)]
	for range 1 + rng.IntN(2*n+3) {
		r.inequalities = append(r.inequalities, row(least))
	}
	if rng.IntN(2) == 0 {
		r.inequalities = append(r.inequalities, rowsOf(jones.Cube(n, float64(reach))).inequalities...)
	}
	for rng.IntN(5) == 0 {
		if a := row(-1); rng.IntN(2) == 0 {
			r.equalities = append(r.equalities, a)
		} else {
			r.inequalities = append(r.inequalities, a, floats.ScaleTo(make([]float64, n+1), -2, a))
		}
	}
	for rng.IntN(3) == 0 {
		r.inequalities = append(r.inequalities, r.inequalities[rng.IntN(len(r.inequalities))])
	}
	rng.Shuffle(len(r.inequalities), func(i, k int) { r.inequalities[i], r.inequalities[k] = r.inequalities[k], r.inequalities[i] })
	return r
}

func someOf(rng *rand.Rand, n int) []int { return rng.Perm(n)[:1+rng.IntN(n)] }

func TestDegenerateIntegerData(t *testing.T) {
	seeds.Run(t, 80, func(t *testing.T, rng *rand.Rand) {
		r := integerRows(rng)
		requireConformance(t, rng, r, someOf(rng, r.dim))
	})
}

func TestRandomPolyhedra(t *testing.T) {
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		n := 3 + rng.IntN(3)
		r := rowsOf(jones.Tangent(rng, n+rng.IntN(2*n), n))
		for _, row := range r.inequalities {
			// Few digits keep the smallest facet well above the rounding of a shift.
			for j := range n {
				row[j] = math.Round(row[j] * 16)
			}
		}
		requireConformance(t, rng, r, rng.Perm(n)[:1+rng.IntN(n-1)])
	})
}

// A shear makes the set thin along a diagonal, which no choice of units mends. Its numbers stay exact.
func TestThinSets(t *testing.T) {
	seeds.Run(t, 24, func(t *testing.T, rng *rand.Rand) {
		r := integerRows(rng)
		r.inequalities = append(r.inequalities, rowsOf(jones.Cube(r.dim, 3)).inequalities...)
		keep, thin := rng.Perm(r.dim)[:2+rng.IntN(r.dim-1)], math.Ldexp(1, 8+rng.IntN(11))
		want := reference(t, r.set(), keep)
		if want == nil || want.H().NumEqualities() > 0 || must(polytope.AffineDim(t.Context(), r.set(), nil)) < r.dim {
			return
		}
		// The old x[i] is thin·(x[i] − x[j]) in the new coordinates.
		i, j, sheared := keep[0], keep[1], rowsOf(r.set())
		for _, row := range sheared.inequalities {
			row[i], row[j] = row[i]*thin, row[j]-row[i]*thin
		}
		for _, method := range methods {
			got := rowsOf(must(projection.Project(t.Context(), sheared.set(), keep, &projection.Options{Method: method})))
			for _, row := range got.inequalities {
				row[0], row[1] = row[0]/thin, row[1]+row[0]
				floats.Scale(1/floats.Norm(row[:got.dim], 2), row)
			}
			requireSame(t, want, got, 1e-13*thin, method)
		}
	})
}

func crossPolytope(n int) rows {
	r := rows{dim: n}
	for signs := range 1 << n {
		row := slices.Repeat([]float64{1}, n+1)
		for j := range n {
			row[j] -= float64(signs >> j & 1 * 2)
		}
		r.inequalities = append(r.inequalities, row)
	}
	return r
}

func TestCrossPolytopes(t *testing.T) {
	seeds.Run(t, 4, func(t *testing.T, rng *rand.Rand) {
		n := 3 + rng.IntN(2)
		requireConformance(t, rng, crossPolytope(n), someOf(rng, n))
		// In floats, the rows that meet at a vertex of a rotated one miss each other by rounding.
		p := jones.Rotated(rng, crossPolytope(n).set())
		want := must(must(must(p.ToV(t.Context(), nil)).Image(mat.NewDense(n, n, identity(n)).Slice(0, n-1, 0, n), nil)).ToH(t.Context(), nil))
		for _, method := range methods {
			got := must(projection.Project(t.Context(), p, first(n-1), &projection.Options{Method: method}))
			requireSame(t, must(polytope.NewStructure(t.Context(), want, nil)), rowsOf(got), 1e-9, method)
		}
	})
}

func identity(n int) []float64 {
	data := make([]float64, n*n)
	for i := range n {
		data[i*n+i] = 1
	}
	return data
}

// requireZonotope checks that got is the image of the cube [-1, 1]ⁿ under generators in general position, one per column.
func requireZonotope(t testing.TB, generators mat.Matrix, got rows, tolerance float64, context any) {
	t.Helper()
	d, n := generators.Dims()
	require.Len(t, got.inequalities, 2*combin.Binomial(n, d-1), context)
	for _, row := range got.inequalities {
		var rates mat.VecDense
		rates.MulVec(generators.T(), mat.NewVecDense(d, row[:d]))
		sizes := rates.RawVector().Data
		require.InDelta(t, floats.Norm(sizes, 1), row[d], tolerance, context)
		square := len(slices.DeleteFunc(sizes, func(rate float64) bool { return math.Abs(rate) > tolerance }))
		require.GreaterOrEqual(t, square, d-1, context)
	}
}

func TestRotatedCubes(t *testing.T) {
	seeds.Run(t, 6, func(t *testing.T, rng *rand.Rand) {
		n := 4 + rng.IntN(4)
		r, keep, d := rowsOf(jones.Rotated(rng, jones.Cube(n, 1))), rng.Perm(n)[:2+rng.IntN(3)], newDisguise(rng, n)
		floats.Scale(1e-3, d.shift)
		generators := mat.NewDense(len(keep), n, nil)
		generators.Apply(func(k, i int, _ float64) float64 { return r.inequalities[2*i][keep[k]] }, generators)
		p := d.apply(rng, r).set()
		for _, method := range methods {
			got := must(projection.Project(t.Context(), p, keep, &projection.Options{Method: method}))
			if len(keep) == n {
				require.Equal(t, 2*n, got.NumInequalities())
				continue
			}
			requireZonotope(t, generators, d.undo(got, keep), 1e-8, method)
		}
	})
}

func TestZonotopes(t *testing.T) {
	seeds.Run(t, 4, func(t *testing.T, rng *rand.Rand) {
		d := 2 + rng.IntN(3)
		n := d + 1 + rng.IntN(3)
		generators := gaussian(rng, d, n)
		for _, method := range methods {
			got := must(projection.Image(t.Context(), jones.Cube(n, 1), generators, nil, &projection.Options{Method: method}))
			requireZonotope(t, generators, rowsOf(got), 1e-9, method)
		}
	})
	// The permutohedron of five items is the sum of the ten segments e_i − e_j: flat, with a facet for each proper subset.
	segments := mat.NewDense(5, 10, nil)
	for k, pair := range combin.Combinations(5, 2) {
		segments.Set(pair[0], k, 1)
		segments.Set(pair[1], k, -1)
	}
	for _, method := range methods {
		got := must(projection.Image(t.Context(), jones.Cube(10, 1), segments, nil, &projection.Options{Method: method}))
		require.Equal(t, []int{1, 30}, []int{got.NumEqualities(), got.NumInequalities()}, method)
	}
}

func gaussian(rng *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a
}

func TestExactData(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		r, plain := integerRows(rng), rng.IntN(2) == 0
		if !plain {
			// Details far below any tolerance must be kept.
			row := r.inequalities[rng.IntN(len(r.inequalities))]
			row[rng.IntN(len(row))] += 0x1p-48
		}
		p, keep := r.set(), someOf(rng, r.dim)
		want := reference(t, p, keep)
		var previous string
		for _, method := range [...]projection.Method{projection.Auto, methods[1+rng.IntN(7)]} {
			detailed := must(projection.ProjectDetailed(t.Context(), p, keep, &projection.Options{Method: method, Exact: true}))
			got := detailed.Set
			require.True(t, got.IsExact())
			if text := string(must(got.MarshalJSON())); previous == "" {
				previous = text
			} else {
				require.Equal(t, previous, text, method)
			}
			if want == nil {
				require.True(t, must(got.IsEmpty(t.Context(), nil)))
				continue
			}
			require.Equal(t, want.H().NumInequalities(), got.NumInequalities(), method)
			require.Equal(t, want.H().NumEqualities(), got.NumEqualities(), method)
			require.True(t, must(polytope.Equal(t.Context(), got, want.V(), nil)), method)
			if plain && method == projection.Auto && got.NumInequalities() > 0 {
				requireDetails(t, p, keep, want, requireSame(t, want, rowsOf(got), 1e-9, method), detailed.Facets)
			}
		}
	})
}
