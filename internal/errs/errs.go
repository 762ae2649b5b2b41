// Package errs holds the error values that the public packages share, so that
// errors.Is matches whichever package a caller takes the value from.
package errs

import (
	"errors"
	"fmt"
)

// The shared errors. The public packages document what each means to them.
var (
	ErrInvalid    = errors.New("invalid input")
	ErrLimit      = errors.New("limit reached")
	ErrNumerical  = errors.New("numerical failure")
	ErrInfeasible = errors.New("infeasible")
	ErrUnbounded  = errors.New("unbounded")
)

// Invalid wraps ErrInvalid in a message, which should name the field at fault.
func Invalid(format string, args ...any) error { return wrap(ErrInvalid, format, args...) }

// Limit wraps ErrLimit in a message, which should name the limit.
func Limit(format string, args ...any) error { return wrap(ErrLimit, format, args...) }

// Numerical wraps ErrNumerical in a message, which should name the failed check.
func Numerical(format string, args ...any) error { return wrap(ErrNumerical, format, args...) }

func wrap(kind error, format string, args ...any) error {
	return fmt.Errorf("%w: %s", kind, fmt.Sprintf(format, args...))
}
