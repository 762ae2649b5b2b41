// Package input validates and copies what callers pass in. Every error wraps
// errs.ErrInvalid, or errs.ErrLimit for sheer size, and names the field.
package input

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
)

// MaxEntries caps the size of a dense matrix that the library builds.
const MaxEntries = 1 << 25

// Context rejects a nil context and reports one that has already ended.
func Context(ctx context.Context) error {
	if ctx == nil {
		return errs.Invalid("ctx is nil")
	}
	return ctx.Err()
}

// Tolerance returns the tolerance that an Options.Tolerance of t stands for.
func Tolerance(t float64) (float64, error) {
	if t == 0 {
		return tol.Default, nil
	}
	if !(t > 0 && t <= tol.Max) {
		return 0, errs.Invalid("Options.Tolerance is %v, want 0 to %v", t, tol.Max)
	}
	return t, nil
}

// Count rejects a negative n.
func Count(name string, n int) error {
	if n < 0 {
		return errs.Invalid("%s is %d, want at least 0", name, n)
	}
	return nil
}

// Size rejects a dense matrix of more than MaxEntries entries.
func Size(name string, rows, cols float64) error {
	if max(rows, 1)*max(cols, 1) > MaxEntries {
		return errs.Limit("%s is %.0f×%.0f, more than %d entries", name, rows, cols, MaxEntries)
	}
	return nil
}

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// AllFinite reports whether every entry of v is finite.
func AllFinite(v []float64) bool {
	for _, x := range v {
		if !Finite(x) {
			return false
		}
	}
	return true
}

// Length checks that v has n entries.
func Length(name string, v []float64, n int) error {
	if len(v) != n {
		return errs.Invalid("%s has length %d, want %d", name, len(v), n)
	}
	return nil
}

// Vector checks that v has n entries, all finite.
func Vector(name string, v []float64, n int) error {
	if err := Length(name, v, n); err != nil {
		return err
	}
	for i, x := range v {
		if !Finite(x) {
			return errs.Invalid("%s[%d] is %v", name, i, x)
		}
	}
	return nil
}

// Bounds checks that v is nil or has n entries, each finite or equal to none,
// the infinity that stands for no bound.
func Bounds(name string, v []float64, n int, none float64) error {
	if v == nil {
		return nil
	}
	if err := Length(name, v, n); err != nil {
		return err
	}
	for i, x := range v {
		if !Finite(x) && x != none {
			return errs.Invalid("%s[%d] is %v", name, i, x)
		}
	}
	return nil
}

// Dims returns the shape of a, which is 0×0 if a is nil or wraps a nil pointer.
func Dims(a mat.Matrix) (rows, cols int) {
	if a == nil {
		return 0, 0
	}
	defer func() {
		if recover() != nil {
			rows, cols = 0, 0
		}
	}()
	rows, cols = a.Dims()
	return max(rows, 0), max(cols, 0)
}

// Matrix is a dense row-major matrix that, unlike mat.Dense, may have no rows.
type Matrix struct {
	Rows, Cols int
	Data       []float64
}

// NewMatrix returns a zero matrix.
func NewMatrix(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}
}

// Row returns row i, sharing storage.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Cols : (i+1)*m.Cols : (i+1)*m.Cols] }

// Dims implements mat.Matrix.
func (m Matrix) Dims() (rows, cols int) { return m.Rows, m.Cols }

// At implements mat.Matrix.
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Cols+j] }

// T implements mat.Matrix.
func (m Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Dense returns a copy of m, or nil if m has no entries.
func (m Matrix) Dense() *mat.Dense {
	if len(m.Data) == 0 {
		return nil
	}
	return mat.NewDense(m.Rows, m.Cols, append([]float64(nil), m.Data...))
}

// Any stands for a number of rows or columns that Read should not check.
const Any = -1

// Read copies a, which must be finite and have the given shape. A nil matrix
// passes only where rows is 0.
func Read(name string, a mat.Matrix, rows, cols int) (Matrix, error) {
	r, c := Dims(a)
	switch {
	case r == 0 && rows == 0 && (cols != Any || c > 0):
		return Matrix{Cols: max(c, cols)}, nil
	case r == 0 || c == 0:
		return Matrix{}, errs.Invalid("%s is nil or empty", name)
	case rows != Any && r != rows:
		return Matrix{}, errs.Invalid("%s has %d rows, want %d", name, r, rows)
	case cols != Any && c != cols:
		return Matrix{}, errs.Invalid("%s has %d columns, want %d", name, c, cols)
	}
	if err := Size(name, float64(r), float64(c)); err != nil {
		return Matrix{}, err
	}
	m := NewMatrix(r, c)
	for i := range r {
		for j := range c {
			x := a.At(i, j)
			if !Finite(x) {
				return Matrix{}, errs.Invalid("%s[%d,%d] is %v", name, i, j, x)
			}
			m.Data[i*c+j] = x
		}
	}
	return m, nil
}

// OrZero returns v[i], or 0 if v was left nil.
func OrZero[T ~int64 | ~float64](v []T, i int) T {
	if v == nil {
		return 0
	}
	return v[i]
}
