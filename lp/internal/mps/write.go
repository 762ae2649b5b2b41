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
)

// The longest names. That of the free format is about what Clp reads.
const (
	longestFixed = 8
	longestFree  = 150
)

// Write writes f. Nil lists of names are made up. Auto is the free format unless a
// name has a space. With extended, the sense is written as OBJSENSE and the offset
// as a right-hand side. Nothing is written if the error is ErrInvalid.
func Write(out io.Writer, f File, format Format, extended bool) error {
	w := &writer{File: f, fixed: format == Fixed, extended: extended, sign: 1}
	spaced := func(name string) bool { return strings.Contains(name, " ") }
	if format == Auto {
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
	File
	out             *bufio.Writer
	fixed, extended bool
	sign            float64 // of the cost as written
	rows            []row
	offsetColumn    string // its name, if there is one
	pending         string // a section's header, until it has a line
	line            []byte
}

// prepare checks the names and bounds, and makes up what is missing.
func (w *writer) prepare() (err error) {
	m, n := w.Dims()
	if strings.ContainsFunc(w.Name, unicode.IsControl) {
		return errs.Invalid("Name is %s, which has a control character", quote(w.Name))
	}
	if w.ColumnNames, err = w.names("ColumnNames", w.ColumnNames, n, "C"); err != nil {
		return err
	}
	if w.RowNames, err = w.names("RowNames", w.RowNames, m, "R"); err != nil {
		return err
	}
	if w.Objective == "" {
		w.Objective = unused("COST", w.RowNames)
	}
	if fault := w.fault(w.Objective); fault != "" {
		return errs.Invalid("Objective is %s, which %s", quote(w.Objective), fault)
	}
	if i := slices.Index(w.RowNames, w.Objective); i >= 0 {
		return errs.Invalid("Objective and RowNames[%d] are both %s", i, quote(w.Objective))
	}
	for k, lower := range w.Lower {
		lower, upper := widen(lower), widen(w.Upper[k])
		switch {
		case k < n && (math.IsInf(lower, 1) || math.IsInf(upper, -1)):
			return errs.Invalid("a bound of column %d is beyond %g, which MPS reads as infinite", k, infinite)
		case k < n:
		case lower > upper || math.IsInf(lower, 1) || math.IsInf(upper, -1) || !math.IsInf(upper-lower, 0) && upper-lower >= infinite:
			return errs.Invalid("RowLower[%d] is %v and RowUpper[%[1]d] is %[3]v, which MPS can't express", k-n, w.Lower[k], w.Upper[k])
		default:
			w.rows = append(w.rows, declare(lower, upper))
		}
	}
	if w.Maximize && !w.extended {
		w.sign = -1
	}
	if w.Offset != 0 && !w.extended {
		w.offsetColumn = unused("OFFSET", w.ColumnNames)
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

// unused returns a short name that is not in the list.
func unused(name string, list []string) string {
	if !slices.Contains(list, name) {
		return name
	}
	sorted := slices.Sorted(slices.Values(list))
	for k := int64(0); ; k++ {
		if _, taken := slices.BinarySearch(sorted, name[:3]+strconv.FormatInt(k, 36)); !taken {
			return name[:3] + strconv.FormatInt(k, 36)
		}
	}
}

func (w *writer) names(field string, names []string, n int, prefix string) ([]string, error) {
	if names == nil {
		for k := range n {
			names = append(names, prefix+strconv.Itoa(k))
		}
	}
	if len(names) != n {
		return nil, errs.Invalid("%s has length %d, want %d", field, len(names), n)
	}
	seen := make(map[string]bool, n)
	for k, name := range names {
		fault := w.fault(name)
		if seen[name] {
			fault = "is taken"
		}
		if seen[name] = true; fault != "" {
			return nil, errs.Invalid("%s[%d] is %s, which %s", field, k, quote(name), fault)
		}
	}
	return names, nil
}

// fault says why a name can't be written, if it can't.
func (w *writer) fault(name string) string {
	switch {
	case name == "":
		return "is empty"
	case strings.ContainsFunc(name, unicode.IsControl) || decode(name) != name || strings.TrimSpace(name) != name:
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
		w.fields("", "RHS", w.Objective, w.number(-w.Offset))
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
		lower, upper := widen(w.Lower[j]), widen(w.Upper[j])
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
			w.fields("SC", "BOUND", name, w.number(min(upper, infinite)))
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
