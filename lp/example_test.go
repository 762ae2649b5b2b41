package lp_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lp"
)

// workshop makes two products, at a profit of 3 and 5 each, in three plants with 4, 12
// and 18 hours to spare.
func workshop() *lp.Problem {
	return &lp.Problem{
		C:        []float64{3, 5},
		A:        mat.NewDense(3, 2, []float64{1, 0, 0, 2, 3, 2}),
		RowUpper: []float64{4, 12, 18},
		Lower:    []float64{0, 0},
		Maximize: true,
	}
}

func ExampleSolve() {
	// Maximise x + 2y over x + y ≤ 4, y ≤ 3, x ≥ 0 and y ≥ 0.
	r, err := lp.Solve(context.Background(), &lp.Problem{
		C:        []float64{1, 2},
		A:        mat.NewDense(2, 2, []float64{1, 1, 0, 1}),
		RowUpper: []float64{4, 3},
		Lower:    []float64{0, 0},
		Maximize: true,
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.4g, value = %.4g, duals = %.4g\n", r.X, r.Value, r.Dual)
	// Output: x = [1 3], value = 7, duals = [1 1]
}

func ExampleSolver() {
	s, err := lp.NewSolver(workshop(), nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, profit := range [][]float64{{3, 5}, {3, 4}, {9, 4}} {
		if err := s.SetCost(profit); err != nil {
			log.Fatal(err)
		}
		r, err := s.Solve(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("profit %v: make %.4g\n", profit, r.X)
	}
	// Output:
	// profit [3 5]: make [2 6]
	// profit [3 4]: make [2 6]
	// profit [9 4]: make [4 3]
}

func ExampleSolveParametric() {
	// Let the profit on the first product change by θ.
	r, err := lp.SolveParametric(context.Background(), workshop(), []float64{1, 0}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, piece := range r.Pieces {
		fmt.Printf("θ from %.4g to %.4g: make %.4g\n", piece.From, piece.To, piece.X)
	}
	// Output:
	// θ from -Inf to -3: make [0 6]
	// θ from -3 to 4.5: make [2 6]
	// θ from 4.5 to +Inf: make [4 3]
}
