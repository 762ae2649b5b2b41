package mpqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// solution reads the law, the multipliers and the cost of the loaded region.
func (o *oracle) solution(r *partition.Region) {
	n, d, width, active := o.n, o.d, o.d+1, len(o.basis)
	store := make([]float64, (n+2)*width+d*d+active*width+d)
	take := func(size int) (part []float64) {
		part, store = store[:size:size], store[size:]
		return part
	}
	r.Law, r.Curvature, r.Dual, r.DualGain, r.Seed = take((n+1)*width), take(d*d), take(active), take(active*d), take(d)
	cost, function := r.Law[n*width:], take(width)

	// Seen from the center, where the cost has the gradient c and the rows have the
	// slacks b, and with g the Lagrangian's derivative by θ, the optimality conditions
	// make the cost rise by ½(c·(y, θ) - b·λ + g·θ). Those terms are no larger than
	// the result's, as Form's are for an unstable plant.
	constant := func(i int) float64 { return o.functions[i][len(o.unit)] / o.factor[i] }
	r.Steepness = 1
	for k := range n {
		y := r.Law[k*width:][:width]
		if !o.held[k] {
			o.tableau.Affine(y, k, n)
		}
		r.Steepness = max(r.Steepness, floats.Norm(y[:d], math.Inf(1)))
		floats.AddScaled(cost, constant(o.m+k)*o.unit[k]/2, y)
		o.absolute(y, o.unit[k])
		y[d] += o.center[k]
	}
	for p, i := range o.basis {
		clear(function)
		o.tableau.Affine(function, n+d+p, n)
		unit := o.unit[n+d+int(i)] / o.shrink
		floats.AddScaled(cost, -constant(int(i))*unit/2, function)
		o.absolute(function, unit)
		copy(r.DualGain[p*d:], function[:d])
		r.Dual[p] = function[d]
	}
	for j := range d {
		// No entry is cleaned as noise: an idle multiplier with a huge unit can make all of them tiny.
		for k := range d {
			if function[k] = 0; o.tableau.State(n+k) != simplex.Basic {
				function[k] = o.tableau.Rate(o.gradient(n+j), n+k)
			}
		}
		function[d] = o.tableau.Value(o.gradient(n + j))
		floats.Scale(1/o.factor[o.m+n+j]/o.shrink, function)
		for k, a := range function[:d] {
			r.Curvature[j*d+k] += a / o.unit[n+k] / 2
			r.Curvature[k*d+j] += a / o.unit[n+k] / 2
		}
		cost[j] += (constant(o.m+n+j) + function[d]/2) * o.unit[n+j]
	}
	o.absolute(cost, 1)
	cost[d] += o.value
	o.seed(r.Seed)
}

// seed sets point to the mean of the vertices that the facet finder saw.
func (o *oracle) seed(point []float64) {
	vertices := o.finder.Vertices
	for p, x := range vertices {
		point[o.free[p%len(o.free)]-o.n] += x * float64(len(o.free)) / float64(len(vertices))
	}
	for h, function := range o.hull.functions {
		point[o.dependent[h]-o.n] = -floats.Dot(function[o.n:][:o.d], point) - function[len(o.unit)]
	}
	floats.Mul(point, o.unit[o.n:][:o.d])
	floats.Add(point, o.center[o.n:])
}
