package sparseqp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/sdp"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Unconstrained returns a minimiser without the limit on blocks, or a ray of value -Inf.
func (p *Problem) Unconstrained() Solution {
	q, unit := p.scaled()
	s, _ := q.solveOn(upTo(p.Blocks()))
	return s.in(unit)
}

// Root computes the bounds that need a definite D, for a budget below the number of
// blocks. Scalar takes any budget up to that.
type Root struct {
	original *Problem
	p        *Problem // scaled
	unit     []float64
	nd       *node
	worker   *worker
	budget   int
	Work
}

// NewRoot factors p.
func NewRoot(p *Problem, budget int) (*Root, error) {
	r := &Root{original: p, nd: &node{}, budget: budget}
	r.p, r.unit = p.scaled()
	r.worker = newWorker(r.p)
	all := subtree{state: slices.Repeat([]decision{undecided}, p.Blocks()), lo: budget, hi: budget}
	if err := r.worker.load(r.nd, bnb.Task[subtree]{Node: all}); err != nil || !r.nd.invert(r.worker.work) {
		return nil, errs.Invalid("D is singular or nearly so, and this bound needs it definite")
	}
	return r, nil
}

// center returns the unconstrained minimiser, in the original units.
func (r *Root) center() []float64 {
	return floats.MulTo(make([]float64, len(r.unit)), r.nd.x[:len(r.unit)], r.unit)
}

// byBlock returns the sum of the terms of each block.
func (r *Root) byBlock(term func(i int) float64) []float64 {
	sums := make([]float64, r.p.Blocks())
	for i := range r.p.Linear {
		sums[i/r.p.BlockSize] += term(i)
	}
	return sums
}

// smallest returns the least sum of the terms of the blocks that must be zero.
func (r *Root) smallest(term func(i int) float64) float64 {
	sums := r.byBlock(term)
	slices.Sort(sums)
	return floats.Sum(sums[:len(sums)-r.budget])
}

// Box is the bound of Theorems 5.6 and 5.11.
func (r *Root) Box() float64 {
	cost := make([]float64, r.p.Blocks())
	r.nd.dropCosts(cost)
	rise, _ := Cut(cost, r.budget+1)
	return r.nd.continuous + rise
}

// Ball is the bound of §5.2.3, with the factor ½ that the thesis omits.
func (r *Root) Ball() float64 {
	x := r.center()
	least, greatest := spd.Extremes(slices.Clone(r.original.D), len(x))
	least = max(least-tol.Noise*greatest, 0)
	return r.nd.continuous + least/2*r.smallest(func(i int) float64 { return x[i] * x[i] })
}

// Diagonal is the bound of the best axis-aligned ellipsoid (§5.2.2 and §5.2.4). The
// thesis's multiplier μ is zero at the optimum, since no ellipsoid's bound exceeds ω/2.
func (r *Root) Diagonal(ctx context.Context) (float64, error) {
	bound, _, err := r.diagonal(ctx)
	return bound, err
}

// diagonal also returns the blocks that attain the bound on the ellipsoid (Lemma 5.7).
func (r *Root) diagonal(ctx context.Context) (bound float64, support []int, err error) {
	n, blocks, x := len(r.p.Linear), r.p.Blocks(), r.nd.x
	size := r.Box() - r.nd.continuous
	if size == 0 {
		return r.nd.continuous, nil, nil
	}
	// Maximise (blocks − budget)·z − Σ a_t over a_t ≥ 0, a_t ≥ z − η_t(λ), λ ≥ 0 and Λ ⪯ D.
	z := n + blocks
	p := &sdp.Problem{C: make([]float64, z+1), Blocks: []int{n, -z, -blocks}}
	p.C[z] = float64(r.budget - blocks)
	for i := range n {
		for j := range i + 1 {
			p.Add(sdp.Constant, 0, i, j, r.p.D[i*n+j])
		}
		t := i / r.p.BlockSize
		p.Add(i, 0, i, i, -1)
		p.Add(i, 1, i, i, 1)
		p.Add(i, 2, t, t, x[i]*x[i]/2/size)
	}
	for t := range blocks {
		p.C[n+t] = 1
		p.Add(n+t, 1, n+t, n+t, 1)
		p.Add(n+t, 2, t, t, 1)
		p.Add(z, 2, t, t, -1)
	}
	r.SDPs++
	solution, err := sdp.Solve(ctx, p)
	if err != nil {
		return 0, nil, err
	}
	// The bound is that of the λ found, scaled so that it fits under D exactly.
	lambda := make([]float64, n*n)
	for i := range n {
		lambda[i*n+i] = max(solution.X[i], 0)
	}
	ratio := spd.Ratio(lambda, r.p.D, n)
	if math.IsNaN(ratio) {
		return 0, nil, errs.Numerical("the ellipsoid could not be checked")
	}
	term := func(i int) float64 { return lambda[i*n+i] * x[i] * x[i] }
	sums, support := r.byBlock(term), upTo(blocks)
	slices.SortStableFunc(support, func(a, b int) int { return cmp.Compare(sums[b], sums[a]) })
	return r.nd.continuous + r.smallest(term)/2/max(ratio, 1), support[:r.budget], nil
}

// Surrogate is the bound of (5.13) and (5.14). Within the box around the contour
// of a good solution, each block uses at least its share of the way to the box's side.
func (r *Root) Surrogate(ctx context.Context) (float64, error) {
	n, blocks := len(r.p.Linear), r.p.Blocks()
	incumbent := 0.0
	startFrom(ctx, r.p, &Settings{Least: r.budget, Most: r.budget}, func(s Solution) { incumbent = min(incumbent, s.Value) })
	rho := 2 * (incumbent - r.nd.continuous)
	if rho <= tol.Default*math.Abs(incumbent) {
		return r.nd.continuous, ctx.Err()
	}
	if err := input.Size("the surrogate QP", float64(2*(n+blocks)), float64(n+blocks)); err != nil {
		return 0, err
	}
	// The box is widened a little, as the solution may lie on its side.
	// The variables are (x − center)/√ρ, and each block's share.
	width, radius := n+blocks, math.Sqrt(rho*(1+tol.QPCheck)+2*r.nd.slack)
	p := &qp.Problem{H: make([]float64, width*width), C: make([]float64, width)}
	for i := range n {
		copy(p.H[i*width:], r.p.D[i*n:(i+1)*n])
		center, half, share := r.nd.x[i]/radius, math.Sqrt(r.nd.h[i*r.nd.stride+i]), n+i/r.p.BlockSize
		if math.Abs(center) > half*(1+tol.Default) {
			p.AddRow(-1)[share] = -1
			p.AddRow(half)[i] = 1
			p.AddRow(half)[i] = -1
			continue
		}
		for _, sign := range []float64{1, -1} {
			row := p.AddRow(-sign * center)
			row[i], row[share] = sign, -max(half+sign*center, 0)
		}
	}
	floats.AddConst(1, p.AddRow(float64(r.budget))[n:])
	for t := range blocks {
		p.AddRow(1)[n+t] = 1
	}
	solution, err := qp.SolveSemidefinite(ctx, p)
	if err != nil {
		return 0, err
	}
	return min(r.nd.continuous+radius*radius*solution.Value, incumbent), nil
}

// Perspective is the bound that the search has at its root, before it decides any block.
func (r *Root) Perspective(ctx context.Context) (float64, error) {
	if r.budget == 0 {
		return 0, nil
	}
	w, nd := r.worker, r.nd
	w.cutoff = slices.Repeat([]float64{math.MaxFloat64}, r.budget+1)
	if _, err := w.relax(ctx, nd); err != nil || !nd.hasSplit {
		return nd.continuous, err
	}
	bound := nd.continuous
	for i := 0; i < 200 && ctx.Err() == nil; i++ { // Each call is one sweep, as the cutoff is out of reach.
		bound = max(bound, w.relaxation.solve(nd, r.budget, math.Inf(1)))
	}
	return bound, ctx.Err()
}
