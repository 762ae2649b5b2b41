package lp

import (
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/lp/internal/mps"
)

// ErrInteger says that ReadMPS met integer or semi-continuous columns, which a
// Problem can't express. The error matches ErrInvalid too.
var ErrInteger = errors.New("the model has integer or semi-continuous columns")

// Model is a Problem with the rest of what an MPS file holds.
type Model struct {
	// Problem leaves out Integer and SemiContinuous.
	Problem
	// Name is that of the model, and Objective that of its cost row.
	Name, Objective string
	// RowNames and ColumnNames may be nil for writing, which then numbers them
	// R0, R1, ... and C0, C1, ....
	RowNames, ColumnNames []string
	// Integer says which columns must be whole numbers, and SemiContinuous which
	// may be zero besides lying within their bounds. Nil stands for none.
	Integer, SemiContinuous []bool
}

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

// MPSOptions adjusts reading and writing. Nil and the zero value mean the defaults.
type MPSOptions struct {
	Format MPSFormat

	// MaxBytes ends reading with ErrLimit once the input, or what it decompresses
	// to, is longer. The default is 256 MiB. A file may also declare 2²¹ rows and columns
	// and 2²³ coefficients, and more in proportion if MaxBytes is above the default.
	MaxBytes int64

	// Gzip compresses what is written. Reading detects it.
	Gzip bool

	// Extended writes a maximisation with OBJSENSE, and the offset as minus a
	// right-hand side of the cost row. GLPK rejects the first and gives the second
	// the other sign, and Clp ignores the first. So the default is to negate the
	// objective and to add a column fixed at 1, each under a comment by which
	// this package reads back the problem as it was.
	Extended bool
}

func (o *MPSOptions) resolve() (MPSOptions, error) {
	var r MPSOptions
	if o != nil {
		r = *o
	}
	switch {
	case r.Format < AutoMPS || r.Format > FreeMPS:
		return r, errs.Invalid("MPSOptions.Format is %d", r.Format)
	case r.MaxBytes < 0:
		return r, errs.Invalid("MPSOptions.MaxBytes is %d, want at least 0", r.MaxBytes)
	}
	r.MaxBytes = cmp.Or(r.MaxBytes, mps.DefaultBytes)
	return r, nil
}

// ReadMPS reads a linear program in fixed or free MPS format, plain or compressed
// with gzip. A is a *SparseMatrix.
//
// A broken file gives ErrInvalid with its line number, and more than 256 MiB give
// ErrLimit. Integer columns give ErrInteger: [ReadMPSModel] reads such a file, and
// the names too.
func ReadMPS(r io.Reader) (*Problem, error) {
	f, err := readFile(r, nil)
	if err != nil {
		return nil, err
	}
	if f.Discrete > 0 {
		return nil, fmt.Errorf("%w: line %d: %w; ReadMPSModel reads those", ErrInvalid, f.Discrete, ErrInteger)
	}
	return problemOf(f), nil
}

// ReadMPSModel is [ReadMPS] with options, and keeps the names and the marks of
// integer and semi-continuous columns.
func ReadMPSModel(r io.Reader, o *MPSOptions) (*Model, error) {
	f, err := readFile(r, o)
	if err != nil {
		return nil, err
	}
	for _, names := range [...][]string{f.RowNames, f.ColumnNames} {
		for k, name := range names {
			names[k] = strings.Clone(name) // or it would keep the whole file in memory
		}
	}
	return &Model{
		Problem: *problemOf(f), Name: strings.Clone(f.Name), Objective: strings.Clone(f.Objective),
		RowNames: f.RowNames, ColumnNames: f.ColumnNames, Integer: f.Integer, SemiContinuous: f.SemiContinuous,
	}, nil
}

func readFile(r io.Reader, o *MPSOptions) (*mps.File, error) {
	options, err := o.resolve()
	if err != nil {
		return nil, err
	}
	if r == nil {
		return nil, errs.Invalid("the reader is nil")
	}
	return mps.Read(r, mps.Format(options.Format), options.MaxBytes)
}

func problemOf(f *mps.File) *Problem {
	rows, n := f.Dims()
	a := &SparseMatrix{cols: n}
	a.rows.Transpose(&f.Columns, rows)
	return &Problem{
		C: f.Cost, A: a, Offset: f.Offset, Maximize: f.Maximize,
		Lower: f.Lower[:n:n], Upper: f.Upper[:n:n], RowLower: f.Lower[n:], RowUpper: f.Upper[n:],
	}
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
	switch {
	case err != nil:
		return err
	case w == nil:
		return errs.Invalid("the writer is nil")
	case m == nil:
		return errs.Invalid("Model is nil")
	case m.Integer != nil && len(m.Integer) != len(m.C):
		return errs.Invalid("Integer has length %d, want %d", len(m.Integer), len(m.C))
	case m.SemiContinuous != nil && len(m.SemiContinuous) != len(m.C):
		return errs.Invalid("SemiContinuous has length %d, want %d", len(m.SemiContinuous), len(m.C))
	}
	f := mps.File{
		Offset: m.Offset, Maximize: m.Maximize, Name: m.Name, Objective: m.Objective,
		RowNames: m.RowNames, ColumnNames: m.ColumnNames, Integer: m.Integer, SemiContinuous: m.SemiContinuous,
	}
	if _, _, err := m.shape(); err != nil {
		return err
	}
	if err := m.compress(&f.Model); err != nil {
		return err
	}
	if !options.Gzip {
		return mps.Write(w, f, mps.Format(options.Format), options.Extended)
	}
	zipped := gzip.NewWriter(w)
	if err := mps.Write(zipped, f, mps.Format(options.Format), options.Extended); err != nil {
		return err
	}
	return zipped.Close()
}
