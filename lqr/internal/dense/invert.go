package dense

import (
	"math"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/twofold"
)

// Invert replaces m by its inverse, by Gauss-Jordan elimination with row exchanges. It
// reports false if a pivot is zero or not finite. work has twice as many entries as m has rows.
func (m Matrix) Invert(work []float64) bool {
	n := m.Rows
	var few [32]int
	pivots := few[:0]
	for k := range n {
		best, largest := k, 0.0
		for i := k; i < n; i++ {
			if x := math.Abs(m.Hi[i*n+k]); x > largest {
				best, largest = i, x
			}
		}
		if largest == 0 || !input.Finite(largest) {
			return false
		}
		m.exchange(k*n, best*n, 1)
		if pivots = append(pivots, best); m.Lo == nil {
			m.eliminate(k, work[:n], work[n:2*n])
		} else {
			m.eliminatePrecisely(k, work[:n], work[n:2*n])
		}
	}
	for k := n - 1; k >= 0; k-- {
		m.exchange(k, pivots[k], n)
	}
	return true
}

// exchange swaps the rows or columns that start at a and b, whose entries are step apart.
func (m Matrix) exchange(a, b, step int) {
	for i := 0; a != b && i < m.Rows; i, a, b = i+1, a+step, b+step {
		if m.Hi[a], m.Hi[b] = m.Hi[b], m.Hi[a]; m.Lo != nil {
			m.Lo[a], m.Lo[b] = m.Lo[b], m.Lo[a]
		}
	}
}

// eliminate pivots on entry (k, k), and puts column k of the inverse in the place of the cleared one.
func (m Matrix) eliminate(k int, column, row []float64) {
	n := m.Rows
	f := 1 / m.Hi[k*n+k]
	for i := range column {
		column[i], m.Hi[i*n+k] = m.Hi[i*n+k], 0
	}
	for j, x := range m.Hi[k*n:][:n] {
		row[j] = x * f
	}
	row[k] = f
	kernel.SubOuter(m.Hi, n, column, row)
	copy(m.Hi[k*n:], row)
}

// eliminatePrecisely is eliminate for a precise matrix.
func (m Matrix) eliminatePrecisely(k int, rowHi, rowLo []float64) {
	n, at := m.Rows, k*(m.Rows+1)
	f := twofold.Number{Hi: 1}.Quo(m.at(at))
	m.Hi[at], m.Lo[at] = 1, 0
	clear(rowHi)
	clear(rowLo)
	accumulate(rowHi, rowLo, f.Hi, f.Lo, m.Hi[k*n:], m.Lo[k*n:])
	normalize(rowHi, rowLo)
	for i := range n {
		hi, lo := m.Hi[i*n:][:n], m.Lo[i*n:][:n]
		if i == k {
			copy(hi, rowHi)
			copy(lo, rowLo)
		} else if x, rest := hi[k], lo[k]; x != 0 {
			hi[k], lo[k] = 0, 0
			accumulate(hi, lo, -x, -rest, rowHi, rowLo)
			normalize(hi, lo)
		}
	}
}
