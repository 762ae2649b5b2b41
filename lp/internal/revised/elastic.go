package revised

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/sparse"
)

// The elastic problem may break each row, at a price. It is always feasible, and no dual value exceeds that price, so
// a small violation is paid for rather than mended by a tiny pivot. That makes it easy to solve where the given problem
// is on the edge of being infeasible, and its optimum is near the given problem's answer.

// price is that of breaking a row by 1, where costs are about 1. It is above the dual values of most well-posed problems.
const price = 1 << 10

// relax sets the basis that the elastic problem ends in.
func (s *Solver) relax() {
	var e Solver
	e.Load(s.elasticModel(), s.Control)
	for j := range e.n {
		if e.given.cost[j] = e.unit[j]; j < s.n {
			e.given.cost[j] *= s.given.cost[j] / price
		}
	}
	e.restoreCosts()
	for e.Solve(Auto) == Optimal && e.Tolerance > 2*Tie {
		e.Tolerance *= Polish
	}
	status := slices.Concat(e.status[:s.n], e.status[e.n:])
	for j := s.n; j < e.n; j++ {
		if e.status[j] == sparse.Basic {
			status[s.n+e.columns.Line(j)[0].Index] = sparse.Basic
		}
	}
	s.SetBasis(status)
}

// elasticModel returns the scaled model with one more column for each finite bound of a row, and no cost.
func (s *Solver) elasticModel() *sparse.Model {
	m := &sparse.Model{Lower: slices.Clone(s.given.lower[:s.n]), Upper: slices.Clone(s.given.upper[:s.n])}
	m.Columns.Start, m.Columns.Entries = slices.Clone(s.columns.Start[:s.n+1]), slices.Clone(s.columns.Entries[:s.columns.Start[s.n]])
	for i := range s.m {
		for side, bound := range [...]float64{s.given.lower[s.n+i], s.given.upper[s.n+i]} {
			if !math.IsInf(bound, 0) {
				m.Columns.Add(i, float64(1-2*side))
				m.Columns.EndLine()
				m.Lower, m.Upper = append(m.Lower, 0), append(m.Upper, math.Inf(1))
			}
		}
	}
	m.Rows.Transpose(&m.Columns, s.m)
	m.Cost = make([]float64, len(m.Lower))
	m.Lower, m.Upper = append(m.Lower, s.given.lower[s.n:]...), append(m.Upper, s.given.upper[s.n:]...)
	return m
}
