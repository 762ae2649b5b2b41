// Package jones holds the MPC examples of Jones (2005), chapter 10, for tests and
// benchmarks.
package jones

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// Regulator returns the problem with Q = R = I, |x| ≤ xMax and |u| ≤ uMax.
func Regulator(a, b mat.Matrix, horizon int, norm mplp.Norm, xMax, uMax float64) *mplp.MPC {
	states, inputs := b.Dims()
	return &mplp.MPC{
		A: a, B: b, Q: identity(states), R: identity(inputs), Horizon: horizon, Norm: norm,
		X: Cube(states, xMax), U: Cube(inputs, uMax),
	}
}

func identity(n int) mat.Matrix { return mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)) }

// Cube returns the set |x| ≤ radius in n dimensions.
func Cube(n int, radius float64) *polytope.H {
	p, err := polytope.Box(slices.Repeat([]float64{-radius}, n), slices.Repeat([]float64{radius}, n))
	if err != nil {
		panic(err)
	}
	return p
}

// DoubleIntegrator returns Example 10.1, whose horizon is 2.
func DoubleIntegrator(horizon int) *mplp.MPC {
	return Regulator(mat.NewDense(2, 2, []float64{1, 1, 0, 1}), mat.NewDense(2, 1, []float64{1, 0.5}), horizon, mplp.InfNorm, 5, 1)
}

// FourStates returns Example 10.3, whose horizon is 5.
func FourStates(horizon int) *mplp.MPC {
	a := mat.NewDense(4, 4, []float64{
		0.7, -0.1, 0, 0,
		0.2, -0.5, 0.1, 0,
		0, 0.1, 0.1, 0,
		0.5, 0, 0.5, 0.5,
	})
	return Regulator(a, mat.NewDense(4, 2, []float64{0, 0.1, 0.1, 1, 0.1, 0, 0, 0}), horizon, mplp.InfNorm, 5, 5)
}

// ZeroCost returns Example 10.4, in which every feasible input is optimal.
func ZeroCost() *mplp.MPC {
	m := DoubleIntegrator(5)
	m.Q, m.R = mat.NewDense(2, 2, nil), mat.NewDense(1, 1, nil)
	return m
}
