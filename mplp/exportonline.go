package mplp

import (
	"cmp"
	"io"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/codegen"
)

// WriteC writes s as a C99 file with static memory, which is called as that of [Compiled.WriteC] is:
//
//	int name(double u[m], const double x[n]);
//
// It returns 0, 1 or 2 as that does, and 3 once Options.MaxIterations are spent. Each call estimates its own
// rounding error, and returns 4 beside an input that may be off by more than ExportOptions.Accuracy, or 5 if
// it has none. The default accuracy is a thousandth of each input's size in float, and a millionth in double.
//
// The problem must have no modes and no binary variables. Of the options, it reads Float32, Accuracy,
// MaxBytes and Comment. Set Options.MaxIterations, or the report's bound is that of a very generous cap.
func (s *Online) WriteC(w io.Writer, name string, o *ExportOptions) (ExportReport, error) {
	code, costs, err := s.code(w, o)
	if err == nil {
		err = code.WriteC(w, name)
	}
	if err != nil {
		return ExportReport{}, err
	}
	return reportOf(costs), nil
}

// WriteHeader writes the header for the file of WriteC with the same options.
func (s *Online) WriteHeader(w io.Writer, name string, o *ExportOptions) error {
	code, _, err := s.code(w, o)
	if err != nil {
		return err
	}
	return code.WriteHeader(w, name)
}

func reportOf(c codegen.Costs) ExportReport {
	return ExportReport{Bytes: c.Constants, Static: c.Static, Stack: c.Stack, MultiplyAdds: c.MultiplyAdds}
}

func (s *Online) code(w io.Writer, o *ExportOptions) (code codegen.Online, costs codegen.Costs, err error) {
	if s.Dim() == 0 {
		return code, costs, errNoOnline
	}
	given, err := o.checked()
	q, convex := s.stepper.(*convexStepper)
	switch {
	case err != nil:
		return code, costs, err
	case w == nil:
		return code, costs, errNoWriter
	case !convex:
		return code, costs, errs.Invalid("a problem with modes or binary variables has no online export; export the explicit law")
	case given.Nearest || given.Clip || given.DropThin:
		return code, costs, errs.Invalid("ExportOptions.Nearest, Clip and DropThin are for explicit laws")
	}
	code = codegen.Online{
		Tables: q.solver.Tables(s.inputs), Float32: given.Float32, Cap: cmp.Or(q.maxIterations, q.solver.DefaultLimit()),
		Feasibility: q.Tolerance, Accuracy: given.Accuracy, Comment: given.Comment,
	}
	if costs, err = code.Costs(); err == nil {
		err = given.fits(costs.Constants)
	}
	return code, costs, err
}

// fits returns ErrLimit if tables of the given size are beyond MaxBytes.
func (o ExportOptions) fits(bytes int) error {
	if o.MaxBytes > 0 && bytes > o.MaxBytes {
		return errs.Limit("the tables need %d bytes, but ExportOptions.MaxBytes is %d", bytes, o.MaxBytes)
	}
	return nil
}
