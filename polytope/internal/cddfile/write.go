package cddfile

import (
	"fmt"
	"io"
	"math/big"
	"slices"
	"strconv"
)

// Builder collects the text of a file, whose header depends on all its rows.
type Builder struct {
	// Generators, Real and Columns are as in File.
	Generators, Real bool
	Columns          int

	body, linear  []byte
	scalings      []byte // a comment for each scaled row
	rows, linears int
	rational      bool
	scratch       big.Rat
}

// StartRow begins the next row, which is linear if it is an equality or a line.
func (b *Builder) StartRow(linear bool) {
	if b.rows++; linear {
		b.linears, b.linear = b.linears+1, fmt.Appendf(b.linear, " %d", b.rows)
	}
	b.body = append(b.body, '\n')
}

// Add appends the entry num/den, for a positive den.
func (b *Builder) Add(num, den *big.Int) {
	if cap(b.body)-len(b.body) < 64 {
		b.body = slices.Grow(b.body, len(b.body)+64) // append would grow a long slice in small steps
	}
	if b.body = append(b.body, ' '); num.BitLen() < 64 && den.IsInt64() {
		p, q := num.Int64(), den.Int64()
		divisor := q
		for a := max(p, -p); a != 0 && divisor != 1; {
			divisor, a = a, divisor%a
		}
		if b.body = strconv.AppendInt(b.body, p/divisor, 10); q != divisor {
			b.body, b.rational = strconv.AppendInt(append(b.body, '/'), q/divisor, 10), true
		}
		return
	}
	b.body = append(b.body, b.scratch.SetFrac(num, den).RatString()...)
	b.rational = b.rational || !b.scratch.IsInt()
}

// Write writes the file, always as integers or rationals.
func (b *Builder) Write(w io.Writer) error {
	var header []byte
	if b.Real {
		header = append(append(header, floatMark+"\n"...), b.scalings...)
	}
	side, numbers := "H", "integer"
	if b.Generators {
		side = "V"
	}
	if b.rational {
		numbers = "rational"
	}
	header = fmt.Appendf(header, "%s-representation\n", side)
	if b.linears > 0 {
		header = fmt.Appendf(header, "linearity %d%s\n", b.linears, b.linear)
	}
	if _, err := w.Write(fmt.Appendf(header, "begin\n %d %d %s", b.rows, b.Columns, numbers)); err != nil {
		return err
	}
	_, err := w.Write(append(b.body, "\nend\n"...))
	return err
}
