package condense

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
)

// A search over modes can't condense, since it doesn't know the plant of each step. Its model is lifted: the
// states x_1..x_N are variables, after the slack, and nothing ties them together until a mode's rows do.

// StateColumn returns the first variable of x_k in a lifted model, for k from 1.
func (m *Model) StateColumn(k int) int { return m.Moves()*m.Inputs + m.Slacks() + (k-1)*m.States }

// columnsAt returns the column of (variables, θ) of each entry of v_k in a lifted model, or -1 for u_N.
func (m *Model) columnsAt(k, variables int) (columns []int) {
	add := func(first, count int) {
		for j := range count {
			columns = append(columns, first+j)
		}
	}
	if k == 0 {
		add(variables, m.Parameters())
	} else {
		add(m.StateColumn(k), m.States)
		add(variables+m.States, m.References+m.Disturbances)
		add(m.Move(k-1)*m.Inputs, m.Previous)
	}
	if k == m.Horizon {
		return append(columns, slices.Repeat([]int{-1}, m.Inputs)...)
	}
	add(m.Move(k)*m.Inputs, m.Inputs)
	return columns
}

// liftedForm is Form for a lifted model.
func (s *sweep[T]) liftedForm() [][]T {
	side := s.variables + s.Parameters() + 1
	terms := map[[2]int][]T{}
	for k := range s.Horizon + 1 {
		columns := s.columnsAt(k, s.variables)
		for _, q := range s.squares {
			for a := 0; a < len(q.support) && q.AppliesAt(k); a++ {
				for b, j := range q.support {
					at := [2]int{columns[q.support[a]], columns[j]}
					terms[at] = append(terms[at], q.hessian[min(a, b)][max(a, b)])
				}
			}
		}
	}
	form := make([][]T, side)
	for i := range form {
		form[i] = s.zeros(side)
	}
	for at, list := range terms {
		form[at[0]][at[1]] = s.total(sums[T]{list})[0]
	}
	return form
}

// ModeRows returns the rows that put a lifted model in a mode at step k, as Rows does. The first of them, as many as
// where, say where the mode may be used.
func (m *Model) ModeRows(k int, mode *Mode, variables int) (rows [][]float64, where int) {
	columns, width := m.columnsAt(k, variables), variables+m.Parameters()
	add := func(x, d, u []float64, next int, bound float64, equality bool) {
		row := append(make([]float64, width), bound)
		for j, a := range slices.Concat(x, make([]float64, m.References), d, make([]float64, m.Previous), u) {
			row[columns[j]] += a
		}
		if next >= 0 {
			row[m.StateColumn(k+1)+next] = -1
		}
		if rows = append(rows, row); equality {
			rows = append(rows, floats.ScaleTo(make([]float64, len(row)), -1, row))
		}
	}
	for i, bound := range mode.Bound {
		add(mode.Where.Row(i)[:m.States], make([]float64, m.Disturbances), mode.Where.Row(i)[m.States:], -1, bound, i >= len(mode.Bound)-mode.Equalities)
	}
	where = len(rows)
	for i := range m.States {
		add(mode.A.Row(i), m.Bd.Row(i), mode.B.Row(i), i, 0-input.OrZero(mode.Offset, i), true)
	}
	return rows, where
}

// AnyStep returns a lifted model of one step that stands for each step of m after the first. It has no cost, and the
// hard limits that hold at all of those steps.
func (m *Model) AnyStep() *Model {
	step := *m
	step.Horizon, step.Starts, step.Parts = 1, nil, nil
	for _, p := range m.Parts {
		last := m.Horizon
		if m.OnInput(&p) {
			last--
		}
		always := p.Kind == Hard
		for k := 1; k <= last && always; k++ {
			always = p.AppliesAt(k)
		}
		if p.Steps, p.First, p.Last = nil, 0, 1+last-m.Horizon; always {
			step.Parts = append(step.Parts, p)
		}
	}
	return &step
}
