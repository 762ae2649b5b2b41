package projection_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

// discretised returns the zero-order hold of x' = Ax + Bu, given the rows of A and B side by side.
func discretised(period float64, rows ...[]float64) (a, b *mat.Dense) {
	n, all := len(rows), len(rows[0])
	c := mat.NewDense(all, all, nil)
	for i, row := range rows {
		floats.ScaleTo(c.RawRowView(i), period, row)
	}
	var e mat.Dense
	e.Exp(c)
	return mat.DenseCopyOf(e.Slice(0, n, 0, n)), mat.DenseCopyOf(e.Slice(0, n, n, all))
}

func TestNoiseWhereZerosBelong(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		r := integerRows(rng)
		for j := range r.dim { // a bound gives each coordinate its units
			row := make([]float64, r.dim+1)
			row[j], row[r.dim] = float64(1-2*rng.IntN(2)), 3
			r.inequalities = append(r.inequalities, row)
		}
		keep, noisy := someOf(rng, r.dim), rowsOf(r.set())
		for _, row := range slices.Concat(noisy.inequalities, noisy.equalities) {
			for j := 0; j < r.dim && floats.Norm(row[:r.dim], 1) > 0; j++ {
				row[j] += 3e-17 * rng.NormFloat64()
			}
		}
		if want := reference(t, r.set(), keep); want != nil {
			requireSame(t, want, rowsOf(must(projection.Project(t.Context(), noisy.set(), keep, nil))), 1e-9, "noisy")
		}
	})
}

// Rounding must not turn the line of a cylinder into a needle, which would count as flat.
func TestLinesSurviveRounding(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		r := integerRows(rng)
		mix := mat.NewDense(r.dim, r.dim+1, nil)
		mix.Apply(func(int, int, float64) float64 { return float64(rng.IntN(11) - 5) }, mix)
		p, keep := must(r.set().Preimage(mix, nil)), someOf(rng, r.dim+1)
		rounded := rowsOf(p)
		for _, row := range slices.Concat(rounded.inequalities, rounded.equalities) {
			floats.Scale(0.1+rng.Float64(), row)
		}
		if want := reference(t, p, keep); want != nil {
			requireSame(t, want, rowsOf(must(projection.Project(t.Context(), rounded.set(), keep, nil))), 1e-9, "rounded")
		}
	})
}

// Noise closes an open prism in a tip some 1e11 away, beside which its cross-section must not pass for nothing.
func TestNoisyPrismKeepsItsSides(t *testing.T) {
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		prism := rows{dim: 3}
		for k := range 7 {
			x, y := math.Sincos(2 * math.Pi * float64(k) / 7)
			prism.inequalities = append(prism.inequalities, []float64{x, y, 1e-11 * rng.NormFloat64(), 1})
		}
		lifted := must(jones.Rotated(rng, prism.set()).Product(jones.Cube(1, 1)))
		got, err := projection.Project(t.Context(), lifted, first(3), nil)
		if !errors.Is(err, projection.ErrNumerical) {
			require.NoError(t, err)
			require.Equal(t, []int{0, 7}, []int{got.NumEqualities(), got.NumInequalities()})
		}
	})
}

func TestFeasibleSetHonoursX0(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	for _, horizon := range []int{1, 40} { // in one piece, and step by step
		for _, norm := range []mplp.Norm{mplp.InfNorm, mplp.Quadratic} {
			m := jones.Regulator(mat.NewDense(1, 1, []float64{3}), one, horizon, norm, 0.5, 1)
			m.X0 = box([]float64{-7}, []float64{0.25})
			requireInterval(t, -0.5, 0.25, must(projection.FeasibleSet(t.Context(), m, nil)))
		}
	}
}

// With fast sampling the states that can reach the origin form a needle. It is a zonotope with a generator for each step.
func TestNeedlesKeepTheirLength(t *testing.T) {
	a, b := discretised(0.002, []float64{0, 1, 0, 0, 1}, []float64{-1, 0, 1, 0, 2}, []float64{0, 0.5, -1, 1, -1}, []float64{1, 0, 0, 0.3, 1})
	m := jones.Regulator(a, b, 6, mplp.InfNorm, 5, 1)
	m.XF = jones.Cube(4, 0)
	all := must(m.Constraints())
	for _, got := range []*polytope.H{
		must(projection.FeasibleSet(t.Context(), m, nil)),
		must(projection.ControllableSet(t.Context(), &projection.System{A: a, B: b, U: m.U}, m.XF, m.Horizon, nil)),
	} {
		require.Equal(t, 40, got.NumInequalities())
		_, want, err := polytope.BoundingBox(t.Context(), all, &polytope.Options{Exact: true})
		require.NoError(t, err)
		_, upper, err := polytope.BoundingBox(t.Context(), got, &polytope.Options{Exact: true})
		require.NoError(t, err)
		require.InEpsilonSlice(t, want[:4], upper, 1e-3)
	}
}

func TestModesThatDieWithinAStep(t *testing.T) {
	a, b := discretised(1, []float64{0.8, 0, 0, 1}, []float64{-2, -70, 1, 1}, []float64{0, 1, -62, 1})
	m := jones.Regulator(a, b, 10, mplp.InfNorm, 5, 1)
	m.X = box([]float64{-5, -5, math.Inf(-1)}, []float64{5, 5, math.Inf(1)})
	got := must(projection.FeasibleSet(t.Context(), m, nil))
	require.Equal(t, []int{0, 2}, []int{got.NumEqualities(), got.NumInequalities()})

	// Four steps of this slower one stretch the set beyond what floats can hold.
	s := &projection.System{A: mat.NewDense(2, 2, []float64{2e-5, 0, -0.0075, 0.098}), B: mat.NewDense(2, 1, []float64{0.009, 0.04}), U: m.U}
	require.ErrorIs(t, errorOf(projection.ControllableSet(t.Context(), s, jones.Cube(2, 0), 4, nil)), projection.ErrNumerical)
	s.A, s.B = mat.NewDense(3, 3, []float64{3, 0, 0, 0, 5e-8, 0, 0, 6.5, 1}), mat.NewDense(3, 1, []float64{1.6e-5, 5e-10, 7.5e-7})
	require.ErrorIs(t, errorOf(projection.ControllableSet(t.Context(), s, jones.Cube(3, 0), 3, nil)), projection.ErrNumerical)
}

// requireOwnAnswer checks that a method finishes by itself, and that LPs over p agree with its result.
func requireOwnAnswer(t *testing.T, rng *rand.Rand, p *polytope.H, dim int, method projection.Method) {
	t.Helper()
	got, err := projection.ProjectDetailed(t.Context(), p, first(dim), &projection.Options{Method: method})
	require.NoError(t, err)
	require.Equal(t, method, got.Method)
	require.Zero(t, got.ExactFallbacks)
	lower, upper, err := polytope.BoundingBox(t.Context(), got.Set, nil)
	require.NoError(t, err)
	a, _ := got.Set.Inequalities()
	for k := range 20 {
		direction := gaussian(rng, 1, dim).RawRowView(0)
		if k%2 == 0 {
			direction = a.RawRowView(rng.IntN(got.Set.NumInequalities()))
		}
		want := support(t, p, append(slices.Clone(direction), make([]float64, p.Dim()-dim)...))
		require.InDelta(t, want, support(t, got.Set, direction), 1e-8*floats.Distance(lower, upper, 1))
	}
}

// Four integrators at a kilohertz have facets at angles of every size down to rounding.
func TestESPFinishesOnAChainOfIntegrators(t *testing.T) {
	a, b := discretised(0.001, []float64{0, 1, 0, 0, 0, 0}, []float64{0, 0, 1, 0, 0, 1}, []float64{0, 0, 0, 1, 0, 0}, []float64{0, 0, 0, 0, 1, 1})
	for _, horizon := range []int{2, 3} {
		p := must(jones.Regulator(a, b, horizon, mplp.InfNorm, 5, 1).Constraints())
		for _, method := range []projection.Method{projection.ESP, projection.ESPRecursive} {
			requireOwnAnswer(t, rand.New(rand.NewPCG(1, 1)), p, 4, method)
		}
	}
}

func TestESPFinishesOnDiscretisedPlants(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		states, inputs := 3+rng.IntN(2), 1+rng.IntN(2)
		rows := make([][]float64, states)
		for i := range rows {
			for range states + inputs {
				rows[i] = append(rows[i], float64(rng.IntN(2))*rng.NormFloat64())
			}
		}
		a, b := discretised(math.Pow(10, -1-2*rng.Float64()), rows...)
		p := must(jones.Regulator(a, b, 2+rng.IntN(3), mplp.InfNorm, 5, 1).Constraints())
		requireOwnAnswer(t, rng, p, states, []projection.Method{projection.ESP, projection.ESPRecursive}[rng.IntN(2)])
	})
}

// Noise of some hundred roundings must not cost exact arithmetic, nor change the set.
func TestNoiseOfAFactorisation(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		clean, noisy := rows{dim: 8}, rows{dim: 8}
		for i := range 40 {
			row := append(gaussian(rng, 1, 8).RawRowView(0), 100)
			for j := range 8 {
				if i < 16 && j != i/2 || i >= 16 && j != i%8 && rng.IntN(2) == 0 {
					row[j] = 0
				} else if i < 16 {
					row[j] = float64(1 - i%2*2)
				}
			}
			clean.inequalities, row = append(clean.inequalities, row), slices.Clone(row)
			for j := 0; j < 8 && i >= 16; j++ {
				row[j] += 1e-14 * rng.NormFloat64()
			}
			noisy.inequalities = append(noisy.inequalities, row)
		}
		want, got := must(projection.Project(t.Context(), clean.set(), first(2), nil)), must(projection.Project(t.Context(), noisy.set(), first(2), nil))
		require.Equal(t, want.NumInequalities(), got.NumInequalities())
		require.True(t, must(polytope.Equal(t.Context(), want, got, nil)))
	})
}

// A coefficient of 1e-13 is no noise on a coordinate that reaches 1e13.
func TestTinyCoefficientThatMatters(t *testing.T) {
	p := rows{dim: 2, inequalities: [][]float64{{1, 1e-13, 2}, {-1, 0, 0}, {0, -1, -1e13}, {0, 1, 1.5e13}}}.set()
	requireInterval(t, 0, 1, must(projection.Project(t.Context(), p, first(1), nil)))
}

func TestStoppedHullBracketsExactData(t *testing.T) {
	p := jones.Tangent(rand.New(rand.NewPCG(2, 2)), 30, 6)
	whole := must(projection.Project(t.Context(), p, first(3), nil))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for want, o := range map[error]*projection.Options{
		projection.ErrLimit: {Method: projection.Hull, Exact: true, MaxOutput: 60},
		context.Canceled:    {Method: projection.Hull, Exact: true, Progress: func(projection.Stats) { cancel() }},
	} {
		own := t.Context()
		if o.Progress != nil {
			own = ctx
		}
		got, err := projection.ProjectDetailed(own, p, first(3), o)
		require.ErrorIs(t, err, want)
		require.True(t, must(polytope.Subset(t.Context(), got.Inner, whole, nil)))
		require.True(t, must(polytope.Subset(t.Context(), whole, got.Set, nil)))
		require.True(t, must(polytope.IsBounded(t.Context(), got.Set, nil)))
	}
}

func TestStepsEndAtAFixedPointOrTheCap(t *testing.T) {
	one, unit := mat.NewDense(1, 1, []float64{1}), jones.Cube(1, 1)
	s := &projection.System{A: one, B: one, X: jones.Cube(1, 5), U: unit}
	requireInterval(t, -5, 5, must(projection.ControllableSet(t.Context(), s, unit, math.MaxInt, nil)))
	s.X = nil
	last, err := projection.ReachableSet(t.Context(), s, unit, math.MaxInt, &projection.Options{MaxSteps: 3})
	require.ErrorIs(t, err, projection.ErrLimit)
	requireInterval(t, -4, 4, last)
}

func TestAutoSeesCrowdedVertices(t *testing.T) {
	for dim, want := range map[int]projection.Method{4: projection.Hull, 7: projection.Vertex} {
		got := must(projection.ProjectDetailed(t.Context(), crossPolytope(8).set(), first(dim), nil))
		require.Equal(t, want, got.Method)
		require.Equal(t, 1<<dim, got.Set.NumInequalities())
	}
}

// The second state is zero by cancellation, and the next step needs that exactly.
func TestRoundingDoesNotEmptyAFlatSet(t *testing.T) {
	for _, unit := range []float64{0.3, 0.7, 1.1, 13} {
		x := rows{dim: 2, equalities: [][]float64{{0.7 / unit, 1.4, 0.07}}}.set()
		s := &projection.System{A: mat.NewDense(2, 2, []float64{1, -unit, 0, 2}), X: x}
		point := []float64{0.1 * unit, 0}
		require.Equal(t, 2, must(projection.ControllableSet(t.Context(), s, box(point, point), 3, nil)).NumEqualities(), unit)
	}
}

// Each step leaves the set ten million times thinner, and as long as it was.
func TestReachableNeedleStaysBounded(t *testing.T) {
	a := mat.NewDense(2, 2, []float64{0.9919161918320982, 0.021453718613569178, -0.024518535558364783, -0.0005302068804411133})
	for steps := 1; steps <= 6; steps++ {
		var power mat.Dense
		power.Pow(a, steps)
		_, upper, err := polytope.BoundingBox(t.Context(), must(projection.ReachableSet(t.Context(), &projection.System{A: a}, jones.Cube(2, 1), steps, nil)), nil)
		require.NoError(t, err)
		require.InEpsilon(t, floats.Norm(power.RawRowView(0), 1), upper[0], 1e-7, steps)
	}
}
