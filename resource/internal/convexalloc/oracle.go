package convexalloc

import (
	"math"
	"strconv"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
)

// oracle evaluates a family of costs, counts the calls, and fails the run on a value
// that no convex function has. Its positions y count from base, up to width. Indices
// from n on cost nothing.
type oracle struct {
	Costs
	run         *Run
	n           int
	base, width []int64
	noise       float64 // a low estimate of the error of the last secant
}

// value returns the cost of x, which is finite or +Inf.
func (o *oracle) value(i int, x int64) float64 {
	o.run.Calls++
	v := o.Value(i, x)
	if !(v >= -math.MaxFloat64) {
		o.reject(o.Name, i, x, v)
		return 0
	}
	return v
}

func (o *oracle) reject(name string, i int, x int64, v float64) {
	o.run.fail(errs.Invalid("%s(%d, %s) is %v", name, i+o.Shift, o.format(i, x), v))
}

func (o *oracle) format(i int, x int64) string {
	if o.Argument != nil {
		return strconv.FormatFloat(o.Argument(i, o.position(i, x)), 'g', -1, 64)
	}
	if o.grid != nil {
		return strconv.FormatFloat(o.grid.at(i, x), 'g', -1, 64)
	}
	return strconv.FormatInt(x, 10)
}

func (o *oracle) position(i int, x int64) float64 {
	if o.grid != nil {
		return o.grid.at(i, x)
	}
	return float64(x)
}

func (o *oracle) distance(i int, from, to int64) float64 {
	if o.grid != nil {
		return o.grid.at(i, to) - o.grid.at(i, from)
	}
	return float64(to - from)
}

// marginal returns the caller's marginal cost at x, made finite.
func (o *oracle) marginal(i int, x int64) float64 {
	o.run.Calls++
	m := o.Marginal(i, x)
	if math.Abs(m) <= math.MaxFloat64 {
		return m
	}
	if math.IsNaN(m) {
		o.reject(o.MarginalName, i, x, m)
		return 0
	}
	return math.Copysign(math.MaxFloat64, m)
}

// secant returns the mean slope between two points of finite cost, and their distance.
func (o *oracle) secant(i int, from, to int64) (slope, length float64) {
	var left, right float64
	if o.grid != nil {
		left, right, length = o.grid.span(i, from, to)
	} else {
		left, right, length = o.Value(i, from), o.Value(i, to), float64(to-from)
	}
	o.run.Calls += 2
	scale := 1 / length
	if slope = right - left; length != 1 {
		slope /= length
	}
	o.noise = (math.Abs(left) + math.Abs(right)) * scale
	if math.Abs(slope) <= math.MaxFloat64 {
		return slope, length
	}
	for k, v := range [...]float64{left, right} {
		x := from + int64(k)*(to-from)
		if v > math.MaxFloat64 {
			o.notConvex(i, x, x)
		} else if !(v >= -math.MaxFloat64) {
			o.reject(o.Name, i, x, v)
		}
	}
	return math.Copysign(math.MaxFloat64, slope), length
}

// slope returns a slope that the cost has somewhere from y-stencil to y+1. With a
// stencil of 1 it is the marginal cost at y. A long stencil keeps the digits that
// a difference of neighbouring values would lose.
func (o *oracle) slope(i int, y, stencil int64) float64 {
	return o.slopeBeside(i, y, stencil, math.NaN())
}

// slopeBeside is slope, but spares the digits that can't change a comparison with price, unless that is NaN.
func (o *oracle) slopeBeside(i int, y, stencil int64, price float64) float64 {
	if i >= o.n {
		return 0
	}
	x := o.base[i] + y
	switch {
	case o.Marginal != nil:
		return o.marginal(i, x)
	case stencil == 1:
		x++
	case y < stencil:
		return -math.MaxFloat64
	}
	m, _ := o.secant(i, x-stencil, x)
	if o.grid != nil && !(math.Abs(m-price) > 2*tol.Noise*o.noise) {
		return o.smooth(i, x-stencil, x, m)
	}
	return m
}

// smooth improves the slope m of a short secant, which is mostly rounding error, by
// that of a long one with the same middle. On a smooth cost that gains several digits.
// Near a kink it would lose them, so m stays unless its own error explains the difference.
func (o *oracle) smooth(i int, from, to int64, m float64) float64 {
	reach := o.reach(i, from, to)
	if reach>>3 <= to-from {
		return m
	}
	noise := o.noise
	long, _ := o.secant(i, from-reach, to+reach)
	if o.noise = noise; math.Abs(long-m) <= tol.Noise*noise {
		return long
	}
	return m
}

// reach returns how far a long secant goes beyond each end of a short one.
func (o *oracle) reach(i int, from, to int64) int64 {
	return min(max(o.grid.size, from, -from)>>16, from-o.base[i], o.base[i]+o.width[i]-to)
}

// straight reports whether the slopes from y to y+width, of which one has just been taken, may be
// interpolated, given how much they rise. That is so if a short secant can't tell them apart, and the long
// ones nearly coincide: more values would then show only their rounding.
func (o *oracle) straight(i int, y, width int64, rise float64) bool {
	if o.grid == nil || o.Marginal != nil || i >= o.n || !(rise <= tol.Noise*o.noise && o.noise <= math.MaxFloat64) {
		return false
	}
	return width <= o.reach(i, o.base[i]+y, o.base[i]+y+width)/2
}

// lag returns how far a greedy method can overshoot when it takes steps of the given
// length, at slopes of the given stencil.
func (o *oracle) lag(step, stencil int64) int64 {
	if o.Marginal != nil || stencil == 1 {
		return step
	}
	return step + stencil
}

// stencil returns the stencil for the published greedy methods. It is 1, as they
// state it, unless a step is so long that the rounding of one difference would count
// for more than a thousand roundings of the cost.
func (o *oracle) stencil(step int64) int64 {
	if o.Marginal != nil || o.grid == nil && step <= 1024 {
		return 1
	}
	return step
}

// fell is told that the slope m1 at y1 exceeds the slope m2 at y2, further on. It
// fails the run unless rounding can explain that.
func (o *oracle) fell(i int, y1, y2, stencil int64, m1, m2 float64) {
	drop, tolerance := m1-m2, o.run.Tolerance
	x1, x2, lo, hi := o.base[i]+y1, o.base[i]+y2, o.base[i], o.base[i]+o.width[i]
	if o.Marginal != nil {
		size := max(math.Abs(m1), math.Abs(m2))
		if drop <= tolerance*size {
			return
		}
		a, _, c := o.window(x1, lo, hi-1)
		ma, mc := o.marginal(i, a), o.marginal(i, c)
		size += math.Abs(ma) + math.Abs(mc)
		if d := o.distance(i, a, c); d > 0 {
			size += math.Abs((mc - ma) / d * o.position(i, x1))
		}
		if drop > tolerance*size {
			o.notConvex(i, x1, x2+1)
		}
		return
	}
	if drop <= tolerance*o.noise {
		return
	}
	if x1, x2 = max(x1, lo+stencil), max(x2, lo+stencil); stencil == 1 {
		x1, x2 = o.base[i]+y1+1, x2+1
	}
	_, d1 := o.secant(i, x1-stencil, x1)
	size := o.noise * d1
	_, d2 := o.secant(i, x2-stencil, x2)
	size += o.noise*d2 + o.terms(i, x1, lo, hi) + math.Abs(o.position(i, x2))*(math.Abs(m1)+math.Abs(m2))
	if drop*min(d1, d2) > tolerance*size {
		o.notConvex(i, x1-stencil, x2)
	}
}

// window returns three points around x that keep clear of lo and hi, where a cost
// may be huge.
func (o *oracle) window(x, lo, hi int64) (a, b, c int64) {
	if o.grid == nil {
		r := max(x, -x, 16)
		lo, hi = max(lo, x-r), min(hi, x+r)
	}
	quarter := (hi - lo) / 4
	return lo + quarter, lo + (hi-lo)/2, hi - quarter
}

// terms estimates the size of the terms that the cost near x is a sum of. They can be
// far larger than the cost, as in x² - 2tx + t², or √(1+x²) - 1.
func (o *oracle) terms(i int, x, lo, hi int64) float64 {
	a, b, c := o.window(x, lo, hi)
	fa, fb, fc := o.value(i, a), o.value(i, b), o.value(i, c)
	size := math.Abs(fa) + math.Abs(fb) + math.Abs(fc)
	if d1, d2 := o.distance(i, a, b), o.distance(i, b, c); d1 > 0 && d2 > 0 {
		at, m1, m2 := math.Abs(o.position(i, x)), (fb-fa)/d1, (fc-fb)/d2
		size += at * (math.Abs(m1) + math.Abs(m2) + at*max(m2-m1, 0)/(d1+d2))
	}
	return size
}

func (o *oracle) notConvex(i int, from, to int64) {
	if from == to {
		o.run.fail(errs.Invalid("%s(%d, %s) is +Inf between finite values, so it is not convex", o.Name, i+o.Shift, o.format(i, from)))
		return
	}
	o.run.fail(errs.Invalid("%s(%d, x) is not convex between %s and %s", o.Name, i+o.Shift, o.format(i, from), o.format(i, to)))
}

// domain returns the part of [lo, hi] where cost i is finite, and false if there is
// none. It also tests the middle against the chord.
func (o *oracle) domain(i int, lo, hi int64) (first, last int64, ok bool) {
	finite := func(x int64) bool { return o.value(i, x) <= math.MaxFloat64 }
	left := o.value(i, lo)
	if lo == hi {
		return lo, hi, left <= math.MaxFloat64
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

func (o *oracle) testChord(i int, lo, hi int64, left, right float64) {
	mid := lo + (hi-lo)/2
	if mid == lo {
		return
	}
	v := o.value(i, mid)
	if v > math.MaxFloat64 {
		o.notConvex(i, mid, mid)
		return
	}
	share := o.distance(i, lo, mid) / o.distance(i, lo, hi)
	bulge, size := v-(left*(1-share)+right*share), math.Abs(left)+math.Abs(right)
	if bulge > o.run.Tolerance*size && bulge > o.run.Tolerance*(size+o.terms(i, mid, lo, hi)) {
		o.notConvex(i, lo, hi)
	}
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

// change returns a lower bound on the change of cost from one point to another, exact
// if the cost is linear between them, and the size of its terms.
func (o *oracle) change(i int, from, to int64) (change, size float64) {
	switch {
	case from == to:
		return 0, 0
	case o.Marginal != nil:
		first := from
		if to < from {
			first--
		}
		change = o.marginal(i, first) * o.distance(i, from, to)
		return change, math.Abs(change)
	}
	before, after := o.value(i, from), o.value(i, to)
	return after - before, math.Abs(before) + math.Abs(after)
}
