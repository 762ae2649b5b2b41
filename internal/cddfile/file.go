// Package cddfile reads and writes the .ine and .ext files of cddlib and lrs. docs/polytope.md describes
// the format.
package cddfile

import (
	"bufio"
	"fmt"
	"io"
	"math/big"
	"strconv"
)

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

// Write writes f, always as integers or rationals.
func (f *File) Write(w io.Writer) error {
	var text []byte
	if f.Real {
		text = append(text, floatMark+"\n"...)
	}
	text = fmt.Appendf(text, "%s-representation\n", map[bool]string{false: "H", true: "V"}[f.Generators])
	var linear []byte
	count, numbers := 0, "integer"
	for i, row := range f.Rows {
		if row.Linear {
			count, linear = count+1, fmt.Appendf(linear, " %d", i+1)
		}
		for _, x := range row.Entries {
			if !x.IsInt() {
				numbers = "rational"
			}
		}
	}
	if count > 0 {
		text = fmt.Appendf(text, "linearity %d%s\n", count, linear)
	}
	// A bufio.Writer keeps its first error for Flush.
	out := bufio.NewWriter(w)
	_, _ = out.Write(fmt.Appendf(text, "begin\n %d %d %s\n", len(f.Rows), f.Columns, numbers))
	for _, row := range f.Rows {
		text = text[:0]
		for _, x := range row.Entries {
			if text = append(text, ' '); x.IsInt() && x.Num().IsInt64() {
				text = strconv.AppendInt(text, x.Num().Int64(), 10)
			} else {
				text = append(text, x.RatString()...)
			}
		}
		_, _ = out.Write(append(text, '\n'))
	}
	_, _ = out.WriteString("end\n")
	return out.Flush()
}
