package mps

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hedra-go/hedra/internal/input/textfile"
)

// foreignSections are those by which other programs extend the format beyond linear and integer programs.
var foreignSections = strings.Fields(`QUADOBJ QMATRIX QSECTION QUADS QCMATRIX HESSIAN DMATRIX CSECTION SOS SETS SOS1 SOS2
	INDICATORS GENCONS PWLOBJ PWLNAM PWLCON USERCUTS MODELCUTS DELAYEDROWS SCENARIOS SLPDATA`)

func isForeign(word string) bool { return slices.Contains(foreignSections, strings.ToUpper(word)) }

func errForeign(word string) error {
	return fmt.Errorf("section %s is not one of a linear program", textfile.Quote(word))
}

// blame names the foreign section or marker that a line opens, if that is why it could not be read as data.
func (p *parser) blame(words []string, err error) error {
	_, isColumn := p.colIndex[words[0]]
	if isForeign(words[0]) && !isColumn {
		return errForeign(words[0])
	}
	if k := slices.IndexFunc(words, func(w string) bool { return strings.HasPrefix(marker(w), "SOS") }); k > 0 && marker(words[k-1]) == "MARKER" {
		return fmt.Errorf("the marker %s is not one of a linear program", textfile.Quote(marker(words[k])))
	}
	return err
}

// nameLine returns the number of the last line before ROWS that starts with NAME, or 0. What comes before it
// is a title, unless it is a section.
func nameLine(text string) (found int) {
	var store [maxFields]string
	number := 0
	for line := range strings.Lines(text) {
		words := splitFree(store[:0], line)
		switch number++; {
		case len(words) == 0:
		case strings.EqualFold(words[0], "NAME") && (found == 0 || len(words) > 1 || line[0] > ' '):
			found = number
		case strings.EqualFold(words[0], "ROWS") && (len(words) == 1 || strings.ContainsAny(words[1][:1], "$*")):
			return found
		case found > 0 && strings.EqualFold(words[0], "OBJNAME"):
			return found
		}
	}
	return 0
}

// isTitle reports whether a line is free text before NAME.
func (p *parser) isTitle(words []string) bool {
	first := strings.ToUpper(words[0])
	_, isSense := senses[first]
	return p.line < p.nameLine && !p.wantsWord && !strings.HasPrefix(first, "OBJSENS") && first != "OBJNAME" &&
		(len(words) > 1 || !isSense && !isForeign(first))
}

// afterEnd refuses what follows ENDATA if it belongs to a problem: a section, or a line of data about a known row
// or column. Some programs put a quadratic cost there. Prose and branching priorities are passed over.
func (p *parser) afterEnd(text string) error {
	var store [maxFields]string
	header := "ENDATA"
	for line := range strings.Lines(text) {
		p.line++
		words := splitFree(store[:0], line)
		if len(words) == 0 || words[0][0] == '*' || words[0][0] == '#' {
			continue
		}
		known, short := sectionOf(words[0]), len(words) <= 2 || words[0] == strings.ToUpper(words[0])
		switch {
		case isForeign(words[0]) && short:
			return fmt.Errorf("after ENDATA, %w", errForeign(words[0]))
		case known > name && known < endData && short:
			return fmt.Errorf("section %s comes after ENDATA; a file holds one problem", sectionNames[known])
		case known != name && p.isData(words):
			if header != "IMPORTANCES" {
				return fmt.Errorf("there is data after ENDATA, under %s", textfile.Quote(header))
			}
		case line[0] > ' ':
			header = strings.ToUpper(words[0])
		}
	}
	return nil
}

// isData reports whether a line has a name of the problem, and ends in a number or starts with a type of bound.
func (p *parser) isData(words []string) bool {
	_, err := textfile.Float(words[len(words)-1])
	_, isBound := boundTypes[words[0]]
	return len(words) <= 5 && (err == nil || isBound) && slices.ContainsFunc(words, p.isName)
}
