package invariant

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/tol"
)

// Cuts often fade: each is a little shallower than the last. Passing below the tolerance is then no sign of an end.
// Under a barrier they may go on for ever, and on a finely sampled plant many of them add up to a deep one.
// So a shallow row that stems from a faint one is not forgotten. It stays out of the set, but its preimages are
// tested at the next step, and so on until one cuts or all are slack. A slack row is implied by the rows of the
// set, so its preimages are implied by theirs. The outer sets have then truly ended, whatever the barriers.

// fading is the multiple of the tolerance up to which a cut is faint. A series of cuts that shrinks by less than
// this factor a step has a faint member before its first shallow one.
const fading = 1e3

// maxShallow caps the shallow rows that are followed at a time. Their number can double with each step,
// since they don't make each other redundant.
const maxShallow = 256

// faint returns the greatest depth of a faint cut.
func (o *Outer) faint() float64 { return min(fading*o.job.Tolerance, math.Sqrt(o.job.Tolerance)) }

// slack reports whether a depth shows a row to be slack by more than rounding.
func slack(depth float64) bool { return depth < -tol.Rounding }

// setAside keeps a row that does not enter the set for the next step, if it may be one of a fading series.
func (o *Outer) setAside(row Row, depth float64) {
	switch {
	case !row.faint || slack(depth) || o.crowded:
	case len(o.shallow) == maxShallow:
		o.shallow, o.lost, o.crowded = nil, true, true
	default:
		o.shallow = append(o.shallow, row)
	}
}

// followShallow returns the number of steps after which a preimage of the shallow rows cuts the set, or 0 if
// it finds none. Unless all became slack within its budget, it then sets lost.
func (o *Outer) followShallow(ctx context.Context) (int, error) {
	// A series that ends passes through zero. One that stays there, as that of a governor without a margin does, never ends.
	rows, budget, ties := o.shallow, 4*lookAhead, 16
	for k := 1; len(rows) > 0; k++ {
		var next []Row
		for _, row := range rows {
			for _, g := range o.distinct {
				image, _, ok, err := o.follow(ctx, row, g)
				if err != nil {
					return 0, err
				}
				if !ok && image.B > 1 || floats.Norm(image.A, 1) == 0 && image.B >= 0 { // too far to cut
					continue
				}
				if budget--; !ok || budget < 0 || ties < 0 || len(next) == maxShallow {
					o.lost = true
					return 0, nil
				}
				depth, err := o.depthOfImage(ctx, image)
				if err != nil || depth > o.job.Tolerance {
					return k, err
				}
				if !slack(depth) {
					next = append(next, image)
				}
				if math.Abs(depth) <= tol.Rounding {
					ties--
				}
			}
		}
		rows = next
	}
	return 0, nil
}

// checkEnd tells a fixed point from cuts that have only become too shallow to follow. Without a barrier the
// outer sets must end (Theorem 3.2), so there the two are the same.
func (o *Outer) checkEnd(ctx context.Context) error {
	if o.depth > o.faint() || !o.lost {
		return nil
	}
	if causes := o.barriers(ctx); causes != nil {
		return because(ctx, causes, "after %d steps the cuts have shrunk to the tolerance without ending", o.Level)
	}
	return nil
}

// MayEnd reports whether it is worth going on to the given level. That is so if no barrier stands in the way,
// or if under each matrix each constraint is by then slack, or has not changed. The constraints of a
// reference governor are of those two kinds.
func (o *Outer) MayEnd(ctx context.Context, level int) bool {
	if o.barriers(ctx) == nil {
		return true
	}
	for _, g := range o.distinct {
		for _, start := range o.start {
			row := start
			row.low = nil
			for k, ok := 0, true; k < level && ok; k++ {
				var err error
				if row, _, ok, err = o.follow(ctx, row, g); err != nil || !ok && !(row.B > 1) {
					return false
				}
			}
			if depth, err := o.cut(ctx, row); err != nil || !slack(depth) && !o.same(start, row) {
				return false
			}
		}
	}
	return true
}

// same reports whether two rows are multiples of each other, to the tolerance.
func (o *Outer) same(p, q Row) bool {
	scale := floats.Norm(p.A, 1) / floats.Norm(q.A, 1)
	near := func(x, y float64) bool { return math.Abs(x-scale*y) <= o.job.Tolerance*math.Abs(x) }
	return near(p.B, q.B) && slices.EqualFunc(p.A, q.A, near)
}
