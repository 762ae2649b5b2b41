package polytope

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
)

// Contains reports whether x is in p. It solves no LP, and takes time linear in the
// size of p. A row may be broken by the tolerance's share of its terms, or of the
// greatest distance from x to a row's plane, whichever is less.
func (p *H) Contains(x []float64, o *Options) (bool, error) {
	if err := p.check("the set"); err != nil {
		return false, err
	}
	tolerance, err := o.tolerance()
	if err != nil {
		return false, err
	}
	if err := input.Vector("x", x, p.Dim()); err != nil {
		return false, err
	}
	// extent is the greatest distance to a plane, and needed the least at which
	// the violations don't count. Both are in the maximum norm.
	var extent, needed float64
	for i := range p.system.B {
		a, b := p.row(i)
		value, size := hrep.Dot(a, x)
		norm, excess := floats.Norm(a, 1), value-b
		if norm > 0 {
			extent = max(extent, math.Abs(excess)/norm)
		}
		if i < p.NumEqualities() {
			excess = math.Abs(excess)
		}
		if excess -= tol.Rounding * size; excess <= 0 {
			continue
		}
		if !(excess <= tolerance*size) {
			return false, nil
		}
		needed = max(needed, excess/norm/tolerance)
	}
	return needed <= extent, nil
}

// IsEmpty reports whether p has no point.
func (p *H) IsEmpty(ctx context.Context, o *Options) (bool, error) {
	value, _, err := p.Support(ctx, make([]float64, p.Dim()), o)
	return err == nil && math.IsInf(value, -1), err
}

// Support returns the greatest value of direction·x in p, and a point that attains
// it. If there is no such point it returns nil, with -Inf for an empty set and
// +Inf for one that is unbounded in that direction.
func (p *H) Support(ctx context.Context, direction []float64, o *Options) (value float64, x []float64, err error) {
	job, err := p.job(ctx, o)
	if err != nil {
		return 0, nil, err
	}
	if err := input.Vector("direction", direction, p.Dim()); err != nil {
		return 0, nil, err
	}
	return job.Support(p.system, direction)
}

// Ball is a Euclidean ball.
type Ball struct {
	Center []float64
	Radius float64
}

// Chebyshev returns a largest ball in p. A flat set gives radius 0 and a centre in
// its relative interior.
//
// The error is ErrInfeasible if p is empty. It is ErrUnbounded if balls of every
// size fit, and the ball then has an interior point and an infinite radius.
func (p *H) Chebyshev(ctx context.Context, o *Options) (Ball, error) {
	body, hull, err := p.hull(ctx, o)
	if err != nil {
		return Ball{}, err
	}
	if body == nil {
		return Ball{}, ErrInfeasible
	}
	center, radius, err := body.Chebyshev(hull)
	return Ball{Center: center, Radius: radius}, err
}

// job checks the arguments that all operations on p share.
func (p *H) job(ctx context.Context, o *Options) (hrep.Job, error) {
	if err := p.check("the set"); err != nil {
		return hrep.Job{}, err
	}
	return o.job(ctx)
}

// hull measures p and finds its affine hull. The body is nil if p is empty.
func (p *H) hull(ctx context.Context, o *Options) (*hrep.Body, *hrep.Hull, error) {
	job, err := p.job(ctx, o)
	if err != nil {
		return nil, nil, err
	}
	body, err := job.NewBody(p.system)
	if body == nil {
		return nil, nil, err
	}
	hull, err := body.Hull()
	return body, hull, err
}
