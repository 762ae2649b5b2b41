package lp

import (
	"io"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/lp/internal/modelfile"
	"github.com/hedra-go/hedra/lp/internal/mps"
)

// MPSFormat is a layout of the lines of an MPS file.
type MPSFormat int

// The layouts.
const (
	// AutoMPS reads either layout. It writes FreeMPS unless a name has a space.
	AutoMPS MPSFormat = iota
	// FixedMPS has fields in fixed columns. Names have at most 8 bytes and may
	// contain spaces. Numbers are rounded to fit 12 characters.
	FixedMPS
	// FreeMPS has fields between spaces. Numbers are written in full.
	FreeMPS
)

// OffsetSign says what a right-hand side of the cost row means in an MPS file. Programs disagree.
type OffsetSign int

// The conventions.
const (
	// AutoOffset is GLPKOffset for a file that opens with the comments that GLPK writes, and else NegatedOffset.
	AutoOffset OffsetSign = iota
	// NegatedOffset takes the right-hand side for minus the offset, as Clp and the Netlib problems do.
	NegatedOffset
	// GLPKOffset takes it for the offset itself.
	GLPKOffset
)

// MPSOptions adjusts reading and writing. Nil and the zero value mean the defaults.
type MPSOptions struct {
	Format MPSFormat

	// MaxBytes ends reading with ErrLimit once the input, or what it decompresses
	// to, is longer. The default is 256 MiB. A file may also declare 2²¹ rows and columns
	// and 2²³ coefficients, and more in proportion if MaxBytes is above the default.
	MaxBytes int64

	// Gzip compresses what is written. Reading detects it, and bzip2.
	Gzip bool

	// Extended writes a maximisation with OBJSENSE, and the offset as minus a
	// right-hand side of the cost row. GLPK rejects the first and gives the second
	// the other sign, and Clp ignores the first. So the default is to negate the
	// objective and to add a column fixed at 1, each under a comment by which
	// this package reads back the problem as it was.
	Extended bool

	// OffsetSign applies to reading, and to writing with Extended.
	OffsetSign OffsetSign

	// UnboundedIntegers puts a column between integer markers in [0, ∞) if BOUNDS does not
	// name it. The default is [0, 1], as in GLPK, Clp and HiGHS.
	UnboundedIntegers bool

	// RHS, Ranges and Bounds choose by name among several sets in those sections. If one
	// is empty, its section must hold at most one set.
	RHS, Ranges, Bounds string
}

func (o *MPSOptions) resolve() (mps.Options, error) {
	if o == nil {
		o = new(MPSOptions)
	}
	limit, err := byteLimit("MPSOptions", o.MaxBytes)
	switch {
	case o.Format < AutoMPS || o.Format > FreeMPS:
		err = errs.Invalid("MPSOptions.Format is %d", o.Format)
	case o.OffsetSign < AutoOffset || o.OffsetSign > GLPKOffset:
		err = errs.Invalid("MPSOptions.OffsetSign is %d", o.OffsetSign)
	}
	return mps.Options{
		Format: mps.Format(o.Format), MaxBytes: limit, OffsetSign: mps.OffsetSign(o.OffsetSign), UnboundedIntegers: o.UnboundedIntegers,
		RHS: o.RHS, Ranges: o.Ranges, Bounds: o.Bounds, Extended: o.Extended,
	}, err
}

// ReadMPS reads a linear program in fixed or free MPS format, plain or compressed
// with gzip or bzip2. A is a *SparseMatrix.
//
// A broken file gives ErrInvalid with its line number, and so does a section that no linear
// program has. More than 256 MiB give ErrLimit. Integer columns give ErrInteger:
// [ReadMPSModel] reads such a file, and the names too.
func ReadMPS(r io.Reader) (*Problem, error) {
	f, err := readMPS(r, nil)
	if err != nil {
		return nil, err
	}
	return continuousProblem(f, "ReadMPSModel")
}

// ReadMPSModel is [ReadMPS] with options, and keeps the names and the marks of
// integer and semi-continuous columns.
func ReadMPSModel(r io.Reader, o *MPSOptions) (*Model, error) {
	f, err := readMPS(r, o)
	if err != nil {
		return nil, err
	}
	return modelOfFile(f), nil
}

func readMPS(r io.Reader, o *MPSOptions) (*modelfile.File, error) {
	options, err := o.resolve()
	if err != nil {
		return nil, err
	}
	f, err := mps.Read(r, options)
	return f, withLimitHint("MPSOptions", err)
}

// WriteMPS writes p in the free MPS format, such that GLPK and Clp find the same
// optimisers. To them a maximisation has its value negated: see
// MPSOptions.Extended. Bounds of 1e30 and beyond are written as infinite.
func WriteMPS(w io.Writer, p *Problem) error {
	if p == nil {
		return errs.Invalid("Problem is nil")
	}
	return WriteMPSModel(w, &Model{Problem: *p}, nil)
}

// WriteMPSModel is [WriteMPS] with options, names and integer columns. A name that
// the format can't hold gives ErrInvalid, before anything is written.
func WriteMPSModel(w io.Writer, m *Model, o *MPSOptions) error {
	options, err := o.resolve()
	if err != nil {
		return err
	}
	return m.writeFile(w, o != nil && o.Gzip, func(w io.Writer, f modelfile.File) error { return mps.Write(w, f, options) })
}
