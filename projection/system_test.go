package projection_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

func support(t *testing.T, s *polytope.H, direction []float64) float64 {
	value, _, err := s.Support(t.Context(), direction, nil)
	require.NoError(t, err)
	return value
}

func times(m mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(m, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func box(lower, upper []float64) *polytope.H { return must(polytope.Box(lower, upper)) }

func requireInterval(t *testing.T, lower, upper float64, got *polytope.H) {
	t.Helper()
	require.Equal(t, 2, got.NumInequalities())
	require.InDelta(t, upper, support(t, got, []float64{1}), 1e-7)
	require.InDelta(t, lower, -support(t, got, []float64{-1}), 1e-7)
}

func TestSumsAndImagesAgreeWithVertices(t *testing.T) {
	seeds.Run(t, 24, func(t *testing.T, rng *rand.Rand) {
		r, other := integerRows(rng), integerRows(rng)
		for r.dim > 3 || other.dim != r.dim {
			r, other = integerRows(rng), integerRows(rng)
		}
		exact := &polytope.Options{Exact: true}
		v, w := must(r.set().ToV(t.Context(), exact)), must(other.set().ToV(t.Context(), exact))
		sum, o := must(v.MinkowskiSum(t.Context(), w, nil)), &projection.Options{Method: methods[rng.IntN(len(methods))]}
		d := newDisguise(rng, r.dim)
		unshifted := disguise{d.unit, make([]float64, r.dim)}
		got := must(projection.MinkowskiSum(t.Context(), d.apply(rng, r).set(), unshifted.apply(rng, other).set(), o))
		precise := must(projection.MinkowskiSum(t.Context(), v, w, o))
		require.True(t, precise.IsExact())
		require.True(t, must(polytope.Equal(t.Context(), sum, precise, nil)))
		if sum.NumPoints() == 0 {
			require.True(t, must(got.IsEmpty(t.Context(), nil)))
			return
		}
		requireSame(t, must(polytope.NewStructure(t.Context(), sum, nil)), d.undo(got, first(r.dim)), 1e-6, o.Method)

		m := mat.NewDense(1+rng.IntN(4), r.dim, nil)
		m.Apply(func(int, int, float64) float64 { return float64(rng.IntN(3)-1) * 0.7 }, m)
		offset := gaussian(rng, 1, m.RawMatrix().Rows).RawRowView(0)
		want := must(polytope.NewStructure(t.Context(), must(v.Image(m, offset)), nil))
		requireSame(t, want, rowsOf(must(projection.Image(t.Context(), r.set(), m, offset, o))), 1e-9, o.Method)
		requireSame(t, want, rowsOf(must(projection.Image(t.Context(), v, m, offset, o))), 1e-9, o.Method)
	})
}

func TestScalarSystem(t *testing.T) {
	ctx := t.Context()
	s := &projection.System{A: mat.NewDense(1, 1, []float64{2}), B: mat.NewDense(1, 1, []float64{1}), X: jones.Cube(1, 10), U: jones.Cube(1, 1)}
	requireInterval(t, -1, 1, must(projection.ControlInvariantSet(ctx, s, nil)))
	requireInterval(t, -0.875, 0.875, must(projection.ControllableSet(ctx, s, jones.Cube(1, 0), 3, nil)))
	requireInterval(t, -21, 21, must(projection.ReachableSet(ctx, s, jones.Cube(1, 0), 9, nil)))

	s.W = box([]float64{0}, []float64{0.25})
	requireInterval(t, -1, 0.75, must(projection.ControlInvariantSet(ctx, s, nil)))
	requireInterval(t, -3, 3.75, must(projection.ReachableSet(ctx, s, jones.Cube(1, 0), 2, nil)))
	require.True(t, must(must(projection.ControllableSet(ctx, s, jones.Cube(1, 0.1), 2, nil)).IsEmpty(ctx, nil)))

	var steps int
	last, err := projection.ControlInvariantSet(ctx, s, &projection.Options{MaxSteps: 2, Progress: func(s projection.Stats) { steps = s.Steps }})
	require.ErrorIs(t, err, projection.ErrLimit)
	require.Equal(t, 2, steps)
	requireInterval(t, -3.25, 3.0625, last)

	s.W = jones.Cube(1, 0.6)
	require.True(t, must(must(projection.ControlInvariantSet(ctx, s, nil)).IsEmpty(ctx, nil)))

	stable := &projection.System{A: mat.NewDense(1, 1, []float64{0.5}), W: box([]float64{1}, []float64{2})}
	requireInterval(t, 2, 4, must(projection.MinimalInvariantSet(ctx, stable, 1e-8, nil)))
	last, err = projection.MinimalInvariantSet(ctx, stable, 1e-8, &projection.Options{MaxSteps: 2})
	require.ErrorIs(t, err, projection.ErrLimit)
	requireInterval(t, 2.25, 3.75, last)
	stable.W = box([]float64{1}, []float64{1})
	require.InDelta(t, 2, support(t, must(projection.MinimalInvariantSet(ctx, stable, 1e-8, nil)), []float64{1}), 1e-12)
}

// A set that shrinks to a point never stops changing at its own scale.
func TestSetThatShrinksForEver(t *testing.T) {
	s := &projection.System{A: mat.NewDense(2, 2, []float64{1.2, 1, -1, 1.2}), X: jones.Cube(2, 1)}
	last, err := projection.ControlInvariantSet(t.Context(), s, &projection.Options{MaxSteps: 60})
	require.ErrorIs(t, err, projection.ErrLimit)
	require.True(t, must(last.Contains([]float64{0, 0}, nil)))
	require.Less(t, support(t, last, []float64{1, 0}), 1e-10)
}

// canStay reports whether some input takes x to within a margin of the set, for every disturbance.
func canStay(t *testing.T, s *projection.System, set *polytope.H, x []float64, margin float64) bool {
	a, b := set.Inequalities()
	for i := range b {
		if b[i] += margin; s.W != nil {
			b[i] -= support(t, s.W.(*polytope.H), a.RawRowView(i))
		}
	}
	inputs := must(must(polytope.NewH(a, b)).Preimage(s.B, times(s.A, x)))
	return !must(must(inputs.Intersect(s.U)).IsEmpty(t.Context(), nil))
}

func TestControlInvariantSetsAreInvariantAndMaximal(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(4)/3
		a, b := randomPlant(rng, n, 1+rng.IntN(2))
		s := &projection.System{A: a, B: b, X: jones.Cube(n, 5), U: jones.Cube(b.RawMatrix().Cols, 1)}
		if rng.IntN(2) == 0 {
			s.W = jones.Cube(n, 0.1)
		}
		set, err := projection.ControlInvariantSet(t.Context(), s, &projection.Options{MaxSteps: 40 / (n - 1) / (n - 1)})
		if err != nil {
			require.ErrorIs(t, err, projection.ErrLimit)
			require.True(t, must(polytope.Subset(t.Context(), set, s.X, nil)))
			return
		}
		structure := must(polytope.NewStructure(t.Context(), set, nil))
		points := structure.V().Points()
		for k := range structure.V().NumPoints() {
			require.True(t, canStay(t, s, set, points.RawRowView(k), 1e-6))
		}
		for _, generators := range structure.FacetGenerators() {
			outside := make([]float64, n)
			for _, k := range generators {
				floats.AddScaled(outside, 1.001/float64(len(generators)), points.RawRowView(k))
			}
			require.False(t, must(s.X.Contains(outside, nil)) && canStay(t, s, set, outside, 0))
		}
	})
}

func TestReachableSetsHaveTheSupportOfTheirTerms(t *testing.T) {
	seeds.Run(t, 8, func(t *testing.T, rng *rand.Rand) {
		n, steps := 2+rng.IntN(2), rng.IntN(5)
		a, b := randomPlant(rng, n, 1)
		start, w := jones.Cube(n, float64(rng.IntN(2))), jones.Cube(n, float64(rng.IntN(2))/8)
		s := &projection.System{A: a, B: b, U: box([]float64{-1}, []float64{2}), W: must(w.ToV(t.Context(), nil))}
		got := must(projection.ReachableSet(t.Context(), s, start, steps, nil))
		for range 10 {
			c := gaussian(rng, 1, n).RawRowView(0)
			value, want := support(t, got, c), 0.0
			for range steps {
				want, c = want+support(t, s.U, times(b.T(), c))+support(t, w, c), times(a.T(), c)
			}
			require.InDelta(t, want+support(t, start, c), value, 1e-7)
		}
	})
}

func TestMinimalInvariantSetsAreInvariantAndClose(t *testing.T) {
	seeds.Run(t, 8, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(4)/3
		a, _ := randomPlant(rng, n, 1)
		a.Scale((0.3+0.6*rng.Float64()/float64(n-1))/max(mat.Norm(a, 2), 0.1), a)
		lower := gaussian(rng, 1, n).RawRowView(0)
		upper := floats.AddTo(make([]float64, n), lower, []float64{1, float64(rng.IntN(2)), 0.5}[:n])
		w, epsilon := box(lower, upper), math.Pow(10, -1-3*rng.Float64()/float64(n-1))
		got := must(projection.MinimalInvariantSet(t.Context(), &projection.System{A: a, W: w}, epsilon, nil))
		require.Zero(t, got.NumEqualities())
		facets := rowsOf(got).inequalities
		for k := 0; k < len(facets); k += 1 + len(facets)/32 {
			c, bound := facets[k][:n], facets[k][n]
			require.LessOrEqual(t, support(t, got, times(a.T(), c))+support(t, w, c), bound+1e-7)
			var least float64
			for power := c; floats.Norm(power, 1) > 1e-12; power = times(a.T(), power) {
				for j, v := range power {
					least += max(v*lower[j], v*upper[j])
				}
			}
			require.LessOrEqual(t, least, bound+1e-8)
			require.LessOrEqual(t, bound, least+epsilon*floats.Norm(c, 1)+1e-8)
		}
	})
}

// A slow mode needs so many terms that they are summed in halves.
func TestMinimalInvariantSetOfSlowSystem(t *testing.T) {
	a := mat.NewDense(2, 2, []float64{0.9, 0.3, -0.3, 0.9})
	var terms int
	got := must(projection.MinimalInvariantSet(t.Context(), &projection.System{A: a, W: jones.Cube(2, 1)}, 0.01,
		&projection.Options{Progress: func(s projection.Stats) { terms = s.Steps }}))
	require.Greater(t, terms, 100)
	require.Equal(t, 4*terms, got.NumInequalities())
	for _, row := range rowsOf(got).inequalities[:20] {
		require.LessOrEqual(t, support(t, got, times(a.T(), row[:2]))+floats.Norm(row[:2], 1), row[2]+1e-7)
	}
}
