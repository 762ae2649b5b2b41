package lqr

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/lqr/internal/steady"
)

// DARE returns the stabilising solution of the discrete algebraic Riccati equation
//
//	P = A'PA − A'PB(R + B'PB)⁻¹B'PA + Q,
//
// and the gain of the feedback u = −Kx, which minimises Σ x'Qx + u'Ru among those that
// stabilise x⁺ = Ax + Bu. A and R may be singular, and Q may ignore unstable modes.
//
// Q may also be indefinite. K is then a minimiser only if R + B'PB is positive definite.
//
// If there is no stabilising solution the error is ErrNotStabilizable or ErrMarginalMode, and
// names the eigenvalue at fault, or it is ErrInvalid if a singular R or an indefinite Q is the cause.
func DARE(a, b, q, r mat.Matrix) (p *mat.SymDense, k *mat.Dense, err error) {
	return DARECross(a, b, q, r, nil)
}

// DARECross is DARE for the cost Σ x'Qx + 2x'Su + u'Ru, where a nil S is zero. The equation is
//
//	P = A'PA − (A'PB + S)(R + B'PB)⁻¹(B'PA + S') + Q.
func DARECross(a, b, q, r, s mat.Matrix) (p *mat.SymDense, k *mat.Dense, err error) {
	return regulate(&steady.Equation{}, Mode{a, b, q, r}, s)
}

// CARE returns the stabilising solution of the continuous algebraic Riccati equation
//
//	A'P + PA − PBR⁻¹B'P + Q = 0,
//
// and the gain of the feedback u = −Kx, which minimises ∫ x'Qx + u'Ru among those that
// stabilise ẋ = Ax + Bu. R must be definite. Q and the errors are as for DARE.
func CARE(a, b, q, r mat.Matrix) (p *mat.SymDense, k *mat.Dense, err error) {
	return CARECross(a, b, q, r, nil)
}

// CARECross is CARE for the cost ∫ x'Qx + 2x'Su + u'Ru, where a nil S is zero. The equation is
//
//	A'P + PA − (PB + S)R⁻¹(B'P + S') + Q = 0.
func CARECross(a, b, q, r, s mat.Matrix) (p *mat.SymDense, k *mat.Dense, err error) {
	return regulate(&steady.Equation{Continuous: true}, Mode{a, b, q, r}, s)
}

// regulate checks the matrices, copies them into e and solves it.
func regulate(e *steady.Equation, o Mode, cross mat.Matrix) (p *mat.SymDense, k *mat.Dense, err error) {
	if e.A, e.B, err = readPlant("", o.A, o.B, input.Any, input.Any); err != nil {
		return nil, nil, err
	}
	n, m := e.B.Dims()
	readR := spd.Read
	if e.Continuous {
		readR = spd.ReadDefinite
	}
	var errQ, errR, errS error
	e.Q, errQ = spd.ReadSymmetric("Q", o.Q, n)
	e.R, errR = readR("R", o.R, m)
	if cross != nil {
		e.S, errS = input.Read("S", cross, n, m)
	}
	if err := cmp.Or(errQ, errR, errS); err != nil {
		return nil, nil, err
	}
	solution, err := steady.Solve(e)
	if err != nil {
		return nil, nil, explain(err, cross != nil)
	}
	return mat.NewSymDense(n, solution.P().Data), mat.NewDense(m, n, solution.Gain().Data), nil
}

// explain puts the fault of an equation in a regulator's terms.
func explain(err error, cross bool) error {
	var fault *steady.Fault
	if !errors.As(err, &fault) {
		return err
	}
	switch {
	case fault.Kind == steady.Unreachable:
		return fmt.Errorf("%w: B cannot move the mode of A at %.6g", ErrNotStabilizable, fault.Mode)
	case fault.Kind == steady.Marginal:
		return fmt.Errorf("%w: the weights ignore the mode at %.6g, so ever slower feedback costs ever less", ErrMarginalMode, fault.Mode)
	case fault.Kind == steady.Singular:
		return errs.Invalid("R is singular, and so is R + B'PB: some input has no effect on the cost")
	case cross:
		return errs.Invalid("[Q S; S' R] is indefinite, and no stabilising solution was found")
	}
	return errs.Invalid("Q is indefinite, and no stabilising solution was found")
}
