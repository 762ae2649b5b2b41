package mps

import "strings"

// fixedFields are the columns of the six fields of the fixed format, from 0.
var fixedFields = [...][2]int{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}}

// maxFields is more than any line has, but for its comment.
const maxFields = 8

// splitFree appends the first words of a line.
func splitFree(words []string, line string) []string {
	for k := 0; k < len(line) && len(words) < maxFields; k++ {
		if line[k] > ' ' {
			start := k
			for k++; k < len(line) && line[k] > ' '; {
				k++
			}
			words = append(words, line[start:k])
		}
	}
	return words
}

// splitFixed appends the fields of a line that aren't blank, and reports whether
// the line keeps to the columns. Tabs either pad to every eighth column or stand
// between the fields.
func splitFixed(words []string, line string) ([]string, bool) {
	if !strings.Contains(line, "\t") {
		return splitColumns(words, line)
	}
	var padded strings.Builder
	separated := words
	for piece := range strings.SplitSeq(line, "\t") {
		if padded.Len() < 80 {
			padded.WriteString(piece)
			padded.WriteString("        "[padded.Len()%8:])
		}
		if piece = strings.TrimSpace(piece); piece != "" && len(separated) < maxFields {
			separated = append(separated, piece)
		}
	}
	if line[0] == '\t' && !strings.Contains(line, "\t ") {
		return separated, true
	}
	if columns, ok := splitColumns(nil, padded.String()); ok {
		return append(words, columns...), true
	}
	return separated, true
}

func splitColumns(words []string, line string) ([]string, bool) {
	cut := func(from, to int) string { return strings.TrimSpace(line[min(from, len(line)):min(to, len(line))]) }
	end := 0
	for k, field := range fixedFields {
		if cut(end, field[0]) != "" {
			return words, false
		}
		word := cut(field[0], field[1])
		if word != "" {
			words = append(words, word)
		}
		if end = field[1]; (k == 2 || k == 4) && strings.HasPrefix(word, "$") {
			return words, true
		}
	}
	return words, cut(end, 72) == "" // punched cards were numbered after that
}
