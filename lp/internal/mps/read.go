package mps

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input/textfile"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/lp/internal/modelfile"
)

// Read reads a file. Auto tries the free format, and then the fixed one, which differs only by allowing
// blank names and spaces in names.
func Read(r io.Reader, o Options) (*modelfile.File, error) {
	text, err := textfile.Read(r, o.MaxBytes)
	if err != nil {
		return nil, err
	}
	p := newParser(o, o.Format == Fixed)
	if err = p.parse(text); err != nil && o.Format == Auto && !errors.Is(err, errs.ErrLimit) {
		// The reading that gets further is the one that the author meant.
		fixed := newParser(o, true)
		if fixedErr := fixed.parse(text); fixedErr == nil || fixed.line > p.line {
			p, err = fixed, fixedErr
		}
	}
	if err != nil {
		return nil, textfile.AtLine(p.line, err)
	}
	return &p.File, nil
}

type section int

const (
	preamble section = iota
	name
	objSense
	objName
	rows
	lazyCons
	columns
	rhs
	ranges
	bounds
	endData
)

var sectionNames = [...]string{"", "NAME", "OBJSENSE", "OBJNAME", "ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}

// sectionOf returns the section that a word names, or -1.
func sectionOf(word string) section {
	if word = strings.ToUpper(word); word == "OBJSENS" {
		return objSense
	}
	return section(slices.Index(sectionNames[:], word))
}

// row is a row as the file declares it.
type row struct {
	kind             byte
	hasRHS, hasRange bool
	lastColumn       int // from 1
	rhs, width       float64
}

type parser struct {
	modelfile.File
	options Options
	fixed   bool // read by columns where a line allows it
	room    modelfile.Room

	line, nameLine int
	section        section
	seen           [endData + 1]bool
	wantsWord      bool   // OBJSENSE or OBJNAME has had no value yet
	set            string // the latest named in this section
	// foundSet says whether a section had the set that the options choose.
	foundSet [endData]bool

	rows               []row // the objective, then the constraints
	rowIndex, colIndex map[string]int
	hasObjective       bool
	columns            []column
	integer            bool // between markers

	// What the comments say.
	negated, hasOffset bool
	sense              string // as PuLP records it
	glpkLines          int    // of the heading that GLPK writes
}

// column is what is known of a column beyond its bounds.
type column struct{ marked, hasBound, hasLower bool }

func newParser(o Options, fixed bool) *parser {
	p := &parser{options: o, fixed: fixed, room: modelfile.RoomFor(o.MaxBytes), rows: []row{{kind: 'N'}}, rowIndex: map[string]int{}}
	p.Columns.Reset()
	return p
}

func (p *parser) parse(text string) error {
	p.Columns.Entries = make([]sparse.Entry, 0, min(len(text)/28, 1<<20))
	p.nameLine = nameLine(text)
	var store [maxFields]string
	for text != "" {
		line := text
		if end := strings.IndexByte(text, '\n'); end >= 0 {
			line, text = text[:end], text[end+1:]
		} else {
			text = ""
		}
		p.line++
		words := splitFree(store[:0], line)
		if len(words) == 0 || p.comment(line, words[0]) || p.line < p.nameLine && p.isTitle(words) {
			continue
		}
		handled, err := p.header(line, p.cutComment(words, 1))
		if !handled {
			if err = p.data(line, words); err != nil {
				err = p.blame(words, err)
			}
		}
		if err != nil {
			return err
		}
		if p.section == endData {
			if err := p.finish(); err != nil {
				return err
			}
			return p.afterEnd(text)
		}
	}
	if p.section == preamble {
		return errors.New("there is no MPS data")
	}
	return errors.New("the file ends without ENDATA")
}

// comment reports whether a line is one. An indented name may begin with a star.
func (p *parser) comment(line, first string) bool {
	if line[0] != '*' && line[0] != '#' && (first[0] != '*' || strings.Trim(first, "*") != "") {
		return false
	}
	line = strings.Join(strings.Fields(line[:min(len(line), 200)]), " ")
	p.negated = p.negated || strings.EqualFold(line, negatedComment)
	p.hasOffset = p.hasOffset || strings.EqualFold(line, offsetComment)
	if label, value, ok := strings.Cut(strings.ToUpper(line[min(1, len(line)):]), ":"); ok && !p.seen[rows] {
		switch label, value = strings.TrimSpace(label), strings.TrimSpace(value); label {
		case "SENSE":
			if _, known := senses[value]; known {
				p.sense = value
			}
		case "CLASS", "NON-ZEROS", "FORMAT":
			if label != "FORMAT" || value == "FREE MPS" || value == "FIXED MPS" {
				p.glpkLines++
			}
		}
	}
	return true
}

func (p *parser) isName(word string) bool {
	_, isRow := p.rowIndex[word]
	_, isColumn := p.colIndex[word]
	return isRow || isColumn
}

// cutComment removes a comment that begins at or after the given word.
func (p *parser) cutComment(words []string, from int) []string {
	for k := from; k < len(words); k++ {
		if c := words[k][0]; (c == '$' || c == '*') && !p.isName(words[k]) {
			return words[:k]
		}
	}
	return words
}

// header handles a line that opens a section, and reports whether it is one.
func (p *parser) header(line string, words []string) (bool, error) {
	indented := line[0] <= ' '
	if len(words) > 1 && p.section >= rows && (indented || len(words) > 2) {
		return false, nil
	}
	next := sectionOf(words[0])
	switch {
	case next < 0 && len(words) == 1 && !indented && !p.wantsWord:
		return true, errForeign(words[0])
	case next < 0, len(words) > 1 && p.section >= rows && next == p.section:
		return false, nil
	case p.seen[next]:
		return true, fmt.Errorf("section %s appears twice", sectionNames[next])
	case next == objName && p.seen[rows]:
		return true, errors.New("OBJNAME must come before ROWS")
	case next == lazyCons && (!p.seen[rows] || p.seen[columns]):
		return true, errors.New("LAZYCONS must come between ROWS and COLUMNS")
	case next >= columns && !p.seen[rows], next > columns && !p.seen[columns]:
		return true, fmt.Errorf("%s must come after ROWS and COLUMNS", sectionNames[next])
	}
	if p.section == columns && len(p.Cost) > 0 {
		p.Columns.EndLine()
	}
	p.section, p.seen[next], p.set = next, true, ""
	p.wantsWord = next == objSense || next == objName
	_, rest, _ := strings.Cut(line, words[0])
	switch {
	case next == name:
		p.Name = strings.TrimSpace(strings.TrimSuffix(strings.TrimSpace(rest), " FREE"))
	case next == columns:
		p.colIndex = make(map[string]int, min(2*len(p.rows), 1<<16))
	case (next == objSense || next == objName) && len(words) > 1:
		return true, p.data(rest, words[1:])
	}
	return true, nil
}

func (p *parser) data(line string, words []string) error {
	if p.fixed && p.section >= rows {
		var store [maxFields]string
		if fields, ok := splitFixed(store[:0], line); ok && len(fields) > 0 {
			if words = fields; p.section == columns && len(p.Cost) > 0 && strings.HasPrefix(line, "            ") {
				words = slices.Insert(words, 0, p.ColumnNames[len(p.Cost)-1])
			}
		} else if p.options.Format == Fixed {
			return errors.New("the fields are not in the columns of the fixed format")
		}
	}
	words = p.cutComment(words, 2)
	switch p.section {
	case objSense, objName:
		return p.readWord(line, words[0])
	case rows, lazyCons:
		return p.readRow(words)
	case columns:
		return p.readColumn(words)
	case rhs, ranges:
		return p.readSide(words)
	case bounds:
		return p.readBound(words)
	}
	return fmt.Errorf("%s is not a section; ROWS should come next", textfile.Quote(words[0]))
}

// finish works out the bounds of the rows, and undoes what the comments describe.
func (p *parser) finish() error {
	n := len(p.Cost)
	switch {
	case n == 0:
		return errors.New("the file has no columns")
	case p.sense != "" && p.seen[objSense] && senses[p.sense] != p.Maximize:
		return fmt.Errorf("the comment *SENSE:%s contradicts OBJSENSE", p.sense)
	case p.Objective != "" && !p.hasObjective:
		return fmt.Errorf("OBJNAME %s is not a row of type N", textfile.Quote(p.Objective))
	}
	for _, s := range [...]section{rhs, ranges, bounds} {
		if set, _ := p.chosenSet(s); set != "" && !p.foundSet[s] {
			return fmt.Errorf("%s has no set %s", sectionNames[s], textfile.Quote(set))
		}
	}
	p.Offset = 0 - p.rows[0].rhs
	if sign := p.options.OffsetSign; sign == Plus || sign == ByWriter && p.glpkLines >= 3 {
		p.Offset = p.rows[0].rhs
	}
	for j, c := range p.columns {
		if c.marked && !c.hasBound && !p.options.UnboundedIntegers {
			p.Upper[j] = 1
		}
	}
	if last := n - 1; p.hasOffset && n > 1 && len(p.Columns.Line(last)) == 0 && p.Lower[last] == 1 && p.Upper[last] == 1 {
		p.Offset += p.Cost[last]
		p.Cost, p.Lower, p.Upper, p.ColumnNames = p.Cost[:last], p.Lower[:last], p.Upper[:last], p.ColumnNames[:last]
		p.Columns.Start = p.Columns.Start[:n]
	}
	if p.FitMarks(); p.sense != "" && !p.seen[objSense] {
		p.Maximize = senses[p.sense]
	} else if p.negated && !p.seen[objSense] {
		p.Maximize, p.Offset = true, 0-p.Offset
		for j, c := range p.Cost {
			p.Cost[j] = 0 - c
		}
	}
	if math.IsInf(p.Offset, 0) {
		return errors.New("the offset of the objective is infinite")
	}
	for _, r := range p.rows[1:] {
		lower, upper := r.bounds()
		p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
	}
	return nil
}

func (r row) bounds() (lower, upper float64) {
	width := math.Inf(1)
	if r.hasRange || r.kind == 'E' {
		width = math.Abs(r.width)
	}
	switch {
	case r.kind == 'N' || math.IsInf(r.rhs, 0):
		return math.Inf(-1), math.Inf(1)
	case r.kind == 'L' || r.kind == 'E' && r.width < 0:
		return r.rhs - width, r.rhs
	}
	return r.rhs, r.rhs + width
}
