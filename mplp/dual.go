package mplp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// costOnly reports whether the task is a linear program with the parameter in its cost
// and its domain, and in no other row (Jones 2005, (7.1)).
func (t *task) costOnly() bool {
	if t.Form.Rows == 0 || !t.Linear {
		return false
	}
	for i, o := range t.layout.origins {
		if o.constraint < t.layout.own && nonzero(t.Rows.Row(i)[len(t.C):]) {
			return false
		}
	}
	return true
}

// dual is the dual of such a task, which has the parameter in its right-hand side:
//
//	minimise B·λ  subject to  A'·λ = -(C + F·θ),  λ ≥ 0 on inequalities,  θ in the domain.
//
// Its first rows are two for each entry of y, then one for each bounded λ, then the domain.
type dual struct {
	program *partition.Program
	task    *task
	// For each λ, rows has the task's row, and bounds the dual's row for λ ≥ 0, or -1.
	rows, bounds []int32
}

func (t *task) dual() *dual {
	n, origins := len(t.C), t.layout.origins
	d := &dual{task: t}
	for i, o := range origins {
		if o.constraint < t.layout.own && o.sign > 0 {
			d.rows = append(d.rows, int32(i))
		}
	}
	m := max(len(d.rows), 1) // a program needs a variable
	width := m + t.Rows.Cols - n
	d.program = &partition.Program{C: make([]float64, m), Rows: input.Matrix{Cols: width}}
	var l layout
	for j, c := range t.C {
		row := append(make([]float64, m), t.Form.Row(j)[n:]...)
		for k, i := range d.rows {
			row[k] = t.Rows.At(int(i), j)
		}
		l.add(d.program, row, 0-c, true)
	}
	for k, i := range d.rows {
		d.program.C[k], d.bounds = t.B[i], append(d.bounds, -1)
		if int(i)+1 == len(origins) || origins[i+1].sign > 0 {
			row := make([]float64, width)
			row[k], d.bounds[k] = -1, int32(len(d.program.B))
			l.add(d.program, row, 0, false)
		}
	}
	for i, o := range origins {
		if o.constraint >= t.layout.own {
			l.add(d.program, append(make([]float64, m), t.Rows.Row(i)[n:]...), t.B[i], false)
		}
	}
	return d
}

// solve returns the task's partition, by way of the dual's.
func (d *dual) solve(ctx context.Context, s partition.Settings) (*partition.Partition, error) {
	if out, err := d.check(ctx, s); err != nil {
		return out, err
	}
	out, err := partition.Solve(ctx, d.program, s)
	for i, r := range out.Regions {
		out.Regions[i] = d.primal(r)
	}
	return out, d.verdict(out, err)
}

// check returns ErrInfeasible and its proof if the task has no feasible point, which
// the dual's infeasibility would hide.
func (d *dual) check(ctx context.Context, s partition.Settings) (*partition.Partition, error) {
	out, t := new(partition.Partition), d.task
	r, err := lp.Solve(ctx, &lp.Problem{C: make([]float64, t.Rows.Cols), A: t.Rows, RowUpper: t.B}, &lp.Options{Tolerance: s.Tolerance, Exact: s.Exact})
	if errors.Is(err, lp.ErrInfeasible) {
		for _, y := range r.Farkas {
			out.Farkas = append(out.Farkas, max(-y, 0))
		}
	}
	return out, err
}

// verdict turns the error of the dual of a feasible task, and its proof, into the task's.
func (d *dual) verdict(out *partition.Partition, err error) error {
	if out.Ray = nil; errors.Is(err, ErrInfeasible) {
		for j := range d.task.C {
			out.Ray = append(out.Ray, out.Farkas[2*j+1]-out.Farkas[2*j])
		}
		out.Farkas = nil
	}
	return primalError(err)
}

// primalError is verdict without the proof.
func primalError(err error) error {
	switch {
	case errors.Is(err, ErrInfeasible):
		return fmt.Errorf("%w: the cost has no lower bound for any parameter", ErrUnbounded)
	case errors.Is(err, ErrUnbounded):
		return fmt.Errorf("%w: the constraints are feasible only within the tolerance", ErrNumerical)
	}
	return err
}

// primal returns the task's region for one of the dual. They have the same facets. The
// dual's multipliers are the optimiser, and its optimiser is the multipliers.
func (d *dual) primal(r partition.Region) partition.Region {
	t := d.task
	n, dim := len(t.C), t.Rows.Cols-len(t.C)
	from, width := r, dim+1
	r.Law, r.Steepness = make([]float64, (n+1)*width), 1
	cost := r.Law[n*width:]
	for b, row := range from.Basis {
		if j := int(row / 2); j < n {
			y := from.Dual[b] * float64(2*(row%2)-1)
			r.Law[j*width+dim] += y
			floats.AddScaled(cost[:dim], y, t.Form.Row(j)[n:])
			cost[dim] += y * t.C[j]
		}
	}
	r.Basis, r.Dual, r.DualGain = make([]int32, 0, n), make([]float64, 0, n), make([]float64, 0, n*dim)
	for k, i := range d.rows {
		if _, zero := slices.BinarySearch(from.Basis, d.bounds[k]); !zero {
			function := from.Law[k*width:][:width]
			r.Basis, r.Dual, r.DualGain = append(r.Basis, i), append(r.Dual, function[dim]), append(r.DualGain, function[:dim]...)
		}
	}
	return r
}
