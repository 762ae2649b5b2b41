package mplp_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
)

// absoluteDeviations is: minimise |θ_0| + |θ_1| + |θ_2|. It has a region for each orthant.
func absoluteDeviations() *mplp.Problem {
	a, e := mat.NewDense(6, 3, nil), mat.NewDense(6, 3, nil)
	for row := range 6 {
		a.Set(row, row/2, -1)
		e.Set(row, row/2, float64(1-2*(row%2)))
	}
	return &mplp.Problem{C: []float64{1, 1, 1}, A: a, B: make([]float64, 6), E: e}
}

func ExampleStream() {
	regions, steepest := 0, 0.0
	for region, err := range mplp.Stream(context.Background(), absoluteDeviations(), nil) {
		if err != nil {
			log.Fatal(err)
		}
		regions++
		steepest = max(steepest, mat.Norm(region.Gain, math.Inf(1)))
	}
	fmt.Println(regions, "regions, with gains of up to", steepest)
	// Output: 8 regions, with gains of up to 1
}

func ExampleRunJob() {
	// The queue holds JSON, as a checkpoint file or a batch system would.
	whole, _ := json.Marshal(&mplp.Job{Budget: 3})
	queue, regions := [][]byte{whole}, 0
	for ; len(queue) > 0; queue = queue[1:] {
		var job mplp.Job
		if err := json.Unmarshal(queue[0], &job); err != nil {
			log.Fatal(err)
		}
		result, err := mplp.RunJob(context.Background(), absoluteDeviations(), &job, nil)
		if err != nil {
			log.Fatal(err)
		}
		regions += len(result.Regions)
		for _, rest := range result.Jobs {
			stored, _ := json.Marshal(rest)
			queue = append(queue, stored)
		}
	}
	fmt.Println(regions, "regions")
	// Output: 8 regions
}
