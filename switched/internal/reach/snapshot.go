package reach

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
)

// Polytope is a Hull or an ExactHull.
type Polytope interface {
	Advance(context.Context) error
	Snapshot() (Snapshot, error)
}

// Snapshot is a copy of the polytope of one step.
type Snapshot struct {
	// Set is the polytope divided by 2^Exp.
	Set *polytope.V
	Exp int
	// Origins is as in States, and nil at step 0.
	Origins []int32
	// Bytes is about the memory that all this takes.
	Bytes int
}

// exponentFor returns the power of two by which to divide numbers of size 2^top: none, if floats hold them easily.
func exponentFor(top int) int {
	if top == none || -900 < top && top < 900 {
		return 0
	}
	return top
}

// Snapshot implements Polytope.
func (h *Hull) Snapshot() (s Snapshot, err error) {
	v := &h.Vertices
	h.stepper.blurred = v.normalize() || h.stepper.blurred
	s.Exp, s.Bytes = exponentFor(slices.Max(v.Exp)), 512+v.X.Rows*(8*v.X.Cols+32)
	points := input.NewMatrix(v.X.Rows, v.X.Cols)
	for k, x := range v.X.Data {
		points.Data[k] = math.Ldexp(x, v.Exp[k%v.X.Cols]-s.Exp)
	}
	if len(h.history) > 0 {
		s.Origins = v.Origins
	}
	s.Set, err = polytope.NewV(points, nil, nil)
	return s, err
}

// Snapshot implements Polytope.
func (h *ExactHull) Snapshot() (s Snapshot, err error) {
	bits := h.bits()
	if bits > 0 {
		s.Exp = exponentFor(bits + h.Exp)
	}
	s.Origins, s.Bytes = h.Origins, 512+len(h.Vertices)*(h.n+1)*(96+bits/4)
	s.Set, err = h.set(s.Exp)
	return s, err
}
