package switched

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
)

// arguments is what any entry point is called with.
type arguments struct {
	ctx      context.Context
	matrices []mat.Matrix
	vector   []float64
	set      *polytope.H
	steps    int
	options  *Options
}

func goodArguments(t *testing.T) arguments {
	return arguments{t.Context(), list(square(0.5, 0.1, 0, 0.2), square(0, 0.3, 0.4, 0)), []float64{1, 2}, cube(t, 2, 1), 2, nil}
}

func failure[T any](_ T, err error) error { return err }

// An entry is an exported function, with the letters of the arguments that it reads beside the matrices: vector,
// polyhedron, steps and options.
type entry struct {
	reads string
	call  func(arguments) error
}

func entries() map[string]entry {
	problem := func(a arguments) *Problem { return &Problem{a.matrices, a.vector, a.steps, Linear(a.vector)} }
	system := func(a arguments) *System { return &System{Matrices: a.matrices, X: a.set} }
	program := func(a arguments) *RobustLP { return &RobustLP{C: a.vector, Matrices: a.matrices, X: a.set} }
	pair := func(a arguments) (first, second mat.Matrix) {
		padded := slices.Concat(a.matrices, list(nil, nil))
		return padded[0], padded[1]
	}
	return map[string]entry{
		"Maximize":    {"vso", func(a arguments) error { return failure(Maximize(a.ctx, problem(a), a.options)) }},
		"Reachable":   {"vso", func(a arguments) error { return failure(Reachable(a.ctx, problem(a), a.options)) }},
		"OligoVertex": {"o", func(a arguments) error { return failure(OligoVertex(a.ctx, a.matrices, a.options)) }},
		"Mortal":      {"so", func(a arguments) error { return failure(Mortal(a.ctx, a.matrices, a.steps, a.options)) }},
		"JointSpectralRadius": {"so", func(a arguments) error {
			return failure(JointSpectralRadius(a.ctx, a.matrices, float64(a.steps), a.options))
		}},
		"MaximalInvariantSet": {"po", func(a arguments) error { return failure(MaximalInvariantSet(a.ctx, system(a), a.options)) }},
		"OuterSet":            {"pso", func(a arguments) error { return failure(OuterSet(a.ctx, system(a), a.steps, a.options)) }},
		"InvariantEllipsoids": {"po", func(a arguments) error { return failure(InvariantEllipsoids(a.ctx, system(a), a.options)) }},
		"StepBound":           {"po", func(a arguments) error { return failure(StepBound(a.ctx, system(a), a.options)) }},
		"SolveRobustLP":       {"vpo", func(a arguments) error { return failure(SolveRobustLP(a.ctx, program(a), a.options)) }},
		"InnerBound":          {"vpso", func(a arguments) error { return failure(InnerBound(a.ctx, program(a), a.steps, a.options)) }},
		"Lyapunov": {"", func(a arguments) error {
			g, q := pair(a)
			return failure(Lyapunov(a.ctx, g, q))
		}},
		"TerminalSet": {"o", func(a arguments) error {
			plant, gain := pair(a)
			return failure(TerminalSet(a.ctx, plant, gain, gain, a.set, a.set, a.options))
		}},
	}
}

func TestBadInput(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	good := goodArguments(t)
	faults := map[string][]func(*arguments){"": {func(a *arguments) { a.ctx = nil }, func(a *arguments) { a.matrices = nil }}, "s": {func(a *arguments) { a.steps = -1 }}}
	for _, m := range list(nil, (*mat.Dense)(nil), &mat.Dense{}, square(1), mat.NewDense(2, 3, nil), square(1, math.NaN(), 0, 1), square(1, 0, math.Inf(1), 1)) {
		faults[""] = append(faults[""], func(a *arguments) { a.matrices = list(m, good.matrices[0]) }, func(a *arguments) { a.matrices = list(good.matrices[0], m) })
	}
	for _, v := range [][]float64{nil, {1}, {1, math.NaN()}, {math.Inf(-1), 1}} {
		faults["v"] = append(faults["v"], func(a *arguments) { a.vector = v })
	}
	for _, set := range []*polytope.H{{}, cube(t, 3, 1)} {
		faults["p"] = append(faults["p"], func(a *arguments) { a.set = set })
	}
	for _, o := range []Options{{Method: 3}, {Inner: -1}, {Workers: -1}, {Tolerance: math.NaN()}, {Tolerance: 1}, {MaxNodes: -1}, {MaxOutput: -1}, {MaxSteps: -1}, {MaxInnerSteps: -1}, {MaxEllipsoids: -1}} {
		faults["o"] = append(faults["o"], func(a *arguments) { a.options = &o })
	}
	for name, e := range entries() {
		t.Run(name, func(t *testing.T) {
			a := goodArguments(t)
			require.NoError(t, e.call(a))
			require.Equal(t, good.matrices, a.matrices)
			require.Equal(t, good.vector, a.vector)
			a.options = &Options{Workers: math.MaxInt, MaxNodes: math.MaxInt, MaxOutput: math.MaxInt, MaxSteps: math.MaxInt, MaxEllipsoids: math.MaxInt}
			require.NoError(t, e.call(a))
			a.ctx = cancelled
			require.ErrorIs(t, e.call(a), context.Canceled)
			for k := range len(e.reads) + 1 {
				for i, spoil := range faults[e.reads[k:min(k+1, len(e.reads))]] {
					a := goodArguments(t)
					spoil(&a)
					require.ErrorIs(t, e.call(a), ErrInvalid, "fault %d of kind %d", i, k)
				}
			}
		})
	}
}

func TestOtherBadInput(t *testing.T) {
	ctx, a := t.Context(), goodArguments(t)
	empty, err := polytope.Empty(2)
	require.NoError(t, err)
	noisy := func(w polytope.Set) *System { return &System{a.matrices, a.set, w} }
	maximize := func(objective Objective, o *Options) error {
		return failure(Maximize(ctx, &Problem{a.matrices, a.vector, 2, objective}, o))
	}
	for i, err := range []error{
		failure(Maximize(ctx, nil, nil)), failure(Reachable(ctx, nil, nil)), failure(MaximalInvariantSet(ctx, nil, nil)),
		failure(OuterSet(ctx, nil, 1, nil)), failure(InvariantEllipsoids(ctx, nil, nil)), failure(StepBound(ctx, nil, nil)),
		failure(SolveRobustLP(ctx, nil, nil)), failure(InnerBound(ctx, nil, 1, nil)), failure((*ReachResult)(nil).Sequence(0, 0)),
		maximize(Objective{}, nil), maximize(Convex(nil), nil), maximize(Linear(nil), nil), maximize(Norm(0.5), nil), maximize(Norm(math.NaN()), nil),
		maximize(Convex(euclidean), &Options{Method: BranchAndBound}),
		failure(JointSpectralRadius(ctx, a.matrices, math.NaN(), nil)), failure(MaximalInvariantSet(ctx, noisy(nil), &Options{Exact: true})),
		failure(MaximalInvariantSet(ctx, noisy(empty), nil)), failure(MaximalInvariantSet(ctx, noisy(&polytope.V{}), nil)),
		failure(MaximalInvariantSet(ctx, noisy(cube(t, 1, 1)), nil)), failure(StepBound(ctx, noisy(a.set), nil)),
		failure(TerminalSet(ctx, a.matrices[0], a.matrices[0], a.matrices[0], cube(t, 1, 1), nil, nil)),
		failure(TerminalSet(ctx, a.matrices[0], a.matrices[0], a.matrices[0], nil, cube(t, 1, 1), nil)),
	} {
		require.ErrorIs(t, err, ErrInvalid, "case %d", i)
	}
	require.ErrorIs(t, failure(Maximize(ctx, &Problem{a.matrices, a.vector, math.MaxInt, Norm(2)}, nil)), ErrLimit)
}

// Any error will do here, but no panic, no hang and no NaN.
func TestExtremeNumbers(t *testing.T) {
	seeds.Run(t, 25, func(t *testing.T, rng *rand.Rand) {
		n, values := 1+rng.IntN(3), []float64{0, 0, 1, 0.5, 1e-300, 5e-324, 1e300, math.MaxFloat64, 1e-160}
		values = append(values[:4:4], values[4+rng.IntN(5)], values[4+rng.IntN(5)])
		sign := rng.IntN(2)
		draw := func(int, int) float64 { return values[rng.IntN(len(values))] * float64(1-2*sign*rng.IntN(2)) }
		a := arguments{t.Context(), list(fill(n, n, draw), fill(n, n, draw)), fill(1, n, draw).RawRowView(0), cube(t, n, values[2+rng.IntN(4)]), 4,
			&Options{MaxNodes: 2000, MaxSteps: 5, MaxInnerSteps: 1, MaxEllipsoids: 2}}
		for _, e := range entries() {
			_ = e.call(a)
		}
		for _, objective := range []Objective{Norm(2), Linear(a.vector)} {
			r, err := Maximize(a.ctx, &Problem{a.matrices, a.vector, 4, objective}, nil)
			require.NoError(t, err)
			require.False(t, math.IsNaN(r.Value) || math.IsNaN(r.LogValue))
		}
		r, _ := JointSpectralRadius(a.ctx, a.matrices, 0.1, a.options)
		require.LessOrEqual(t, r.Lower, r.Upper)
	})
}
