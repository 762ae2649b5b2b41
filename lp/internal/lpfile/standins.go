package lpfile

import (
	"math"
	"slices"
	"strings"
)

// The names of stand-ins. They come after the model's own columns.
const (
	standIn = "~hedra_"
	// offsetColumn is fixed at 1, and its cost is the offset.
	offsetColumn = standIn + "offset"
	// valueColumn, with a row's number, equals that row and has its bounds.
	valueColumn = standIn + "row"
	// fillerRow holds for any point. GLPK needs a row.
	fillerRow = standIn + "none"
)

// foldStandIns removes the stand-ins that still are as they were written. Each step leaves an equivalent problem, so
// it is right for an edited file too.
func (p *parser) foldStandIns() {
	if len(p.RowNames) == 1 && p.RowNames[0] == fillerRow && len(p.matrix.Entries) == 0 && p.rowLower[0] <= 0 && p.rowUpper[0] >= 0 {
		p.RowNames, p.rowLower, p.rowUpper = nil, nil, nil
		p.matrix.Reset()
	}
	n := len(p.Cost)
	if !slices.ContainsFunc(p.ColumnNames, func(name string) bool { return strings.HasPrefix(name, standIn) }) {
		return
	}
	// only[j] is the row of the one entry of column j, or else noEntry or several.
	const noEntry, several = -1, -2
	only := slices.Repeat([]int{noEntry}, n)
	for i := range p.matrix.Lines() {
		for _, e := range p.matrix.Line(i) {
			if only[e.Index] == noEntry && e.Value == -1 {
				only[e.Index] = i
			} else {
				only[e.Index] = several
			}
		}
	}
	for ; n > 1 && (p.Integer == nil || !p.Integer[n-1]) && (p.SemiContinuous == nil || !p.SemiContinuous[n-1]); n-- {
		j, i := n-1, only[n-1]
		if p.ColumnNames[j] == offsetColumn && i == noEntry && p.Lower[j] == 1 && p.Upper[j] == 1 && !math.IsInf(p.Offset+p.Cost[j], 0) {
			p.Offset += p.Cost[j]
			continue
		}
		if !strings.HasPrefix(p.ColumnNames[j], valueColumn) || i < 0 || p.Cost[j] != 0 || p.rowLower[i] != 0 || p.rowUpper[i] != 0 {
			break
		}
		p.rowLower[i], p.rowUpper[i] = p.Lower[j], p.Upper[j]
	}
	for k, e := range p.matrix.Entries {
		if e.Index >= n {
			p.matrix.Entries[k].Value = 0
		}
	}
	p.matrix.Merge()
	p.ColumnNames, p.Cost, p.Lower, p.Upper = p.ColumnNames[:n], p.Cost[:n], p.Lower[:n], p.Upper[:n]
	p.FitMarks()
}
