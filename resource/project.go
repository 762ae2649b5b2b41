package resource

import (
	"cmp"
	"context"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/resource/internal/quadalloc"
)

// Bounds is the feasible set of a [ContinuousProblem]. A nil Lower is zero, any other
// nil field is no bound, and a single bound is left out with an infinity.
type Bounds struct {
	Lower, Upper             []float64
	PrefixLower, PrefixUpper []float64
	Total                    *Interval[float64]
}

// check returns b as a set of n variables.
func (b *Bounds) check(n int) (quadalloc.Bounds, error) {
	inf := math.Inf(1)
	set := quadalloc.Bounds{
		N: n, Lower: b.Lower, Upper: b.Upper, PrefixLower: b.PrefixLower, PrefixUpper: b.PrefixUpper,
		TotalMin: -inf, TotalMax: inf,
	}
	if b.Total != nil {
		if set.TotalMin, set.TotalMax = b.Total.From, b.Total.To; !(set.TotalMin < inf && set.TotalMax > -inf) {
			return set, errs.Invalid("Total is %v to %v", set.TotalMin, set.TotalMax)
		}
	}
	return set, cmp.Or(
		input.Bounds("Lower", b.Lower, n, -inf), input.Bounds("Upper", b.Upper, n, inf),
		input.Bounds("PrefixLower", b.PrefixLower, n, -inf), input.Bounds("PrefixUpper", b.PrefixUpper, n, inf))
}

// Projector is a workspace for Euclidean projections. The zero value is ready. It keeps
// nothing of one call for the next but memory, so the bounds and the dimension may
// change. It is not safe for concurrent use.
type Projector struct {
	solver quadalloc.Solver
}

// Project returns the point within b that is nearest to point, exact but for rounding,
// in O(n log n) expected time. It writes to dst, which may be point itself, and is
// allocated if nil. Otherwise it allocates only while the workspace grows.
//
// For a projection with weights, or one that can be cancelled, use [AllocateContinuous].
func (w *Projector) Project(dst, point []float64, b *Bounds) ([]float64, error) {
	n := len(point)
	switch {
	case w == nil:
		return nil, errs.Invalid("the Projector is nil")
	case b == nil:
		return nil, errs.Invalid("the bounds are nil")
	case n == 0:
		return nil, errs.Invalid("point is empty")
	}
	set, err := b.check(n)
	if err = cmp.Or(err, input.Vector("point", point, n), length("dst", dst, n)); err != nil {
		return nil, err
	}
	if dst == nil {
		dst = make([]float64, n)
	}
	if err := w.solver.Project(context.Background(), dst, &set, point, nil); err != nil {
		return nil, exported(err)
	}
	return dst, nil
}
