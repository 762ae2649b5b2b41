package polytope_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/polytope"
)

// degenerateRows returns small integer rows, many through one point, some opposite.
func degenerateRows(rng *rand.Rand) [][]float64 {
	n := 1 + rng.IntN(5)
	rows := make([][]float64, 1+rng.IntN(24))
	loose := 1 + rng.IntN(8)
	for i := range rows {
		rows[i] = make([]float64, n+1)
		for j := range n {
			rows[i][j] = float64(rng.IntN(5) - 2)
		}
		if rng.IntN(loose) > 0 {
			rows[i][n] = float64(1 + rng.IntN(3))
		}
		if i > 0 && rng.IntN(25) == 0 {
			floats.ScaleTo(rows[i], -2, rows[rng.IntN(i)])
		}
	}
	return rows
}

// reduceExactly is the textbook method, with one exact LP per row and question. It
// returns the number of equalities, -1 if the set is empty, and the facets' rows.
func reduceExactly(t *testing.T, rows [][]float64) (equalities int, facets []int) {
	t.Helper()
	n := len(rows[0]) - 1
	a, b := fromRows(t, rows...).Inequalities()
	extreme := func(i int, maximize bool) (float64, error) {
		r, err := lp.Solve(t.Context(), &lp.Problem{C: rows[i][:n], A: a, RowUpper: b, Maximize: maximize}, &lp.Options{Exact: true})
		return r.Value, err
	}
	tight := mat.NewDense(len(rows), n, nil)
	var others []int
	for i, row := range rows {
		least, err := extreme(i, false)
		if errors.Is(err, lp.ErrInfeasible) {
			return -1, nil
		}
		if least == row[n] {
			tight.SetRow(i, row[:n])
		} else {
			others = append(others, i)
		}
	}
	for _, i := range slices.Backward(others) {
		b[i] = inf
		if most, _ := extreme(i, true); most > rows[i][n] {
			b[i], facets = rows[i][n], append(facets, i)
		}
	}
	slices.Reverse(facets)
	var svd mat.SVD
	require.True(t, svd.Factorize(tight, mat.SVDNone))
	return svd.Rank(1e-10), facets
}

func requireRows(t *testing.T, rows [][]float64, want []int, got *polytope.H) {
	t.Helper()
	require.Equal(t, len(want), got.NumInequalities())
	a, b := got.Inequalities()
	for k, i := range want {
		require.Equal(t, rows[i], append(mat.Row(nil, k, a), b[k]), "row %d", i)
	}
}

func requireEmpty(t *testing.T, p *polytope.H) {
	t.Helper()
	requireRows(t, [][]float64{append(make([]float64, p.Dim()), -1)}, []int{0}, p)
}

func TestReduceMatchesExactArithmetic(t *testing.T) {
	seeds.Run(t, 300, func(t *testing.T, rng *rand.Rand) {
		rows := degenerateRows(rng)
		equalities, facets := reduceExactly(t, rows)
		got, err := fromRows(t, rows...).Reduce(t.Context(), nil)
		require.NoError(t, err)
		hull, err := fromRows(t, rows...).AffineHull(t.Context(), nil)
		require.NoError(t, err)
		if equalities < 0 {
			requireEmpty(t, got)
			requireEmpty(t, hull)
			return
		}
		require.Equal(t, equalities, got.NumEqualities())
		require.Equal(t, equalities, hull.NumEqualities())
		require.Zero(t, hull.NumInequalities())
		requireRows(t, rows, facets, got)

		kept, err := fromRows(t, rows...).Irredundant(t.Context(), &polytope.Options{Exact: true})
		require.NoError(t, err)
		require.Equal(t, facets, kept.Inequalities)
		require.Len(t, kept.Hidden, equalities)
	})
}

// disguiseRows moves a set and changes its units, and repeats, scales and shuffles its rows.
func disguiseRows(rng *rand.Rand, rows [][]float64, unit, shift []float64) (moved [][]float64) {
	n := len(unit)
	for _, row := range rows {
		for range 1 + rng.IntN(2) {
			a := floats.MulTo(make([]float64, n), row[:n], unit)
			a = append(a, row[n]+floats.Dot(a, shift))
			floats.Scale(math.Pow(10, 16*rng.Float64()-8), a)
			moved = append(moved, a)
		}
	}
	rng.Shuffle(len(moved), func(i, j int) { moved[i], moved[j] = moved[j], moved[i] })
	return moved
}

func TestReduceSurvivesTransformations(t *testing.T) { seeds.Run(t, 1000, reduceInDisguise) }

func reduceInDisguise(t *testing.T, rng *rand.Rand) {
	rows := degenerateRows(rng)
	want, err := fromRows(t, rows...).Reduce(t.Context(), nil)
	require.NoError(t, err)
	n := want.Dim()
	unit, shift := seeds.Disguise(rng, n, 12)
	moved := disguiseRows(rng, rows, unit, shift)
	got, err := fromRows(t, moved...).Reduce(t.Context(), nil)
	require.NoError(t, err)
	require.Equal(t, want.NumEqualities(), got.NumEqualities())
	require.Equal(t, want.NumInequalities(), got.NumInequalities())
}

func TestReduceCloseCalls(t *testing.T) {
	square := [][]float64{{1, 0, 1}, {-1, 0, 1}, {0, 1, 1}, {0, -1, 1}}
	noise := math.Cos(math.Pi / 2)
	for name, c := range map[string]struct {
		rows       [][]float64
		equalities int
		facets     []int
	}{
		"a corner shaved by 1e-7":  {append(square[:4:4], []float64{1, 1, 2 - 1e-7}), 0, []int{0, 1, 2, 3, 4}},
		"a corner shaved by 1e-12": {append(square[:4:4], []float64{1, 1, 2 - 1e-12}), 0, []int{0, 1, 2, 3}},
		"a thin box":               {[][]float64{{1, 0, 1}, {-1, 0, 0}, {0, 1, 1e-12}, {0, -1, 0}}, 0, []int{0, 1, 2, 3}},
		"a thin diagonal":          {[][]float64{{1, 0, 1}, {-1, 0, 0}, {1, 1, 1e-12}, {-1, -1, 0}}, 1, []int{0, 1}},
		"a detail in a huge box":   {[][]float64{{1, 0, 1e12}, {0, 1, 1e12}, {-1, 0, 0}, {0, -1, 0}, {-1, -1, -1}}, 0, []int{0, 1, 2, 3, 4}},
		"a wedge with its tip cut": {[][]float64{{-1e-6, 1, 0}, {-1e-6, -1, 0}, {1, 0, 1}, {-1, 0, -1e-3}}, 0, []int{0, 1, 2, 3}},
		"a segment with noise":     {[][]float64{{noise, 1, 0}, {0, -1, 0}, {1, noise, 1}, {-1, 0, 1}}, 1, []int{2, 3}},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := fromRows(t, c.rows...).Reduce(t.Context(), nil)
			require.NoError(t, err)
			require.Equal(t, c.equalities, got.NumEqualities())
			requireRows(t, c.rows, c.facets, got)
		})
	}
}

// mostlyRedundant returns m rows in 6-D: 200 tangent to the unit sphere, and the
// rest clear of the polytope that those bound.
func mostlyRedundant(t testing.TB, m int) *polytope.H {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	rows := make([][]float64, m)
	for i := range rows {
		a := make([]float64, 6)
		for j := range a {
			a[j] = rng.NormFloat64()
		}
		rows[i] = append(a, floats.Norm(a, 2))
		if i >= 200 {
			rows[i][6] *= 2 + rng.Float64()
		}
	}
	rng.Shuffle(m, func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	return fromRows(t, rows...)
}

func TestReduceManyRows(t *testing.T) {
	var last polytope.Progress
	got, err := mostlyRedundant(t, 3000).Reduce(t.Context(), &polytope.Options{Progress: func(p polytope.Progress) { last = p }})
	require.NoError(t, err)
	require.Equal(t, 200, got.NumInequalities())
	require.Equal(t, 3000, last.Total)
	require.Greater(t, last.Done, 2000)
}

func BenchmarkReduce(b *testing.B) {
	for _, m := range []int{1000, 10000, 100000} {
		b.Run(strconv.Itoa(m), func(b *testing.B) {
			p := mostlyRedundant(b, m)
			for b.Loop() {
				got, err := p.Reduce(b.Context(), nil)
				require.NoError(b, err)
				require.Equal(b, 200, got.NumInequalities())
			}
		})
	}
}

// Rounding leaves a far point a tiny polytope or nothing at all, and both must read as a point.
func TestReduceShiftedPoints(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(5)
		var rows [][]float64
		for {
			rows = append(rows, make([]float64, n+1))
			for j := range n {
				rows[len(rows)-1][j] = float64(rng.IntN(5) - 2)
			}
			if len(rows) > n && len(rows)%3 == 0 {
				hull, err := fromRows(t, rows...).AffineHull(t.Context(), nil)
				require.NoError(t, err)
				if hull.NumEqualities() == n {
					break
				}
			}
		}
		for range 8 {
			shift := make([]float64, n)
			for j := range shift {
				shift[j] = 1e6 * rng.NormFloat64()
			}
			moved := disguiseRows(rng, rows, slices.Repeat([]float64{1}, n), shift)
			got, err := fromRows(t, moved...).Reduce(t.Context(), nil)
			require.NoError(t, err)
			require.Equal(t, [2]int{n, 0}, [2]int{got.NumEqualities(), got.NumInequalities()})
		}
	})
}

func TestReduceAtTheEdgeOfRounding(t *testing.T) {
	// The point (-4270, -630497), whose small coordinate is pinned by rows with large terms.
	point, err := fromRows(t, [][]float64{
		{0.0027645248784429243, 0.0027645248784429243, -1754.8270824534866},
		{-0.015346641563780381, 0.015346641563780381, -9610.486148204694},
		{-1.9306475270468334e-08, 1.9306475270468334e-08, -0.012090242180112969},
		{-0.004797847670141526, 0, 20.484246879457032},
		{8.28368953367864e+07, 8.28368953367864e+07, -5.258206518482552e+13},
		{-3.9558684243760506e-07, -3.9558684243760506e-07, 0.2511051754262958},
		{1.0792749356375044, -0.5396374678187522, 335631.75905625377},
		{-2.999657479929229e-06, 0, 0.012806935233704022},
		{28.658105113496127, -14.329052556748064, 8.912066715215845e+06},
	}...).Reduce(t.Context(), nil)
	require.NoError(t, err)
	require.Equal(t, [2]int{2, 0}, [2]int{point.NumEqualities(), point.NumInequalities()})

	// A flat set whose bounding box is measured at the origin alone, and which has other vertices.
	seeds.One(t, 51716, reduceInDisguise)
}

// Noise closes an open prism far away. Near the origin it must keep every side.
func TestReduceKeepsTheSidesOfANoisyPrism(t *testing.T) {
	seeds.Run(t, 100, noisyPrism)
	for _, seed := range []int{245, 1862, 3121, 3959} {
		seeds.One(t, seed, noisyPrism)
	}
}

func noisyPrism(t *testing.T, rng *rand.Rand) {
	n, sides, noise := 3+rng.IntN(2), 4+rng.IntN(9), math.Pow10(-8-rng.IntN(9))
	var rows [][]float64
	for k := range sides {
		rows = append(rows, axis(n+1, n, 1))
		rows[k][0], rows[k][1] = math.Sincos(2 * math.Pi * float64(k) / float64(sides))
	}
	for j := 2; j < n; j++ {
		for _, sign := range []float64{1, -1}[:rng.IntN(2+min(j-2, 1))] {
			rows = append(rows, append(axis(n, j, sign), 1))
		}
	}
	turn, turned := rotation(rng, n), mat.NewVecDense(n, nil)
	for _, row := range rows {
		turned.MulVec(turn, mat.NewVecDense(n, row[:n]))
		floats.AddTo(row[:n], turned.RawVector().Data, gaussian(rng, n, noise))
	}
	kept := must(fromRows(t, rows...).Irredundant(t.Context(), nil))(t)
	require.Empty(t, kept.Hidden)
	require.Len(t, kept.Inequalities, len(rows))
}
