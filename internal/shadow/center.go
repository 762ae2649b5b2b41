package shadow

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// center moves the origin of Az ≤ 1, along the unknowns from first on, towards the analytic centre, and scales the rows
// back to slack 1. It minimises pull·|z|²/2 − Σ log(slack) by Newton's method until the squared decrement is
// below goal, and returns the move. There, no row's slack is a small share of its range.
func center(ctx context.Context, a input.Matrix, first int, pull, goal float64) ([]float64, error) {
	n := a.Cols - first
	z, gradient, rates, opposite := make([]float64, n), make([]float64, n), make([]float64, a.Rows), make([]float64, n)
	if n == 0 {
		return z, nil
	}
	hessian := make([]float64, n*n)
	var factors mat.Cholesky
	var newton mat.VecDense
	for range 64 {
		floats.ScaleTo(gradient, pull, z)
		clear(hessian)
		for i := range a.Rows {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			row := a.Row(i)[first:]
			floats.Add(gradient, row)
			if j := Sole(row); j >= 0 {
				hessian[j*n+j] += row[j] * row[j]
			} else {
				kernel.SubOuter(hessian, n, row, floats.ScaleTo(opposite, -1, row))
			}
		}
		for j := range n {
			hessian[j*n+j] = hessian[j*n+j]*(1+float64(n)*tol.Rounding) + pull
		}
		if !factors.Factorize(mat.NewSymDense(n, hessian)) {
			break
		}
		_ = factors.SolveVecTo(&newton, mat.NewVecDense(n, gradient)) // a rough step serves too
		step := newton.RawVector().Data
		if !(floats.Dot(step, gradient) > goal) || !input.AllFinite(step) {
			break
		}
		for i := range rates {
			rates[i] = floats.Dot(a.Row(i)[first:], step)
		}
		t := lineSearch(rates, -pull*floats.Dot(z, step), pull*floats.Dot(step, step))
		floats.AddScaled(z, -t, step)
		for i, rate := range rates {
			floats.Scale(1/(1+t*rate), a.Row(i))
		}
	}
	return z, nil
}

// lineSearch returns about the t ≥ 0 that minimises linear·t + quadratic·t²/2 − Σ log(1 + t·rate).
func lineSearch(rates []float64, linear, quadratic float64) (t float64) {
	for range 32 {
		slope, curve := linear+quadratic*t, quadratic
		for _, rate := range rates {
			share := rate / (1 + t*rate)
			slope, curve = slope-share, curve+share*share
		}
		// A damped Newton step never leaves the domain.
		decrement := math.Abs(slope) / math.Sqrt(curve)
		if !(decrement > 0) {
			break
		}
		if t -= slope / curve / (1 + decrement); decrement < 0.1 {
			break
		}
	}
	return t
}
