// Package lpfile reads and writes linear programs in the CPLEX LP format. docs/formats.md describes it.
//
// A file is algebra under headings: the objective, the constraints, the bounds, and lists of integer columns. Line
// ends count only in that a heading starts a line and a constraint ends one. The reader descends over tokens with a
// look-ahead of a few, builds the matrix by rows, and transposes it.
//
// GLPK and Clp read no offset, and no row with two bounds or none. The writer expresses these by stand-ins, which are
// extra columns with reserved names, and the reader folds them back.
//
// Start with read.go. lexer.go has the tokens, sections.go tells headings from names, and standins.go folds.
package lpfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/hedra-go/hedra/internal/input/textfile"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/lp/internal/modelfile"
)

type parser struct {
	modelfile.File
	lexer
	room modelfile.Room

	section       section
	headingIndent int

	colIndex map[string]int
	rowTaken map[string]bool
	// matrix has the rows, with the objective first. place[j] is where column j last had an entry in it.
	matrix             sparse.Matrix
	place              []int
	rowLower, rowUpper []float64
	binary             []bool
}

// Read reads a file of at most limit bytes.
func Read(r io.Reader, limit int64) (*modelfile.File, error) {
	text, err := textfile.Read(r, limit)
	if err != nil {
		return nil, err
	}
	p := &parser{room: modelfile.RoomFor(limit), colIndex: map[string]int{}, rowTaken: map[string]bool{}}
	p.matrix.Reset()
	text, line, err := p.skipTitle(text)
	if err != nil {
		return nil, textfile.AtLine(line, err)
	}
	p.lexer = newLexer(text, line)
	if err := p.parse(); err != nil {
		return nil, textfile.AtLine(p.line, err)
	}
	return &p.File, nil
}

func (p *parser) parse() (err error) {
	for p.headingIndent = p.indent; err == nil; {
		s, heading, past := p.heading()
		switch {
		case p.kind == endOfFile:
			return errors.New("the file ends without End, so it may be cut short")
		case s == none:
			return p.unexpected("a heading such as Subject To at the start of a line")
		case s <= maximize && p.section != none:
			return fmt.Errorf("%s must come first, and only once", textfile.Quote(heading))
		case s > maximize && p.section == none:
			p.matrix.EndLine()
		}
		start := p.token
		p.lexer, p.section = past, s
		switch s {
		case minimize, maximize:
			err = p.objective()
		case constraints:
			err = p.each(p.constraint)
		case bounds:
			err = p.each(p.bound)
		case integers, binaries, semis:
			err = p.list()
		case foreign:
			if !p.atHeading() {
				p.token = start
				return fmt.Errorf("section %s is not one of a linear program", textfile.Quote(heading))
			}
		case end:
			if err := p.afterEnd(); err != nil {
				return err
			}
			p.token = start
			return p.finish()
		}
	}
	return err
}

// each reads statements up to the next heading.
func (p *parser) each(statement func() error) (err error) {
	for err == nil && !p.atHeading() {
		err = statement()
	}
	return err
}

func (p *parser) isColumn(name string) bool {
	_, ok := p.colIndex[name]
	return ok
}

// isList reports whether a new name, which the format allows to have commas, is rather the x,y of "x,y >= 0".
func (p *parser) isList(name string) bool {
	first, _, found := strings.Cut(name, ",")
	return found && (first+"," == name || p.section > maximize && p.isColumn(first))
}

var errSemicolon = errors.New("a semicolon ends a statement in lp_solve's format, which is not the CPLEX LP format")

// column reads the name of a column, and declares it if it is new.
func (p *parser) column() (int, error) {
	j, ok := p.colIndex[p.text]
	switch {
	case p.kind != name:
		return 0, p.unexpected("the name of a column")
	case ok:
	case strings.HasSuffix(p.text, ";"):
		return 0, errSemicolon
	case p.text[0] == '(' && !strings.Contains(p.text, ")"):
		return 0, fmt.Errorf("%s opens a parenthesis; multiply it out", textfile.Quote(p.text))
	case p.isList(p.text):
		return 0, fmt.Errorf("%s looks like a list; give each column a statement of its own, and leave commas out", textfile.Quote(p.text))
	default:
		if err := p.room.ForName(&p.File); err != nil {
			return 0, err
		}
		j, p.place = len(p.Cost), append(p.place, -1)
		p.colIndex[p.text] = j
		p.AddColumn(p.text)
	}
	p.next()
	return j, nil
}

// atLabel reports whether the name of a row comes next. Some programs number their rows.
func (p *parser) atLabel() bool {
	if p.kind != name && p.kind != number {
		return false
	}
	// Most names are not labels, and this spares the look-ahead.
	rest := p.source[p.at:]
	for rest != "" && (rest[0] == ' ' || rest[0] == '\t') {
		rest = rest[1:]
	}
	return strings.HasPrefix(rest, ":") && !strings.HasPrefix(rest, "::")
}

func (p *parser) label() (label string) {
	if p.atLabel() {
		label = p.text
		p.next()
		p.next()
	}
	return label
}

// signs reads any number of signs, and returns their product.
func (p *parser) signs() float64 {
	product := 1.0
	for ; p.kind == sign; p.next() {
		product *= p.value
	}
	return product
}

// signed reads a number with its signs.
func (p *parser) signed() (float64, error) {
	v := p.signs()
	if p.kind != number {
		return 0, p.unexpected("a number")
	}
	v *= p.value
	p.next()
	return v + 0, nil
}

// sum reads terms into the unfinished row of the matrix. It returns the sum of the constants, and whether any term had a column.
func (p *parser) sum() (constant float64, linear bool, err error) {
	if p.kind == relation || p.section <= maximize && p.atHeading() {
		return 0, false, nil
	}
	for first := true; first || p.kind == sign; first = false {
		v := p.signs()
		if p.kind == number {
			v *= p.value
			if p.next(); p.kind == star {
				p.next()
			} else if p.kind != name || p.atLabel() || p.section <= maximize && p.atHeading() {
				constant += v
				continue
			}
		}
		j, err := p.column()
		if err != nil {
			return 0, false, err
		}
		if linear = true; p.place[j] < p.matrix.Start[p.matrix.Lines()] {
			if err := p.room.ForEntry(&p.matrix); err != nil {
				return 0, false, err
			}
			p.place[j] = len(p.matrix.Entries)
			p.matrix.Add(j, 0)
		}
		entry := &p.matrix.Entries[p.place[j]]
		if entry.Value += v; math.IsInf(entry.Value, 0) {
			return 0, false, fmt.Errorf("the coefficient of %s is infinite", textfile.Quote(p.ColumnNames[j]))
		}
	}
	return constant, linear, nil
}

func (p *parser) objective() (err error) {
	if rest := strings.ToLower(p.text + p.restOfLine()); strings.HasPrefix(rest, "multi-objectives") {
		return errors.New("a linear program has one objective, and this file has multi-objectives")
	}
	if p.Maximize = p.section == maximize; !p.atHeading() {
		p.Objective = p.label()
	}
	if p.Offset, _, err = p.sum(); err != nil {
		return err
	}
	if p.matrix.EndLine(); !p.atHeading() {
		return p.unexpected("+, - or a heading such as Subject To at the start of a line")
	}
	p.noteOffset()
	return nil
}

// interval is the bounds that a statement sets. NaN leaves one as it is.
type interval struct{ lower, upper float64 }

// add notes that something is at most, equal to or at least v, for a direction of -1, 0 or 1.
func (b *interval) add(direction, v float64) error {
	v = modelfile.Widen(v)
	switch {
	case direction >= 0 && !math.IsNaN(b.lower), direction <= 0 && !math.IsNaN(b.upper):
		return errors.New("two relations must both be <= or both be >=")
	case math.IsNaN(v), direction >= 0 && math.IsInf(v, 1), direction <= 0 && math.IsInf(v, -1):
		return fmt.Errorf("no number meets the bound %v", v)
	}
	if direction >= 0 {
		b.lower = v
	}
	if direction <= 0 {
		b.upper = v
	}
	return nil
}

func (b interval) apply(lower, upper *float64) {
	if !math.IsNaN(b.lower) {
		*lower = b.lower
	}
	if !math.IsNaN(b.upper) {
		*upper = b.upper
	}
}

// relation reads one, and returns its direction.
func (p *parser) relation() (float64, error) {
	if p.kind != relation {
		return 0, p.unexpected("+, -, <=, >= or =")
	}
	direction := p.value
	p.next()
	return direction, nil
}

// constraint reads "sum ≤ number", or "number ≤ sum ≤ number", with any relations.
func (p *parser) constraint() error {
	label := p.label()
	if p.rowTaken[label] {
		return fmt.Errorf("row %s is declared twice", textfile.Quote(label))
	}
	if err := p.room.ForName(&p.File); err != nil {
		return err
	}
	if p.RowNames = append(p.RowNames, label); label != "" {
		p.rowTaken[label] = true
	}
	b := interval{math.NaN(), math.NaN()}
	constant, linear, err := p.sum()
	if err != nil {
		return err
	}
	if ahead := p.lexer; !linear && p.kind == relation && ahead.sumFollows() {
		left, direction := constant, -p.value
		p.next()
		if constant, _, err = p.sum(); err != nil {
			return err
		}
		if err := b.add(direction, left-constant); err != nil {
			return err
		}
	}
	// After "number ≤ sum", the second relation may be left out.
	if p.kind == relation || math.IsNaN(b.lower) && math.IsNaN(b.upper) {
		direction, err := p.relation()
		if err != nil {
			return err
		}
		line := p.line
		if p.kind == name {
			return errRightSide
		}
		right, err := p.signed()
		if err == nil {
			err = b.add(direction, right-constant)
		}
		if err != nil {
			p.line = line
			return err
		}
	}
	if p.indent < 0 && p.kind != endOfFile && !p.atLabel() {
		if p.kind == name || p.kind == sign {
			return errRightSide
		}
		return p.unexpected("the end of the line")
	}
	lower, upper := math.Inf(-1), math.Inf(1)
	b.apply(&lower, &upper)
	p.rowLower, p.rowUpper = append(p.rowLower, lower), append(p.rowUpper, upper)
	p.matrix.EndLine()
	return nil
}

var errRightSide = errors.New("the right-hand side must be one number, and end its line; move the other terms to the left")

// sumFollows reports whether the current relation is followed by more than a number that ends the statement.
func (l *lexer) sumFollows() bool {
	for l.next(); l.kind == sign; {
		l.next()
	}
	return l.kind == name || l.kind == number && l.peek().indent < 0 && l.peek().kind != endOfFile
}

// bound reads "x free", or x with a relation to a number on one side or both.
func (p *parser) bound() error {
	b := interval{math.NaN(), math.NaN()}
	leading := p.kind == sign || p.kind == number
	if leading {
		v, err := p.signed()
		if err != nil {
			return err
		}
		if p.kind != relation {
			return p.unexpected("<=, >= or =, since a bound is on a column alone")
		}
		if err := b.add(-p.value, v); err != nil {
			return err
		}
		p.next()
	}
	j, err := p.column()
	switch {
	case err != nil:
		return err
	case p.kind == relation:
		direction, line := p.value, p.line
		p.next()
		v, err := p.signed()
		if err != nil {
			return err
		}
		if err := b.add(direction, v); err != nil {
			p.line = line
			return err
		}
	case leading:
	case strings.EqualFold(p.text, "free"):
		b = interval{math.Inf(-1), math.Inf(1)}
		p.next()
	default:
		return p.unexpected("<=, >=, = or free, since a bound is on a column alone")
	}
	b.apply(&p.Lower[j], &p.Upper[j])
	return nil
}

// list reads the names under a heading such as General.
func (p *parser) list() error {
	for indented := false; ; {
		if p.atHeading() {
			if s, heading, _ := p.heading(); !indented && p.isColumn(heading) && (s != end || p.peek().kind != endOfFile) {
				return fmt.Errorf("%s may be a heading or a column; indent the names of columns", textfile.Quote(heading))
			}
			return nil
		}
		line := p.line
		indented = indented || p.indent > p.headingIndent
		j, err := p.column()
		switch {
		case err != nil:
			return err
		case p.section == semis:
			p.Mark(&p.SemiContinuous, j, line)
		default:
			if p.Mark(&p.Integer, j, line); p.section == binaries {
				// A binary column keeps any tighter bounds, even if they come later.
				p.binary = append(p.binary, make([]bool, len(p.Cost)-len(p.binary))...)
				p.binary[j] = true
			}
		}
	}
}

func (p *parser) finish() error {
	switch {
	case len(p.Cost) == 0:
		return errors.New("the file has no columns")
	case math.IsInf(p.Offset, 0) || math.IsNaN(p.Offset):
		return errors.New("the offset of the objective is infinite")
	}
	for j, binary := range p.binary {
		if binary {
			p.Lower[j], p.Upper[j] = max(p.Lower[j], 0), min(p.Upper[j], 1)
		}
	}
	p.matrix.Merge()
	for _, e := range p.matrix.Line(0) {
		p.Cost[e.Index] = e.Value
	}
	p.matrix.DeleteLine(0)
	p.FitMarks()
	p.foldStandIns()
	p.Columns.Transpose(&p.matrix, len(p.Cost))
	p.Lower, p.Upper = append(p.Lower, p.rowLower...), append(p.Upper, p.rowUpper...)
	p.rowTaken[p.Objective] = true
	for i, label := range p.RowNames {
		if label == "" {
			for label = "c" + strconv.Itoa(i+1); p.rowTaken[label]; {
				label += "_"
			}
			p.RowNames[i] = label
		}
	}
	return nil
}
