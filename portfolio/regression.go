package portfolio

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

// gram is the matrix X'X, which remembers the columns of X as its rows of features.
type gram struct {
	input.Matrix
	features input.Matrix
}

// NewRegression returns best-subset regression as a SparseQP: the least |y − Xβ|² with at most
// maxFeatures nonzero entries in β. That sum of squares is |y|² + 2·Value. There is no intercept, so
// centre y and the columns of x to have one.
//
// The result's D keeps a copy of x, from which the search tells features that are dependent from
// features that only nearly are, which give ErrNumerical. They count as dependent if a change in the
// last binary place of each makes them so. X'X alone loses any difference below about 1e-10.
func NewRegression(x mat.Matrix, y []float64, maxFeatures int) (*SparseQP, error) {
	data, err := input.Read("x", x, input.Any, input.Any)
	rows, n := data.Dims()
	if err = cmp.Or(err, input.Vector("y", y, rows), input.Count("maxFeatures", maxFeatures), input.Size("X'X", float64(n), float64(n))); err != nil {
		return nil, err
	}
	d, linear := gram{input.NewMatrix(n, n), input.NewMatrix(n, rows)}, make([]float64, n)
	spd.Transpose(d.features.Data, data.Data, rows, n)
	spd.Mul(d.Data, d.features.Data, data.Data, n, rows, n)
	for j := range linear {
		linear[j] = -spd.Dot(y, d.features.Row(j))
	}
	if err := cmp.Or(checkOverflow(d.Data...), checkOverflow(linear...)); err != nil {
		return nil, err
	}
	return &SparseQP{D: d, Linear: linear, MaxNonzero: maxFeatures}, nil
}
