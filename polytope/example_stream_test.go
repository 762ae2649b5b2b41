package polytope_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/polytope"
)

func ExampleH_Stream() {
	// x ≥ 0, y ≥ 0 and 2x + 3y ≥ 1
	p, _ := polytope.NewH(mat.NewDense(3, 2, []float64{-1, 0, 0, -1, -2, -3}), []float64{0, 0, -1})
	sum, rays := new(big.Rat), 0
	for g, err := range p.Stream(context.Background(), nil) {
		if err != nil {
			log.Fatal(err)
		}
		if g.Kind == polytope.Point {
			sum.Add(sum, g.X[0]).Add(sum, g.X[1])
		} else {
			rays++
		}
	}
	fmt.Println("the vertices' coordinates add up to", sum, "and there are", rays, "rays")
	// Output: the vertices' coordinates add up to 5/6 and there are 2 rays
}

func ExampleH_RunJob() {
	cube, _ := polytope.Box(make([]float64, 5), []float64{1, 1, 1, 1, 1})
	vertices := 0
	// Each job could be stored as JSON, and run on another machine.
	for queue := []*polytope.Job{{Budget: 10}}; len(queue) > 0; queue = queue[1:] {
		result, err := cube.RunJob(context.Background(), queue[0], nil)
		if err != nil {
			log.Fatal(err)
		}
		vertices, queue = vertices+len(result.Generators), append(queue, result.Jobs...)
	}
	fmt.Println(vertices, "vertices")
	// Output: 32 vertices
}
