package convexalloc

import (
	"context"
	"errors"
	"math"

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

// shortScan is the mean length of scan up to which SFA beats the descent.
const shortScan = 16

// solve runs the method, and returns the solution in the caller's terms.
func (f *form) solve() []int64 {
	y := make([]int64, len(f.width))
	switch {
	case f.prefixCost != nil && f.run.Method == SFA:
		f.sfa(y, newChain(f, math.Inf(1)))
	case f.prefixCost != nil:
		// While stock is held for only a few periods, SFA's scans are short, and for the few phases of
		// whole units it is the faster.
		if f.cost.grid != nil || !f.sfa(y, newChain(f, shortScan)) {
			f.descend(y)
		}
	case f.run.Method == SFA:
		f.sfa(y, newTrees(f))
	case f.run.Method == DCA:
		f.dca(y)
	case f.run.Method == Hochbaum:
		f.hochbaum(y, 0, len(y), f.total(), new(queue))
	default:
		f.bisect(y)
		if f.cost.grid != nil && f.cost.Marginal == nil {
			f.cost.probe(y)
		}
		// Bisection goes from long secants to far shorter ones at once, and noise misleads those. The descent
		// makes only moves that gain more than the noise.
		if f.cost.rough && f.cost.Marginal == nil && f.run.err == nil {
			f.descend(y)
		}
	}
	y = y[:f.cost.n]
	for i := range y {
		y[i] += f.cost.base[i]
	}
	return y
}
