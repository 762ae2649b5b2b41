package projection_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

// An inverted pendulum, with an elastic wall at an angle of 0.1, can be saved from states that are lost without the wall.
func ExampleControlInvariantUnion() {
	ctx := context.Background()
	free, _ := polytope.NewH(mat.NewDense(1, 3, []float64{1, 0, 0}), []float64{0.1})
	touching, _ := polytope.NewH(mat.NewDense(1, 3, []float64{-1, 0, 0}), []float64{-0.1})
	b := mat.NewDense(2, 1, []float64{0, 0.05})
	s := &projection.HybridSystem{Modes: []mplp.Mode{
		{A: mat.NewDense(2, 2, []float64{1, 0.05, 0.5, 1}), B: b, Where: free},
		{A: mat.NewDense(2, 2, []float64{1, 0.05, -4.5, 1}), B: b, Offset: []float64{0, 0.5}, Where: touching},
	}}
	s.X, _ = polytope.Box([]float64{-0.2, -1.5}, []float64{0.2, 1.5})
	s.U, _ = polytope.Box([]float64{-4}, []float64{4})

	safe, err := projection.ControlInvariantUnion(ctx, s, nil)
	check(err)
	towards, _ := safe.Contains([]float64{0.11, 0.65}, nil)
	away, _ := safe.Contains([]float64{-0.11, -0.65}, nil)
	fmt.Println(towards, away)
	// Output: true false
}

// A valve that is open or shut must bring a draining tank to a level near 1 in two steps.
func ExampleFeasibleUnion() {
	ctx := context.Background()
	m := &mplp.MPC{A: mat.NewDense(1, 1, []float64{0.5}), B: mat.NewDense(1, 1, []float64{0.5}), BinaryInputs: []int{0}, Horizon: 2}
	m.XF, _ = polytope.Box([]float64{0.95}, []float64{1.05})
	levels, err := projection.FeasibleUnion(ctx, m, nil)
	check(err)
	for _, piece := range levels.Pieces() {
		lower, upper, _ := polytope.BoundingBox(ctx, piece, nil)
		fmt.Printf("%.1f to %.1f\n", lower[0], upper[0])
	}
	// Unordered output:
	// 0.8 to 1.2
	// 1.8 to 2.2
	// 2.8 to 3.2
	// 3.8 to 4.2
}
