package mps

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/hedra-go/hedra/internal/input/textfile"
	"github.com/hedra-go/hedra/lp/internal/modelfile"
)

// senses has the words for the sense of the objective, and whether each means a maximisation.
var senses = map[string]bool{"MAX": true, "MAXIMIZE": true, "MAXIMISE": true, "MIN": false, "MINIMIZE": false, "MINIMISE": false}

// readWord reads the value of OBJSENSE or OBJNAME.
func (p *parser) readWord(line, word string) error {
	maximize, known := senses[strings.ToUpper(word)]
	switch {
	case !p.wantsWord:
		return fmt.Errorf("%s has a second value, %s", sectionNames[p.section], textfile.Quote(word))
	case p.section == objName:
		p.Objective = strings.TrimSpace(line)
	case !known:
		return fmt.Errorf("OBJSENSE is %s, want MAX or MIN", textfile.Quote(word))
	default:
		p.Maximize = maximize
	}
	p.wantsWord = false
	return nil
}

func (p *parser) readRow(words []string) error {
	// A lazy row may say how lazy it is, which concerns only a search.
	if len(words) == 3 && p.section == lazyCons && len(words[2]) == 1 && words[2][0]-'0' <= 9 && !p.fixed {
		words = words[:2]
	}
	if len(words) != 2 {
		return fmt.Errorf("a row has a type and a name, but the line has %d fields", len(words))
	}
	kind, name := strings.ToUpper(words[0]), words[1]
	if len(kind) != 1 || !strings.ContainsAny(kind, "NLGE") {
		return fmt.Errorf("the type of a row is %s, want N, L, G or E", textfile.Quote(words[0]))
	}
	if _, ok := p.rowIndex[name]; ok {
		return fmt.Errorf("row %s is declared twice", textfile.Quote(name))
	}
	if kind == "N" && p.section == rows && !p.hasObjective && (p.Objective == "" || p.Objective == name) {
		p.rowIndex[name], p.Objective, p.hasObjective = 0, name, true
		return nil
	}
	if err := p.room.ForName(&p.File); err != nil {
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
		return 0, 0, fmt.Errorf("row %s is not declared in ROWS", textfile.Quote(words[0]))
	}
	v, err := textfile.Float(words[1])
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
			return fmt.Errorf("the marker is %s, want INTORG or INTEND", textfile.Quote(kind))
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
			return fmt.Errorf("the coefficient %s is infinite", textfile.Quote(pairs[1]))
		case p.rows[i].lastColumn == len(p.Cost):
			return fmt.Errorf("column %s has two entries in row %s", textfile.Quote(words[0]), textfile.Quote(pairs[0]))
		case i == 0:
			p.Cost[len(p.Cost)-1] = v
		case v != 0:
			if err := p.room.ForEntry(&p.Columns); err != nil {
				return err
			}
			p.Columns.Add(i-1, v)
		}
		p.rows[i].lastColumn = len(p.Cost)
	}
	return nil
}

// openColumn declares a column. Its line of the matrix is ended by the next column, or by the next section.
func (p *parser) openColumn(name string) error {
	j := len(p.Cost)
	if p.colIndex[name] = j; len(p.colIndex) == j {
		return fmt.Errorf("the entries of column %s are not together", textfile.Quote(name))
	}
	if err := p.room.ForName(&p.File); err != nil {
		return err
	}
	if j > 0 || p.section == bounds {
		p.Columns.EndLine()
	}
	marked := p.integer && p.section == columns
	p.AddColumn(name)
	if p.columns = append(p.columns, column{marked: marked}); marked {
		p.Mark(&p.Integer, j, p.line)
	}
	return nil
}

// chosenSet returns the set that the options choose for a section, or "", and the name of the option.
func (p *parser) chosenSet(s section) (set, option string) {
	switch s {
	case rhs:
		return p.options.RHS, "RHS"
	case ranges:
		return p.options.Ranges, "Ranges"
	}
	return p.options.Bounds, "Bounds"
}

// inSet reports whether a line is in the set to be read. A line that names no set continues the one before.
// If the options choose none, there must be only one: which of several is meant, the file can't say.
func (p *parser) inSet(name string) (bool, error) {
	chosen, option := p.chosenSet(p.section)
	if name != "" && name != p.set {
		if chosen == "" && p.set != "" && !strings.EqualFold(name, p.set) {
			return false, fmt.Errorf("%s has a second set, %s after %s; choose one with MPSOptions.%s", sectionNames[p.section], textfile.Quote(name), textfile.Quote(p.set), option)
		}
		p.set = name
	}
	in := chosen == "" || chosen == p.set
	p.foundSet[p.section] = p.foundSet[p.section] || in
	return in, nil
}

// readSide reads a line of RHS or RANGES.
func (p *parser) readSide(words []string) error {
	if len(words) < 2 || len(words) > 5 {
		return fmt.Errorf("a set's name is followed by one or two pairs of a row and a number, but the line has %d fields", len(words))
	}
	set := ""
	if len(words)%2 == 1 {
		set, words = words[0], words[1:]
	}
	if in, err := p.inSet(set); !in {
		return err
	}
	for ; len(words) > 0; words = words[2:] {
		i, v, err := p.pair(words)
		if err != nil {
			return err
		}
		r := &p.rows[i]
		if i > 0 {
			v = modelfile.Widen(v)
		}
		switch {
		case p.section == ranges && r.hasRange, p.section == rhs && r.hasRHS:
			return fmt.Errorf("row %s appears twice in %s", textfile.Quote(words[0]), sectionNames[p.section])
		case p.section == ranges:
			r.width, r.hasRange = v, true
		case math.IsInf(v, 0) && (i == 0 || r.kind == 'E' || r.kind == 'L' && v < 0 || r.kind == 'G' && v > 0):
			return fmt.Errorf("row %s can't have the right-hand side %s", textfile.Quote(words[0]), textfile.Quote(words[1]))
		default:
			r.rhs, r.hasRHS = v, true
		}
	}
	return nil
}

// boundFields splits a line of BOUNDS, after its type. The set's name may be missing, and so may the number if it
// is optional. What is missing is "".
func (p *parser) boundFields(words []string, optional bool) (set, column, number string, err error) {
	switch {
	case len(words) == 0 || len(words) > 3 || len(words) == 1 && !optional:
		return "", "", "", fmt.Errorf("a bound has a type, a set, a column and a number, but the line has %d fields", len(words)+1)
	case len(words) == 3:
		return words[0], words[1], words[2], nil
	case len(words) == 1:
		return "", words[0], "", nil
	}
	_, first := p.colIndex[words[0]]
	_, second := p.colIndex[words[1]]
	_, err = textfile.Float(words[1])
	switch named := second || !first && (err != nil || words[0] == p.set); {
	case optional && named:
		return words[0], words[1], "", nil
	case !first && named:
		return "", "", "", errors.New("the bound has no number")
	}
	return "", words[0], words[1], nil
}

// boundColumn finds the column of a bound. A new name declares one, which has no coefficients.
func (p *parser) boundColumn(set, column string) (int, error) {
	if j, ok := p.colIndex[column]; ok {
		return j, nil
	}
	if set == "" && p.set != "" {
		return 0, fmt.Errorf("column %s is not declared in COLUMNS, or the line lacks a field", textfile.Quote(column))
	}
	j := len(p.Cost)
	return j, p.openColumn(column)
}

// boundTypes has the types of bound, and whether each may do without a number.
var boundTypes = map[string]bool{
	"UP": false, "LO": false, "FX": false, "UI": false, "LI": false, "FR": true, "MI": true, "PL": true, "BV": true, "SC": true, "SI": true,
}

func (p *parser) readBound(words []string) error {
	kind := strings.ToUpper(words[0])
	optional, known := boundTypes[kind]
	if !known {
		return fmt.Errorf("the type of a bound is %s, want UP, LO, FX, FR, MI, PL, BV, LI, UI, SC or SI", textfile.Quote(words[0]))
	}
	set, name, number, err := p.boundFields(words[1:], optional)
	if err != nil {
		return err
	}
	v := math.Inf(1)
	if number != "" {
		if v, err = textfile.Float(number); err != nil {
			return err
		}
	}
	if in, err := p.inSet(set); !in {
		return err
	}
	j, err := p.boundColumn(set, name)
	if err != nil {
		return err
	}
	c := &p.columns[j]
	v, c.hasBound = modelfile.Widen(v), true
	lower, upper := &p.Lower[j], &p.Upper[j]
	switch kind {
	case "UP", "UI", "SC", "SI":
		if *upper = v; v < 0 && !c.hasLower {
			*lower = math.Inf(-1)
		}
	case "PL":
		*upper = math.Inf(1)
	case "LO", "LI":
		*lower, c.hasLower = v, true
	case "MI":
		*lower, c.hasLower = math.Inf(-1), true
	case "FX":
		*lower, *upper, c.hasLower = v, v, true
	case "FR":
		*lower, *upper, c.hasLower = math.Inf(-1), math.Inf(1), true
	case "BV":
		*lower, *upper, c.hasLower = 0, 1, true
	}
	if kind == "BV" || kind == "LI" || kind == "UI" || kind == "SI" {
		p.Mark(&p.Integer, j, p.line)
	}
	if kind == "SC" || kind == "SI" {
		p.Mark(&p.SemiContinuous, j, p.line)
	}
	if math.IsInf(*lower, 1) || math.IsInf(*upper, -1) {
		return fmt.Errorf("column %s can't have the %s bound %v", textfile.Quote(p.ColumnNames[j]), kind, v)
	}
	return nil
}
