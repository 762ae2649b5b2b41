package mplp

import (
	"context"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

func given(m mat.Matrix) bool {
	rows, _ := input.Dims(m)
	return rows > 0
}

func nonzero(v []float64) bool { return slices.ContainsFunc(v, func(x float64) bool { return x != 0 }) }

// readForm checks H, F and Y, and joins them in the task's Form.
func (t *task) readForm(p *Problem) error {
	if t.Linear = !given(p.H); t.Linear && given(p.Y) {
		return errs.Invalid("Y is given, but H is nil")
	}
	if t.Linear && !given(p.F) {
		return nil
	}
	n, width := len(t.C), t.Rows.Cols
	if err := input.Size("the cost", float64(width), float64(width)); err != nil {
		return err
	}
	form := input.NewMatrix(width, width)
	place := func(m input.Matrix, row, col int) {
		for i := range m.Rows {
			for j, a := range m.Row(i) {
				form.Row(row + i)[col+j], form.Row(col + j)[row+i] = a, a
			}
		}
	}
	if given(p.F) {
		f, err := input.Read("F", p.F, n, width-n)
		if err != nil || t.Linear && !nonzero(f.Data) {
			return err
		}
		place(f, 0, n)
	}
	if given(p.H) {
		h, err := spd.ReadDefinite("H", p.H, n)
		if err != nil {
			return err
		}
		place(h.Matrix, 0, 0)
	}
	if given(p.Y) {
		y, err := readSymmetric("Y", p.Y, width-n)
		if err != nil {
			return err
		}
		place(y, n, n)
	}
	if t.Form = form; t.costOnly() {
		return input.Size("the dual problem", float64(len(t.B)+2*n), float64(t.layout.own+width-n))
	}
	return nil
}

func readSymmetric(name string, a mat.Matrix, n int) (input.Matrix, error) {
	m, err := input.Read(name, a, n, n)
	if err != nil {
		return m, err
	}
	for i := range n {
		for j := range i {
			size := math.Abs(m.At(i, j)) + math.Sqrt(math.Abs(m.At(i, i)))*math.Sqrt(math.Abs(m.At(j, j)))
			if math.Abs(m.At(i, j)-m.At(j, i)) > tol.WeightAsymmetry*size {
				return m, errs.Invalid("%s is not symmetric: [%d,%d] is %v and [%d,%d] is %v", name, i, j, m.At(i, j), j, i, m.At(j, i))
			}
		}
	}
	spd.Symmetrize(m.Data, n)
	return m, nil
}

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
