package resource

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/resource/internal/quadalloc"
)

// Polytope returns the real points within p's bounds, as [ContinuousProblem.Polytope]
// does. Its vertices are integers. Bounds beyond ±2^53 are rounded to floats.
func (p *Problem) Polytope() (*polytope.H, error) {
	q, err := p.bounds()
	if err != nil {
		return nil, err
	}
	return polytopeOf(relax(q))
}

// Polytope returns the feasible set of p, whose costs may be nil. It has a row for each
// finite bound, and an equality for each pair of equal ones. The rows are dense, so more
// than about 2,900 variables give ErrLimit.
func (p *ContinuousProblem) Polytope() (*polytope.H, error) {
	b, err := p.bounds()
	if err != nil {
		return nil, err
	}
	return polytopeOf(&b)
}

func polytopeOf(b *quadalloc.Bounds) (*polytope.H, error) {
	n := b.N
	if err := input.Size("the polytope", 4*float64(n), float64(n)); err != nil {
		return nil, err
	}
	type rows struct{ a, b []float64 }
	var below, equal rows
	// add appends the bounds on the sum of the variables from first to last.
	add := func(first, last int, lo, hi float64) {
		row := func(r *rows, sign, bound float64) {
			r.a, r.b = append(r.a, make([]float64, n)...), append(r.b, sign*bound+0)
			for j := first; j <= last; j++ {
				r.a[len(r.a)-n+j] = sign
			}
		}
		if lo == hi {
			row(&equal, 1, hi)
			return
		}
		if input.Finite(hi) {
			row(&below, 1, hi)
		}
		if input.Finite(lo) {
			row(&below, -1, lo)
		}
	}
	for i := range n {
		lo, hi := b.Variable(i)
		add(i, i, lo, hi)
	}
	for i := range n {
		lo, hi := b.Prefix(i)
		add(0, i, lo, hi)
	}
	var set *polytope.H
	var err error
	if len(below.b) > 0 {
		set, err = polytope.NewH(mat.NewDense(len(below.b), n, below.a), below.b)
	} else {
		set, err = polytope.Box(nil, slices.Repeat([]float64{math.Inf(1)}, n))
	}
	if err != nil || len(equal.b) == 0 {
		return set, err
	}
	return set.WithEqualities(mat.NewDense(len(equal.b), n, equal.a), equal.b)
}
