// Package cddfile reads and writes the .ine and .ext files of cddlib and lrs. docs/formats.md describes the format.
//
// A file is a head, which ends at the word "begin", a matrix, which ends at "end", and a tail. Head and tail are free
// text in which the two programs look for keywords, each by rules of its own. A row is linear if it is an equality
// or a line. The output of lrs is such a file too, with remarks that say whether the list of rows is complete.
//
// Start with read.go. keywords.go has the rules for head and tail, lrs.go the remarks of lrs, and floats.go the
// fractions that stand for floats.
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
	// Budget is what the exact rows that are made of the file may cost.
	Budget Budget
}

// Row is a row of the matrix.
type Row struct {
	// Floats has the entries of a Real file, and Rationals those of another.
	Floats    []float64
	Rationals []*big.Rat
	// Linear is set for an equality or a line.
	Linear bool
	// Line is where the row starts in a file that was read.
	Line int
}

// The comments by which a file of rationals stands for floats, since lrs reads no reals. cddlib looks for keywords
// in comments too, so these have none.
const (
	floatMark = "* these rationals stand for floats"
	scaleMark = "* row %d was multiplied by 10^%d"
)
