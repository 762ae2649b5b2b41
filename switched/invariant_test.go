package switched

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

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/polytope"
)

// requireSame compares two sets to seven digits.
func requireSame(t *testing.T, want, got *polytope.H) {
	t.Helper()
	same, err := polytope.Equal(t.Context(), want, got, &polytope.Options{Tolerance: 1e-7})
	require.NoError(t, err)
	require.True(t, same, "want %v\ngot %v", want, got)
}

// predecessors returns the constraints, less the states that can leave the given set in one step.
func predecessors(t *testing.T, s *System, set *polytope.H) *polytope.H {
	t.Helper()
	var err error
	if s.W != nil {
		set, err = polytope.PontryaginDifference(t.Context(), set, s.W, nil)
		require.NoError(t, err)
	}
	before := s.X
	for _, g := range s.Matrices {
		preimage, err := set.Preimage(g, nil)
		require.NoError(t, err)
		before, err = before.Intersect(preimage)
		require.NoError(t, err)
	}
	before, err = before.Reduce(t.Context(), nil)
	require.NoError(t, err)
	return before
}

// stableSystem returns matrices with a radius of about the given one, in a random polytope round the origin.
func stableSystem(t *testing.T, rng *rand.Rand, n, m int, radius float64) *System {
	s := &System{Matrices: randomFamily(rng, []string{"random", "random", "singular", "rotation", "stochastic", "diagonal"}[rng.IntN(6)], n, m)}
	r, err := JointSpectralRadius(t.Context(), s.Matrices, 0.05, nil)
	require.NoError(t, err)
	for i, g := range s.Matrices {
		s.Matrices[i] = scaled(radius/r.Upper, g)
	}
	s.X, err = cube(t, n, 2).Intersect(newH(t, []float64{1, 0.5, 0.2}, uniform(rng, 3, n).RawMatrix().Data...))
	require.NoError(t, err)
	return s
}

// disguised returns s in other units, with its rows scaled and repeated, and the map back.
func disguised(t *testing.T, rng *rand.Rand, s *System) (*System, *mat.DiagDense) {
	n := s.X.Dim()
	unit := randomUnits(rng, n, 12)
	a, b := s.X.Inequalities()
	order := append(rng.Perm(len(b)), 0, 1)
	weight, bound := randomUnits(rng, len(order), 12), make([]float64, len(order))
	for k, i := range order {
		bound[k] = b[i] * weight[k]
	}
	rows := fill(len(order), n, func(k, j int) float64 { return a.At(order[k], j) * weight[k] / unit[j] })
	d := &System{Matrices: inUnits(s.Matrices, unit), X: newH(t, bound, rows.RawMatrix().Data...)}
	if s.W != nil {
		v, err := s.W.ToV(t.Context(), nil)
		require.NoError(t, err)
		d.W, err = v.Image(mat.NewDiagDense(n, unit), nil)
		require.NoError(t, err)
	}
	return d, mat.NewDiagDense(n, unit)
}

func TestInvariantSetAgainstTheSetRecursion(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(3)
		s := stableSystem(t, rng, n, 1+rng.IntN(2), 0.6+0.3*rng.Float64())
		if rng.IntN(2) == 0 {
			s.W = cube(t, n, 0.05*rng.Float64())
		}
		r, err := MaximalInvariantSet(t.Context(), s, nil)
		require.NoError(t, err)
		require.True(t, r.Invariant)
		want := s.X
		for level := range r.Steps {
			if level < 2 {
				outer, err := OuterSet(t.Context(), s, level, nil)
				require.NoError(t, err)
				require.False(t, outer.Invariant)
				requireSame(t, want, outer.Set)
			}
			want = predecessors(t, s, want)
		}
		requireSame(t, want, r.Set)
		requireSame(t, predecessors(t, s, r.Set), r.Set)

		d, unit := disguised(t, rng, s)
		other, err := MaximalInvariantSet(t.Context(), d, nil)
		require.NoError(t, err)
		require.Equal(t, r.Set.NumInequalities(), other.Set.NumInequalities())
		back, err := other.Set.Preimage(unit, nil)
		require.NoError(t, err)
		requireSame(t, r.Set, back)
	})
}

func TestTerminalSet(t *testing.T) {
	seeds.Run(t, 15, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(3)
		a, b := uniform(rng, n, n), uniform(rng, n, 1)
		_, k, err := lqr.DARE(a, b, mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), square(1))
		require.NoError(t, err)
		loop := times(b, k)
		loop.Sub(a, loop)
		u := box(t, []float64{-1}, []float64{0.5})
		allowed, err := u.Preimage(scaled(-1, k), nil)
		require.NoError(t, err)
		x := cube(t, n, 5)
		allowed, err = allowed.Intersect(x)
		require.NoError(t, err)
		set, err := TerminalSet(t.Context(), a, b, k, x, u, nil)
		require.NoError(t, err)
		requireSame(t, predecessors(t, &System{Matrices: list(loop), X: allowed}, set), set)

		// A limit on the input alone gives a larger set, bounded because the input sees the whole state.
		larger, err := TerminalSet(t.Context(), a, b, k, nil, u, nil)
		require.NoError(t, err)
		inside, err := polytope.Subset(t.Context(), set, larger, nil)
		require.NoError(t, err)
		require.True(t, inside)
	})
}

func TestCounterexamples(t *testing.T) {
	g := square(1.0/3, -1.0/6, -1.0/6, 1.0/3)
	turn := rotation(1, 0.4)
	for name, c := range map[string]struct {
		system System
		cause  error
	}{
		"Theorem 2.1(ii)":         {System{Matrices: list(square(0.8, 0.6, -0.6, 0.8)), X: cube(t, 2, 1)}, ErrUnstable},
		"Proposition 2.4":         {System{Matrices: list(square(2, 0, 0, 0.5)), X: cube(t, 2, 1)}, ErrUnstable},
		"Proposition 2.4, turned": {System{Matrices: list(times(turn, square(2, 0, 0, 0.5), turn.T())), X: cube(t, 2, 1)}, ErrUnstable},
		"Proposition 2.5":         {System{Matrices: list(g), X: box(t, []float64{0, 0}, []float64{1, 1})}, ErrOriginNotInterior},
		"Proposition 2.6":         {System{Matrices: list(g), X: newH(t, []float64{1}, -1, 0)}, ErrUnboundedSet},
		"unstable only jointly":   {System{Matrices: list(square(0, 2, 0, 0), square(0, 0, 2, 0)), X: cube(t, 2, 1)}, ErrUnstable},
	} {
		t.Run(name, func(t *testing.T) {
			for _, most := range []int{8, 60} {
				r, err := SolveRobustLP(t.Context(), &RobustLP{[]float64{-1, 0.5}, c.system.Matrices, c.system.X, nil}, &Options{MaxSteps: most})
				require.ErrorIs(t, err, ErrLimit)
				for _, cause := range []error{ErrUnstable, ErrOriginNotInterior, ErrUnboundedSet} {
					require.Equal(t, errors.Is(c.cause, cause), errors.Is(err, cause), "%v", err)
				}
				require.False(t, r.Invariant)
				require.GreaterOrEqual(t, r.Steps, 8)
				require.Len(t, r.Lower, r.Steps+1)
				require.Len(t, r.Upper, r.Steps+1)
				require.LessOrEqual(t, r.Lower[r.Steps], r.Value)
				requireSafe(t, &c.system, r.X)
			}
			_, err := StepBound(t.Context(), &c.system, nil)
			require.ErrorIs(t, err, ErrInvalid)
			require.ErrorIs(t, err, c.cause)
		})
	}
}

func TestRowsLeaveTheFloatRange(t *testing.T) {
	_, err := MaximalInvariantSet(t.Context(), &System{Matrices: list(square(1000, 0, 0, 0.5)), X: cube(t, 2, 1)}, nil)
	require.ErrorIs(t, err, ErrLimit)
	require.ErrorIs(t, err, ErrUnstable)
}

func TestOuterSetsOfTheCounterexamples(t *testing.T) {
	outer := func(g mat.Matrix, p *polytope.H, steps int) *polytope.H {
		r, err := OuterSet(t.Context(), &System{Matrices: list(g), X: p}, steps, nil)
		require.NoError(t, err)
		require.False(t, r.Invariant)
		return r.Set
	}
	area, err := polytope.Volume(t.Context(), outer(square(0.8, 0.6, -0.6, 0.8), cube(t, 2, 1), 60), nil)
	require.NoError(t, err)
	require.InDelta(t, math.Pi+5e-4, area, 5e-4)
	requireSame(t, box(t, []float64{-0x1p-40, -1}, []float64{0x1p-40, 1}), outer(square(2, 0, 0, 0.5), cube(t, 2, 1), 40))

	g, third := square(1.0/3, -1.0/6, -1.0/6, 1.0/3), math.Pow(3, -5)
	requireSame(t, newH(t, []float64{1, 1, 0, 0}, 1, 0, 0, 1, 1-third, -1-third, -1-third, 1-third), outer(g, box(t, []float64{0, 0}, []float64{1, 1}), 5))
	require.Equal(t, 7, outer(g, newH(t, []float64{1}, -1, 0), 6).NumInequalities())
}

// A barrier makes failure possible, not certain.
func TestConvergenceDespiteBarriers(t *testing.T) {
	turn, orthant := rotation(1, 0.4), box(t, []float64{0, 0}, nil)
	line, err := cube(t, 2, 1).WithEqualities(mat.NewDense(1, 2, []float64{1, -1}), []float64{0})
	require.NoError(t, err)
	plane, err := everywhere(2)
	require.NoError(t, err)
	empty, err := polytope.Empty(2)
	require.NoError(t, err)
	strip := newH(t, []float64{1, 1}, turn.At(0, 0), turn.At(1, 0), -turn.At(0, 0), -turn.At(1, 0))
	for name, c := range map[string]struct {
		system System
		rows   int
	}{
		"identity":            {System{list(square(1, 0, 0, 1)), cube(t, 2, 1), nil}, 4},
		"sixth of a turn":     {System{list(rotation(1, math.Pi/3)), cube(t, 2, 1), nil}, 12},
		"quarter turn":        {System{list(rotation(1, math.Pi/2)), cube(t, 2, 1), nil}, 4},
		"positive system":     {System{list(square(2, 1, 0.5, 3)), orthant, nil}, 2},
		"cone to a point":     {System{list(rotation(0.5, 1)), orthant, nil}, 0},
		"invariant line":      {System{list(square(0.3, 0.2, 0.1, 0.4)), line, nil}, 2},
		"unobserved mode":     {System{list(times(turn, square(-0.5, 0, 1, 3), turn.T())), strip, nil}, 2},
		"deadbeat":            {System{list(times(turn, square(0, 3, 0, 0), turn.T())), strip, nil}, 4},
		"no constraint":       {System{list(square(2, 1, 0.5, 3)), plane, nil}, 0},
		"nil constraint":      {System{list(square(2, 1, 0.5, 3)), nil, cube(t, 2, 1)}, 0},
		"empty":               {System{list(turn), empty, nil}, 1},
		"origin outside":      {System{list(square(0.9, 0, 0, 0.9)), box(t, []float64{1, 1}, []float64{9, 9}), nil}, 1},
		"too much noise":      {System{list(square(0.5, 0, 0, 0.5)), cube(t, 2, 1), cube(t, 2, 0.51)}, 1},
		"just enough noise":   {System{list(square(0.7, 0, 0, 0.7)), cube(t, 2, 1), cube(t, 2, 0.3)}, 4},
		"unbounded noise":     {System{list(turn), cube(t, 2, 1), orthant}, 1},
		"an offset for noise": {System{list(square(0.5, 0, 0, 0.5)), box(t, []float64{1, 1}, []float64{9, 9}), box(t, []float64{2, 2}, []float64{2, 2})}, 4},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := MaximalInvariantSet(t.Context(), &c.system, nil)
			require.NoError(t, err)
			require.True(t, r.Invariant)
			require.Equal(t, c.rows, r.Set.NumInequalities(), "%v", r.Set)
		})
	}
}

func TestOuterSetsStopAtTheirCaps(t *testing.T) {
	s := &System{Matrices: list(rotation(0.999, 0.3)), X: cube(t, 2, 1)}
	want, err := MaximalInvariantSet(t.Context(), s, nil)
	require.NoError(t, err)
	_, err = MaximalInvariantSet(t.Context(), s, &Options{MaxSteps: want.Steps})
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	for o, failure := range map[*Options]error{{MaxSteps: want.Steps - 1}: ErrLimit, {MaxOutput: 10}: ErrLimit, {Progress: func(Progress) { cancel() }}: context.Canceled} {
		use := t.Context()
		if o.Progress != nil {
			use = ctx
		}
		r, err := MaximalInvariantSet(use, s, o)
		require.ErrorIs(t, err, failure)
		require.NotErrorIs(t, err, ErrUnstable)
		outer, err := OuterSet(t.Context(), s, r.Steps, nil)
		require.NoError(t, err)
		requireSame(t, outer.Set, r.Set)
	}
}

// requireSafe follows x through every sequence of a few steps.
func requireSafe(t *testing.T, s *System, x []float64) {
	t.Helper()
	a, b := s.X.Inequalities()
	for steps := range 60 / (len(s.Matrices) * len(s.Matrices) * len(s.Matrices)) {
		for _, y := range everyState(s.Matrices, x, steps) {
			for i, bound := range b {
				if floats.Dot(a.RawRowView(i), y) > bound+1e-9*math.Abs(bound) {
					t.Fatalf("%v breaks row %d after %d steps", x, i, steps)
				}
			}
		}
	}
}
