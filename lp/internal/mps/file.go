// Package mps reads and writes linear programs in the MPS format, fixed and free.
package mps

import "github.com/hedra-go/hedra/internal/sparse"

// File is the content of an MPS file. The model has its Columns but not its Rows,
// and its cost is as the file means it, to be minimised or maximised.
type File struct {
	sparse.Model
	Offset   float64
	Maximize bool

	Name, Objective         string
	RowNames, ColumnNames   []string
	Integer, SemiContinuous []bool // by column, or nil for none
	// Discrete is the first line that makes a column either of those, or 0.
	Discrete int
}

// Format is a layout of the lines.
type Format int

// The formats.
const (
	Auto Format = iota
	Fixed
	Free
)

// infinite is the size from which a bound stands for none.
const infinite = 1e30

// Other programs disagree on OBJSENSE and on the sign of the offset, so Write
// expresses both in terms that they agree on. These comments let Read undo that.
const (
	negatedComment = "* Hedra: a maximisation, with the objective negated"
	offsetComment  = "* Hedra: the last column is the offset of the objective"
)
