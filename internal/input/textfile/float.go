package textfile

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// MaxDigits is the longest number that is read exactly, in characters. The time to build one grows with the square
// of its length.
const MaxDigits = 10000

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Float parses a decimal number, which may have a Fortran exponent (1.5D3 or 1.5+3) or be an infinity.
// A number beyond the range of float64 is an infinity too.
func Float(word string) (float64, error) {
	v, ok := parseFloat(word)
	if !ok {
		if v, ok = parseFloat(PlainDashes(word)); !ok {
			return 0, NotANumber(word)
		}
	}
	return v, nil
}

// NotANumber returns the error for a word that should have been a number.
func NotANumber(word string) error {
	if strings.Contains(word, ",") && strings.Trim(word, "0123456789+-.,eE") == "" {
		return fmt.Errorf("%s is not a number; write a decimal point, no commas, and spaces between numbers", Quote(word))
	}
	return fmt.Errorf("%s is not a number", Quote(word))
}

func parseFloat(text string) (float64, bool) {
	k, sign := 0, 1.0
	switch {
	case text == "":
	case text[0] == '-':
		k, sign = 1, -1
	case text[0] == '+':
		k = 1
	}
	mantissa, digits, point := int64(0), 0, -1
	for ; k < len(text); k++ {
		if c := text[k]; c-'0' <= 9 {
			mantissa, digits = 10*mantissa+int64(c-'0'), digits+1
		} else if c == '.' && point < 0 {
			point = digits
		} else {
			break
		}
	}
	if point < 0 {
		point = digits
	}
	head, rest := text[:k], text[k:]
	switch {
	case digits == 0:
		if !strings.Contains(head, ".") && (strings.EqualFold(rest, "inf") || strings.EqualFold(rest, "infinity")) {
			return math.Inf(int(sign)), true
		}
		return 0, false
	case rest == "" && digits < len(powersOfTen):
		return sign * float64(mantissa) / powersOfTen[digits-point], true // both are exact
	case rest == "":
	case strings.IndexByte("eEdD", rest[0]) >= 0:
		head += "e" + rest[1:]
	case (rest[0] == '+' || rest[0] == '-') && strings.Contains(head, "."):
		head += "e" + rest
	default:
		head = ""
	}
	v, err := strconv.ParseFloat(head, 64)
	return v, (err == nil || errors.Is(err, strconv.ErrRange)) && !strings.Contains(rest, "_")
}
