package cluster_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/debug"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/mplp/cluster"
	"github.com/hedra-go/hedra/polytope"
)

func ExampleWriteLaw() {
	flag.Parse()
	beam.Init()
	ctx, dir := context.Background(), "law"
	design, err := os.ReadFile("design.json")
	if err != nil {
		log.Fatal(err)
	}
	m := new(mplp.MPC)
	if err := json.Unmarshal(design, m); err != nil {
		log.Fatal(err)
	}

	pipeline, s := beam.NewPipelineWithRoot()
	if _, err := cluster.WriteLaw(ctx, s, dir, m, nil); err != nil {
		log.Fatal(err)
	}
	if _, err := prism.Execute(ctx, pipeline); err != nil {
		log.Fatal(err)
	}

	// This may run later, in another program.
	law, err := m.Assemble(ctx, cluster.ReadShards(ctx, dir), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(law.NumRegions(), "regions")
}

func ExampleGenerators() {
	flag.Parse()
	beam.Init()
	ctx := context.Background()
	triangle, _ := polytope.NewH(mat.NewDense(3, 2, []float64{-1, 0, 0, -1, 2, 3}), []float64{0, 0, 1})

	pipeline, s := beam.NewPipelineWithRoot()
	vertices, err := cluster.Generators(ctx, s, triangle, nil)
	if err != nil {
		log.Fatal(err)
	}
	debug.Print(s, vertices)
	if _, err := prism.Execute(ctx, pipeline); err != nil {
		log.Fatal(err)
	}
}
