package mplp_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

func ExampleMPC_Explicit() {
	states, _ := polytope.Box([]float64{-5, -5}, []float64{5, 5})
	inputs, _ := polytope.Box([]float64{-1}, []float64{1})
	m := &mplp.MPC{
		A: mat.NewDense(2, 2, []float64{1, 1, 0, 1}),
		B: mat.NewDense(2, 1, []float64{1, 0.5}),
		Q: mat.NewDiagDense(2, []float64{1, 1}),
		R: mat.NewDiagDense(1, []float64{1}),
		X: states, U: inputs, Horizon: 5, Norm: mplp.OneNorm,
	}
	law, err := m.Explicit(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	u, err := law.Control(nil, []float64{0.3, 0.1})
	fmt.Printf("%.3f %v\n", u, err)
	_, err = law.Control(nil, []float64{5, 5})
	fmt.Println(err)
	// Output:
	// [-0.333] <nil>
	// outside the feasible set: soften the limits, or widen the domain
}

func ExampleSolve() {
	// Meet a demand θ from two sources, at prices 1 and 3, with capacities 2 and 4.
	s, err := mplp.Solve(context.Background(), &mplp.Problem{
		C:   []float64{1, 3},
		A:   mat.NewDense(4, 2, []float64{1, 0, 0, 1, -1, 0, 0, -1}),
		B:   []float64{2, 4, 0, 0},
		AEq: mat.NewDense(1, 2, []float64{1, 1}),
		BEq: []float64{0},
		EEq: mat.NewDense(1, 1, []float64{1}),
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.NumRegions(), "regions")
	for _, demand := range []float64{1, 5, 7} {
		y, err := s.Optimizer(nil, []float64{demand})
		fmt.Printf("demand %v: %.4g %v\n", demand, y, err)
	}
	// Output:
	// 2 regions
	// demand 1: [1 0] <nil>
	// demand 5: [2 3] <nil>
	// demand 7: [] outside the feasible set: soften the limits, or widen the domain
}
