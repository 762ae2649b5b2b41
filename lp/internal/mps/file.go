// Package mps reads and writes linear programs in the MPS format. docs/formats.md describes it.
//
// A file is a series of sections, each a header and then lines of data. In the fixed format the fields of a line are
// in set columns, so a name may have spaces or be blank. In the free format spaces separate them. RHS, RANGES and
// BOUNDS may each hold several named sets, of which a problem has one.
//
// The reader makes one pass in the free format, and if that fails one in the fixed format. Start with read.go.
// sections.go reads the lines of data, and foreign.go tells what is harmless outside the known sections.
package mps

// Format is a layout of the lines.
type Format int

// The formats.
const (
	Auto Format = iota
	Fixed
	Free
)

// OffsetSign says what a right-hand side of the cost row means.
type OffsetSign int

// The conventions. ByWriter is Plus for a file that GLPK wrote, and else Minus.
const (
	ByWriter OffsetSign = iota
	Minus
	Plus
)

// Options is as lp.MPSOptions, with the defaults filled in.
type Options struct {
	Format              Format
	MaxBytes            int64
	OffsetSign          OffsetSign
	UnboundedIntegers   bool
	RHS, Ranges, Bounds string
	Extended            bool
}

// Other programs disagree on OBJSENSE and on the sign of the offset, so Write
// expresses both in terms that they agree on. These comments let Read undo that.
const (
	negatedComment = "* Hedra: a maximisation, with the objective negated"
	offsetComment  = "* Hedra: the last column is the offset of the objective"
)
