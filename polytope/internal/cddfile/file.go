// Package cddfile reads and writes the .ine and .ext files of cddlib and lrs. docs/polytope.md describes
// the format.
package cddfile

import "math/big"

// File is the content of a file.
type File struct {
	// Generators is set for a V-representation.
	Generators bool
	// Real is set if the numbers stand for floats.
	Real    bool
	Columns int
	Rows    []Row
}

// Row is a row of the matrix.
type Row struct {
	Entries []*big.Rat
	// Linear is set for an equality or a line.
	Linear bool
	// Line is where the row starts in a file that was read.
	Line int
}

// floatMark is the comment that says that a file of rationals stands for floats. lrs reads no reals.
const floatMark = "* these rationals stand for floats"
