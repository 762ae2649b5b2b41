package mplp_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// doubleIntegrator returns the law of the example of MPC.Explicit, under InfNorm.
func doubleIntegrator() *mplp.Controller {
	states, _ := polytope.Box([]float64{-5, -5}, []float64{5, 5})
	inputs, _ := polytope.Box([]float64{-1}, []float64{1})
	m := &mplp.MPC{
		A: mat.NewDense(2, 2, []float64{1, 1, 0, 1}), B: mat.NewDense(2, 1, []float64{1, 0.5}),
		Q: mat.NewDiagDense(2, []float64{1, 1}), R: mat.NewDiagDense(1, []float64{1}),
		Horizon: 5, Norm: mplp.InfNorm, X: states, U: inputs,
	}
	law, err := m.Explicit(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	return law
}

func ExampleController_ControlFrom() {
	law := doubleIntegrator()
	x, u, region := []float64{4, 0}, make([]float64, 1), -1
	for range 2 {
		var err error
		if u, region, err = law.ControlFrom(u, x, region); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("x = %.2f, u = %.2f\n", x, u)
		x[0], x[1] = x[0]+x[1]+u[0], x[1]+u[0]/2
	}
	// Output:
	// x = [4.00 0.00], u = [-1.00]
	// x = [3.00 -0.50], u = [-0.75]
}

func ExampleController_Shrink() {
	law := doubleIntegrator()
	small, err := law.Shrink(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(law.NumRegions(), "regions become", small.NumRegions())
	// Output: 104 regions become 21
}

func ExampleController_UnmarshalJSON() {
	data, err := json.Marshal(doubleIntegrator())
	if err != nil {
		log.Fatal(err)
	}
	var law mplp.Controller
	if err := json.Unmarshal(data, &law); err != nil {
		log.Fatal(err)
	}
	fmt.Println(law.Control(nil, []float64{4, 0}))
	// Output: [-1] <nil>
}

func ExampleController_WriteGo() {
	var file strings.Builder
	if err := doubleIntegrator().WriteGo(&file, "cart", "Force"); err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(file.String()) {
		if strings.HasPrefix(line, "func Force") {
			fmt.Print(line)
		}
	}
	// Output: func Force(x [2]float64) (u [1]float64, ok bool) {
}

func ExampleController_Compile() {
	law, err := doubleIntegrator().Compile(context.Background(), &mplp.ExportOptions{Float32: true, Accuracy: 1e-3})
	if err != nil {
		log.Fatal(err)
	}
	var header strings.Builder
	if err := law.WriteHeader(&header, "force"); err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(header.String()) {
		if strings.HasPrefix(line, "int force") {
			fmt.Print(line)
		}
	}
	report := law.Report()
	fmt.Println(report.Bytes < 4096, report.MultiplyAdds < 100, report.InputError < 1e-3)
	// Output:
	// int force(float u[1], const float x[2]);
	// true true true
}

func ExampleNewPowerDiagram() {
	// The greatest of x, y and 1 − x − y.
	gradients := mat.NewDense(3, 2, []float64{1, 0, 0, 1, -1, -1})
	diagram, err := mplp.NewPowerDiagram(context.Background(), gradients, []float64{0, 0, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(diagram.Locate([]float64{0.25, 2}))
	// Output: 1 2 <nil>
}
