package jones

import (
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
)

// QuadraticIntegrator returns Example 17.1, whose horizon is 10.
func QuadraticIntegrator(horizon int) *mplp.MPC {
	m := DoubleIntegrator(horizon)
	m.Norm = mplp.Quadratic
	return m
}

// Masses returns a quadratic problem with large laws, which is not from the thesis: unit
// masses in a row, joined to each other and to two walls by unit springs, sampled every
// 0.5 s. The first few are pushed by forces of up to 0.5, and |x| ≤ 4.
func Masses(masses, forces, horizon int) *mplp.MPC {
	n := 2 * masses
	flow := mat.NewDense(n+forces, n+forces, nil)
	for i := range masses {
		flow.Set(i, masses+i, 1)
		flow.Set(masses+i, i, -2)
		if i > 0 {
			flow.Set(masses+i, i-1, 1)
			flow.Set(masses+i-1, i, 1)
		}
		if i < forces {
			flow.Set(masses+i, n+i, 1)
		}
	}
	var step mat.Dense
	flow.Scale(0.5, flow)
	step.Exp(flow)
	return Regulator(step.Slice(0, n, 0, n), step.Slice(0, n, n, n+forces), horizon, mplp.Quadratic, 4, 0.5)
}
