package polytope_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/polytope"
)

// A square and a turned copy of it add up to an octagon, which still has only four generators.
func ExampleZonotope() {
	square, err := polytope.NewZonotope([]float64{0, 0}, mat.NewDiagDense(2, []float64{1, 1}))
	if err != nil {
		log.Fatal(err)
	}
	turned, err := square.Image(mat.NewDense(2, 2, []float64{0.5, -0.5, 0.5, 0.5}), nil)
	if err != nil {
		log.Fatal(err)
	}
	sum, err := square.MinkowskiSum(turned)
	if err != nil {
		log.Fatal(err)
	}
	rows, err := sum.ToH(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(sum.NumGenerators(), "generators,", rows.NumInequalities(), "facets")
	// Output: 4 generators, 8 facets
}

func ExampleInscribedEllipsoid() {
	box, err := polytope.Box([]float64{0, 0}, []float64{6, 2})
	if err != nil {
		log.Fatal(err)
	}
	e, err := polytope.InscribedEllipsoid(context.Background(), box, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("centre %.3f, semi-axes %.3f and %.3f\n", e.Center, mat.Norm(e.Axes.RowView(0), 2), mat.Norm(e.Axes.RowView(1), 2))
	// Output: centre [3.000 1.000], semi-axes 3.000 and 1.000
}
