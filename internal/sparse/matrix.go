// Package sparse holds the compressed matrices, vectors and linear programs that
// the parts of the sparse simplex method pass to each other.
package sparse

import (
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
)

// The caps on a sparse matrix that the library builds.
const (
	MaxLines   = 1 << 24 // rows, and columns
	MaxEntries = 1 << 26
)

// Entry is a nonzero of a row or column.
type Entry struct {
	Index int
	Value float64
}

// Matrix is a list of lines, which are the rows or the columns of a matrix. It is
// built by appending to Entries and calling EndLine, after Reset.
type Matrix struct {
	Start   []int // line k is Entries[Start[k]:Start[k+1]]
	Entries []Entry
}

// Reset empties m and keeps its storage.
func (m *Matrix) Reset() { m.Start, m.Entries = append(m.Start[:0], 0), m.Entries[:0] }

// Reserve makes room for so many more lines and entries.
func (m *Matrix) Reserve(lines, entries int) {
	m.Start, m.Entries = slices.Grow(m.Start, lines), slices.Grow(m.Entries, entries)
}

// Lines returns the number of lines.
func (m *Matrix) Lines() int { return max(len(m.Start)-1, 0) }

// Line returns line k, sharing storage.
func (m *Matrix) Line(k int) []Entry { return m.Entries[m.Start[k]:m.Start[k+1]] }

// Add appends an entry to the unfinished line.
func (m *Matrix) Add(index int, value float64) { m.Entries = append(m.Entries, Entry{index, value}) }

// EndLine finishes a line.
func (m *Matrix) EndLine() { m.Start = append(m.Start, len(m.Entries)) }

// Copy makes m a copy of a.
func (m *Matrix) Copy(a *Matrix) {
	m.Start, m.Entries = append(m.Start[:0], a.Start...), append(m.Entries[:0], a.Entries...)
}

// Transpose makes m the transpose of a, whose indices are below lines. Each line
// comes out in ascending order.
func (m *Matrix) Transpose(a *Matrix, lines int) {
	start, entries := kernel.Grow(m.Start, lines+2), kernel.Grow(m.Entries, len(a.Entries))
	clear(start)
	for _, e := range a.Entries {
		start[e.Index+2]++
	}
	for k := range lines {
		start[k+2] += start[k+1]
	}
	for k := range a.Lines() {
		for _, e := range a.Line(k) {
			entries[start[e.Index+1]] = Entry{k, e.Value}
			start[e.Index+1]++
		}
	}
	m.Start, m.Entries = start[:lines+1], entries
}

// SetLine replaces line k by the nonzeros of a dense vector.
func (m *Matrix) SetLine(k int, dense []float64) {
	var line []Entry
	for i, v := range dense {
		if v != 0 {
			line = append(line, Entry{i, v})
		}
	}
	growth := len(line) - len(m.Line(k))
	m.Entries = slices.Replace(m.Entries, m.Start[k], m.Start[k+1], line...)
	for k++; k < len(m.Start); k++ {
		m.Start[k] += growth
	}
}

// DeleteLine removes line k and renumbers the later ones.
func (m *Matrix) DeleteLine(k int) {
	m.SetLine(k, nil)
	m.Start = slices.Delete(m.Start, k, k+1)
}

// Merge adds up neighbouring entries with the same index, and removes zeros.
func (m *Matrix) Merge() {
	kept, from := m.Entries[:0], 0
	for k := range m.Lines() {
		for to := m.Start[k+1]; from < to; {
			e := m.Entries[from]
			for from++; from < to && m.Entries[from].Index == e.Index; from++ {
				e.Value += m.Entries[from].Value
			}
			if e.Value != 0 {
				kept = append(kept, e)
			}
		}
		m.Start[k+1] = len(kept)
	}
	m.Entries = kept
}
