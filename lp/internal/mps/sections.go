package mps

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
)

func (p *parser) readSense(word string) error {
	switch strings.ToUpper(word) {
	case "MAX", "MAXIMIZE", "MAXIMISE":
		p.Maximize = true
	case "MIN", "MINIMIZE", "MINIMISE":
		p.Maximize = false
	default:
		return fmt.Errorf("OBJSENSE is %s, want MAX or MIN", quote(word))
	}
	return nil
}

func (p *parser) readRow(words []string) error {
	if len(words) != 2 {
		return fmt.Errorf("a row has a type and a name, but the line has %d fields", len(words))
	}
	kind, name := strings.ToUpper(words[0]), words[1]
	if len(kind) != 1 || !strings.ContainsAny(kind, "NLGE") {
		return fmt.Errorf("the type of a row is %s, want N, L, G or E", quote(words[0]))
	}
	if _, ok := p.rowIndex[name]; ok {
		return fmt.Errorf("row %s is declared twice", quote(name))
	}
	if kind == "N" && !p.hasObjective && (p.Objective == "" || p.Objective == name) {
		p.rowIndex[name], p.Objective, p.hasObjective = 0, name, true
		return nil
	}
	if err := p.checkNames(); err != nil {
		return err
	}
	p.rowIndex[name] = len(p.rows)
	p.rows, p.RowNames = append(p.rows, row{kind: kind[0]}), append(p.RowNames, name)
	return nil
}

// pair reads a row's name and a number.
func (p *parser) pair(words []string) (int, float64, error) {
	i, ok := p.rowIndex[words[0]]
	if !ok {
		return 0, 0, fmt.Errorf("row %s is not declared in ROWS", quote(words[0]))
	}
	v, err := parseNumber(words[1])
	return i, v, err
}

// marker returns a word in upper case and without quotes.
func marker(word string) string { return strings.ToUpper(strings.Trim(word, `'"‘’`)) }

func (p *parser) readColumn(words []string) error {
	if k := len(words) - 2; (k == 0 || k == 1) && len(words[k]) >= 6 && words[k+1][0]-'0' > 9 && strings.EqualFold(strings.Trim(words[k], `'"‘’`), "MARKER") {
		kind := marker(words[k+1])
		if kind == "INTORG" || kind == "INTEND" {
			p.integer = kind == "INTORG"
			return nil
		}
		if _, isRow := p.rowIndex[words[k]]; !isRow {
			return fmt.Errorf("the marker is %s, want INTORG or INTEND", quote(kind))
		}
	}
	if len(words) != 3 && len(words) != 5 {
		return fmt.Errorf("a column's name is followed by one or two pairs of a row and a number, but the line has %d fields", len(words))
	}
	if len(p.Cost) == 0 || words[0] != p.ColumnNames[len(p.Cost)-1] {
		if err := p.openColumn(words[0]); err != nil {
			return err
		}
	}
	for pairs := words[1:]; len(pairs) > 0; pairs = pairs[2:] {
		i, v, err := p.pair(pairs)
		switch {
		case err != nil:
			return err
		case math.IsInf(v, 0):
			return fmt.Errorf("the coefficient %s is infinite", quote(pairs[1]))
		case p.rows[i].lastColumn == len(p.Cost):
			return fmt.Errorf("column %s has two entries in row %s", quote(words[0]), quote(pairs[0]))
		case len(p.Columns.Entries) == p.room.entries:
			return errs.Limit("there are more than %d coefficients, which MPSOptions.MaxBytes raises", p.room.entries)
		case i == 0:
			p.Cost[len(p.Cost)-1] = v
		case v != 0:
			p.Columns.Add(i-1, v)
		}
		p.rows[i].lastColumn = len(p.Cost)
	}
	return nil
}

func (p *parser) openColumn(name string) error {
	j := len(p.Cost)
	if p.colIndex[name] = j; len(p.colIndex) == j {
		return fmt.Errorf("the entries of column %s are not together", quote(name))
	}
	if err := p.checkNames(); err != nil {
		return err
	}
	if j > 0 {
		p.Columns.EndLine()
	}
	p.ColumnNames, p.Cost, p.hasLower = append(p.ColumnNames, name), append(p.Cost, 0), append(p.hasLower, false)
	p.Lower, p.Upper = append(p.Lower, 0), append(p.Upper, math.Inf(1))
	if p.integer {
		p.flag(&p.Integer, j)
	}
	return nil
}

// flag marks column j as discrete in the given list.
func (p *parser) flag(list *[]bool, j int) {
	*list = append(*list, make([]bool, len(p.Cost)-len(*list))...)
	if (*list)[j] = true; p.Discrete == 0 {
		p.Discrete = p.line
	}
}

// inSet checks that a section names only one set. Which of several is meant, the
// file can't say.
func (p *parser) inSet(name string) error {
	if p.set == "" {
		p.set = name
	} else if name != p.set && !strings.EqualFold(name, p.set) {
		return fmt.Errorf("%s has a second set, %s after %s; keep one", sectionNames[p.section], quote(name), quote(p.set))
	}
	return nil
}

// widen turns a number that stands for no bound into an infinity.
func widen(v float64) float64 {
	if math.Abs(v) >= infinite {
		return math.Copysign(math.Inf(1), v)
	}
	return v
}

// readSide reads a line of RHS or RANGES.
func (p *parser) readSide(words []string) error {
	if len(words) < 2 || len(words) > 5 {
		return fmt.Errorf("a set's name is followed by one or two pairs of a row and a number, but the line has %d fields", len(words))
	}
	if len(words)%2 == 1 {
		if err := p.inSet(words[0]); err != nil {
			return err
		}
		words = words[1:]
	}
	for ; len(words) > 0; words = words[2:] {
		i, v, err := p.pair(words)
		if err != nil {
			return err
		}
		r := &p.rows[i]
		if i > 0 {
			v = widen(v)
		}
		switch {
		case p.section == ranges && r.hasRange, p.section == rhs && r.hasRHS:
			return fmt.Errorf("row %s appears twice in %s", quote(words[0]), sectionNames[p.section])
		case p.section == ranges:
			r.width, r.hasRange = v, true
		case math.IsInf(v, 0) && (i == 0 || r.kind == 'E' || r.kind == 'L' && v < 0 || r.kind == 'G' && v > 0):
			return fmt.Errorf("row %s can't have the right-hand side %s", quote(words[0]), quote(words[1]))
		default:
			r.rhs, r.hasRHS = v, true
		}
	}
	return nil
}

// boundFields finds the column and the number in a line of BOUNDS, after its type.
// The set's name may be missing, and so may the number if it is optional.
func (p *parser) boundFields(words []string, optional bool) (j int, v float64, err error) {
	if len(words) == 0 || len(words) > 3 || len(words) == 1 && !optional {
		return 0, 0, fmt.Errorf("a bound has a type, a set, a column and a number, but the line has %d fields", len(words)+1)
	}
	named := len(words) == 3
	if len(words) == 2 && optional {
		_, first := p.colIndex[words[0]]
		_, second := p.colIndex[words[1]]
		named = second || !first
	}
	if named {
		if err := p.inSet(words[0]); err != nil {
			return 0, 0, err
		}
		words = words[1:]
	}
	j, ok := p.colIndex[words[0]]
	switch {
	case !ok && words[0] == p.set && !named:
		return 0, 0, errors.New("the bound has no number")
	case !ok:
		return 0, 0, fmt.Errorf("column %s is not declared in COLUMNS", quote(words[0]))
	case len(words) == 1:
		return j, math.Inf(1), nil
	}
	v, err = parseNumber(words[1])
	return j, widen(v), err
}

func (p *parser) readBound(words []string) error {
	kind, optional := strings.ToUpper(words[0]), false
	switch kind {
	case "FR", "MI", "PL", "BV", "SC":
		optional = true
	case "UP", "LO", "FX", "UI", "LI":
	default:
		return fmt.Errorf("the type of a bound is %s, want UP, LO, FX, FR, MI, PL, BV, LI, UI or SC", quote(words[0]))
	}
	j, v, err := p.boundFields(words[1:], optional)
	if err != nil {
		return err
	}
	lower, upper := &p.Lower[j], &p.Upper[j]
	switch kind {
	case "UP", "UI", "SC":
		if *upper = v; v < 0 && !p.hasLower[j] {
			*lower = math.Inf(-1)
		}
	case "PL":
		*upper = math.Inf(1)
	case "LO", "LI":
		*lower, p.hasLower[j] = v, true
	case "MI":
		*lower, p.hasLower[j] = math.Inf(-1), true
	case "FX":
		*lower, *upper, p.hasLower[j] = v, v, true
	case "FR":
		*lower, *upper, p.hasLower[j] = math.Inf(-1), math.Inf(1), true
	case "BV":
		*lower, *upper, p.hasLower[j] = 0, 1, true
	}
	switch kind {
	case "BV", "LI", "UI":
		p.flag(&p.Integer, j)
	case "SC":
		p.flag(&p.SemiContinuous, j)
	}
	if math.IsInf(*lower, 1) || math.IsInf(*upper, -1) {
		return fmt.Errorf("column %s can't have the %s bound %v", quote(p.ColumnNames[j]), kind, v)
	}
	return nil
}
