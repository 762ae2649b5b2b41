package switched

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/switched/internal/invariant"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// Lyapunov returns the M with G'MG − M = −Q, so that x'Mx is the sum of x'Qx along the trajectory from x.
// Only the symmetric part of Q counts. If G is not stable, the error matches ErrInvalid and ErrUnstable.
func Lyapunov(ctx context.Context, g, q mat.Matrix) (*mat.SymDense, error) {
	n, _ := input.Dims(g)
	if err := cmp.Or(input.Context(ctx), input.Size("g", 8*float64(n), float64(n))); err != nil {
		return nil, err
	}
	dynamics, errG := input.Read("g", g, max(n, 1), n)
	weight, errQ := input.Read("q", q, max(n, 1), n)
	if err := cmp.Or(errG, errQ); err != nil {
		return nil, err
	}
	spd.Symmetrize(weight.Data, n)
	job := Options{Workers: 1, Tolerance: tol.Rounding}.invariantJob()
	m, err := job.Lyapunov(ctx, matrixset.Family{N: n, Matrices: [][]float64{dynamics.Data}}, weight.Data)
	if err != nil {
		return nil, err
	}
	return mat.NewSymDense(n, m), nil
}

// EllipsoidResult is the outcome of [InvariantEllipsoids].
type EllipsoidResult struct {
	// Forms holds the matrices H of the ellipsoids x'Hx ≤ 1. Their intersection is invariant, and lies in the constraints.
	Forms []*mat.SymDense
	// Level is the l of the path-complete graph: for s matrices there are s^(l−1) forms.
	Level int
	// Contraction is below 1. A step multiplies the greatest x'Hx by no more than that.
	Contraction float64
	Stats
}

// InvariantEllipsoids finds an invariant set in the constraints that is an intersection of ellipsoids.
//
// For one matrix that is the ellipsoid of the Lyapunov equation (Ahmadi and Günlük 2018, Theorem 2.7). For several
// it has the least level at which the inequalities of Theorem 3.4 hold strictly, which has been checked.
//
// The system must have no disturbance. If it has one of the barriers to convergence, the error matches
// ErrInvalid and ErrUnstable, ErrOriginNotInterior or ErrUnboundedSet.
func InvariantEllipsoids(ctx context.Context, s *System, o *Options) (*EllipsoidResult, error) {
	m, err := s.read(ctx, o)
	if err != nil {
		return nil, err
	}
	_, e, err := m.ellipsoids(ctx)
	if err != nil {
		return nil, err
	}
	forms, err := e.Forms()
	if err != nil {
		return nil, err
	}
	r := &EllipsoidResult{Level: e.Level, Contraction: e.Contraction, Stats: m.stats()}
	for _, form := range forms {
		r.Forms = append(r.Forms, mat.NewSymDense(m.N, form))
	}
	return r, nil
}

// StepBound returns a number of steps within which the outer sets reach the maximal invariant set, without
// computing any of them. It is the time that the constraints take to contract into the set of
// [InvariantEllipsoids], whose errors it shares. For one matrix that is Theorem 2.7 of Ahmadi and Günlük (2018).
// For several, the paper proves only that some bound exists (Theorem 3.2), and this one applies the argument of
// Theorem 2.7 to the ellipsoids of Theorem 3.4.
func StepBound(ctx context.Context, s *System, o *Options) (int, error) {
	m, err := s.read(ctx, o)
	if err != nil {
		return 0, err
	}
	_, e, err := m.ellipsoids(ctx)
	if err != nil {
		return 0, err
	}
	return e.StepBound()
}

func (m *model) ellipsoids(ctx context.Context) (*invariant.Outer, *invariant.Ellipsoids, error) {
	if m.Support != nil {
		return nil, nil, errs.Invalid("W is set, but the ellipsoids allow for none")
	}
	outer, err := m.job.NewOuter(ctx, &m.System)
	if err != nil {
		return nil, nil, err
	}
	e, err := outer.Ellipsoids(ctx, true)
	return outer, e, err
}
