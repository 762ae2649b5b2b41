package mps

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/hedra-go/hedra/internal/errs"
)

// source reads at most a given number of bytes, and remembers why it stopped.
type source struct {
	r           io.Reader
	read, limit int64
	err         error
}

func (s *source) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	if s.read += int64(n); s.read > s.limit {
		n, err = 0, errs.Limit("the MPS input is longer than %d bytes, which MPSOptions.MaxBytes raises", s.limit)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		s.err = err
	}
	return n, err
}

// slurp returns all of r, decompressed if it is gzip, and neither form may exceed
// limit. It holds the text in pieces until it is known to fit.
func slurp(r io.Reader, limit int64) (string, error) {
	raw := &source{r: r, limit: limit}
	buffered := bufio.NewReader(raw)
	text := &source{r: buffered, limit: limit}
	var err error
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		text.r, err = gzip.NewReader(buffered)
	}
	var pieces [][]byte
	for size := 1 << 14; err == nil; size = min(2*size, 1<<22) {
		piece, n := make([]byte, size), 0
		n, err = io.ReadFull(text, piece)
		pieces = append(pieces, piece[:n])
	}
	switch {
	case raw.err != nil:
		return "", raw.err
	case errors.Is(text.err, errs.ErrLimit):
		return "", text.err
	case len(pieces) == 0:
		return "", errs.Invalid("line 1: the gzip header is damaged: %v", err)
	}
	var all strings.Builder
	all.Grow(int(text.read))
	for _, piece := range pieces {
		all.Write(piece)
	}
	if text.err != nil {
		return "", errs.Invalid("line %d: the gzip data is damaged: %v", 1+strings.Count(all.String(), "\n"), text.err)
	}
	return all.String(), nil
}

// decode undoes what editors do to text: UTF-16, byte-order marks, the old Mac and
// DOS endings, and typographic spaces and minus signs.
func decode(text string) string {
	switch {
	case len(text) < 2:
	case text[:2] == "\xff\xfe" || text[0] != 0 && text[1] == 0:
		text = fromUTF16(text, binary.LittleEndian)
	case text[:2] == "\xfe\xff" || text[0] == 0 && text[1] != 0:
		text = fromUTF16(text, binary.BigEndian)
	}
	if !strings.Contains(strings.TrimRight(text, "\r\n"), "\n") {
		text = strings.ReplaceAll(text, "\r", "\n")
	}
	for _, pair := range [...][2]string{{"\ufeff", ""}, {"\u00a0", " "}, {"\u2212", "-"}} {
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return text
}

func fromUTF16(text string, order binary.ByteOrder) string {
	raw, units := []byte(text), make([]uint16, len(text)/2)
	for k := range units {
		units[k] = order.Uint16(raw[2*k:])
	}
	return string(utf16.Decode(units))
}

// quote shortens a piece of the input for a message.
func quote(s string) string {
	if len(s) > 40 {
		return strconv.Quote(s[:40]) + "..."
	}
	return strconv.Quote(s)
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseNumber reads a decimal number, which may have a Fortran exponent (1.5D3 or
// 1.5+3) or be an infinity. The text is not empty.
func parseNumber(text string) (float64, error) {
	k, sign := 0, 1.0
	switch text[0] {
	case '-':
		k, sign = 1, -1
	case '+':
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
			return math.Inf(int(sign)), nil
		}
		return 0, fmt.Errorf("%s is not a number", quote(text))
	case rest == "" && digits < len(powersOfTen):
		return sign * float64(mantissa) / powersOfTen[digits-point], nil // both are exact
	case rest == "":
	case strings.IndexByte("eEdD", rest[0]) >= 0:
		head += "e" + rest[1:]
	case (rest[0] == '+' || rest[0] == '-') && strings.Contains(head, "."):
		head += "e" + rest
	default:
		head = ""
	}
	v, err := strconv.ParseFloat(head, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) || strings.Contains(rest, "_") {
		return 0, fmt.Errorf("%s is not a number", quote(text))
	}
	return v, nil
}
