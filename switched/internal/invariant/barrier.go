package invariant

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/switched/internal/jsr"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// The barriers to finite convergence (Ahmadi and Günlük 2018, Propositions 2.4 to 2.6).
var (
	ErrUnstable          = errors.New("the spectral radius is 1 or more")
	ErrOriginNotInterior = errors.New("the origin is not in the interior of the constraints")
	ErrUnboundedSet      = errors.New("the set is unbounded")
)

// errUndecided stands in for ErrUnstable where the bounds on the radius lie on both sides of 1.
var errUndecided = errors.New("the joint spectral radius is too near 1 to call")

// stability returns nil if the joint spectral radius is shown to be below 1, with a modest effort.
func (j *Job) stability(ctx context.Context, f matrixset.Family) error {
	if len(f.Matrices) == 1 && j.decays(ctx, f) {
		return nil
	}
	var b jsr.Bounds
	for _, gap := range []float64{0.05, 0} {
		job := jsr.Job{Workers: j.Workers, Gap: gap, MaxWork: 1 << 14, MaxHeld: 1 + (1<<21)/(f.N*f.N)}
		b, _ = job.Radius(ctx, f, matrixset.Free(len(f.Matrices))) // the bounds hold whatever stopped it
		j.Products, j.LPs, j.Pivots = j.Products+job.Products, j.LPs+job.LPs, j.Pivots+job.Pivots
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case b.Lower >= 1-j.Tolerance:
			return fmt.Errorf("%w (%.9g)", ErrUnstable, b.Lower)
		case b.Upper < 1:
			return nil
		}
	}
	return fmt.Errorf("%w (%.9g to %.9g)", errUndecided, b.Lower, b.Upper)
}

// decays reports whether some power of the only matrix has a norm that shows its radius to be
// below 1 by the tolerance. That needs no eigenvalues, which can be ill-conditioned.
func (j *Job) decays(ctx context.Context, f matrixset.Family) bool {
	unit, _ := f.Balance()
	n, power := f.N, f.InUnits(unit, 0).Matrices[0]
	next := make([]float64, n*n)
	for k := 1.0; k*j.Tolerance < 1 && k < 1e9 && ctx.Err() == nil; k *= 2 {
		// Beyond 1e4, the rounding of the squares could pass for decay.
		if norm := floats.Norm(power, 2); norm < 0.1 || !(norm < 1e4) {
			return norm < 0.1
		}
		kernel.Product(next, power, power, n, n, n, n, 1)
		power, next = next, power
	}
	return false
}

// and returns an error that matches both, either of which may be nil.
func and(a, b error) error {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return fmt.Errorf("%w; %w", a, b)
}

// barriers returns those that stand in the way of the present outer set, or nil.
func (o *Outer) barriers(ctx context.Context) error {
	found := o.job.stability(ctx, o.system.Family)
	if o.system.Support == nil && !o.system.HoldsOrigin(true) {
		found = and(found, ErrOriginNotInterior)
	}
	if _, _, err := o.box(ctx); err != nil {
		found = and(found, err)
	}
	return found
}
