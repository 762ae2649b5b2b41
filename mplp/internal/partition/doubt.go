package partition

import (
	"errors"

	"github.com/hedra-go/hedra/internal/simplex"
)

// Inconsistent is the error of an enumeration whose decisions contradict each other. It never
// reaches the caller: the work is repeated in a finer arithmetic, or ends in errs.ErrNumerical.
type Inconsistent string

func (e Inconsistent) Error() string { return string(e) }

// The contradictions that this package and mpqp both meet.
const (
	ErrNoOptimum = Inconsistent("the problem has no optimum when taken literally")
	ErrMismatch  = Inconsistent("two regions disagree about a facet")
)

// contradictory reports whether an error may be due to rounding.
func contradictory(err error) bool {
	return errors.Is(err, simplex.ErrStalled) || errors.As(err, new(Inconsistent))
}

// Failure returns the error of an algorithm that should have reached an optimum.
func Failure(d *simplex.Dictionary, status simplex.Status, otherwise Inconsistent) error {
	if d.Err() == nil && status != simplex.Optimal {
		return otherwise
	}
	return d.Err()
}
