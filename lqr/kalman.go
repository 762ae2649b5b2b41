package lqr

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

// ErrNotDetectable says that C cannot see a mode of A on or outside the unit circle.
var ErrNotDetectable = errors.New("not detectable")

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
	if p, _, err = DARE(dynamics.T(), outputs.T(), process, sensor); errors.Is(err, ErrNotStabilizable) {
		return nil, nil, fmt.Errorf("%w: C cannot see an unstable mode of A", ErrNotDetectable)
	} else if err != nil {
		return nil, nil, err
	}
	var seen, innovation, gain mat.Dense
	seen.Mul(outputs, p)
	innovation.Mul(&seen, outputs.T())
	innovation.Add(&innovation, sensor)
	if gain.Solve(&innovation, &seen) != nil {
		return nil, nil, errs.Numerical("the covariance of y − Cx̄ is singular")
	}
	return p, mat.DenseCopyOf(gain.T()), nil
}
