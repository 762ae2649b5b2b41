package hrep

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// Chebyshev returns a largest ball in the body, whose hull is h. If balls of
// every size fit, it returns h.Point, +Inf and errs.ErrUnbounded.
func (b *Body) Chebyshev(h *Hull) (center []float64, radius float64, err error) {
	if len(h.Rows) > 0 {
		return h.Point, 0, nil
	}
	// The unknowns are the centre, relative to h.Point, and the radius.
	rows, n := b.system.A.Dims()
	lifted := System{A: input.NewMatrix(rows, n+1), B: make([]float64, rows)}
	for i := range rows {
		row := b.system.A.Row(i)
		copy(lifted.A.Row(i), row)
		lifted.A.Row(i)[n], lifted.B[i] = floats.Norm(row, 2), b.system.B[i]-floats.Dot(row, h.Point)
	}
	solver, err := b.job.solver(lifted)
	if err != nil {
		return nil, 0, err
	}
	r, err := b.job.maximize(solver, append(make([]float64, n), 1))
	switch {
	case err != nil:
		return nil, 0, err
	case r.Ray != nil:
		return h.Point, r.Value, errs.ErrUnbounded
	}
	center = slices.Clone(r.X[:n])
	floats.Add(center, h.Point)
	return center, r.Value, nil
}
