package projection_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// wedge is the set with x₀ ≥ x₂, x₁ ≥ 0, x₂ ≥ 1 and x₀ + x₁ + x₂ ≤ 4.
func wedge() *polytope.H {
	p, err := polytope.NewH(mat.NewDense(4, 3, []float64{
		-1, 0, 1,
		0, -1, 0,
		0, 0, -1,
		1, 1, 1,
	}), []float64{0, 0, -1, 4})
	check(err)
	return p
}

func ExampleProject() {
	shadow, err := projection.Project(context.Background(), wedge(), []int{0, 1}, nil)
	check(err)
	fmt.Println(shadow)
	// Output:
	// H-form in 2-D (inequalities: 3, equalities: 0)
	//   x0 + x1 ≤ 3
	//   -x1 ≤ 0
	//   -x0 ≤ -1
}

func ExampleProjectDetailed() {
	r, err := projection.ProjectDetailed(context.Background(), wedge(), []int{0, 1}, &projection.Options{Method: projection.ESP})
	check(err)
	for i, facet := range r.Facets {
		fmt.Println("facet", i, "lies under rows", facet.EqualitySet, "and next to", facet.Neighbors)
	}
	// Output:
	// facet 0 lies under rows [2 3] and next to [1 2]
	// facet 1 lies under rows [1] and next to [0 2]
	// facet 2 lies under rows [0 2] and next to [0 1]
}

func ExampleMinkowskiSum() {
	square, err := polytope.Box([]float64{0, 0}, []float64{1, 1})
	check(err)
	segment, err := polytope.NewV(mat.NewDense(2, 2, []float64{0, 0, 2, 2}), nil, nil)
	check(err)
	sum, err := projection.MinkowskiSum(context.Background(), square, segment, nil)
	check(err)
	fmt.Println(sum)
	// Output:
	// H-form in 2-D (inequalities: 6, equalities: 0)
	//   x0 ≤ 3
	//   x0 - x1 ≤ 1
	//   x1 ≤ 3
	//   -x1 ≤ 0
	//   -x0 + x1 ≤ 1
	//   -x0 ≤ 0
}

func ExampleImage() {
	// The image under a matrix of rank 1 is a segment.
	image, err := projection.Image(context.Background(), wedge(), mat.NewDense(2, 3, []float64{1, 1, 0, 2, 2, 0}), []float64{0, 1}, nil)
	check(err)
	vertices, err := polytope.Polygon(context.Background(), image, nil)
	check(err)
	fmt.Printf("%d equality, from (%.0f, %.0f) to (%.0f, %.0f)\n", image.NumEqualities(), vertices[0].X, vertices[0].Y, vertices[1].X, vertices[1].Y)
	// Output: 1 equality, from (1, 3) to (3, 7)
}

// doubleIntegrator has |x| ≤ 5 and |u| ≤ 1.
func doubleIntegrator() *projection.System {
	states, err := polytope.Box([]float64{-5, -5}, []float64{5, 5})
	check(err)
	inputs, err := polytope.Box([]float64{-1}, []float64{1})
	check(err)
	return &projection.System{A: mat.NewDense(2, 2, []float64{1, 1, 0, 1}), B: mat.NewDense(2, 1, []float64{1, 0.5}), X: states, U: inputs}
}

func describe(set *polytope.H, err error) {
	check(err)
	area, err := polytope.Volume(context.Background(), set, nil)
	check(err)
	fmt.Printf("%d facets, area %.2f\n", set.NumInequalities(), area)
}

// Example 6.2.1 of Jones (2005).
func ExampleFeasibleSet() {
	s := doubleIntegrator()
	describe(projection.FeasibleSet(context.Background(), &mplp.MPC{A: s.A, B: s.B, X: s.X, U: s.U, Horizon: 2}, nil))
	// Output: 8 facets, area 114.00
}

func ExampleControllableSet() {
	origin, err := polytope.Box([]float64{0, 0}, []float64{0, 0})
	check(err)
	describe(projection.ControllableSet(context.Background(), doubleIntegrator(), origin, 3, nil))
	// Output: 6 facets, area 4.00
}

func ExampleReachableSet() {
	origin, err := polytope.Box([]float64{0, 0}, []float64{0, 0})
	check(err)
	describe(projection.ReachableSet(context.Background(), doubleIntegrator(), origin, 2, nil))
	// Output: 4 facets, area 1.00
}

func ExampleControlInvariantSet() {
	s := doubleIntegrator()
	describe(projection.ControlInvariantSet(context.Background(), s, nil))

	var err error
	s.W, err = polytope.Box([]float64{-0.1, -0.1}, []float64{0.1, 0.1})
	check(err)
	describe(projection.ControlInvariantSet(context.Background(), s, nil))
	// Output:
	// 14 facets, area 57.29
	// 16 facets, area 51.81
}

func ExampleMinimalInvariantSet() {
	w, err := polytope.Box([]float64{-1, -1}, []float64{1, 1})
	check(err)
	// The exact set is the box of 4 by 2.5.
	s := &projection.System{A: mat.NewDiagDense(2, []float64{0.5, -0.2}), W: w}
	describe(projection.MinimalInvariantSet(context.Background(), s, 1e-4, nil))
	// Output: 4 facets, area 10.00
}

// The error of a disturbed loop stays in a zonotope, by which the constraints can be tightened without listing its facets.
func ExampleMinimalInvariantZonotope() {
	ctx := context.Background()
	noise, err := polytope.Box([]float64{-0.1, -0.1}, []float64{0.1, 0.1})
	if err != nil {
		log.Fatal(err)
	}
	loop := &projection.System{A: mat.NewDense(2, 2, []float64{0.9, 0.3, -0.3, 0.9}), W: noise}
	tube, err := projection.MinimalInvariantZonotope(ctx, loop, 1e-4, nil)
	if err != nil {
		log.Fatal(err)
	}
	reach, _, err := tube.Support(ctx, []float64{1, 0}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the first state stays within %.2f\n", reach)
	// Output: the first state stays within 2.46
}
