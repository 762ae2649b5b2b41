package esp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// cross is the adjacency oracle (Jones 2005, Algorithm 4.2 with LP (5.1)). It returns a basis of the piece beyond the
// ridge whose rows are in w.tight, at the given places of w.varying.
// The LP has only the rows of the ridge's equality set, and the dual simplex method
// starts it from the basis of this piece, so without ties it takes one pivot.
func (w *walker) cross(group []int) ([]int32, error) {
	w.crossings++
	size := len(w.basis)
	w.tight = append(w.tight, w.idle...)
	// The two costs come first. The last column has the slacks one step beyond the ridge.
	w.tableau = kernel.Grow(w.tableau, (2+len(w.tight))*(size+1))
	t := input.Matrix{Rows: 2 + len(w.tight), Cols: size + 1, Data: w.tableau}
	clear(t.Data)
	copy(t.Row(0), w.costs[:size])
	copy(t.Row(1), w.costs[size:])
	for r, i := range w.tight {
		w.express(t.Row(2 + r)[:size], w.A.Row(int(i))[w.Dim:], -1, 1)
	}
	var step float64
	for r, k := range group {
		t.Row(2 + r)[size], step = -w.sizes[k], max(step, w.sizes[k])
	}
	basis := slices.Clone(w.basis)
	w.factors, w.row = kernel.Grow(w.factors, t.Rows), kernel.Grow(w.row, size+1)
	for range 64 + 16*t.Rows {
		r, worst := -1, 0.0
		for i := 2; i < t.Rows; i++ {
			if v := t.At(i, size); v < -w.Zero*step {
				if v /= 1 + standard.Magnitude(t.Row(i)[:size]); v < worst {
					r, worst = i, v
				}
			}
		}
		if r < 0 {
			return basis, nil
		}
		s := w.entering(t.Row(r)[:size], t.Row(0), t.Row(1))
		if s < 0 {
			break
		}
		w.pivots++
		if basis[s], w.tight[r-2] = w.tight[r-2], basis[s]; t.Rows == 3 {
			return basis, nil
		}
		inverse := 1 / t.At(r, s)
		floats.ScaleTo(w.row, inverse, t.Row(r))
		w.row[s] = -inverse
		for i := range t.Rows {
			w.factors[i], t.Row(i)[s] = t.At(i, s), 0
		}
		w.factors[r] = 1
		clear(t.Row(r))
		kernel.SubOuter(t.Data, t.Cols, w.factors, w.row)
		step = max(step, math.Abs(w.row[size]))
	}
	return nil, errs.Numerical("no facet was found beyond a ridge")
}

// entering is the dual ratio test for a row, on the first cost and among ties on the second. It returns -1 if
// no slack of the basis raises the row.
func (w *walker) entering(row, first, second []float64) int {
	size := standard.Magnitude(row)
	zero, ratio := w.entry*(1+size), math.Inf(1)
	// The multipliers of the first cost add up to 1. Their error sets the longest step that counts as the least.
	for j, a := range row {
		if a > zero {
			ratio = min(ratio, (max(first[j], 0)+w.entry)/a)
		}
	}
	s, least := -1, math.Inf(1)
	for j, a := range row {
		if a > zero && first[j] <= ratio*a && second[j] < least*a {
			s, least = j, second[j]/a
		}
	}
	return s
}
