package cddfile

import (
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input/textfile"
)

// Number parses an integer, a fraction or a decimal, whose exponent may be written as in Fortran. It refuses
// what is beyond the range of float64, and with errs.ErrLimit what is too long, before it builds it.
func Number(word string) (*big.Rat, error) {
	if len(word) > textfile.MaxDigits {
		return nil, errs.Limit("a number has more than %d characters", textfile.MaxDigits)
	}
	if n, err := strconv.ParseInt(word, 10, 64); err == nil {
		return new(big.Rat).SetInt64(n), nil
	}
	top, bottom, isFraction := strings.Cut(textfile.PlainDashes(word), "/")
	x, err := decimal(top)
	if err == nil && isFraction {
		var y *big.Rat
		if y, err = decimal(bottom); err == nil && y.Sign() == 0 {
			err = errors.New("divides by zero")
		} else if err == nil {
			x.Quo(x, y)
		}
	}
	if err == nil {
		if f, _ := x.Float64(); math.IsInf(f, 0) {
			err = errRange
		}
	}
	switch {
	case errors.Is(err, errSyntax):
		return nil, errs.Invalid("%v", textfile.NotANumber(word))
	case err != nil:
		return nil, errs.Invalid("%s %v", textfile.Quote(word), err)
	}
	return x, nil
}

// nearestFloat returns the float64 nearest to word·10^-power, and refuses what Number does.
func nearestFloat(word string, power int) (float64, error) {
	if power == 0 && len(word) < 40 && strings.Trim(word, "0123456789+-.eE") == "" {
		if x, err := strconv.ParseFloat(word, 64); err == nil && x != 0 {
			return x, nil
		}
	}
	x, err := Number(word)
	if err != nil {
		return 0, err
	}
	if power != 0 {
		x.Quo(x, powerOfTen(power))
	}
	f, _ := x.Float64()
	if math.IsInf(f, 0) {
		return 0, errs.Invalid("%s %v", textfile.Quote(word), errRange)
	}
	return f, nil
}

// maxPower bounds the exponents that are taken. It is beyond those of float64.
const maxPower = 400

func powerOfTen(power int) *big.Rat {
	x := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(power, -power))), nil))
	if power < 0 {
		x.Inv(x)
	}
	return x
}

var (
	errSyntax = errors.New("is not a number")
	errRange  = errors.New("is beyond the range of float64")
)

func decimal(word string) (*big.Rat, error) {
	mantissa, exponent := word, "0"
	if i := strings.IndexAny(word, "edED"); i >= 0 {
		mantissa, exponent = word[:i], word[i+1:]
	} else if i := strings.LastIndexAny(word, "+-"); i > 0 && len(word)-i == 4 && strings.Contains(word[:i], ".") {
		mantissa, exponent = word[:i], word[i:] // Fortran drops the letter before three digits
	}
	whole, fraction, _ := strings.Cut(mantissa, ".")
	digits, ok := new(big.Int).SetString(whole+fraction, 10)
	power, err := strconv.Atoi(exponent)
	switch {
	case !ok || strings.ContainsAny(fraction, "+-") || err != nil && !errors.Is(err, strconv.ErrRange):
		return nil, errSyntax
	case power > maxPower || power < -maxPower:
		return nil, errRange
	}
	x := powerOfTen(power - len(fraction))
	return x.Mul(x, new(big.Rat).SetInt(digits)), nil
}
