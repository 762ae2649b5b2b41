package lp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparse"
)

// Triplet is an entry of a matrix.
type Triplet struct {
	Row, Col int
	Value    float64
}

// SparseMatrix is a matrix that stores only its nonzeros. It is immutable and safe
// for concurrent use. The zero value has no rows and no columns.
type SparseMatrix struct {
	cols int
	rows sparse.Matrix // each in ascending order
}

var (
	_ mat.Matrix         = (*SparseMatrix)(nil)
	_ mat.NonZeroDoer    = (*SparseMatrix)(nil)
	_ mat.RowNonZeroDoer = (*SparseMatrix)(nil)
)

// NewSparseMatrix returns the matrix with the given entries, which may come in any
// order. Entries for the same place are added up. It takes linear time.
//
// More than 2²⁴ rows or columns, or 2²⁶ entries, give ErrLimit.
func NewSparseMatrix(rows, cols int, entries []Triplet) (*SparseMatrix, error) {
	if rows < 0 || cols < 0 {
		return nil, errs.Invalid("the shape is %d×%d", rows, cols)
	}
	if err := checkSparseSize(rows, cols, len(entries)); err != nil {
		return nil, err
	}
	columns := sparse.Matrix{Start: make([]int, cols+2), Entries: make([]sparse.Entry, len(entries))}
	for k, e := range entries {
		if e.Row < 0 || e.Row >= rows || e.Col < 0 || e.Col >= cols {
			return nil, errs.Invalid("entries[%d] is at (%d, %d), outside %d×%d", k, e.Row, e.Col, rows, cols)
		}
		columns.Start[e.Col+2]++
	}
	for j := range cols {
		columns.Start[j+2] += columns.Start[j+1]
	}
	for _, e := range entries {
		columns.Entries[columns.Start[e.Col+1]] = sparse.Entry{Index: e.Row, Value: e.Value}
		columns.Start[e.Col+1]++
	}
	columns.Start = columns.Start[:cols+1]
	a := &SparseMatrix{cols: cols}
	a.rows.Transpose(&columns, rows)
	a.rows.Merge()
	for i := range rows {
		for _, e := range a.rows.Line(i) {
			if !input.Finite(e.Value) {
				return nil, errs.Invalid("A[%d,%d] is %v", i, e.Index, e.Value)
			}
		}
	}
	return a, nil
}

func checkSparseSize(rows, cols, entries int) error {
	if max(rows, cols) > sparse.MaxLines {
		return errs.Limit("A is %d×%d, more than %d rows or columns", rows, cols, sparse.MaxLines)
	}
	if entries > sparse.MaxEntries {
		return errs.Limit("A has more than %d nonzeros", sparse.MaxEntries)
	}
	return nil
}

// Dims returns the numbers of rows and columns.
func (a *SparseMatrix) Dims() (rows, cols int) {
	if a == nil {
		return 0, 0
	}
	return a.rows.Lines(), a.cols
}

// NumNonzeros returns the number of entries that aren't zero.
func (a *SparseMatrix) NumNonzeros() int {
	if a == nil {
		return 0
	}
	return len(a.rows.Entries)
}

// At returns entry (i, j), in time logarithmic in the nonzeros of row i. As
// mat.Matrix requires, it panics if that is outside the matrix.
func (a *SparseMatrix) At(i, j int) float64 {
	row := a.row(i)
	if j < 0 || j >= a.cols {
		panic(mat.ErrColAccess)
	}
	if k, ok := slices.BinarySearchFunc(row, j, func(e sparse.Entry, j int) int { return e.Index - j }); ok {
		return row[k].Value
	}
	return 0
}

func (a *SparseMatrix) row(i int) []sparse.Entry {
	if rows, _ := a.Dims(); i < 0 || i >= rows {
		panic(mat.ErrRowAccess)
	}
	return a.rows.Line(i)
}

// T returns the transpose, without copying. Solve reads it as sparse too.
func (a *SparseMatrix) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// DoNonZero calls fn for each nonzero, row by row and from left to right.
func (a *SparseMatrix) DoNonZero(fn func(i, j int, v float64)) {
	rows, _ := a.Dims()
	for i := range rows {
		a.DoRowNonZero(i, fn)
	}
}

// DoRowNonZero calls fn for each nonzero of row i, from left to right. Like At, it
// panics if there is no such row.
func (a *SparseMatrix) DoRowNonZero(i int, fn func(i, j int, v float64)) {
	if row := a.row(i); fn != nil {
		for _, e := range row {
			fn(i, e.Index, e.Value)
		}
	}
}

// sparsify returns a, which has rows, as a SparseMatrix. It looks at every entry
// only if a can't list its nonzeros.
func sparsify(a mat.Matrix, rows, cols int) (*SparseMatrix, error) {
	if s, ok := a.(*SparseMatrix); ok {
		return s, nil
	}
	var count int
	if list, _ := sparse.Lister(a); list != nil {
		count = int(min(countNonzeros(list), sparse.MaxEntries+1))
		if err := checkSparseSize(rows, cols, count); err != nil {
			return nil, err
		}
	} else if _, stored := a.(*mat.Dense); !stored {
		if err := input.Size("A, which is no mat.NonZeroDoer,", float64(rows), float64(cols)); err != nil {
			return nil, err
		}
	}
	entries := make([]Triplet, 0, count)
	sparse.Each(a, func(i, j int, v float64) {
		if len(entries) <= sparse.MaxEntries {
			entries = append(entries, Triplet{i, j, v})
		}
	})
	return NewSparseMatrix(rows, cols, entries)
}

// compress copies p, whose shape has been checked, all but its offset and sense.
func (p *Problem) compress(m *sparse.Model) error {
	rows, _ := input.Dims(p.A)
	n := len(p.C)
	if m.Rows.Reset(); rows > 0 {
		a, err := sparsify(p.A, rows, n)
		if err != nil {
			return err
		}
		m.Rows.Copy(&a.rows)
	}
	m.Columns.Transpose(&m.Rows, n)
	m.Cost, m.Lower, m.Upper = append(m.Cost[:0], p.C...), kernel.Grow(m.Lower, n+rows), kernel.Grow(m.Upper, n+rows)
	fill(m.Lower[:n], p.Lower, math.Inf(-1))
	fill(m.Upper[:n], p.Upper, math.Inf(1))
	fill(m.Lower[n:], p.RowLower, math.Inf(-1))
	fill(m.Upper[n:], p.RowUpper, math.Inf(1))
	return nil
}

func countNonzeros(list mat.NonZeroDoer) (count float64) {
	if a, ok := list.(*SparseMatrix); ok {
		return float64(a.NumNonzeros())
	}
	list.DoNonZero(func(int, int, float64) { count++ })
	return count
}

func listsNonzeros(a mat.Matrix) bool {
	list, _ := sparse.Lister(a)
	return list != nil
}
