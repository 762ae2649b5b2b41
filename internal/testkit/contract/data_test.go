package contract_test

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/polytope"
)

type floats = []float64

// matrix returns the matrix with the given number of rows and entries.
func matrix(rows int, entries ...float64) *mat.Dense {
	return mat.NewDense(rows, len(entries)/rows, entries)
}

func repeat(x float64, n int) []float64 { return slices.Repeat(floats{x}, n) }

func identity(n int) mat.Matrix { return mat.NewDiagDense(n, repeat(1, n)) }

// gaussian returns the same random matrix for the same seed.
func gaussian(seed uint64, rows, cols int) *mat.Dense {
	rng, a := rand.New(rand.NewPCG(seed, 1)), mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a
}

// cube returns the set from -radius to radius in each coordinate.
func cube(dim int, radius float64) *polytope.H {
	return must(polytope.Box(repeat(-radius, dim), repeat(radius, dim)))
}

func reader(text string) owned { return fresh(func() io.Reader { return strings.NewReader(text) }) }

var writer = fresh(func() io.Writer { return new(bytes.Buffer) })
