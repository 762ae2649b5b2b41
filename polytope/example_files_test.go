package polytope_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/hedra-go/hedra/polytope"
)

// The convex hull of a model, as a simulator wants it for collisions.
func ExampleReadOBJ() {
	const file = "v 0 0 0\nv 4 0 0\nv 0 4 0\nv 0 0 4\nv 1 1 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 5\nf 3 4 5\nf 4 2 5\n"
	v, err := polytope.ReadOBJ(strings.NewReader(file))
	if err != nil {
		log.Fatal(err)
	}
	hull, err := polytope.NewMesh(context.Background(), v, nil)
	if err != nil {
		log.Fatal(err)
	}
	var stl bytes.Buffer
	if err := hull.WriteSTL(&stl); err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.NumPoints(), "points,", len(hull.Faces), "faces,", stl.Len(), "bytes")
	// Output: 5 points, 4 faces, 284 bytes
}
