package sparseqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
)

// relaxation solves the perspective relaxation of a node,
//
//	minimise ½x'(G − Λ)x + gradient·x + ½ Σ x_k'Λx_k/y_k over 0 ≤ y ≤ 1, Σ y ≤ budget,
//
// by coordinate descent, with the budget priced at threshold²/2. For any p, with
// v = (G − Λ)p + gradient and score_k = ½v_k'Λ⁻¹v_k, no sparse x has a value below
//
//	base − ½p'(G − Λ)p − the sum of the budget's worth of largest scores,
//
// so the descent can stop at any time.
type relaxation struct {
	q          []float64 // Gp + gradient
	root       []float64 // √λ
	invRoot    []float64
	reciprocal []float64 // 1/λ
	gain       []float64 // by block: 1 over the curvature of G − Λ, in units of √λ·x
	pull       []float64 // by block: its y is (pull/threshold − 1)·gain, clipped
	score      []float64
	sorted     []float64
	step       []float64
	last, next float64 // the scores on either side of the budget
}

const maxSweeps = 20

func newRelaxation(n int) *relaxation {
	r := &relaxation{}
	for _, v := range []*[]float64{&r.q, &r.root, &r.invRoot, &r.reciprocal, &r.gain, &r.pull, &r.score, &r.sorted, &r.step} {
		*v = make([]float64, n+4)
	}
	return r
}

// solve returns a bound. It stops when that reaches cutoff, or seems unable to.
func (r *relaxation) solve(nd *node, budget int, cutoff float64) (bound float64) {
	r.prepare(nd)
	for sweep := 1; ; sweep++ {
		r.price(nd, budget)
		var used float64
		if nd.m == 1 {
			used = r.sweepScalars(nd)
		} else {
			used = r.sweepBlocks(nd)
		}
		common, bound, estimate := r.bound(nd, budget, used)
		if math.IsNaN(bound) {
			clear(nd.p)
			nd.threshold = 0
			return math.Inf(-1)
		}
		if bound >= cutoff {
			return bound
		}
		if room := cutoff - estimate; sweep >= maxSweeps || estimate-bound < 1.5*room || sweep > 2 && room > 2*nd.threshold*nd.threshold {
			r.last, r.next = Cut(append(r.sorted[:0], r.score[:len(nd.free)]...), budget)
			return common - floats.Sum(r.sorted[:budget])
		}
	}
}

// share returns the y that variable i would have as a block of its own.
func (r *relaxation) share(nd *node, i int) float64 {
	return min(math.Abs(nd.p[i])*r.root[i]/nd.threshold, 1)
}

func (r *relaxation) prepare(nd *node) {
	n := nd.size()
	copy(r.q, nd.gradient[:n])
	kernel.AddRows(r.q[:(n+3)&^3], nd.g, nd.stride, nd.p[:n])
	for i, l := range nd.lambda[:n] {
		r.root[i], r.reciprocal[i] = math.Sqrt(l), 1/l
		r.invRoot[i] = r.root[i] * r.reciprocal[i]
	}
	if nd.m == 1 {
		for i, l := range nd.lambda[:n] {
			r.gain[i] = l / (nd.g[i*nd.stride+i] - l)
		}
		return
	}
	for k := range nd.free { // Gershgorin's bound on the block's curvature
		curvature := 0.0
		for i := k * nd.m; i < (k+1)*nd.m; i++ {
			sum := -1.0
			for j := k * nd.m; j < (k+1)*nd.m; j++ {
				sum += math.Abs(nd.g[i*nd.stride+j]) / (r.root[i] * r.root[j])
			}
			curvature = max(curvature, sum)
		}
		r.gain[k] = 1 / curvature
	}
}

// pulls sets the step of each variable of block k, and returns their norm.
func (r *relaxation) pulls(nd *node, k int) float64 {
	sum := 0.0
	for i := k * nd.m; i < (k+1)*nd.m; i++ {
		r.step[i] = r.root[i]*nd.p[i]*(1+1/r.gain[k]) - r.q[i]/r.root[i]
		sum += r.step[i] * r.step[i]
	}
	return math.Sqrt(sum)
}

// price sets the threshold at which the blocks, each moving by itself, would use up the budget.
func (r *relaxation) price(nd *node, budget int) {
	pull, gain, largest := r.pull[:len(nd.free)], r.gain[:len(nd.free)], 0.0
	for k := range pull {
		if nd.m == 1 {
			pull[k] = math.Abs(nd.g[k*nd.stride+k]*nd.p[k]-r.q[k]) * r.invRoot[k]
		} else {
			pull[k] = r.pulls(nd, k)
		}
		if pull[k] > largest {
			largest = pull[k]
		}
	}
	if largest == 0 {
		nd.threshold = 1
		return
	}
	// The use is piecewise linear and rising in t = 1/threshold: Newton's method in a bracket.
	t, lo, hi := 1/largest, 1/largest, math.Inf(1)
	if nd.threshold > 0 {
		t = max(t, 1/nd.threshold)
	}
	for range 30 {
		excess, slope := -float64(budget), 0.0
		for k, a := range pull {
			if y := (a*t - 1) * gain[k]; y >= 1 {
				excess++
			} else if y > 0 {
				excess, slope = excess+y, slope+a*gain[k]
			}
		}
		if math.Abs(excess) < 0.02 {
			break
		}
		if excess > 0 {
			hi = t
		} else {
			lo = t
		}
		next := t - excess/slope
		if math.Abs(excess) < 0.5 && next > lo && next < hi && math.Abs(next-t) < 0.05*t {
			t = next
			break
		}
		if t = next; !(t > lo && t < hi) {
			t = min(2*lo, (lo+hi)/2)
		}
	}
	nd.threshold = 1 / t
}

// sweepScalars minimises over each variable in turn, and returns the sum of the
// perspective terms and the priced y, in units of the price.
func (r *relaxation) sweepScalars(nd *node) (penalty float64) {
	n := nd.size()
	q, t := r.q[:(n+3)&^3], 1/nd.threshold
	for i, p := range nd.p[:n] {
		g := nd.g[i*nd.stride+i]
		a, x := g*p-q[i], 0.0
		if y := (math.Abs(a)*r.invRoot[i]*t - 1) * r.gain[i]; y >= 1 {
			x = a / g
			penalty += 1 + nd.lambda[i]*x*x*t*t
		} else if y > 0 {
			x = math.Copysign(y*nd.threshold*r.invRoot[i], a)
			penalty += 2 * y
		}
		if x != p {
			nd.p[i], r.step[0] = x, x-p
			kernel.AddRows(q, nd.g[i*nd.stride:], 0, r.step[:1])
		}
	}
	return penalty
}

// sweepBlocks is sweepScalars with a proximal gradient step on each block.
func (r *relaxation) sweepBlocks(nd *node) (penalty float64) {
	for k := range nd.free {
		pull, length := r.pulls(nd, k), 0.0
		if y := (pull/nd.threshold - 1) * r.gain[k]; y >= 1 {
			length = pull * r.gain[k] / (1 + r.gain[k])
			penalty += 1 + length*length/(nd.threshold*nd.threshold)
		} else if y > 0 {
			length = y * nd.threshold
			penalty += 2 * y
		}
		for i := k * nd.m; i < (k+1)*nd.m; i++ {
			x := 0.0
			if length > 0 {
				x = r.step[i] / pull * length / r.root[i]
			}
			nd.p[i], r.step[i] = x, x-nd.p[i]
		}
		kernel.AddRows(r.q[:nd.size()], nd.g[k*nd.m*nd.stride:], nd.stride, r.step[k*nd.m:(k+1)*nd.m])
	}
	return penalty
}

// bound sets the scores. It returns the dual bound without them, the bound with the budget
// priced, which is nearly as good as the best and needs no sorting, and an estimate of its limit.
func (r *relaxation) bound(nd *node, budget int, penalty float64) (common, bound, estimate float64) {
	n, price := nd.size(), nd.threshold*nd.threshold/2
	q, lambda, gradient, reciprocal, score := r.q[:n], nd.lambda[:n], nd.gradient[:n], r.reciprocal[:n], r.score[:n]
	var curvature, linear, above float64
	for i, p := range nd.p[:n] {
		v := q[i] - lambda[i]*p
		curvature += p * (v - gradient[i])
		linear += p * gradient[i]
		score[i] = v * v * reciprocal[i] / 2
	}
	for k := 0; nd.m > 1 && k < len(nd.free); k++ {
		score[k] = floats.Sum(score[k*nd.m : (k+1)*nd.m])
	}
	for _, s := range score[:len(nd.free)] {
		above += s - price + math.Abs(s-price)
	}
	common = nd.base - curvature/2 - nd.slack
	return common, common - price*float64(budget) - above/2, nd.base + curvature/2 + linear + price*(penalty-float64(budget))
}
