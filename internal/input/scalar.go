package input

import "github.com/hedra-go/hedra/internal/errs"

// FiniteScalar rejects NaN and the infinities.
func FiniteScalar(name string, x float64) error {
	if !Finite(x) {
		return errs.Invalid("%s is %v", name, x)
	}
	return nil
}

// NonnegativeScalar rejects what is not a finite number from 0 up.
func NonnegativeScalar(name string, x float64) error {
	if !(x >= 0 && Finite(x)) {
		return errs.Invalid("%s is %v, want a finite number of at least 0", name, x)
	}
	return nil
}
