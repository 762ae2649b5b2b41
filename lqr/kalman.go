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

// Kalman returns the steady-state Kalman filter of x⁺ = Ax + Bu + w, y = Cx + v, where the
// noises w and v are white and independent, with covariances W and V. The filter is
//
//	x̂ = x̄ + L(y − Cx̄),  x̄⁺ = Ax̂ + Bu.
//
// P is the covariance of the error of the prediction x̄. That of the estimate x̂ is (I − LC)P,
// and the gain of the one-step predictor is AL.
//
// If there is no stable filter the error is ErrNotDetectable, or ErrMarginalMode if W
// leaves a mode on the unit circle without noise.
func Kalman(a, c, w, v mat.Matrix) (p *mat.SymDense, l *mat.Dense, err error) {
	n, _ := input.Dims(a)
	if n == 0 {
		return nil, nil, errs.Invalid("A is nil or empty")
	}
	dynamics, errA := input.Read("A", a, n, n)
	outputs, errC := input.Read("C", c, input.Any, n)
	process, errW := spd.Read("W", w, n)
	sensor, errV := spd.Read("V", v, outputs.Rows)
	if err := cmp.Or(errA, errC, errW, errV); err != nil {
		return nil, nil, err
	}
	// The filter is the regulator of the transposed plant.
	e := &steady.Equation{A: transposed(dynamics), B: transposed(outputs), Q: process.Matrix, R: sensor}
	solution, err := steady.Solve(e)
	var fault *steady.Fault
	if errors.As(err, &fault) {
		switch fault.Kind {
		case steady.Unreachable:
			err = fmt.Errorf("%w: C cannot see the mode of A at %.6g", ErrNotDetectable, fault.Mode)
		case steady.Marginal:
			err = fmt.Errorf("%w: the noise leaves out the mode at %.6g, so an ever slower filter errs ever less", ErrMarginalMode, fault.Mode)
		default:
			err = errs.Invalid("V is singular, and so is CPC' + V: some output is known before it is measured")
		}
	}
	if err != nil {
		return nil, nil, err
	}
	return mat.NewSymDense(n, solution.P().Data), transposed(solution.PreGain()).Dense(), nil
}

func transposed(a input.Matrix) input.Matrix {
	t := input.NewMatrix(a.Cols, a.Rows)
	spd.Transpose(t.Data, a.Data, a.Rows, a.Cols)
	return t
}
