package lp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/lp/internal/revised"
)

// Interval is the closed set of numbers between two ends, which may be infinite.
type Interval struct{ From, To float64 }

// Sensitivity gives, for each cost and each bound, the values that it can take,
// with everything else unchanged, while the basis of Result stays optimal.
//
// Within the interval of a cost, X stays. Within that of a bound, Dual and
// ReducedCost stay, so Value moves at their rate. At a degenerate optimum another
// basis may carry these further. The bounds of a nonbasic equality move together.
type Sensitivity struct {
	// Result is the optimum that the intervals belong to.
	Result *Result
	// The intervals of the fields of Problem with the same names.
	C, Lower, Upper, RowLower, RowUpper []Interval
}

// Sensitivity solves the present problem, as [Solver.Solve] does, and returns the
// ranges of its costs and bounds. They are computed in float64, with one sparse
// solve for each row and column. It returns nil with any error.
func (s *Solver) Sensitivity(ctx context.Context) (*Sensitivity, error) {
	r, err := s.Solve(ctx)
	if err != nil {
		return nil, err
	}
	model, sense := s.sparseModel()
	var engine revised.Solver
	engine.Load(model, &revised.Control{Context: ctx, Poll: ctx.Err})
	basis := r.Basis.appendTo(nil)
	costs, values, err := engine.Ranges(basis)
	if errors.Is(err, revised.ErrStalled) {
		return nil, errs.Numerical("the optimal basis is singular in float64")
	} else if err != nil {
		return nil, err
	}
	n := len(r.X)
	cost, lower, upper := make([]Interval, n), make([]Interval, len(basis)), make([]Interval, len(basis))
	for j, c := range model.Cost {
		if cost[j] = (Interval{c - costs[j].Down, c + costs[j].Up}); sense < 0 {
			cost[j] = Interval{0 - cost[j].To, 0 - cost[j].From}
		}
	}
	x := slices.Clone(r.X)
	for i := range model.Rows.Lines() {
		x = append(x, sparse.Dot(model.Rows.Line(i), r.X))
	}
	for k, status := range basis {
		l, u, by := model.Lower[k], model.Upper[k], values[k]
		lower[k], upper[k] = Interval{math.Inf(-1), min(max(x[k], l), u)}, Interval{min(max(x[k], l), u), math.Inf(1)}
		switch {
		case status == sparse.Basic || status == sparse.Free:
		case l == u:
			lower[k] = Interval{l - by.Down, l + by.Up}
			upper[k] = lower[k]
		case status == sparse.AtLower:
			lower[k] = Interval{l - by.Down, min(l+by.Up, u)}
		default:
			upper[k] = Interval{max(u-by.Down, l), u + by.Up}
		}
	}
	return &Sensitivity{Result: r.Clone(), C: cost, Lower: lower[:n:n], Upper: upper[:n:n], RowLower: lower[n:], RowUpper: upper[n:]}, nil
}

// sparseModel returns the present problem as a minimisation, and its sense.
func (s *Solver) sparseModel() (*sparse.Model, float64) {
	if s.isSparse {
		return &s.sparse.model, s.sparse.sense
	}
	d, n, m := &s.data, s.data.cols(), new(sparse.Model)
	m.Columns.Reset()
	for j := range n {
		column := d.given.Column(j)
		m.Cost = append(m.Cost, d.sense*column[0])
		for i, a := range column[1:] {
			if a != 0 {
				m.Columns.Add(i, a)
			}
		}
		m.Columns.EndLine()
	}
	m.Rows.Transpose(&m.Columns, d.rows())
	m.Lower, m.Upper = slices.Concat(d.given.Lower[:n], d.given.Lower[n+1:]), slices.Concat(d.given.Upper[:n], d.given.Upper[n+1:])
	return m, d.sense
}
