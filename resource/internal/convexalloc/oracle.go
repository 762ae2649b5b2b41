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
	rough       bool    // whether the values have shown more noise than their size explains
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

// finiteValue returns the cost of an x that lies between points of finite cost.
func (o *oracle) finiteValue(i int, x int64) float64 {
	v := o.value(i, x)
	if v > math.MaxFloat64 {
		o.notConvex(i, x, x)
		return 0
	}
	return v
}

// origin returns the size of what the caller adds to the argument of cost i.
func (o *oracle) origin(i int) float64 {
	if o.Origin == nil {
		return 0
	}
	return math.Abs(o.Origin(i))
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
