package sparseqp

import (
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// A node is the problem in its free blocks, after the chosen ones have been
// minimised out and the excluded ones removed: base + ½x'Gx + gradient·x.
type node struct {
	m, stride    int // the size of a block, and the distance between rows
	chosen, free []int
	lo, hi       int // the budgets that are still open
	bound        float64

	hasSchur    bool
	g, gradient []float64
	base        float64

	hasInverse bool
	h, x       []float64 // G⁻¹ and the minimiser
	continuous float64   // the minimum, or a bound on it
	slack      float64   // the rounding error that a bound may have
	patience   int       // the branchings to make before the next attempt at a bound
	nullity    int       // G stays singular until this many variables have gone

	hasSplit  bool
	lambda, p []float64 // the perspective relaxation's diagonal and last iterate
	threshold float64
	age       int // the branchings since lambda was fitted
}

func (nd *node) size() int { return len(nd.free) * nd.m }

// shape makes room for n variables.
func (nd *node) shape(n int) {
	nd.stride = (n + 3) &^ 3
	nd.g, nd.h = kernel.Grow(nd.g, n*nd.stride), kernel.Grow(nd.h, n*nd.stride)
	nd.gradient, nd.x = kernel.Grow(nd.gradient, nd.stride), kernel.Grow(nd.x, nd.stride)
	nd.lambda, nd.p = kernel.Grow(nd.lambda, nd.stride), kernel.Grow(nd.p, nd.stride)
}

func (nd *node) copyFrom(from *node) {
	n, own := from.size(), *nd
	own.shape(n)
	own.chosen, own.free = append(own.chosen[:0], from.chosen...), append(own.free[:0], from.free...)
	*nd = *from
	nd.chosen, nd.free = own.chosen, own.free
	nd.stride, nd.g, nd.h, nd.gradient, nd.x, nd.lambda, nd.p = own.stride, own.g, own.h, own.gradient, own.x, own.lambda, own.p
	for i := range n {
		if nd.hasSchur {
			copy(nd.g[i*nd.stride:][:nd.stride], from.g[i*from.stride:])
		}
		if nd.hasInverse {
			copy(nd.h[i*nd.stride:][:nd.stride], from.h[i*from.stride:])
		}
	}
	copy(nd.gradient, from.gradient)
	copy(nd.x, from.x)
	copy(nd.lambda, from.lambda)
	copy(nd.p, from.p)
}

// choose lets the free block at position k be nonzero. It reports whether its
// variables were independent of those chosen before.
func (nd *node) choose(k int, work []float64) (independent bool) {
	nd.chosen, independent = append(nd.chosen, nd.free[k]), true
	n := nd.size()
	for nd.moveLast(k); n > nd.size() && nd.hasSchur; n-- {
		if nd.g[(n-1)*(nd.stride+1)] > tol.WeightRank {
			nd.base -= eliminate(nd.g, nd.gradient, nd.stride, n-1, work)
		} else {
			independent = false
			nd.nullity--
		}
	}
	return independent
}

// exclude sets the free block at position k to zero.
func (nd *node) exclude(k int, work []float64) {
	n := nd.size()
	for nd.moveLast(k); n > nd.size() && nd.hasInverse; n-- {
		nd.continuous += eliminate(nd.h, nd.x, nd.stride, n-1, work)
	}
	nd.nullity -= nd.m
}

// eliminate takes the Schur complement of the last variable, k, in the matrix a
// bordered by b. It returns b_k²/2a_kk.
func eliminate(a, b []float64, stride, k int, work []float64) float64 {
	row, f, padded := a[k*stride:][:k], 1/a[k*stride+k], (k+3)&^3
	for j, x := range row {
		work[j] = x * f
		b[j] -= work[j] * b[k]
	}
	clear(work[k:padded])
	kernel.SubOuter(a, stride, row, work[:padded])
	return b[k] * b[k] * f / 2
}

// moveLast exchanges the block at position k with the last, and takes it off the free list.
func (nd *node) moveLast(k int) {
	n, last := nd.size(), len(nd.free)-1
	nd.free[k], nd.free = nd.free[last], nd.free[:last]
	for i, j := k*nd.m, last*nd.m; k != last && j < n; i, j = i+1, j+1 {
		if nd.hasSchur {
			swap(nd.g, nd.gradient, nd.stride, n, i, j)
		}
		if nd.hasInverse {
			swap(nd.h, nd.x, nd.stride, n, i, j)
		}
		nd.lambda[i], nd.p[i] = nd.lambda[j], nd.p[j]
	}
}

// swap exchanges variables i and j of a symmetric matrix and its border. Variable j is about to be
// eliminated, which reads only its row, so its column is left stale if it is the last.
func swap(a, b []float64, stride, n, i, j int) {
	b[i], b[j] = b[j], b[i]
	r, s := a[i*stride:][:n], a[j*stride:][:n]
	r[i], r[j], s[i], s[j] = r[j], r[i], s[j], s[i]
	for k, x := range s {
		r[k], s[k] = x, r[k]
	}
	for k, x := range r {
		a[k*stride+i] = x
	}
	for k := 0; j < n-1 && k < n; k++ {
		a[k*stride+j] = s[k]
	}
}

// invert computes the inverse afresh, if G has one. work has 3n² entries.
func (nd *node) invert(work []float64) bool {
	n := nd.size()
	u := work[:n*n]
	for i := range n {
		copy(u[i*n+i:(i+1)*n], nd.g[i*nd.stride+i:])
	}
	if !spd.Cholesky(u, n, 0, work[n*n:]) {
		return false
	}
	x := nd.x[:n]
	for i := range x {
		x[i] = -nd.gradient[i]
	}
	spd.Solve(u, x)
	spd.Invert(u, n, work[n*n:])
	largest := 0.0
	for i := range n {
		copy(nd.h[i*nd.stride:], u[i*n:(i+1)*n])
		largest = max(largest, u[i*n+i])
	}
	if !(largest*tol.WeightRank < 0.01) {
		return false
	}
	// With D scaled, the largest entry of the inverse estimates the condition number.
	nd.hasInverse, nd.continuous = true, nd.base+spd.Dot(x, nd.gradient)/2
	nd.slack = max(nd.slack, tol.Noise*largest*math.Abs(nd.continuous))
	return true
}

// dropCosts sets cost[k] to a bound on the rise of the minimum if the free block k
// is zero. It is exact for single variables (Gao 2009, Theorems 5.6 and 5.11).
func (nd *node) dropCosts(cost []float64) {
	i := 0
	for k := range cost {
		c := 0.0
		for range nd.m {
			if rise := nd.x[i] * nd.x[i] / (2 * nd.h[i*nd.stride+i]); rise > c {
				c = rise
			}
			i++
		}
		cost[k] = c
	}
}
