package polytope

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
)

// IsEmpty reports whether p has no point.
func (p *H) IsEmpty(ctx context.Context, o *Options) (bool, error) {
	value, _, err := p.Support(ctx, make([]float64, p.Dim()), o)
	return err == nil && math.IsInf(value, -1), err
}

// Support returns the greatest value of direction·x in p, and a point that attains
// it. If there is no such point it returns nil, with -Inf for an empty set and
// +Inf for one that is unbounded in that direction. For an exact set the direction is
// taken literally.
func (p *H) Support(ctx context.Context, direction []float64, o *Options) (value float64, x []float64, err error) {
	t, err := newPointTask(ctx, o, p.shell(), "direction", direction)
	if err == nil && p.isSparse() {
		if !t.Exact {
			return t.sparseSupport(p, direction)
		}
		err = p.expand()
	}
	if err != nil {
		return 0, nil, err
	}
	if t.exactFor(p) {
		return t.job().ExactSupport(p.system, p.vectors(), direction)
	}
	return t.job().Support(p.system, direction)
}

// Ball is a Euclidean ball.
type Ball struct {
	Center []float64
	Radius float64
}

// Chebyshev returns a largest ball in p. A flat set gives radius 0 and a centre in
// its relative interior. It works in floats, on exact sets too.
//
// The error is ErrInfeasible if p is empty. It is ErrUnbounded if balls of every
// size fit, and the ball then has an interior point and an infinite radius.
func (p *H) Chebyshev(ctx context.Context, o *Options) (Ball, error) {
	t, err := newTask(ctx, o, p)
	if err != nil {
		return Ball{}, err
	}
	body, hull, err := t.hull(p)
	if err != nil {
		return Ball{}, err
	}
	if body == nil {
		return Ball{}, ErrInfeasible
	}
	center, radius, err := body.Chebyshev(hull)
	return Ball{Center: center, Radius: radius}, err
}

// newPointTask is newTask for an operation on a set and a vector.
func newPointTask(ctx context.Context, o *Options, s Set, name string, x []float64) (task, error) {
	t, err := newTask(ctx, o, s)
	if err != nil {
		return t, err
	}
	return t, input.Vector(name, x, s.Dim())
}

// hull measures p in floats and finds its affine hull. The body is nil if p is empty.
func (t task) hull(p *H) (*hrep.Body, *hrep.Hull, error) {
	body, err := t.job().NewBody(p.system)
	if body == nil {
		return nil, nil, err
	}
	hull, err := body.Hull()
	return body, hull, err
}

// Contains reports whether x is in v, or within the tolerance's share of v's extent from it.
// It solves one nonnegative least-squares problem.
func (v *V) Contains(x []float64, o *Options) (bool, error) {
	t, err := newPointTask(context.Background(), o, v, "x", x)
	if err != nil {
		return false, err
	}
	return t.subset(singleton(x), v)
}

// IsEmpty reports whether v has no point.
func (v *V) IsEmpty(ctx context.Context, o *Options) (bool, error) {
	_, err := newTask(ctx, o, v)
	return err == nil && v.points == 0, err
}

// Support is as for [H.Support]. It takes time linear in the size of v. Unless Options.Exact is
// set, a ray within the tolerance of being square to the direction is so.
func (v *V) Support(ctx context.Context, direction []float64, o *Options) (value float64, x []float64, err error) {
	t, err := newPointTask(ctx, o, v, "direction", direction)
	if err != nil {
		return 0, nil, err
	}
	value, x = t.support(v, direction)
	return value, slices.Clone(x), nil
}

func (t task) support(v *V, direction []float64) (value float64, x []float64) {
	value = math.Inf(-1)
	for k := range v.rows.Rows {
		rate, size := hrep.Dot(direction, v.rows.Row(k))
		if k < v.points {
			if rate > value {
				value, x = rate, v.rows.Row(k)
			}
			continue
		}
		if math.Abs(rate) <= t.Tolerance*size {
			if rate = 0; t.Exact {
				rate = float64(exact.Dot(exact.NewVector(exact.Rats(direction)).Num, v.vector(k).Num).Sign())
			}
		}
		if rate > 0 || rate < 0 && k >= v.points+v.rays {
			return math.Inf(1), nil
		}
	}
	return value, x
}
