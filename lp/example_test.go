package lp_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"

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

func ExampleNewSparseMatrix() {
	// Choose as few of 1,001 posts in a line as possible, one at an end of every gap.
	const gaps = 1000
	var entries []lp.Triplet
	for i := range gaps {
		entries = append(entries, lp.Triplet{Row: i, Col: i, Value: 1}, lp.Triplet{Row: i, Col: i + 1, Value: 1})
	}
	a, err := lp.NewSparseMatrix(gaps, gaps+1, entries)
	if err != nil {
		log.Fatal(err)
	}
	ones := slices.Repeat([]float64{1}, gaps+1)
	r, err := lp.Solve(context.Background(), &lp.Problem{C: ones, A: a, RowLower: ones[:gaps], Lower: make([]float64, gaps+1)}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Value, r.Engine == lp.SparseEngine, r.PrimalResidual)
	// Output: 500 true 0
}

func ExampleSolver_Sensitivity() {
	s, err := lp.NewSolver(workshop(), nil)
	if err != nil {
		log.Fatal(err)
	}
	ranges, err := s.Sensitivity(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the plan stays while the first profit is in %.4g\n", ranges.C[0])
	fmt.Printf("an hour of the last plant is worth %.4g while it has %.4g\n", ranges.Result.Dual[2], ranges.RowUpper[2])
	// Output:
	// the plan stays while the first profit is in {0 7.5}
	// an hour of the last plant is worth 1 while it has {12 24}
}

func ExampleReadMPS() {
	p, err := lp.ReadMPS(strings.NewReader(`NAME diet
ROWS
 N price
 G protein
COLUMNS
 beans price 2 protein 4
 cheese price 5 protein 8
RHS
 need protein 20
BOUNDS
 UP most beans 3
ENDATA`))
	if err != nil {
		log.Fatal(err)
	}
	r, err := lp.Solve(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.X, r.Value)
	// Output: [3 1] 11
}

func ExampleWriteMPSModel() {
	m := &lp.Model{Problem: *workshop(), Name: "WORKSHOP", Objective: "PROFIT", ColumnNames: []string{"DOORS", "WINDOWS"}}
	if err := lp.WriteMPSModel(os.Stdout, m, &lp.MPSOptions{Format: lp.FixedMPS, Extended: true}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// NAME          WORKSHOP
	// OBJSENSE
	//     MAX
	// ROWS
	//  N  PROFIT
	//  L  R0
	//  L  R1
	//  L  R2
	// COLUMNS
	//     DOORS     PROFIT    3
	//     DOORS     R0        1
	//     DOORS     R2        3
	//     WINDOWS   PROFIT    5
	//     WINDOWS   R1        2
	//     WINDOWS   R2        2
	// RHS
	//     RHS       R0        4
	//     RHS       R1        12
	//     RHS       R2        18
	// ENDATA
}
