package polyplot_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/polytope/polyplot"
)

func ExampleSaveLaw() {
	ctx := context.Background()
	states, _ := polytope.Box([]float64{-5, -5, -5}, []float64{5, 5, 5})
	inputs, _ := polytope.Box([]float64{-1}, []float64{1})
	m := &mplp.MPC{
		A: mat.NewDense(3, 3, []float64{1, 1, 0, 0, 1, 1, 0, 0, 1}), B: mat.NewDense(3, 1, []float64{0, 0, 1}),
		Q: mat.NewDiagDense(3, []float64{1, 1, 1}), R: mat.NewDiagDense(1, []float64{1}),
		X: states, U: inputs, Horizon: 3, Norm: mplp.Quadratic,
	}
	law, err := m.Explicit(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "law")
	if err != nil {
		log.Fatal(err)
	}
	// The first and third states, with the second at 1.
	plane := &polyplot.LawOptions{Axes: []int{0, 2}, Through: []float64{0, 1, 0}}
	err = polyplot.SaveLaw(ctx, filepath.Join(dir, "slice.svg"), law, plane)
	fmt.Println(err, os.RemoveAll(dir))
	// Output: <nil> <nil>
}
