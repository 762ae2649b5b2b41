package convexalloc

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/resource/internal/quadalloc"
)

// Solve returns a minimiser of p. No lower bound may be Reach or more, and no upper
// bound -Reach or less. An infeasible problem gives a *quadalloc.Conflict.
func (r *Run) Solve(ctx context.Context, p *Problem) ([]int64, error) {
	r.ctx, r.err = ctx, nil
	f := &form{run: r, cost: &oracle{Costs: p.Cost, run: r, n: p.N}}
	if p.PrefixCost.Value != nil {
		f.prefixCost = &oracle{Costs: p.PrefixCost, run: r, n: p.N}
	}
	b := p.box()
	if err := b.tighten(); err != nil {
		return nil, err
	}
	if !p.Cost.Linear && p.Cost.Inverse == nil {
		if err := f.trim(p, b); err != nil {
			return nil, err
		}
	}
	// DCA's relaxations drop the prefix bounds, so it must not see them in the variables'.
	given := r.Method == DCA
	if !b.small(given) {
		return f.explore(p, b, given)
	}
	f.shift(b, b, given, nil, nil)
	x := f.solve()
	if r.err != nil {
		return nil, r.err
	}
	return x, beyond(x)
}

// Check returns a *quadalloc.Conflict if no point meets the bounds of p.
func (p *Problem) Check() error { return p.box().tighten() }

func (p *Problem) box() box {
	b := newBox(p.N)
	for i := range p.N {
		b.lo[i], b.hi[i] = p.Variable(i)
		b.least[i], b.most[i] = p.Prefix(i)
	}
	return b
}

// Evaluate returns the cost of x, which Solve returned for p.
func (r *Run) Evaluate(p *Problem, x []int64) (float64, error) {
	var total Sum
	add := func(o *oracle, i int, x int64) {
		v := o.value(i, x)
		if total.Add(v); v > math.MaxFloat64 && o.Inverse == nil && !o.Linear {
			o.notConvex(i, x, x)
		}
	}
	cost, prefixCost := oracle{Costs: p.Cost, run: r}, oracle{Costs: p.PrefixCost, run: r}
	var sum int64
	for i := 0; i < len(x) && !r.stopped(); i++ {
		add(&cost, i, x[i])
		if sum += x[i]; prefixCost.Value != nil {
			add(&prefixCost, i, sum)
		}
	}
	return total.Value(), r.err
}

// trim shrinks a tight box to where the costs are finite.
func (f *form) trim(p *Problem, b box) error {
	trimmed := false
	// shrink moves an end of the bounds lo and hi only if the cost is infinite at
	// that end of the part of them, from and to, that it is asked to look at.
	shrink := func(o *oracle, i int, from, to int64, lo, hi *int64) {
		first, last, ok := o.domain(i, from, to)
		if !ok {
			f.run.fail(&quadalloc.Conflict{Prefix: i, Variable: o == f.cost, InfiniteCost: true})
		}
		if first > from {
			*lo, trimmed = first, true
		}
		if last < to {
			*hi, trimmed = last, true
		}
	}
	for i := 0; i < p.N && !f.run.stopped(); i++ {
		from, to := b.variable(i, true)
		shrink(f.cost, i, from, to, &b.lo[i], &b.hi[i])
	}
	if f.run.err != nil || !trimmed && f.prefixCost == nil {
		return f.run.err
	}
	for i := 0; i < p.N && !f.run.stopped(); i++ {
		from, to := b.least[i], b.most[i]
		if b.least[i], b.most[i] = p.Prefix(i); f.prefixCost != nil {
			shrink(f.prefixCost, i, from, to, &b.least[i], &b.most[i])
		}
	}
	if f.run.err != nil {
		return f.run.err
	}
	err := b.tighten()
	if c := (*quadalloc.Conflict)(nil); errors.As(err, &c) {
		c.InfiniteCost = true
	}
	return err
}

// solve runs the method, and returns the solution in the caller's terms.
func (f *form) solve() []int64 {
	y := make([]int64, len(f.width))
	switch {
	case f.prefixCost != nil:
		f.sfa(y, newChain(f))
	case f.run.Method == SFA:
		f.sfa(y, newTrees(f))
	case f.run.Method == DCA:
		f.dca(y)
	case f.run.Method == Hochbaum:
		f.hochbaum(y, 0, len(y), f.total(), new(queue))
	default:
		f.bisect(y)
	}
	y = y[:f.cost.n]
	for i := range y {
		y[i] += f.cost.base[i]
	}
	return y
}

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
