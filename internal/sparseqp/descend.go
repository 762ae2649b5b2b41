package sparseqp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A smooth function is convex, and +Inf outside its domain.
type smooth interface {
	evaluate(x []float64) float64
	// gradient sets dst to the gradient at x, which has just been evaluated.
	gradient(dst, x []float64)
}

// minimize moves x by at most the given number of L-BFGS steps, and keeps it in the domain of f.
// gonum's optimize package has the method too, but importing it would add a module to the library's needs.
func minimize(ctx context.Context, f smooth, x []float64, steps int) {
	const memory = 6
	type pair struct {
		move, change []float64 // of x and of the gradient
		curvature    float64   // their product
	}
	value := f.evaluate(x)
	if math.IsInf(value, 1) {
		return
	}
	gradient, trial, direction := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	f.gradient(gradient, x)
	var pairs []pair
	var weights [memory]float64
	scale := 1e-3 / floats.Norm(gradient, math.Inf(1))
	for range steps {
		floats.ScaleTo(direction, -1, gradient)
		for k, p := range slices.Backward(pairs) {
			weights[k] = floats.Dot(p.move, direction) / p.curvature
			floats.AddScaled(direction, -weights[k], p.change)
		}
		floats.Scale(scale, direction)
		for k, p := range pairs {
			floats.AddScaled(direction, weights[k]-floats.Dot(p.change, direction)/p.curvature, p.move)
		}
		length, slope := 1.0, floats.Dot(gradient, direction)
		for ; ; length /= 3 {
			if length < 1e-10 || !(slope < 0) || ctx.Err() != nil {
				return
			}
			if next := f.evaluate(floats.AddScaledTo(trial, x, length, direction)); next <= value+1e-4*length*slope {
				value = next
				break
			}
		}
		var p pair
		if len(pairs) == memory {
			p = pairs[0]
			pairs = slices.Delete(pairs, 0, 1)
		} else {
			p = pair{move: make([]float64, len(x)), change: make([]float64, len(x))}
		}
		copy(x, trial)
		floats.ScaleTo(p.move, length, direction)
		copy(p.change, gradient)
		f.gradient(gradient, x)
		floats.SubTo(p.change, gradient, p.change)
		if p.curvature = floats.Dot(p.move, p.change); p.curvature > 0 {
			pairs, scale = append(pairs, p), p.curvature/floats.Dot(p.change, p.change)
		}
	}
}
