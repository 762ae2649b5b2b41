package polytope

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
)

// Set is a polyhedron in either form: an *H or a *V. A conversion's result is minimal, and a
// set that is already in the form asked for is returned as it is.
type Set interface {
	Dim() int
	ToH(ctx context.Context, o *Options) (*H, error)
	ToV(ctx context.Context, o *Options) (*V, error)
}

// V is a polyhedron given by generators: the convex hull of its points, plus nonnegative
// multiples of its rays, plus any multiples of its lines. It is empty if it has no point, and a
// cone's apex is a point. It keeps its generators as they were given: see [V.Reduce]. The zero V
// is not a set.
type V struct {
	rows         input.Matrix // the points, the rays, then the lines
	points, rays int
	exact        []exact.Vector // as in H
}

// NewV returns the set with the given generators, one per row, and nil for none. Rays or lines
// without points start from the origin. For the empty set, convert [Empty].
func NewV(points, rays, lines mat.Matrix) (*V, error) {
	var blocks [3]input.Matrix
	dim := input.Any
	for k, m := range [...]mat.Matrix{points, rays, lines} {
		if rows, _ := input.Dims(m); rows == 0 {
			continue
		}
		var err error
		if blocks[k], err = input.Read(generatorNames[k], m, input.Any, dim); err != nil {
			return nil, err
		}
		dim = blocks[k].Cols
	}
	if dim == input.Any {
		return nil, errNoGenerators
	}
	if blocks[0].Rows == 0 {
		blocks[0] = input.NewMatrix(1, dim)
	}
	all := slices.Concat(blocks[0].Data, blocks[1].Data, blocks[2].Data)
	return &V{rows: input.Matrix{Rows: len(all) / dim, Cols: dim, Data: all}, points: blocks[0].Rows, rays: blocks[1].Rows}, nil
}

var (
	generatorNames  = [...]string{"points", "rays", "lines"}
	errNoGenerators = errs.Invalid("points, rays and lines are all nil or empty")
)

// Dim returns the dimension of the space that v lies in.
func (v *V) Dim() int { return v.parts().rows.Cols }

// NumPoints returns the number of points, redundant ones included.
func (v *V) NumPoints() int { return v.parts().points }

// NumRays returns the number of rays.
func (v *V) NumRays() int { return v.parts().rays }

// NumLines returns the number of lines.
func (v *V) NumLines() int { return v.parts().rows.Rows - v.NumPoints() - v.NumRays() }

// Points returns a copy of the points, one per row, or nil if there are none.
func (v *V) Points() *mat.Dense { return v.block(point) }

// Rays returns a copy of the rays, one per row, or nil if there are none.
func (v *V) Rays() *mat.Dense { return v.block(ray) }

// Lines returns a copy of the lines, one per row, or nil if there are none.
func (v *V) Lines() *mat.Dense { return v.block(line) }

// kind is a kind of generator.
type kind int

const (
	point kind = iota
	ray
	line
)

var kinds = [...]kind{point, ray, line}

// span returns the rows that are of a kind.
func (v *V) span(of kind) (first, end int) {
	starts := [...]int{0, v.NumPoints(), v.NumPoints() + v.NumRays(), v.parts().rows.Rows}
	return starts[of], starts[of+1]
}

func (v *V) kindOf(k int) kind {
	switch {
	case k < v.points:
		return point
	case k < v.points+v.rays:
		return ray
	}
	return line
}

func (v *V) block(of kind) *mat.Dense {
	first, end := v.span(of)
	if first == end {
		return nil
	}
	return input.Matrix{Rows: end - first, Cols: v.Dim(), Data: v.rows.Data[first*v.Dim() : end*v.Dim()]}.Dense()
}

var noV V

func (v *V) parts() *V {
	if v == nil {
		return &noV
	}
	return v
}

// blankV returns the empty set, to which exact generators may be added if isExact is set.
func blankV(n int, isExact bool) *V {
	v := &V{rows: input.Matrix{Cols: n}}
	if isExact {
		v.exact = []exact.Vector{}
	}
	return v
}

func singleton(x []float64) *V {
	return &V{rows: input.Matrix{Rows: 1, Cols: len(x), Data: x}, points: 1}
}

// appendRow extends a set that no caller has seen yet. Kinds must come in their order.
func (v *V) appendRow(of kind, x []float64) {
	v.rows.Rows, v.rows.Data = v.rows.Rows+1, append(v.rows.Data, x...)
	switch of {
	case point:
		v.points++
	case ray:
		v.rays++
	}
}

// appendExact is appendRow for an exact set.
func (v *V) appendExact(of kind, x exact.Vector) {
	v.appendRow(of, nil)
	v.rows.Data, v.exact = x.AppendFloats(v.rows.Data), append(v.exact, x)
}

// appendFrom is appendRow for row k of w, which must be exact if v is.
func (v *V) appendFrom(of kind, w *V, k int) {
	if v.appendRow(of, w.rows.Row(k)); v.exact != nil {
		v.exact = append(v.exact, w.exact[k])
	}
}

// finite returns v, unless its numbers have overflowed.
func (v *V) finite() (*V, error) {
	if !input.AllFinite(v.rows.Data) {
		return nil, errOverflow
	}
	return v, nil
}
