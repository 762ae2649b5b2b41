package mplp

import (
	"context"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

// readQuadratic checks and copies the weights of a quadratic cost.
func (p *plant) readQuadratic(m *MPC) error {
	q, err := spd.Read("Q", m.Q, p.states)
	if err != nil {
		return err
	}
	r, err := spd.ReadDefinite("R", m.R, p.inputs)
	if err != nil {
		return err
	}
	qf := q
	if given(m.QF) {
		qf, err = spd.Read("QF", m.QF, p.states)
	}
	p.stage, p.input, p.terminal = q.Matrix, r.Matrix, qf.Matrix
	return err
}

// setForm gives the task the plant's quadratic cost.
func (p *plant) setForm(t *task) error {
	width := t.Rows.Cols
	if err := input.Size("the cost over the Horizon", float64(width), float64(width)); err != nil {
		return err
	}
	t.Form = input.Matrix{Rows: width, Cols: width, Data: slices.Concat(condenseCost(inFloats, p)...)}
	if !input.AllFinite(t.Form.Data) {
		return errs.Numerical("the powers of A overflow float64 within the Horizon")
	}
	t.ExactForm = func(ctx context.Context, read func([]float64) []*big.Rat) [][]*big.Rat {
		in := inRationals
		in.convert, in.dot = read, func(a, b []*big.Rat) *big.Rat {
			if ctx.Err() != nil {
				return new(big.Rat)
			}
			return inRationals.dot(a, b)
		}
		return condenseCost(in, p)
	}
	return nil
}

// condenseCost returns the Hessian of a quadratic cost by the inputs and x_0.
//
// With P_N = QF and P_k = Q + A'·P_{k+1}·A, the cost of coasting from x_k, its block for
// u_k and an earlier u_j is 2B'·P_{k+1}·A^(k-j)·B.
func condenseCost[T float64 | *big.Rat](in arithmetic[T], p *plant) [][]T {
	// Matrices are lists of columns, and times returns a'·b.
	times := func(a, b [][]T) [][]T {
		product := make([][]T, len(b))
		for j := range b {
			for i := range a {
				product[j] = append(product[j], in.dot(a[i], b[j]))
			}
		}
		return product
	}
	ones, twos := in.convert([]float64{1, 1}), in.convert([]float64{2, 2})
	a, b, q, r := in.columns(p.a), in.columns(p.b), in.columns(p.stage), in.columns(p.input)
	n, zero := p.horizon*p.inputs, in.convert([]float64{0})[0]
	form := make([][]T, n+p.states)
	for i := range form {
		form[i] = make([]T, len(form))
	}
	// place enters twice a block plus weight, which may be nil, and its mirror image.
	place := func(block, weight [][]T, row, col int) {
		for j := range block {
			for i, x := range block[j] {
				terms := []T{x, zero}
				if weight != nil {
					terms[1] = weight[j][i]
				}
				form[row+i][col+j] = in.dot(terms, twos)
				form[col+j][row+i] = form[row+i][col+j]
			}
		}
	}
	coasting := in.columns(p.terminal)
	for k := p.horizon - 1; k >= 0; k-- {
		carried, weight := times(coasting, b), r
		for j := k; j >= 0; j-- {
			place(times(b, carried), weight, j*p.inputs, k*p.inputs)
			carried, weight = times(a, carried), nil
		}
		place(carried, nil, n, k*p.inputs)
		coasting = times(a, times(coasting, a))
		for j := 0; j < len(q) && k > 0; j++ {
			for i := range j + 1 {
				coasting[j][i] = in.dot([]T{coasting[j][i], q[j][i]}, ones)
				coasting[i][j] = coasting[j][i]
			}
		}
	}
	place(coasting, nil, n, n)
	return form
}
