package resource

import (
	"cmp"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/resource/internal/convexalloc"
	"github.com/hedra-go/hedra/resource/internal/quadalloc"
)

// Amount is a quantity of a resource: whole units, or any real number.
type Amount interface{ int64 | float64 }

// Interval is the closed set of numbers between two ends. An end is left out as a bound is.
type Interval[T Amount] struct{ From, To T }

// Exactly returns the interval that holds only v.
func Exactly[T Amount](v T) *Interval[T] { return &Interval[T]{v, v} }

// maxVariables keeps every index within 32 bits. On a 32-bit machine it also keeps a solve, at up to
// 512 bytes for each variable, within the address space.
const maxVariables = min(1<<30, math.MaxInt/512)

// count returns the number of variables: n, or if that is 0 the first length that is not.
func count(n int, lengths ...int) (int, error) {
	if err := input.Count("N", n); err != nil {
		return 0, err
	}
	if n = cmp.Or(n, cmp.Or(lengths...)); n == 0 {
		return 0, errs.Invalid("there are no variables: N is 0 and every slice is empty")
	}
	if n > maxVariables {
		return 0, errs.Limit("there are %d variables, more than %d", n, maxVariables)
	}
	return n, nil
}

// length checks that v is nil or has n entries.
func length[T Amount](name string, v []T, n int) error {
	if v != nil && len(v) != n {
		return errs.Invalid("%s has length %d, want %d", name, len(v), n)
	}
	return nil
}

// integerBounds checks lower bounds if sign is 1, and upper bounds if it is -1.
func integerBounds(name string, v []int64, n int, sign int64) error {
	for i, x := range v {
		if sign > 0 && x >= convexalloc.Reach || sign < 0 && x <= -convexalloc.Reach {
			return errs.Invalid("%s[%d] is %d, beyond ±2^60", name, i, x)
		}
	}
	return length(name, v, n)
}

// nonnegative checks that v is nil or has n entries of at least 0, which may be
// infinite only if open.
func nonnegative[T Amount](name string, v []T, n int, open bool) error {
	for i, x := range v {
		if f := float64(x); f < 0 || math.IsNaN(f) || math.IsInf(f, 1) && !open {
			return errs.Invalid("%s[%d] is %v", name, i, x)
		}
	}
	return length(name, v, n)
}

// finite checks that v is nil or has n finite entries.
func finite(name string, v []float64, n int) error {
	if v == nil {
		return nil
	}
	return input.Vector(name, v, n)
}

// checkCosts checks that the costs are given in exactly one way.
func checkCosts(n int, cost, marginal bool, linear, quadratic []float64) error {
	switch coefficients := linear != nil || quadratic != nil; {
	case cost && coefficients:
		return errs.Invalid("Cost is set, and so is Linear or Quadratic")
	case marginal && !cost:
		return errs.Invalid("Marginal is set, and Cost is nil")
	case !cost && !coefficients:
		return errs.Invalid("Cost, Linear and Quadratic are all nil")
	}
	return cmp.Or(finite("Linear", linear, n), nonnegative("Quadratic", quadratic, n, false))
}

// checkHochbaum checks that the method has no prefix bound to overlook.
func checkHochbaum(run *convexalloc.Run, b *quadalloc.Bounds) error {
	for i := 0; run.Method == convexalloc.Hochbaum && i < b.N-1; i++ {
		if lo, hi := b.Prefix(i); lo > math.Inf(-1) || hi < math.Inf(1) {
			return errs.Invalid("Options.Method is Hochbaum, and prefix %d has a bound", i)
		}
	}
	return nil
}
