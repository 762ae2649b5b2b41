package revised

import (
	"math"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/sparse"
)

// nearOne returns the power of two that takes x nearest to 1.
func nearOne(x float64) float64 { return scaling.Reciprocal(x * math.Sqrt2 / 2) }

// balance sets each line's factor so that its least and greatest entries, under
// the factors across, are reciprocal.
func balance(a *sparse.Matrix, factor, across []float64) {
	for k := range factor {
		if least, greatest := extremes(a.Line(k), across); greatest > 0 {
			factor[k] = min(max(1/(math.Sqrt(max(least, 0x1p-40*greatest))*math.Sqrt(greatest)), 0x1p-200), 0x1p200)
		}
	}
}

func extremes(line []sparse.Entry, across []float64) (least, greatest float64) {
	// Magnitudes are ordered as their bits are, and integers compare without branches.
	low, high := uint64(math.MaxInt64), uint64(0)
	for _, e := range line {
		v := math.Float64bits(e.Value*across[e.Index]) &^ (1 << 63)
		low, high = min(low, v), max(high, v)
	}
	return math.Float64frombits(low), math.Float64frombits(high)
}

// mean is the geometric mean of finite nonzero magnitudes, to a power of two.
type mean struct{ sum, count int }

func (m *mean) add(x float64) {
	if x != 0 && input.Finite(x) {
		m.sum, m.count = m.sum+int(math.Float64bits(x)>>52&0x7ff)-1023, m.count+1
	}
}

func (m *mean) reciprocal() float64 { return nearOne(math.Ldexp(1, m.sum/max(m.count, 1))) }

// scale chooses the units, all powers of two, and writes the scaled matrix. After
// two geometric passes, the greatest entry of each row, then column, is brought to 1.
func (s *Solver) scale(model *sparse.Model) {
	m, n := s.m, s.n
	s.unit = kernel.Grow(s.unit, n+m)
	for k := range s.unit {
		s.unit[k] = 1
	}
	column, row := s.unit[:n], s.unit[n:]
	for range 2 {
		balance(&model.Rows, row, column)
		balance(&model.Columns, column, row)
	}
	for i := range row {
		_, greatest := extremes(model.Rows.Line(i), column)
		row[i] = nearOne(greatest)
	}
	for j := range column {
		_, greatest := extremes(model.Columns.Line(j), row)
		column[j] = nearOne(greatest)
	}
	a := &s.columns
	a.Reset()
	a.Reserve(n+m, len(model.Columns.Entries)+m)
	for j, unit := range column {
		for _, e := range model.Columns.Line(j) {
			a.Add(e.Index, e.Value*unit*row[e.Index])
		}
		a.EndLine()
	}
	s.rows.Transpose(a, m)
	for i := range row {
		a.Add(i, -1)
		a.EndLine()
		row[i] = 1 / row[i]
	}
	var bounds mean
	for k, unit := range s.unit {
		for _, b := range [...]float64{model.Lower[k], model.Upper[k]} {
			if math.Abs(b) < 1e20 { // greater ones mostly stand for none
				bounds.add(b / unit)
			}
		}
	}
	factor := bounds.reciprocal()
	for k := range s.unit {
		s.unit[k] /= factor
	}
}

// SetCost replaces the cost.
func (s *Solver) SetCost(cost []float64) {
	var costs mean
	for j, c := range cost {
		costs.add(c * s.unit[j])
	}
	s.costUnit = 1 / costs.reciprocal()
	for j, c := range cost {
		s.given.cost[j] = c * s.unit[j] / s.costUnit
	}
	s.restoreCosts()
}

// SetBounds replaces the bounds of variable k.
func (s *Solver) SetBounds(k int, lower, upper float64) {
	s.given.lower[k], s.given.upper[k] = lower/s.unit[k], upper/s.unit[k]
	s.boundsMoved = true
}

// Unit returns the size, in the caller's units, of a scaled 1 of variable k.
func (s *Solver) Unit(k int) float64 { return s.unit[k] }

// DualUnit is Unit for the reduced cost of variable k.
func (s *Solver) DualUnit(k int) float64 { return s.costUnit / s.unit[k] }
