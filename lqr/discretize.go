package lqr

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/lqr/internal/dense"
)

// Discretize samples ẋ = Ax + Bu every dt with a zero-order hold, which gives
// x⁺ = ad·x + bd·u. To sample a disturbance's matrix too, append its columns to B.
//
// A may be singular or stiff: it is never inverted, and the exponential is computed in
// twice the precision of float64. The error is ErrNumerical if the result overflows.
func Discretize(a, b mat.Matrix, dt float64) (ad, bd *mat.Dense, err error) {
	dynamics, inputs, err := readPlant("", a, b, input.Any, input.Any)
	if err != nil {
		return nil, nil, err
	}
	if !(dt > 0 && input.Finite(dt)) {
		return nil, nil, errs.Invalid("dt is %v, want a finite number above 0", dt)
	}
	n, m := inputs.Rows, inputs.Cols
	top := input.NewMatrix(n, n+m)
	for i := range n {
		copy(top.Row(i), dynamics.Row(i))
		copy(top.Row(i)[n:], inputs.Row(i))
	}
	if top = dense.Exp(top, dt); !input.AllFinite(top.Data) {
		return nil, nil, errs.Numerical("the state overflows within one step of %v", dt)
	}
	for i := range n {
		copy(dynamics.Row(i), top.Row(i))
		copy(inputs.Row(i), top.Row(i)[n:])
	}
	return dynamics.Dense(), inputs.Dense(), nil
}

// readPlant checks and copies the matrices of a plant with n states and m inputs, either of
// which may be input.Any.
func readPlant(prefix string, a, b mat.Matrix, n, m int) (dynamics, inputs input.Matrix, err error) {
	if n == input.Any {
		if n, _ = input.Dims(a); n == 0 {
			return dynamics, inputs, errs.Invalid("%sA is nil or empty", prefix)
		}
	}
	dynamics, errA := input.Read(prefix+"A", a, n, n)
	inputs, errB := input.Read(prefix+"B", b, n, m)
	return dynamics, inputs, cmp.Or(errA, errB)
}
