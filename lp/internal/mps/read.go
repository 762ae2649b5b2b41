package mps

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/sparse"
)

// Read reads a file of at most limit bytes. Auto tries the free format, and then the
// fixed one, which differs only by allowing blank names and spaces in names. The
// names in the result share the storage of the whole text.
func Read(r io.Reader, format Format, limit int64) (*File, error) {
	text, err := slurp(r, limit)
	if err != nil {
		return nil, err
	}
	text = decode(text)
	room := roomFor(limit)
	p := &parser{fixed: format == Fixed, strict: format == Fixed, room: room}
	if err = p.parse(text); err != nil && format == Auto && !errors.Is(err, errs.ErrLimit) {
		// The reading that gets further is the one that the author meant.
		fixed := &parser{fixed: true, room: room}
		if fixedErr := fixed.parse(text); fixedErr == nil || fixed.line > p.line {
			p, err = fixed, fixedErr
		}
	}
	switch {
	case errors.Is(err, errs.ErrLimit):
		return nil, fmt.Errorf("line %d: %w", p.line, err)
	case err != nil:
		return nil, errs.Invalid("line %d: %v", p.line, err)
	}
	return &p.File, nil
}

// DefaultBytes is the default limit on the length of a file.
const DefaultBytes = 256 << 20

// room caps what a file may declare. A name takes many times its bytes in memory, so the
// length alone would let a terse file fill several gigabytes.
type room struct{ names, entries int }

func roomFor(bytes int64) room {
	bytes = max(bytes, DefaultBytes)
	return room{int(min(bytes/128, sparse.MaxLines)), int(min(bytes/32, sparse.MaxEntries))}
}

// checkNames reports whether there is room for another row or column.
func (p *parser) checkNames() error {
	if len(p.RowNames)+len(p.ColumnNames) == p.room.names {
		return errs.Limit("there are more than %d rows and columns, which MPSOptions.MaxBytes raises", p.room.names)
	}
	return nil
}

type section int

const (
	preamble section = iota
	name
	objSense
	objName
	rows
	columns
	rhs
	ranges
	bounds
	endData
)

var sectionNames = [...]string{"", "NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}

// row is a row as the file declares it.
type row struct {
	kind             byte
	hasRHS, hasRange bool
	lastColumn       int // from 1
	rhs, width       float64
}

type parser struct {
	File
	fixed, strict bool // read by columns where a line allows it; and insist on that
	room          room
	line          int
	section       section
	seen          [endData + 1]bool
	set           string // of right-hand sides, ranges or bounds

	rows               []row // the objective, then the constraints
	rowIndex, colIndex map[string]int
	hasObjective       bool
	hasLower           []bool
	integer            bool // between markers
	negated, hasOffset bool
}

func (p *parser) parse(text string) error {
	p.rows, p.rowIndex = []row{{kind: 'N'}}, map[string]int{}
	p.Columns.Reset()
	p.Columns.Entries = make([]sparse.Entry, 0, min(len(text)/28, 1<<20))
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
		if len(words) == 0 || p.comment(line, words[0]) {
			continue
		}
		handled, err := p.header(line, p.cutComment(words, 1))
		if !handled {
			err = p.data(line, words)
		}
		if err != nil {
			return err
		}
		if p.section == endData {
			return p.finish()
		}
	}
	if p.line = max(p.line, 1); p.section == preamble {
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
	return true
}

// cutComment removes a comment that begins at or after the given word.
func (p *parser) cutComment(words []string, from int) []string {
	for k := from; k < len(words); k++ {
		if c := words[k][0]; c == '$' || c == '*' {
			_, isRow := p.rowIndex[words[k]]
			if _, isColumn := p.colIndex[words[k]]; !isRow && !isColumn {
				return words[:k]
			}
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
	next := section(slices.Index(sectionNames[:], strings.ToUpper(words[0])))
	switch {
	case next < 0 && len(words) == 1 && !indented && p.section != objSense && p.section != objName:
		return true, fmt.Errorf("section %s is not one of a linear program", quote(words[0]))
	case next < 0, len(words) > 1 && p.section >= rows && next == p.section:
		return false, nil
	case p.seen[next]:
		return true, fmt.Errorf("section %s appears twice", sectionNames[next])
	case next == objName && p.seen[rows]:
		return true, errors.New("OBJNAME must come before ROWS")
	case next >= columns && !p.seen[rows], next > columns && !p.seen[columns]:
		return true, fmt.Errorf("%s must come after ROWS and COLUMNS", sectionNames[next])
	}
	if p.section == columns && len(p.Cost) > 0 {
		p.Columns.EndLine()
	}
	p.section, p.seen[next], p.set = next, true, ""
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
		} else if p.strict {
			return errors.New("the fields are not in the columns of the fixed format")
		}
	}
	words = p.cutComment(words, 2)
	switch p.section {
	case objSense:
		return p.readSense(words[0])
	case objName:
		p.Objective = strings.TrimSpace(line)
		return nil
	case rows:
		return p.readRow(words)
	case columns:
		return p.readColumn(words)
	case rhs, ranges:
		return p.readSide(words)
	case bounds:
		return p.readBound(words)
	}
	return fmt.Errorf("%s is not a section; ROWS should come next", quote(words[0]))
}

// finish works out the bounds of the rows, and undoes what the comments describe.
func (p *parser) finish() error {
	n := len(p.Cost)
	switch {
	case n == 0:
		return errors.New("the file has no columns")
	case p.Objective != "" && !p.hasObjective:
		return fmt.Errorf("OBJNAME %s is not a row of type N", quote(p.Objective))
	}
	p.Offset = 0 - p.rows[0].rhs
	if p.Integer != nil {
		p.Integer = append(p.Integer, make([]bool, n-len(p.Integer))...)
	}
	if last := n - 1; p.hasOffset && n > 1 && len(p.Columns.Line(last)) == 0 && p.Lower[last] == 1 && p.Upper[last] == 1 {
		p.Offset += p.Cost[last]
		p.Cost, p.Lower, p.Upper, p.ColumnNames = p.Cost[:last], p.Lower[:last], p.Upper[:last], p.ColumnNames[:last]
		p.Integer, p.SemiContinuous = p.Integer[:min(last, len(p.Integer))], p.SemiContinuous[:min(last, len(p.SemiContinuous))]
		p.Columns.Start = p.Columns.Start[:n]
	}
	if p.negated && !p.seen[objSense] {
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
