package convexalloc

import (
	"math"

	"github.com/hedra-go/hedra/internal/errs"
)

// domain returns the part of [lo, hi] where cost i is finite, and false if there is
// none. It also tests the middle against the chord.
func (o *oracle) domain(i int, lo, hi int64) (first, last int64, ok bool) {
	finite := func(x int64) bool { return o.value(i, x) <= math.MaxFloat64 }
	left := o.value(i, lo)
	if lo == hi {
		return lo, hi, left <= math.MaxFloat64
	}
	if o.Jump != "" && lo == 0 {
		o.testJump(i, hi, left)
	}
	right, inside := o.value(i, hi), lo
	switch {
	case left <= math.MaxFloat64 && right <= math.MaxFloat64:
		o.testChord(i, lo, hi, left, right)
		return lo, hi, true
	case right <= math.MaxFloat64:
		inside = hi
	case left > math.MaxFloat64:
		if inside, ok = o.findFinite(i, lo, hi, finite); !ok {
			return lo, hi, false
		}
	}
	// edge returns the last finite point on the way from inside to out. It is
	// nearly always the neighbour of out.
	edge := func(out, toward int64) int64 {
		in := inside
		for x := out + toward; x != in && x != out; x = out + (in-out)/2 {
			if !finite(x) {
				out = x
			} else if in = x; in == out+toward {
				break
			}
		}
		return in
	}
	if first, last = lo, hi; left > math.MaxFloat64 {
		first = edge(lo, 1)
	}
	if right > math.MaxFloat64 {
		last = edge(hi, -1)
	}
	return first, last, true
}

// findFinite looks between two points of infinite cost for one of finite cost: at
// doubling distances from each end and from zero, and on ever finer even grids.
func (o *oracle) findFinite(i int, lo, hi int64, finite func(int64) bool) (int64, bool) {
	const points = 4096
	for d := int64(1); d < hi-lo; d *= 2 {
		for _, x := range [...]int64{lo + d, hi - d, d - 1, -d} {
			if lo < x && x < hi && finite(x) {
				return x, true
			}
		}
	}
	step := hi - lo
	for step > 1 && (hi-lo)/step < points && !o.run.stopped() {
		step = (step + 1) / 2
		for x := lo + step; x < hi; x += step {
			if finite(x) {
				return x, true
			}
		}
	}
	if step > 1 {
		o.run.fail(errs.Invalid("%s(%d, x) is +Inf at every point tried from %s to %s: give bounds within which it is finite",
			o.Name, i+o.Shift, o.format(i, lo), o.format(i, hi)))
	}
	return 0, false
}
