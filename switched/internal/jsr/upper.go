package jsr

import (
	"context"
	"math"
	"math/big"
	"math/cmplx"
	"slices"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// weightedSums bounds the binary logarithm of the radius by the greatest sum of a row, or of a column, weighted by
// the Perron vector of the sum of the magnitudes. Any positive weights give a norm. These give the radius
// of stochastic matrices, whose common eigenvector keeps a polytope from closing.
func weightedSums(f matrixset.Family) float64 {
	n, bound := f.N, math.Inf(1)
	for _, stride := range [][2]int{{n, 1}, {1, n}} {
		entry := func(a []float64, i, j int) float64 { return math.Abs(a[i*stride[0]+j*stride[1]]) }
		sum := make([]float64, n*n)
		for _, a := range f.Matrices {
			for at := range sum {
				sum[at] += entry(a, at/n, at%n)
			}
		}
		perron, top := leadingOf(sum, n).vector, 0.0
		if perron == nil {
			continue
		}
		weights := make([]float64, n)
		for i, v := range perron {
			weights[i] = max(cmplx.Abs(v), tol.Epsilon)
		}
		for _, a := range f.Matrices {
			for i, own := range weights {
				row := 0.0
				for j, w := range weights {
					row += entry(a, i, j) * w
				}
				top = max(top, row/own)
			}
		}
		if top > 0 {
			bound = min(bound, math.Log2(top*(1+float64(n)*tol.Noise)))
		}
	}
	return bound
}

// nilpotent reports whether all products along paths of n·Nodes edges are zero, which is so if the sums of their WW' are.
// Then so are all longer ones. It works in integers, and says no if ctx ends.
func nilpotent(ctx context.Context, f matrixset.Family, g matrixset.Graph) bool {
	n := f.N
	// cross adds a·b' to c.
	cross := func(c, a, b []big.Int) []big.Int {
		for at := 0; at < n*n && ctx.Err() == nil; at++ {
			c[at].Add(&c[at], exact.Dot(a[at/n*n:][:n], b[at%n*n:][:n]))
		}
		return c
	}
	// sums holds that of the paths that end at each node.
	sums := slices.Repeat([][]big.Int{exact.NewVector(exact.Rats(matrixset.Identity(n))).Num}, g.Nodes)
	for range n * g.Nodes {
		next := make([][]big.Int, g.Nodes)
		for v := range next {
			next[v] = make([]big.Int, n*n)
		}
		for e, matrix := range f.Matrices {
			if ctx.Err() != nil {
				return false
			}
			a := exact.NewVector(exact.Rats(matrix)).Num
			cross(next[g.To[e]], a, cross(make([]big.Int, n*n), a, sums[g.From[e]]))
		}
		sums = next
	}
	return ctx.Err() == nil && !slices.ContainsFunc(slices.Concat(sums...), func(x big.Int) bool { return x.Sign() != 0 })
}
