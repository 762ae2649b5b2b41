package exact

import (
	"math/big"
	"math/bits"
)

// Eliminator is a reusable workspace for Cofactors.
type Eliminator struct {
	small   []int64
	large   []big.Int
	columns []int
	a, b    big.Int
}

// Cofactors returns, for n-1 rows of length n, the vector whose product with any x is
// the determinant of the rows with x below them. It is zero if they are dependent.
//
// It eliminates without fractions (Bareiss), in machine words for as long as they hold.
func (e *Eliminator) Cofactors(rows [][]big.Int) []big.Int {
	n := len(rows) + 1
	x := make([]big.Int, n)
	if len(e.columns) != n {
		e.small, e.large, e.columns = make([]int64, 2*n*n+n), make([]big.Int, n*n), make([]int, n)
	}
	// Column 0 goes last: it holds the right-hand sides, and a pivot there would fill sparse rows.
	for j := range e.columns {
		e.columns[j] = (j + 1) % n
	}
	small, k, sign := e.eliminateSmall(rows)
	if n%2 == 0 {
		sign = -sign
	}
	if k == n-1 && k > 0 && e.substituteSmall(x, small, sign) {
		return x
	}
	for p, v := range small {
		e.large[p].SetInt64(v)
	}
	m, order, previous := e.large, e.columns, big.NewInt(1)
	if k > 0 {
		previous = &m[(k-1)*n+order[k-1]]
	}
	for ; k < n-1; k++ {
		if sign *= e.pick(k, func(j int) bool { return m[k*n+j].Sign() != 0 }); sign == 0 {
			return x
		}
		pivot := &m[k*n+order[k]]
		for i := k + 1; i < n-1; i++ {
			for _, j := range order[k+1:] {
				e.a.Sub(e.a.Mul(&m[i*n+j], pivot), e.b.Mul(&m[i*n+order[k]], &m[k*n+j]))
				m[i*n+j].QuoRem(&e.a, previous, &e.b)
			}
		}
		previous = pivot
	}
	if x[order[n-1]].Set(previous); sign < 0 {
		x[order[n-1]].Neg(previous)
	}
	for k := n - 2; k >= 0; k-- {
		e.a.SetInt64(0)
		for _, j := range order[k+1:] {
			e.a.Sub(&e.a, e.b.Mul(&m[k*n+j], &x[j]))
		}
		x[order[k]].QuoRem(&e.a, &m[k*n+order[k]], &e.b)
	}
	return x
}

// pick moves a column that is nonzero in row k to place k. It returns the sign of that
// permutation, or 0 if there is no such column.
func (e *Eliminator) pick(k int, nonzero func(column int) bool) int {
	for p, j := range e.columns[k:] {
		if nonzero(j) {
			e.columns[k], e.columns[k+p] = j, e.columns[k]
			return 1 - 2*min(p, 1)
		}
	}
	return 0
}

// eliminateSmall does as many steps as fit in int64, and returns the matrix after them. If the rows
// themselves do not fit, it copies them to e.large instead.
func (e *Eliminator) eliminateSmall(rows [][]big.Int) (matrix []int64, steps, sign int) {
	n, fits := len(e.columns), true
	m, next := e.small[:n*n], e.small[n*n:2*n*n]
	for i, row := range rows {
		for j := range row {
			x := row[j].Int64()
			m[i*n+j], fits = x, fits && row[j].IsInt64() && -1<<62 < x && x < 1<<62
		}
	}
	if !fits {
		for i, row := range rows {
			for j := range row {
				e.large[i*n+j].Set(&row[j])
			}
		}
		return nil, 0, 1
	}
	sign, previous := 1, int64(1)
	for k := range n - 1 {
		swap := e.pick(k, func(j int) bool { return m[k*n+j] != 0 })
		if swap == 0 {
			break
		}
		sign *= swap
		s, changed := e.columns[k], false
		if m[k*n+s] < 0 { // a pivot equal to the one before leaves most rows as they are
			sign = -sign
			for _, j := range e.columns[k:] {
				m[k*n+j] = -m[k*n+j]
			}
		}
		for i := k + 1; i < n-1; i++ {
			if m[i*n+s] == 0 && m[k*n+s] == previous {
				continue
			}
			if !changed {
				changed = true
				copy(next, m)
			}
			for _, j := range e.columns[k+1:] {
				if m[i*n+j] == 0 && (m[i*n+s] == 0 || m[k*n+j] == 0) {
					continue
				}
				var ok bool
				next[i*n+j], ok = minor(m[i*n+j], m[k*n+s], m[i*n+s], m[k*n+j], previous)
				fits = fits && ok
			}
		}
		if !fits {
			break
		}
		if previous, steps = m[k*n+s], k+1; changed {
			m, next = next, m
		}
	}
	return m[:(n-1)*n], steps, sign
}

// substituteSmall sets x from the triangular matrix m, unless a sum might overflow int64.
func (e *Eliminator) substituteSmall(x []big.Int, m []int64, sign int) bool {
	n, order := len(x), e.columns
	size := func(a int64) int { return bits.Len64(uint64(max(a, -a))) }
	z, room := e.small[2*n*n:], 63-bits.Len(uint(n))
	z[order[n-1]] = int64(sign) * m[(n-2)*n+order[n-2]]
	for k := n - 2; k >= 0; k-- {
		var sum int64
		for _, j := range order[k+1:] {
			if size(m[k*n+j])+size(z[j]) > room {
				return false
			}
			sum -= m[k*n+j] * z[j]
		}
		z[order[k]] = sum / m[k*n+order[k]]
	}
	words := make([]big.Word, n) // one allocation in place of n
	for j := range x {
		x[j].SetBits(words[j : j : j+1]).SetInt64(z[j])
	}
	return true
}

// minor returns (a·b - c·d)/divisor, which must be an integer, if it fits in 62 bits.
func minor(a, b, c, d, divisor int64) (int64, bool) {
	product := func(x, y int64) (high, low uint64) {
		high, low = bits.Mul64(uint64(x), uint64(y))
		return high - uint64(x>>63&y) - uint64(y>>63&x), low
	}
	high, low := product(a, b)
	otherHigh, otherLow := product(c, d)
	low, borrow := bits.Sub64(low, otherLow, 0)
	high -= otherHigh + borrow
	negative := int64(high) < 0
	if negative {
		low, borrow = bits.Sub64(0, low, 0)
		high = -high - borrow
	}
	size := uint64(max(divisor, -divisor))
	if high >= size {
		return 0, false
	}
	q, _ := bits.Div64(high, low, size)
	if negative != (divisor < 0) {
		return -int64(q), q < 1<<62
	}
	return int64(q), q < 1<<62
}
