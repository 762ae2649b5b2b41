package cddfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hedra-go/hedra/internal/errs"
)

// Limits on what Read takes.
const (
	maxEntries = 1 << 22
	maxBytes   = 1 << 28
	maxLine    = 1 << 24
	maxDigits  = 10000
)

// parser reads a file line by line.
type parser struct {
	File
	scanner *bufio.Scanner
	line    int
	bytes   int
	words   []string // what is left of the line

	named, hull, nonnegative bool
	linear                   []reference
}

// reference is a row number, from 1, on a line of the file.
type reference struct{ row, line int }

// Read parses a file. Its errors, but for those of r, wrap errs.ErrInvalid or errs.ErrLimit, and name the line.
func Read(r io.Reader) (*File, error) {
	p := &parser{scanner: bufio.NewScanner(decode(r))}
	p.scanner.Buffer(nil, maxLine)
	p.scanner.Split(splitLines)
	err := p.parse()
	switch failure := p.scanner.Err(); {
	case errors.Is(failure, bufio.ErrTooLong):
		return nil, errs.Limit("line %d: longer than %d bytes", p.line+1, maxLine)
	case failure != nil:
		return nil, fmt.Errorf("line %d: %w", p.line+1, failure)
	case p.bytes > maxBytes:
		return nil, errs.Limit("line %d: the file is longer than %d bytes", p.line, maxBytes)
	case err != nil:
		return nil, err
	}
	return &p.File, nil
}

// decode turns UTF-16, with or without a byte-order mark, into UTF-8. The mark later counts as a space.
func decode(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	switch start, _ := buffered.Peek(2); {
	case len(start) < 2:
	case start[0] == 0 || string(start) == "\xfe\xff":
		return bufio.NewReader(wideReader{buffered, binary.BigEndian})
	case start[1] == 0 || string(start) == "\xff\xfe":
		return bufio.NewReader(wideReader{buffered, binary.LittleEndian})
	}
	return buffered
}

// wideReader reads UTF-16 as UTF-8, into a buffer of at least utf8.UTFMax bytes.
// Characters beyond the basic plane, which only a comment can hold, are garbled.
type wideReader struct {
	source *bufio.Reader
	order  binary.ByteOrder
}

func (w wideReader) Read(dst []byte) (n int, err error) {
	var unit [2]byte
	for n+utf8.UTFMax <= len(dst) {
		if _, err = io.ReadFull(w.source, unit[:]); err != nil {
			break
		}
		n += utf8.EncodeRune(dst[n:], rune(w.order.Uint16(unit[:])))
	}
	return n, err
}

// splitLines splits at LF, CRLF and CR.
func splitLines(data []byte, atEOF bool) (advance int, token []byte, err error) {
	i := bytes.IndexAny(data, "\r\n")
	switch {
	case i < 0 || data[i] == '\r' && i+1 == len(data) && !atEOF:
		if atEOF && len(data) > 0 {
			return len(data), data, nil
		}
		return 0, nil, nil
	case bytes.HasPrefix(data[i:], []byte("\r\n")):
		return i + 2, data[:i], nil
	}
	return i + 1, data[:i], nil
}

func (p *parser) fail(format string, args ...any) error {
	return errs.Invalid("line %d: %s", max(p.line, 1), fmt.Sprintf(format, args...))
}

// nextLine moves to the next line that is not blank or a comment.
func (p *parser) nextLine() bool {
	for p.bytes <= maxBytes && p.scanner.Scan() {
		text := strings.ToLower(p.scanner.Text())
		p.line, p.bytes = p.line+1, p.bytes+len(text)+1
		p.words = strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\x1a' })
		p.Real = p.Real || strings.Join(p.words[:min(len(p.words), 8)], " ") == floatMark
		// lrs writes stars for a number of rows that it does not know yet.
		starred := len(p.words) == 3 && strings.Trim(p.words[0], "*") == "" && slices.Contains(numberTypes, p.words[2])
		if end := slices.IndexFunc(p.words, func(w string) bool { return strings.ContainsRune("*%#", rune(w[0])) }); end >= 0 && !starred {
			p.words = p.words[:end]
		}
		if len(p.words) > 0 {
			return true
		}
	}
	return false
}

// next returns the next word, on whatever line, or "" at the end of the file.
func (p *parser) next() string {
	if len(p.words) == 0 && !p.nextLine() {
		return ""
	}
	word := p.words[0]
	p.words = p.words[1:]
	return word
}

var numberTypes = []string{"integer", "rational", "real"}

func (p *parser) parse() error {
	for {
		if !p.nextLine() {
			return p.fail("the file ends without a line \"begin\"")
		}
		if p.words[0] == "begin" && (len(p.words) == 1 || strings.ContainsAny(p.words[1][:1], "0123456789")) {
			p.words = p.words[1:]
			break
		}
		if err := p.option(); err != nil {
			return err
		}
	}
	if err := p.matrix(); err != nil {
		return err
	}
	for len(p.words) > 0 || p.nextLine() {
		if p.words[0] == "begin" {
			return p.fail("a second \"begin\"; a file holds one set")
		}
		if err := p.option(); err != nil {
			return err
		}
	}
	for _, r := range p.linear {
		if r.row < 1 || r.row > len(p.Rows) {
			return errs.Invalid("line %d: linearity names row %d, and there are %d", r.line, r.row, len(p.Rows))
		}
		p.Rows[r.row-1].Linear = true
	}
	p.Generators = p.Generators || p.hull && !p.named
	if p.nonnegative && !p.Generators {
		if (len(p.Rows)+p.Columns)*p.Columns > maxEntries {
			return errs.Limit("line %d: with nonnegative, more than %d entries", p.line, maxEntries)
		}
		for j := 1; j < p.Columns; j++ {
			row := slices.Repeat([]*big.Rat{new(big.Rat)}, p.Columns)
			row[j] = big.NewRat(1, 1)
			p.Rows = append(p.Rows, Row{Entries: row})
		}
	}
	return nil
}

// option reads a line outside the matrix. Titles, and options that don't change the set, are passed over.
func (p *parser) option() error {
	word, alone := p.words[0], len(p.words) == 1
	switch word = strings.Map(plainDash, word); {
	case word == "h-representation" || word == "v-representation":
		if alone || !p.named {
			p.named, p.Generators = true, word[0] == 'v'
		}
	case word == "hull" && alone:
		p.hull = true
	case word == "nonnegative" && alone:
		p.nonnegative = true
	case (word == "linearity" || word == "equality" || word == "partial_enum") && (alone || !unicode.IsLetter(rune(p.words[1][0]))):
		p.words = p.words[1:]
		count, err := p.count("the number of rows after " + word)
		for k := 0; k < count && err == nil; k++ {
			var row int
			row, err = p.count("a row number of " + word)
			p.linear = append(p.linear, reference{row, p.line})
		}
		if err == nil && len(p.words) > 0 {
			return p.fail("%s has more than the %d rows that it announces", word, count)
		}
		return err
	}
	p.words = nil
	return nil
}

// plainDash undoes a word processor's dashes and minus signs.
func plainDash(r rune) rune {
	if r == '\u2212' || r >= '\u2010' && r <= '\u2014' {
		return '-'
	}
	return r
}

func (p *parser) count(what string) (int, error) {
	word := p.next()
	n, err := strconv.ParseUint(word, 10, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, p.fail("%.40q is not %s", word, what)
	}
	if n > maxEntries {
		return 0, errs.Limit("line %d: %s is %.40s, more than %d", p.line, what, word, maxEntries)
	}
	return int(n), nil
}

// matrix reads from after "begin" to after "end".
func (p *parser) matrix() (err error) {
	rows := -1
	if (len(p.words) > 0 || p.nextLine()) && p.words[0][0] == '*' {
		p.next()
	} else if rows, err = p.count("the number of rows"); err != nil {
		return err
	}
	if p.Columns, err = p.count("the number of columns"); err != nil {
		return err
	}
	numbers := p.next()
	switch p.Real = p.Real || numbers == "real"; {
	case !slices.Contains(numberTypes, numbers):
		return p.fail("%.40q is not integer, rational or real", numbers)
	case p.Columns < 2:
		return p.fail("%d columns, want at least 2", p.Columns)
	case int64(rows)*int64(p.Columns) > maxEntries:
		return errs.Limit("line %d: %d×%d is more than %d entries", p.line, rows, p.Columns, maxEntries)
	}
	for n := 0; ; n++ {
		word, column := p.next(), n%p.Columns
		switch complete := column == 0 && (rows < 0 || len(p.Rows) == rows); {
		case word == "end" && complete:
			return nil
		case word == "end" || word == "":
			return p.fail("the data ends after %d numbers, which is not the header's rows of %d and then \"end\"", n, p.Columns)
		case complete && rows >= 0:
			return p.fail("%.40q follows the last of the %d rows, want \"end\"", word, rows)
		case n == maxEntries:
			return errs.Limit("line %d: more than %d entries", p.line, maxEntries)
		case column == 0:
			p.Rows = append(p.Rows, Row{Line: p.line})
		}
		if len(word) > maxDigits {
			return errs.Limit("line %d: a number has more than %d characters", p.line, maxDigits)
		}
		x, err := Number(word)
		if err != nil {
			return p.fail("%v", err)
		}
		row := &p.Rows[len(p.Rows)-1]
		row.Entries = append(row.Entries, x)
	}
}

// Number parses an integer, a fraction or a decimal, whose exponent may be written as in Fortran. It refuses
// what is beyond the range of float64 before it builds it.
func Number(word string) (*big.Rat, error) {
	if n, err := strconv.ParseInt(word, 10, 64); err == nil {
		return new(big.Rat).SetInt64(n), nil
	}
	top, bottom, isFraction := strings.Cut(strings.Map(plainDash, word), "/")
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
	if err != nil {
		return nil, fmt.Errorf("%.40q %w", word, err)
	}
	return x, nil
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
	case power > 400 || power < -400:
		return nil, errRange
	}
	power -= len(fraction)
	scale := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(power, -power))), nil)
	if power < 0 {
		return new(big.Rat).SetFrac(digits, scale), nil
	}
	return new(big.Rat).SetInt(digits.Mul(digits, scale)), nil
}
