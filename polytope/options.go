package polytope

import (
	"context"
	"errors"
	"strconv"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
)

// Errors, to be tested with errors.Is. Each is the same value in every package
// of the library that exports it.
var (
	// ErrInfeasible says that the set is empty, and so lacks what was asked for.
	ErrInfeasible = errs.ErrInfeasible
	// ErrUnbounded says that what was asked for is infinite.
	ErrUnbounded = errs.ErrUnbounded
	// ErrInvalid says that the input is malformed. The message names the argument.
	ErrInvalid = errs.ErrInvalid
	// ErrLimit says that a cap on work or memory was reached.
	ErrLimit = errs.ErrLimit
	// ErrNumerical says that the answer is too close to call at the tolerance.
	ErrNumerical = errs.ErrNumerical
)

// Method selects how a set is converted between the H-form and the V-form. All give the
// same rows in the same order, unless the set has details of about the size of the tolerance.
type Method int

// The methods.
const (
	// Auto starts with Incremental for many rows in up to six dimensions, and otherwise with
	// DoubleDescription. It changes to DoubleDescription if the set proves degenerate, and
	// to Pivoting if it proves nearly simple and that is cheaper. On a hard set it runs PrimalDual alongside.
	Auto Method = iota
	// DoubleDescription adds one row at a time. It is the best for degenerate sets, but its
	// intermediate results can be much larger than its input and output together.
	DoubleDescription
	// Pivoting walks along edges with a lexicographic rule. Its time and memory are linear
	// in the number of bases, which is the output's size if the set is simple.
	Pivoting
	// Incremental grows a triangulated hull. It is the best for many points in few dimensions.
	Incremental
	// PrimalDual finds one result after another by LPs, and converts them back until the input comes
	// out. It is the best for a degenerate input with a much smaller output.
	PrimalDual
)

// Options adjusts an operation. Nil and the zero value mean the defaults.
type Options struct {
	// Tolerance is the relative error that the data is taken to have, at most
	// 0.01. The default is 1e-9. A result may differ from the set by this share of its width
	// along each coordinate: a row that cuts off less may go, and a thinner set is flat. For rounded data
	// give some hundred times its error, such as 1e-5 for float32, or ties will be split.
	Tolerance float64

	// Exact takes float data literally, as if the set had been built from big.Rat.
	// Conversions then return exact sets.
	Exact bool

	// Method is the algorithm that converts between the two forms.
	Method Method

	// Workers is the number of goroutines. The default is GOMAXPROCS. It has no effect
	// on the result.
	Workers int

	// MaxOutput caps how many vertices, facets, faces, simplices or rows an operation
	// holds at a time, with ErrLimit. The default is as many as fit in about 500 MB.
	MaxOutput int

	// Progress, if not nil, is called now and then during a long operation.
	Progress func(Progress)
}

// Progress says how far an operation has come.
type Progress struct {
	// Done of the Total rows, or bases known so far, have been dealt with.
	Done, Total int
}

var errOverflow = errs.Numerical("the result overflows float64")

// task is the checked arguments of an operation, with the defaults filled in.
type task struct {
	ctx context.Context
	Options
}

func newTask(ctx context.Context, o *Options, sets ...Set) (t task, err error) {
	if t.ctx = ctx; o != nil {
		t.Options = *o
	}
	if err := checkSets(sets...); err != nil {
		return t, err
	}
	if t.Method < Auto || t.Method > PrimalDual {
		return t, errs.Invalid("Options.Method is %d", t.Method)
	}
	if t.Tolerance, err = input.Tolerance(t.Tolerance); err != nil {
		return t, err
	}
	if err := errors.Join(input.Count("Options.Workers", t.Workers), input.Count("Options.MaxOutput", t.MaxOutput)); err != nil {
		return t, err
	}
	if t.Workers = input.Workers(t.Workers); t.MaxOutput == 0 {
		t.MaxOutput = max(500<<20/(200+80*sets[0].Dim()), 1)
	}
	return t, input.Context(ctx)
}

// checkSets checks that the sets exist and have one dimension. It gives a sparse H its dense rows.
func checkSets(sets ...Set) error {
	for i, s := range sets {
		name := "the set"
		if len(sets) > 1 {
			name = "set " + strconv.Itoa(i)
		}
		if s == nil || s.Dim() < 1 {
			return errs.Invalid("%s is nil or the zero H or V", name)
		}
		if s.Dim() != sets[0].Dim() {
			return errs.Invalid("%s has dimension %d, want %d", name, s.Dim(), sets[0].Dim())
		}
		if p, ok := s.(*H); ok && p.isSparse() {
			if err := p.expand(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t task) report(done, total int) {
	if t.Progress != nil {
		t.Progress(Progress{Done: done, Total: total})
	}
}

func (t task) job() hrep.Job {
	return hrep.Job{Context: t.ctx, Tolerance: t.Tolerance, Progress: t.report}
}

func (t task) settings() cone.Settings {
	return cone.Settings{Context: t.ctx, Method: cone.Method(t.Method), Workers: t.Workers, Limit: t.MaxOutput, Progress: t.report}
}

// exactFor reports whether decisions about the sets are to be exact.
func (t task) exactFor(sets ...Set) bool { return t.Exact || allExact(sets...) }

func (t task) toH(s Set) (*H, error) { return s.ToH(t.ctx, &t.Options) }
func (t task) toV(s Set) (*V, error) { return s.ToV(t.ctx, &t.Options) }
