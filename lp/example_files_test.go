package lp_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/hedra-go/hedra/lp"
)

func ExampleReadLPModel() {
	const file = `
Maximize
 profit: 3 chairs + 2 stools
Subject To
 wood:  chairs + stools <= 4
Bounds
 chairs <= 3
End`
	m, err := lp.ReadLPModel(strings.NewReader(file), nil)
	if err != nil {
		log.Fatal(err)
	}
	r, err := lp.Solve(context.Background(), &m.Problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.ColumnNames, r.X, r.Value)
	// Output: [chairs stools] [3 1] 11
}
