package polyplot

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp"
)

// limitsOf returns the bounds that m puts on each output alone, and on each input.
func limitsOf(m *mplp.MPC) (outputs, inputs [][]float64, err error) {
	if m != nil && len(m.Modes) > 0 {
		// The outputs and the limits are the same in every mode.
		linear := *m
		linear.A, linear.B, linear.Modes, linear.SwitchCost = m.Modes[0].A, m.Modes[0].B, nil, 0
		m = &linear
	}
	_, c, err := m.ObserverModel()
	if err != nil {
		return nil, nil, err
	}
	// Signals and rows are compared as functions of (x, d, u).
	ny, known := c.Dims()
	states, nu := m.B.Dims()
	signals := input.NewMatrix(ny+nu, known+nu)
	for i := range ny {
		copy(signals.Row(i), c.RawRowView(i))
	}
	for i := range nu {
		signals.Row(ny + i)[known+i] = 1
	}
	bounds := make([][]float64, ny+nu)
	note := func(row []float64, bound float64) {
		for i := range bounds {
			if limit := bound / multiple(row, signals.Row(i)); drawableSize(limit) {
				bounds[i] = append(bounds[i], limit)
			}
		}
	}
	limits := slices.Clone(m.Limits)
	if a, b := m.X.Inequalities(); a != nil {
		limits = append(limits, mplp.Limit{State: a, Bound: b})
	}
	if a, b := m.U.Inequalities(); a != nil {
		limits = append(limits, mplp.Limit{Input: a, Bound: b})
	}
	for _, l := range limits {
		for i, bound := range l.Bound {
			note(slices.Concat(rowOf(l.State, i, states), rowOf(l.Disturbance, i, known-states), rowOf(l.Input, i, nu)), bound)
		}
	}
	a, b := m.Y.Inequalities()
	for k, bound := range b {
		row := a.RawRowView(k)
		if i := slices.IndexFunc(row, nonzero); i >= 0 && !slices.ContainsFunc(row[i+1:], nonzero) && drawableSize(bound/row[i]) {
			bounds[i] = append(bounds[i], bound/row[i])
		}
	}
	return bounds[:ny], bounds[ny:], nil
}

func nonzero(x float64) bool { return x != 0 }

// rowOf returns row i of a matrix, or zeros if that is nil.
func rowOf(m mat.Matrix, i, cols int) []float64 {
	if rows, _ := input.Dims(m); rows > 0 {
		return mat.Row(nil, i, m)
	}
	return make([]float64, cols)
}

// multiple returns the f for which row is f times signal, or NaN if there is none.
func multiple(row, signal []float64) float64 {
	first := slices.IndexFunc(signal, nonzero)
	if first < 0 {
		return math.NaN()
	}
	f := row[first] / signal[first]
	for j, a := range row {
		if math.Abs(a-f*signal[j]) > tol.Default*math.Abs(a) {
			return math.NaN()
		}
	}
	return f
}
