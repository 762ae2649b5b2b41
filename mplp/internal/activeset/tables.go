package activeset

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/twofold"
)

// Tables is a Program in plain arrays, for a solver in another language. Matrices are stored by rows.
type Tables struct {
	// Curved, Flat and Parameters are the lengths of z, v and θ. Rows does not count the anchors that follow the others.
	Curved, Flat, Parameters, Rows, Inputs int
	// Functions has each row as a function of (x, θ, 1), and Bounds its lower and upper bound. Given has its coefficients on y.
	Functions, Bounds, Given []float64
	// Domain has functions of (θ, 1) that are at most zero, and Unit a natural size for each entry of θ.
	Domain, Unit []float64
	// Gradient has g as functions of (θ, 1), and Ties the coefficients of each entry of y on v.
	Gradient, Ties []float64
	// Outputs has the first entries of y as functions of (x, θ, 1). Scales has for each its length by x, and its
	// greatest magnitude if rows on it alone bound that.
	Outputs, Scales []float64
}

// Tables returns p for the first entries of y.
func (p *Program) Tables(inputs int) *Tables {
	t := &Tables{Curved: p.curved, Flat: p.flat, Parameters: p.d, Rows: p.m, Inputs: inputs, Unit: p.unit[p.n:]}
	sizes := make([]float64, p.n)
	for i, row := range p.precise {
		if t.Functions, t.Bounds = append(t.Functions, rounded(row.function)...), append(t.Bounds, row.lower.Hi, row.upper.Hi); i >= p.m {
			continue
		}
		t.Given = append(t.Given, row.given[:p.n]...)
		nonzero := func(a float64) bool { return a != 0 }
		if j := slices.IndexFunc(row.given, nonzero); !slices.ContainsFunc(row.given[j+1:], nonzero) {
			for _, bound := range [...]twofold.Number{row.lower, row.upper} {
				if input.Finite(bound.Hi) {
					sizes[j] = max(sizes[j], math.Abs(bound.Hi/row.given[j]))
				}
			}
		}
	}
	for _, row := range p.domain {
		t.Domain = append(append(t.Domain, row.onTheta...), 0-row.bound)
	}
	for _, g := range p.gradient {
		t.Gradient = append(t.Gradient, rounded(g)...)
	}
	for j, y := range p.y {
		if t.Ties = append(t.Ties, rounded(y[p.curved:p.n])...); j < inputs {
			t.Outputs, t.Scales = append(t.Outputs, rounded(y)...), append(t.Scales, p.reach[j], sizes[j])
		}
	}
	return t
}
