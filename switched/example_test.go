package switched_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/switched"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

var (
	ctx    = context.Background()
	shears = []mat.Matrix{mat.NewDense(2, 2, []float64{1, 1, 0, 1}), mat.NewDense(2, 2, []float64{1, 0, 1, 1})}
	// spiral turns the plane by 30° and shrinks it by a fifth.
	spiral  = []mat.Matrix{mat.NewDense(2, 2, []float64{0.4 * math.Sqrt(3), 0.4, -0.4, 0.4 * math.Sqrt(3)})}
	unitBox = must(polytope.Box([]float64{-1, -1}, []float64{1, 1}))
)

func ExampleMaximize() {
	p := &switched.Problem{Matrices: shears, X0: []float64{2, 1}, Steps: 8, Objective: switched.Norm(2)}
	r := must(switched.Maximize(ctx, p, nil))
	fmt.Println(r.Sequence, r.X)

	p.Steps = 2000
	r = must(switched.Maximize(ctx, p, nil))
	fmt.Printf("after 2000 steps the norm is 10^%.3f\n", r.LogValue/math.Ln10)
	// Output:
	// [1 0 1 0 1 0 1 0] [89 55]
	// after 2000 steps the norm is 10^418.323
}

// Bacteria have four genotypes, of which the first responds to every antibiotic. Column j of a drug's matrix
// says what becomes of genotype j during one course. Which five courses best undo full resistance?
func ExampleMaximize_treatment() {
	drugs := []mat.Matrix{
		mat.NewDense(4, 4, []float64{
			0.3, 0.0, 0.0, 0.0,
			0.7, 1.0, 0.0, 0.8,
			0.0, 0.0, 0.9, 0.0,
			0.0, 0.0, 0.1, 0.2,
		}),
		mat.NewDense(4, 4, []float64{
			0.8, 0.7, 0.0, 0.0,
			0.0, 0.2, 0.0, 0.0,
			0.2, 0.0, 0.6, 0.0,
			0.0, 0.1, 0.4, 1.0,
		}),
		mat.NewDense(4, 4, []float64{
			0.9, 0.0, 0.5, 0.0,
			0.1, 0.6, 0.0, 0.0,
			0.0, 0.0, 0.5, 0.3,
			0.0, 0.4, 0.0, 0.7,
		}),
	}
	r := must(switched.Maximize(ctx, &switched.Problem{
		Matrices:  drugs,
		X0:        []float64{0, 0, 0, 1},
		Steps:     5,
		Objective: switched.Linear([]float64{1, 0, 0, 0}),
	}, nil))
	fmt.Printf("drugs %v leave %.1f%% susceptible\n", r.Sequence, 100*r.Value)
	// Output:
	// drugs [0 0 1 0 1] leave 70.1% susceptible
}

func ExampleReachable() {
	r := must(switched.Reachable(ctx, &switched.Problem{Matrices: shears, X0: []float64{2, 1}, Steps: 7}, nil))
	fmt.Println(r.Counts, r.Exact)
	fmt.Println(r.Stages[7].Set.Points().RawRowView(0), must(r.Sequence(7, 0)))
	// Output:
	// [1 2 3 5 7 9 11 13] true
	// [9 1] [0 0 0 0 0 0 0]
}

func ExampleOligoVertex() {
	r := must(switched.OligoVertex(ctx, shears, nil))
	fmt.Println(r.Conditions, r.Degree)
	// Output:
	// [binary pair] 2
}

func ExampleMortal() {
	swap, keepFirst := mat.NewDense(2, 2, []float64{0, 1, 1, 0}), mat.NewDense(2, 2, []float64{1, 0, 0, 0})
	for _, steps := range []int{2, 3} {
		r := must(switched.Mortal(ctx, []mat.Matrix{swap, keepFirst}, steps, nil))
		fmt.Println(steps, r.Mortal, r.Sequence)
	}
	// Output:
	// 2 false []
	// 3 true [1 0 1]
}

func ExampleJointSpectralRadius() {
	r := must(switched.JointSpectralRadius(ctx, shears, 1e-3, nil))
	fmt.Printf("%.9f to %.9f by %v, exact: %v\n", r.Lower, r.Upper, r.Sequence, r.Exact)
	// Output:
	// 1.618033989 to 1.618033989 by [0 1], exact: true
}

func ExampleMaximalInvariantSet() {
	s := &switched.System{Matrices: spiral, X: unitBox}
	s.W = must(polytope.Box([]float64{-0.1, -0.1}, []float64{0.1, 0.1}))
	r := must(switched.MaximalInvariantSet(ctx, s, nil))
	fmt.Printf("%d facets, area %.4f\n", r.Set.NumInequalities(), must(polytope.Volume(ctx, r.Set, nil)))

	// Under a pure rotation the set is a disc, which no number of steps reaches.
	s = &switched.System{Matrices: []mat.Matrix{mat.NewDense(2, 2, []float64{0.8, 0.6, -0.6, 0.8})}, X: unitBox}
	r, err := switched.MaximalInvariantSet(ctx, s, &switched.Options{MaxSteps: 20})
	fmt.Println(r.Set.NumInequalities(), errors.Is(err, switched.ErrLimit), errors.Is(err, switched.ErrUnstable))
	// Output:
	// 8 facets, area 3.7317
	// 84 true true
}

// The result goes into the field XF of an mplp.MPC.
func ExampleTerminalSet() {
	a, b := mat.NewDense(2, 2, []float64{1, 1, 0, 1}), mat.NewDense(2, 1, []float64{0.5, 1})
	_, k, err := lqr.DARE(a, b, mat.NewDiagDense(2, []float64{1, 1}), mat.NewDiagDense(1, []float64{1}))
	if err != nil {
		log.Fatal(err)
	}
	states, inputs := must(polytope.Box([]float64{-5, -5}, []float64{5, 5})), must(polytope.Box([]float64{-1}, []float64{1}))
	set := must(switched.TerminalSet(ctx, a, b, k, states, inputs, nil))
	fmt.Printf("%d facets, area %.3f\n", set.NumInequalities(), must(polytope.Volume(ctx, set, nil)))
	// Output:
	// 6 facets, area 19.179
}

func ExampleSolveRobustLP() {
	r := must(switched.SolveRobustLP(ctx, &switched.RobustLP{C: []float64{-1, -1}, Matrices: spiral, X: unitBox}, nil))
	fmt.Printf("x = %.4f\nlower %.4f\nupper %.4f\n", r.X, r.Lower, r.Upper)
	// Output:
	// x = [0.8660 1.0000]
	// lower [-2.0000 -1.8660]
	// upper [-1.6795 -1.8660]
}

func ExampleOuterSet() {
	for steps := range 2 {
		r := must(switched.OuterSet(ctx, &switched.System{Matrices: spiral, X: unitBox}, steps, nil))
		fmt.Println(r.Set.NumInequalities(), r.Invariant)
	}
	// Output:
	// 4 false
	// 8 true
}

func ExampleInnerBound() {
	p := &switched.RobustLP{C: []float64{-1, -1}, Matrices: spiral, X: unitBox}
	for _, inner := range []switched.Inner{switched.FixedInner, switched.OptimizedInner} {
		fmt.Printf("%.4f\n", must(switched.InnerBound(ctx, p, 0, &switched.Options{Inner: inner})).Value)
	}
	// Output:
	// -1.4142
	// -1.6795
}

func ExampleInvariantEllipsoids() {
	pair := []mat.Matrix{mat.NewDense(2, 2, []float64{0.9, 0, 0.9, 0}), mat.NewDense(2, 2, []float64{0, 0.9, 0, -0.9})}
	r := must(switched.InvariantEllipsoids(ctx, &switched.System{Matrices: pair, X: unitBox}, nil))
	fmt.Println("level", r.Level, "with", len(r.Forms), "ellipsoids")
	// Output:
	// level 2 with 2 ellipsoids
}

func ExampleStepBound() {
	fmt.Println(must(switched.StepBound(ctx, &switched.System{Matrices: spiral, X: unitBox}, nil)))
	// Output:
	// 2
}

func ExampleLyapunov() {
	m := must(switched.Lyapunov(ctx, mat.NewDense(2, 2, []float64{0.5, 1, 0, 0}), mat.NewDiagDense(2, []float64{3, 3})))
	fmt.Printf("%.4g\n", mat.Formatted(m))
	// Output:
	// ⎡4  2⎤
	// ⎣2  7⎦
}

// The second shear may not come twice in a row, and the first must come at least twice.
func ExampleConstrainedRadius() {
	allowed := switched.Automaton{{From: 0, To: 1, Mode: 0}, {From: 1, To: 2, Mode: 0}, {From: 2, To: 2, Mode: 0}, {From: 2, To: 0, Mode: 1}}
	r := must(switched.ConstrainedRadius(ctx, shears, allowed, 0, nil))
	fmt.Printf("%.9f by %v, exact: %v\n", r.Lower, r.Sequence, r.Exact)
	// Output:
	// 1.551133518 by [0 0 1], exact: true
}

// The safe state that is nearest to (2, 1).
func ExampleSolveRobustQP() {
	p := &switched.RobustQP{Q: mat.NewDiagDense(2, []float64{1, 1}), C: []float64{-2, -1}, Matrices: spiral, X: unitBox}
	fmt.Printf("%.4f\n", must(switched.SolveRobustQP(ctx, p, nil)).X)
	// Output:
	// [1.0000 0.7679]
}
