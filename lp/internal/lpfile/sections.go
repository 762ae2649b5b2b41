package lpfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hedra-go/hedra/internal/input/textfile"
)

type section int

const (
	none section = iota
	minimize
	maximize
	constraints
	bounds
	integers
	binaries
	semis
	foreign // of no linear program
	end
)

// headings are the words that open sections, in lower case.
var headings = func() map[string]section {
	all := map[string]section{}
	for s, list := range [...]string{
		minimize:    "minimize,minimise,minimum,min",
		maximize:    "maximize,maximise,maximum,max",
		constraints: "subject to,such that,st,s.t.,st.,s.t,lazy constraints",
		bounds:      "bounds,bound",
		integers:    "general,generals,gen,integer,integers,int",
		binaries:    "binary,binaries,bin",
		semis:       "semi-continuous,semis,semi",
		foreign:     "sos,sos1,sos2,user cuts,general constraints,general constraint,gencons,g.c.,pwl,pwlobj,scenario,delayed rows,model cuts",
		end:         "end",
	} {
		for words := range strings.SplitSeq(list, ",") {
			all[words] = section(s)
		}
	}
	return all
}()

// longestHeading is more than the bytes of any heading's first word.
const longestHeading = 12

// spelled returns the section whose heading starts at the current token, if any, with the heading and a lexer at its last token.
func (l lexer) spelled() (s section, heading string, last lexer) {
	if l.kind != name || len(l.text) > longestHeading {
		return none, "", l
	}
	first, ahead := strings.ToLower(l.text), l
	switch first {
	case "subject", "such", "lazy", "user", "general", "delayed", "model", "semi":
		separator := " "
		if ahead.next(); first == "semi" && ahead.text == "-" {
			separator = "-"
			ahead.next()
		}
		if s = headings[first+separator+strings.ToLower(ahead.text)]; s != none && ahead.line == l.line {
			return s, l.text + separator + ahead.text, ahead
		}
	}
	return headings[first], l.text, l
}

// heading returns the section that the current token opens, or none, with its heading and a lexer just past that.
//
// A heading starts a line. The format reserves no words, so "bin" or "end" may also name a row or a column. It does
// if a colon, a relation or "free" follows, or if the column is known and the line is indented more than the first heading.
func (p *parser) heading() (s section, heading string, past lexer) {
	if p.indent < 0 {
		return none, "", past
	}
	if s, heading, past = p.spelled(); s == none {
		return none, "", past
	}
	oneWord := heading == p.text
	if _, known := p.colIndex[p.text]; known && oneWord && p.indent > p.headingIndent {
		return none, "", past
	}
	opensFirst := p.section == none || s == constraints && p.section <= maximize
	switch past.next(); {
	case past.indent >= 0:
	case past.kind == colon:
		if past.next(); oneWord && p.section != none && (past.indent < 0 || p.indent > p.headingIndent) {
			return none, "", past
		}
	case oneWord && !opensFirst && (past.kind == relation || past.kind == sign || p.section == bounds && strings.EqualFold(past.text, "free")):
		return none, "", past
	}
	return s, heading, past
}

func (p *parser) atHeading() bool {
	if p.kind != name {
		return p.kind == endOfFile
	}
	s, _, _ := p.heading()
	return s != none
}

// skipTitle returns the text from its first heading on, and the number of that line. It notes the model's name if a
// comment gives it. A line that starts with a heading is still a title if it goes on in words, and another objective follows.
func (p *parser) skipTitle(text string) (string, int, error) {
	for line, titled := 1, false; text != ""; line++ {
		whole, later, _ := strings.Cut(text, "\n")
		statement, comment, _ := strings.Cut(whole, `\`)
		p.noteName(comment)
		l := newLexer(statement, line)
		s, _, last := l.spelled()
		if s != none {
			if rest := last.restOfLine(); rest == "" || looksLikeAlgebra(rest) || strings.ContainsAny(rest, "+:") || !objectiveFollows(later) {
				if s > maximize && titled {
					return "", line, errors.New("text and then a heading come before any Minimize or Maximize; is that word misspelled?")
				}
				return text, line, nil
			}
		} else if looksLikeAlgebra(statement) {
			return "", line, fmt.Errorf("%s comes before Minimize or Maximize", textfile.Quote(strings.TrimSpace(statement)))
		}
		text, titled = later, titled || l.kind != endOfFile
	}
	return "", 1, errors.New("there is no line that starts with Minimize or Maximize")
}

// looksLikeAlgebra reports whether a line has a sum or a relation. A row of equals signs is neither.
func looksLikeAlgebra(line string) bool {
	return strings.ContainsAny(line, "≤≥") || slices.ContainsFunc([]string{" + ", "<=", ">=", " = "}, func(s string) bool { return strings.Contains(line, s) })
}

// objectiveFollows reports whether Minimize or Maximize starts one of the next few lines, before any other heading.
func objectiveFollows(text string) bool {
	const longestTitle = 20 // in lines
	for k := 0; k < longestTitle && text != ""; k++ {
		line, later, _ := strings.Cut(text, "\n")
		if s, _, _ := newLexer(line, 0).spelled(); s != none {
			return s <= maximize
		}
		text = later
	}
	return false
}

// noteName takes the model's name from a comment such as CPLEX, GLPK or Gurobi writes.
func (p *parser) noteName(comment string) {
	comment = strings.TrimSpace(comment)
	if inner, ok := strings.CutSuffix(comment, `*\`); ok {
		comment = strings.TrimSpace(strings.TrimPrefix(inner, "*"))
	}
	for _, label := range [...]string{"Problem name:", "Problem:", "Model "} {
		if p.Name == "" && len(comment) > len(label) && strings.EqualFold(comment[:len(label)], label) {
			if rest := strings.TrimSpace(comment[len(label):]); label != "Model " || !strings.Contains(rest, " ") {
				p.Name = rest
			}
		}
	}
}

// noteOffset takes the offset from the comment that GLPK writes after the objective.
func (p *parser) noteOffset() {
	words := strings.Fields(strings.ToLower(p.comment[:min(len(p.comment), 100)]))
	if len(words) == 6 && strings.Join(words[:4], " ") == "* constant term =" {
		if v, err := textfile.Float(words[4]); err == nil {
			p.Offset += v
		}
	}
}

// afterEnd refuses a section or a constraint after End. Prose is passed over.
func (p *parser) afterEnd() error {
	for ; p.kind != endOfFile; p.next() {
		if p.kind == relation && (p.value != 0 || p.peek().kind == number || p.peek().kind == sign) {
			return errors.New("a constraint or a bound comes after End")
		}
		if p.indent < 0 {
			continue
		}
		if s, heading, last := p.spelled(); s != none && s != end {
			rest := strings.Fields(last.restOfLine())
			if len(rest) == 0 || p.isColumn(rest[0]) {
				return fmt.Errorf("section %s comes after End", textfile.Quote(heading))
			}
		}
	}
	return nil
}
