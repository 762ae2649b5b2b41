package cddfile

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// scanner cuts a text into lines and words. A copy of it looks ahead.
type scanner struct {
	rest  string // of the current line
	later string // the lines after it
	line  int    // from 1
}

// nextLine drops the rest of the line, and reports whether there is another.
func (s *scanner) nextLine() bool {
	if s.rest = ""; s.later == "" {
		return false
	}
	s.rest, s.later, _ = strings.Cut(s.later, "\n")
	s.line++
	return true
}

func isSpace(r rune) bool { return r <= ' ' || r >= utf8.RuneSelf && unicode.IsSpace(r) }

// word returns the next word of the line, or "".
func (s *scanner) word() (word string) {
	word = strings.TrimLeftFunc(s.rest, isSpace)
	end := strings.IndexFunc(word, isSpace)
	if end < 0 {
		end = len(word)
	}
	s.rest = word[end:]
	return word[:end]
}

// datum returns the next word of the matrix, on whatever line, or "" at the end of the text. It passes over comments
// and over the lines that lrs puts between rows.
func (s *scanner) datum() string {
	for {
		word := s.word()
		switch {
		case word == "":
		case word[0] == '*':
			if s.atUncountedHeader(word) {
				return word
			}
		case !isComment(word) && !isAnnotation(word):
			return word
		}
		if !s.nextLine() {
			return ""
		}
	}
}

func isComment(word string) bool { return word[0] == '*' || word[0] == '%' || word[0] == '#' }

// peek returns what datum would.
func (s scanner) peek() string { return s.datum() }

// atUncountedHeader reports whether word, which was just read, begins a header such as "***** 3 rational". lrs writes
// stars for a number of rows that it does not know yet.
func (s scanner) atUncountedHeader(word string) bool {
	return strings.Trim(word, "*") == "" && isNumeral(s.word()) && isNumberType(s.word())
}

// isNumeral reports whether a word starts as a number does.
func isNumeral(word string) bool {
	word = strings.TrimLeft(word, "+-")
	return word != "" && word[0]-'0' <= 9
}

func isNumberType(word string) bool {
	return strings.EqualFold(word, "integer") || strings.EqualFold(word, "rational") || strings.EqualFold(word, "real")
}
