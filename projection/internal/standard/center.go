package standard

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// newton is a search for the analytic centre: the point that minimises pull·|z|²/2 − Σ log(slack). There, no row's slack is
// a small share of its range.
type newton struct {
	// first is the first unknown that may move.
	first int
	pull  float64
	// goal is the squared Newton decrement that ends the search, and steps is the most that it takes.
	goal  float64
	steps int

	// reached says that the goal was met, and then factors has the Hessian, and diagonal its diagonal.
	reached  bool
	factors  mat.Cholesky
	diagonal []float64
}

// center moves the origin of Az ≤ 1 towards the centre, and scales the rows back to slack 1. It returns the move.
func (c *newton) center(ctx context.Context, a input.Matrix) ([]float64, error) {
	first, pull := c.first, c.pull
	n := a.Cols - first
	z, gradient, rates, opposite := make([]float64, n), make([]float64, n), make([]float64, a.Rows), make([]float64, n)
	if n == 0 {
		return z, nil
	}
	hessian := make([]float64, n*n)
	var solution mat.VecDense
	c.diagonal = make([]float64, n)
	for range c.steps {
		floats.ScaleTo(gradient, pull, z)
		clear(hessian)
		for i := range a.Rows {
			if i%64 == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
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
			c.diagonal[j] = hessian[j*n+j]
		}
		if !input.AllFinite(c.diagonal) || !c.factors.Factorize(mat.NewSymDense(n, hessian)) {
			break
		}
		_ = c.factors.SolveVecTo(&solution, mat.NewVecDense(n, gradient)) // a rough step serves too
		step := solution.RawVector().Data
		if c.reached = floats.Dot(step, gradient) <= c.goal; c.reached || !input.AllFinite(step) {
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
		if !(decrement > 0) || !input.Finite(slope/curve) {
			break
		}
		if t -= slope / curve / (1 + decrement); decrement < 0.1 {
			break
		}
	}
	return t
}
