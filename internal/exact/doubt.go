package exact

import "errors"

// ErrUncertain says that a tableau of fixed precision met a number too near zero to sign.
// The work must be repeated in a longer arithmetic.
var ErrUncertain = errors.New("exact: sign too close to call")

// doubt records whether a tableau of fixed precision has had to guess a sign.
type doubt struct{ unsure bool }

// note returns the approximation of a number if its sign is certain. Otherwise it guesses 1.
func (d *doubt) note(approximation float64, certain bool) float64 {
	if !certain {
		d.unsure = true
		return 1
	}
	return approximation
}

// Err implements Tableau.
func (d *doubt) Err() error {
	if d.unsure {
		return ErrUncertain
	}
	return nil
}

// magnitude returns the absolute value of a number with the given sign.
func magnitude[N interface{ negated() N }](a N, sign int) N {
	if sign < 0 {
		return a.negated()
	}
	return a
}
