package longonly

import (
	"context"
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparseqp"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// A relaxation is the perspective relaxation on the assets that a task has left,
//
//	minimise w'Mw + Σ λ_i·w_i²/y_i + goal(w) over lower·y ≤ |w| ≤ upper·y, 0 ≤ y ≤ 1, Σ y ≤ places,
//
// under the rows, the bends and the quotas. M + Λ is the covariance plus lift·11', which adds the
// constant lift and leaves room for a larger Λ. y_i is the share of a place that asset i takes.
//
// The alternating direction method splits it into a linear system that no branching changes and a
// problem in each asset alone. The bends, the quotas and the places enter the latter through prices.
// Every iterate gives a bound by weak duality, however far it is from converged.
type relaxation struct {
	n, m, equalities, budget int
	assets                   []int
	lower, upper, short      []float64
	current                  []float64
	rows, limits             []float64
	g, lambda                []float64 // M + Λ, and Λ's diagonal
	inverse                  []float64 // of 2M + ρI + A'·diag(rowRho)·A
	rho                      float64
	rowRho                   []float64

	// goal is base + gain·loss + constant, and priced is that plus the bends times their prices.
	base, loss, goal, priced kinked
	bends                    []kinked
	quotas, floors           []Sector
	unfloored                []int     // the assets in no floor
	threshold                []float64 // of each asset
	toll                     []float64 // what the quotas add to the price of each asset's place

	splitter            sparseqp.Splitter
	invRoot, invCurve   []float64 // 1/√λ and 1/(ρ + 2λ)
	sides               []*side   // the side that the iterate favours
	both                []side    // the long and the short side of each asset
	w, v, y, rhs, price []float64
	yield               []float64 // the derivative of y in the price of a place
	score, sorted, work []float64 // score is what holding an asset takes off the bound
	last, next          float64   // the scores on either side of the places
}

// An iterate has the weights and then the rows' values, and their scaled multipliers.
type iterate struct {
	z, u      []float64
	threshold float64   // the root of the price of a place
	prices    []float64 // of the bends, of the quotas (negative for Least), and the floors' thresholds
}

// A side is the problem in one asset, on one side of zero. For a size x from 0 to most, its
// linear part is −pull·x + jump·(x − kink)⁺.
type side struct {
	sign, most, pull, jump, kink float64
	rest                         float64 // the part of pull that comes from priced
}

// lift is in units of the mean variance.
const lift = 4

func (r *relaxation) load(p *model, assets []int) {
	n, m := len(assets), len(p.limits)
	r.n, r.m, r.equalities, r.assets, r.limits = n, m, p.equalities, assets, p.limits
	for _, v := range []*[]float64{
		&r.lower, &r.upper, &r.short, &r.current, &r.lambda, &r.toll, &r.threshold, &r.invRoot, &r.invCurve, &r.w, &r.v, &r.y, &r.rhs, &r.yield, &r.score, &r.sorted,
	} {
		*v = kernel.Grow(*v, n)
		clear(*v)
	}
	r.g, r.inverse, r.work = kernel.Grow(r.g, n*n), kernel.Grow(r.inverse, n*n), kernel.Grow(r.work, 2*n*n)
	r.rows, r.rowRho, r.price, r.sides = kernel.Grow(r.rows, m*n), kernel.Grow(r.rowRho, m), kernel.Grow(r.price, m), kernel.Grow(r.sides, n)
	r.both = kernel.Grow(r.both, 2*n)
	spd.Gather(r.g, p.covariance, p.n, assets)
	for i := range r.g {
		r.g[i] += lift
	}
	r.base, r.loss, r.goal, r.priced = p.cost.restricted(assets, p.Current), p.loss.restricted(assets, p.Current), newKinked(n), newKinked(n)
	r.base.constant += p.benchmarkRisk - lift
	r.rho = 0
	position := make([]int, p.n)
	for k, i := range assets {
		r.lower[k], r.upper[k], r.short[k], r.current[k], position[i] = p.Lower[i], p.reach[i], p.short[i], p.Current[i], k+1
		r.both[2*k], r.both[2*k+1] = side{sign: 1, most: p.reach[i], kink: p.Current[i]}, side{sign: -1, most: p.short[i], kink: -p.Current[i]}
		r.sides[k] = &r.both[2*k]
		r.base.linear[k] -= 2 * p.pull[i]
		r.rho += 1 / float64(n) * math.Log(max(p.covariance[i*p.n+i], 1e-3))
		for row := range m {
			r.rows[row*n+k] = p.rows.At(row, i)
		}
	}
	r.rho = math.Exp(r.rho)
	r.bends = r.bends[:0]
	for i := range p.bends {
		r.bends = append(r.bends, p.bends[i].restricted(assets, p.Current))
	}
	r.budget, r.quotas, r.floors, r.unfloored = p.Budget, localized(p.quotas, position), localized(p.floors, position), r.unfloored[:0]
	for _, f := range p.floors {
		for _, i := range f.Assets {
			position[i] = 0
		}
	}
	for k, i := range assets {
		if position[i] > 0 {
			r.unfloored = append(r.unfloored, k)
		}
	}
}

// localized renumbers the assets of some sectors. position counts from 1, and is 0 for an asset that is gone.
func localized(sectors []Sector, position []int) (all []Sector) {
	for _, s := range sectors {
		local := Sector{nil, s.Least, s.Most}
		for _, i := range s.Assets {
			if position[i] > 0 {
				local.Assets = append(local.Assets, position[i]-1)
			}
		}
		all = append(all, local)
	}
	return all
}

// fit enlarges Λ where the weights ask for it, and factors the linear system. A singular
// covariance gets Λ = 0, which leaves the plain QP relaxation.
func (r *relaxation) fit(ctx context.Context, weight, schedule []float64) {
	n := r.n
	if !r.splitter.Fit(ctx, r.lambda, r.g, n, weight, schedule) {
		clear(r.lambda)
	}
	for i, x := range r.g {
		r.inverse[i] = 2 * x
	}
	for i, l := range r.lambda {
		r.inverse[i*n+i] += r.rho - 2*l
		r.invRoot[i], r.invCurve[i] = 1/math.Sqrt(max(l, 1e-300)), 1/(r.rho+2*l)
	}
	for k := range r.m {
		if r.rowRho[k] = 10 * r.rho; k < r.equalities {
			r.rowRho[k] = 100 * r.rho
		}
		row := r.rows[k*n : (k+1)*n]
		for i, a := range row {
			r.rhs[i] = -r.rowRho[k] * a
		}
		kernel.SubOuter(r.inverse, n, row, r.rhs)
	}
	spd.Cholesky(r.inverse, n, 0, r.work) // ρ makes it definite.
	spd.Invert(r.inverse, n, r.work)
}

// aim sets the goal, and brings the prices of an iterate into effect.
func (r *relaxation) aim(it *iterate, gain, constant float64) {
	r.goal.clear()
	r.goal.addScaled(1, &r.base)
	r.goal.addScaled(gain, &r.loss)
	r.goal.constant += constant
	r.charge(it)
}

// charge sets priced, the sides and toll.
func (r *relaxation) charge(it *iterate) {
	r.priced.clear()
	r.priced.addScaled(1, &r.goal)
	for b := range r.bends {
		r.priced.addScaled(it.prices[b], &r.bends[b])
	}
	for i, h := range r.current {
		for k := 2 * i; k == 2*i || k == 2*i+1 && r.short[i] > 0; k++ {
			inner, outer := r.priced.slopes(i, r.both[k].sign, h)
			r.both[k].rest, r.both[k].jump = -inner, outer-inner
		}
	}
	clear(r.toll)
	for k, q := range r.quotas {
		price := it.prices[len(r.bends)+k]
		r.priced.constant -= max(price, 0)*float64(q.Most) + min(price, 0)*float64(q.Least)
		for _, i := range q.Assets {
			r.toll[i] += price
		}
	}
}

// solve returns a bound. It stops when that reaches cutoff, or seems unable to.
func (r *relaxation) solve(it *iterate, state []decision, places int, cutoff float64) (bound float64) {
	for round := 1; ; round++ {
		for range 4 {
			r.step(it, state, places)
		}
		bound, estimate := r.bound(it, state, places)
		if bound >= cutoff || round >= 15 || math.Abs(estimate-bound) < 0.2*(cutoff-estimate) {
			return bound
		}
	}
}

// open reports whether an asset in the given state can be held on this side.
func (d *side) open(s decision) bool {
	return d.most > 0 && (s != long || d.sign > 0) && (s != short || d.sign < 0)
}

// least returns the size from lo to most at which the linear part plus x²/2·invCurve is least.
func (d *side) least(invCurve, lo float64) float64 {
	x := d.pull * invCurve
	if d.jump > 0 && x > d.kink {
		x = max(d.kink, (d.pull-d.jump)*invCurve)
	}
	return kernel.Clamp(x, lo, d.most)
}

// at returns the linear part at the size x.
func (d *side) at(x float64) float64 {
	if d.jump > 0 && x > d.kink {
		return d.jump*(x-d.kink) - d.pull*x
	}
	return -d.pull * x
}

func (r *relaxation) step(it *iterate, state []decision, places int) {
	const over = 1.6 // the usual over-relaxation
	n := r.n
	if len(r.bends)+len(r.quotas) > 0 {
		r.charge(it)
	}
	for i := range n {
		r.rhs[i] = r.rho * (it.z[i] - it.u[i])
	}
	for k, rho := range r.rowRho {
		r.price[k] = rho * (it.z[n+k] - it.u[n+k])
	}
	kernel.AddRows(r.rhs, r.rows, n, r.price)
	spd.Mul(r.w, r.rhs, r.inverse, 1, n, n)
	for k, limit := range r.limits {
		v := over*spd.Dot(r.w, r.rows[k*n:]) + (1-over)*it.z[n+k] + it.u[n+k]
		if it.z[n+k] = limit; k >= r.equalities && v < limit {
			it.z[n+k] = v
		}
		it.u[n+k] = v - it.z[n+k]
	}
	for i, w := range r.w {
		if r.v[i] = over*w + (1-over)*it.z[i] + it.u[i]; state[i] == excluded {
			continue
		}
		d := &r.both[2*i]
		if d.pull, r.sides[i] = d.rest+r.rho*r.v[i], d; r.short[i] > 0 {
			other := &r.both[2*i+1]
			if other.pull = other.rest - r.rho*r.v[i]; other.open(state[i]) && (!d.open(state[i]) || other.pull > d.pull) {
				r.sides[i] = other
			}
		}
	}
	r.reprice(it, state)
	for i, v := range r.v {
		x, d := 0.0, r.sides[i]
		switch r.y[i], r.yield[i] = 0, 0; {
		case state[i] == held && r.upper[i] > 0 && r.short[i] > 0:
			x, r.y[i] = d.least(r.invCurve[i], 0), 1
		case state[i] >= held:
			x, r.y[i] = d.least(r.invCurve[i], r.lower[i]), 1
		case state[i] == undecided && (d.pull > 0 || r.toll[i] < 0):
			knee, y, yield := r.share(i, r.threshold[i])
			if y >= 1 {
				x, r.y[i] = d.least(r.invCurve[i], knee), 1
			} else if y > 0 {
				x, r.y[i], r.yield[i] = y*knee, y, yield
			}
		}
		it.z[i], it.u[i] = d.sign*x, v-d.sign*x
	}
	r.adjustPrices(it, places)
}

// relaxed returns the value of f at an iterate, in which asset i has the weight z/y with probability y.
func (r *relaxation) relaxed(f *kinked, it *iterate) float64 {
	sum := f.constant
	for i, y := range r.y {
		if sum += (1 - y) * f.term(i, 0, r.current[i]); y > 0 {
			sum += y * f.term(i, it.z[i]/y, r.current[i])
		}
	}
	return sum
}

// bound sets the scores, and returns the dual bound and an estimate of its limit. The bound
// replaces w'Mw by its tangent at the iterate and the constraints by their prices.
func (r *relaxation) bound(it *iterate, state []decision, places int) (bound, estimate float64) {
	n, slope := r.n, r.rhs
	spd.Mul(slope, r.w, r.g, 1, n, n)
	for i, w := range r.w {
		half := slope[i] - r.lambda[i]*w
		bound, slope[i] = bound-w*half, 2*half
	}
	atZero := r.priced.at(nil, r.current)
	terms := lift + math.Abs(atZero) + math.Abs(r.priced.constant)
	for k, rho := range r.rowRho {
		r.price[k] = rho * it.u[n+k]
		bound, terms = bound-r.price[k]*r.limits[k], terms+math.Abs(r.price[k])
	}
	kernel.AddRows(slope, r.rows, n, r.price)
	bound += atZero
	for k, f := range r.floors {
		own := it.prices[len(r.bends)+len(r.quotas)+k]
		rebate := (it.threshold - own) * (it.threshold + own) * float64(f.Least)
		bound, terms = bound+rebate, terms+rebate
	}
	estimate, r.sorted = bound, r.sorted[:0]
	used := -float64(places)
	for i, s := range state {
		if s == excluded {
			continue
		}
		score, lambda, z := math.Inf(-1), r.lambda[i], it.z[i]
		for k := range 2 {
			d := &r.both[2*i+k]
			if !d.open(s) {
				continue
			}
			d.pull = d.rest - d.sign*slope[i]
			x := d.least(r.invRoot[i]*r.invRoot[i]/2, r.lower[i])
			if gain := -lambda*x*x - d.at(x); !(gain <= score) {
				score = gain
			}
			if d.sign*z > 0 {
				x = d.sign * z / r.y[i]
				estimate += r.y[i] * (lambda*x*x + d.at(x))
			}
		}
		toll := r.toll[i] - (it.threshold-r.threshold[i])*(it.threshold+r.threshold[i])
		r.score[i], estimate = score-toll, estimate+toll*r.y[i]
		if s >= held {
			bound -= r.score[i]
		} else {
			r.sorted, used = append(r.sorted, max(r.score[i], 0)), used+r.y[i]
		}
	}
	// The tangent's error is about ρ|z − w|².
	for i, w := range r.w {
		estimate += r.rho * (it.z[i] - w) * (it.z[i] - w)
	}
	r.last, r.next = sparseqp.Cut(r.sorted, min(places, len(r.sorted)))
	if len(r.sorted) < places {
		r.last = 0
	}
	for _, s := range r.sorted[:min(places, len(r.sorted))] {
		bound -= s
	}
	if math.IsNaN(bound) {
		clear(r.score)
		return math.Inf(-1), 0
	}
	return bound - tol.Rounding*terms, estimate + it.threshold*it.threshold*used
}
