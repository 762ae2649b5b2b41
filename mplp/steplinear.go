package mplp

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/lp"
)

// linearStepper solves a linear task by the simplex method, from the last basis.
type linearStepper struct {
	*convex
	// rows has those of problem, and domain those that only limit θ.
	rows, domain []linearRow
	on           []bool // by group
	problem      lp.Problem
	options      lp.Options
	solver       lp.Solver
	loaded       bool      // the solver has the problem
	theta        []float64 // that the rows' shifts are for
	pivots       int
}

// linearRow is a row of the task, joined with its opposite if it has one.
type linearRow struct {
	onTheta      []float64
	lower, upper float64
	group        int
	// shift is onTheta·θ, and size that of its terms.
	shift, size float64
}

func newLinearStepper(c *convex) (*linearStepper, error) {
	n := len(c.C)
	l := &linearStepper{
		convex: c, on: make([]bool, c.groups+1), theta: slices.Repeat([]float64{math.NaN()}, c.Rows.Cols-n),
		options: lp.Options{Engine: lp.DenseEngine, Lexicographic: c.groups == 0, Tolerance: c.Tolerance, Exact: c.Exact, MaxPivots: c.maxIterations},
	}
	a := input.Matrix{Cols: n}
	opposite := func(a, b float64) bool { return a == -b }
	for i, b := range c.B {
		given := c.Rows.Row(i)
		row := linearRow{onTheta: given[n:], lower: -inf, upper: b}
		if c.groups > 0 {
			row.group = c.group[i]
		}
		if !nonzero(given[:n]) {
			l.domain = append(l.domain, row)
			continue
		}
		k := len(l.rows) - 1
		for ; k >= 0; k-- {
			if other := &l.rows[k]; other.group == row.group && other.lower == -inf && -b <= other.upper &&
				slices.EqualFunc(other.onTheta, row.onTheta, opposite) && slices.EqualFunc(a.Row(k), given[:n], opposite) {
				other.lower = -b
				break
			}
		}
		if k < 0 {
			l.rows, a.Rows, a.Data = append(l.rows, row), a.Rows+1, append(a.Data, given[:n]...)
		}
	}
	l.on[0] = true
	l.problem = lp.Problem{C: slices.Clone(c.C), A: a, RowLower: make([]float64, a.Rows), RowUpper: make([]float64, a.Rows)}
	return l, l.solver.Reset(&l.problem, &l.options)
}

func (l *linearStepper) iterations() int         { return l.pivots }
func (l *linearStepper) reset()                  { l.loaded = false }
func (l *linearStepper) turn(group int, on bool) { l.on[group] = on }

var errOverflow = errs.Numerical("the predictions from θ overflow float64")

// step gives a θ that is infeasible by no more than the tolerance the optimiser for rows that are
// that much wider.
func (l *linearStepper) step(ctx context.Context, y, theta []float64) error {
	l.pivots = 0
	if err := l.move(theta); err != nil {
		return err
	}
	tolerance := l.Tolerance
	if l.Exact {
		tolerance = 0
	}
	for i := range l.domain {
		if row := &l.domain[i]; l.on[row.group] && row.shift-row.upper > tolerance*(row.size+math.Abs(row.upper)) {
			return ErrOutside
		}
	}
	r, err := l.within(ctx, 0)
	if tolerance > 0 && (errors.Is(err, ErrInfeasible) && l.borderline(r.Farkas) || errors.Is(err, ErrNumerical)) {
		r, err = l.within(ctx, tolerance)
	}
	switch {
	case err == nil:
		copy(y, r.X)
	case errors.Is(err, ErrInfeasible), errors.Is(err, ErrUnbounded) && l.Form.Rows > 0:
		return ErrOutside
	case errors.Is(err, ErrLimit) && l.maxIterations > 0:
		return errIterations
	}
	return err
}

// move brings the rows and the cost up to date for θ.
func (l *linearStepper) move(theta []float64) error {
	if slices.Equal(theta, l.theta) {
		return nil
	}
	n, finite := len(l.C), true
	for _, rows := range [...][]linearRow{l.rows, l.domain} {
		for i := range rows {
			row := &rows[i]
			row.shift, row.size = 0, 0
			for j, a := range row.onTheta {
				row.shift, row.size = row.shift+a*theta[j], row.size+math.Abs(a)*max(math.Abs(theta[j]), l.unit[n+j])
			}
			finite = finite && input.Finite(row.size)
		}
	}
	for j := 0; j < n && l.Form.Rows > 0; j++ {
		l.problem.C[j] = l.C[j] + floats.Dot(l.Form.Row(j)[n:], theta)
	}
	if copy(l.theta, theta); !finite || !input.AllFinite(l.problem.C) {
		l.theta[0] = math.NaN()
		return errOverflow
	}
	if l.Form.Rows > 0 && l.loaded {
		return l.solver.SetCost(l.problem.C)
	}
	return nil
}

// borderline reports whether a proof of infeasibility would fail for rows that are wider by the tolerance.
func (l *linearStepper) borderline(farkas []float64) bool {
	var gap, size float64
	for i, y := range farkas {
		row, bound := &l.rows[i], l.rows[i].upper
		if y > 0 {
			bound = row.lower
		}
		if y != 0 {
			gap, size = gap+y*(bound-row.shift), size+math.Abs(y)*(row.size+math.Abs(bound))
		}
	}
	return !(gap > l.Tolerance*size)
}

// within solves with each row widened by a share of its size.
func (l *linearStepper) within(ctx context.Context, allowance float64) (*lp.Result, error) {
	p := &l.problem
	for i := range l.rows {
		row, lower, upper := &l.rows[i], -inf, inf
		if l.on[row.group] {
			if upper = row.upper - row.shift + allowance*(row.size+math.Abs(row.upper)); row.lower > -inf {
				lower = row.lower - row.shift - allowance*(row.size+math.Abs(row.lower))
			}
		}
		if l.loaded && (lower != p.RowLower[i] || upper != p.RowUpper[i]) {
			l.loaded = l.solver.SetRowBounds(i, lower, upper) == nil
		}
		p.RowLower[i], p.RowUpper[i] = lower, upper
	}
	if !l.loaded {
		if err := l.solver.Reset(p, &l.options); err != nil {
			return nil, errOverflow
		}
		l.loaded = true
	}
	r, err := l.solver.Solve(ctx)
	if r != nil {
		l.pivots += r.Pivots
	}
	return r, err
}
