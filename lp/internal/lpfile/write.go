package lpfile

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/lp/internal/modelfile"
)

const (
	longestName = 255 // as in CPLEX and GLPK
	lineWidth   = 78  // a line is broken once it is longer
)

// Write writes f. Nil lists of names are made up. Nothing is written if the error is ErrInvalid.
func Write(out io.Writer, f modelfile.File) error {
	w := &writer{File: f}
	if err := cmp.Or(w.PrepareNames(fault), w.CheckBounds()); err != nil {
		return err
	}
	w.out = bufio.NewWriter(out)
	w.objective()
	w.bounds(w.constraints())
	w.list("Generals", w.Integer)
	w.list("Semis", w.SemiContinuous)
	w.start("End\n")
	_, _ = w.out.Write(w.line)
	return w.out.Flush()
}

// fault says why a name can't be written, if it can't. It allows only what GLPK reads too.
func fault(text string) string {
	t, lower := scan(text), strings.ToLower(text)
	switch {
	case text == "":
		return "is empty"
	case len(text) > longestName:
		return fmt.Sprintf("is longer than %d bytes", longestName)
	case headings[lower] != none || t.kind == number && t.text == text && math.IsInf(t.value, 0) || reserved[lower]:
		return "is a keyword of the LP format"
	case t.kind != name || text[0] == '(':
		return "starts with a character that no name of the LP format does"
	case t.text != text || strings.ContainsAny(text, "[]") || strings.ContainsFunc(text, func(r rune) bool { return r > '~' }):
		return "has a character that the LP format does not allow"
	case strings.HasSuffix(text, ";") || strings.HasSuffix(text, ","):
		return "ends as a statement or a list would"
	case strings.HasPrefix(text, standIn):
		return "is reserved"
	}
	return ""
}

// reserved are the words, besides whole headings, that some program takes for keywords wherever they are.
var reserved = map[string]bool{"free": true, "subject": true, "such": true}

type writer struct {
	modelfile.File
	out  *bufio.Writer // keeps any error for Flush
	line []byte
}

// start ends the line, and begins another with the given text.
func (w *writer) start(text string) {
	if len(w.line) > 0 {
		_, _ = w.out.Write(append(w.line, '\n'))
	}
	w.line = append(w.line[:0], text...)
}

// put continues the line with a word, or a number.
func (w *writer) put(word string) { w.line = append(append(w.line, ' '), word...) }

func (w *writer) number(v float64) {
	if math.IsInf(v, -1) {
		w.put("-inf")
	} else {
		w.line = strconv.AppendFloat(append(w.line, ' '), v+0, 'g', -1, 64)
	}
}

func (w *writer) term(v float64, column string) {
	if len(w.line) > lineWidth {
		w.start("  ")
	}
	if v < 0 {
		w.put("-")
	} else {
		w.put("+")
	}
	if math.Abs(v) != 1 {
		w.number(math.Abs(v))
	}
	w.put(column)
}

// objective names every column, even one without a cost, since readers number columns as they meet them.
func (w *writer) objective() {
	if name := strings.TrimSpace(w.Name); name != "" {
		w.start(`\Problem name: ` + name)
	}
	if w.Maximize {
		w.start("Maximize")
	} else {
		w.start("Minimize")
	}
	w.start(" " + w.Objective + ":")
	for j, name := range w.ColumnNames {
		w.term(w.Cost[j], name)
	}
	if w.Offset != 0 {
		w.term(w.Offset, offsetColumn)
	}
}

// constraints returns the rows that it has given stand-ins.
func (w *writer) constraints() (replaced []int) {
	w.start("Subject To")
	var rows sparse.Matrix
	rows.Transpose(&w.Columns, len(w.RowNames))
	for i, name := range w.RowNames {
		w.start(" " + name + ":")
		for _, e := range rows.Line(i) {
			w.term(e.Value, w.ColumnNames[e.Index])
		}
		if len(rows.Line(i)) == 0 {
			w.term(0, w.ColumnNames[0])
		}
		switch lower, upper := w.interval(len(w.Cost) + i); {
		case lower == upper:
			w.put("=")
			w.number(lower)
		case math.IsInf(lower, -1) == math.IsInf(upper, 1):
			w.term(-1, valueColumn+strconv.Itoa(i))
			w.put("= 0")
			replaced = append(replaced, i)
		case math.IsInf(lower, -1):
			w.put("<=")
			w.number(upper)
		default:
			w.put(">=")
			w.number(lower)
		}
	}
	if len(w.RowNames) == 0 {
		w.start(" " + fillerRow + ": 0 " + w.ColumnNames[0] + " >= 0")
	}
	return replaced
}

// interval returns the bounds of a column, or of a row counted after the columns.
func (w *writer) interval(k int) (lower, upper float64) {
	return modelfile.Widen(w.Lower[k]), modelfile.Widen(w.Upper[k])
}

func (w *writer) bounds(replaced []int) {
	w.start("Bounds")
	for j, name := range w.ColumnNames {
		w.bound(name, j)
	}
	for _, i := range replaced {
		w.bound(valueColumn+strconv.Itoa(i), len(w.Cost)+i)
	}
	if w.Offset != 0 {
		w.start(" " + offsetColumn + " = 1")
	}
}

func (w *writer) bound(name string, k int) {
	switch lower, upper := w.interval(k); {
	case lower == 0 && math.IsInf(upper, 1):
	case lower == upper:
		w.start(" " + name + " =")
		w.number(lower)
	case math.IsInf(lower, -1) && math.IsInf(upper, 1):
		w.start(" " + name + " free")
	case math.IsInf(upper, 1):
		w.start(" " + name + " >=")
		w.number(lower)
	default:
		w.start("")
		w.number(lower)
		w.put("<= " + name + " <=")
		w.number(upper)
	}
}

func (w *writer) list(heading string, marks []bool) {
	for j, marked := range marks {
		if marked && heading != "" {
			w.start(heading)
			heading = ""
		}
		if marked {
			w.start(" " + w.ColumnNames[j])
		}
	}
}
