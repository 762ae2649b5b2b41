package projection_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

func errorOf[T any](_ T, err error) error { return err }

func TestInvalidInput(t *testing.T) {
	ctx, cube, nan := t.Context(), jones.Cube(3, 1), math.NaN()
	var none context.Context
	project := func(keep []int, o projection.Options) error { return errorOf(projection.Project(ctx, cube, keep, &o)) }
	half, square := mat.NewDiagDense(2, []float64{0.5, 0.5}), jones.Cube(2, 1)
	invariant := func(s projection.System) error { return errorOf(projection.ControlInvariantSet(ctx, &s, nil)) }
	minimal := func(s projection.System, epsilon float64) error {
		return errorOf(projection.MinimalInvariantSet(ctx, &s, epsilon, nil))
	}
	for _, c := range []struct {
		names string
		err   error
	}{
		{"keep", project(nil, projection.Options{})},
		{"keep[1] repeats", project([]int{1, 1}, projection.Options{})},
		{"keep[0] is 3", project([]int{3}, projection.Options{})},
		{"keep[1] is -1", project([]int{0, -1}, projection.Options{})},
		{"Method", project(first(1), projection.Options{Method: 99})},
		{"Tolerance", project(first(1), projection.Options{Tolerance: nan})},
		{"Workers", project(first(1), projection.Options{Workers: -1})},
		{"MaxOutput", project(first(1), projection.Options{MaxOutput: -1})},
		{"MaxSteps", project(first(1), projection.Options{MaxSteps: -1})},
		{"p is nil", errorOf(projection.Project(ctx, nil, first(1), nil))},
		{"p is nil", errorOf(projection.ProjectDetailed(ctx, new(polytope.H), first(1), nil))},
		{"nil", errorOf(projection.Project(none, cube, first(1), nil))},
		{"s is nil", errorOf(projection.Image(ctx, nil, half, nil, nil))},
		{"m ", errorOf(projection.Image(ctx, cube, half, nil, nil))},
		{"m ", errorOf(projection.Image(ctx, cube, nil, nil, nil))},
		{"offset", errorOf(projection.Image(ctx, square, half, []float64{0, nan}, nil))},
		{"q has dimension", errorOf(projection.MinkowskiSum(ctx, cube, square, nil))},
		{"q is nil", errorOf(projection.MinkowskiSum(ctx, cube, (*polytope.V)(nil), nil))},
		{"MPC", errorOf(projection.FeasibleSet(ctx, nil, nil))},
		{"System", errorOf(projection.ControlInvariantSet(ctx, nil, nil))},
		{"A ", invariant(projection.System{})},
		{"A", invariant(projection.System{A: mat.NewDense(1, 1, []float64{math.Inf(1)})})},
		{"B ", invariant(projection.System{A: half, B: mat.NewDense(3, 1, nil)})},
		{"X has", invariant(projection.System{A: half, X: cube})},
		{"U has", invariant(projection.System{A: half, B: half, U: cube})},
		{"U is given", invariant(projection.System{A: half, U: square})},
		{"W has", invariant(projection.System{A: half, W: cube})},
		{"W is empty", invariant(projection.System{A: half, W: must(polytope.Empty(2))})},
		{"unbounded", invariant(projection.System{A: half, W: box(nil, []float64{1, 1})})},
		{"target", errorOf(projection.ControllableSet(ctx, &projection.System{A: half}, cube, 1, nil))},
		{"start", errorOf(projection.ReachableSet(ctx, &projection.System{A: half}, nil, 1, nil))},
		{"steps", errorOf(projection.ReachableSet(ctx, &projection.System{A: half}, square, -1, nil))},
		{"W is nil", minimal(projection.System{A: half}, 1)},
		{"B is given", minimal(projection.System{A: half, B: half, W: square}, 1)},
		{"epsilon", minimal(projection.System{A: half, W: square}, 0)},
		{"epsilon", minimal(projection.System{A: half, W: square}, nan)},
		{"not stable", minimal(projection.System{A: mat.NewDense(2, 2, []float64{0, 1, -1, 0}), W: square}, 1)},
	} {
		require.ErrorIs(t, c.err, projection.ErrInvalid, c.names)
		require.ErrorContains(t, c.err, c.names)
	}
}

func TestCapsAndCancellation(t *testing.T) {
	p := jones.Tangent(rand.New(rand.NewPCG(1, 1)), 30, 6)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, method := range methods {
		require.ErrorIs(t, errorOf(projection.Project(t.Context(), p, first(3), &projection.Options{Method: method, MaxOutput: 20})), projection.ErrLimit, method)
		require.ErrorIs(t, errorOf(projection.Project(ended, p, first(3), &projection.Options{Method: method})), context.Canceled, method)

		ctx, cancel := context.WithCancel(t.Context())
		o := &projection.Options{Method: method, Progress: func(projection.Stats) { cancel() }}
		require.ErrorIs(t, errorOf(projection.Project(ctx, jones.Rotated(rand.New(rand.NewPCG(1, 1)), jones.Cube(14, 1)), first(4), o)), context.Canceled, method)
	}
}

func TestStoppedHullBracketsTheProjection(t *testing.T) {
	bounded := rowsOf(jones.Tangent(rand.New(rand.NewPCG(2, 2)), 30, 6))
	// This one has a line along x₀, a ray along x₁, and x₅ tied to x₂.
	open := rows{dim: 8, equalities: [][]float64{{0, 0, 2, 0, 0, -1, 0, 0, 3}}}
	for _, r := range bounded.inequalities {
		open.inequalities = append(open.inequalities, []float64{0, -math.Abs(r[0]), r[1], r[2], r[3], 0, r[4], r[5], r[6]})
	}
	for _, c := range []struct {
		p   *polytope.H
		dim int
	}{{bounded.set(), 3}, {open.set(), 6}} {
		whole := must(projection.Project(t.Context(), c.p, first(c.dim), nil))
		got, err := projection.ProjectDetailed(t.Context(), c.p, first(c.dim), &projection.Options{Method: projection.Hull, MaxOutput: 60})
		require.ErrorIs(t, err, projection.ErrLimit)
		require.Greater(t, got.Inner.NumPoints(), 5)
		require.True(t, must(polytope.Subset(t.Context(), got.Inner, whole, nil)))
		require.True(t, must(polytope.Subset(t.Context(), whole, got.Set, nil)))
		require.False(t, must(polytope.Subset(t.Context(), got.Set, whole, nil)))
		require.Equal(t, must(polytope.IsBounded(t.Context(), whole, nil)), must(polytope.IsBounded(t.Context(), got.Set, nil)))
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	p := jones.Rotated(rand.New(rand.NewPCG(3, 3)), jones.Cube(9, 1))
	for _, method := range methods {
		want := must(projection.ProjectDetailed(t.Context(), p, []int{5, 0, 2, 7}, &projection.Options{Method: method, Workers: 1}))
		for _, workers := range []int{2, 8} {
			require.Equal(t, want, must(projection.ProjectDetailed(t.Context(), p, []int{5, 0, 2, 7}, &projection.Options{Method: method, Workers: workers})), method)
		}
	}
}

// Each of these once lost facets, or gave up.
func TestHardCases(t *testing.T) {
	const far = 1e6
	for name, c := range map[string]struct {
		rows   rows
		facets int
	}{
		"thin strip": {rows{dim: 3, inequalities: [][]float64{
			{1, 0.9, 0, 1e-7}, {-1, -0.9, 0, 1e-7}, {1, 0, 1, 5}, {-1, 0, 1, 5}, {0, 0, -1, 0},
		}}, 4},
		"far cone with small facets": {rows{dim: 3, inequalities: [][]float64{
			{-1, 0, 0, -far}, {0, -1, 1, -far}, {0, 0, -1, 0}, {-1, -1, 0, -2*far - 0.1}, {-2, -1, 0, -3*far - 0.12},
		}}, 4},
		"ties at infinity": {rows{dim: 3, inequalities: [][]float64{
			{1, 0, 0, 1.4011861309072217e+06}, {0, 1, 0, 1.1941329145170462e+06 + 1}, {0, -1, 0, 2 - 1.1941329145170462e+06},
			{0, -1, 1, 2 - 1.1941329145170462e+06 - 532612.3685553697}, {0, 0, -1, 532612.3685553697},
		}}, 3},
	} {
		for _, method := range methods[1:] {
			got := must(projection.ProjectDetailed(t.Context(), c.rows.set(), first(2), &projection.Options{Method: method}))
			require.Equal(t, c.facets, got.Set.NumInequalities(), "%s by %v", name, method)
			require.Equal(t, method, got.Method, name)
		}
	}
}

// A row that only touches a thin set at the origin must not come back through rounding.
func TestRowThatTouchesThinSet(t *testing.T) {
	const thin = 1 << 18
	p := rows{dim: 4, inequalities: [][]float64{
		{0, 0, -1, 0, 1}, {-thin, thin, 0, 0, 1}, {0, -1, 0, 1, 1}, {0, 0, 1, -1, -1}, {thin, 1 - thin, 0, 0, -1}, {0, 1, 0, 0, 0},
	}}.set()
	require.Equal(t, 5, must(projection.Project(t.Context(), p, first(4), nil)).NumInequalities())
}

// Later inputs of a fast system leave entries of every size down to rounding.
func TestFastModes(t *testing.T) {
	a, b := mat.NewDense(2, 2, []float64{0.03, -0.09, 0.12, -0.06}), mat.NewDense(2, 1, []float64{-0.5, 0.3})
	p := must(jones.Regulator(a, b, 16, 0, 5, 1).Constraints())
	want := must(projection.Project(t.Context(), p, first(2), &projection.Options{Method: projection.FourierMotzkin}))
	for _, method := range sensitive {
		got := must(projection.Project(t.Context(), p, first(2), &projection.Options{Method: method}))
		requireSame(t, must(polytope.NewStructure(t.Context(), want, nil)), rowsOf(got), 1e-9, method)
	}
}

func TestAutoLeavesDegenerateESP(t *testing.T) {
	// Each facet of the cube lies under every piece of a round surface.
	r := rowsOf(must(jones.Cube(3, 4).Product(jones.Cube(6, 100))))
	r.inequalities = append(r.inequalities, rowsOf(jones.Tangent(rand.New(rand.NewPCG(4, 4)), 200, 9)).inequalities...)
	got := must(projection.ProjectDetailed(t.Context(), r.set(), first(3), nil))
	require.Equal(t, projection.Hull, got.Method)
	require.Equal(t, 6, got.Set.NumInequalities())
}

// The tolerance means what it does in package polytope.
func TestSmallFacets(t *testing.T) {
	corner := func(lower, upper, cut float64) *polytope.H {
		r := rowsOf(box([]float64{lower, lower, 0}, []float64{upper, upper, 1}))
		r.inequalities = append(r.inequalities, []float64{-1, -1, 1e-3 * cut, -2*lower - cut})
		return r.set()
	}
	for _, method := range methods {
		facets := func(p *polytope.H, tolerance float64) int {
			return must(projection.Project(t.Context(), p, first(2), &projection.Options{Method: method, Tolerance: tolerance})).NumInequalities()
		}
		require.Equal(t, 5, facets(corner(-1, 1, 1e-7), 0), method)
		require.Equal(t, 4, facets(corner(-1, 1, 1e-7), 1e-5), method)
		require.Equal(t, 4, facets(corner(-1, 1, 1e-11), 0), method)
		require.Equal(t, 5, facets(corner(0, 1e9, 1), 0), method)
	}
}
