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
//	minimise w'Mw + Σ λ_i·w_i²/y_i over lower·y ≤ w ≤ upper·y, 0 ≤ y ≤ 1, Σ y ≤ places,
//
// under the rows. M + Λ is the covariance plus lift·11', which adds the constant lift
// and leaves room for a larger Λ. The alternating direction method splits it into a linear
// system that no branching changes and a problem in each asset alone. Every iterate gives
// a bound by weak duality, however far it is from converged.
type relaxation struct {
	n, m, equalities int
	assets           []int
	lower, upper     []float64
	rows, limits     []float64
	g, lambda        []float64 // M + Λ, and Λ's diagonal
	inverse          []float64 // of 2M + ρI + A'·diag(rowRho)·A
	rho              float64
	rowRho           []float64

	splitter            sparseqp.Splitter
	invRoot, invCurve   []float64 // 1/√λ and ρ/(ρ + 2λ)
	w, v, y, rhs, price []float64
	score, sorted, work []float64 // score is what holding an asset takes off the bound
	last, next          float64   // the scores on either side of the places
}

// An iterate has the weights and then the rows' values, and their scaled multipliers.
type iterate struct {
	z, u      []float64
	threshold float64 // the root of the price of a place
}

// lift is in units of the mean variance.
const lift = 4

func (r *relaxation) load(p *Problem, assets []int) {
	n, m := len(assets), len(p.Limits)
	r.n, r.m, r.equalities, r.assets, r.limits = n, m, p.Equalities, assets, p.Limits
	for _, v := range []*[]float64{&r.lower, &r.upper, &r.lambda, &r.invRoot, &r.invCurve, &r.w, &r.v, &r.y, &r.rhs, &r.score, &r.sorted} {
		*v = kernel.Grow(*v, n)
	}
	r.g, r.inverse, r.work = kernel.Grow(r.g, n*n), kernel.Grow(r.inverse, n*n), kernel.Grow(r.work, 2*n*n)
	r.rows, r.rowRho, r.price = kernel.Grow(r.rows, m*n), kernel.Grow(r.rowRho, m), kernel.Grow(r.price, m)
	spd.Gather(r.g, p.Covariance, len(p.Lower), assets)
	for i := range r.g {
		r.g[i] += lift
	}
	r.rho = 0
	for k, i := range assets {
		r.lower[k], r.upper[k], r.lambda[k] = p.Lower[i], p.Upper[i], 0
		r.rho += 1 / float64(n) * math.Log(max(p.Covariance[i*len(p.Lower)+i], 1e-3))
		for row := range m {
			r.rows[row*n+k] = p.Rows.At(row, i)
		}
	}
	r.rho = math.Exp(r.rho)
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
		r.invRoot[i], r.invCurve[i] = 1/math.Sqrt(max(l, math.SmallestNonzeroFloat64)), r.rho/(r.rho+2*l)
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

func (r *relaxation) step(it *iterate, state []decision, places int) {
	const over = 1.6 // the usual over-relaxation
	n := r.n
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
		r.v[i] = over*w + (1-over)*it.z[i] + it.u[i]
	}
	r.reprice(it, state, places)
	for i, v := range r.v {
		z := 0.0
		switch r.y[i] = 0; {
		case state[i] == held:
			z, r.y[i] = kernel.Clamp(v*r.invCurve[i], r.lower[i], r.upper[i]), 1
		case state[i] == undecided && v > 0:
			knee, y, _ := r.share(i, it.threshold)
			if y >= 1 {
				z, r.y[i] = kernel.Clamp(v*r.invCurve[i], knee, r.upper[i]), 1
			} else if y > 0 {
				z, r.y[i] = y*knee, y
			}
		}
		it.z[i], it.u[i] = z, v-z
	}
}

// share returns the weight up to which asset i is held in part when a place costs τ²,
// its y before clipping, and the derivative of that in τ.
func (r *relaxation) share(i int, tau float64) (knee, y, slope float64) {
	free := tau * r.invRoot[i]
	knee = kernel.Clamp(free, r.lower[i], r.upper[i])
	f := 1 / (knee * r.rho)
	y = f * (r.rho*r.v[i] - r.lambda[i]*knee - tau*tau*f*r.rho)
	if knee == free {
		return knee, y, -r.v[i] * f * r.rho / tau
	}
	return knee, y, -2 * tau * f * f * r.rho
}

// reprice finds the threshold at which the undecided assets fill the places, by Newton's method in a bracket.
func (r *relaxation) reprice(it *iterate, state []decision, places int) {
	const least = 1e-9
	tau, lo, hi := max(it.threshold, least), 0.0, math.Inf(1)
	for range 40 {
		excess, slope := -float64(places), 0.0
		for i, v := range r.v {
			if v <= 0 || state[i] != undecided {
				continue
			}
			if _, y, s := r.share(i, tau); y >= 1 {
				excess++
			} else if y > 0 {
				excess, slope = excess+y, slope+s
			}
		}
		if excess == 0 || excess < 0 && tau == least {
			break
		}
		if excess > 0 {
			lo = tau
		} else {
			hi = tau
		}
		next := tau - excess/slope
		if math.Abs(excess) < 0.1 && math.Abs(next-tau) < 0.02*tau {
			tau = next
			break
		}
		switch tau = next; {
		case tau > lo && tau < hi:
		case lo == 0:
			tau = hi / 4
		default:
			tau = min(4*lo, (lo+hi)/2)
		}
		tau = max(tau, least)
	}
	it.threshold = max(tau, least)
}

// bound sets the scores, and returns the dual bound and an estimate of its limit. The bound
// replaces w'Mw by its tangent at the iterate and the rows by their multipliers.
func (r *relaxation) bound(it *iterate, state []decision, places int) (bound, estimate float64) {
	n, slope := r.n, r.rhs
	spd.Mul(slope, r.w, r.g, 1, n, n)
	for i, w := range r.w {
		half := slope[i] - r.lambda[i]*w
		bound, slope[i] = bound-w*half, 2*half
	}
	for k, rho := range r.rowRho {
		r.price[k] = rho * it.u[n+k]
		bound -= r.price[k] * r.limits[k]
	}
	kernel.AddRows(slope, r.rows, n, r.price)
	bound -= lift
	estimate, r.sorted = bound, r.sorted[:0]
	used := -float64(places)
	for i, s := range state {
		if s == excluded {
			continue
		}
		x := kernel.Clamp(-slope[i]/2*r.invRoot[i]*r.invRoot[i], r.lower[i], r.upper[i])
		if r.score[i] = -x * (r.lambda[i]*x + slope[i]); s == held {
			bound -= r.score[i]
		} else {
			r.sorted, used = append(r.sorted, max(r.score[i], 0)), used+r.y[i]
		}
		if z := it.z[i]; z > 0 {
			estimate += z * (r.lambda[i]*z/r.y[i] + slope[i])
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
	return bound - tol.Rounding*(lift+math.Abs(r.price[0])), estimate + it.threshold*it.threshold*used
}
