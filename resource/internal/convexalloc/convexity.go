package convexalloc

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
)

// Convexity is the default error of a cost's values, relative to the size of the terms that they are probably
// made of. It is a few hundred roundings. Integer costs are often exact, and a dent of 1 in a cost of 1e9 is still seen.
const Convexity = 1e-13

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
	bulge := drop*min(d1, d2) - tol.Noise*o.origin(i)*(math.Abs(m1)+math.Abs(m2))
	if bulge > tolerance*size && !o.isHiddenNoise(i, x1, x2, lo, hi, bulge) {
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

// testChord tests the middle of a range against the chord between its ends.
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
	o.bulges(i, lo, hi, lo, hi, v-(left*(1-share)+right*share), math.Abs(left)+math.Abs(right))
}

// bulges is told that the cost lies above its chord between two points of the range from lo to hi, where
// its values have the given size. It fails the run unless rounding can explain that.
func (o *oracle) bulges(i int, from, to, lo, hi int64, bulge, size float64) {
	if from, to = min(from, to), max(from, to); o.isDent(i, from, to, lo, hi, bulge, size) {
		o.notConvex(i, from, to)
	}
}

// isDent tries the explanations of a bulge in the order of their cost.
func (o *oracle) isDent(i int, from, to, lo, hi int64, bulge, size float64) bool {
	tolerance, mid := o.run.Tolerance, from+(to-from)/2
	if !(bulge > tolerance*size) {
		return false
	}
	if origin := o.origin(i); origin > 0 {
		bulge -= tol.Noise * origin * math.Abs(o.value(i, to)-o.value(i, from)) / o.distance(i, from, to)
	}
	return bulge > tolerance*(size+o.terms(i, mid, lo, hi)) && !o.isHiddenNoise(i, from, to, lo, hi, bulge)
}

// isHiddenNoise reports whether the values near two points are rough enough to explain a bulge between them.
func (o *oracle) isHiddenNoise(i int, from, to, lo, hi int64, bulge float64) bool {
	o.rough = true // if they are not, the run fails
	return bulge <= o.roughness(i, from, lo, hi)+o.roughness(i, to, lo, hi)
}

// probe looks for hidden noise at a solution on a grid. Rounding inside a cost turns it into a staircase,
// and a method that stays on one stair sees no slope fall. But a short secant there is out of order with the long ones beside it.
func (o *oracle) probe(y []int64) {
	short, long := max(o.grid.size>>30, 1), o.grid.size>>12
	for i := 0; i < o.n && !o.rough && long > 2*short && !o.run.stopped(); i++ {
		lo, hi := o.base[i], o.base[i]+o.width[i]
		if o.width[i] < 4*long {
			continue
		}
		x := min(max(lo+y[i], lo+long), hi-long)
		at := [...]int64{x - long, x, x + short, x + long}
		var v [len(at)]float64
		for k := range at {
			v[k] = o.value(i, at[k])
		}
		for k := 1; k <= 2; k++ {
			share := o.distance(i, at[k-1], at[k]) / o.distance(i, at[k-1], at[k+1])
			bulge, size := v[k]-(v[k-1]*(1-share)+v[k+1]*share), math.Abs(v[k-1])+math.Abs(v[k+1])
			o.rough = o.rough || bulge > tol.Noise*size && bulge > tol.Noise*(size+o.terms(i, x, lo, hi))
		}
	}
}

// testJump looks for the dent that a set-up cost makes: a jump from the cost at 0, which is given, to those just
// beyond. No method need ever compare those points. A real cost may switch at a small threshold, so it is tried at
// several distances.
func (o *oracle) testJump(i int, hi int64, atZero float64) {
	steps := []int64{1}
	if o.grid != nil {
		steps = []int64{o.grid.size >> 20, o.grid.size >> 10}
	}
	for _, step := range steps {
		if step = min(max(step, 1), hi/2); step == 0 || !(o.distance(i, step, 2*step) > 0) {
			continue
		}
		near, far := o.value(i, step), o.value(i, 2*step)
		share := o.distance(i, 0, step) / o.distance(i, 0, 2*step)
		bulge := near - (atZero*(1-share) + far*share)
		if near <= math.MaxFloat64 && o.isDent(i, 0, 2*step, 0, hi, bulge, math.Abs(atZero)+math.Abs(far)) {
			o.run.fail(errs.Invalid("%s(%d, x) is not convex between 0 and %s: %s", o.Name, i+o.Shift, o.format(i, 2*step), o.Jump))
		}
	}
}

// The greatest noise that roughness reports, as a share of the cost's change over its range. A real cost gets the
// larger share: it allows for a clock in Unix seconds, good to 2e-7 s, with a window of a tenth of a second. Between
// integers a rough cost is more likely to be meant.
const realNoise, integerNoise = 1e-5, 1e-7

// roughness measures the noise in the values near x. A cost can hide large terms that no estimate from its
// values reveals, as log(1 + x/10⁴) hides the 1. Their rounding makes the values jitter everywhere, whereas a dent is
// in one place, or is smooth. So this takes fourth differences, which a smooth cost has none of, at six places around
// x, and goes by the second roughest (after Moré and Wild 2011).
func (o *oracle) roughness(i int, x, lo, hi int64) (noise float64) {
	const places, points = 6, 8
	share := realNoise
	if o.grid == nil {
		r := max(x, -x, 64)
		share, lo, hi = integerNoise, max(lo, x-r), min(hi, x+r)
	}
	for _, shift := range [...]int{16, 10} {
		var rough [places]float64
		pitch := min(6*points*max((hi-lo)>>shift, 1), (hi-lo)/places)
		start := min(max(x-places/2*pitch, lo), hi-places*pitch)
		for place := range int64(places) {
			// Unrelated spacings keep the points from falling in step with the rounding.
			spacing := max(int64(float64((hi-lo)>>shift)*math.Sqrt(float64(place)+1.3)), 1)
			count := min(points, (hi-lo)/spacing+1)
			first := min(start+place*pitch, hi-(count-1)*spacing)
			var v [points]float64
			whole := o.grid == nil
			for k := range count {
				v[k] = o.value(i, first+k*spacing)
				whole = whole && v[k] == math.Trunc(v[k])
			}
			limit := share * math.Abs(v[count-1]-v[0]) * float64(hi-lo) / float64(max(count-1, 1)*spacing)
			if whole || !(limit <= math.MaxFloat64) { // whole numbers have not been rounded
				continue
			}
			for k := range count - 4 {
				rough[place] = max(rough[place], math.Abs(v[k]-4*v[k+1]+6*v[k+2]-4*v[k+3]+v[k+4]))
			}
			if !(rough[place] < limit) || count < points {
				rough[place] = limit
			}
		}
		slices.Sort(rough[:])
		noise = max(noise, rough[places-2])
	}
	return noise
}
