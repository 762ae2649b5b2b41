package polytope_test

import (
	"context"
	"fmt"
	"log"
	"strings"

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

func ExampleH_ToV() {
	// The quadrant beyond the line x + y = 1.
	p, err := polytope.NewH(mat.NewDense(3, 2, []float64{-1, 0, 0, -1, -1, -1}), []float64{0, 0, -1})
	if err != nil {
		log.Fatal(err)
	}
	v, err := p.ToV(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v)
	// Output:
	// V-form in 2-D (points: 2, rays: 2, lines: 0)
	//   point [0 1]
	//   point [1 0]
	//   ray [0 1]
	//   ray [1 0]
}

func ExampleReadCDD() {
	triangle, err := polytope.ReadCDD(strings.NewReader(`V-representation
begin
3 3 rational
1 0 0
1 1/3 0
1 0 1/7
end`))
	if err != nil {
		log.Fatal(err)
	}
	h, err := triangle.ToH(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(h)
	// Output:
	// H-form in 2-D (inequalities: 3, equalities: 0)
	//   -x1 ≤ 0
	//   -x0 ≤ 0
	//   3 x0 + 7 x1 ≤ 1
}

func ExampleVolume() {
	ctx := context.Background()
	cube, _ := polytope.Box([]float64{-1, -1, -1}, []float64{1, 1, 1})
	octahedron, _ := polytope.Polar(ctx, cube, nil)
	volume, err := polytope.Volume(ctx, octahedron, nil)
	fmt.Printf("%.4f %v\n", volume, err)
	// Output: 1.3333 <nil>
}

func ExampleNewStructure() {
	ctx := context.Background()
	cube, _ := polytope.Box([]float64{0, 0, 0, 0}, []float64{1, 1, 1, 1})
	s, err := polytope.NewStructure(ctx, cube, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.FVector(ctx))
	// Output: [16 32 24 8 1] <nil>
}

func ExampleV_ToH() {
	// The last point is inside the triangle of the others.
	points, err := polytope.NewV(mat.NewDense(4, 2, []float64{0, 0, 2, 0, 0, 2, 0.5, 0.5}), nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	hull, err := points.ToH(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(hull)
	// Output:
	// H-form in 2-D (inequalities: 3, equalities: 0)
	//   -x1 ≤ 0
	//   -x0 ≤ 0
	//   x0 + x1 ≤ 2
}

func ExampleSubset() {
	diamond, _ := polytope.NewV(mat.NewDense(4, 2, []float64{1, 0, 0, 1, -1, 0, 0, -1}), nil, nil)
	square, _ := polytope.Box([]float64{-1, -1}, []float64{1, 1})
	for _, pair := range [][2]polytope.Set{{diamond, square}, {square, diamond}} {
		inside, err := polytope.Subset(context.Background(), pair[0], pair[1], nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(inside)
	}
	// Output:
	// true
	// false
}

func ExampleNearest() {
	square, _ := polytope.Box([]float64{0, 0}, []float64{1, 1})
	x, distance, err := polytope.Nearest(context.Background(), square, []float64{4, 5}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f at distance %.1f\n", x, distance)
	// Output: [1.0 1.0] at distance 5.0
}

// The states that stay within their limits whatever the disturbance.
func ExamplePontryaginDifference() {
	limits, _ := polytope.Box([]float64{-5, -2}, []float64{5, 2})
	disturbance, _ := polytope.NewV(mat.NewDense(2, 2, []float64{-1, -0.5, 1, 0.5}), nil, nil)
	tightened, err := polytope.PontryaginDifference(context.Background(), limits, disturbance, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(tightened)
	// Output:
	// H-form in 2-D (inequalities: 4, equalities: 0)
	//   x0 ≤ 4
	//   -x0 ≤ 4
	//   x1 ≤ 1.5
	//   -x1 ≤ 1.5
}

func ExampleDifference() {
	ctx := context.Background()
	room, _ := polytope.Box([]float64{0, 0}, []float64{4, 3})
	pillar, _ := polytope.Box([]float64{1, 1}, []float64{2, 2})
	pieces, err := polytope.Difference(ctx, room, []polytope.Set{pillar}, nil)
	if err != nil {
		log.Fatal(err)
	}
	free := 0.0
	for _, piece := range pieces {
		area, _ := polytope.Volume(ctx, piece, nil)
		free += area
	}
	fmt.Printf("%d convex pieces, of area %.0f\n", len(pieces), free)
	// Output: 4 convex pieces, of area 11
}

// Seven decimals leave the faces of a turned box slightly bent. A tolerance above that error flattens them again.
func ExampleNewMesh() {
	points := mat.NewDense(8, 3, []float64{
		0, 0, 0, 0.6666667, 0.6666667, -0.3333333, -0.3333333, 0.6666667, 0.6666667, 0.3333333, 1.3333333, 0.3333333,
		0.6666667, -0.3333333, 0.6666667, 1.3333333, 0.3333333, 0.3333333, 0.3333333, 0.3333333, 1.3333333, 1, 1, 1,
	})
	box, _ := polytope.NewV(points, nil, nil)
	for _, tolerance := range []float64{1e-9, 1e-5} {
		mesh, _ := polytope.NewMesh(context.Background(), box, &polytope.Options{Tolerance: tolerance})
		fmt.Println(len(mesh.Vertices), "vertices and", len(mesh.Faces), "faces")
	}
	// Output:
	// 8 vertices and 12 faces
	// 8 vertices and 6 faces
}
