package polytope_test

import (
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
)

// The random unions of these tests have horizontal, vertical and diagonal rows with small integer bounds. Every face
// of the arrangement of such lines has a point on the grid of quarters, so looking at each of those decides any question.

type octagons [][][3]float64 // by piece, its rows

var compass = [8][2]float64{{1, 0}, {0, 1}, {1, 1}, {1, -1}, {-1, 0}, {0, -1}, {-1, -1}, {-1, 1}}

// randomOctagons returns pieces that may be empty, flat or unbounded.
func randomOctagons(rng *rand.Rand, count int) (u octagons) {
	for range count {
		x, y := float64(rng.IntN(3)-1), float64(rng.IntN(3)-1)
		var rows [][3]float64
		for k, a := range compass {
			if rng.IntN(10) < [...]int{8, 8, 3, 3}[k%4] || k == 7 && rows == nil {
				rows = append(rows, [3]float64{a[0], a[1], a[0]*x + a[1]*y + float64(rng.IntN(3))})
			}
		}
		if rng.IntN(20) == 0 {
			rows[0][2] -= 2
		}
		u = append(u, rows)
	}
	return u
}

// recut splits the pieces along random lines.
func (u octagons) recut(rng *rand.Rand, times int) octagons {
	u = slices.Clone(u)
	for range times {
		k, a, b := rng.IntN(len(u)), compass[rng.IntN(8)], float64(rng.IntN(3)-1)
		u = append(u, append(slices.Clone(u[k]), [3]float64{-a[0], -a[1], -b}))
		u[k] = append(slices.Clone(u[k]), [3]float64{a[0], a[1], b})
	}
	rng.Shuffle(len(u), func(i, j int) { u[i], u[j] = u[j], u[i] })
	return u
}

func (u octagons) has(x, y float64) bool {
	return slices.ContainsFunc(u, func(rows [][3]float64) bool {
		return !slices.ContainsFunc(rows, func(r [3]float64) bool { return r[0]*x+r[1]*y > r[2]+1e-4 })
	})
}

// everywhere reports whether a claim holds at each point of the grid.
func everywhere(claim func(x, y float64) bool) bool {
	for x := -9.0; x <= 9; x += 0.25 {
		for y := -9.0; y <= 9; y += 0.25 {
			if !claim(x, y) {
				return false
			}
		}
	}
	return true
}

func (u octagons) within(v octagons) bool {
	return everywhere(func(x, y float64) bool { return !u.has(x, y) || v.has(x, y) })
}

func (u octagons) convex() bool {
	hull := make([][3]float64, 8)
	for k, a := range compass {
		hull[k] = [3]float64{a[0], a[1], -inf}
	}
	everywhere(func(x, y float64) bool {
		if u.has(x, y) {
			for k, r := range hull {
				hull[k][2] = max(r[2], r[0]*x+r[1]*y)
			}
		}
		return true
	})
	return octagons{hull}.within(u)
}

// view hands octagons to the library in other coordinates, x = unit·(turn·z) − shift, and reads results back.
type view struct {
	*testing.T
	rng     *rand.Rand
	m       mat.Dense
	shift   []float64
	options *polytope.Options
}

func newView(t *testing.T, rng *rand.Rand) *view {
	unit, shift := seeds.Disguise(rng, 2, 8)
	v := &view{T: t, rng: rng, shift: shift, options: &polytope.Options{Exact: rng.IntN(6) == 0}}
	sin, cos := math.Sincos(float64(rng.IntN(2)) * rng.Float64())
	if v.options.Exact {
		sin, cos, unit, v.shift = 0, 1, []float64{1, 1}, []float64{0, 0}
	}
	v.m.Mul(mat.NewDense(2, 2, []float64{cos, -sin, sin, cos}), mat.NewDiagDense(2, unit))
	return v
}

func (v *view) union(u octagons) *polytope.Union {
	var pieces []*polytope.H
	for _, rows := range u {
		var given [][]float64
		for _, r := range rows {
			scale := 1.0
			if !v.options.Exact {
				scale = math.Pow(10, 6*v.rng.Float64()-3)
			}
			given = append(given, []float64{scale * r[0], scale * r[1], scale * r[2]})
		}
		pieces = append(pieces, must(fromRows(v, given...).Preimage(&v.m, v.shift))(v))
	}
	return must(polytope.NewUnion(2, pieces...))(v)
}

func (v *view) read(u *polytope.Union, err error) (read octagons) {
	require.NoError(v, err)
	var back mat.Dense
	require.NoError(v, back.Inverse(&v.m))
	for _, p := range u.Pieces() {
		require.Equal(v, v.options.Exact, p.IsExact())
		p = must(must(p.Preimage(&back, nil))(v).Translate(v.shift))(v)
		rows := [][3]float64{}
		add := func(a *mat.Dense, b []float64, sign float64) {
			for i := range b {
				scale := sign / math.Hypot(a.At(i, 0), a.At(i, 1))
				rows = append(rows, [3]float64{scale * a.At(i, 0), scale * a.At(i, 1), scale * b[i]})
			}
		}
		a, b := p.Equalities()
		add(a, b, 1)
		add(a, b, -1)
		a, b = p.Inequalities()
		add(a, b, 1)
		read = append(read, rows)
	}
	return read
}

func TestUnionOperationsAgainstAGrid(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		v, ctx := newView(t, rng), t.Context()
		a, b := randomOctagons(rng, 1+rng.IntN(3)), randomOctagons(rng, rng.IntN(4))
		if rng.IntN(2) == 0 {
			b = append(a.recut(rng, 4)[rng.IntN(2):], b[:len(b)/3]...)
		}
		p, q := v.union(a), v.union(b)
		require.Equal(t, a.within(nil), must(p.IsEmpty(ctx, v.options))(t))
		require.Equal(t, a.within(b), must(p.Subset(ctx, q, v.options))(t))
		require.Equal(t, a.within(b) && b.within(a), must(p.Equal(ctx, q, v.options))(t))

		both := v.read(p.Intersect(ctx, q, v.options))
		require.True(t, everywhere(func(x, y float64) bool { return both.has(x, y) == (a.has(x, y) && b.has(x, y)) }))
		rest := v.read(p.Difference(ctx, q, v.options))
		require.True(t, everywhere(func(x, y float64) bool {
			limit := false
			for k := 0; k < 25 && !limit && a.has(x, y); k++ {
				nearX, nearY := x+float64(k/5-2)/32, y+float64(k%5-2)/32
				limit = a.has(nearX, nearY) && !b.has(nearX, nearY)
			}
			return rest.has(x, y) == limit
		}))
	})
}

func TestUnionMergeAgainstAGrid(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		v := newView(t, rng)
		a := randomOctagons(rng, 1+rng.IntN(4)).recut(rng, rng.IntN(7))
		merged := v.read(v.union(a).Merge(t.Context(), v.options))
		require.True(t, a.within(merged) && merged.within(a))
		for i := range merged {
			require.False(t, merged[i:i+1].within(slices.Concat(merged[:i], merged[i+1:])))
			for j := range i {
				require.False(t, octagons{merged[i], merged[j]}.convex())
			}
		}
		whole, err := v.union(a).ToH(t.Context(), v.options)
		if !a.convex() {
			require.ErrorIs(t, err, polytope.ErrNotConvex)
			return
		}
		require.NoError(t, err)
		require.LessOrEqual(t, len(merged), 1)
		if len(merged) == 1 {
			one := v.read(polytope.NewUnion(2, whole))
			require.True(t, a.within(one) && one.within(a))
		}
	})
}

func TestUnionPontryaginDifferenceAgainstAGrid(t *testing.T) {
	test := func(t *testing.T, rng *rand.Rand) {
		v := newView(t, rng)
		a := randomOctagons(rng, 1+rng.IntN(4)).recut(rng, rng.IntN(2))
		// w is a point, a segment or a parallelogram.
		corner, sides := compass[rng.IntN(8)], [2][2]float64{}
		for k := range min(rng.IntN(5), 1+rng.IntN(2)) {
			sides[k] = compass[rng.IntN(8)]
		}
		at := func(s, r float64) (x, y float64) {
			return corner[0] + s*sides[0][0] + r*sides[1][0], corner[1] + s*sides[0][1] + r*sides[1][1]
		}
		corners := mat.NewDense(4, 2, nil)
		for k := range 4 {
			x, y := at(float64(k/2), float64(k%2))
			corners.SetRow(k, []float64{x, y})
		}
		var back mat.Dense
		require.NoError(t, back.Inverse(&v.m))
		w := must(must(polytope.NewV(corners, nil, nil))(t).Image(&back, nil))(t)
		got := v.read(v.union(a).PontryaginDifference(t.Context(), w, v.options))
		require.True(t, everywhere(func(x, y float64) bool {
			if max(math.Abs(x), math.Abs(y)) > 5 {
				return true
			}
			fits := true
			for k := 0; k < 17*17 && fits; k++ {
				dx, dy := at(float64(k/17)/16, float64(k%17)/16)
				fits = a.has(x+dx, y+dy)
			}
			return got.has(x, y) == fits
		}), "%v less %v + %v is not %v", a, corner, sides, got)
	}
	seeds.Run(t, 45, test)
	seeds.One(t, 442, test)
}

// Rows that are parallel but for noise meet very far away. That must not change a union near the origin.
func TestUnionWithNoisySlopes(t *testing.T) {
	test := func(t *testing.T, rng *rand.Rand) {
		v := &view{T: t, rng: rng, m: *mat.NewDense(2, 2, []float64{0.8, -0.6, 0.6, 0.8}), shift: []float64{0, 0}, options: new(polytope.Options)}
		noise := math.Pow(10, -11-4*rng.Float64())
		shaken := func(u octagons) *polytope.Union {
			u = slices.Clone(u)
			for k := range u {
				u[k] = slices.Clone(u[k])
				for i := range u[k] {
					floats.Add(u[k][i][:], gaussian(rng, 3, noise))
				}
			}
			return v.union(u)
		}
		a, b := randomOctagons(rng, 1+rng.IntN(4)).recut(rng, rng.IntN(4)), randomOctagons(rng, 1+rng.IntN(3))
		fewer, mergeErr := shaken(a).Merge(t.Context(), nil)
		less, err := shaken(a).Difference(t.Context(), shaken(b), nil)
		merged, rest := v.read(fewer, mergeErr), v.read(less, err)
		both := v.read(shaken(a).Intersect(t.Context(), shaken(b), nil))
		// w is too small to reach a line from the points that are tried.
		eroded := v.read(shaken(a).PontryaginDifference(t.Context(), box(t, []float64{0, 0}, []float64{0.01, 0.01}), nil))
		require.True(t, everywhere(func(x, y float64) bool {
			x, y = x+0.03, y+0.1 // off every line
			return merged.has(x, y) == a.has(x, y) && rest.has(x, y) == (a.has(x, y) && !b.has(x, y)) &&
				both.has(x, y) == (a.has(x, y) && b.has(x, y)) && eroded.has(x, y) == a.has(x, y)
		}), "noise %v: %v merges into %v, erodes to %v, and less %v leaves %v", noise, a, merged, eroded, b, rest)
	}
	seeds.Run(t, 30, test)
	for _, seed := range []int{211, 481, 1424, 2265} { // needles that the LPs find neither empty nor solid
		seeds.One(t, seed, test)
	}
}

// Noise closes a strip in a tip far away, and a piece beside it is tiny by that length. It must not be absorbed.
func TestNoisyStripKeepsItsNeighbour(t *testing.T) {
	test := func(t *testing.T, rng *rand.Rand) {
		v := &view{T: t, rng: rng, shift: []float64{0, 0}, options: new(polytope.Options)}
		sin, cos := math.Sincos(float64(rng.IntN(2)) * rng.Float64())
		v.m = *mat.NewDense(2, 2, []float64{cos, -sin, sin, cos})
		noise, gap := math.Pow(10, -10-5*rng.Float64()), []float64{-0.5, 0, 0.5}[rng.IntN(3)]
		strip := [][3]float64{{noise * rng.NormFloat64(), 1, 1}, {noise * rng.NormFloat64(), -1, float64(rng.IntN(2))}}
		strip = append(strip, [][3]float64{{-1, 0, 2}, {1, 0, 1e9}}[:rng.IntN(3)]...)
		// The neighbour is a box, a half-strip or a strip.
		beside := [][3]float64{{noise * rng.NormFloat64(), 1, 2}, {noise * rng.NormFloat64(), -1, -1 - gap}, {-1, 0, 1}, {1, 0, 1}}[:2+rng.IntN(3)]
		both := octagons{strip, beside}
		rng.Shuffle(2, func(i, j int) { both[i], both[j] = both[j], both[i] })
		require.False(t, must(v.union(both[:1]).Subset(t.Context(), v.union(both[1:]), nil))(t), both)
		merged, rest := v.read(v.union(both).Merge(t.Context(), nil)), v.read(v.union(both[:1]).Difference(t.Context(), v.union(both[1:]), nil))
		require.True(t, everywhere(func(x, y float64) bool {
			x, y = x+0.03, y+0.1
			return merged.has(x, y) == both.has(x, y) && rest.has(x, y) == (both[:1].has(x, y) && !both[1:].has(x, y))
		}), "noise %v: %v merges into %v, and leaves %v", noise, both, merged, rest)
	}
	seeds.Run(t, 40, test)
	for _, seed := range []int{67, 76} { // tips beyond 1e13
		seeds.One(t, seed, test)
	}
}

func boxes(t testing.TB, bounds ...[4]float64) *polytope.Union {
	var pieces []*polytope.H
	for _, b := range bounds {
		pieces = append(pieces, box(t, []float64{b[0], b[2]}, []float64{b[1], b[3]}))
	}
	return must(polytope.NewUnion(2, pieces...))(t)
}

func TestUnionTellsCracksFromGaps(t *testing.T) {
	for name, c := range map[string]struct {
		u      *polytope.Union
		pieces int
	}{
		"pinwheel":              {boxes(t, [4]float64{0, 2, 0, 1}, [4]float64{2, 3, 0, 2}, [4]float64{1, 3, 2, 3}, [4]float64{0, 1, 1, 3}, [4]float64{1, 2, 1, 2}), 1},
		"ring":                  {boxes(t, [4]float64{0, 2, 0, 1}, [4]float64{2, 3, 0, 2}, [4]float64{1, 3, 2, 3}, [4]float64{0, 1, 1, 3}), 4},
		"crack at zero":         {boxes(t, [4]float64{-1, 0, 0, 1}, [4]float64{1e-13, 1, 0, 1}), 1},
		"crack":                 {boxes(t, [4]float64{0, 1, 0, 1}, [4]float64{1 + 1e-11, 2, 0, 1 + 1e-11}), 1},
		"sliver":                {boxes(t, [4]float64{0, 1, 0, 1}, [4]float64{1, 1 + 1e-12, 0.25, 0.5}), 1},
		"gap":                   {boxes(t, [4]float64{0, 1, 0, 1}, [4]float64{1 + 1e-7, 2, 0, 1}), 2},
		"gap in small units":    {boxes(t, [4]float64{0, 1e-12, 0, 1e6}, [4]float64{2e-12, 3e-12, 0, 1e6}), 2},
		"gap beside huge bound": {boxes(t, [4]float64{-1e9, 0, 0, 1}, [4]float64{0.5, 1e9, 0, 1}), 2},
		"noisy segments":        {boxes(t, [4]float64{0, 0, 0, 1}, [4]float64{1e-17, 1e-17, 1, 2}), 1},
		"noisy points":          {boxes(t, [4]float64{1, 1, 1, 1}, [4]float64{1 + 1e-13, 1 + 1e-13, 1, 1}, [4]float64{3, 3, 2, 2}), 2},
		"whisker":               {boxes(t, [4]float64{0, 1, 0, 1}, [4]float64{1, 2, 0, 0}), 2},
		"half-planes":           {boxes(t, [4]float64{-inf, 0.3, -inf, inf}, [4]float64{math.Nextafter(0.3, 1), inf, -inf, inf}), 1},
	} {
		require.Equal(t, c.pieces, must(c.u.Merge(t.Context(), nil))(t).NumPieces(), name)
	}
	// A crack must not grow into a hole as wide as w.
	cracked := boxes(t, [4]float64{-2, 0, 0, 2}, [4]float64{1e-13, 2, 0, 1})
	for _, height := range []float64{0, 0.5} {
		got := must(cracked.PontryaginDifference(t.Context(), box(t, []float64{0, 0}, []float64{1, height}), nil))(t)
		require.True(t, must(got.Equal(t.Context(), boxes(t, [4]float64{-2, -1, 0, 2 - height}, [4]float64{-2, 1, 0, 1 - height}), nil))(t), "%v", got)
	}
}

// The pieces of a polytope that has been cut at random, with noise in each row, must merge into it again.
func TestUnionMergesNoisyTilings(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(4)
		whole := cube(t, n)
		pieces := []*polytope.H{whole}
		for range 12 {
			k, a := rng.IntN(len(pieces)), gaussian(rng, n, 1)
			ball := must(pieces[k].Chebyshev(t.Context(), nil))(t)
			row := append(slices.Clone(a), mat.Dot(mat.NewVecDense(n, a), mat.NewVecDense(n, ball.Center)))
			opposite := gaussian(rng, n+1, 1e-14)
			for j := range row {
				opposite[j] -= row[j]
			}
			pieces = append(pieces, must(pieces[k].Intersect(fromRows(t, opposite)))(t))
			pieces[k] = must(pieces[k].Intersect(fromRows(t, row)))(t)
		}
		rng.Shuffle(len(pieces), func(i, j int) { pieces[i], pieces[j] = pieces[j], pieces[i] })
		u := must(polytope.NewUnion(n, pieces...))(t)
		requireEqualSets(t, whole, must(u.ToH(t.Context(), nil))(t))
		require.Equal(t, 1, must(u.Merge(t.Context(), nil))(t).NumPieces())
		holed := must(polytope.NewUnion(n, pieces[1:]...))(t)
		require.False(t, must(holed.Equal(t.Context(), whole, nil))(t))
		hole := must(must(polytope.NewUnion(n, whole))(t).Difference(t.Context(), holed, nil))(t)
		requireEqualSets(t, pieces[0], must(hole.ToH(t.Context(), nil))(t))
	})
}

func TestUnionAsASet(t *testing.T) {
	ctx := t.Context()
	require.InDelta(t, 3, must(polytope.Volume(ctx, boxes(t, [4]float64{0, 2, 0, 1}, [4]float64{1, 3, 0, 1}), nil))(t), 1e-12)
	corner := boxes(t, [4]float64{0, 2, 0, 1}, [4]float64{0, 1, 0, 2})
	require.ErrorIs(t, errorOf(polytope.Volume(ctx, corner, nil)), polytope.ErrNotConvex)
	require.ErrorIs(t, errorOf(polytope.Subset(ctx, cube(t, 2), corner, nil)), polytope.ErrInvalid)
	require.True(t, must(corner.Contains([]float64{0.5, 2}, nil))(t))
	require.False(t, must(corner.Contains([]float64{1.25, 1.25}, nil))(t))
	require.True(t, must(corner.Subset(ctx, hullOf(t, []float64{0, 0}, []float64{3, 0}, []float64{0, 3}), nil))(t))
	require.True(t, must(must(boxes(t).ToH(ctx, nil))(t).IsEmpty(ctx, nil))(t))

	piece := cube(t, 2)
	u := must(polytope.NewUnion(2, piece))(t)
	before := toJSON(t, u)
	for _, p := range []*polytope.H{piece, u.Pieces()[0]} {
		require.NoError(t, json.Unmarshal([]byte(toJSON(t, cube(t, 3))), p))
	}
	require.Equal(t, before, toJSON(t, u))
	require.ErrorContains(t, errorOf(polytope.NewUnion(2, cube(t, 2), piece)), "pieces[1]")

	stopping, stop := context.WithCancel(ctx)
	defer stop()
	require.ErrorIs(t, errorOf(corner.Merge(stopping, &polytope.Options{Workers: 1, Progress: func(polytope.Progress) { stop() }})), context.Canceled)
}

func TestUnionJSONVersion1(t *testing.T) {
	text := strings.TrimSpace(string(must(os.ReadFile("testdata/union-v1.json"))(t)))
	u := new(polytope.Union)
	require.NoError(t, json.Unmarshal([]byte(text), u))
	require.Equal(t, 3, u.NumPieces())
	require.Equal(t, 1, u.Pieces()[1].NumEqualities())
	require.Equal(t, text, toJSON(t, u))
	for from, to := range map[string]string{
		`"version":1`: `"version":2`, `"dim":2`: `"dim":3`, `"exact":`: `"inexact":`, `.Union`: `.H`, `}]}`: `}]`,
		`[[`: `[[null,`, `"1/3"`: `0.3`, `{"exact":false}`: `null`, text: `{"format":"hedra/polytope.Union","version":1,"dim":2}`,
	} {
		require.ErrorIs(t, u.UnmarshalJSON([]byte(strings.Replace(text, from, to, 1))), polytope.ErrInvalid, to)
		require.Equal(t, text, toJSON(t, u))
	}
	require.NoError(t, json.Unmarshal([]byte(toJSON(t, boxes(t))), u))
	require.Equal(t, [2]int{2, 0}, [2]int{u.Dim(), u.NumPieces()})
}
