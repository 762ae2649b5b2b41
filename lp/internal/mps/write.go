package mps

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input/textfile"
	"github.com/hedra-go/hedra/lp/internal/modelfile"
)

// The longest names. That of the free format is about what Clp reads.
const (
	longestFixed = 8
	longestFree  = 150
)

// Write writes f. Nil lists of names are made up. Auto is the free format unless a
// name has a space. With Extended, the sense is written as OBJSENSE and the offset
// as a right-hand side. Nothing is written if the error is ErrInvalid.
func Write(out io.Writer, f modelfile.File, o Options) error {
	w := &writer{File: f, fixed: o.Format == Fixed, extended: o.Extended, offsetSign: o.OffsetSign, sign: 1}
	spaced := func(name string) bool { return strings.Contains(name, " ") }
	if o.Format == Auto {
		w.fixed = spaced(f.Objective) || slices.ContainsFunc(f.RowNames, spaced) || slices.ContainsFunc(f.ColumnNames, spaced)
	}
	if err := w.prepare(); err != nil {
		return err
	}
	w.out = bufio.NewWriter(out)
	w.head()
	w.columns()
	w.sides()
	w.bounds()
	w.text("ENDATA")
	return w.out.Flush()
}

type writer struct {
	modelfile.File
	out             *bufio.Writer
	fixed, extended bool
	offsetSign      OffsetSign
	sign            float64 // of the cost as written
	rows            []row
	offsetColumn    string // its name, if there is one
	pending         string // a section's header, until it has a line
	line            []byte
}

// prepare checks the names and bounds, and makes up what is missing.
func (w *writer) prepare() error {
	if err := cmp.Or(w.PrepareNames(w.fault), w.CheckBounds()); err != nil {
		return err
	}
	for i := range w.RowNames {
		lower, upper := modelfile.Widen(w.Lower[len(w.Cost)+i]), modelfile.Widen(w.Upper[len(w.Cost)+i])
		if width := upper - lower; !math.IsInf(width, 0) && width >= modelfile.Infinite {
			return errs.Invalid("RowLower[%d] is %v and RowUpper[%[1]d] is %[3]v, which MPS can't express", i, lower, upper)
		}
		w.rows = append(w.rows, declare(lower, upper))
	}
	if w.Maximize && !w.extended {
		w.sign = -1
	}
	if w.Offset != 0 && !w.extended {
		w.offsetColumn = modelfile.Unused("OFFSET", w.ColumnNames)
	}
	return nil
}

// declare is the inverse of row.bounds. A range is a difference, so the bound
// nearer to zero is the one written, and the other is off by a rounding at most.
func declare(lower, upper float64) row {
	switch {
	case lower == upper:
		return row{kind: 'E', rhs: lower}
	case math.IsInf(lower, -1) && math.IsInf(upper, 1):
		return row{kind: 'N'}
	case math.Abs(upper) < math.Abs(lower):
		return row{kind: 'L', rhs: upper, width: upper - lower, hasRange: !math.IsInf(lower, -1)}
	}
	return row{kind: 'G', rhs: lower, width: upper - lower, hasRange: !math.IsInf(upper, 1)}
}

// fault says why a name can't be written, if it can't.
func (w *writer) fault(name string) string {
	switch {
	case name == "":
		return "is empty"
	case strings.ContainsFunc(name, unicode.IsControl) || textfile.Plain(name) != name || strings.TrimSpace(name) != name:
		return "has a character that would not be read back"
	case name[0] == '$' || strings.Trim(strings.Fields(name)[0], "*") == "":
		return "would begin a comment"
	case strings.EqualFold(name, "'MARKER'"):
		return "would be read as a marker"
	case w.fixed && len(name) > longestFixed:
		return fmt.Sprintf("is longer than the %d bytes of the fixed format", longestFixed)
	case len(name) > longestFree:
		return fmt.Sprintf("is longer than %d bytes", longestFree)
	case !w.fixed && strings.Contains(name, " "):
		return "has a space, which only the fixed format allows"
	}
	return ""
}

// text writes a line. The buffer keeps any error for Flush.
func (w *writer) text(line string) {
	_, _ = w.out.WriteString(line)
	_ = w.out.WriteByte('\n')
}

// fields writes a line of data, in the fixed format's columns as far as they fit.
func (w *writer) fields(words ...string) {
	if w.pending != "" {
		w.text(w.pending)
		w.pending = ""
	}
	w.line = w.line[:0]
	for k, word := range words {
		for w.line = append(w.line, ' '); len(w.line) < fixedFields[k][0]; {
			w.line = append(w.line, ' ')
		}
		w.line = append(w.line, word...)
	}
	w.line = append(w.line, '\n')
	_, _ = w.out.Write(w.line)
}

// number formats v exactly, or in the fixed format as nearly as twelve columns allow.
func (w *writer) number(v float64) string {
	text := strconv.FormatFloat(v+0, 'g', -1, 64)
	for digits := 12; w.fixed && len(text) > 12; digits-- {
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', digits-1, 64), "e")
		power, _ := strconv.Atoi(exponent)
		mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
		_, decimals, _ := strings.Cut(mantissa, ".")
		plain := strconv.FormatFloat(v, 'f', max(len(decimals)-power, 0), 64)
		if math.Abs(v) < 1 {
			plain = strings.Replace(plain, "0.", ".", 1)
		}
		text = slices.MinFunc([]string{
			plain,
			mantissa + "e" + strconv.Itoa(power),
			strings.Replace(mantissa, ".", "", 1) + "e" + strconv.Itoa(power-len(decimals)),
		}, func(a, b string) int { return max(len(a), 12) - max(len(b), 12) })
	}
	return text
}

func (w *writer) head() {
	if w.sign < 0 {
		w.text(negatedComment)
	}
	if w.offsetColumn != "" {
		w.text(offsetComment)
	}
	title := "NAME          " + cmp.Or(strings.TrimSpace(w.Name), "LP")
	if !w.fixed {
		title += " FREE" // or Clp reads by columns
	}
	w.text(title)
	if w.Maximize && w.extended {
		w.text("OBJSENSE\n    MAX")
	}
	w.text("ROWS")
	w.fields("N", w.Objective)
	for i, r := range w.rows {
		w.fields(string(r.kind), w.RowNames[i])
	}
}

func (w *writer) columns() {
	w.text("COLUMNS")
	integer := false
	mark := func(now bool) {
		if now && !integer {
			w.fields("", "MARKER", "'MARKER'", "", "'INTORG'")
		} else if integer && !now {
			w.fields("", "MARKER", "'MARKER'", "", "'INTEND'")
		}
		integer = now
	}
	for j, name := range w.ColumnNames {
		mark(w.Integer != nil && w.Integer[j])
		if w.Cost[j] != 0 || len(w.Columns.Line(j)) == 0 {
			w.fields("", name, w.Objective, w.number(w.sign*w.Cost[j]))
		}
		for _, e := range w.Columns.Line(j) {
			w.fields("", name, w.RowNames[e.Index], w.number(e.Value))
		}
	}
	if mark(false); w.offsetColumn != "" {
		w.fields("", w.offsetColumn, w.Objective, w.number(w.sign*w.Offset))
	}
}

func (w *writer) sides() {
	w.text("RHS") // Clp wants it even if it is empty
	if w.Offset != 0 && w.extended {
		side := -w.Offset
		if w.offsetSign == Plus {
			side = w.Offset
		}
		w.fields("", "RHS", w.Objective, w.number(side))
	}
	for i, r := range w.rows {
		if r.rhs != 0 {
			w.fields("", "RHS", w.RowNames[i], w.number(r.rhs))
		}
	}
	w.pending = "RANGES"
	for i, r := range w.rows {
		if r.hasRange {
			w.fields("", "RANGE", w.RowNames[i], w.number(r.width))
		}
	}
}

// bounds states every bound whose default differs between programs.
func (w *writer) bounds() {
	w.pending = "BOUNDS"
	for j, name := range w.ColumnNames {
		lower, upper := modelfile.Widen(w.Lower[j]), modelfile.Widen(w.Upper[j])
		semi := w.SemiContinuous != nil && w.SemiContinuous[j]
		switch {
		case lower == upper && !semi:
			w.fields("FX", "BOUND", name, w.number(lower))
			continue
		case math.IsInf(lower, -1) && math.IsInf(upper, 1) && !semi:
			w.fields("FR", "BOUND", name)
			continue
		case math.IsInf(lower, -1):
			w.fields("MI", "BOUND", name)
		case lower != 0 || upper < 0:
			w.fields("LO", "BOUND", name, w.number(lower))
		}
		switch {
		case semi:
			w.fields("SC", "BOUND", name, w.number(min(upper, modelfile.Infinite)))
		case !math.IsInf(upper, 1):
			w.fields("UP", "BOUND", name, w.number(upper))
		case w.Integer != nil && w.Integer[j]:
			w.fields("PL", "BOUND", name)
		}
	}
	if w.offsetColumn != "" {
		w.fields("FX", "BOUND", w.offsetColumn, "1")
	}
}
