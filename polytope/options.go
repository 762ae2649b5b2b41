package polytope

import (
	"context"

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

// Options adjusts an operation. Nil and the zero value mean the defaults.
type Options struct {
	// Tolerance is the relative error that the data is taken to have, at most
	// 0.01. The default is 1e-9. A row that cuts less than this share off the
	// set is redundant, and a set thinner than this share is flat.
	Tolerance float64

	// Progress, if not nil, is called now and then during a long operation.
	Progress func(Progress)
}

// Progress says how far an operation has come.
type Progress struct {
	// Done of the Total rows have been dealt with.
	Done, Total int
}

func (o *Options) tolerance() (float64, error) {
	if o == nil {
		return input.Tolerance(0)
	}
	return input.Tolerance(o.Tolerance)
}

func (o *Options) job(ctx context.Context) (hrep.Job, error) {
	tolerance, err := o.tolerance()
	if err != nil {
		return hrep.Job{}, err
	}
	job := hrep.Job{Context: ctx, Tolerance: tolerance}
	if o != nil && o.Progress != nil {
		job.Progress = func(done, total int) { o.Progress(Progress{Done: done, Total: total}) }
	}
	return job, input.Context(ctx)
}
