package exact

import (
	"math"
	"math/big"
	"math/bits"
)

// Vector is a vector of rationals over one positive denominator, not always the least.
// It is never modified once made.
type Vector struct {
	Num []big.Int
	Den *big.Int
}

// NewVector returns the given rationals as a Vector.
func NewVector(x []*big.Rat) Vector {
	v := Vector{Num: make([]big.Int, len(x)), Den: commonDenominator(x)}
	for j, r := range x {
		setMultiple(&v.Num[j], r, v.Den)
	}
	return v
}

// Rats returns a copy of the entries.
func (v Vector) Rats() []*big.Rat {
	x := make([]*big.Rat, len(v.Num))
	for j := range x {
		x[j] = new(big.Rat).SetFrac(&v.Num[j], v.Den)
	}
	return x
}

// AppendFloats appends the float64 nearest to each entry.
func (v Vector) AppendFloats(dst []float64) []float64 {
	for j := range v.Num {
		dst = append(dst, quotient(&v.Num[j], v.Den))
	}
	return dst
}

// Normalized returns z times 2^-size, to about 15 digits, where size is the number of
// bits in its largest entry. It is exact if size is at most 53.
func Normalized(z []big.Int) (f []float64, size int) {
	for j := range z {
		size = max(size, z[j].BitLen())
	}
	f = make([]float64, len(z))
	for j := range z {
		w := widen(&z[j])
		f[j] = math.Ldexp(w.mantissa, w.exponent-size)
	}
	return f, size
}

// Dot returns a·b.
func Dot(a, b []big.Int) *big.Int {
	sum, term := new(big.Int), new(big.Int)
	for j := range a {
		sum.Add(sum, term.Mul(&a[j], &b[j]))
	}
	return sum
}

// Primitive divides z, in place, by the greatest common divisor of its entries.
func Primitive(z []big.Int) []big.Int {
	var divisor big.Int
	for j := range z {
		if divisor.GCD(nil, nil, &divisor, &z[j]); divisor.BitLen() == 1 {
			return z
		}
	}
	for j := 0; j < len(z) && divisor.Sign() != 0; j++ {
		z[j].Quo(&z[j], &divisor)
	}
	return z
}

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
		e.small, e.large, e.columns = make([]int64, 2*n*n), make([]big.Int, n*n), make([]int, n)
	}
	for j := range e.columns {
		e.columns[j] = j
	}
	k, sign := e.eliminateSmall(rows)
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

// eliminateSmall does as many steps as fit in int64, and leaves the matrix in e.large.
func (e *Eliminator) eliminateSmall(rows [][]big.Int) (steps, sign int) {
	n, fits := len(e.columns), true
	m, next := e.small[:n*n], e.small[n*n:]
	for i, row := range rows {
		for j := range row {
			m[i*n+j], fits = row[j].Int64(), fits && row[j].BitLen() < 63
		}
	}
	if !fits {
		for i, row := range rows {
			for j := range row {
				e.large[i*n+j].Set(&row[j])
			}
		}
		return 0, 1
	}
	sign, previous := 1, int64(1)
	for k := 0; fits && k < n-1; k++ {
		swap := e.pick(k, func(j int) bool { return m[k*n+j] != 0 })
		if swap == 0 {
			break
		}
		sign *= swap
		s := e.columns[k]
		copy(next, m)
		for i := k + 1; i < n-1; i++ {
			for _, j := range e.columns[k+1:] {
				var ok bool
				next[i*n+j], ok = minor(m[i*n+j], m[k*n+s], m[i*n+s], m[k*n+j], previous)
				fits = fits && ok
			}
		}
		if fits {
			m, next, previous, steps = next, m, m[k*n+s], k+1
		}
	}
	for p, v := range m[:(n-1)*n] {
		e.large[p].SetInt64(v)
	}
	return steps, sign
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
