package cddfile

import (
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input/textfile"
)

// maxEntries caps the matrix.
const maxEntries = 1 << 22

type parser struct {
	File
	scanner
	keywords
	remarks remarks
	// powers has the power of ten by which WriteCDD multiplied a row, by its number from 1.
	powers map[int]int
	// uncounted is set if the header has stars for the number of rows.
	uncounted bool
}

// Read parses a file. Its errors, but for those of r, wrap errs.ErrInvalid or errs.ErrLimit, and name the line.
func Read(r io.Reader) (*File, error) {
	text, err := textfile.ReadPreviewed(r, textfile.DefaultBytes, func(start string) error {
		if _, err := parse(start); errors.Is(err, errs.ErrLimit) {
			return err
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return parse(text)
}

func parse(text string) (*File, error) {
	start := lastAttempt(text)
	p := &parser{scanner: scanner{later: text[start:], line: strings.Count(text[:start], "\n")}, powers: map[int]int{}}
	p.Budget = NewBudget(len(text))
	for _, part := range [...]func() error{p.head, p.matrix, p.tail, p.checkComplete, p.applyKeywords} {
		if err := part(); err != nil {
			return nil, textfile.AtLine(p.line, err)
		}
	}
	return &p.File, nil
}

// comment takes in a comment of the head or the tail, from its star.
func (p *parser) comment(text string) {
	text = strings.ToLower(strings.Join(strings.Fields(text[:min(len(text), 200)]), " "))
	var row, power int
	switch {
	case text == floatMark && p.Columns == 0:
		p.Real = true
	case strings.HasPrefix(text, scaleMark[:6]):
		if _, err := fmt.Sscanf(text, scaleMark, &row, &power); err == nil && power >= -maxPower && power <= maxPower {
			p.powers[row] = power
		}
	default:
		p.remarks.add(text, p.line)
	}
}

func (p *parser) count(what string) (int, error) {
	word := p.datum()
	n, err := strconv.ParseUint(strings.TrimPrefix(word, "+"), 10, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, fmt.Errorf("%s is not %s", textfile.Quote(word), what)
	}
	if n > maxEntries {
		return 0, errs.Limit("%s is %.40s, more than %d", what, word, maxEntries)
	}
	return int(n), nil
}

// matrix reads from after "begin" to after "end".
func (p *parser) matrix() (err error) {
	rows := -1
	if p.uncounted = strings.HasPrefix(p.peek(), "*"); p.uncounted {
		p.datum()
	} else if rows, err = p.count("the number of rows"); err != nil {
		return err
	}
	if p.Columns, err = p.count("the number of columns"); err != nil {
		return err
	}
	numbers := p.datum()
	reals := strings.EqualFold(numbers, "real")
	switch p.Real = p.Real || reals; {
	case !isNumberType(numbers):
		return fmt.Errorf("%s is not integer, rational or real", textfile.Quote(numbers))
	case p.Columns < 2:
		return fmt.Errorf("%d columns, want at least 2", p.Columns)
	case int64(rows)*int64(p.Columns) > maxEntries:
		return errs.Limit("%d×%d is more than %d entries", rows, p.Columns, maxEntries)
	}
	for n := 0; ; n++ {
		column, previous := n%p.Columns, p.line
		if column == 0 && p.uncounted && p.remarks.debug {
			p.skipTrace()
		}
		word := p.datum()
		end := len(word) == 3 && strings.EqualFold(word, "end")
		switch complete := column == 0 && (p.uncounted || len(p.Rows) == rows); {
		case end && complete:
			return nil
		case end || word == "":
			return fmt.Errorf("the data ends after %d numbers, which is not the header's rows of %d and then \"end\"", n, p.Columns)
		case complete && !p.uncounted:
			if !reals && p.line > previous && p.skipSurplus(word) {
				return nil
			}
			return fmt.Errorf("%s follows the last of the %d rows, want \"end\"", textfile.Quote(word), rows)
		case n == maxEntries:
			return errs.Limit("more than %d entries", maxEntries)
		case column == 0:
			p.Rows = append(p.Rows, Row{Line: p.line})
		}
		if err := p.addEntry(word); err != nil {
			return err
		}
	}
}

func (p *parser) addEntry(word string) error {
	row := &p.Rows[len(p.Rows)-1]
	if p.Real {
		x, err := nearestFloat(word, p.powers[len(p.Rows)])
		row.Floats = append(row.Floats, x)
		return err
	}
	x, err := Number(word)
	row.Rationals = append(row.Rationals, x)
	return err
}

// skipSurplus moves past "end" if only whole rows come before it, the first of which starts with word. lrs reads as
// many rows as the header says and ignores the others, so people lower that number to try a part of a file.
func (p *parser) skipSurplus(word string) bool {
	ahead, n := p.scanner, 0
	for ; isNumeral(word); n++ {
		word = ahead.datum()
	}
	if !strings.EqualFold(word, "end") || n%p.Columns != 0 {
		return false
	}
	p.scanner = ahead
	return true
}

// addNonnegativity appends the rows x ≥ 0.
func (p *parser) addNonnegativity() error {
	if int64(len(p.Rows)+p.Columns)*int64(p.Columns) > maxEntries {
		return errs.Limit("with nonnegative, more than %d entries", maxEntries)
	}
	for j := 1; j < p.Columns; j++ {
		row := Row{Line: p.line}
		if p.Real {
			row.Floats = make([]float64, p.Columns)
			row.Floats[j] = 1
		} else {
			row.Rationals = slices.Repeat([]*big.Rat{new(big.Rat)}, p.Columns)
			row.Rationals[j] = big.NewRat(1, 1)
		}
		p.Rows = append(p.Rows, row)
	}
	return nil
}
