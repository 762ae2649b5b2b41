package codegen

import (
	"fmt"
	"strings"
	"unicode"
)

// Comment returns a user's text as lines that stay inside a comment of C or Go, after an empty
// one. Each starts with ">", so that none is a directive. Whatever could end the comment, splice
// a line, form a trigraph or reorder the text on a screen is spaced out or spelled out.
func Comment(text string) (lines []string) {
	if text == "" {
		return nil
	}
	lines = []string{""}
	for line := range strings.Lines(text) {
		var safe strings.Builder
		last := ' '
		for _, r := range strings.TrimRight(line, "\r\n") {
			if pair := string([]rune{last, r}); pair == "*/" || pair == "/*" || pair == "??" {
				safe.WriteByte(' ')
			}
			switch last = r; {
			case r == '\t':
				safe.WriteByte(' ')
			case r == '\\' || !unicode.IsPrint(r):
				fmt.Fprintf(&safe, "<%U>", r)
			default:
				safe.WriteRune(r)
			}
		}
		lines = append(lines, strings.TrimRight("> "+safe.String(), " "))
	}
	return lines
}
