// Package meshfile reads the vertices of STL, OBJ and OFF files, and writes STL and OBJ. docs/formats.md describes them.
//
// A reader returns only points, since their hull is all that a polytope can be. It still checks the faces, because
// that is how a file shows that it is cut short or miscounted. Each format has a file here; points.go has what they share.
package meshfile

import (
	"fmt"
	"iter"
	"strings"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/input/textfile"
)

// appendPoint adds a row to points.
func appendPoint(points *input.Matrix, x []float64) error {
	if !input.AllFinite(x) {
		return fmt.Errorf("the vertex %.6g is not finite", x[:min(len(x), 4)])
	}
	points.Rows, points.Data = points.Rows+1, append(points.Data, x...)
	return input.Size("the list of vertices", float64(points.Rows), float64(points.Cols))
}

// words is what is left of a line or a text.
type words string

// next returns the next word, or "".
func (w *words) next() string {
	text := strings.TrimLeftFunc(string(*w), isSpace)
	end := strings.IndexFunc(text, isSpace)
	if end < 0 {
		end = len(text)
	}
	*w = words(text[end:])
	return text[:end]
}

func isSpace(r rune) bool { return r <= ' ' }

// peek returns what next would.
func (w words) peek() string { return w.next() }

// floats reads a number for each entry of x.
func (w *words) floats(x []float64) (err error) {
	for j := range x {
		word := w.next()
		if word == "" {
			return fmt.Errorf("a vertex has %d coordinates, want %d", j, len(x))
		}
		if x[j], err = textfile.Float(word); err != nil {
			return err
		}
	}
	return nil
}

// statements yields the lines that aren't blank, without comments, and their numbers.
func statements(text string) iter.Seq2[int, words] {
	return func(yield func(int, words) bool) {
		number := 0
		for line := range strings.Lines(text) {
			line, _, _ = strings.Cut(line, "#")
			if number++; words(line).peek() != "" && !yield(number, words(line)) {
				return
			}
		}
	}
}

// lastLine returns the number of a text's last line.
func lastLine(text string) int { return 1 + strings.Count(strings.TrimSuffix(text, "\n"), "\n") }

// startsAsNumber reports whether a word is meant for a number.
func startsAsNumber(word string) bool {
	word = strings.TrimLeft(textfile.PlainDashes(word), "+-.")
	return word != "" && word[0]-'0' <= 9 || strings.EqualFold(word, "nan") || strings.EqualFold(word, "inf")
}
