package hrep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
)

// A tip is a vertex at which the rows are parallel to the tolerance, so that their errors alone decide where it is. Rounding
// the rows of an open prism closes it in a tip far away. The extent is then no measure of the set: beside it, the
// prism's cross-section would pass for nothing.

// tipShare is the share of the extent by which errors within the tolerance must be able to move a vertex, for it to be a tip.
const tipShare = 1.0 / 16

// HasTip reports whether one of the vertices that set the extent is a tip.
func (b *Body) HasTip() bool {
	// A program that ends in a ray has no multipliers to go by.
	if !b.Bounded() && slices.ContainsFunc(b.points, b.isTip) {
		return true
	}
	for _, o := range b.optima {
		// By the multipliers, errors in the rows move the optimum by up to this much. Their terms are taken
		// over the extent, so that the distance from the origin plays no part.
		var give float64
		for k, i := range o.rows {
			_, size := Dot(b.system.A.Row(i), b.extent)
			give += b.job.Tolerance * math.Abs(o.multipliers[k]) * size
		}
		// Along a coordinate that the rows pin, the extent is all error too, but small.
		if j := o.coordinate; give > tipShare*b.extent[j] && b.extent[j]/b.unit[j] > b.length()/headroom {
			return true
		}
	}
	return false
}

// isTip reports whether the way to x from the first point is parallel, to the tolerance, to a row whose slack
// still changes along it by more than the errors of the two points.
func (b *Body) isTip(x []float64) bool {
	step := make([]float64, len(x))
	floats.SubTo(step, x, b.points[0])
	for i := b.system.Equalities; i < len(b.system.B); i++ {
		row := b.system.A.Row(i)
		_, size := Dot(row, step)
		there, _ := Dot(row, x)
		here, terms := Dot(row, b.points[0])
		terms = min(terms, b.leastSpan(i)) // the first point may be a tip itself
		if change := math.Abs(there - here); change > b.job.Tolerance*terms+tol.Rounding*size && tipShare*change < b.job.Tolerance*size {
			return true
		}
	}
	return false
}

// optimum is the nonzero multipliers of a program that has bounded a coordinate.
type optimum struct {
	coordinate  int
	rows        []int
	multipliers []float64
}

func newOptimum(coordinate int, r *lp.Result) optimum {
	o := optimum{coordinate: coordinate}
	for i, y := range r.Dual {
		if y != 0 {
			o.rows, o.multipliers = append(o.rows, i), append(o.multipliers, y)
		}
	}
	return o
}

// Bounded reports whether the bounding box is finite.
func (b *Body) Bounded() bool { return input.AllFinite(b.Lower) && input.AllFinite(b.Upper) }

// leastSpan returns the Span of row i where its plane is nearest to the origin.
func (b *Body) leastSpan(i int) float64 {
	return Span(b.system.A.Row(i), b.extent, math.Abs(b.system.B[i]))
}

// HasFarTip reports whether a tip makes the extent dwarf the distance of some row from the origin. Programs in floats can't
// judge that row then, as they end far out, where the tolerance hides all that it cuts off.
func (b *Body) HasFarTip() bool {
	for i := range b.system.B {
		if _, whole := Dot(b.system.A.Row(i), b.extent); whole > headroom*b.leastSpan(i) {
			return b.HasTip()
		}
	}
	return false
}

// Trusts reports whether the body has no far tip, and is still about the same set when the hidden equalities of h are made
// equalities. With any tip it may not be, as the same rows that make it thin also give it its length.
func (b *Body) Trusts(h *Hull) (bool, error) {
	if b.HasFarTip() {
		return false, nil
	}
	if !slices.Contains(h.Tight[b.system.Equalities:], true) || !b.HasTip() {
		return true, nil
	}
	s := System{A: input.Matrix{Cols: len(h.Point)}, Equalities: len(h.Rows)}
	rows := slices.Clone(h.Rows)
	for i, tight := range h.Tight {
		if !tight {
			rows = append(rows, i)
		}
	}
	for _, i := range rows {
		s.A.Rows, s.A.Data, s.B = s.A.Rows+1, append(s.A.Data, b.system.A.Row(i)...), append(s.B, b.system.B[i])
	}
	flat, err := b.job.NewBody(s)
	if flat == nil || flat.Bounded() != b.Bounded() {
		return false, err
	}
	for j, extent := range b.extent {
		slack := b.job.Tolerance*extent + b.blur[j]
		if flat.Lower[j] > b.Lower[j]+slack || flat.Upper[j] < b.Upper[j]-slack || flat.extent[j] < extent/2-slack {
			return false, nil
		}
	}
	return true, nil
}
