package polytope_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
)

// sure is must for the middle of an expression.
func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func drawn(rows, cols int, entry func() float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return entry() }, m)
	return m
}

// turning returns a random orthogonal matrix.
func turning(rng *rand.Rand, n int) *mat.Dense {
	var factors mat.QR
	var q mat.Dense
	factors.Factorize(drawn(n, n, rng.NormFloat64))
	factors.QTo(&q)
	return &q
}

// allCorners returns the sums of the generators with every choice of signs.
func allCorners(z *polytope.Zonotope) *polytope.V {
	points, g := mat.NewDense(1<<z.NumGenerators(), z.Dim(), nil), z.Generators()
	for k := range 1 << z.NumGenerators() {
		points.SetRow(k, z.Center())
		for i := range z.NumGenerators() {
			floats.AddScaled(points.RawRowView(k), float64(1-k>>i&1*2), g.RawRowView(i))
		}
	}
	return sure(polytope.NewV(points, nil, nil))
}

// Small integers give parallel, coplanar and zero generators, and flat sets. Turning them rounds those relations.
func TestZonotopesConvertAsTheirCornersDo(t *testing.T) {
	seeds.Run(t, 80, func(t *testing.T, rng *rand.Rand) {
		n, exact := 1+rng.IntN(4), &polytope.Options{Exact: true}
		z := sure(polytope.NewZonotope(make([]float64, n), drawn(1+rng.IntN(7), n, func() float64 { return float64(rng.IntN(2) * (rng.IntN(5) - 2)) })))
		corners := allCorners(z)
		want, vertices := sure(corners.ToH(t.Context(), exact)), sure(corners.Reduce(t.Context(), exact))
		require.True(t, sure(polytope.Equal(t.Context(), z, want, nil)))

		m := turning(rng, n)
		m.Apply(func(i, _ int, v float64) float64 { return v * math.Pow10(5*i-7) }, m)
		for _, z := range []*polytope.Zonotope{z, sure(z.Image(m, mat.Col(nil, 0, m)))} {
			h, v := sure(z.ToH(t.Context(), nil)), sure(z.ToV(t.Context(), nil))
			require.Equal(t, []int{want.NumEqualities(), want.NumInequalities(), vertices.NumPoints()}, []int{h.NumEqualities(), h.NumInequalities(), v.NumPoints()})
			require.True(t, sure(polytope.Equal(t.Context(), h, allCorners(z), nil)))
			require.True(t, sure(polytope.Equal(t.Context(), v, h, nil)))
		}
	})
}

func TestZonotopesOfRoundedGenerators(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n, unit := 2+rng.IntN(4), math.Pow10(6+rng.IntN(7))
		var g mat.Dense
		g.Mul(drawn(n+rng.IntN(4), n, func() float64 { return float64(rng.IntN(3) - 1) }), turning(rng, n))
		g.Apply(func(_, _ int, v float64) float64 { return math.Round(v*unit) / unit }, &g)
		var all mat.Dense
		all.Stack(&g, turning(rng, n))
		z := sure(polytope.NewZonotope(make([]float64, n), &all))
		h := sure(z.ToH(t.Context(), nil))
		for range 10 {
			direction := drawn(1, n, rng.NormFloat64).RawRowView(0)
			want, _, _ := z.Support(t.Context(), direction, nil)
			got, _, err := h.Support(t.Context(), direction, nil)
			require.NoError(t, err)
			require.InEpsilon(t, want, got, 1e-8)
		}
	})
}

func TestZonotopeOperationsKeepTheSupport(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(6)
		vector := func() []float64 { return drawn(1, n, rng.NormFloat64).RawRowView(0) }
		support := func(z *polytope.Zonotope, direction []float64) float64 {
			value, x, err := z.Support(t.Context(), direction, nil)
			require.NoError(t, err)
			require.InDelta(t, value, floats.Dot(x, direction), 1e-10)
			return value
		}
		a, b := sure(polytope.NewZonotope(vector(), drawn(30, n, rng.NormFloat64))), sure(polytope.NewZonotope(vector(), drawn(2, n, rng.NormFloat64)))
		m, offset, c := drawn(n, n, rng.NormFloat64), vector(), vector()
		var back mat.VecDense
		back.MulVec(m.T(), mat.NewVecDense(n, c))
		sum := sure(sure(a.Image(m, offset)).MinkowskiSum(sure(b.Scale(-2)), sure(b.Translate(offset))))
		want := support(a, back.RawVector().Data) + support(b, floats.ScaleTo(make([]float64, n), -2, c)) + support(b, c) + 2*floats.Dot(c, offset)
		require.InDelta(t, want, support(sum, c), 1e-10)

		reduced, small := sure(sum.Reduce(t.Context(), nil)), sure(sum.ReduceOrder(t.Context(), 2*n, nil))
		require.LessOrEqual(t, reduced.NumGenerators(), 32)
		require.InDelta(t, want, support(reduced, c), 1e-10)
		require.Equal(t, 2*n, small.NumGenerators())
		for range 50 {
			c := vector()
			require.GreaterOrEqual(t, support(small, c), support(sum, c)-1e-10)
		}

		_, x, _ := sum.Support(t.Context(), c, nil)
		require.True(t, sure(sum.Contains(x, nil)))
		floats.AddScaled(x, 1e-6, floats.SubTo(make([]float64, n), x, sum.Center()))
		require.False(t, sure(sum.Contains(x, nil)))
	})
}

// The largest ellipsoid in a simplex or a cube, and the smallest around it, are those that share its symmetry.
func TestEllipsoidsOfAffineImages(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(4)
		space := n + 1 + rng.IntN(2)
		points, center := mat.NewDense(n+1, n+1, nil), slices.Repeat([]float64{1 / float64(n+1)}, n+1)
		var shape mat.Dense // of the unit ball in the set's affine hull
		shape.Apply(func(i, j int, _ float64) float64 {
			if i == j {
				points.Set(i, j, 1)
				return 1 - center[0]
			}
			return -center[0]
		}, points)
		v, inner, outer := sure(polytope.NewV(points, nil, nil)), 1/float64(n*(n+1)), float64(n)/float64(n+1)
		if rng.IntN(2) == 0 {
			v, inner, outer = allCorners(sure(polytope.NewZonotope(center, points))), 1, float64(n+1)
			shape.Copy(points)
		}
		unit, shift := seeds.Disguise(rng, space, 12)
		m := mat.DenseCopyOf(turning(rng, space).Slice(0, space, 0, n+1))
		thin := math.Pow10(-rng.IntN(4))
		if shift[0] != 0 {
			thin = 1
		}
		m.Apply(func(i, j int, v float64) float64 { return unit[i] * v * []float64{thin, 1}[min(j, 1)] }, m)
		var want mat.Dense
		want.Product(m, &shape, m.T())
		v = sure(v.Image(m, shift))
		for k, e := range []polytope.Ellipsoid{sure(polytope.InscribedEllipsoid(t.Context(), v, nil)), sure(polytope.EnclosingEllipsoid(t.Context(), v, nil))} {
			var got mat.Dense
			got.Mul(e.Axes.T(), e.Axes)
			require.Equal(t, sure(polytope.AffineDim(t.Context(), v, nil)), e.Axes.RawMatrix().Rows)
			for i := range space {
				require.InDelta(t, shift[i]+floats.Dot(m.RawRowView(i), center), e.Center[i], 1e-6*unit[i])
				for j := range space {
					require.InDelta(t, []float64{inner, outer}[k]*want.At(i, j), got.At(i, j), 1e-6*unit[i]*unit[j])
				}
			}
		}
	})
}

// John's theorem: the set lies between its largest ellipsoid and n times that, and likewise for the smallest.
func TestEllipsoidsBracketTheSet(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(3)
		points := drawn(n+1+rng.IntN(60), n, rng.ExpFloat64)
		h := sure(sure(polytope.NewV(points, nil, nil)).ToH(t.Context(), nil))
		a, b := h.Inequalities()
		for k, e := range []polytope.Ellipsoid{sure(polytope.InscribedEllipsoid(t.Context(), h, nil)), sure(polytope.EnclosingEllipsoid(t.Context(), h, nil))} {
			nearest, furthest := math.Inf(1), 0.0
			var u mat.VecDense
			for i := range b {
				u.MulVec(e.Axes, a.RowView(i))
				nearest = min(nearest, (b[i]-floats.Dot(a.RawRowView(i), e.Center))/u.Norm(2))
			}
			for i := range points.RawMatrix().Rows {
				require.NoError(t, u.SolveVec(e.Axes.T(), mat.NewVecDense(n, floats.SubTo(make([]float64, n), points.RawRowView(i), e.Center))))
				furthest = max(furthest, u.Norm(2))
			}
			require.InDelta(t, 1, []float64{nearest, furthest}[k], 1e-11)
			require.LessOrEqual(t, furthest/nearest, float64(n)+1e-6)
		}
	})
}

func TestEllipsoidsOfOddSets(t *testing.T) {
	for _, ellipsoid := range []func(polytope.Set) (polytope.Ellipsoid, error){
		func(s polytope.Set) (polytope.Ellipsoid, error) {
			return polytope.InscribedEllipsoid(t.Context(), s, nil)
		},
		func(s polytope.Set) (polytope.Ellipsoid, error) {
			return polytope.EnclosingEllipsoid(t.Context(), s, nil)
		},
	} {
		_, err := ellipsoid(sure(polytope.Empty(2)))
		require.ErrorIs(t, err, polytope.ErrInfeasible)
		_, err = ellipsoid(sure(polytope.Box([]float64{0, 0}, []float64{1, math.Inf(1)})))
		require.ErrorIs(t, err, polytope.ErrUnbounded)
		require.Equal(t, polytope.Ellipsoid{Center: []float64{1, 2}}, sure(ellipsoid(sure(polytope.Box([]float64{1, 2}, []float64{1, 2})))))
		segment := sure(ellipsoid(sure(polytope.Box([]float64{1, 2}, []float64{1, 8}))))
		require.InDeltaSlice(t, []float64{1, 5}, segment.Center, 1e-9)
		require.InDelta(t, 3, math.Abs(segment.Axes.At(0, 1)), 1e-9)
	}
}
