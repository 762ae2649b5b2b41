package mpqp

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// solution reads the law of the loaded region, and gives it a seed.
func (o *oracle) solution(r *partition.Region) {
	n, d, width := o.n, o.d, o.d+1
	r.Law, r.Seed = o.laws.Take(n*width), o.laws.Take(d)
	for k := range n {
		if y := r.Law[k*width:][:width]; o.reduced() {
			o.tableau.Affine(y, o.gradient(k), n)
			y[d] += o.reduction.constants[o.m+k]
		} else if !o.held[k] {
			o.tableau.Affine(y, k, n)
		}
	}
	// An entry at a bound of its own is exactly there, whatever the arithmetic.
	for _, i := range o.basis {
		if k := o.bounds[i]; k != none {
			clear(r.Law[k*width:][:d])
		}
	}
	r.Steepness = 1
	for k := range n {
		y := r.Law[k*width:][:width]
		for _, a := range y[:d] {
			if a = math.Abs(a); a > r.Steepness {
				r.Steepness = a
			}
		}
		o.absolute(y, o.unit[k])
		y[d] += o.center[k]
	}
	for _, i := range o.basis {
		if k := o.bounds[i]; k != none {
			r.Law[k*width+d] = o.B[i]/o.Rows.At(int(i), k) + 0
		}
	}
	o.seed(r.Seed)
}

// findBounds returns, for each row, the entry of y that it bounds by a constant, or none.
func (f *frame) findBounds() []int {
	bounds := slices.Repeat([]int{none}, f.m)
	nonzero := func(a float64) bool { return a != 0 }
	for i := range bounds {
		row := f.Rows.Row(i)
		if k := slices.IndexFunc(row[:f.n], nonzero); k >= 0 && !slices.ContainsFunc(row[k+1:], nonzero) {
			bounds[i] = k
		}
	}
	return bounds
}

// seed sets point to the mean of the vertices that the facet finder saw.
func (o *oracle) seed(point []float64) {
	vertices := o.finder.Vertices
	for j, k := range o.free {
		var sum float64
		for p := j; p < len(vertices); p += len(o.free) {
			sum += vertices[p]
		}
		point[k-o.n] = sum * float64(len(o.free)) / float64(len(vertices))
	}
	for h, function := range o.hull.functions {
		point[o.dependent[h]-o.n] = -floats.Dot(function[o.n:][:o.d], point) - function[len(o.unit)]
	}
	for j, z := range point {
		point[j] = z*o.unit[o.n+j] + o.center[o.n+j]
	}
}

// multipliers reads those of the loaded basis, as Region.Dual and Region.DualGain.
func (o *oracle) multipliers() (dual, gain []float64) {
	dual, gain = make([]float64, len(o.basis)), make([]float64, len(o.basis)*o.d)
	function := make([]float64, o.d+1)
	for p, i := range o.basis {
		clear(function)
		o.tableau.Affine(function, o.variable(i), o.n)
		o.absolute(function, o.unit[o.n+o.d+int(i)]/o.shrink)
		copy(gain[p*o.d:], function[:o.d])
		dual[p] = function[o.d]
	}
	return dual, gain
}

// onDemand returns a Partition.Multipliers, which repeats the load that described a region.
// That was in the arithmetic that levels has for its basis, or else in least.
func (s stage) onDemand(least level, levels *rowset.Numbers) func(*partition.Region) (dual, gain []float64) {
	s.ctx = context.Background()
	oracles := sync.Pool{New: func() any { return &oracle{stage: &s} }}
	return func(r *partition.Region) (dual, gain []float64) {
		o, _ := oracles.Get().(*oracle)
		defer oracles.Put(o)
		o.level = least
		if l, known := levels.Find(rowset.Of(r.Basis...)); known {
			o.level = level(l)
		}
		_ = o.load(r.Basis) // it has succeeded before
		return o.multipliers()
	}
}
