package polytope

import (
	"fmt"
	"strconv"
	"strings"
)

// maxPrinted is the number of rows after which String stops.
const maxPrinted = 24

// String returns a summary of p and its first rows, with floats to six digits.
func (p *H) String() string {
	if p.Dim() == 0 {
		return "no set"
	}
	head := fmt.Sprintf("H-form in %d-D (inequalities: %d, equalities: %d)", p.Dim(), p.NumInequalities(), p.NumEqualities())
	return listing(head, len(p.system.B), func(i int) string {
		row, text := p.entries(i), ""
		for j, a := range row[:p.Dim()] {
			if a.sign() == 0 {
				continue
			}
			magnitude, negative := strings.CutPrefix(a.String(), "-")
			switch {
			case text != "" && negative:
				text += " - "
			case text != "":
				text += " + "
			case negative:
				text = "-"
			}
			if magnitude != "1" {
				text += magnitude + " "
			}
			text += "x" + strconv.Itoa(j)
		}
		if text == "" {
			text = "0"
		}
		if i < p.NumEqualities() {
			return text + " = " + row[p.Dim()].String()
		}
		return text + " ≤ " + row[p.Dim()].String()
	})
}

// String returns a summary of v and its first generators, with floats to six digits.
func (v *V) String() string {
	if v.Dim() == 0 {
		return "no set"
	}
	head := fmt.Sprintf("V-form in %d-D (points: %d, rays: %d, lines: %d)", v.Dim(), v.NumPoints(), v.NumRays(), v.NumLines())
	return listing(head, v.rows.Rows, func(k int) string {
		return fmt.Sprint(strings.TrimSuffix(generatorNames[v.kindOf(k)], "s"), " ", v.entries(k))
	})
}

func listing(head string, rows int, row func(int) string) string {
	lines := []string{head}
	for i := range min(rows, maxPrinted) {
		lines = append(lines, row(i))
	}
	if rows > maxPrinted {
		lines = append(lines, fmt.Sprintf("and %d more", rows-maxPrinted))
	}
	return strings.Join(lines, "\n  ")
}

// String implements fmt.Stringer.
func (a entry) String() string {
	if a.rational != nil {
		return a.rational.RatString()
	}
	return strconv.FormatFloat(a.float+0, 'g', 6, 64)
}
