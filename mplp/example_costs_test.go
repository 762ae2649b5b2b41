package mplp_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// quadraticRegulator returns Example 17.1 of Jones (2005).
func quadraticRegulator() *mplp.MPC {
	states, _ := polytope.Box([]float64{-5, -5}, []float64{5, 5})
	inputs, _ := polytope.Box([]float64{-1}, []float64{1})
	return &mplp.MPC{
		A: mat.NewDense(2, 2, []float64{1, 1, 0, 1}),
		B: mat.NewDense(2, 1, []float64{1, 0.5}),
		Q: mat.NewDiagDense(2, []float64{1, 1}),
		R: mat.NewDiagDense(1, []float64{1}),
		X: states, U: inputs, Horizon: 10, Norm: mplp.Quadratic,
	}
}

func ExampleMPC_Solve() {
	plan, err := quadraticRegulator().Solve(context.Background(), []float64{4, 0}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f, cost %.3f\n", plan.Controls[:3], plan.Cost)
	// Output:
	// [[-1.000] [-1.000] [0.161]], cost 17.274
}

func ExampleMPC_Simulate() {
	ctx, m := context.Background(), quadraticRegulator()
	law, err := m.Explicit(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	run, err := m.Simulate(ctx, []float64{4, 0}, 3, &mplp.SimulateOptions{Control: law.Control})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d regions\n%.3f\n", law.NumRegions(), run.Controls)
	// Output:
	// 65 regions
	// [[-1.000] [-1.000] [0.160]]
}

func ExampleSolve_quadratic() {
	// The point nearest to θ with y₀ + y₁ ≤ 1, by minimising ½‖y - θ‖².
	s, err := mplp.Solve(context.Background(), &mplp.Problem{
		H: mat.NewDiagDense(2, []float64{1, 1}),
		F: mat.NewDiagDense(2, []float64{-1, -1}),
		Y: mat.NewDiagDense(2, []float64{1, 1}),
		C: []float64{0, 0},
		A: mat.NewDense(1, 2, []float64{1, 1}),
		B: []float64{1},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	y, _ := s.Optimizer(nil, []float64{2, 1.5})
	cost, _ := s.Cost([]float64{2, 1.5})
	fmt.Printf("%d regions, y = %.2f, cost %.4f\n", s.NumRegions(), y, cost)
	// Output:
	// 2 regions, y = [0.75 0.25], cost 1.5625
}

func ExampleSolve_prices() {
	// Buy 3 units from two sources with capacities 2 and 4, at prices θ and 1.
	s, err := mplp.Solve(context.Background(), &mplp.Problem{
		C:   []float64{0, 1},
		F:   mat.NewDense(2, 1, []float64{1, 0}),
		A:   mat.NewDense(4, 2, []float64{1, 0, 0, 1, -1, 0, 0, -1}),
		B:   []float64{2, 4, 0, 0},
		AEq: mat.NewDense(1, 2, []float64{1, 1}),
		BEq: []float64{3},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, price := range []float64{0.5, 1.5} {
		y, _ := s.Optimizer(nil, []float64{price})
		fmt.Println(price, y)
	}
	// Output:
	// 0.5 [2 1]
	// 1.5 [0 3]
}
