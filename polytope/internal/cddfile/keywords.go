package cddfile

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/hedra-go/hedra/internal/input/textfile"
)

// Both programs read the head word by word, so a keyword counts anywhere in it, even within a title, and the last of
// a kind wins. In the tail lrs does the same, and cddlib looks at the first word of each line.
//
//	                         in the head   in the tail
//	H-, V-representation     both          neither
//	hull                     lrs           cddlib
//	nonnegative              lrs           neither
//	linearity                both          both
//	equality, partial_enum   cddlib        cddlib
//
// A keyword counts here where either program counts it, except after a star: lrs takes the rest of that line for a
// comment, as its writer did. The programs know one spelling of each keyword. Another letter case counts here if the
// line holds only keywords and numbers, or if the file has "BEGIN", so that neither program reads it.

// keywords is what the head and the tail say.
type keywords struct {
	// side is 'h' or 'v' once a representation is named.
	side byte
	// hull is the line of a "hull" that no representation follows, and stray that of a "v-representation" which the
	// programs would not count. Zero is none.
	hull, stray int
	nonnegative bool
	linear      []reference
}

// reference is a row number, from 1, on a line of the file.
type reference struct{ row, line int }

// keywordOf returns the keyword that a word is in any letter case, or "". exact says that it is spelled as the programs want.
func keywordOf(word string) (keyword string, exact bool) {
	if len(word) < 4 || len(word) > 24 {
		return "", false
	}
	// cddlib compares only the start of a word, so punctuation may follow.
	plain := strings.TrimRight(textfile.PlainDashes(word), ":;,.")
	for _, k := range [...]string{"H-representation", "V-representation", "linearity", "equality", "partial_enum"} {
		if strings.EqualFold(plain, k) {
			return k, plain == k
		}
	}
	for _, k := range [...]string{"hull", "nonnegative", "begin"} {
		if strings.EqualFold(word, k) {
			return k, word == k
		}
	}
	return "", false
}

// onlyKeywords reports whether the rest of the line, up to any comment, has nothing but keywords and numbers.
func (s scanner) onlyKeywords() bool {
	for word := s.word(); word != "" && !isComment(word); word = s.word() {
		if keyword, _ := keywordOf(word); keyword == "" && !isNumeral(word) && !isNumberType(word) {
			return false
		}
	}
	return true
}

// opensMatrix reports whether a "begin" that was just read is followed by a header.
func (s scanner) opensMatrix() bool {
	next := s.peek()
	return isNumeral(next) || strings.HasPrefix(next, "*")
}

// findBegin moves past the "begin" that opens the matrix, and returns it as it is spelled, or "".
func (s *scanner) findBegin() string {
	for s.nextLine() {
		whole := s.rest
		for word := s.word(); word != "" && !isComment(word); word = s.word() {
			if strings.EqualFold(word, "begin") && (s.opensMatrix() || word == "begin" && strings.TrimSpace(whole) == word) {
				return word
			}
		}
	}
	return ""
}

// head reads up to and including "begin".
func (p *parser) head() error {
	text, matrix := p.later, p.scanner
	begin := matrix.findBegin()
	if begin == "" {
		if p.scanner = matrix; strings.Contains(text, "No feasible solution") {
			return errors.New("lrs found no feasible solution, and the file does not say in how many dimensions")
		}
		if strings.Contains(text, "\n*restart ") {
			return errors.New("the output of lrs is partial: it resumes an earlier run")
		}
		return errors.New("the file ends without a line \"begin\"")
	}
	// The text before "begin" is what is left when the matrix, and the line end that Cut dropped, are taken off.
	p.later = strings.TrimSuffix(text[:len(text)-len(matrix.later)], "\n")
	p.later = p.later[:len(p.later)-len(matrix.rest)-len(begin)]
	for title := true; p.nextLine(); {
		plain := p.onlyKeywords()
		for first, word := true, p.word(); word != ""; first, word = false, p.word() {
			if word[0] == '*' {
				p.comment(word + p.rest[:min(len(p.rest), 200)])
				break
			}
			keyword, exact := keywordOf(word)
			// A first line "Hull" or "Nonnegative" is a title.
			counts := exact || begin == "BEGIN" || plain && (!title || keyword != "hull" && keyword != "nonnegative")
			if err := p.headWord(keyword, counts, first); err != nil {
				return err
			}
			title = false
		}
	}
	p.scanner = matrix
	return nil
}

func (p *parser) headWord(keyword string, counts, first bool) (err error) {
	switch keyword {
	case "H-representation", "V-representation":
		if counts || first && p.side == 0 {
			p.side, p.hull = keyword[0]|0x20, 0
		} else if keyword[0] == 'V' {
			p.stray = p.line
		}
	case "hull":
		if counts {
			p.hull = p.line
		}
	case "nonnegative":
		p.nonnegative = p.nonnegative || counts
	case "linearity", "equality", "partial_enum":
		if (counts || first) && p.opensList(keyword, first) {
			p.linear, err = p.linearRows(keyword)
		}
	}
	return err
}

// opensList reports whether a keyword that was just read is meant to be followed by row numbers.
func (s scanner) opensList(keyword string, first bool) bool {
	if next := s.word(); next != "" && next[0] != '*' {
		return isNumeral(next)
	}
	// Only lrs looks on the next line. A title may end in any of these words, and lrs repeats its first word.
	return keyword == "linearity" && first || s.nextLine() && isNumeral(s.word())
}

// linearRows reads a count and as many row numbers.
func (p *parser) linearRows(keyword string) (rows []reference, err error) {
	count, err := p.count("the number of rows after " + keyword)
	for k := 0; k < count && err == nil; k++ {
		var row int
		row, err = p.count("a row number of " + keyword)
		rows = append(rows, reference{row, p.line})
	}
	if ahead := p.scanner; err == nil && isNumeral(ahead.word()) {
		return nil, fmt.Errorf("%s has more than the %d rows that it announces", keyword, count)
	}
	return rows, err
}

// tail reads from after "end".
func (p *parser) tail() error {
	for more := true; more; more = p.nextLine() {
		if line := strings.TrimSpace(p.rest); strings.EqualFold(line, noSolution) {
			p.remarks.add("*"+noSolution, p.line)
		}
		plain := p.onlyKeywords()
		for first, word := true, p.word(); word != ""; first, word = false, p.word() {
			if word[0] == '*' {
				p.comment(word + p.rest[:min(len(p.rest), 200)])
				break
			}
			keyword, exact := keywordOf(word)
			if !exact && !plain {
				continue
			}
			switch keyword {
			case "begin":
				if plain {
					return errors.New("a second \"begin\"; a file holds one set")
				}
			case "hull":
				if first {
					p.hull = p.line
				}
			case "linearity", "equality", "partial_enum":
				if (first || keyword == "linearity") && p.opensList(keyword, first) {
					if err := p.moreLinearRows(keyword); err != nil {
						return err
					}
				}
			}
		}
	}
	return nil
}

// moreLinearRows reads a list of the tail. cddlib adds it to an earlier list, and lrs takes it in place of that.
func (p *parser) moreLinearRows(keyword string) error {
	rows, err := p.linearRows(keyword)
	if err != nil || keyword != "linearity" {
		p.linear = append(p.linear, rows...)
		return err
	}
	listed := map[int]bool{}
	for _, r := range rows {
		listed[r.row] = true
	}
	if k := slices.IndexFunc(p.linear, func(r reference) bool { return !listed[r.row] }); k >= 0 {
		return fmt.Errorf("linearity leaves out row %d of the list on line %d, which cddlib would keep and lrs would not; write one list", p.linear[k].row, p.linear[k].line)
	}
	p.linear = rows[:0]
	for _, r := range rows {
		if listed[r.row] {
			p.linear, listed[r.row] = append(p.linear, r), false
		}
	}
	return nil
}

// applyKeywords settles the representation, and marks and adds rows.
func (p *parser) applyKeywords() error {
	for _, r := range p.linear {
		if r.row < 1 || r.row > len(p.Rows) {
			p.line = r.line
			return fmt.Errorf("linearity names row %d, and there are %d", r.row, len(p.Rows))
		}
		p.Rows[r.row-1].Linear = true
	}
	p.Generators = p.side == 'v' || p.side == 0 && (p.hull > 0 || p.remarks.voronoi)
	switch {
	case p.Generators:
		return nil
	case p.hull > 0 && p.mayBeGenerators():
		p.line = p.hull
		return errors.New("\"hull\" follows H-representation, and cddlib and lrs differ on which counts; remove one, or put a * before it")
	case p.side == 0 && p.stray > 0 && p.mayBeGenerators():
		p.line = p.stray
		return errors.New("the title speaks of a V-representation, which cddlib and lrs would not count; name the representation on a line of its own")
	case p.nonnegative:
		return p.addNonnegativity()
	}
	return nil
}

// mayBeGenerators reports whether every row starts with 0 or 1.
func (p *parser) mayBeGenerators() bool {
	one := big.NewRat(1, 1)
	return !slices.ContainsFunc(p.Rows, func(r Row) bool {
		if p.Real {
			return r.Floats[0] != 0 && r.Floats[0] != 1
		}
		return r.Rationals[0].Sign() != 0 && r.Rationals[0].Cmp(one) != 0
	})
}
