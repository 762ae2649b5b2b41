// Package simplex is the dense lexicographic simplex method that the public
// packages share.
//
// A Model has n unknowns and m rows, each a variable with bounds. A cost is a
// row without bounds. A Dictionary writes m basic variables in terms of the n
// others, so a pivot costs m·n however many more rows than unknowns there are.
//
// The algorithms are written once and run in float64 or in exact arithmetic.
// In floats, entry (i, j) counts as zero if it is at most Precision.Entry times
// the weight of row i and the norm of column j. That product is the entry's
// first-order sensitivity to the data, so the test asks how near a minor is to
// singular, and neighbouring bases, which share the minor, answer alike. In
// exact arithmetic the floats are a view that has every sign right.
//
// Read dictionary.go first. facets.go finds the facets of a polyhedron, and sieve.go
// does the same faster in floats. polish.go refines an ill conditioned float tableau.
package simplex

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/residue"
)

// Model is the data of a linear program. Variable k < Cols is an unknown, and
// variable Cols+i is the value of row i. Rows should have norms near 1.
type Model struct {
	Rows, Cols int
	// A is column-major, with columns Stride apart and zero below row Rows.
	A      []float64
	Stride int
	// Lower and Upper bound each variable, and may be infinite.
	Lower, Upper []float64

	// Errors in values are taken relative to the size of the current point:
	// the largest of the unknowns, the first Gauges rows, and Floor.
	Gauges int
	Floor  float64

	// Exact, if not nil, is the same model without rounding. Dictionaries then
	// compute with it.
	Exact exact.Source
	// Residues, if not nil, is the same model modulo a prime, and Exact is nil.
	// Dictionaries then compute in floats, and confirm each zero. The unknowns must
	// be free and be placed at zero, and the rows have no upper bounds.
	Residues *residue.Tableau
}

// Shape makes m a zero model of the given size, reusing its storage. The bounds
// are unspecified.
func (m *Model) Shape(rows, cols int) {
	*m = Model{Rows: rows, Cols: cols, Stride: kernel.Pad(rows), A: m.A, Lower: m.Lower, Upper: m.Upper}
	m.A = kernel.Grow(m.A, m.Stride*cols)
	clear(m.A)
	m.Lower, m.Upper = kernel.Grow(m.Lower, rows+cols), kernel.Grow(m.Upper, rows+cols)
}

// Column returns the coefficients of unknown j, sharing storage.
func (m *Model) Column(j int) []float64 { return m.A[j*m.Stride:][:m.Rows] }

// At returns the coefficient of unknown j in row i.
func (m *Model) At(i, j int) float64 { return m.A[j*m.Stride+i] }

// Free removes the bounds of variable k.
func (m *Model) Free(k int) { m.Lower[k], m.Upper[k] = math.Inf(-1), math.Inf(1) }

// AppendRow adds a zero row without bounds, in amortised time O(Cols).
func (m *Model) AppendRow() {
	if m.Rows == m.Stride {
		stride := 2 * m.Stride
		m.A = slices.Grow(m.A, m.Cols*m.Stride)[:m.Cols*stride]
		for j := m.Cols - 1; j >= 0; j-- {
			copy(m.A[j*stride:], m.Column(j))
			clear(m.A[j*stride+m.Rows : (j+1)*stride])
		}
		m.Stride = stride
	}
	m.Rows++
	m.Lower, m.Upper = append(m.Lower, math.Inf(-1)), append(m.Upper, math.Inf(1))
}

// DeleteRow removes row i and moves the later rows up.
func (m *Model) DeleteRow(i int) {
	for j := range m.Cols {
		column := m.Column(j)
		copy(column[i:], column[i+1:])
		column[m.Rows-1] = 0
	}
	m.Rows--
	k := m.Cols + i
	m.Lower, m.Upper = append(m.Lower[:k], m.Lower[k+1:]...), append(m.Upper[:k], m.Upper[k+1:]...)
}

// Rationals returns the floats of m, taken literally, as an exact model.
func (m *Model) Rationals(ctx context.Context) (*exact.Model, error) {
	e := exact.NewModel(exact.Rats(m.Lower[:m.Cols]), exact.Rats(m.Upper[:m.Cols]))
	row := make([]float64, m.Cols)
	for i := range m.Rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for j := range row {
			row[j] = m.At(i, j)
		}
		e.AddRow(exact.Rats(row), exact.Rat(m.Lower[m.Cols+i]), exact.Rat(m.Upper[m.Cols+i]))
	}
	return e, nil
}

// bound returns variable k's bound on the given side, or 0 for Between.
func (m *Model) bound(k int, side State) float64 {
	switch side {
	case AtLower:
		return m.Lower[k]
	case AtUpper:
		return m.Upper[k]
	}
	return 0
}

// nearest returns the value within k's bounds that is nearest to x, and the
// state of a nonbasic variable there.
func (m *Model) nearest(k int, x float64) (float64, State) {
	switch {
	case x <= m.Lower[k]:
		return m.Lower[k], AtLower
	case x >= m.Upper[k]:
		return m.Upper[k], AtUpper
	}
	return x, Between
}
