package lp

import (
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input/textfile"
	"github.com/hedra-go/hedra/lp/internal/modelfile"
)

// ErrInteger says that ReadMPS or ReadLP met integer or semi-continuous columns, which a
// Problem can't express. The error matches ErrInvalid too.
var ErrInteger = errors.New("the model has integer or semi-continuous columns")

// Model is a Problem with the rest of what an MPS or LP file holds.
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

// byteLimit returns the limit that the MaxBytes of the named options stands for.
func byteLimit(options string, maxBytes int64) (int64, error) {
	if maxBytes < 0 {
		return 0, errs.Invalid("%s.MaxBytes is %d, want at least 0", options, maxBytes)
	}
	return cmp.Or(maxBytes, textfile.DefaultBytes), nil
}

func withLimitHint(options string, err error) error {
	if errors.Is(err, errs.ErrLimit) {
		return fmt.Errorf("%w, which %s.MaxBytes raises", err, options)
	}
	return err
}

func problemOf(f *modelfile.File) *Problem {
	rows, n := f.Dims()
	a := &SparseMatrix{cols: n}
	a.rows.Transpose(&f.Columns, rows)
	return &Problem{
		C: f.Cost, A: a, Offset: f.Offset, Maximize: f.Maximize,
		Lower: f.Lower[:n:n], Upper: f.Upper[:n:n], RowLower: f.Lower[n:], RowUpper: f.Upper[n:],
	}
}

// continuousProblem is problemOf, but for a file with discrete columns it names the function that reads those.
func continuousProblem(f *modelfile.File, instead string) (*Problem, error) {
	if f.Discrete > 0 {
		return nil, fmt.Errorf("%w: line %d: %w; %s reads those", ErrInvalid, f.Discrete, ErrInteger, instead)
	}
	return problemOf(f), nil
}

func modelOfFile(f *modelfile.File) *Model {
	for _, names := range [...][]string{f.RowNames, f.ColumnNames} {
		for k, name := range names {
			names[k] = strings.Clone(name) // or it would keep the whole file in memory
		}
	}
	return &Model{
		Problem: *problemOf(f), Name: strings.Clone(f.Name), Objective: strings.Clone(f.Objective),
		RowNames: f.RowNames, ColumnNames: f.ColumnNames, Integer: f.Integer, SemiContinuous: f.SemiContinuous,
	}
}

// writeFile checks m, and has it written in some format.
func (m *Model) writeFile(w io.Writer, zip bool, write func(io.Writer, modelfile.File) error) error {
	switch {
	case w == nil:
		return errs.Invalid("the writer is nil")
	case m == nil:
		return errs.Invalid("Model is nil")
	case m.Integer != nil && len(m.Integer) != len(m.C):
		return errs.Invalid("Integer has length %d, want %d", len(m.Integer), len(m.C))
	case m.SemiContinuous != nil && len(m.SemiContinuous) != len(m.C):
		return errs.Invalid("SemiContinuous has length %d, want %d", len(m.SemiContinuous), len(m.C))
	}
	f := modelfile.File{
		Offset: m.Offset, Maximize: m.Maximize, Name: m.Name, Objective: m.Objective,
		RowNames: m.RowNames, ColumnNames: m.ColumnNames, Integer: m.Integer, SemiContinuous: m.SemiContinuous,
	}
	if _, _, err := m.shape(); err != nil {
		return err
	}
	if err := m.compress(&f.Model); err != nil {
		return err
	}
	if !zip {
		return write(w, f)
	}
	zipped := gzip.NewWriter(w)
	if err := write(zipped, f); err != nil {
		return err
	}
	return zipped.Close()
}
