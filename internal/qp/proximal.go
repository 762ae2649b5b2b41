package qp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// SolveSemidefinite is Solve for an H that may be singular, over a bounded set and
// with coordinates of like size. It takes proximal steps, each strictly convex,
// until they no longer lower the value.
func SolveSemidefinite(ctx context.Context, p *Problem) (*Result, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	n, step := len(p.C), *p
	if spd.Cholesky(slices.Clone(p.H), n, tol.QPProximal, make([]float64, n)) {
		return Solve(ctx, p)
	}
	size := 0.0
	for i := range n {
		size = max(size, p.H[i*n+i], math.Abs(p.C[i]))
	}
	size = cmp.Or(size, 1)
	step.H, step.C = slices.Clone(p.H), slices.Clone(p.C)
	for i := range n {
		step.H[i*n+i] += tol.QPProximal * size
	}
	last := math.Inf(1)
	var centre []float64
	for range 1000 {
		r, err := Solve(ctx, &step)
		if err != nil {
			return r, err
		}
		if r.Value = p.value(r.X); last-r.Value <= tol.Rounding*(math.Abs(r.Value)+size*spd.Dot(r.X, r.X)) {
			return r, nil
		}
		last, centre = r.Value, p.extrapolate(r, centre)
		for i, x := range centre {
			step.C[i] = p.C[i] - tol.QPProximal*size*x
		}
	}
	return nil, errs.Numerical("the proximal steps of a singular QP did not settle")
}

// extrapolate returns the best feasible point on the ray from a centre through the result of its
// step. Along a curvature far below the proximal one, the steps alone would creep.
func (p *Problem) extrapolate(r *Result, centre []float64) []float64 {
	if centre == nil {
		return r.X
	}
	n, d := len(centre), floats.SubTo(centre, r.X, centre)
	slope := spd.Dot(d, p.C)
	for i, x := range r.X {
		slope += x * spd.Dot(d, p.H[i*n:])
	}
	// The rounding of d is magnified as d is, so it is never stretched by more than this.
	length := 1 / tol.QPProximal
	if curvature := spd.Form(p.H, d); curvature > 0 {
		length = min(length, -slope/curvature)
	}
	for i, limit := range p.B {
		if rate := spd.Dot(d, p.row(i)); rate > tol.QPCheck*floats.Norm(d, 1)*floats.Norm(p.row(i), math.Inf(1)) {
			length = min(length, (limit-spd.Dot(r.X, p.row(i)))/rate)
		}
	}
	if !(slope < 0 && length > 1) {
		return r.X
	}
	return floats.AddScaledTo(d, r.X, length, d)
}
