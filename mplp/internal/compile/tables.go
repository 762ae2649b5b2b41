package compile

import (
	"math"

	"github.com/hedra-go/hedra/internal/tol"
)

// The verdicts of an evaluation, which the exported C function returns.
const (
	Feasible = iota
	Infeasible
	NotFinite
)

// The entries of a node in Tables.Nodes, and those at the head of a leaf in Tables.Leaves.
const nodeEntries, leafEntries = 3, 3

// Rule has the constants with which regions are compared, as package locate defines them. With
// size the greatest magnitude in z, and extent its distance from the center or Reach if that is more,
//
//	rounding = Noise·size,  blur = Blur·extent + rounding,  margin = Tolerance·extent + Spare·rounding.
type Rule struct{ Reach, Noise, Blur, Tolerance, Trust float64 }

// Spare is the constant in Rule's margin.
const Spare = tol.Rounding / tol.Noise

// Tables is a compiled law. With Float32, the numbers in Planes and Laws are integers, as fixed.go
// describes, and each other one is a float32.
type Tables struct {
	Settings
	Rule
	States, Inputs int

	// Frame has for each state its shift, its scale and the center's z, where z = (x − shift)·scale.
	Frame []float64
	// Planes has affine functions of z. Side 2i is function i, and side 2i+1 its negative.
	Planes []float64
	// Equalities has the sides that are zero on the feasible set.
	Equalities []int32
	// A node has a plane, and the child for where that is at most zero, and above. A child c, like
	// Root, is node c, or if it is negative, the leaf at Leaves[-1-c].
	Root  int32
	Nodes []int32
	// A leaf has its default law or -1, the numbers of its limits and its regions, and then those.
	Leaves []int32
	// Region i has the inner facets from Sides[First[i]] to Sides[First[i+1]], and the law Law[i].
	First, Sides, Law []int32
	// Shapes has for each region the fields of its locate.Shape, and with DropThin its slack.
	Shapes []float64
	// Laws has for each law an affine function of z for each input.
	Laws []float64
	// Sizes has, with Float32, the factor of each of those functions.
	Sizes []float64
	// Ranges has the least and the greatest value of each input, with Clip or Nearest.
	Ranges []float64

	// MultiplyAdds is the most multiplications that an evaluation takes, nearly all with an addition.
	MultiplyAdds int
	// InputError is as in mplp.ExportReport.
	InputError float64
}

// RealBytes returns the size of a number.
func (t *Tables) RealBytes() int {
	if t.Float32 {
		return 4
	}
	return 8
}

// IntegerBytes returns the size of each entry of a table of integers.
func IntegerBytes(table []int32) int {
	most := 0
	for _, v := range table {
		most = max(most, int(v), -int(v))
	}
	return integerBytes(most)
}

func integerBytes(most int) int {
	if most > math.MaxInt16 {
		return 4
	}
	return 2
}

// Bytes returns the size of all tables. Each has at least one entry, as C requires.
func (t *Tables) Bytes() (bytes int) {
	bytes = t.RealBytes() * (len(t.Ranges) + len(t.Sizes))
	for _, table := range [...][]float64{t.Frame, t.Planes, t.Shapes, t.Laws} {
		bytes += t.RealBytes() * max(len(table), 1)
	}
	for _, table := range [...][]int32{t.Equalities, t.Nodes, t.Leaves, t.First, t.Sides, t.Law} {
		bytes += IntegerBytes(table) * max(len(table), 1)
	}
	return bytes
}

// Stack returns a bound on the bytes of stack that the exported C takes on a 32-bit processor: the
// scaled state, 16 other numbers, and 160 for integers, saved registers and the routines that
// stand in for a floating-point unit.
func (t *Tables) Stack() int { return t.RealBytes()*(t.States+16) + 160 }

// ShapeEntries returns the entries of a region in Shapes.
func (t *Tables) ShapeEntries() int {
	if t.DropThin {
		return 3
	}
	return 2
}
