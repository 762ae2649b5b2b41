package polyplot_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/polytope/polyplot"
)

func ExampleSaveLaw() {
	ctx := context.Background()
	law, err := jones.FourStates(1).Explicit(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "law")
	if err != nil {
		log.Fatal(err)
	}
	// The first and third states, with the second at 1 and the fourth at 0.
	plane := &polyplot.LawOptions{Axes: []int{0, 2}, Through: []float64{0, 1, 0, 0}}
	err = polyplot.SaveLaw(ctx, filepath.Join(dir, "slice.svg"), law, plane)
	fmt.Println(err, os.RemoveAll(dir))
	// Output: <nil> <nil>
}
