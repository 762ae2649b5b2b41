package polytope_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/hedra-go/hedra/polytope"
)

// A room with a pillar in one corner, and the places where a robot of some size can stand.
func ExampleUnion() {
	ctx := context.Background()
	room, _ := polytope.Box([]float64{0, 0}, []float64{4, 4})
	pillar, _ := polytope.Box([]float64{2, 2}, []float64{4, 4})
	robot, _ := polytope.Box([]float64{-0.5, -0.5}, []float64{0.5, 0.5})

	floor, _ := polytope.NewUnion(2, room)
	free, _ := floor.Difference(ctx, pillar, nil)
	_, err := free.ToH(ctx, nil)
	fmt.Println(free.NumPieces(), errors.Is(err, polytope.ErrNotConvex))

	places, _ := free.PontryaginDifference(ctx, robot, nil)
	for _, x := range [][]float64{{1.5, 2}, {2, 1.5}, {1.75, 1.75}} {
		fits, _ := places.Contains(x, nil)
		fmt.Println(x, fits)
	}
	// Output:
	// 2 true
	// [1.5 2] true
	// [2 1.5] true
	// [1.75 1.75] false
}

func ExampleUnion_Merge() {
	left, _ := polytope.Box([]float64{0}, []float64{2})
	right, _ := polytope.Box([]float64{1}, []float64{3})
	point, _ := polytope.Box([]float64{5}, []float64{5})
	u, _ := polytope.NewUnion(1, left, right, point)
	merged, _ := u.Merge(context.Background(), nil)
	fmt.Println(merged)
	// Output:
	// union in 1-D (pieces: 2)
	// H-form in 1-D (inequalities: 2, equalities: 0)
	//   -x0 ≤ 0
	//   x0 ≤ 3
	// H-form in 1-D (inequalities: 0, equalities: 1)
	//   x0 = 5
}
