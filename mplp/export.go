package mplp

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/codegen"
	"github.com/hedra-go/hedra/mplp/internal/compile"
)

// ExportOptions adjusts the code that a controller is exported as. Nil and the zero value mean
// the defaults.
type ExportOptions struct {
	// Float32 makes that the type of the state and the input, and uses no float64. An explicit law
	// then has its tables in 32-bit fixed point, and its feasible states must be bounded.
	Float32 bool

	// Accuracy is the most that Float32 and DropThin together may move an input. If that can't
	// be proven, the error is ErrNumerical. The default is a thousandth of the largest input.
	Accuracy float64

	// Nearest also gives an input for an infeasible state, beside the report that it is: that of
	// the region whose facets towards other regions the state breaks least, of those in its
	// part of the search tree, clipped to the range that each input has over the feasible set.
	Nearest bool

	// Clip drops saturated regions wherever a law that is clipped to the inputs' ranges gives
	// their input.
	Clip bool

	// DropThin drops thin regions wherever a neighbour's law is within Accuracy. The feasible
	// states must be bounded.
	DropThin bool

	// MaxBytes is the most that the tables may take. All that the regions leave goes to the
	// search tree, so more memory lowers the worst case. Too little gives ErrLimit. The
	// default is about one and a half times what the regions take.
	MaxBytes int

	// Comment is text for the head of each file.
	Comment string

	// Workers is the number of goroutines. The default is GOMAXPROCS. It has no effect on the
	// result.
	Workers int
}

// ExportReport is what exported code costs, and how right it is. The head of its file says the same.
type ExportReport struct {
	// Bytes is the size of the constant tables.
	Bytes int
	// Static is the size of the static memory that an online solver works in.
	Static int
	// Stack bounds the bytes of stack that a call of the C function takes on a 32-bit processor.
	Stack int
	// MultiplyAdds bounds the multiplications of one call, nearly all with an addition, for every
	// state, feasible or not.
	MultiplyAdds int
	// InputError bounds how far an input can be from the optimal one, of the state or of one within
	// about 1e-9 of the feasible set's size, for every feasible state that the code's type can hold.
	// It is zero without Float32 and DropThin.
	InputError float64
	// Margin has a length for each entry of the state. A state that is feasible by so much is never
	// refused, even if it has to be rounded first, and one that is infeasible by less may be accepted.
	// In float64 it grows in proportion for states far from the middle of the feasible set.
	Margin []float64
}

// Compiled is a control law prepared for hard real time: its search has a proven worst case. It
// evaluates the law as its exported code does, and is immutable and safe for concurrent use.
type Compiled struct {
	code    exportable
	report  ExportReport
	control func(dst, x []float64) ([]float64, error)
}

// exportable is the source code of a law.
type exportable interface {
	WriteC(w io.Writer, name string) error
	WriteHeader(w io.Writer, name string) error
	WriteGo(w io.Writer, pkg, name string) error
}

// checked returns a copy of o, which may be nil.
func (o *ExportOptions) checked() (given ExportOptions, err error) {
	if o != nil {
		given = *o
	}
	return given, errors.Join(input.NonnegativeScalar("ExportOptions.Accuracy", given.Accuracy),
		input.Count("ExportOptions.MaxBytes", given.MaxBytes), input.Count("ExportOptions.Workers", given.Workers))
}

// Compile builds a search tree for c, with linear programs that prove which regions can hold a
// state in each of its cells. That takes some tens of times as long as solving for c did. A
// controller from [Controller.Shrink] gives smaller tables and a lower bound.
func (c *Controller) Compile(ctx context.Context, o *ExportOptions) (*Compiled, error) {
	if c.Dim() == 0 {
		return nil, errNoSolution
	}
	given, err := o.checked()
	if err != nil {
		return nil, err
	}
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	s := &c.solution
	if s.pieces != nil {
		return c.compilePieces(given)
	}
	tables, err := compile.Compile(ctx, s.withFacets(), c.inputs, s.tolerance, compile.Settings{
		Float32: given.Float32, Nearest: given.Nearest, Clip: given.Clip, DropThin: given.DropThin,
		Accuracy: given.Accuracy, MaxBytes: given.MaxBytes, Workers: input.Workers(given.Workers),
	})
	if err != nil {
		return nil, err
	}
	report := ExportReport{Bytes: tables.Bytes(), Stack: tables.Stack(), MultiplyAdds: tables.MultiplyAdds, InputError: tables.InputError}
	for frame := range slices.Chunk(tables.Frame, 3) {
		report.Margin = append(report.Margin, tables.Tolerance*tables.Reach/frame[1])
	}
	return &Compiled{code: codegen.Law{Tables: tables, Regions: c.NumRegions(), Comment: given.Comment}, report: report, control: tableControl(tables)}, nil
}

// tableControl returns the function that evaluates some tables as their exported code does.
func tableControl(t *compile.Tables) func(dst, x []float64) ([]float64, error) {
	evaluate := t.Evaluator()
	return func(dst, x []float64) ([]float64, error) {
		if dst == nil {
			dst = make([]float64, t.Inputs)
		}
		if err := input.Vector("x", x, t.States); err != nil {
			return nil, err
		}
		if err := input.Length("dst", dst, t.Inputs); err != nil {
			return nil, err
		}
		switch verdict, _ := evaluate(dst, x); {
		case verdict == compile.Feasible:
			return dst, nil
		case verdict == compile.NotFinite:
			return nil, errs.Invalid("x overflows float32")
		case t.Nearest:
			return dst, ErrOutside
		}
		return nil, ErrOutside
	}
}

var errNotCompiled = errs.Invalid("the Compiled is nil or zero")

func (c *Compiled) missing() bool { return c == nil || c.code == nil }

// Report returns what the law costs, and how right it is.
func (c *Compiled) Report() ExportReport {
	if c.missing() {
		return ExportReport{}
	}
	r := c.report
	r.Margin = slices.Clone(r.Margin)
	return r
}

// Control is [Controller.Control] within the bounds of Report. With ExportOptions.Nearest it
// returns an input beside ErrOutside. For up to 32 states, and given a dst, it allocates nothing.
func (c *Compiled) Control(dst, x []float64) ([]float64, error) {
	if c.missing() {
		return nil, errNotCompiled
	}
	return c.control(dst, x)
}

// WriteC writes c as a C99 file that defines, for m inputs and n states,
//
//	int name(double u[m], const double x[n]);
//
// or the same with float. That sets u as Control does and returns 0, or returns 1 if x is
// infeasible and 2 if it is not finite. It calls no library, allocates nothing and keeps no state.
// A law with modes or binary variables also defines name_mode, with an int *mode after u.
//
// The name must be an identifier of at most 31 characters that is no keyword and is not
// reserved. Otherwise the error is ErrInvalid, and nothing is written.
func (c *Compiled) WriteC(w io.Writer, name string) error {
	if err := c.writable(w); err != nil {
		return err
	}
	return c.code.WriteC(w, name)
}

// WriteHeader writes the header for the file of WriteC. It declares the function for C and C++, and
// the lengths of u and x as name_inputs and name_states.
func (c *Compiled) WriteHeader(w io.Writer, name string) error {
	if err := c.writable(w); err != nil {
		return err
	}
	return c.code.WriteHeader(w, name)
}

// WriteGo is as WriteC, for a Go file of the package pkg. It imports nothing, and defines
//
//	func name(x [n]float64) (u [m]float64, ok bool)
//
// or the same with float32. A law with modes or binary variables also defines nameMode.
func (c *Compiled) WriteGo(w io.Writer, pkg, name string) error {
	if err := c.writable(w); err != nil {
		return err
	}
	return c.code.WriteGo(w, pkg, name)
}

var errNoWriter = errs.Invalid("w is nil")

func (c *Compiled) writable(w io.Writer) error {
	if c.missing() {
		return errNotCompiled
	}
	if w == nil {
		return errNoWriter
	}
	return nil
}

// WriteC is [Controller.Compile] with the default options, and then [Compiled.WriteC]. The file defines
//
//	int name(double u[m], const double x[n]);
func (c *Controller) WriteC(w io.Writer, name string) error {
	compiled, err := c.compileFor(w, codegen.CheckC(name))
	if err != nil {
		return err
	}
	return compiled.WriteC(w, name)
}

// WriteGo is [Controller.Compile] with the default options, and then [Compiled.WriteGo]. The file defines
//
//	func name(x [n]float64) (u [m]float64, ok bool)
func (c *Controller) WriteGo(w io.Writer, pkg, name string) error {
	compiled, err := c.compileFor(w, codegen.CheckGo(pkg, name))
	if err != nil {
		return err
	}
	return compiled.WriteGo(w, pkg, name)
}

// compileFor compiles c, unless there is no writer or a name is bad.
func (c *Controller) compileFor(w io.Writer, badName error) (*Compiled, error) {
	switch {
	case c.Dim() == 0:
		return nil, errNoSolution
	case w == nil:
		return nil, errNoWriter
	case badName != nil:
		return nil, badName
	}
	return c.Compile(context.Background(), nil)
}
