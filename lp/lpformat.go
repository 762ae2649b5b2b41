package lp

import (
	"io"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/lp/internal/lpfile"
	"github.com/hedra-go/hedra/lp/internal/modelfile"
)

// CPLEXOptions adjusts reading and writing the CPLEX LP format. Nil and the zero value mean the defaults.
type CPLEXOptions struct {
	// MaxBytes is as in [MPSOptions].
	MaxBytes int64
	// Gzip compresses what is written. Reading detects it, and bzip2.
	Gzip bool
}

func (o *CPLEXOptions) limit() (int64, error) {
	if o == nil {
		o = new(CPLEXOptions)
	}
	return byteLimit("CPLEXOptions", o.MaxBytes)
}

// ReadLP reads a linear program in the CPLEX LP format, as people write it and as modelling tools print it. Columns
// are numbered in the order in which they first appear. A is a *SparseMatrix.
//
// A broken file gives ErrInvalid with its line number, and so does whatever no linear program has, such as a
// quadratic term. More than 256 MiB give ErrLimit. Integer columns give ErrInteger: [ReadLPModel] reads such a
// file, and the names too.
func ReadLP(r io.Reader) (*Problem, error) {
	f, err := readLP(r, nil)
	if err != nil {
		return nil, err
	}
	return continuousProblem(f, "ReadLPModel")
}

// ReadLPModel is [ReadLP] with options, and keeps the names and the marks of integer and semi-continuous columns.
func ReadLPModel(r io.Reader, o *CPLEXOptions) (*Model, error) {
	f, err := readLP(r, o)
	if err != nil {
		return nil, err
	}
	return modelOfFile(f), nil
}

func readLP(r io.Reader, o *CPLEXOptions) (*modelfile.File, error) {
	limit, err := o.limit()
	if err != nil {
		return nil, err
	}
	f, err := lpfile.Read(r, limit)
	return f, withLimitHint("CPLEXOptions", err)
}

// WriteLP writes p in the CPLEX LP format, such that GLPK and Clp find the same optimum, and ReadLP gets the same
// numbers back. Those programs take no offset, and no row with two bounds or none, so each of these gets an extra column,
// which ReadLP removes. Bounds of 1e30 and beyond are written as infinite.
func WriteLP(w io.Writer, p *Problem) error {
	if p == nil {
		return errs.Invalid("Problem is nil")
	}
	return WriteLPModel(w, &Model{Problem: *p}, nil)
}

// WriteLPModel is [WriteLP] with options, names and integer columns. A name that the format can't hold, such as one
// that starts with a digit, gives ErrInvalid before anything is written.
func WriteLPModel(w io.Writer, m *Model, o *CPLEXOptions) error {
	if _, err := o.limit(); err != nil {
		return err
	}
	return m.writeFile(w, o != nil && o.Gzip, lpfile.Write)
}
