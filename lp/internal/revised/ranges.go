package revised

import (
	"math"

	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/tol"
)

// Range is how far a number may fall and rise. Neither is negative.
type Range struct{ Down, Up float64 }

// limit narrows r so that room, which falls at the given rate, stays positive.
func (r *Range) limit(room, rate float64) {
	if rate > tol.Pivot {
		r.Up = min(r.Up, max(room, 0)/rate)
	} else if rate < -tol.Pivot {
		r.Down = min(r.Down, max(room, 0)/-rate)
	}
}

// Ranges returns, for an optimal basis and in the caller's units, how far the cost
// of each column may move, and how far each nonbasic variable may move with its
// bound, while the basis stays optimal. Status must be a basis, or the error is
// ErrStalled.
func (s *Solver) Ranges(status []sparse.Status) (cost, value []Range, err error) {
	s.Tolerance = Search * Polish // so that values are refined
	if s.SetBasis(status); !s.begin() {
		return nil, nil, s.err
	}
	whole := Range{math.Inf(1), math.Inf(1)}
	cost, value = make([]Range, s.n), make([]Range, s.n+s.m)
	// keepSign limits r by the reduced cost of k, which falls at the given rate.
	keepSign := func(r *Range, k int, rate float64) {
		if r.limit(s.move[k]*s.reduced[k], s.move[k]*rate); s.status[k] == sparse.Free {
			r.limit(0, rate)
			r.limit(0, -rate)
		}
	}
	for p, k := range s.basis {
		if status[k] != sparse.Basic {
			return nil, nil, ErrStalled
		}
		if k < s.n && s.proceed() {
			cost[k] = whole
			s.loadRow(p)
			for _, e := range s.row {
				keepSign(&cost[k], e.Index, e.Value)
			}
		}
	}
	for k, status := range s.status {
		if status == sparse.Basic || !s.proceed() {
			continue
		}
		if k < s.n {
			cost[k] = whole
			keepSign(&cost[k], k, -1)
		}
		r := whole
		s.loadColumn(k)
		for _, p := range s.column.Index {
			b, a := s.basics[p], s.column.Value[p]
			r.limit(b.value-b.lower, a)
			r.limit(b.upper-b.value, -a)
		}
		value[k] = Range{r.Down * s.unit[k], r.Up * s.unit[k]}
	}
	for j, r := range cost {
		cost[j] = Range{r.Down * s.DualUnit(j), r.Up * s.DualUnit(j)}
	}
	return cost, value, s.err
}
