package polytope_test

import (
	"bytes"
	"context"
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

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
)

var methods = []polytope.Method{polytope.Auto, polytope.DoubleDescription, polytope.Pivoting, polytope.Incremental, polytope.PrimalDual}

var exactly = &polytope.Options{Exact: true}

func hullOf(t testing.TB, points ...[]float64) *polytope.V {
	t.Helper()
	return must(polytope.NewV(corpus.Rows(points).Matrix(), nil, nil))(t)
}

func cube(t testing.TB, n int) *polytope.H {
	t.Helper()
	return box(t, slices.Repeat([]float64{-1}, n), slices.Repeat([]float64{1}, n))
}

// degenerateGenerators returns small integer points, rays and lines, often flat and repeated.
func degenerateGenerators(rng *rand.Rand) (blocks [3][][]float64) {
	n := 1 + rng.IntN(5)
	for of, count := range [...]int{1 + rng.IntN(24), max(rng.IntN(10)-5, 0), max(rng.IntN(12)-9, 0)} {
		for range count {
			x := make([]float64, n)
			for j := range x {
				x[j] = float64(rng.IntN(4) - 1)
			}
			blocks[of] = append(blocks[of], x)
		}
	}
	if n > 1 && rng.IntN(4) == 0 {
		for _, x := range slices.Concat(blocks[:]...) {
			x[0] = x[1] - 2*x[n-1]
		}
	}
	return blocks
}

func fromGenerators(t testing.TB, blocks [3][][]float64) *polytope.V {
	t.Helper()
	return must(polytope.NewV(corpus.Rows(blocks[0]).Matrix(), corpus.Rows(blocks[1]).Matrix(), corpus.Rows(blocks[2]).Matrix()))(t)
}

func degenerateSet(t testing.TB, rng *rand.Rand) polytope.Set {
	t.Helper()
	if rng.IntN(2) == 0 {
		return fromRows(t, degenerateRows(rng)...)
	}
	return fromGenerators(t, degenerateGenerators(rng))
}

// The vertices are the feasible solutions of all square subsystems.
func TestVerticesMatchBruteForce(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		rows := degenerateRows(rng)
		p := fromRows(t, rows[:min(len(rows), 12)]...)
		a, b := p.Inequalities()
		n := p.Dim()
		var want [][]float64
		for _, basis := range combin.Combinations(max(len(b), n), n) {
			square, side := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
			for k := 0; k < n && basis[k] < len(b); k++ {
				square.SetRow(k, a.RawRowView(basis[k]))
				side.SetVec(k, b[basis[k]])
			}
			var x, values mat.VecDense
			if math.Abs(mat.Det(square)) < 0.5 || x.SolveVec(square, side) != nil {
				continue
			}
			values.MulVec(a, &x)
			values.SubVec(&values, mat.NewVecDense(len(b), b))
			known := func(y []float64) bool { return floats.EqualApprox(y, x.RawVector().Data, 1e-9) }
			if mat.Max(&values) < 1e-9 && !slices.ContainsFunc(want, known) {
				want = append(want, x.RawVector().Data)
			}
		}
		for _, method := range methods {
			if v := must(p.ToV(t.Context(), &polytope.Options{Method: method}))(t); v.NumLines() == 0 {
				requireSamePoints(t, want, rowsOf(v.Points()), 1e-10)
			} else {
				require.Empty(t, want)
			}
		}
	})
}

func TestMethodsAndArithmeticsAgree(t *testing.T) { seeds.Run(t, 100, methodsAgree) }

// The vertices differ only by rounding in a coordinate along which the set is unbounded.
func TestRoundedVerticesGiveNoScale(t *testing.T) {
	seeds.One(t, 2685, methodsAgree)
	seeds.One(t, 6276, methodsAgree)
}

func methodsAgree(t *testing.T, rng *rand.Rand) {
	ctx, s := t.Context(), degenerateSet(t, rng)
	want := must(polytope.NewStructure(ctx, s, exactly))(t)
	require.True(t, must(polytope.Equal(ctx, want.H(), want.V(), exactly))(t))
	require.True(t, must(polytope.Equal(ctx, s, want.V(), exactly))(t))
	require.True(t, must(polytope.Equal(ctx, s, want.H(), exactly))(t))
	// Both forms are minimal by the LP methods too, and convert back to as many rows.
	for _, o := range []*polytope.Options{nil, exactly} {
		require.Equal(t, counts(want.H()), counts(must(want.H().Reduce(ctx, o))(t)))
		require.Equal(t, counts(want.V()), counts(must(want.V().Reduce(ctx, o))(t)))
		require.Equal(t, counts(want.H()), counts(must(want.V().ToH(ctx, o))(t)))
		require.Equal(t, counts(want.V()), counts(must(want.H().ToV(ctx, o))(t)))
		if v, ok := s.(*polytope.V); ok {
			require.Equal(t, counts(want.V()), counts(must(v.Reduce(ctx, o))(t)))
		}
	}
	for _, method := range methods {
		for _, exact := range []bool{false, true} {
			got := must(polytope.NewStructure(ctx, s, &polytope.Options{Method: method, Exact: exact}))(t)
			require.Equal(t, counts(want.H()), counts(got.H()), "method %d, exact %v", method, exact)
			require.Equal(t, counts(want.V()), counts(got.V()), "method %d, exact %v", method, exact)
			require.Equal(t, must(want.FVector(ctx))(t), must(got.FVector(ctx))(t))
			require.True(t, must(polytope.Equal(ctx, got.H(), want.V(), nil))(t))
			require.True(t, must(polytope.Equal(ctx, got.V(), want.V(), nil))(t))
			requireIncidence(t, got)
		}
	}
}

// requireIncidence checks the incidence against the numbers, and Euler's relation.
func requireIncidence(t *testing.T, s *polytope.Structure) {
	t.Helper()
	v := s.V()
	a, b := s.H().Inequalities()
	for f, on := range s.FacetGenerators() {
		for k, x := range slices.Concat(rowsOf(v.Points()), rowsOf(v.Rays())) {
			gap := floats.Dot(a.RawRowView(f), x)
			if k < v.NumPoints() {
				gap -= b[f]
			}
			require.Equal(t, slices.Contains(on, k), gap > -1e-9)
		}
	}
	sum := 0
	for dim, count := range must(s.FVector(t.Context()))(t) {
		sum += count * (1 - 2*((dim+v.NumLines())%2))
	}
	if v.NumPoints() > 0 && v.NumRays() == 0 {
		require.Equal(t, 1, sum)
	} else {
		require.Zero(t, sum)
	}
}

func TestConversionSurvivesTransformations(t *testing.T) {
	seeds.Run(t, 500, func(t *testing.T, rng *rand.Rand) {
		var original, disguised polytope.Set
		// repeat lists each row once or twice, changed, in random order.
		repeat := func(rows [][]float64, change func([]float64) []float64) (result [][]float64) {
			for _, row := range rows {
				for range 1 + rng.IntN(2) {
					result = append(result, change(slices.Clone(row)))
				}
			}
			rng.Shuffle(len(result), func(i, j int) { result[i], result[j] = result[j], result[i] })
			return result
		}
		stretch := func(x []float64) []float64 { return floats.ScaleTo(x, math.Pow(10, 16*rng.Float64()-8), x) }
		var unit, shift []float64
		if rng.IntN(2) == 0 {
			rows := degenerateRows(rng)
			n := len(rows[0]) - 1
			unit, shift = seeds.Disguise(rng, n, 12)
			original, disguised = fromRows(t, rows...), fromRows(t, repeat(rows, func(row []float64) []float64 {
				row[n] += floats.Dot(floats.DivTo(row[:n], row[:n], unit), shift)
				return stretch(row)
			})...)
		} else {
			blocks := degenerateGenerators(rng)
			unit, shift = seeds.Disguise(rng, len(blocks[0][0]), 12)
			direction := func(x []float64) []float64 { return stretch(floats.MulTo(x, x, unit)) }
			original, disguised = fromGenerators(t, blocks), fromGenerators(t, [3][][]float64{
				repeat(blocks[0], func(x []float64) []float64 { return floats.AddTo(x, floats.MulTo(x, x, unit), shift) }),
				repeat(blocks[1], direction), repeat(blocks[2], direction),
			})
		}
		want := must(polytope.NewStructure(t.Context(), original, nil))(t)
		o := &polytope.Options{Method: methods[rng.IntN(len(methods))]}
		got := must(polytope.NewStructure(t.Context(), disguised, o))(t)
		require.Equal(t, counts(want.H()), counts(got.H()), "%T %v %v %v", original, unit, shift, o.Method)
		require.Equal(t, counts(want.V()), counts(got.V()), "%T %v %v %v", original, unit, shift, o.Method)
		if volume := must(polytope.Volume(t.Context(), original, nil))(t); volume > 0 && volume < inf {
			require.InEpsilon(t, volume*floats.Prod(unit), must(polytope.Volume(t.Context(), disguised, o))(t), 1e-6)
		}
	})
}

func sphere(rng *rand.Rand, count, n int) [][]float64 {
	points := make([][]float64, count)
	for i := range points {
		for range n {
			points[i] = append(points[i], rng.NormFloat64())
		}
		floats.Scale(1/floats.Norm(points[i], 2), points[i])
	}
	return points
}

// A rotation turns every tie of these sets into rounding noise.
func TestRotatedSets(t *testing.T) {
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(4)
		var qr mat.QR
		var rotation mat.Dense
		qr.Factorize(corpus.Rows(sphere(rng, n, n)).Matrix())
		qr.QTo(&rotation)
		grid := make([][]float64, 120)
		for i := range grid {
			for j := range n {
				grid[i] = append(grid[i], float64(rng.IntN(5)-2)/2)
				if i < 1<<n {
					grid[i][j] = float64(1 - 2*(i>>j&1))
				}
			}
		}
		points := must(hullOf(t, grid...).Image(&rotation, nil))(t)
		cross := must(polytope.Polar(t.Context(), points, nil))(t)
		for _, method := range []polytope.Method{polytope.Auto, polytope.DoubleDescription, polytope.Incremental} {
			o := &polytope.Options{Method: method}
			for set, want := range map[polytope.Set][2]int{points: {2 * n, 1 << n}, cross: {1 << n, 2 * n}} {
				s := must(polytope.NewStructure(t.Context(), set, o))(t)
				require.Equal(t, want, [2]int{s.H().NumInequalities(), s.V().NumPoints()}, "method %d", method)
			}
			require.InEpsilon(t, 1<<n, must(polytope.Volume(t.Context(), points, o))(t), 1e-9)
		}
	})
}

func TestHullsOfSpheres(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	s := must(polytope.NewStructure(t.Context(), hullOf(t, sphere(rng, 2000, 3)...), nil))(t)
	require.Equal(t, []int{2000, 3*2000 - 6, 2*2000 - 4, 1}, must(s.FVector(t.Context()))(t))

	points := hullOf(t, sphere(rng, 40, 5)...)
	want := must(polytope.NewStructure(t.Context(), points, exactly))(t).FacetGenerators()
	for _, method := range methods {
		var first *polytope.H
		for _, workers := range []int{1, 2, 8} {
			s := must(polytope.NewStructure(t.Context(), points, &polytope.Options{Method: method, Workers: workers}))(t)
			require.Equal(t, want, s.FacetGenerators())
			if first == nil {
				first = s.H()
			}
			require.Equal(t, first, s.H())
		}
	}
}

// The cyclic polytope's facets are known by Gale's evenness condition, and its data is far beyond floats.
func TestExactCyclicPolytope(t *testing.T) {
	const count, n = 12, 6
	points := make([][]*big.Rat, count)
	for i := range points {
		x := big.NewRat(1e9+int64(i), 1e9+7)
		for power := new(big.Rat).Set(x); len(points[i]) < n; power = new(big.Rat).Mul(power, x) {
			points[i] = append(points[i], power)
		}
	}
	v := must(polytope.NewExactV(points, nil, nil))(t)
	for _, method := range methods {
		h := must(v.ToH(t.Context(), &polytope.Options{Method: method}))(t)
		require.True(t, h.IsExact())
		require.Equal(t, count*combin.Binomial(count-n/2, n/2)/(count-n/2), h.NumInequalities())
		back, _, _ := must(must(polytope.NewExactH(h.ExactInequalities()))(t).ToV(t.Context(), nil))(t).ExactGenerators()
		require.ElementsMatch(t, texts(points), texts(back))
	}
}

// The sizes straddle those at which pivoting leaves machine words, at the start or on its way.
func TestPivotingAtEverySizeOfInteger(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(4)
		a, b := make([][]*big.Rat, n+rng.IntN(10)), []*big.Rat{}
		for i := range a {
			size := int64(1) << rng.IntN(1+rng.IntN(min(160/n, 61)))
			for range n {
				a[i] = append(a[i], big.NewRat(rng.Int64N(2*size+1)-size, 1))
			}
			b = append(b, big.NewRat(size*rng.Int64N(3), 1))
		}
		p := must(polytope.NewExactH(a, b))(t)
		points, rays, _ := must(p.ToV(t.Context(), &polytope.Options{Method: polytope.DoubleDescription}))(t).ExactGenerators()
		v := must(p.ToV(t.Context(), &polytope.Options{Method: polytope.Pivoting}))(t)
		gotPoints, gotRays, lines := v.ExactGenerators()
		require.Len(t, gotPoints, len(points))
		require.Len(t, gotRays, len(rays))
		require.True(t, must(polytope.Equal(t.Context(), p, v, nil))(t))
		if len(lines) == 0 {
			require.ElementsMatch(t, texts(points), texts(gotPoints))
			require.ElementsMatch(t, texts(rays), texts(gotRays))
		}
	})
}

func texts(rows [][]*big.Rat) (all []string) {
	for _, row := range rows {
		all = append(all, fmt.Sprint(row))
	}
	return all
}

func TestConversionStops(t *testing.T) {
	for _, method := range methods {
		_, err := cube(t, 12).ToV(t.Context(), &polytope.Options{Method: method, MaxOutput: 500})
		require.ErrorIs(t, err, polytope.ErrLimit)

		ctx, cancel := context.WithTimeout(t.Context(), 50e6)
		_, err = cube(t, 40).ToV(ctx, &polytope.Options{Method: method, MaxOutput: math.MaxInt})
		cancel()
		require.ErrorIs(t, err, context.DeadlineExceeded)
	}
}

func TestStandardConversions(t *testing.T) {
	files := corpus.StandardConversions(t)
	if !slow {
		files = files[:6]
	}
	for _, file := range files {
		s := must(polytope.ReadCDD(bytes.NewReader(file.Text)))(t)
		if _, ok := s.(*polytope.V); ok {
			require.Equal(t, file.Rows, must(s.ToH(t.Context(), nil))(t).NumInequalities(), file.Name)
		} else {
			require.Equal(t, file.Rows, must(s.ToV(t.Context(), nil))(t).NumPoints(), file.Name)
		}
	}
}
