package longonly

import (
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
)

// This file sets the prices in a step of the relaxation. The price of a place, which is the square
// of a threshold, is found exactly. So is the lower price in each floor: a group whose least weight
// needs more places than it would buy. The prices of the bends and the quotas move by one damped
// Newton step each time.

// leastThreshold stands for a price of zero, at which an asset without a least size has no knee.
const leastThreshold = 1e-9

// share returns the size up to which asset i is held in part when a place costs τ² and its toll,
// its y before clipping, and the derivative of that in the price.
func (r *relaxation) share(i int, tau float64) (knee, y, yield float64) {
	d, price, free := r.sides[i], tau*tau, tau*r.invRoot[i]
	if r.toll[i] != 0 {
		price += r.toll[i]
		free = math.Sqrt(max(price, leastThreshold*leastThreshold)) * r.invRoot[i]
	}
	pull := d.pull
	if knee = kernel.Clamp(free, r.lower[i], d.most); d.jump > 0 && knee > d.kink {
		free = math.Sqrt(max(price-d.jump*d.kink, 0)) * r.invRoot[i]
		knee, pull, price = kernel.Clamp(free, max(r.lower[i], d.kink), d.most), pull-d.jump, price-d.jump*d.kink
	}
	f := 1 / (knee * r.rho)
	y = f * (pull - r.lambda[i]*knee - price*f*r.rho)
	if knee == free && price > 0 {
		return knee, y, -pull * f / (2 * price)
	}
	return knee, y, -f * f * r.rho
}

// demand returns the places that some assets take at a threshold, and the derivative of that.
func (r *relaxation) demand(assets []int, state []decision, tau float64) (count, slope float64) {
	for _, i := range assets {
		if s := state[i]; s >= held {
			count++
		} else if s == undecided && (r.sides[i].pull > 0 || r.toll[i] < 0) {
			if _, y, yield := r.share(i, tau); y >= 1 {
				count++
			} else if y > 0 {
				count, slope = count+y, slope+2*tau*yield
			}
		}
	}
	return count, slope
}

// reprice finds the threshold at which the assets fill the budget, and that of each asset.
func (r *relaxation) reprice(it *iterate, state []decision) {
	it.threshold = clearing(it.threshold, func(tau float64) (excess, slope float64) {
		excess, slope = r.demand(r.unfloored, state, tau)
		for _, f := range r.floors {
			if count, own := r.demand(f.Assets, state, tau); count > float64(f.Least) {
				excess, slope = excess+count, slope+own
			} else {
				excess += float64(f.Least)
			}
		}
		return excess - float64(r.budget), slope
	})
	for _, i := range r.unfloored {
		r.threshold[i] = it.threshold
	}
	for k, f := range r.floors {
		excess := func(tau float64) (excess, slope float64) {
			count, slope := r.demand(f.Assets, state, tau)
			return count - float64(f.Least), slope
		}
		own := &it.prices[len(r.bends)+len(r.quotas)+k]
		if spare, _ := excess(it.threshold); spare < 0 {
			*own = min(clearing(min(*own, it.threshold), excess), it.threshold)
		} else {
			*own = it.threshold
		}
		for _, i := range f.Assets {
			r.threshold[i] = *own
		}
	}
}

// clearing returns about the threshold at which a falling function is zero, by Newton's method
// in a bracket.
func clearing(start float64, f func(tau float64) (excess, slope float64)) float64 {
	tau, lo, hi := max(start, leastThreshold), 0.0, math.Inf(1)
	for range 40 {
		excess, slope := f(tau)
		if excess == 0 || excess < 0 && tau == leastThreshold {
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
		tau = max(tau, leastThreshold)
	}
	return max(tau, leastThreshold)
}

// adjustPrices takes a damped Newton step on the price of each bend and quota.
func (r *relaxation) adjustPrices(it *iterate, places int) {
	const damping = 0.5
	for b := range r.bends {
		f, curvature, steepest := &r.bends[b], 0.0, 0.0
		for i, y := range r.y {
			slope := f.steepest(i)
			if steepest = max(steepest, slope); y > 0 && (f.short == 0 || it.z[i] < 0) {
				curvature += slope * slope
			}
		}
		if steepest > 0 {
			it.prices[b] = max(it.prices[b]+damping*r.rho*r.relaxed(f, it)/(curvature+steepest*steepest), 0)
		}
	}
	for k, q := range r.quotas {
		count, yield, price := 0.0, 0.0, &it.prices[len(r.bends)+k]
		for _, i := range q.Assets {
			count, yield = count+r.y[i], yield-r.yield[i]
		}
		// The second term is the yield of one asset of typical size.
		size := float64(min(places, r.n) + 1)
		step := damping / (yield + size*size/r.rho)
		*price = max(*price+step*(count-float64(q.Most)), 0) + min(*price+step*(count-float64(q.Least)), 0)
	}
}
