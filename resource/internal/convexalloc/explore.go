package convexalloc

import (
	"fmt"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
)

// beyond reports a solution that Reach, and no bound of the problem, has stopped.
func beyond(x []int64) error {
	var sum int64
	for i, v := range x {
		if sum += v; max(v, -v, sum, -sum) >= Reach-Reach>>10 {
			return fmt.Errorf("%w: the cost still falls where x[%d] or its prefix reaches ±2^60", errs.ErrUnbounded, i)
		}
	}
	return nil
}

// explore solves a problem whose box is unbounded or too large, in smaller boxes
// around feasible points. By convexity, a minimiser in such a box is one of the
// problem if it is off the added walls, or if a box around it has nothing better.
// Rounded costs can stop a variable just short of a wall, so off means by half the radius.
func (f *form) explore(p *Problem, b box, given bool) ([]int64, error) {
	const budget, growth = Reach / 4, 1 << 10
	rounds := 32
	if p.Cost.grid != nil {
		rounds = 6 // a coarser grid gets there sooner
	}
	share := budget / int64(p.N)
	centre, radius, inner := b.point(), make([]int64, p.N), newBox(p.N)
	for i := range radius {
		radius[i] = max(p.radius, growth)
		if p.Cost.grid == nil && p.Cost.Marginal == nil && !f.run.stopped() {
			lo, hi := b.variable(i, false)
			cost := func(d float64) float64 {
				return f.cost.value(i, centre[i]+min(max(int64(d), lo-centre[i]), hi-centre[i]))
			}
			radius[i] = int64(horizon(cost, growth, float64(max(centre[i]-lo, hi-centre[i]))))
		}
		radius[i] = min(radius[i], share)
	}
	var walled []int
	for round := range rounds {
		f.shift(inner, b, given, centre, radius)
		x := f.solve()
		if f.run.err != nil {
			return nil, f.run.err
		}
		walled = walled[:0]
		for i, v := range x {
			if lo, hi := b.variable(i, false); v <= centre[i]-radius[i]/2 && lo < centre[i]-radius[i] ||
				v >= centre[i]+radius[i]/2 && hi > centre[i]+radius[i] {
				walled = append(walled, i)
			}
		}
		err := beyond(x)
		if (len(walled) > 0 || err != nil) && !f.improves(centre, x) && round > 0 {
			return centre, f.run.err
		}
		if len(walled) == 0 || err != nil {
			return x, err
		}
		centre = x
		next := 0
		for i := range radius {
			limit := share
			if next < len(walled) && walled[next] == i {
				limit, next = budget/int64(len(walled)), next+1
			}
			radius[i] = min(min(radius[i], budget/growth)*growth, limit)
		}
	}
	for _, i := range walled {
		if v := centre[i]; v > 1<<53 && b.hi[i] == Reach || v < -1<<53 && b.lo[i] == -Reach {
			return nil, fmt.Errorf("%w: the cost still falls at x[%d] = %d", errs.ErrUnbounded, i, v)
		}
	}
	return nil, errs.Limit("the cost still falls at x[%d] = %d, and the sizes of the variables add up to more than 2^60", walled[0], centre[walled[0]])
}

// horizon returns how far one must look to see a cost fall: start, unless the cost is
// level there to within its rounding and falls further off, within limit.
func horizon(cost func(offset float64) float64, start, limit float64) float64 {
	here := cost(0)
	visible := tol.Default * math.Abs(here)
	for d := start; d < 4*limit && here != 0; d *= 4 {
		left, right := cost(-min(d, limit))-here, cost(min(d, limit))-here
		if min(left, right) < -visible {
			return d
		}
		if !(max(left, right) <= visible) {
			break
		}
	}
	return start
}

// improves reports whether to, which costs no more than from, costs measurably less.
func (f *form) improves(from, to []int64) bool {
	var total Sum
	var size float64
	add := func(change, terms float64) {
		total.Add(change)
		size += terms
	}
	var before, after int64
	for i := range from {
		add(f.cost.change(i, from[i], to[i]))
		if before, after = before+from[i], after+to[i]; f.prefixCost != nil {
			add(f.prefixCost.change(i, before, after))
		}
	}
	return !(total.Value() > -tol.Noise*size) && size > 0
}
