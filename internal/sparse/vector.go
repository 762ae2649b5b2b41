package sparse

import (
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/twofold"
)

// Vector is a dense vector with a list of the places that may be nonzero.
type Vector struct {
	Value []float64
	Index []int
	// Density is the running share of nonzeros that solves have left in the
	// vector. The next solve chooses its loops by it.
	Density float64
}

// Reset makes v the zero vector of length n.
func (v *Vector) Reset(n int) {
	*v = Vector{Value: Zeros(v.Value, n), Index: kernel.Grow(v.Index, n)[:0]}
}

// Clear makes v zero, in time proportional to its nonzeros.
func (v *Vector) Clear() {
	if 8*len(v.Index) > len(v.Value) {
		clear(v.Value)
	} else {
		for _, i := range v.Index {
			v.Value[i] = 0
		}
	}
	v.Index = v.Index[:0]
}

// Add adds x to entry i. An entry that cancels may come to be listed twice.
func (v *Vector) Add(i int, x float64) {
	if v.Value[i] == 0 {
		v.Index = append(v.Index, i)
	}
	v.Value[i] += x
}

// Zeros returns n zeros, in the storage of s if they fit.
func Zeros[T any](s []T, n int) []T {
	s = kernel.Grow(s, n)
	clear(s)
	return s
}

// Dot returns the product of a line and a dense vector.
func Dot(line []Entry, x []float64) (sum float64) {
	for _, e := range line {
		sum += e.Value * x[e.Index]
	}
	return sum
}

// DotSize returns Dot and the sum of the magnitudes of its terms.
func DotSize(line []Entry, x []float64) (sum, size float64) {
	for _, e := range line {
		term := e.Value * x[e.Index]
		sum, size = sum+term, size+math.Abs(term)
	}
	return sum, size
}

// Residual returns b less the product of a line and a dense vector, as if computed
// in twice the precision (Ogita, Rump and Oishi 2005).
func Residual(b float64, line []Entry, x []float64) float64 {
	var low float64
	for _, e := range line {
		term := twofold.Product(e.Value, -x[e.Index])
		sum := twofold.Sum(b, term.Hi)
		b, low = sum.Hi, low+(sum.Lo+term.Lo)
	}
	return b + low
}

// Subtract takes factor times a line from a dense vector.
func Subtract(x []float64, factor float64, line []Entry) {
	for _, e := range line {
		x[e.Index] -= factor * e.Value
	}
}
