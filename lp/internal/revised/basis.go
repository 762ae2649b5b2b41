package revised

import (
	"math"

	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/lp/internal/lu"
)

// factorize factorises the basis, after replacing dependent columns by rows.
func (s *Solver) factorize() bool {
	s.factored, s.primalKnown, s.dualKnown = false, false, false
	for attempt := 0; !s.factored; attempt++ {
		if s.factored, s.err = s.factors.Factorize(s.Context, &s.columns, s.m, s.basis); s.err != nil {
			return false
		}
		if !s.factored {
			s.repair(attempt > 8)
		}
	}
	return true
}

// repair keeps the part of the basis that got pivots, or with scrap none of it,
// and fills up with rows.
func (s *Solver) repair(scrap bool) {
	s.factors.Threshold = 0.5
	kept := 0
	for p, k := range s.basis {
		if s.factors.HasColumn(p) && !scrap {
			s.basis[kept], s.basics[kept] = k, s.basics[p]
			kept++
		} else {
			b := s.basics[p]
			s.place(k, sparse.Pressed((b.upper-b.value)-(b.value-b.lower)))
		}
	}
	s.basis, s.basics = s.basis[:kept], s.basics[:kept]
	for i := range s.m {
		if k := s.n + i; scrap || !s.factors.HasRow(i) {
			s.status[k], s.move[k] = sparse.Basic, 0
			s.basis, s.basics = append(s.basis, k), append(s.basics, basic{lower: s.lower[k], upper: s.upper[k], weight: 1})
		}
	}
	s.partition()
}

// partition moves the nonbasic entries of each row to its front.
func (s *Solver) partition() {
	for i := range s.m {
		line, front := s.rows.Line(i), 0
		for k, e := range line {
			if s.status[e.Index] != sparse.Basic {
				line[k], line[front] = line[front], e
				front++
			}
		}
		s.split[i] = s.rows.Start[i] + front
	}
}

// exchange brings variable q into place p with the given value. The one that was
// there leaves on the given side. It needs loadRow(p) and loadColumn(q).
func (s *Solver) exchange(p, q int, value float64, side sparse.Status) {
	out, entries := s.basis[p], s.rows.Entries
	s.factors.Update(p, s.column.Value[p])
	s.place(out, side)
	s.basis[p], s.status[q], s.move[q] = q, sparse.Basic, 0
	b := &s.basics[p]
	b.value, b.lower, b.upper = value, s.lower[q], s.upper[q]
	if q < s.n {
		for _, e := range s.columns.Line(q) {
			s.split[e.Index]--
			last := s.split[e.Index]
			k := last
			for entries[k].Index != q {
				k--
			}
			entries[k], entries[last] = entries[last], entries[k]
		}
	}
	if out < s.n {
		for _, e := range s.columns.Line(out) {
			first := s.split[e.Index]
			k := first
			for entries[k].Index != out {
				k++
			}
			entries[k], entries[first] = entries[first], entries[k]
			s.split[e.Index]++
		}
	}
	s.Pivots++
	s.primalKnown, s.dualKnown = false, false
}

// worn reports whether it is time to factorise again.
func (s *Solver) worn() bool {
	updates := s.factors.Updates()
	return updates >= 200+s.m/16 || updates >= 20 && s.factors.Worn(4*len(s.columns.Entries)+10*(s.m+s.n))
}

// loadColumn computes the tableau's column for variable q.
func (s *Solver) loadColumn(q int) {
	s.column.Clear()
	for _, e := range s.columns.Line(q) {
		s.column.Add(e.Index, e.Value)
	}
	s.factors.Solve(&s.column, true)
}

// loadInverseRow computes row p of the inverse of the basis.
func (s *Solver) loadInverseRow(p int) {
	s.inverseRow.Clear()
	s.inverseRow.Add(p, 1)
	s.factors.SolveTransposed(&s.inverseRow, true)
}

// loadRow computes the tableau's row at place p.
func (s *Solver) loadRow(p int) {
	s.loadInverseRow(p)
	s.price()
}

// one is 1 for true and 0 for false. It compiles without a branch.
func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

// price turns the row of the inverse into the nonbasic part of the tableau's row.
func (s *Solver) price() {
	v, start, split, entries, sum := &s.inverseRow, s.rows.Start, s.split, s.rows.Entries, s.scatter[:s.n]
	row, count, work := s.row[:cap(s.row)], 0, 0
	for _, i := range v.Index {
		work += split[i] - start[i]
		row[count] = sparse.Entry{Index: s.n + i, Value: -v.Value[i]}
		count += one(s.status[s.n+i] != sparse.Basic)
	}
	if 2*work > s.n {
		for _, i := range v.Index {
			sparse.Subtract(sum, -v.Value[i], entries[start[i]:split[i]])
		}
		for j, a := range sum {
			row[count] = sparse.Entry{Index: j, Value: a}
			count += one(math.Abs(a) > lu.Drop)
		}
		clear(sum)
	} else {
		touched, t := s.touched, 0
		for _, i := range v.Index {
			x := v.Value[i]
			for _, e := range entries[start[i]:split[i]] {
				old := sum[e.Index]
				sum[e.Index], touched[t] = old+x*e.Value, e.Index
				t += one(math.Float64bits(old) == 0)
			}
		}
		for _, j := range touched[:t] {
			row[count] = sparse.Entry{Index: j, Value: sum[j]}
			count += one(math.Abs(sum[j]) > lu.Drop)
			sum[j] = 0
		}
	}
	s.row = row[:count]
}

// agree reports whether a pivot, as computed by column and by row, can be trusted.
// Fresh factors have the benefit of more doubt, as nothing would improve on them.
func (s *Solver) agree(byColumn, byRow float64) bool {
	share := agreement
	if s.factors.Updates() == 0 {
		share = 1e-3
	}
	if math.Abs(byColumn-byRow) <= share*math.Abs(byRow) && byColumn != 0 {
		return true
	}
	if s.factors.Updates() < 10 {
		s.factors.Threshold = min(2*s.factors.Threshold, 0.8)
	}
	return false
}
