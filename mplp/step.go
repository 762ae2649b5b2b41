package mplp

import (
	"context"
	"math"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/activeset"
)

// convex is a task that is to be solved for one θ after another.
type convex struct {
	*task
	stepSettings
	// unit is a natural size for each entry of (y, θ). A row's tolerance is relative to that at least.
	unit []float64
	// group has a number up to groups for each row, if groups is positive. The rows of a group above zero
	// count only while that is turned on.
	group  []int
	groups int
}

// convexStepper is the stepper of a convex task.
type convexStepper interface {
	stepper
	turn(group int, on bool)
}

// units returns, for each entry of (y, θ), the least change that by itself uses up the bound of a row, or zero.
func (t *task) units() []float64 {
	units := make([]float64, t.Rows.Cols)
	for i, b := range t.B {
		for j, a := range t.Rows.Row(i) {
			if unit := math.Abs(b / a); unit > 0 && input.Finite(unit) && (units[j] == 0 || unit < units[j]) {
				units[j] = unit
			}
		}
	}
	return units
}

// source returns a quadratic task as its floats have it.
func (t *task) source() (s activeset.Source) {
	for j, c := range t.C {
		s.Cost = append(s.Cost, twofold.Of(append(t.Form.Row(j), c)))
	}
	for i, b := range t.B {
		s.Rows = append(s.Rows, twofold.Of(append(t.Rows.Row(i), b)))
	}
	if t.Semidefinite {
		s.Flat = tol.WeightRank
	}
	return s
}

// stepper returns the solver that suits c. source gives c in more than float64, if it is quadratic.
func (c *convex) stepper(ctx context.Context, source func() activeset.Source) (convexStepper, error) {
	if c.Form.Rows == 0 || c.Linear {
		return newLinearStepper(c)
	}
	if err := input.Size("the factors of the cost", 2*float64(c.Rows.Cols), 4*float64(c.Rows.Cols)+2*float64(len(c.B))); err != nil {
		return nil, err
	}
	s := source()
	s.Unit, s.Group = c.unit, c.group
	program, err := activeset.Prepare(ctx, s)
	if err != nil {
		return nil, err
	}
	return newQuadraticStepper(c, program), nil
}
