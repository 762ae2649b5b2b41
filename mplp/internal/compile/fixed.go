package compile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
)

// With Float32 the feasible set lies in the unit cube. A real controller's gain there is often a
// thousand times its input's range, and would magnify the rounding of float32 to percents. So planes
// and laws are held as 32-bit integers, in units of 2⁻³⁰, and their products are summed exactly in
// 64 bits. That takes the same memory, and one instruction a term on a Cortex-M, and errs over a
// hundred times less. Each function is first scaled so that its coefficients have a 1-norm of 1.

const (
	// one is the integer that stands for 1.
	one = 1 << 30
	// farthest is the coordinate to which one of an infeasible state is cut, so that no sum overflows.
	farthest = 1.5
)

// fixedError bounds the error of a scaled function's value in the unit cube, before that becomes a
// float32. In units of 2⁻³¹ it is 1 for each coefficient and the constant, 2 for cutting off the
// coordinates, and 2 for rounding the sum.
func fixedError(dim int) float64 { return float64(dim+5) * 0x1p-31 }

// fixedValue returns the value of a function in fixed point. The sum's second term rounds the shift.
func fixedValue[C coefficient](function, z []C) float32 {
	sum := int64(function[len(z)])*one + 1<<30
	for j, v := range z {
		sum += int64(function[j]) * int64(v)
	}
	return float32(int32(sum>>31)) * 0x1p-29
}

// makeFixed turns the planes and the laws into integers, and sets the laws' sizes.
func (t *Tables) makeFixed() {
	for function := range slices.Chunk(t.Laws, t.States+1) {
		size := float64(float32(floats.Norm(function, 1)))
		if t.Sizes = append(t.Sizes, size); size > 0 {
			floats.Scale(1/size, function)
		}
	}
	for _, table := range [...][]float64{t.Planes, t.Laws} {
		for i, v := range table {
			// Only the constant of a plane that misses the cube can be too large, and it still does then.
			table[i] = kernel.Clamp(math.Round(v*one), -math.MaxInt32, math.MaxInt32)
		}
	}
}

// roundingError bounds the error with which the tables' laws are evaluated, for inputs of at most the
// given magnitude. A value is rounded as it becomes a float32 and as it is scaled, or else its limit was.
func (t *Tables) roundingError(magnitude float64) float64 {
	if len(t.Sizes) == 0 {
		return 0
	}
	size := slices.Max(t.Sizes)
	return fixedError(t.States)*size + 3*roundoff32*min(size, magnitude)
}
