package precise

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/twofold"
)

type number = twofold.Number

// plusProduct returns a + b·c.
func plusProduct(a, b, c number) number {
	p := twofold.Product(b.Hi, c.Hi)
	s := twofold.Sum(a.Hi, p.Hi)
	return twofold.Sum(s.Hi, s.Lo+(a.Lo+(p.Lo+(b.Hi*c.Lo+b.Lo*c.Hi))))
}

type entry struct {
	row   int
	value number
}

// eta is an elementary matrix, as it acts on a vector: divide the entry at row by the pivot, and add that multiple of
// the others.
type eta struct {
	row    int
	pivot  number
	others []entry
}

// factors is the inverse of a basis as a product of etas: those of L, those of U, and one for each later pivot.
type factors []eta

// dropped is the size under which an entry of an eta is left out: the rounding of a number near 1, a few times over.
const dropped = 1e-30

// newEta returns the eta that takes the chosen entries of a column to the unit vector of a row.
func newEta(column []number, row int, chosen func(i int) bool) eta {
	e := eta{row: row, pivot: column[row]}
	for i, v := range column {
		if math.Abs(v.Hi) > dropped && i != row && chosen(i) {
			e.others = append(e.others, entry{i, v.Neg()})
		}
	}
	return e
}

// solve multiplies v by the inverse.
func (f factors) solve(v []number) {
	for _, e := range f {
		if v[e.row].Hi == 0 {
			continue
		}
		x := v[e.row].Quo(e.pivot)
		v[e.row] = x
		for _, other := range e.others {
			v[other.row] = plusProduct(v[other.row], x, other.value)
		}
	}
}

// solveTransposed multiplies v by the transpose of the inverse.
func (f factors) solveTransposed(v []number) {
	for _, e := range slices.Backward(f) {
		sum := v[e.row]
		for _, other := range e.others {
			if x := v[other.row]; x.Hi != 0 {
				sum = plusProduct(sum, x, other.value)
			}
		}
		if v[e.row] = sum; sum.Hi != 0 {
			v[e.row] = sum.Quo(e.pivot)
		}
	}
}

// factorize computes the factors of the basic columns, the shortest first, and gives each its row in s.basis.
// A column that depends on the earlier ones leaves the basis, and the variables of the rows left over fill it up.
func (s *solver) factorize() error {
	var order []int
	crowd := make([]int, s.m) // by row: its entries in the columns still to come
	for k, status := range s.Status {
		if status == sparse.Basic {
			order = append(order, k)
			for _, e := range s.Columns.Line(k) {
				crowd[e.Index]++
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return len(s.Columns.Line(a)) - len(s.Columns.Line(b)) })
	var lower, upper factors
	s.basis = slices.Repeat([]int{-1}, s.m)
	open := func(i int) bool { return s.basis[i] < 0 }
	column := make([]number, s.m)
	for count, k := range order {
		if count%64 == 0 && s.Context.Err() != nil {
			return s.Context.Err()
		}
		s.scatter(column, k)
		lower.solve(column)
		row := pivotRow(column, crowd, open)
		for _, e := range s.Columns.Line(k) {
			crowd[e.Index]--
		}
		if row < 0 {
			s.Status[k] = s.resting(k)
			continue
		}
		above := newEta(column, row, func(i int) bool { return !open(i) })
		below := newEta(column, row, open)
		if len(below.others) > 0 {
			lower, above.pivot = append(lower, below), number{Hi: 1}
		}
		s.basis[row], upper = k, append(upper, above)
	}
	for i := range s.basis {
		if open(i) {
			s.basis[i], upper = s.n+i, append(upper, eta{row: i, pivot: number{Hi: -1}})
			s.Status[s.n+i] = sparse.Basic
		}
	}
	slices.Reverse(upper)
	s.factors, s.updates = append(lower, upper...), 0
	return nil
}

// pivotRow returns the least crowded of the open rows whose entries are within a hundredth of the largest, or -1.
func pivotRow(column []number, crowd []int, open func(int) bool) int {
	row, largest := -1, 0.0
	for i, v := range column {
		if open(i) {
			largest = max(largest, math.Abs(v.Hi))
		}
	}
	for i, v := range column {
		if open(i) && math.Abs(v.Hi) > max(largest/100, 1e4*dropped) && (row < 0 || crowd[i] < crowd[row]) {
			row = i
		}
	}
	return row
}
