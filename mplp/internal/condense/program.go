package condense

import (
	"context"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/twofold"
)

// Program is a Model in floats: minimise C·y + ½z'·Form·z over the y with Rows·z ≤ B, where
// z is (y, θ). Form is empty if the cost has no square.
type Program struct {
	C, B       []float64
	Rows, Form input.Matrix
	// Shift is an affine function of θ, with its constant last, that the plants' offsets add
	// to a cost with squares. It is nil for other costs.
	Shift []float64
}

// Program condenses m, unless that is too large or overflows.
func (m *Model) Program() (*Program, error) {
	if err := m.CheckSize(); err != nil {
		return nil, err
	}
	p := &Program{C: m.LinearCost()}
	rows, width := Rows(Floats, m), len(p.C)+m.Parameters()
	p.Rows = flat(rows, width)
	for _, row := range rows {
		p.B = append(p.B, row[width])
	}
	if m.Quadratic() {
		if err := input.Size("the cost over the Horizon", float64(width), float64(width)); err != nil {
			return nil, err
		}
		form := Form(Floats, m)
		p.Form, p.Shift = flat(form[:width], width), form[width][len(p.C):]
		p.Shift[len(p.Shift)-1] /= 2
		for j, slope := range form[width][:len(p.C)] {
			p.C[j] += slope
		}
	}
	for _, v := range [...][]float64{p.C, p.B, p.Rows.Data, p.Form.Data, p.Shift} {
		if !input.AllFinite(v) {
			return nil, errs.Numerical("the powers of A overflow float64 within the Horizon")
		}
	}
	return p, nil
}

// Constraints condenses the hard limits of m alone, since the soft ones exclude nothing. An
// equality has one row, which is marked.
func (m *Model) Constraints() (p *Program, equality []bool, err error) {
	hard := *m
	hard.Parts = slices.DeleteFunc(slices.Clone(m.Parts), func(p Part) bool { return p.Kind != Hard })
	both, err := hard.Program()
	if err != nil {
		return nil, nil, err
	}
	p = &Program{C: both.C, Rows: input.Matrix{Cols: both.Rows.Cols}}
	next := 0
	for _, part := range hard.Parts {
		for k := range len(hard.occurrences(&part)) * part.Rows.Rows {
			p.Rows.Rows, p.Rows.Data, p.B = p.Rows.Rows+1, append(p.Rows.Data, both.Rows.Row(next)...), append(p.B, both.B[next])
			equality = append(equality, k%part.Rows.Rows >= part.Rows.Rows-part.Equalities)
			if next++; equality[len(equality)-1] {
				next++
			}
		}
	}
	return p, equality, nil
}

// CheckSize returns ErrLimit if the rows of m would not fit in a dense matrix.
func (m *Model) CheckSize() error {
	// Each step counts as a few rows, for the work of a horizon that has no limit on it.
	rows, cols := float64(m.Horizon)*float64(1+m.States/8), float64(m.Moves())*float64(m.Inputs)+float64(m.Parameters())
	if m.Lifted {
		cols += float64(m.Horizon) * float64(m.States)
	}
	for _, p := range m.Parts {
		steps := float64(len(p.Steps))
		if p.Steps == nil {
			steps = float64(p.Last-p.First) + 1
		}
		if p.IsLimit() {
			rows += steps * float64(p.Rows.Rows+p.Equalities)
		} else if p.Kind != Squared {
			rows, cols = rows+2*steps*float64(p.Rows.Rows), cols+steps*float64(p.terms())
		}
	}
	return input.Size("the problem over the Horizon", rows, cols)
}

// ExactRows returns Program.Rows without rounding, for the data as read gives it.
func (m *Model) ExactRows(read func([]float64) []*big.Rat) [][]*big.Rat {
	return withoutConstants(Rows(Rationals(context.Background(), read), m))
}

// ExactForm is ExactRows for Program.Form. Once ctx has ended, its entries mean nothing.
func (m *Model) ExactForm(ctx context.Context, read func([]float64) []*big.Rat) [][]*big.Rat {
	form := Form(Rationals(ctx, read), m)
	return withoutConstants(form[:len(form)-1])
}

// Precise returns m in twice the precision of float64, from the data as read gives it: the rows of
// [H F c] for a cost of ½y'·H·y + y'·(F·θ + c), and those of [A E b] for A·y + E·θ ≤ b.
func (m *Model) Precise(ctx context.Context, read func([]float64) []*big.Rat) (cost, rows [][]twofold.Number) {
	in, linear := Twofold(ctx, read), m.LinearCost()
	cost = Form(in, m)[:len(linear)]
	for j, row := range cost {
		row[len(row)-1] = row[len(row)-1].Add(twofold.Number{Hi: linear[j]})
	}
	return cost, Rows(in, m)
}

func withoutConstants(rows [][]*big.Rat) [][]*big.Rat {
	for i, row := range rows {
		rows[i] = row[: len(row)-1 : len(row)-1]
	}
	return rows
}
