package mplp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hedra-go/hedra/mplp"
)

func ExampleAssemble() {
	ctx, p := context.Background(), absoluteDeviations()
	var files [][]byte
	for queue := []*mplp.Job{{Budget: 3}}; len(queue) > 0; queue = queue[1:] {
		result, err := mplp.RunJob(ctx, p, queue[0], nil)
		if err != nil {
			log.Fatal(err)
		}
		file, _ := result.Shard().MarshalBinary()
		files, queue = append(files, file), append(queue, result.Jobs...)
	}

	s, err := mplp.Assemble(ctx, p, func(yield func(*mplp.Shard, error) bool) {
		for _, file := range files {
			if shard := new(mplp.Shard); !yield(shard, shard.UnmarshalBinary(file)) {
				return
			}
		}
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	cost, _ := s.Cost([]float64{1, -2, 3})
	fmt.Println(s.NumRegions(), "regions, and a cost of", cost)
	// Output: 8 regions, and a cost of 6
}
