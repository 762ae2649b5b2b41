package condense

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

// Next returns the state that follows the stage vector v.
func (m *Model) Next(plant *Dynamics, v []float64) []float64 {
	x, _, d, _, u := Split(m, v)
	next := make([]float64, m.States)
	for i := range next {
		next[i] = floats.Dot(plant.A.Row(i), x) + floats.Dot(plant.B.Row(i), u) + floats.Dot(m.Bd.Row(i), d) + input.OrZero(plant.Offset, i)
	}
	return next
}

// Apply returns the product of a with v.
func Apply(a input.Matrix, v []float64) []float64 {
	product := make([]float64, a.Rows)
	for i := range product {
		product[i] = floats.Dot(a.Row(i), v)
	}
	return product
}

// Value returns what a term costs at the stage vector v, or by how much v breaks a limit.
func (p *Part) Value(v []float64) (value float64) {
	signal := Apply(p.Signal, v)
	if p.Kind == Squared {
		return spd.Form(p.Rows.Data, signal)
	}
	for i, a := range Apply(p.Rows, signal) {
		switch {
		case p.Kind == OneNorm:
			value += math.Abs(a)
		case p.Kind == InfNorm:
			value = max(value, math.Abs(a))
		case i < p.Rows.Rows-p.Equalities:
			value = max(value, a-p.Bound[i])
		default:
			value = max(value, math.Abs(a-p.Bound[i]))
		}
	}
	return value
}

// SlackCost returns the cost of a slack.
func (m *Model) SlackCost(slack float64) float64 {
	if m.SoftSquared {
		return m.SoftWeight * slack * slack
	}
	return m.SoftWeight * slack
}

// OnInput reports whether p depends on the input of its step.
func (m *Model) OnInput(p *Part) bool {
	for i := range p.Signal.Rows {
		if nonzero(p.Signal.Row(i)[m.Parameters():]) {
			return true
		}
	}
	return false
}
