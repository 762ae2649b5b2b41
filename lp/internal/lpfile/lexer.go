package lpfile

import (
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hedra-go/hedra/internal/input/textfile"
)

type kind int

const (
	endOfFile kind = iota
	name
	number
	sign     // + or -
	relation // ≤, ≥ or =
	colon
	star
	other // what the format has no use for
)

type token struct {
	kind kind
	text string
	// value is that of a number, ±1 for a sign, and -1, 0 or 1 for ≤, = or ≥.
	value float64
	line  int
	// indent is the number of bytes before the first token of a line, and -1 for any other token.
	indent int
}

// lexer cuts a text into tokens. A copy of it looks ahead.
type lexer struct {
	token     // the current one
	source    string
	at        int // after the current token
	lineStart int // or -1 once the line has had a token
	lines     int // begun so far
	// comment is the latest that was passed on the way to the current token, without its backslash.
	comment string
}

func newLexer(text string, line int) lexer {
	l := lexer{source: text, lines: line}
	l.next()
	return l
}

// peek returns the token after the current one.
func (l lexer) peek() token {
	l.next()
	return l.token
}

// restOfLine returns what follows the current token on its line, without a comment or outer spaces.
func (l *lexer) restOfLine() string {
	rest := l.source[l.at:]
	if end := strings.IndexAny(rest, "\n\\"); end >= 0 {
		rest = rest[:end]
	}
	return strings.TrimSpace(rest)
}

func (l *lexer) skipBlanks() {
	for l.comment = ""; l.at < len(l.source); {
		switch c := l.source[l.at]; {
		case c == '\n':
			l.at++
			l.lines, l.lineStart = l.lines+1, l.at
		case c == '\\':
			l.comment, _, _ = strings.Cut(l.source[l.at+1:], "\n")
			l.at += 1 + len(l.comment)
		case c <= ' ' || c == 0xa0: // the no-break space of the Western code pages
			l.at++
		default:
			r, size := utf8.DecodeRuneInString(l.source[l.at:])
			if !unicode.IsSpace(r) {
				return
			}
			l.at += size
		}
	}
}

// symbols are the tokens that are neither names nor numbers. One comes before any that it begins with.
var symbols = []token{
	{kind: sign, text: "+", value: 1}, {kind: other, text: "->"}, {kind: sign, text: "-", value: -1},
	{kind: other, text: "::"}, {kind: colon, text: ":"}, {kind: star, text: "*"},
	{kind: relation, text: "<=", value: -1}, {kind: relation, text: ">=", value: 1}, {kind: relation, text: "=<", value: -1},
	{kind: relation, text: "=>", value: 1}, {kind: relation, text: "=="}, {kind: relation, text: "="}, {kind: other, text: "<>"},
	{kind: other, text: "<->"}, {kind: relation, text: "<", value: -1}, {kind: relation, text: ">", value: 1},
	{kind: relation, text: "≤", value: -1}, {kind: relation, text: "≥", value: 1}, {kind: star, text: "×"}, {kind: star, text: "·"},
	{kind: sign, text: "\u2013", value: -1}, {kind: number, text: "∞", value: math.Inf(1)},
}

// next moves to the next token.
func (l *lexer) next() {
	l.skipBlanks()
	rest := l.source[l.at:]
	t := scan(rest)
	if t.line, t.indent = l.lines, -1; l.lineStart >= 0 {
		t.indent, l.lineStart = l.at-l.lineStart, -1
	}
	if t.kind == endOfFile && strings.HasSuffix(l.source, "\n") {
		t.line--
	}
	l.token, l.at = t, l.at+len(t.text)
}

// scan returns the token that a text starts with.
func scan(text string) token {
	if text == "" {
		return token{}
	}
	if n := numberLength(text); n > 0 {
		value, _ := textfile.Float(text[:n])
		return token{kind: number, text: text[:n], value: value}
	}
	if n := nameLength(text); n > 0 {
		if word := text[:n]; strings.EqualFold(word, "inf") || strings.EqualFold(word, "infinity") {
			return token{kind: number, text: word, value: math.Inf(1)}
		}
		return token{kind: name, text: text[:n]}
	}
	for _, s := range symbols {
		if strings.HasPrefix(text, s.text) {
			return s
		}
	}
	_, size := utf8.DecodeRuneInString(text)
	return token{kind: other, text: text[:size]}
}

func digitsFrom(text string, k int) int {
	for k < len(text) && text[k]-'0' <= 9 {
		k++
	}
	return k
}

// numberLength returns the length of the unsigned number that a text starts with, or 0. In 3e2x it is 3e2, and in 3ex 3.
func numberLength(text string) int {
	n := digitsFrom(text, 0)
	if n < len(text) && text[n] == '.' {
		if n = digitsFrom(text, n+1); n == 1 {
			return 0
		}
	}
	if n > 0 && n+1 < len(text) && text[n]|0x20 == 'e' {
		start := n + 1
		if text[start] == '+' || text[start] == '-' {
			start++
		}
		if end := digitsFrom(text, start); end > start {
			return end
		}
	}
	return n
}

// namePunctuation is what a name may have besides letters and digits.
const namePunctuation = "!\"#$%&(),.;?@_`'{}~/|"

// nameLength returns the length of the name that a text starts with, or 0. A name may have subscripts in square
// brackets, as Gurobi writes them. It can't start as the rest of 1,5 or 1/2 or 1.2.3 would.
func nameLength(text string) (n int) {
	if strings.IndexByte("0123456789.,/;)", text[0]) >= 0 {
		return 0
	}
	for n < len(text) {
		switch c := text[n]; {
		case c|0x20 >= 'a' && c|0x20 <= 'z', c-'0' <= 9, strings.IndexByte(namePunctuation, c) >= 0:
			n++
		case c == '[' && n > 0:
			length := strings.IndexAny(text[n+1:], "[] \t\n^*")
			if length < 0 || text[n+1+length] != ']' {
				return n
			}
			n += length + 2
		case c >= utf8.RuneSelf:
			// From 0xc0, the bytes of the Western code pages are letters, but for × and ÷.
			r, size := utf8.DecodeRuneInString(text[n:])
			if size == 1 && (c < 0xc0 || c == 0xd7 || c == 0xf7) || size > 1 && !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) {
				return n
			}
			n += size
		default:
			return n
		}
	}
	return n
}

// unexpected returns the error for the current token, where something else was wanted.
func (l *lexer) unexpected(want string) error {
	switch text := textfile.Quote(l.text); {
	case l.kind == endOfFile:
		return fmt.Errorf("the file ends where %s should come", want)
	case l.text == "[" || l.text == "^" || l.text == "²" || l.kind == star:
		return fmt.Errorf("%s makes a quadratic or other nonlinear term, which no linear program has", text)
	case l.text == "->" || l.text == "<->":
		return fmt.Errorf("%s makes an indicator constraint, which no linear program has", text)
	case l.text == "::":
		return fmt.Errorf("%s makes an SOS constraint, which no linear program has", text)
	case l.text == ";":
		return errSemicolon
	case l.text == "," || l.text == "/":
		return fmt.Errorf("%s is out of place; write numbers as decimals with a point, and one constraint a line", text)
	default:
		return fmt.Errorf("found %s, want %s", text, want)
	}
}
