package polytope_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/polytope"
)

func ExampleH_Reduce() {
	// Two rows pin x + y to 1, and x ≤ 5 is redundant.
	p, err := polytope.NewH(mat.NewDense(5, 2, []float64{
		1, 1,
		-1, -1,
		-1, 0,
		0, -1,
		1, 0,
	}), []float64{1, -1, 0, 0, 5})
	if err != nil {
		log.Fatal(err)
	}
	segment, err := p.Reduce(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(segment.NumEqualities(), "equality and", segment.NumInequalities(), "inequalities")
	// Output: 1 equality and 2 inequalities
}

func ExampleH_Chebyshev() {
	triangle, err := polytope.NewH(mat.NewDense(3, 2, []float64{-1, 0, 0, -1, 3, 4}), []float64{0, 0, 12})
	if err != nil {
		log.Fatal(err)
	}
	ball, err := triangle.Chebyshev(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("centre %.4g, radius %.4g\n", ball.Center, ball.Radius)
	// Output: centre [1 1], radius 1
}
