package contract_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/switched"
)

// gaussianModes returns m random matrices of order n, with a joint spectral radius a little above the given size.
func gaussianModes(n, m int, size float64) (modes []mat.Matrix) {
	for seed := range uint64(m) {
		a := gaussian(seed, n, n)
		a.Scale(size/math.Sqrt(float64(n)), a)
		modes = append(modes, a)
	}
	return modes
}

func orthogonalModes(n, m int) (modes []mat.Matrix) {
	for seed := range uint64(m) {
		modes = append(modes, nearlyOrthogonal(seed, n))
	}
	return modes
}

// immortalModes returns a cycle, a swap and a matrix that adds up the coordinates in pairs.
func immortalModes(n int) []mat.Matrix {
	cycle, swap, halve := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for j := range n {
		cycle.Set((j+1)%n, j, 1)
		swap.Set(j^(1-min(j/2, 1)), j, 1)
		halve.Set(j/2, j, 1)
	}
	return []mat.Matrix{cycle, swap, halve}
}

func switchedRows(*testing.T) []*row {
	o, x, c := &switched.Options{}, floats{1, 2}, floats{1, -1}
	pair := []mat.Matrix{matrix(2, 0.5, 0.6, 0, 0.2), matrix(2, 0, 0.3, 0.4, 0)}
	problem := func(modes []mat.Matrix, steps int, objective switched.Objective) *switched.Problem {
		n, _ := modes[0].Dims()
		return &switched.Problem{Matrices: modes, X0: repeat(1, n), Steps: steps, Objective: objective}
	}
	first := func(x []float64) float64 { return math.Abs(x[0]) }
	norm, opaque := switched.Norm(2), switched.Convex(first)
	calm := &switched.System{Matrices: pair, X: cube(2, 1)}
	noisy := &switched.System{Matrices: pair, X: cube(2, 1), W: cube(2, 0.1)}
	program := &switched.RobustLP{C: c, Matrices: pair, X: cube(2, 1)}
	// The objectives have no exported field to spoil, so their makers are called with Maximize.
	maximize := func(objective switched.Objective) error {
		return errorOf(switched.Maximize(ctx, problem(pair, 3, objective), nil))
	}
	wide := &switched.System{Matrices: gaussianModes(4, 2, 0.6), X: cube(4, 1)}
	wideProgram := &switched.RobustLP{C: repeat(1, 4), Matrices: wide.Matrices, X: wide.X}
	alternating := switched.Automaton{{From: 0, To: 0, Mode: 0}, {From: 0, To: 1, Mode: 1}, {From: 1, To: 0, Mode: 0}}
	few := &switched.Options{MaxInnerSteps: 1}
	return []*row{
		call(func(p float64) error { return maximize(switched.Norm(p)) }, 2.0).named("switched.Norm"),
		call(func(c floats) error { return maximize(switched.Linear(c)) }, c).named("switched.Linear"),
		call(func(f func(floats) float64) error { return maximize(switched.Convex(f)) }, first).named("switched.Convex"),
		call(switched.Maximize, ctx, problem(pair, 3, norm), o),
		call(switched.Maximize, ctx, problem(gaussianModes(3, 2, 1), 3, opaque), o),
		call(switched.Maximize, ctx, problem(pair, 3, switched.Linear(x)), &switched.Options{Method: switched.BranchAndBound}),
		call(switched.Maximize, ctx, problem(pair, 3, norm), &switched.Options{Exact: true}),
		call(switched.Reachable, ctx, problem(gaussianModes(3, 2, 1), 3, norm), o),
		call((*switched.ReachResult).Sequence, must(switched.Reachable(ctx, problem(pair, 2, norm), nil)), 2, 1),
		call(switched.OligoVertex, ctx, pair, o),
		call(switched.Condition.String, switched.RankOne),
		call(switched.Mortal, ctx, pair, 3, o),
		call(switched.JointSpectralRadius, ctx, pair, 0.01, o),
		call(switched.ConstrainedRadius, ctx, pair, alternating, 0.01, o),

		call(switched.MaximalInvariantSet, ctx, noisy, o),
		call(switched.OuterSet, ctx, noisy, 1, o),
		call(switched.TerminalSet, ctx, matrix(2, 1, 1, 0, 1), matrix(2, 0.5, 1), matrix(1, 0.4, 1), cube(2, 5), cube(1, 1), o),
		call(switched.SolveRobustLP, ctx, program, o),
		call(switched.SolveRobustLP, ctx, &switched.RobustLP{C: c, Matrices: pair, X: noisy.X, W: noisy.W}, o),
		call(switched.SolveRobustQP, ctx, &switched.RobustQP{Q: identity(2), C: c, Matrices: pair, X: calm.X}, o),
		call(switched.InnerBound, ctx, program, 1, o),
		call(switched.InvariantEllipsoids, ctx, calm, o),
		call(switched.StepBound, ctx, calm, o),
		call(switched.Lyapunov, ctx, pair[0], identity(2)),

		call(switched.Maximize, ctx, problem(gaussianModes(10, 3, 1), 20, norm), o).large(),
		call(switched.Maximize, ctx, problem(orthogonalModes(6, 2), 13, switched.Linear(repeat(1, 6))), &switched.Options{Method: switched.BranchAndBound}).large(),
		call(switched.Maximize, ctx, problem(gaussianModes(5, 2, 1), 12, opaque), o).large(),
		call(switched.Maximize, ctx, problem(gaussianModes(3, 2, 1), 6, norm), &switched.Options{Exact: true}).large(),
		call(switched.Reachable, ctx, problem(gaussianModes(4, 3, 1), 7, norm), o).large(),
		call(switched.JointSpectralRadius, ctx, gaussianModes(5, 2, 1), 0.0, o).large(),
		call(switched.ConstrainedRadius, ctx, gaussianModes(5, 2, 1), alternating, 0.0, o).large(),
		call(switched.MaximalInvariantSet, ctx, &switched.System{Matrices: wide.Matrices, X: wide.X, W: cube(4, 0.01)}, o).large(),
		call(switched.SolveRobustLP, ctx, wideProgram, few).large(),
	}
}

func init() {
	tables["switched"] = switchedRows

	type options = switched.Options
	// Under rotations every state is a vertex, and no bound tells the sequences apart.
	turning := func(n, steps int) *switched.Problem {
		return &switched.Problem{Matrices: orthogonalModes(n, 2), X0: repeat(1, n), Steps: steps, Objective: switched.Linear(repeat(1, n))}
	}
	maximize := func(p *switched.Problem, o options) error { return errorOf(switched.Maximize(ctx, p, &o)) }
	radius := func(n int, o options) error {
		return errorOf(switched.JointSpectralRadius(ctx, gaussianModes(n, 2, 1), 0, &o))
	}
	invariantSet := func(modes []mat.Matrix, o options) error {
		n, _ := modes[0].Dims()
		return errorOf(switched.MaximalInvariantSet(ctx, &switched.System{Matrices: modes, X: cube(n, 1)}, &o))
	}
	turn := func(angle float64) mat.Matrix {
		sin, cos := math.Sincos(angle)
		return matrix(2, cos, sin, -sin, cos)
	}
	ellipsoids := func(modes []mat.Matrix, o options) error {
		n, _ := modes[0].Dims()
		return errorOf(switched.InvariantEllipsoids(ctx, &switched.System{Matrices: modes, X: cube(n, 1)}, &o))
	}
	noEllipsoid := []mat.Matrix{matrix(2, 0.9, 0, 0.9, 0), matrix(2, 0, 0.9, 0, -0.9)} // is invariant under both
	inner := func(steps int) error {
		return errorOf(switched.InnerBound(ctx, &switched.RobustLP{C: floats{1, 1}, Matrices: gaussianModes(2, 2, 0.1), X: cube(2, 1)}, steps, nil))
	}
	caps["switched"] = []limit{
		{"MaxNodes, Auto", "MaxNodes", func() error { return maximize(turning(6, 60), options{MaxNodes: 1000}) }},
		{"MaxNodes, Hull", "MaxNodes", func() error { return maximize(turning(6, 60), options{Method: switched.Hull, MaxNodes: 100}) }},
		{"MaxNodes, Mortal", "MaxNodes", func() error { return errorOf(switched.Mortal(ctx, immortalModes(20), 99, &options{MaxNodes: 5})) }},
		{"MaxNodes, radius", "MaxNodes", func() error { return radius(12, options{MaxNodes: 100}) }},
		{slow + "default MaxNodes, radius", "MaxNodes", func() error { // Products of shears grow, but by no fixed factor.
			shears := []mat.Matrix{matrix(2, 2, -1, 1, 0), matrix(2, 0, 1, -1, 2)}
			return errorOf(switched.JointSpectralRadius(ctx, shears, 0, nil))
		}},
		{slow + "memory of the tree", "MaxNodes", func() error {
			return maximize(turning(6, 60), options{Method: switched.BranchAndBound, MaxNodes: 1 << 25})
		}},
		{"MaxOutput, Hull", "MaxOutput", func() error { return maximize(turning(6, 60), options{Method: switched.Hull, MaxOutput: 100}) }},
		{"MaxOutput, Reachable", "MaxOutput", func() error { return errorOf(switched.Reachable(ctx, turning(6, 60), &options{MaxOutput: 100})) }},
		{"MaxOutput, Mortal", "MaxOutput", func() error { return errorOf(switched.Mortal(ctx, immortalModes(20), 99, &options{MaxOutput: 5})) }},
		{"MaxOutput, radius", "MaxOutput", func() error { return radius(12, options{MaxOutput: 4}) }},
		{"transitions", "the automaton", func() error {
			return errorOf(switched.ConstrainedRadius(ctx, gaussianModes(64, 1, 1), make(switched.Automaton, 2000), 0, nil))
		}},
		{"MaxOutput, outer sets", "MaxOutput", func() error { return invariantSet([]mat.Matrix{turn(1)}, options{MaxOutput: 20}) }},
		{slow + "default MaxOutput, Hull", "MaxOutput", func() error {
			p := &switched.Problem{X0: floats{1, 0}, Steps: 3, Objective: switched.Norm(1)}
			for k := range 1200 {
				p.Matrices = append(p.Matrices, turn(float64(k*k)))
			}
			return maximize(p, options{Method: switched.Hull})
		}},
		{slow + "default MaxOutput, outer sets", "MaxOutput", func() error { return invariantSet(orthogonalModes(4, 3), options{}) }},
		{"MaxSteps", "MaxSteps", func() error { return invariantSet([]mat.Matrix{turn(1)}, options{MaxSteps: 5}) }},
		{"MaxSteps, InnerBound", "MaxSteps", func() error { return inner(1001) }},
		{slow + "default MaxSteps", "MaxSteps", func() error { return invariantSet([]mat.Matrix{matrix(1, 1.01)}, options{}) }},
		{"MaxEllipsoids", "MaxEllipsoids", func() error { return ellipsoids(noEllipsoid, options{MaxEllipsoids: 1}) }},
		{"default MaxEllipsoids", "MaxEllipsoids", func() error { return ellipsoids(slices.Repeat(noEllipsoid, 17), options{}) }},
		{"the SDP of the ellipsoids", "semidefinite", func() error { return ellipsoids(gaussianModes(55, 2, 0.1), options{}) }},
		{"the SDP of InnerBound", "semidefinite", func() error { return inner(40) }},
		{"Steps", "the trajectory", func() error { return maximize(turning(2, 1<<30), options{}) }},
		{"the order of the matrices", "Matrices", func() error {
			return maximize(&switched.Problem{Matrices: []mat.Matrix{ones{1 << 15, 1 << 15}}}, options{})
		}},
		{slow + "stages", "the stages", func() error {
			return errorOf(switched.Reachable(ctx, &switched.Problem{Matrices: []mat.Matrix{turn(1)}, X0: floats{1, 0}, Steps: 600_000}, nil))
		}},
		{slow + "exact states", "exact states", func() error {
			p := &switched.Problem{X0: floats{1, 0}, Steps: 3, Objective: switched.Norm(1)}
			for k := range 1000 {
				p.Matrices = append(p.Matrices, turn(float64(k)))
			}
			return maximize(p, options{Exact: true})
		}},
	}
}
