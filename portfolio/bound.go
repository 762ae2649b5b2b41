package portfolio

import (
	"cmp"
	"context"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sparseqp"
)

// ContinuousBound returns the minimum without the limit on nonzeros. It is -Inf if
// Linear is outside the range of D. The other bounds are at least this, and need D definite.
func (p *SparseQP) ContinuousBound(ctx context.Context) (float64, error) {
	q, _, err := p.compile()
	if err = cmp.Or(err, input.Context(ctx)); err != nil {
		return 0, err
	}
	return q.Unconstrained().Least(), nil
}

// BallBound bounds the optimum from below by the ball around the objective's contour
// (Gao 2009, §5.2.3).
func (p *SparseQP) BallBound(ctx context.Context) (float64, error) {
	return p.bound(ctx, func(r *sparseqp.Root) (float64, error) { return r.Ball(), nil })
}

// BoxBound bounds the optimum from below by the box around the objective's contour
// (Theorems 5.6 and 5.11).
func (p *SparseQP) BoxBound(ctx context.Context) (float64, error) {
	return p.bound(ctx, func(r *sparseqp.Root) (float64, error) { return r.Box(), nil })
}

// SurrogateBound bounds the optimum from below by a QP in which a weighted 1-norm stands
// for the count of nonzeros ((5.13) and (5.14)). The weights come from the box around
// the contour of a good solution, found by exchanges.
func (p *SparseQP) SurrogateBound(ctx context.Context) (float64, error) {
	return p.bound(ctx, func(r *sparseqp.Root) (float64, error) { return r.Surrogate(ctx) })
}

// DiagonalBound bounds the optimum from below by the best axis-aligned ellipsoid around
// the objective's contour (§5.2.2). An SDP finds it, and it is checked before use.
func (p *SparseQP) DiagonalBound(ctx context.Context) (float64, error) {
	return p.bound(ctx, func(r *sparseqp.Root) (float64, error) { return r.Diagonal(ctx) })
}

// EllipsoidBound bounds the optimum from below by the ellipsoid that keeps the k longest
// axes of the objective's contour, and lengthens the others to the next (§5.2.3). It rises
// with k from BallBound at 0. A limit on blocks is relaxed to one on their entries.
//
// It minimises over the pieces of the distance function of §5.4, in closed form for
// k = 1 and by cells above that. With n variables the time grows as n to the power k+2,
// and a k that is out of reach gives ErrLimit.
func (p *SparseQP) EllipsoidBound(ctx context.Context, k int) (float64, error) {
	if err := input.Count("k", k); err != nil {
		return 0, err
	}
	return p.bound(ctx, func(r *sparseqp.Root) (float64, error) { return r.Ellipsoid(ctx, k) })
}

// PerspectiveBound bounds the optimum from below by the perspective relaxation, as the
// default search does at its root.
func (p *SparseQP) PerspectiveBound(ctx context.Context) (float64, error) {
	return p.bound(ctx, func(r *sparseqp.Root) (float64, error) { return r.Perspective(ctx) })
}

func (p *SparseQP) bound(ctx context.Context, compute func(*sparseqp.Root) (float64, error)) (float64, error) {
	q, budget, err := p.compile()
	if err = cmp.Or(err, input.Context(ctx)); err != nil {
		return 0, err
	}
	if budget == q.Blocks() {
		return q.Unconstrained().Least(), nil
	}
	root, err := sparseqp.NewRoot(q, budget)
	if err != nil {
		return 0, err
	}
	bound, err := compute(root)
	if err = cmp.Or(err, checkOverflow(bound)); err != nil {
		return 0, err
	}
	return bound, nil
}
