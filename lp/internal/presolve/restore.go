package presolve

import (
	"math"

	"github.com/hedra-go/hedra/internal/sparse"
)

type kind int8

const (
	droppedRow   kind = iota
	singletonRow      // became bounds on col
	forcingRow        // saves the row; its columns are fixed next
	fixedColumn       // saves the column
	substitution      // saves the column
)

// step is what it takes to undo one reduction.
type step struct {
	kind                 kind
	side                 sparse.Status // Basic if the bounds are equal, and the dual decides
	gaveLower, gaveUpper bool
	row, col             int
	pivot, cost          float64
}

func (p *Presolver) record(s step, saved []sparse.Entry) {
	p.steps, p.saved.Entries = append(p.steps, s), append(p.saved.Entries, saved...)
	p.saved.EndLine()
}

// Solution is a basis and its reduced costs, by variable. Those of the rows are the
// dual values.
type Solution struct {
	Status  []sparse.Status
	Reduced []float64
}

// Restore turns a solution of Reduced into one of the given model, written to full.
func (p *Presolver) Restore(full *Solution, small Solution) {
	n := len(p.cols)
	full.Status, full.Reduced = sparse.Zeros(full.Status, n+len(p.rows)), sparse.Zeros(full.Reduced, n+len(p.rows))
	status, d, y := full.Status, full.Reduced, full.Reduced[n:]
	from := 0
	for k := range status {
		if k < n && p.colGone[k] || k >= n && p.rowGone[k-n] {
			continue
		}
		status[k], d[k] = small.Status[from], small.Reduced[from]
		if status[k] != sparse.Basic && p.Reduced.Lower[from] == p.Reduced.Upper[from] {
			status[k] = sparse.Pressed(d[k])
		}
		from++
	}
	for t := len(p.steps) - 1; t >= 0; t-- {
		s, saved := p.steps[t], p.saved.Line(t)
		row := n + s.row
		switch s.kind {
		case droppedRow: // stays basic
		case singletonRow:
			if side := status[s.col]; side == sparse.AtLower && s.gaveLower || side == sparse.AtUpper && s.gaveUpper {
				status[row], status[s.col] = turned(side, s.pivot), sparse.Basic
				d[row], d[s.col] = d[s.col]/s.pivot, 0
			}
		case forcingRow:
			full.release(row, s.side, saved)
		case fixedColumn:
			d[s.col] = s.cost - sparse.Dot(saved, y)
			status[s.col] = s.sideFor(d[s.col])
		case substitution:
			status[s.col], d[s.col] = turned(status[row], -s.pivot), -s.pivot*d[row]
			d[row] += (s.cost - d[s.col] - sparse.Dot(saved, y)) / s.pivot
			status[row] = s.sideFor(d[row])
		}
	}
}

func (s step) sideFor(reducedCost float64) sparse.Status {
	if s.side == sparse.Basic {
		return sparse.Pressed(reducedCost)
	}
	return s.side
}

// turned returns the status of a multiple of a variable.
func turned(status sparse.Status, factor float64) sparse.Status {
	if factor < 0 && (status == sparse.AtLower || status == sparse.AtUpper) {
		return sparse.AtLower + sparse.AtUpper - status
	}
	return status
}

// release gives a forcing row the least dual value that mends the signs of its
// columns' reduced costs. The column that needs most becomes basic.
func (s *Solution) release(row int, side sparse.Status, entries []sparse.Entry) {
	dual, col := 0.0, -1
	for _, e := range entries {
		if y := s.Reduced[e.Index] / e.Value; sparse.Pressed(y) == side && math.Abs(y) > math.Abs(dual) {
			dual, col = y, e.Index
		}
	}
	if col >= 0 {
		sparse.Subtract(s.Reduced, dual, entries)
		s.Status[row], s.Status[col] = side, sparse.Basic
		s.Reduced[row], s.Reduced[col] = dual, 0
	}
}
