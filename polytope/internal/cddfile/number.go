package cddfile

import (
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"
	"sync"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input/textfile"
)

// Number parses an integer, a fraction or a decimal, whose exponent may be written as in Fortran. It refuses
// what is beyond the range of float64, and with errs.ErrLimit what is too long, before it builds it.
// The result may be shared, and must not be changed.
func Number(word string) (*big.Rat, error) {
	if len(word) > textfile.MaxDigits {
		return nil, errs.Limit("a number has more than %d characters", textfile.MaxDigits)
	}
	if n, ok := shortInteger(word); ok {
		if n >= -mostShared && n <= mostShared {
			return sharedIntegers()[n+mostShared], nil
		}
		return new(big.Rat).SetInt64(n), nil
	}
	top, bottom, isFraction := strings.Cut(textfile.PlainDashes(word), "/")
	if p, ok := shortInteger(top); ok {
		if q, ok := shortInteger(bottom); ok && q != 0 {
			return big.NewRat(p, q), nil
		}
	}
	x, err := decimal(top)
	if err == nil && isFraction {
		var y *big.Rat
		if y, err = decimal(bottom); err == nil && y.Sign() == 0 {
			err = errors.New("divides by zero")
		} else if err == nil {
			x.Quo(x, y)
		}
	}
	if err == nil && x.Num().BitLen()-x.Denom().BitLen() > 1000 {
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

// shortInteger parses an integer of at most 18 digits. Unlike strconv, it builds no error for another word.
func shortInteger(word string) (n int64, ok bool) {
	digits := strings.TrimPrefix(word, "-")
	if digits == "" || len(digits) > 18 {
		return 0, false
	}
	for k := range len(digits) {
		if digits[k]-'0' > 9 {
			return 0, false
		}
		n = 10*n + int64(digits[k]-'0')
	}
	if len(digits) < len(word) {
		n = -n
	}
	return n, true
}

// Most entries of most files are small integers. A big.Rat for each would take 40 times the memory of its text.
const mostShared = 99

var sharedIntegers = sync.OnceValue(func() (all []*big.Rat) {
	for n := int64(-mostShared); n <= mostShared; n++ {
		all = append(all, big.NewRat(n, 1))
	}
	return all
})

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
		x = new(big.Rat).Quo(x, powerOfTen(power))
	}
	f, _ := x.Float64()
	if math.IsInf(f, 0) {
		return 0, errs.Invalid("%s %v", textfile.Quote(word), errRange)
	}
	return f, nil
}

// maxPower bounds the exponents that are taken. It is beyond those of float64.
const maxPower = 400

var sharedPowers = sync.OnceValue(func() []*big.Int {
	all := []*big.Int{big.NewInt(1)}
	for k := range maxPower {
		all = append(all, new(big.Int).Mul(all[k], big.NewInt(10)))
	}
	return all
})

// tenTo returns a power of ten that may be shared.
func tenTo(power int) *big.Int {
	if power <= maxPower {
		return sharedPowers()[power]
	}
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(power)), nil)
}

func powerOfTen(power int) *big.Rat {
	x := new(big.Rat).SetInt(tenTo(max(power, -power)))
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
	if power -= len(fraction); power < 0 {
		return new(big.Rat).SetFrac(digits, tenTo(-power)), nil
	}
	return new(big.Rat).SetInt(digits.Mul(digits, tenTo(power))), nil
}
