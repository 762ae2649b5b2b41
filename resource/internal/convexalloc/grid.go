package convexalloc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/resource/internal/quadalloc"
)

// RealCosts is a family of convex functions of a real variable. Derivative may be nil.
// The other fields are as in Costs.
type RealCosts struct {
	Name, DerivativeName string
	Shift                int
	Argument             func(i int, x float64) float64
	Origin               func(i int) float64
	Jump                 string
	Value, Derivative    func(i int, x float64) float64
}

// RealProblem is a problem in real variables.
type RealProblem struct {
	quadalloc.Bounds
	Cost, PrefixCost RealCosts
}

// RealSolution is a point, its cost, and how far the grid can have put it from a minimiser.
type RealSolution struct {
	X             []float64
	Cost, Epsilon float64
}

// grid maps integers to multiples of step, held within real bounds.
type grid struct {
	step         float64
	size         int64 // a typical value, in steps
	lower, upper []float64
	value        func(i int, x float64) float64
}

func (g *grid) hold(i int, x float64) float64 {
	if x < g.lower[i] {
		return g.lower[i]
	}
	if x > g.upper[i] {
		return g.upper[i]
	}
	return x
}

func (g *grid) at(i int, k int64) float64 { return g.hold(i, float64(k)*g.step) }

// span returns the costs at two points, and their distance. Points that are the same
// float are moved apart.
func (g *grid) span(i int, from, to int64) (left, right, length float64) {
	a, b := g.at(i, from), g.at(i, to)
	if a == b {
		if b = g.hold(i, math.Nextafter(b, math.Inf(1))); a == b {
			a = g.hold(i, math.Nextafter(a, math.Inf(-1)))
		}
		// The neighbour may lie where the cost is infinite.
		if left, right = g.value(i, a), g.value(i, b); a == b || math.IsInf(right, 1) {
			return 0, math.MaxFloat64, 1
		}
		return left, right, b - a
	}
	return g.value(i, a), g.value(i, b), b - a
}

// ends returns n bounds as slices. It shares lower and upper, which may be nil, where they say the same.
func ends(n int, bounds func(int) (lo, hi float64), lower, upper []float64) (_, _ []float64) {
	list := func(given []float64, at func(lo, hi float64) float64) []float64 {
		same := given != nil
		for i := 0; same && i < n; i++ {
			same = given[i] == at(bounds(i))
		}
		if same {
			return given
		}
		made := make([]float64, n)
		for i := range made {
			made[i] = at(bounds(i))
		}
		return made
	}
	// Bounds may cross by a rounding.
	return list(lower, func(lo, hi float64) float64 { return min(lo, hi) }), list(upper, func(_, hi float64) float64 { return hi })
}

func (c RealCosts) onGrid(step float64, size int64, n int, bounds func(int) (lo, hi float64), lower, upper []float64) Costs {
	if c.Value == nil {
		return Costs{}
	}
	g := &grid{step: step, size: size, value: c.Value}
	g.lower, g.upper = ends(n, bounds, lower, upper)
	costs := Costs{Name: c.Name, MarginalName: c.DerivativeName, Shift: c.Shift, Argument: c.Argument, Origin: c.Origin, Jump: c.Jump, grid: g}
	costs.Value = func(i int, k int64) float64 { return c.Value(i, g.at(i, k)) }
	if c.Derivative != nil {
		costs.Marginal = func(i int, k int64) float64 { return c.Derivative(i, g.at(i, k)/2+g.at(i, k+1)/2) }
	}
	return costs
}

// onGrid rounds the bounds outwards to multiples of step. The real problem is feasible
// up to rounding, so a prefix bound that is out of reach is moved into it.
func (p *RealProblem) onGrid(step, size float64) *Problem {
	round := func(lo, hi float64) (int64, int64) {
		return int64(min(max(math.Floor(lo/step), -Reach), Reach-1)), int64(max(min(math.Ceil(hi/step), Reach), 1-Reach))
	}
	b := newBox(p.N)
	var least, most int64
	for i := range p.N {
		lo, hi := p.Variable(i)
		if b.lo[i], b.hi[i] = round(lo, hi); lo == hi {
			b.lo[i] = b.hi[i] - int64(math.Round(float64(b.hi[i])-hi/step))
			b.hi[i] = b.lo[i]
		}
		least, most = max(least+b.lo[i], -Reach), min(most+b.hi[i], Reach)
		from, to := round(p.Prefix(i))
		b.least[i], b.most[i] = min(from, to, most), max(from, to, least)
		least, most = max(least, b.least[i]), min(most, b.most[i])
	}
	steps := int64(min(size/step, Reach/4))
	return &Problem{
		N: p.N, Cost: p.Cost.onGrid(step, steps, p.N, p.Variable, p.Lower, p.Upper),
		PrefixCost: p.PrefixCost.onGrid(step, steps, p.N, p.Prefix, p.PrefixLower, p.PrefixUpper),
		Lower:      b.lo, Upper: b.hi, PrefixLower: b.least, PrefixUpper: b.most, TotalMin: -Reach, TotalMax: Reach,
		radius: 4 * steps,
	}
}

// sizes guesses the size of the largest variable and of the sums
// that a solve will form.
func (r *Run) sizes(p *RealProblem) (variable, sum float64) {
	var least, most, floor, forced, extent, widest float64
	for i := range p.N {
		lo, hi := p.Variable(i)
		from, to := p.Prefix(i)
		lo, hi = max(lo, from-most), min(hi, to-least)
		least, most = max(least+lo, from), min(most+hi, to)
		if floor += lo; to < math.Inf(1) {
			extent = max(extent, most-floor, most)
		}
		extent, widest = max(extent, -least), max(widest, -lo, hi)
		forced = max(forced, least, -most)
		variable = max(variable, lo, -hi, max(least, -most)/float64(i+1))
	}
	extent = max(extent, most-floor, most)
	if variable == 0 {
		if variable = min(widest, extent) / 16; !(variable > 0 && variable < 1<<20) {
			variable = 1
		}
	}
	if sum = max(forced, float64(p.N)*variable); extent < sum*(1<<20) {
		return variable, max(sum, extent)
	}
	// The bounds say little, so ask the costs.
	for i, start := 0, variable; i < p.N && p.Cost.Derivative == nil && !r.stopped(); i++ {
		lo, hi := p.Variable(i)
		centre := min(max(0, lo), hi)
		cost := func(d float64) float64 { r.Calls++; return p.Cost.Value(i, min(max(centre+d, lo), hi)) }
		variable = max(variable, horizon(cost, start, min(max(centre-lo, hi-centre), extent, start*0x1p100)))
	}
	return variable, max(sum, float64(p.N)*variable)
}

// step returns the spacing of the grid for variables and sums of the given sizes. A
// minimiser on the grid is within N steps of a real one (Hochbaum 1994), and rounding
// the bounds, and undoing that, each add as much.
func (p *RealProblem) step(epsilon, variable, sum float64) float64 {
	epsilon = cmp.Or(epsilon, tol.Default*variable)
	_, exponent := math.Frexp(max(min(epsilon, variable*0x1p-20)/p.spread(), sum*0x1p-56, 0x1p-1000))
	return math.Ldexp(1, exponent-1)
}

func (p *RealProblem) spread() float64 { return 3 * float64(p.N) }

// SolveReal solves p on a grid. The grid is changed if the solution turns out to be of
// another size than the bounds suggested. If no grid is fine enough for Epsilon, the solution
// on the finest comes beside the error.
func (r *Run) SolveReal(ctx context.Context, p *RealProblem) (RealSolution, error) {
	if _, err := p.Check(); err != nil {
		return RealSolution{}, err
	}
	r.ctx = ctx
	variable, sum := r.sizes(p)
	x := make([]float64, p.N)
	for coarsened, refined := 0, 0; ; {
		if !(sum < 0x1p1000) {
			return RealSolution{}, errs.Numerical("the sums of the variables overflow")
		}
		step := p.step(r.Epsilon, variable, sum)
		q := p.onGrid(step, variable)
		k, err := r.Solve(ctx, q)
		if errors.Is(err, errs.ErrUnbounded) || errors.Is(err, errs.ErrLimit) {
			if coarsened++; coarsened > 8 {
				return RealSolution{}, fmt.Errorf("%w: the cost still falls where the variables are beyond %.0e", errs.ErrUnbounded, variable)
			}
			variable, sum = step*Reach, step*Reach*float64(p.N)
			continue
		}
		if c := (*quadalloc.Conflict)(nil); errors.As(err, &c) {
			c.Short, c.Excess = c.Short*step, c.Excess*step
		}
		if err != nil {
			return RealSolution{}, err
		}
		variable, sum = step*p.spread(), 0
		for i := range x {
			x[i] = q.Cost.grid.at(i, k[i])
			variable, sum = max(variable, math.Abs(x[i])), sum+math.Abs(x[i])
		}
		finer, goal := p.step(r.Epsilon, variable, 4*sum), cmp.Or(r.Epsilon, tol.Default*variable)/p.spread()
		if refined++; refined > 3 || finer > step/32 && (step <= goal || finer > goal) {
			cost, err := r.settle(p, x)
			if err != nil {
				return RealSolution{}, err
			}
			reached := step * p.spread()
			if r.Epsilon > 0 && reached > r.Epsilon {
				err = errs.Numerical("Options.Epsilon is %v, but sums of this size allow no less than %v", r.Epsilon, reached)
			}
			return RealSolution{x, cost, reached}, err
		}
		sum *= 4
	}
}

// settle moves x, which meets the rounded bounds, to within the real ones, and returns
// its cost. Variables at their bounds stay there if they can, and so do those that
// would otherwise step to where their cost is infinite.
func (r *Run) settle(p *RealProblem, x []float64) (float64, error) {
	if p.meets(x) {
		if cost := r.realCost(p, x, x, nil); r.err != nil || cost <= math.MaxFloat64 {
			return cost, r.err
		}
	}
	start, weight := make([]float64, p.N), make([]float64, p.N)
	b := p.Bounds
	b.Lower, b.Upper = make([]float64, p.N), make([]float64, p.N)
	for i, v := range x {
		b.Lower[i], b.Upper[i] = p.Variable(i)
		if start[i], weight[i] = v, 1; v == b.Lower[i] || v == b.Upper[i] {
			b.Lower[i], b.Upper[i], weight[i] = v, v, 0x1p30
		}
	}
	if _, err := b.Check(); err != nil {
		for i := range x {
			b.Lower[i], b.Upper[i] = p.Variable(i)
		}
	}
	var solver quadalloc.Solver
	for range 16 {
		err := solver.Project(r.ctx, x, &b, start, weight)
		if c := (*quadalloc.Conflict)(nil); errors.As(err, &c) {
			c.InfiniteCost = true
		}
		if err != nil {
			return 0, err
		}
		cost := r.realCost(p, x, start, &b)
		if r.err != nil || cost <= math.MaxFloat64 {
			return cost, r.err
		}
	}
	return 0, errs.Numerical("no point of finite cost meets the bounds to rounding")
}

// meets reports whether x, a point of the grid, is within the prefix bounds as it stands.
func (p *RealProblem) meets(x []float64) bool {
	var prefix Sum
	for i, v := range x {
		prefix.Add(v)
		if lo, hi := p.Prefix(i); prefix.Value() < lo || prefix.Value() > hi {
			return false
		}
	}
	return true
}

// realCost returns the cost of x, which has been moved from start. Unless b is nil, each
// variable of infinite cost is fixed in it at its start.
func (r *Run) realCost(p *RealProblem, x, start []float64, b *quadalloc.Bounds) float64 {
	var cost, prefix, unmoved Sum
	for i := 0; i < p.N && !r.stopped(); i++ {
		v := r.realValue(p.Cost, i, x[i])
		if cost.Add(v); v > math.MaxFloat64 && b != nil {
			b.Lower[i], b.Upper[i] = start[i], start[i]
		}
		prefix.Add(x[i])
		if unmoved.Add(start[i]); p.PrefixCost.Value != nil {
			lo, hi := p.Prefix(i)
			if v = r.realValue(p.PrefixCost, i, min(max(prefix.Value(), lo), hi)); v > math.MaxFloat64 {
				v = r.realValue(p.PrefixCost, i, min(max(unmoved.Value(), lo), hi))
			}
			cost.Add(v)
		}
	}
	return cost.Value()
}

func (r *Run) realValue(c RealCosts, i int, x float64) float64 {
	r.Calls++
	v := c.Value(i, x)
	if !(v >= -math.MaxFloat64) {
		if c.Argument != nil {
			x = c.Argument(i, x)
		}
		r.fail(errs.Invalid("%s(%d, %v) is %v", c.Name, i+c.Shift, x, v))
	}
	return v
}
