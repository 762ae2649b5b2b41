package power

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp/internal/locate"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

var errNoLifting = errs.Invalid("the regions have no convex lifting")

// Lift returns an affine function for each region of a finished partition, which is the greatest
// of them exactly in that region (Jones 2005, Remark 17.1).
//
// Across a facet the function must rise by a positive multiple of the facet's own, its bend. That
// makes it continuous and convex at every facet, and so on the whole feasible set. The unknowns are
// the bends, each at least 1. They give every function along a tree of the regions, and each facet
// outside the tree is d+1 equations between them.
func Lift(ctx context.Context, p *partition.Partition) (input.Matrix, error) {
	d, n := len(p.Unit), len(p.Regions)
	type crossing struct {
		from, to int32
		function []float64
	}
	// The tree's crossings come in the order of a breadth-first search.
	var tree, others []crossing
	parent := slices.Repeat([]int{-1}, n)
	for queue := []int32{0}; len(queue) > 0; queue = queue[1:] {
		r := &p.Regions[queue[0]]
		// The pieces of a convex function meet facet to facet.
		if slices.ContainsFunc(r.Adjacent, func(j int32) bool { return !slices.Contains(r.Neighbors, j) }) {
			return input.Matrix{}, errNoLifting
		}
		for f, j := range r.Neighbors {
			c := crossing{queue[0], j, r.Facets[f*(d+1):][:d+1]}
			if j > 0 && parent[j] < 0 {
				parent[j], tree, queue = len(tree), append(tree, c), append(queue, j)
			} else if j > c.from && (parent[c.from] < 0 || tree[parent[c.from]].from != j) {
				others = append(others, c)
			}
		}
	}
	all := slices.Concat(tree, others)
	if err := input.Size("the linear program of a lifting", float64(len(others)*(d+1)), float64(len(all))); err != nil {
		return input.Matrix{}, err
	}
	// local is a function from the center and in units, in which its entries are of like size.
	local := func(c crossing) []float64 {
		return append(floats.MulTo(make([]float64, d), c.function[:d], p.Unit), locate.Evaluate(c.function, p.Center))
	}
	bends := slices.Repeat([]float64{1}, len(all))
	if len(others) > 0 {
		a := input.NewMatrix(len(others)*(d+1), len(all))
		for e, c := range others {
			add := func(k int, sign float64) {
				for j, v := range local(all[k]) {
					a.Row(e*(d+1) + j)[k] += sign * v
				}
			}
			add(len(tree)+e, 1)
			for k := parent[c.from]; k >= 0; k = parent[tree[k].from] {
				add(k, 1)
			}
			for k := parent[c.to]; k >= 0; k = parent[tree[k].from] {
				add(k, -1)
			}
		}
		zeros := make([]float64, a.Rows)
		r, err := lp.Solve(ctx, &lp.Problem{C: bends, Lower: bends, A: a, RowLower: zeros, RowUpper: zeros}, nil)
		if errors.Is(err, lp.ErrInfeasible) {
			err = errNoLifting
		}
		if err != nil {
			return input.Matrix{}, err
		}
		bends = r.X
	}
	pieces := input.NewMatrix(n, d+1)
	for k, c := range tree {
		floats.AddScaledTo(pieces.Row(int(c.to)), pieces.Row(int(c.from)), bends[k], c.function)
	}
	// Where two functions meet must be their facet, however large other bends have made them.
	for k, c := range all {
		miss := crossing{function: floats.SubTo(make([]float64, d+1), pieces.Row(int(c.to)), pieces.Row(int(c.from)))}
		floats.AddScaled(miss.function, -bends[k], c.function)
		if !(floats.Norm(local(miss), math.Inf(1)) <= tol.Default*bends[k]*floats.Norm(local(c), 1)) {
			return input.Matrix{}, errNoLifting
		}
	}
	return pieces, nil
}
