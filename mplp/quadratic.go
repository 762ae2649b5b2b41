package mplp

import (
	"math"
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
		h, err := spd.Read("H", p.H, n)
		if err != nil {
			return err
		}
		place(h.Matrix, 0, 0)
		t.Semidefinite = !h.Definite()
	}
	if given(p.Y) {
		y, err := readSymmetric("Y", p.Y, width-n)
		if err != nil {
			return err
		}
		place(y, n, n)
	}
	if t.Form = form; t.Semidefinite {
		// Restoring the rank takes cubic time, so the engine's cap on the size comes first.
		if t.TooLarge() == nil {
			t.RestoreRank()
		}
	} else if t.costOnly() {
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
