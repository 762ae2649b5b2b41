package polytope

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
)

// The maps in this file are given in floats, so their results are not exact sets.

// Translate returns the x + offset for x in p. The result is not exact.
func (p *H) Translate(offset []float64) (*H, error) {
	if err := checkVector(p, "offset", offset); err != nil {
		return nil, err
	}
	return p.mapRows(p.Dim(), func(a []float64, b float64) ([]float64, float64) { return a, plusDot(b, a, offset) })
}

// Translate returns the x + offset for x in v. The result is not exact.
func (v *V) Translate(offset []float64) (*V, error) {
	if err := checkVector(v, "offset", offset); err != nil {
		return nil, err
	}
	return v.mapRows(v.Dim(), func(of kind, x []float64) []float64 {
		if of != point {
			return x
		}
		return floats.AddTo(make([]float64, len(x)), x, offset)
	})
}

// Scale returns the factor·x for x in p. The factor may be negative but not zero, as the result would
// then depend on whether p is empty. The result is not exact.
func (p *H) Scale(factor float64) (*H, error) {
	if err := checkFactor(p, factor); err != nil {
		return nil, err
	}
	if factor == 0 {
		return nil, errs.Invalid("factor is 0")
	}
	return p.mapRows(p.Dim(), func(a []float64, b float64) ([]float64, float64) {
		return scaled(math.Copysign(1, factor), a), math.Abs(factor) * b
	})
}

// Scale returns the factor·x for x in v. The result is not exact.
func (v *V) Scale(factor float64) (*V, error) {
	if err := checkFactor(v, factor); err != nil {
		return nil, err
	}
	return v.mapRows(v.Dim(), func(_ kind, x []float64) []float64 { return scaled(factor, x) })
}

// Preimage returns the x for which m·x + offset is in p. A nil offset is zero. The result is not exact.
func (p *H) Preimage(m mat.Matrix, offset []float64) (*H, error) {
	if err := checkSets(p); err != nil {
		return nil, err
	}
	matrix, offset, err := readMap(m, offset, p.Dim(), input.Any)
	if err != nil {
		return nil, err
	}
	columns := make([][]float64, matrix.Cols)
	for j := range columns {
		columns[j] = mat.Col(nil, j, matrix)
	}
	return p.mapRows(matrix.Cols, func(a []float64, b float64) (row []float64, _ float64) {
		for _, column := range columns {
			row = append(row, plusDot(0, a, column))
		}
		return row, 0 - plusDot(-b, a, offset)
	})
}

// Image returns the m·x + offset for x in v, with a generator for each of v's that is not sent to a zero
// direction. A nil offset is zero. The result is not exact.
func (v *V) Image(m mat.Matrix, offset []float64) (*V, error) {
	if err := checkSets(v); err != nil {
		return nil, err
	}
	matrix, offset, err := readMap(m, offset, input.Any, v.Dim())
	if err != nil {
		return nil, err
	}
	return v.mapRows(matrix.Rows, func(of kind, x []float64) []float64 {
		y := make([]float64, matrix.Rows)
		if of == point {
			copy(y, offset)
		}
		for i := range y {
			y[i] = plusDot(y[i], matrix.Row(i), x)
		}
		return y
	})
}

// Slice returns the part of p where the given coordinates have the given values, in the other coordinates,
// of which there must be one. The result is not exact.
func (p *H) Slice(coordinates []int, values []float64) (*H, error) {
	if err := checkSets(p); err != nil {
		return nil, err
	}
	if err := input.Vector("values", values, len(coordinates)); err != nil {
		return nil, err
	}
	n := p.Dim()
	at := make([]float64, n)
	for k, j := range coordinates {
		if j < 0 || j >= n || slices.Index(coordinates, j) < k {
			return nil, errs.Invalid("coordinates[%d] is %d, which is repeated or not below %d", k, j, n)
		}
		at[j] = values[k]
	}
	if len(coordinates) == n {
		return nil, errs.Invalid("coordinates has all %d, and leaves none", n)
	}
	return p.mapRows(n-len(coordinates), func(a []float64, b float64) (row []float64, _ float64) {
		for j, x := range a {
			if !slices.Contains(coordinates, j) {
				row = append(row, x)
			}
		}
		return row, 0 - plusDot(-b, a, at)
	})
}

func (p *H) mapRows(dim int, f func(a []float64, b float64) ([]float64, float64)) (*H, error) {
	if err := input.Size("the result", float64(len(p.system.B)), float64(dim)); err != nil {
		return nil, err
	}
	r := wholeSpace(dim)
	r.system.Equalities = p.NumEqualities()
	for i := range p.system.B {
		r.appendRow(f(p.row(i)))
	}
	return r.finite()
}

func (v *V) mapRows(dim int, f func(of kind, x []float64) []float64) (*V, error) {
	if err := input.Size("the result", float64(v.rows.Rows), float64(dim)); err != nil {
		return nil, err
	}
	r := blankV(dim, false)
	for k := range v.rows.Rows {
		if y := f(v.kindOf(k), v.rows.Row(k)); k < v.points || floats.Norm(y, 1) != 0 {
			r.appendRow(v.kindOf(k), y)
		}
	}
	return r.finite()
}

// plusDot returns c + a·x, with 0 for a result that is nothing but rounding error. Left in, such noise
// would pass for a coefficient in other units.
func plusDot(c float64, a, x []float64) float64 {
	sum, size := hrep.Dot(a, x)
	if sum += c; math.Abs(sum) <= tol.Noise*size && input.Finite(size) {
		return 0
	}
	return sum
}

func scaled(factor float64, x []float64) []float64 {
	y := make([]float64, len(x))
	floats.AddScaled(y, factor, x)
	return y
}

func checkVector(s Set, name string, x []float64) error {
	if err := checkSets(s); err != nil {
		return err
	}
	return input.Vector(name, x, s.Dim())
}

func checkFactor(s Set, factor float64) error {
	if !input.Finite(factor) {
		return errs.Invalid("factor is %v", factor)
	}
	return checkSets(s)
}

func readMap(m mat.Matrix, offset []float64, rows, cols int) (input.Matrix, []float64, error) {
	matrix, err := input.Read("m", m, rows, cols)
	if err != nil {
		return matrix, nil, err
	}
	if offset == nil {
		offset = make([]float64, matrix.Rows)
	}
	return matrix, offset, input.Vector("offset", offset, matrix.Rows)
}
